"""One message for one recipient: each company once, the most serious first."""

import re
from collections.abc import Iterator
from typing import Any
from urllib.parse import urlencode

import pandas as pd

from ews.alerts import wording
from ews.core.alert_rules import RULE_NAMES, AlertRule
from ews.core.frames import Alerts
from ews.core.language import Language, phrase
from ews.core.text import printable
from ews.core.vocabulary import LEVEL_RANKS, Status
from ews.findings.wording import joined, money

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
_MAY_LEAVE_NO_LEVEL = (AlertRule.STOPPED_FILING, AlertRule.SCORE_LOST, AlertRule.LEVEL_FALL)


def digest(alerts: Alerts, say: Language, dashboard: str | None, currency: str = "PLN") -> tuple[str, str]:
    """One recipient's message on these alerts: its title, which holds no user's text, and its body.

    With the `dashboard`'s address, each company gets a link.
    """
    alerts = _once_for_twins(alerts)
    standing, withdrawn = alerts[~alerts["withdrawn"]], alerts[alerts["withdrawn"]]
    address, subjects = dashboard and dashboard.rstrip("/"), _by_subject(standing)
    parts = [
        (say(heading), [own for own in subjects if own[0].seriousness == rank], rank >= LEVEL_RANKS["high"])
        for rank, heading in HEADINGS.items()
    ]
    parts.append((say("Withdrawn after a later run"), _by_subject(withdrawn), False))
    # A change of method is named once if it is behind every alert. It must not explain real news away.
    changes = [wording.values_of(row).method for row in standing.itertuples()]
    is_mixed = not all(changes)
    paragraphs = [] if is_mixed else list(dict.fromkeys(wording.method_change(each, say) for each in changes))
    for heading, listed, in_full in parts:
        shown = listed[: None if in_full else MOST_LISTED]
        lines = [_entry(own, say, address, currency, with_method=is_mixed) for own in shown]
        if rest := len(listed) - len(lines):
            lines.append(say("- and {rest} more", rest=say.number(rest)))
        if lines and heading:
            lines.insert(0, f"{heading} ({say.number(len(listed))})")
        if lines:
            paragraphs.append("\n".join(lines))
    if address:
        paragraphs.append(say("All alerts") + f": {address}/alerts?{urlencode({'lang': say})}")
    return _title(alerts, say), "\n\n".join(paragraphs)


def _title(alerts: Alerts, say: Language) -> str:
    """A digest's subject line: its quarters, and the counts of alerts, withdrawals and proceedings."""
    standing, counts = alerts[~alerts["withdrawn"]], []
    if len(standing):
        counts.append(say.plural("{n} alert", "{n} alerts", len(standing)))
    if withdrawn := len(alerts) - len(standing):
        counts.append(say("{count} withdrawn", count=say.number(withdrawn)))
    if opened := (standing["rule"] == AlertRule.PROCEEDINGS_OPENED).sum():
        counts.append(say("proceedings opened: ") + say.number(opened))
    quarters = ", ".join(map(say.quarter, sorted(alerts["quarter"].unique())))
    return f"ews, {quarters}: {', '.join(counts)}"


def _once_for_twins(alerts: Alerts) -> Alerts:
    """The alerts with a fact that reached several ids of one company told once. The others are in `also`."""
    key = ["twins", "rule", "topic", "withdrawn"]
    of_facts = alerts["rule"].isin([AlertRule.SIGNAL, AlertRule.PROCEEDINGS_OPENED])
    has_key = alerts[key].notna().all(axis=1)
    shared = alerts[of_facts & has_key & alerts.duplicated(key, keep=False)]
    alerts = alerts.assign(also=None)
    for _, same in shared.sort_values("seriousness", ascending=False, kind="stable").groupby(key):
        if len(others := same[same["company_id"] != same["company_id"].iloc[0]]):
            alerts.at[same.index[0], "also"] = list(others.itertuples())
            alerts = alerts.drop(index=others.index)
    return alerts


def _by_subject(alerts: Alerts) -> list[list[Any]]:
    """The alerts of each company or group, with the most serious subject and alert first."""
    alerts = alerts.assign(urgency=alerts["rule"].map({rule: -at for at, rule in enumerate(RULE_NAMES)}))
    ordered = alerts.assign(in_default=alerts["default_now"].notna()).sort_values(
        ["seriousness", "in_default", "exposure", "urgency", "quarter"], ascending=False, kind="stable"
    )
    subjects: dict[tuple[str, str], list[Any]] = {}
    for row in ordered.itertuples():
        subjects.setdefault((row.company_id, str(row.grouping)), []).append(row)
    return list(subjects.values())


def _would_mislead(rows: list[Any]) -> bool:
    """Whether the alerts alone would leave a wrong idea of the level, as those that waited may."""
    first = rows[0]
    if pd.notna(first.grouping) or pd.isna(first.status_now):
        return False
    opened = [row for row in rows if row.rule == AlertRule.PROCEEDINGS_OPENED]
    levels = {row.to_level for row in rows if pd.notna(row.to_level) and row.rule != AlertRule.FORECAST_RISE}
    if pd.notna(first.level_now):
        lost = (row for row in rows if row.rule in _MAY_LEAVE_NO_LEVEL and pd.isna(row.to_level))
        levels |= {wording.values_of(row).held_at for row in lost}
    if first.status_now == Status.IN_PROCEEDINGS:
        return first.withdrawn or not opened or any(wording.values_of(row).ended for row in opened)
    return bool(
        first.withdrawn or opened or levels - {first.level_now} or (levels and pd.notna(first.override_now))
    )


def _surroundings(rows: list[Any], say: Language, currency: str) -> Iterator[str]:
    """Sentences that follow a company's alerts: on its twins, default, exposure and capital group."""
    first = rows[0]
    twins = {twin.company_id: twin for row in rows for twin in row.also or ()}.values()
    if twins:
        names = ", ".join(wording.subject(twin, say) for twin in twins)
        yield say("The same goes for {names}, with the same KRS or NIP.", names=names)
    if pd.notna(first.default_now) and first.status_now != Status.IN_PROCEEDINGS:
        yield say("It is in default.")
    if owed := [each.exposure for each in (first, *twins) if pd.notna(each.exposure)]:
        yield say("Exposure: {amount}.", amount=money(sum(owed), say, currency))
    yield next((row.of_the_group for row in rows if pd.notna(row.of_the_group) and not row.withdrawn), "")


def _entry(rows: list[Any], say: Language, dashboard: str | None, currency: str, with_method: bool) -> str:
    """The digest's item on one company or group: its alerts without repetition, and a link."""
    first, text = rows[0], ""
    for row in rows:
        message = wording.message(row, say, with_method)
        says_more = any(sentence not in text for sentence in re.split(r"(?<=\.) ", message))
        if says_more or row.rule == AlertRule.SIGNAL:  # two debts may have the same figures
            text += (
                f" {message}" if row.quarter == first.quarter else f" {say.quarter(row.quarter)}: {message}"
            )
    if _would_mislead(rows):
        text += " " + wording.level_now(first, say)
    text = " " + joined(text.strip(), *_surroundings(rows, say, currency))
    line = printable(f"- {wording.subject(first, say)}, {say.quarter(first.quarter)}:{text}")
    if not dashboard or pd.notna(first.grouping):
        return line
    return f"{line}\n  {dashboard}/company?{urlencode({'id': first.company_id, 'lang': say})}"
