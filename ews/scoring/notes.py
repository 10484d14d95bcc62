"""The sentences that say why there is no score, or what a score rests on."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ews.core.arrays import Flags, Labels, distinct_rows
from ews.core.frames import Scores
from ews.core.vocabulary import Status
from ews.ratios.history import RatioHistory
from ews.scoring.signs import BOOK_SIGNS, COLLAPSES, SIGN_NAMES, Signs
from ews.scoring.standing import Standing

REASONS = {
    Status.LATE: "The statement is late",
    Status.INCOMPLETE: "The latest statement lacks usable assets, liabilities or six months of profit",
    Status.IN_PROCEEDINGS: "In insolvency proceedings",
    Status.STOPPED_FILING: "The statement is more than a year overdue",
    Status.NO_STATEMENTS: "No statement up to this quarter",
    Status.OUTSIDE_MODEL: "A bank or an insurer is outside the model",
}


def listing(flags: Flags, names: Sequence[str], separator: str, sentence: str = "{}") -> Labels:
    """For each row of flags, the sentence around the names that are set; empty if none is."""
    patterns, which = distinct_rows(flags)
    texts = [sentence.format(separator.join(np.array(names)[row])) if row.any() else "" for row in patterns]
    return np.array(texts, dtype=object)[which]


def caveats(
    scores: Scores, history: RatioHistory, standing: Standing, signs: Signs, fell_back: Flags
) -> Labels:
    carried = standing.status[standing.rows] != Status.SCORED
    periods = scores["statement_period"].to_numpy(dtype=object)
    unknown = np.isnan(standing.at_basis(history.values))
    return (
        np.where(carried, "The score is carried from " + periods + ". ", "")
        + listing(
            np.column_stack([signs[name] for name in (*BOOK_SIGNS, *COLLAPSES)]),
            [SIGN_NAMES[name] for name in (*BOOK_SIGNS, *COLLAPSES)],
            ". ",
            "{}. ",
        )
        + np.where(
            standing.at_basis(history.annualised),
            "Flows are scaled to a year from other than 12 months. ",
            "",
        )
        + listing(unknown, history.variables, ", ", "Unknown, so estimated from the other variables: {}. ")
        + listing(fell_back, history.variables, ", ", "Forecast by the last value: {}. ")
    )


def with_reasons(status: pd.Series, notes: pd.Series) -> pd.Series:
    reason = status.map({str(status): f"{text}. " for status, text in REASONS.items()})
    return (reason.fillna("").astype(str) + notes.fillna("").astype(str)).str.strip()
