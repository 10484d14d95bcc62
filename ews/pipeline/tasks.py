"""What the DAG's tasks call. Each runs in a process of its own, and only a run's id passes between them."""

import logging
from datetime import datetime

from ews.intake.sources import files_under, is_readable
from ews.pipeline import run
from ews.pipeline.context import RunContext
from ews.pipeline.ingest import ingest
from ews.pipeline.summary import summarise
from ews.quarters import last_full_quarter
from ews.settings import load_settings
from ews.store.database import open_database

logger = logging.getLogger(__name__)


def load_inbox() -> None:
    settings = load_settings()
    inbox = settings.home / "inbox"
    if not (files := list(filter(is_readable, files_under(inbox)))):
        logger.info("No files in %s", inbox)
        return
    report = ingest(open_database(settings), files)
    for outcome in report.outcomes:
        logger.info("%s", outcome)
    for warning in report.warnings:
        logger.warning("%s", warning)


def open_run(quarter: str | None, when: datetime) -> int:
    """By default for the last quarter that ended before `when`, or the latest with a statement if earlier."""
    settings = load_settings()
    engine = open_database(settings)
    quarter = quarter or min(last_full_quarter(when), run.quarters_to_run(engine)[-1])
    return run.open_run(engine, run.quarters_to_run(engine, quarter)[-1], settings.for_run()).run.id


def run_step(run_id: int, step: str) -> None:
    run.run_step(_resume(run_id), step)


def publish(run_id: int) -> None:
    context = _resume(run_id)
    run.publish_run(context)
    logger.info("%s", summarise(context.engine, context.run.quarter))


def _resume(run_id: int) -> RunContext:
    return RunContext.resume(open_database(load_settings()), run_id)
