"""The steps that look a year ahead."""

from ews.pipeline.context import Results, RunContext, Step
from ews.threat.outlook import forecast_variables


def forecasts(context: RunContext) -> Results:
    return {
        "forecasts": forecast_variables(
            context.history, context.standing, context.run.settings.forecast_window
        )
    }


BEFORE_SCORES: tuple[Step, ...] = (forecasts,)
AFTER_AGGREGATES: tuple[Step, ...] = ()
