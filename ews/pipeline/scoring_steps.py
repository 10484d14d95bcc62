"""The steps from statements to scores, aggregates and alerts."""

import pandas as pd

from ews.alerts.rules import COMPARED, WATCHED_GROUPS, find_crossings
from ews.alerts.watches import STATE_COLUMNS
from ews.pipeline.context import Results, RunContext
from ews.pipeline.quality import warnings_behind
from ews.quarters import format_quarter
from ews.store import runs
from ews.store.database import Connection
from ews.threat.aggregates import aggregate
from ews.threat.industries import split_notes
from ews.threat.levels import DECIMALS
from ews.threat.scoring import score_companies, score_now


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
    table["warnings"] = warnings_behind(context.engine, context.run.load_id, periods)
    baselines = _quarter_before(context)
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
    }


def drift(context: RunContext) -> Results:
    """From the stored results, which hold every company however the run was divided."""
    scored = (
        context.result("scores", "company_id", "status", "risk")
        .query("status == 'scored'")
        .set_index("company_id")
    )
    values = context.result("ratios").pivot(index="company_id", columns="variable", values="value")
    values = scored[["risk"]].join(values).reindex(columns=list(context.models.population))
    rows = [
        (name, values[name].count(), round(reference.psi(values[name].to_numpy(dtype=float)), DECIMALS))
        for name, reference in context.models.population.items()
    ]
    return {"drift": pd.DataFrame(rows, columns=["variable", "companies", "psi"])}


def aggregates(context: RunContext) -> Results:
    return {"aggregates": aggregate(context.result("scores"))}


def alerts(context: RunContext) -> Results:
    settings, now = context.run.settings, context.result("scores").set_index("company_id")
    before = context.result("baselines").set_index("company_id").join(now[list(WATCHED_GROUPS.values())])
    with context.engine.connect() as connection:
        previous = _previous_run(connection, context)
        states = (
            runs.read_result(connection, previous.id, "watches")
            if previous
            else pd.DataFrame(columns=STATE_COLUMNS)
        )
    crossings, watches = find_crossings(now, before, states, settings.alert_rules, settings.thresholds)
    return {"crossings": crossings, "watches": watches}


def _previous_run(connection: Connection, context: RunContext) -> runs.Run | None:
    return runs.published_runs(connection).get(format_quarter(context.quarter - 1))


def _quarter_before(context: RunContext) -> pd.DataFrame:
    """The scores shown for the quarter before; if it was never run, what they would have been.

    Recomputing a published quarter would hide a crossing made by a statement that arrived after its run.
    """
    with context.engine.connect() as connection:
        if previous := _previous_run(connection, context):
            shown = runs.read_result(
                connection, previous.id, "scores", ("company_id", *COMPARED), context.shard
            )
            return shown.set_index("company_id")
    standing = context.standing_in(context.quarter - 1)
    then = score_now(context.history, standing, context.facts, context.models, context.run.settings)
    status = pd.Series(standing.status, context.history.companies)
    return then.reindex(index=status.index, columns=list(COMPARED)).assign(status=status)
