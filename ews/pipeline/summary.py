"""The few lines that end a run: who was scored, and what changed."""

import pandas as pd

from ews.store import browsing, results, runs
from ews.store.browsing import Selection
from ews.store.database import Engine
from ews.threat.levels import format_threat
from ews.vocabulary import LAST_VALUE, LEVELS, AlertRule, Status

MOST_RISES_NAMED = 5


def summarise(engine: Engine, quarter: str) -> str:
    scored = Selection(statuses=(Status.SCORED,))
    with engine.connect() as connection:
        run = runs.published_runs(connection)[quarter]
        statuses = browsing.count_by(connection, run, "status")
        forecasts, now, ahead = (
            browsing.count_by(connection, run, column, scored)
            for column in ("forecast", "level", "level_ahead")
        )
        alerts = results.published_alerts(connection, quarter).query("status == 'open'")["rule"]
        risen = browsing.list_companies(connection, run, Selection(risen=True), MOST_RISES_NAMED)
        generated = browsing.holds_generated_data(connection)

    monitored, count = sum(statuses.values()), statuses.pop(Status.SCORED, 0)
    others = ", ".join(f"{number:,} {status.replace('_', ' ')}" for status, number in statuses.items())
    lines = [
        f"{quarter}{' (generated data)' * generated}: {count:,} of {monitored:,} companies scored, "
        f"{count - forecasts.get(LAST_VALUE, 0):,} of them with a SARIMA+ETS forecast",
        f"  The rest:     {others or 'none'}",
        f"  Now:          {_by_level(now)}",
        f"  A year ahead: {_by_level(ahead)}",
        f"  Alerts:       {(alerts == AlertRule.LEVEL_RISE).sum():,} up a level, "
        f"{(alerts == AlertRule.LEVEL_FALL).sum():,} down",
    ]
    for company in risen.itertuples():
        before = "new" if pd.isna(company.previous_level) else company.previous_level
        name = "".join(character if character.isprintable() else " " for character in company.name)
        lines.append(f"    {name}: {before} -> {company.level}, threat {format_threat(company.threat)}")
    return "\n".join(lines)


def _by_level(counts: dict[str, int]) -> str:
    return ", ".join(f"{counts.get(level, 0):,} {level}" for level in reversed(LEVELS))
