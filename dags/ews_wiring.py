"""What the DAGs share: some tasks, the retries, and the way to the operator."""

import gc
import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, date, datetime, timedelta
from types import ModuleType
from typing import Any

from airflow.sdk import Asset, Context, Variable, task
from airflow.sdk.exceptions import AirflowFailException, AirflowSkipException

from ews.core.operation import load_operation
from ews.core.settings import load_settings
from ews.pipeline.schedule import notices

OPERATION = load_operation()
QUARTER_TO_RUN = Asset("ews_quarter_to_run")
# For tasks that need the inbox, the reports folder or the alerts file.
WITH_FILES: dict[str, Any] = {"queue": OPERATION.queue_with_files} if OPERATION.queue_with_files else {}

logger = logging.getLogger("airflow.task")


@contextmanager
def pipeline() -> Iterator[ModuleType]:
    """Gives the module of tasks, and turns its exceptions into Airflow's skip and its failure without retry.

    It is imported here, so that parsing a DAG loads no model and opens no database.
    """
    gc.set_threshold(100_000)  # as the command does: importing the libraries would set off many searches
    from ews.pipeline.schedule import tasks

    try:
        yield tasks
    except tasks.NothingToDo as reason:
        raise AirflowSkipException(str(reason)) from None
    except tasks.Refused as error:
        raise AirflowFailException(str(error)) from None


def tell(notice: notices.Notice) -> bool:
    """Sends a notice to the operator, unless it was sent lately. Gives whether the operator now knows.

    When each notice was last sent is kept in Airflow's database, since that of ews may be what failed.
    """
    from ews.pipeline.alerts.delivery import tell_operator

    logger.warning("%s\n%s", notice.title, notice.body)
    key, now = re.sub(r"\W+", "_", notice.title), datetime.now(UTC)
    last = notice.quiet_for and Variable.get(key, default=None)
    if notice.quiet_for and last and now - datetime.fromisoformat(last) < notice.quiet_for:
        return True
    if cause := tell_operator(load_settings().alerts, notice.title, notice.body):
        logger.warning("The operator was not told: %s", cause)
    elif notice.quiet_for:
        Variable.set(key, now.isoformat(), "When the operator was last sent this notice")
    return cause is None


def as_of() -> date | None:
    """The day that stands for today while the past is replayed: the Airflow variable `ews_as_of`, if set."""
    day = Variable.get("ews_as_of", default=None)
    return date.fromisoformat(day) if day else None


def kind_of(dag_run: Any) -> str:
    """How a DAG run was started: "automatic", "backfill" or "manual"."""
    if dag_run.run_type in ("scheduled", "asset_triggered"):
        return "automatic"
    return "backfill" if dag_run.run_type == "backfill" else "manual"


@task(**WITH_FILES)
def update(always: bool = True, **context: Any) -> None:
    """Updates the present and sends its alerts. Without `always`, only in an automatic DAG run."""
    if always or kind_of(context["dag_run"]) == "automatic":
        with pipeline() as tasks:
            tasks.update_present(tell, as_of())


@task(**WITH_FILES)
def ingest() -> None:
    """Loads the files that wait in the inbox."""
    with pipeline() as tasks:
        tasks.load_inbox(tell)


@task(outlets=[QUARTER_TO_RUN], **WITH_FILES)
def next_quarter() -> None:
    """Starts `ews_quarterly` if some quarter needs a run.

    Airflow updates an outlet only when its task succeeds, so this is skipped when no run is needed.
    """
    with pipeline() as tasks:
        tasks.require_work(tell, as_of())


@task(**WITH_FILES)
def deliver() -> None:
    """Sends the alerts that wait, looks at the disk, and makes a backup if one is due."""
    with pipeline() as tasks:
        tasks.deliver_alerts(tell)


def _task_failed(context: Context) -> None:
    """Tells the operator which task has failed for good, and why."""
    failed = context["ti"]
    tell(notices.failure(failed.dag_id, failed.run_id, failed.task_id, context.get("exception")))


def _run_failed(context: Context) -> None:
    """Tells the operator that a DAG run has failed.

    It runs beside the scheduler, and so speaks for a worker that died or has no alerts file.
    """
    tell(notices.failure(context["dag"].dag_id, context["run_id"], None, None))


DEFAULTS: dict[str, Any] = {
    "catchup": False,
    "max_active_runs": 1,
    "on_failure_callback": _run_failed,
    "tags": ["ews"],
    "default_args": {
        "retries": 3,
        "retry_delay": timedelta(seconds=OPERATION.retry_seconds),
        "execution_timeout": timedelta(hours=6),
        "on_failure_callback": _task_failed,
    },
}
