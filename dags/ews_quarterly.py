"""The quarterly run. Wiring only: each task is one call into ews.pipeline.

The imports sit inside the tasks, so that parsing this file loads no model and opens no database.
"""

from datetime import timedelta
from typing import Any

import pendulum
from airflow.sdk import CronTriggerTimetable, Param, dag, task

STEPS = (
    "ratios",
    "calibration",
    "forecasts",
    "scores",
    "drift",
    "aggregates",
    "outlooks",
    "aggregate_outlooks",
    "alerts",
)


@dag(
    # Two months after each quarter ends, so that its statements have had time to arrive.
    schedule=CronTriggerTimetable("0 6 1 3,6,9,12 *", timezone="Europe/Warsaw"),
    start_date=pendulum.datetime(2004, 1, 1, tz="Europe/Warsaw"),
    catchup=False,
    max_active_runs=1,
    default_args={"retries": 2, "retry_delay": timedelta(minutes=5)},
    params={
        "quarter": Param(
            None,
            type=["null", "string"],
            pattern=r"^[0-9]{4}Q[1-4]$",
            description="Such as 2023Q3. Empty: the last quarter that has ended and has statements.",
        )
    },
    tags=["ews"],
)
def ews_quarterly() -> None:
    @task
    def ingest() -> None:
        from ews.pipeline import tasks

        tasks.load_inbox()

    @task
    def open_run(**context: Any) -> int:
        from ews.pipeline import tasks

        # A run triggered by hand may have no logical date.
        when = context.get("logical_date") or context["dag_run"].run_after
        return tasks.open_run(context["params"]["quarter"], when)

    @task
    def compute(ews_run: int, step: str) -> None:
        from ews.pipeline import tasks

        tasks.run_step(ews_run, step)

    @task
    def publish(ews_run: int) -> None:
        from ews.pipeline import tasks

        tasks.publish(ews_run)

    ews_run: Any = open_run()
    previous = ingest() >> ews_run
    for step in STEPS:
        previous = previous >> compute.override(task_id=step)(ews_run, step)
    previous >> publish(ews_run)


ews_quarterly()
