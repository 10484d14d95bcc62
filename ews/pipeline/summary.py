"""The few lines that end a run: who was scored, and what changed."""

import pandas as pd

from ews.models.drift import LARGE, MODERATE
from ews.store import browsing, registry, runs
from ews.store.alerts import published_alerts
from ews.store.browsing import Selection
from ews.store.database import Engine
from ews.text import printable
from ews.vocabulary import LAST_VALUE, LEVELS, AlertRule, Status

MOST_RISES_NAMED = 5
# With fewer, chance alone gives a PSI near the first customary limit.
FEWEST_FOR_DRIFT = 100


def summarise(engine: Engine, quarter: str) -> str:
    scored = Selection(statuses=(Status.SCORED,))
    with engine.connect() as connection:
        run = runs.published_runs(connection)[quarter]
        statuses = browsing.count_by(connection, run, "status")
        forecasts, now, ahead = (
            browsing.count_by(connection, run, column, scored)
            for column in ("forecast", "level", "level_ahead")
        )
        alerts = published_alerts(connection, quarter).query("status == 'open'")["rule"]
        risen = browsing.list_companies(connection, run, Selection(risen=True), MOST_RISES_NAMED)
        drift = runs.read_result(connection, run.id, "drift").set_index("variable")
        models = registry.name_of(connection, run.model_set or run.firth_model)
        generated = browsing.holds_generated_data(connection)

    monitored, count = sum(statuses.values()), statuses.pop(Status.SCORED, 0)
    others = ", ".join(f"{number:,} {status.replace('_', ' ')}" for status, number in statuses.items())
    lines = [
        f"{quarter}{' (generated data)' * generated}: {count:,} of {monitored:,} companies scored, "
        f"{count - forecasts.get(LAST_VALUE, 0):,} of them with a SARIMA+ETS forecast",
        f"  The rest:     {others or 'none'}",
        f"  Now:          {_by_level(now)}",
        f"  A year ahead: {_by_level(ahead)}",
        f"  Models:       {models}",
        f"  Drift (PSI):  {_drift(drift)}",
        f"  Alerts:       {(alerts == AlertRule.LEVEL_RISE).sum():,} up a level, "
        f"{(alerts == AlertRule.LEVEL_FALL).sum():,} down, "
        f"{(~alerts.str.startswith('level_')).sum():,} others",
    ]
    for company in risen.itertuples():
        before = "new" if pd.isna(company.previous_level) else company.previous_level
        lines.append(f"    {printable(company.name)}: {before} -> {company.level}, pd {company.pd:.1%}")
    return "\n".join(lines)


def _drift(drift: pd.DataFrame) -> str:
    psi = drift.loc[drift["companies"] >= FEWEST_FOR_DRIFT, "psi"]
    if "risk" not in psi:
        return f"not judged with fewer than {FEWEST_FOR_DRIFT} companies"
    risk = psi.pop("risk")
    reading = "a large shift" if risk >= LARGE else "a moderate shift" if risk >= MODERATE else "stable"
    shifted = ", ".join(f"{name} {value:.2f}" for name, value in psi[psi >= LARGE].nlargest(3).items())
    return f"{risk:.2f} in risk against the training data, {reading}" + f"; most in {shifted}" * bool(shifted)


def _by_level(counts: dict[str, int]) -> str:
    return ", ".join(f"{counts.get(level, 0):,} {level}" for level in reversed(LEVELS))
