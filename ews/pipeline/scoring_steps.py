"""The steps from statements to scores and aggregates."""

import pandas as pd

from ews.pipeline.context import Results, RunContext, Step
from ews.pipeline.quality import warnings_behind
from ews.quarters import format_quarter
from ews.store import runs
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
    table["previous_level"] = _previous_levels(context)
    table = table.join(context.companies[["name", "nip", "krs", "employees", "exposure"]]).join(
        context.placed
    )
    assert context.run.settings.pkd_version, "open_run settles the version"
    table["pkd_note"] = split_notes(context.companies, context.run.settings.pkd_version)
    return {"scores": table.reset_index(), "contributions": contributions}


def drift(context: RunContext) -> Results:
    """From the stored results, which hold every company however the run was divided."""
    scored = context.result("scores").query("status == 'scored'").set_index("company_id")
    values = context.result("ratios").pivot(index="company_id", columns="variable", values="value")
    values = scored[["risk"]].join(values).reindex(columns=list(context.models.population))
    rows = [
        (name, values[name].count(), round(reference.psi(values[name].to_numpy(dtype=float)), DECIMALS))
        for name, reference in context.models.population.items()
    ]
    return {"drift": pd.DataFrame(rows, columns=["variable", "companies", "psi"])}


def aggregates(context: RunContext) -> Results:
    return {"aggregates": aggregate(context.result("scores"))}


def _previous_levels(context: RunContext) -> pd.Series:
    """The levels shown for the quarter before; if it was never run, what they would have been.

    Recomputing a published quarter would hide a crossing made by a statement that arrived after its run.
    """
    quarter = context.quarter - 1
    with context.engine.connect() as connection:
        if previous := runs.published_runs(connection).get(format_quarter(quarter)):
            shown = runs.read_result(connection, previous.id, "scores", ("company_id", "level"))
            return shown.set_index("company_id")["level"]
    standing = context.standing_in(quarter)
    return score_now(context.history, standing, context.facts, context.models, context.run.settings)["level"]


BEFORE_FORECASTS: tuple[Step, ...] = (ratios,)
AFTER_FORECASTS: tuple[Step, ...] = (scores, drift, aggregates)
