"""Sends the alerts that still wait, looks at the disk, and makes a backup when one is due."""

from datetime import timedelta

from airflow.sdk import DeltaTriggerTimetable, dag
from ews_wiring import DEFAULTS, deliver


@dag(schedule=DeltaTriggerTimetable(timedelta(minutes=15)), doc_md=__doc__, **DEFAULTS)
def ews_delivery() -> None:
    deliver()


ews_delivery()
