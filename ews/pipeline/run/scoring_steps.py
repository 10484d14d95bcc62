"""The steps from statements to scores, aggregates and alerts."""

import numpy as np
import pandas as pd

from ews.alerts.rules import find_crossings
from ews.alerts.watches import STATE_COLUMNS
from ews.core.alert_rules import AlertRule
from ews.pipeline.groups import summed
from ews.pipeline.ingest.quality import warnings_behind
from ews.pipeline.run.baseline import Baseline
from ews.pipeline.run.context import Results, RunContext
from ews.pipeline.run.description import described
from ews.ratios.filings import as_days
from ews.scoring import reasons
from ews.scoring.levels import DECIMALS
from ews.scoring.overrides import with_overrides, without_overrides
from ews.scoring.scorer import score_companies
from ews.store import judgement, results, runs


def ratios(context: RunContext) -> Results:
    history, standing = context.history, context.standing
    values = pd.DataFrame(
        standing.at_basis(history.values).round(8),
        index=history.companies[standing.rows],
        columns=pd.Index(history.variables, name="variable"),
    )
    return {"ratios": values.stack().rename("value").reset_index()}


def scores(context: RunContext) -> Results:
    table, contributions = score_companies(context.scorer, context.forecasts)
    periods = table["statement_period"].dropna()
    with context.connect() as connection:
        table = table.join(warnings_behind(connection, context.run.load_id, periods))
    risk = table["risk"].dropna()
    baseline, effects = Baseline(context), context.scorer.effects(risk)
    baselines, changes = baseline.scores, baseline.changes(effects, risk)
    table["main_driver"] = reasons.strongest(effects[list(context.models.scale.variables)])
    table["main_change"] = reasons.strongest(changes)
    table["previous_level"] = baselines["level"]
    table = described(table, context.companies, context.run.settings)
    with context.connect() as connection:
        overrides = judgement.in_force(connection, context.run.moment.last_day, context.shard)
    table = with_overrides(table, overrides, context.standing.signals)
    return {
        "scores": table.reset_index(),
        "contributions": contributions,
        "reasons": reasons.as_rows(effects, changes),
        "latest_moves": _latest_moves(context, effects),
        "baselines": baselines.reset_index(),
        "open_signals": context.standing.signals,
        "reviews": _reviews(context, overrides),
    }


def _latest_moves(context: RunContext, effects: pd.DataFrame) -> pd.DataFrame:
    """The present's alerts tell of the step from its last assessment, however recent that was."""
    if not context.run.is_present or (last := reasons.from_rows(context.result("reasons"))).empty:
        return pd.DataFrame(columns=["company_id", "variable"], dtype="str")
    step = effects.sub(last, fill_value=0).reindex(effects.index.intersection(last.index))
    kept = context.result("latest_moves").set_index("company_id")["variable"]
    latest = reasons.strongest(step).where(step.abs().max(axis=1) > 1e-6, kept)
    return latest.dropna().rename("variable").rename_axis("company_id").reset_index()


def _reviews(context: RunContext, overrides: pd.DataFrame) -> pd.DataFrame:
    days = context.known.next_news(context.run.moment)
    if context.run.is_present:
        deadlines = pd.Series(context.standing.changes_on, context.companies.index).dropna()
        last_days = context.companies["monitored_until"].dropna(), overrides["expires"]
        ends = (pd.Series(as_days(each) + 1, each.index) for each in last_days)
        days = pd.concat([days, deadlines, *ends]).groupby(level=0).min()
    return pd.DataFrame({"company_id": days.index.astype("str"), "day": days.dt.strftime("%Y-%m-%d").array})


def drift(context: RunContext) -> Results:
    """From the stored results, which hold every company however the run was divided."""
    scored = context.summary.dropna(subset="risk").set_index("company_id")
    with context.connect() as connection:
        values = results.ratios_by_company(connection, context.run, context.models.variables)
    values = scored[["risk"]].join(values).reindex(columns=list(context.models.population))
    rows = []
    for name, reference in context.models.population.items():
        found = values[name].to_numpy(dtype=float)
        figures = reference.psi(found), values[name].isna().mean(), reference.unknown
        rows.append((name, values[name].count(), *np.round(figures, DECIMALS)))
    columns = ["variable", "companies", "psi", "share_unknown", "share_unknown_in_training"]
    return {"drift": pd.DataFrame(rows, columns=columns)}


def aggregates(context: RunContext) -> Results:
    return {"aggregates": summed(context.summary, context.result("open_signals"))}


def alerts(context: RunContext) -> Results:
    """The quarter's history: its crossings against the quarter before."""
    run, now, before = context.run, without_overrides(context.summary), context.result("baselines")
    previous = Baseline(context).published
    with context.connect() as connection:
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
