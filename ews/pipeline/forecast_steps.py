"""The steps that look a year ahead.

Only `calibration` and `aggregate_outlooks` see several companies. The two between them work on each alone.
"""

from collections.abc import Sequence

import pandas as pd

from ews.pipeline.context import HISTORY_MARGIN, Results, RunContext
from ews.quarters import format_quarter
from ews.ratios.history import RATIO_ITEMS, RatioHistory, ratio_history
from ews.ratios.panel import Panel
from ews.ratios.quarterly import flow_panel
from ews.store.database import Engine
from ews.store.outlook import statements_of
from ews.threat.calibration import MOST_COMPANIES, ORIGINS, Calibration, calibrate, lottery
from ews.threat.outlook import forecast_variables
from ews.threat.projection import SYSTEM_QUARTERS
from ews.threat.uncertainty import YEAR_AHEAD, company_outlooks, group_outlooks


def quarters_behind(quarter: int, window: int) -> range:
    """All that the calibration for a quarter rests on."""
    return range(quarter - 4 - ORIGINS - max(window, SYSTEM_QUARTERS) - HISTORY_MARGIN, quarter + 1)


def sampled_past(
    engine: Engine, load_id: int, companies: pd.Index, quarters: range, variables: Sequence[str]
) -> tuple[RatioHistory, Panel]:
    span = format_quarter(quarters[0]), format_quarter(quarters[-1])
    with engine.connect() as connection:
        statements = statements_of(connection, load_id, companies.tolist(), span, RATIO_ITEMS)
    history = ratio_history(statements, companies, quarters, variables)
    return history, flow_panel(statements, history)


def calibration(context: RunContext) -> Results:
    settings, quarter = context.run.settings, context.quarter
    recent = context.companies["last_period"] >= format_quarter(quarter - ORIGINS)
    filers = context.companies.index[recent]
    history, flows = sampled_past(
        context.engine,
        context.run.load_id,
        filers[lottery(filers)[:MOST_COMPANIES]],
        quarters_behind(quarter, settings.forecast_window),
        context.models.variables,
    )
    learned = calibrate(history, flows, quarter, settings.forecast_window, settings.forecast_method)
    return {"calibrations": pd.DataFrame({"document": [learned.model_dump_json()]})}


def forecasts(context: RunContext) -> Results:
    settings, history = context.run.settings, context.history
    flows = flow_panel(context.statements, history) if settings.forecast_method == "blend" else None
    window, method = settings.forecast_window, settings.forecast_method
    table = forecast_variables(history, context.standing, window, method, _calibration(context), flows)
    return {"forecasts": table}


def outlooks(context: RunContext) -> Results:
    ahead = context.result("forecasts", "company_id", "variable", *YEAR_AHEAD)
    table = company_outlooks(
        context.history, context.standing, ahead, _calibration(context), context.score_ahead
    )
    return {"outlooks": table}


def aggregate_outlooks(context: RunContext) -> Results:
    shared_error = _calibration(context).shared_error
    table = group_outlooks(context.result("scores"), context.result("outlooks"), shared_error)
    return {"aggregate_outlooks": table}


def _calibration(context: RunContext) -> Calibration:
    return Calibration.model_validate_json(context.result("calibrations")["document"].item())
