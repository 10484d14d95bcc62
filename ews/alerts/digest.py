"""One message for one recipient: each company once, the most serious first."""

from typing import Any
from urllib.parse import urlencode

import pandas as pd

from ews.alerts import wording
from ews.core.alert_rules import RULE_NAMES, AlertRule
from ews.core.frames import Alerts
from ews.core.language import Language, phrase
from ews.core.text import printable
from ews.core.vocabulary import LEVEL_RANKS
from ews.findings.wording import money

# Nobody reads a thousand lines of mail. Proceedings, and the high and critical, are all listed.
MOST_LISTED = 15
# By seriousness. Proceedings have no heading, so that a preview's first line names the company.
HEADINGS = {
    4: "",
    3: phrase("Now critical"),
    2: phrase("Now high, or silent"),
    1: phrase("Other warnings"),
    -1: phrase("Recovered, and other news"),
}


def digest(alerts: Alerts, say: Language, dashboard: str | None, currency: str = "PLN") -> tuple[str, str]:
    """The title, which holds no text of the user's, and the body."""
    standing, withdrawn = alerts[~alerts["withdrawn"]], alerts[alerts["withdrawn"]]
    quarters = ", ".join(map(say.quarter, sorted(alerts["quarter"].unique())))
    counts = [say.plural("{n} alert", "{n} alerts", len(standing))] * bool(len(standing))
    counts += [say("{count} withdrawn", count=say.number(len(withdrawn)))] * bool(len(withdrawn))
    if opened := (standing["rule"] == AlertRule.PROCEEDINGS_OPENED).sum():
        counts.append(say("proceedings opened: ") + say.number(opened))
    address, subjects = dashboard and dashboard.rstrip("/"), _by_subject(standing)
    parts = [
        (say(heading), [own for own in subjects if own[0].seriousness == rank], rank >= LEVEL_RANKS["high"])
        for rank, heading in HEADINGS.items()
    ]
    parts.append((say("Withdrawn after a later run"), _by_subject(withdrawn), False))
    paragraphs = []
    for heading, listed, in_full in parts:
        lines = [_entry(own, say, address, currency) for own in listed[: None if in_full else MOST_LISTED]]
        if rest := len(listed) - len(lines):
            lines.append(say("- and {rest} more", rest=say.number(rest)))
        if lines:
            paragraphs.append("\n".join([f"{heading} ({say.number(len(listed))})"] * bool(heading) + lines))
    if address:
        paragraphs.append(say("All alerts") + f": {address}/alerts?{urlencode({'lang': say})}")
    return f"ews, {quarters}: {', '.join(counts)}", "\n\n".join(paragraphs)


def _by_subject(alerts: Alerts) -> list[list[Any]]:
    alerts = alerts.assign(urgency=alerts["rule"].map({rule: -at for at, rule in enumerate(RULE_NAMES)}))
    ordered = alerts.sort_values(
        ["seriousness", "exposure", "urgency", "quarter"], ascending=False, kind="stable"
    )
    subjects: dict[tuple[str, str], list[Any]] = {}
    for row in ordered.itertuples():
        subjects.setdefault((row.company_id, str(row.grouping)), []).append(row)
    return list(subjects.values())


def _entry(rows: list[Any], say: Language, dashboard: str | None, currency: str) -> str:
    first, text = rows[0], ""
    for row in rows:
        if (message := wording.message(row, say)) not in text:
            text += f" {say.quarter(row.quarter)}:" * (row.quarter != first.quarter) + f" {message}"
    if pd.notna(first.exposure):
        text += " " + say("Exposure: {amount}.", amount=money(first.exposure, say, currency))
    line = printable(f"- {wording.subject(first, say)}, {say.quarter(first.quarter)}:{text}")
    if not dashboard or pd.notna(first.grouping):
        return line
    return f"{line}\n  {dashboard}/company?{urlencode({'id': first.company_id, 'lang': say})}"
