"""The steps between opening a run and publishing it. Each returns the tables it adds to the run."""

from ews.pipeline.run.context import Step
from ews.pipeline.run.forecast_steps import aggregate_outlooks, blending, forecasts, outlooks
from ews.pipeline.run.scoring_steps import aggregates, alerts, drift, ratios, scores

CALIBRATION = "calibrate"
# The steps of this stage see each company alone, so it can be divided among processes and machines.
SHARDED = "score"
OF_EACH_COMPANY: tuple[Step, ...] = (ratios, forecasts, scores, outlooks)
OF_ALL_COMPANIES: tuple[Step, ...] = (drift, aggregates, aggregate_outlooks)
_STAGES: dict[str, tuple[Step, ...]] = {
    CALIBRATION: (blending,),
    SHARDED: OF_EACH_COMPANY,
    "conclude": (*OF_ALL_COMPANIES, alerts),
}
STAGES = {stage: [step.__name__ for step in steps] for stage, steps in _STAGES.items()}
STEPS = {step.__name__: step for steps in _STAGES.values() for step in steps}
