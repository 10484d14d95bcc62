"""The few lines that end a run or an update: who was scored, and what changed."""

from collections import Counter

import pandas as pd

from ews.core.alert_rules import AlertRule
from ews.core.clock import today
from ews.core.language import Language
from ews.core.text import printable
from ews.core.vocabulary import LAST_VALUE, LEVEL_RANKS, LEVELS, Status
from ews.findings.coverage import few_filings
from ews.findings.wording import left_out
from ews.intake.problems import some_of
from ews.models.drift import FEWEST_FOR_DRIFT, LARGE, gone_missing, shift_of
from ews.pipeline.schedule.update import Update
from ews.store.alerts.work import published_alerts
from ews.store.database import Connection, Engine
from ews.store.known import inputs
from ews.store.published import browsing, money
from ews.store.published.browsing import Selection
from ews.store.running import registry, runs

MOST_RISES_NAMED = 5


def summarise(engine: Engine, quarter: str) -> str:
    """The text that ends a quarter's run: its counts, its alerts, and a few companies whose level rose."""
    with engine.connect() as connection:
        run = runs.published_runs(connection)[quarter]
        lines = _assessment(connection, run, quarter)
        alerts = published_alerts(connection, quarter).query("status == 'open'")["rule"]
        risen = browsing.list_companies(connection, run, Selection(risen=True), MOST_RISES_NAMED)
    lines.append(f"  Alerts:       {_alerts(Counter(alerts))}")
    for company in risen:
        # An alert outlives a change of method that undoes its rise.
        if LEVEL_RANKS.get(company.level, -1) <= LEVEL_RANKS.get(company.previous_level, -1):
            continue
        before = "new" if pd.isna(company.previous_level) else company.previous_level
        chance = "" if company.pd is None else f", pd {company.pd:.1%}"
        lines.append(f"    {printable(company.name)}: {before} -> {company.level}{chance}")
    if run.few_filings:
        lines.append(few_filings(run.quarter, Language.EN, (run.filed, run.awaited)))
    return "\n".join(lines)


def summarise_update(engine: Engine, done: Update) -> str:
    """The text that ends an update: the present's counts, the new alerts, and the quarters published."""
    present, quarters = done.present, done.quarters
    with engine.connect() as connection:
        lines = _assessment(connection, present.run, f"As of {present.run.as_of}")
        ahead = inputs.count_published_after(connection, present.run.moment.day)
    lines.append(f"  Reassessed:   {Language.EN.companies(present.companies)}")
    if ahead:
        statements = "statements" if ahead > 1 else "statement"
        lines.append(f"  Not yet used: {ahead:,} {statements} published after that day")
    if present.is_preview:
        why = "a preview of a future day" if present.run.moment.day > today() else "before an earlier update"
        return "\n".join([*lines, f"That is {why}, so no alert or quarter was changed."])
    lines.append(f"  New alerts:   {_alerts(present.alerts)}")
    published = f"published {some_of(quarters.ready)}" if quarters.ready else "none to publish"
    held = f"; held: only {quarters.held[0]}" if quarters.held else ""
    return "\n".join([*lines, f"  Quarters:     {published}{held}"])


def _assessment(connection: Connection, run: runs.Run, title: str) -> list[str]:
    """The lines that both summaries begin with: who was scored, their levels, the models and the drift."""
    statuses = browsing.count_by(connection, run, "status")
    forecasts = browsing.count_by(connection, run, "forecast", Selection(statuses=(Status.SCORED,)))
    monitored = sum(statuses.values())
    scored = statuses.pop(Status.SCORED, 0)
    others = ", ".join(f"{number:,} {status.replace('_', ' ')}" for status, number in statuses.items())
    if browsing.holds_generated_data(connection):
        title += " (generated data)"
    lines = [
        f"{title}: {scored:,} of {monitored:,} companies scored, "
        f"{scored - forecasts.get(LAST_VALUE, 0):,} of them with a SARIMA+ETS forecast",
        f"  The rest:     {others or 'none'}",
        *_level_lines(connection, run, scored),
        *_model_lines(connection, run),
    ]
    if unconverted := left_out(money.unconverted(connection, run), Language.EN):
        lines.append(f"  {unconverted}")
    return lines


def _level_lines(connection: Connection, run: runs.Run, scored: int) -> list[str]:
    """The lines on the levels now and a year ahead, and on open signals. `scored` omits carried scores."""
    now = browsing.count_by(connection, run, "level")
    ahead = browsing.count_by(connection, run, "level_ahead")
    carried = sum(ahead.values()) - scored
    on_carried = f"; {carried:,} of them on a carried score" if carried > 0 else ""
    lines = [f"  Now:          {_by_level(now)}{on_carried}", f"  A year ahead: {_by_level(ahead)}"]
    if signalled := browsing.count_companies(connection, run, Selection(signal="any")):
        unscored = sum(now.values()) - sum(ahead.values())
        by_signals = f"; {unscored:,} with no score have a level by them" if unscored > 0 else ""
        lines.append(f"  Signals:      open for {Language.EN.companies(signalled)}{by_signals}")
    return lines


def _model_lines(connection: Connection, run: runs.Run) -> list[str]:
    """The lines on the models and the version of PKD, and on how far the data have drifted."""
    drift = runs.read_result(connection, run.id, "drift")
    lines = [
        f"  Models:       {registry.name_of(connection, run.model_set or run.firth_model)}",
        f"  PKD:          {run.settings.pkd_version}",
        f"  Drift (PSI):  {_drift(drift.set_index('variable'))}",
    ]
    if missing := [f"{name} for {share:.0%} of companies" for name, share in gone_missing(drift).items()]:
        lines.append(f"  Gone missing: {', '.join(missing)}")
    return lines


def _alerts(counts: Counter[str]) -> str:
    """Counts of alerts by rule, as one phrase."""
    if_any = {
        "with proceedings opened": counts[AlertRule.PROCEEDINGS_OPENED],
        "with signals": counts[AlertRule.SIGNAL],
        "with statements overdue": counts[AlertRule.STATEMENT_OVERDUE] + counts[AlertRule.STOPPED_FILING],
    }
    shown = {words: count for words, count in if_any.items() if count}
    shown["worsened"] = counts[AlertRule.LEVEL_RISE]
    shown["recovered"] = counts[AlertRule.LEVEL_FALL]
    shown["others"] = counts.total() - sum(shown.values())
    text = ", ".join(f"{count:,} {words}" for words, count in shown.items())
    return f"{text}. The version of PKD has changed" if AlertRule.PKD_SWITCH in counts else text


def _drift(drift: pd.DataFrame) -> str:
    """A phrase on how far risk has shifted from the training data, and which variables shifted most."""
    psi = drift.loc[drift["companies"] >= FEWEST_FOR_DRIFT, "psi"]
    if "risk" not in psi:
        return f"not judged with fewer than {FEWEST_FOR_DRIFT} companies"
    risk = psi.pop("risk")
    reading = ("stable", "a moderate shift", "a large shift")[shift_of(risk)]
    shifted = ", ".join(f"{name} {value:.2f}" for name, value in psi[psi >= LARGE].nlargest(3).items())
    text = f"{risk:.2f} in risk against the training data, {reading}"
    return f"{text}; most in {shifted}" if shifted else text


def _by_level(counts: dict[str, int]) -> str:
    """Counts of companies by level as one phrase, the worst level first."""
    return ", ".join(f"{counts.get(level, 0):,} {level}" for level in reversed(LEVELS))
