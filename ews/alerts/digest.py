"""One message for one recipient."""

from urllib.parse import urlencode

import numpy as np

from ews.alerts import wording
from ews.core.alert_rules import RULE_NAMES, AlertRule
from ews.core.frames import Alerts
from ews.core.language import Language
from ews.core.text import printable
from ews.core.vocabulary import AT_RISK_LEVELS, LEVEL_RANKS

# Chat services cut long messages, and nobody reads a thousand lines of mail. Proceedings, and rises to
# high or critical, are listed whatever their number.
MOST_LISTED_OF_A_RULE = 15


def digest(alerts: Alerts, say: Language, dashboard: str | None) -> tuple[str, str]:
    """The title, which holds no text of the user's, and the body."""
    standing, withdrawn = alerts[~alerts["withdrawn"]], alerts[alerts["withdrawn"]]
    quarters = ", ".join(map(say.quarter, sorted(alerts["quarter"].unique())))
    counts = [say.plural("{n} alert", "{n} alerts", len(standing))] * bool(len(standing))
    counts += [say("{count} withdrawn", count=say.number(len(withdrawn)))] * bool(len(withdrawn))
    opened = standing["rule"] == AlertRule.PROCEEDINGS_OPENED
    if opened.any():
        counts.append(say("proceedings opened: ") + say.number(opened.sum()))
    others = standing[~opened]
    parts = [(say(name), others[others["rule"] == rule]) for rule, name in RULE_NAMES.items()]
    parts.append((say("Withdrawn after a later run"), withdrawn))
    # Proceedings have no heading, so that a preview's first line names the company.
    paragraphs = ["\n".join(_lines(standing[opened], say))] * int(opened.any())
    paragraphs += [_paragraph(heading, rows, say) for heading, rows in parts if len(rows)]
    if dashboard:
        query = urlencode({"lang": say})
        paragraphs.append(say("All alerts") + f": {dashboard.rstrip('/')}/alerts?{query}")
    return f"ews, {quarters}: {', '.join(counts)}", "\n\n".join(paragraphs)


def _paragraph(heading: str, alerts: Alerts, say: Language) -> str:
    worst_first = alerts.sort_values(
        "to_level", key=lambda levels: -levels.map(LEVEL_RANKS).astype(float), kind="stable"
    )
    serious = worst_first["rule"].isin([AlertRule.LEVEL_RISE, AlertRule.SIGNAL]) & worst_first[
        "to_level"
    ].isin(AT_RISK_LEVELS)
    lines = _lines(worst_first[serious | (np.arange(len(serious)) < MOST_LISTED_OF_A_RULE)], say)
    if rest := len(alerts) - len(lines):
        lines.append(say("- and {rest} more", rest=say.number(rest)))
    return "\n".join([f"{heading} ({say.number(len(alerts))})", *lines])


def _lines(alerts: Alerts, say: Language) -> list[str]:
    return [
        printable(f"- {wording.subject(row, say)}, {say.quarter(row.quarter)}: {wording.message(row, say)}")
        for row in alerts.itertuples()
    ]
