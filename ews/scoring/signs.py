"""The first path: warning signs in the ratios and in the law."""

import re

import numpy as np
import pandas as pd

from ews.core.arrays import Flags, Floats, Ints, Labels
from ews.core.vocabulary import LEGAL_SIGNS
from ews.ratios.cases import Cases
from ews.ratios.history import RatioHistory
from ews.ratios.panel import latest_column

Signs = dict[str, Flags]

OVER_INDEBTED_QUARTERS = 8
# Matched in order against the form's letters alone, because "sp. z o.o. sp.k." is a partnership.
LEGAL_FORMS = {
    "joint_stock_partnership": r"^ska$|(zoo|sa)ska$|komandytowoakcyjn",
    "other": r"spk$|komandytow|spj$|jawn|^psa$|prosta|spp$|partners|^sc$|cywiln|spółdziel|spoldziel"
    r"|jdg|fundacj|stowarzysz|jednoosobowadzia|soleprop|cooperative",
    "limited": r"zoo|ograniczon|^llc$|^ltd$|limited",
    "joint_stock": r"^sa$|akcyjn|^se$|europejsk|^plc$|jointstock",
}


def legal_forms(texts: pd.Series) -> Labels:
    """A key of LEGAL_FORMS, or "unknown"."""

    def recognise(text: str) -> str:
        letters = re.sub(r"[\W_]", "", text.lower())
        return next((form for form, pattern in LEGAL_FORMS.items() if re.search(pattern, letters)), "unknown")

    codes, distinct = pd.factorize(texts)
    return np.array([*map(recognise, distinct), "unknown"], dtype=object)[codes]


def warning_signs(history: RatioHistory, cases: Cases, forms: Labels, overdue: Flags) -> Signs:
    """Each of SIGNS for each case. `forms` covers every company in the history."""
    cells = cases.rows, cases.steps[:, -1]
    # Liabilities may be given without provisions, so the lower of the two counts.
    net_assets = history.items["total_assets"][cells] - history.items["total_liabilities"][cells]
    equity = np.fmin(net_assets, history.items["equity"][cells])
    capital, form = history.items["share_capital"][cells], forms[cases.rows]
    # Equity is capital plus reserves less losses, so losses past the reserves show as equity below capital.
    # An unknown form gets article 233, whose test implies that of article 397.
    limited = (form == "limited") | (form == "unknown")
    joint_stock = (form == "joint_stock") | (form == "joint_stock_partnership")
    return {
        "negative_equity": (cases.now("leverage") > 1) | (equity < 0),
        "over_indebted": _quarters_over_indebted(cases.series("leverage"))[cells] > OVER_INDEBTED_QUARTERS,
        "article_233": limited & (capital > 0) & (equity < capital / 2),
        "article_397": joint_stock & (capital > 0) & (equity < capital * 2 / 3),
        "overdue_statement": overdue,
        "repeated_loss": (cases.now("roa") < 0) & (cases.past(["roa"])[:, -1, 0] < 0),
        "illiquid": cases.now("current_ratio") < 1,
    }


def _quarters_over_indebted(leverage: Floats) -> Ints:
    """At each statement, the time since the first of an unbroken series with liabilities above assets."""
    over = leverage > 1
    before = np.pad(latest_column(~np.isnan(leverage))[:, :-1], ((0, 0), (1, 0)), constant_values=-1)
    continued = (before >= 0) & np.take_along_axis(over, before, axis=1)
    return np.where(over, np.arange(over.shape[1]) - latest_column(over & ~continued), 0)


def any_legal(signs: Signs) -> Flags:
    return np.asarray(np.any([signs[name] for name in LEGAL_SIGNS], axis=0))


def legal_ahead(signs: Signs, cells: Ints, leverage: Floats, leverage_now: Floats) -> Flags:
    """Liabilities above assets follow their forecast. The other legal signs are taken to last."""
    lasting = signs["article_233"] | signs["article_397"] | signs["overdue_statement"]
    lasting |= signs["negative_equity"] & ~(leverage_now > 1)  # seen only in reported equity
    return lasting[cells] | (leverage > 1)
