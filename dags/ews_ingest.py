"""Loads the inbox, and starts `ews_quarterly` whenever the database shows that a quarter needs a run."""

from datetime import timedelta

from airflow.sdk import DeltaTriggerTimetable, dag
from ews_wiring import DEFAULTS, OPERATION, ingest, next_quarter


@dag(schedule=DeltaTriggerTimetable(timedelta(seconds=OPERATION.inbox_seconds)), doc_md=__doc__, **DEFAULTS)
def ews_ingest() -> None:
    ingest() >> next_quarter()


ews_ingest()
