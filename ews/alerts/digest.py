"""One message for one recipient."""

from urllib.parse import urlencode

import pandas as pd

from ews.alert_settings import Recipient
from ews.alerts import wording
from ews.language import Language
from ews.text import printable
from ews.vocabulary import LEVEL_RANKS

# Chat services cut long messages, and nobody reads a thousand lines of mail.
MOST_LISTED_OF_A_RULE = 15


def concerns(alerts: pd.DataFrame, recipient: Recipient) -> pd.Series:
    """With neither sectors nor codes, everything; otherwise whatever is in any of them."""
    wanted = alerts["sector"].isin(recipient.sectors) | alerts["pkd_section"].isin(recipient.pkd)
    wanted |= (
        alerts["pkd"].fillna("").str.startswith(recipient.pkd) if recipient.pkd else not recipient.sectors
    )
    return wanted & (alerts["rule"].isin(recipient.rules) if recipient.rules else True)


def digest(alerts: pd.DataFrame, say: Language, dashboard: str | None) -> tuple[str, str]:
    """The title, which holds no text of the user's, and the body."""
    standing, withdrawn = alerts[~alerts["withdrawn"]], alerts[alerts["withdrawn"]]
    quarters = ", ".join(map(say.quarter, sorted(alerts["quarter"].unique())))
    counts = [say.counted(len(standing), ("alert", "alerts"), ("alert", "alerty", "alertów"))] * bool(
        len(standing)
    )
    counts += [say(f"{len(withdrawn):,} withdrawn", f"wycofane: {len(withdrawn)}")] * bool(len(withdrawn))
    parts = [(say.of(name), standing[standing["rule"] == rule]) for rule, name in wording.RULE_NAMES.items()]
    parts.append((say("Withdrawn after a later run", "Wycofane po ponownym przeliczeniu"), withdrawn))
    paragraphs = [_paragraph(heading, rows, say) for heading, rows in parts if len(rows)]
    if dashboard:
        query = urlencode({"quarter": alerts["quarter"].max(), "lang": say})
        paragraphs.append(f"{say('All alerts', 'Wszystkie alerty')}: {dashboard.rstrip('/')}/alerts?{query}")
    return f"ews, {quarters}: {', '.join(counts)}", "\n\n".join(paragraphs)


def _paragraph(heading: str, alerts: pd.DataFrame, say: Language) -> str:
    worst_first = alerts.sort_values(
        "to_level", key=lambda levels: -levels.map(LEVEL_RANKS).astype(float), kind="stable"
    )
    lines = [
        printable(f"- {wording.subject(row, say)}, {say.quarter(row.quarter)}: {wording.message(row, say)}")
        for row in worst_first.head(MOST_LISTED_OF_A_RULE).itertuples()
    ]
    if rest := len(alerts) - len(lines):
        lines.append(say(f"- and {say.number(rest)} more", f"- i jeszcze {say.number(rest)}"))
    return "\n".join([f"{heading} ({say.number(len(alerts))})", *lines])
