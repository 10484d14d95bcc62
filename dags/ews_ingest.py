"""Loads the inbox, updates the present, and starts `ews_quarterly` whenever a quarter needs a run."""

from datetime import timedelta

from airflow.sdk import DeltaTriggerTimetable, dag
from ews_wiring import DEFAULTS, OPERATION, ingest, next_quarter, update


@dag(schedule=DeltaTriggerTimetable(timedelta(seconds=OPERATION.inbox_seconds)), doc_md=__doc__, **DEFAULTS)
def ews_ingest() -> None:
    ingest() >> update() >> next_quarter()


ews_ingest()
