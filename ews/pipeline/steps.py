"""The steps between opening a run and publishing it. Each returns the tables it adds to the run."""

from ews.pipeline import forecast_steps, scoring_steps
from ews.pipeline.context import Results, RunContext, Step
from ews.threat.alerts import level_crossings


def alerts(context: RunContext) -> Results:
    return {"crossings": level_crossings(context.result("scores"))}


STEPS: dict[str, Step] = {
    step.__name__: step
    for step in (
        *scoring_steps.BEFORE_FORECASTS,
        *forecast_steps.BEFORE_SCORES,
        *scoring_steps.AFTER_FORECASTS,
        *forecast_steps.AFTER_AGGREGATES,
        alerts,
    )
}
