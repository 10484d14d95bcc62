"""Spares a quarter's rerun the forecasts, its dearest step, of the companies that new loads left alone."""

import numpy as np
import pandas as pd

from ews.core.quarters import format_quarter
from ews.pipeline.run.context import RunContext
from ews.store import inputs, runs


def reusable_forecasts(context: RunContext) -> pd.DataFrame | None:
    """Rows of the quarter's published run that this one would only compute again."""
    run, standing, history = context.run, context.standing, context.history
    if run.is_present:
        return None
    with context.connect() as connection:
        earlier = runs.published_runs(connection).get(run.quarter)
        if earlier is None or not _same_basis(earlier, run):
            return None
        learned = (runs.read_result(connection, each.id, "blendings")["document"] for each in (earlier, run))
        if next(learned).tolist() != next(learned).tolist():
            return None
        changed = inputs.changed_companies(connection, earlier.load_id, run.load_id).index
        due = runs.to_review(connection, earlier, run.known_by) if run.known_by else []
        then = runs.read_result(
            connection, earlier.id, "scores", ("company_id", "statement_period"), context.shard
        ).set_index("company_id")["statement_period"]
        periods = np.array([format_quarter(quarter) for quarter in history.quarters])[standing.columns]
        companies = history.companies[standing.rows]
        same = companies[then.reindex(companies) == periods].difference(changed).difference(due)
        if same.empty:
            return None
        rows = runs.read_result(connection, earlier.id, "forecasts", shard=context.shard)
    return rows[same.get_indexer(rows["company_id"]) >= 0]


def _same_basis(earlier: runs.Run, run: runs.Run) -> bool:
    """A rerun with no new load is taken as a wish to compute everything afresh."""
    before, now = ((each.settings, each.model_set, each.as_of, each.ews_version) for each in (earlier, run))
    if earlier.known_by and run.known_by:
        knows_as_much = earlier.known_by <= run.known_by
    else:
        knows_as_much = earlier.known_by == run.known_by
    return before == now and knows_as_much and earlier.load_id < run.load_id
