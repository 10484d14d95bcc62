"""The steps from statements to scores and aggregates."""

import pandas as pd

from ews.pipeline.context import Results, RunContext, Step
from ews.quarters import format_quarter
from ews.store import runs
from ews.threat.aggregates import aggregate
from ews.threat.industries import classify
from ews.threat.scoring import levels_in, score_companies


def ratios(context: RunContext) -> Results:
    history, standing = context.history, context.standing
    values = pd.DataFrame(
        standing.at_basis(history.values).round(8),
        index=history.companies[standing.rows],
        columns=pd.Index(history.variables, name="variable"),
    )
    return {"ratios": values.stack().rename("value").reset_index()}


def scores(context: RunContext) -> Results:
    settings = context.run.settings
    table, contributions = score_companies(
        context.history, context.standing, context.result("forecasts"), context.firth, context.lstm, settings
    )
    table["name"] = context.companies["name"]
    table["previous_level"] = _previous_levels(context)
    assert settings.pkd_version, "open_run settles the version"
    table = table.join(classify(context.companies, settings.pkd_version))
    return {"scores": table.reset_index(), "contributions": contributions}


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
    return levels_in(context.history, context.standing_in(quarter), context.firth, context.run.settings)


BEFORE_FORECASTS: tuple[Step, ...] = (ratios,)
AFTER_FORECASTS: tuple[Step, ...] = (scores, aggregates)
