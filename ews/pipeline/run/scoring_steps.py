"""The steps from statements to scores, aggregates and alerts."""

import pandas as pd

from ews.aggregates.industries import split_notes
from ews.aggregates.statistics import aggregate
from ews.alerts.rules import COMPARED, find_crossings
from ews.alerts.watches import STATE_COLUMNS
from ews.core.alert_rules import AlertRule
from ews.core.filing_calendar import DAY, Moment
from ews.core.quarters import format_quarter
from ews.pipeline.ingest.quality import warnings_behind
from ews.pipeline.run.context import Results, RunContext
from ews.pipeline.run.known import Known
from ews.ratios.history import RatioHistory
from ews.scoring.levels import DECIMALS
from ews.scoring.scorer import score_companies, score_now
from ews.scoring.signals import listed
from ews.store import runs
from ews.store.database import Connection


def ratios(context: RunContext) -> Results:
    history, standing = context.history, context.standing
    values = pd.DataFrame(
        standing.at_basis(history.values).round(8),
        index=history.companies[standing.rows],
        columns=pd.Index(history.variables, name="variable"),
    )
    return {"ratios": values.stack().rename("value").reset_index()}


def scores(context: RunContext) -> Results:
    table, contributions = score_companies(context.scorer, context.result("forecasts"))
    periods = table["statement_period"].dropna()
    with context.connect() as connection:
        table["warnings"] = warnings_behind(connection, context.run.load_id, periods)
    baselines = _as_known_before(context) if context.run.is_present else _quarter_before(context)
    table["previous_level"] = baselines["level"]
    table = table.join(context.companies[["name", "nip", "krs", "employees", "exposure"]]).join(
        context.placed
    )
    assert context.run.settings.pkd_version, "open_run settles the version"
    table["pkd_note"] = split_notes(context.companies, context.run.settings.pkd_version)
    return {
        "scores": table.reset_index(),
        "contributions": contributions,
        "baselines": baselines.reset_index(),
        "open_signals": context.standing.signals,
        "reviews": _reviews(context),
    }


def _reviews(context: RunContext) -> pd.DataFrame:
    days = context.known.next_news(context.run.moment)
    if context.run.is_present:
        deadlines = pd.Series(context.standing.changes_on, context.companies.index).dropna()
        days = pd.concat([days, deadlines]).groupby(level=0).min()
    return pd.DataFrame({"company_id": days.index.astype("str"), "day": days.dt.strftime("%Y-%m-%d").array})


def drift(context: RunContext) -> Results:
    """From the stored results, which hold every company however the run was divided."""
    scored = context.result("scores", "company_id", "risk").dropna(subset="risk").set_index("company_id")
    values = context.result("ratios").pivot(index="company_id", columns="variable", values="value")
    values = scored[["risk"]].join(values).reindex(columns=list(context.models.population))
    rows = [
        (name, values[name].count(), round(reference.psi(values[name].to_numpy(dtype=float)), DECIMALS))
        for name, reference in context.models.population.items()
    ]
    return {"drift": pd.DataFrame(rows, columns=["variable", "companies", "psi"])}


def aggregates(context: RunContext) -> Results:
    table = context.result("scores")
    counting = table["company_id"].map(listed(context.result("open_signals")))
    return {"aggregates": aggregate(table.assign(signals=counting))}


def alerts(context: RunContext) -> Results:
    """The quarter's history: its crossings against the quarter before."""
    run, now, before = context.run, context.result("scores"), context.result("baselines")
    with context.connect() as connection:
        previous = _previous_run(connection, context)
        states = (
            runs.read_result(connection, previous.id, "watches")
            if previous
            else pd.DataFrame(columns=STATE_COLUMNS)
        )
    if previous and previous.settings.pkd_version != run.settings.pkd_version:
        states = states[states["watch"] != "class"]
    found = find_crossings(
        now.set_index("company_id"),
        before.set_index("company_id"),
        states,
        run.settings,
        run.moment,
        signals=context.result("open_signals"),
    )
    crossings = found.crossings
    earlier = (crossings["rule"] == AlertRule.PROCEEDINGS_OPENED) & (crossings["quarter"] != run.quarter)
    return {"crossings": crossings[~earlier].drop(columns=["quarter", "stale"]), "watches": found.states}


def _previous_run(connection: Connection, context: RunContext) -> runs.Run | None:
    return runs.published_runs(connection).get(format_quarter(context.quarter - 1))


def _quarter_before(context: RunContext) -> pd.DataFrame:
    """The scores shown for the quarter before; if it was never run, what they would have been.

    Recomputing a published quarter would hide a crossing made by a statement that arrived after its run.
    """
    with context.connect() as connection:
        if previous := _previous_run(connection, context):
            shown = runs.read_result(
                connection, previous.id, "scores", ("company_id", *COMPARED), context.shard
            )
            return shown.set_index("company_id")
    quarter, settings = context.quarter - 1, context.run.settings
    day = min(settings.calendar.deadline(quarter) + DAY, context.run.moment.day)
    return _assessed(
        context, context.known, context.history, Moment.of_quarter(quarter, day, settings.grace_days)
    )


def _as_known_before(context: RunContext) -> pd.DataFrame:
    """Not a published quarter: late statements are added to that, and would hide their own news."""
    day = context.run.compared_with
    known = context.known.by(day)
    return _assessed(
        context, known, context.history_of(known), Moment.of_day(day, context.run.settings.grace_days)
    )


def _assessed(context: RunContext, known: Known, history: RatioHistory, moment: Moment) -> pd.DataFrame:
    standing = known.standing(moment, history)
    then = score_now(history, standing, context.facts, context.models, context.run.settings)
    status = pd.Series(standing.status, history.companies)
    then = then.reindex(index=status.index, columns=list(COMPARED))
    return then.assign(status=status, level=standing.with_floors(then["level"]))
