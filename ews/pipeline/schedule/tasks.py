"""What the DAGs' tasks call. Each runs in a process of its own, and only ids pass between them."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Literal

from ews.core.alert_rules import AlertRule
from ews.core.errors import EwsError
from ews.core.filing_calendar import Calendar
from ews.core.operation import Operation, load_operation
from ews.core.settings import load_settings
from ews.core.vocabulary import SECTORS
from ews.pipeline.alerts.delivery import DeliveryReport, deliver
from ews.pipeline.schedule import backups, health, notices
from ews.pipeline.schedule.notices import Tell
from ews.pipeline.schedule.plan import Planner
from ews.store.database import DATABASE_ERRORS, Connection, Engine, open_database, short_cause
from ews.store.known import inputs
from ews.store.published import browsing
from ews.store.running import runs, scheduling

# A quarter that keeps failing is started afresh this often, or as soon as more files come.
PAUSE_AFTER_FAILURE = timedelta(hours=1)

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Request:
    """What a DAG run asks for."""

    kind: Literal["automatic", "manual", "backfill"]
    moment: datetime
    quarter: str | None = None
    force: bool = False
    as_of: date | None = None  # in a replay, the day that stands for today


class NothingToDo(Exception):
    """Raised when a task has no work. The task is skipped, and so are those after it."""


class Refused(EwsError):
    """Raised when a task fails in a way that no retry can help."""


@contextmanager
def _database() -> Iterator[Engine]:
    """The configured database, whose connections are closed afterwards."""
    engine = open_database(load_settings())
    try:
        yield engine
    finally:
        engine.dispose()


def load_inbox(tell: Tell) -> None:
    """Loads the files that wait in the inbox, and tells the operator of any that cannot be loaded."""
    from ews.pipeline.ingest.inbox import Inbox

    operation = load_operation()
    inbox = Inbox(operation.files)
    with _database() as engine, inbox.turn():
        if faults := inbox.load(engine, operation.settle_seconds):
            tell(notices.faulty_flags(faults))
        inbox.report_refusals(lambda reasons: tell(notices.quarantined(reasons, inbox.quarantine)))


def sync_with_registers(tell: Tell) -> None:
    """Fetches news from the registers.

    A register's fault is told and not raised, so that what did arrive is still assessed.
    """
    from ews.pipeline.registers.sync import sync_registers

    with _database() as engine:
        done = sync_registers(engine)
    logger.info("%s", "\n".join(done.outcomes + done.warnings))
    if done.failures:
        tell(notices.Notice("ews: a register was not read in full", done.failures))


def update_present(tell: Tell, as_of: date | None = None) -> None:
    """Updates the present and delivers its alerts, if anything is loaded.

    The quarters are left to their own DAG, which can divide them among workers.
    """
    from ews.pipeline.schedule.summary import summarise_update
    from ews.pipeline.schedule.update import update

    with _database() as engine:
        with engine.connect() as connection:
            if not inputs.last_load(connection):
                return
        done = update(engine, load_settings(), as_of, quarters=False)
        logger.info("%s", summarise_update(engine, done))
    if AlertRule.PKD_SWITCH in done.present.alerts:
        tell(notices.pkd_switch(done.present.run.settings.pkd_version))
    _report(done.delivery)


def require_work(tell: Tell, as_of: date | None = None) -> None:
    """Raises NothingToDo unless a quarter is ready, and no run of it is under way or has just failed."""
    with _database() as engine:
        quarter = _next_quarter(engine, load_operation(), tell, as_of)
        with engine.connect() as connection:
            if scheduling.tried_lately(connection, quarter, PAUSE_AFTER_FAILURE):
                raise NothingToDo(f"A run of {quarter} is under way, or failed within the hour.")
    logger.info("%s needs a run", quarter)


def open_run(request: Request, tell: Tell) -> int:
    """Opens a run of the quarter that the request means, and gives its id.

    It raises NothingToDo if no quarter is ready, and Refused if the one asked for by hand cannot be run.
    """
    from ews.pipeline.run import quarter as runner

    operation = load_operation()
    known_by = None
    with _database() as engine:
        if request.kind == "automatic":
            known_by = request.as_of or operation.today()
            quarter = _next_quarter(engine, operation, tell, known_by)
        else:
            quarter = _asked_quarter(engine, operation, request)
            if not request.force:
                _hold_if_too_few(engine, operation, quarter, tell)
        opened = runner.open_run(engine, quarter, load_settings().for_run(), operation.shards, known_by).run
    logger.info("Run %d is of %s, in %d shards", opened.id, quarter, opened.shards)
    return opened.id


def _planner(connection: Connection, operation: Operation, as_of: date | None = None) -> Planner:
    return Planner(
        connection, Calendar(operation.deadlines), as_of or operation.today(), operation.least_filed
    )


def _next_quarter(engine: Engine, operation: Operation, tell: Tell, as_of: date | None) -> str:
    """The oldest quarter that is ready to run, or else NothingToDo. The operator is told of held ones."""
    with engine.connect() as connection:
        found = _planner(connection, operation, as_of).plan()
    if found.held:
        tell(notices.held(found.held[0].quarter, list(map(str, found.held)), operation.least_filed))
    if not found.ready:
        raise NothingToDo(f"Held: only {found.held[0]}." if found.held else "No quarter needs a run.")
    return found.ready[0]


def _asked_quarter(engine: Engine, operation: Operation, request: Request) -> str:
    """The quarter that a manual run or a backfill means: the one named, or else the last that was due."""
    from ews.pipeline.run.quarter import quarters_to_run

    try:
        quarter = request.quarter or operation.last_due(request.moment)
        if request.kind == "manual" and not request.quarter:
            quarter = min(quarter, quarters_to_run(engine)[-1])
        return quarters_to_run(engine, quarter)[-1]
    except EwsError as error:
        if request.kind == "backfill":
            raise NothingToDo(str(error)) from None
        raise Refused(str(error)) from None


def _hold_if_too_few(engine: Engine, operation: Operation, quarter: str, tell: Tell) -> None:
    """Tells the operator and raises NothingToDo, if too few have filed for an unpublished quarter."""
    with engine.connect() as connection:
        published = list(runs.published_runs(connection))
        # Only the quarter before counts: a person may leave any gap since the last published one.
        filings = _planner(connection, operation).count_filings(quarter, [])
    if quarter not in published and filings.too_few(operation.least_filed):
        tell(notices.held(quarter, [str(filings)], operation.least_filed))
        raise NothingToDo(f"Held: only {filings}.")


def run_stage(run_id: int, stage: str, shard: int | None = None) -> list[int]:
    """Runs one stage of an open run, and gives the numbers of the run's shards."""
    from ews.pipeline.run import quarter as runner
    from ews.pipeline.run.context import RunContext

    with _database() as engine:
        context = RunContext.resume(engine, run_id)
        runner.run_stage(context, stage, shard)
    return list(range(context.run.shards))


def publish(run_id: int, kind: str) -> None:
    """Publishes a finished run. If its `kind` is "manual", the present is brought up to it first."""
    from ews.pipeline.run import quarter as runner
    from ews.pipeline.run.context import RunContext
    from ews.pipeline.schedule.summary import summarise
    from ews.pipeline.schedule.update import follow_run

    with _database() as engine:
        context = RunContext.resume(engine, run_id)
        if kind == "manual":  # otherwise the updates raise the news
            # This worker may lack the alerts file, so the run's own settings are used.
            follow_run(engine, context.run.settings, context.run.quarter, notify=True, backfill=False)
        runner.publish_run(context, backfill=kind != "manual")
        logger.info("%s", summarise(engine, context.run.quarter))


def write_reports(run_id: int) -> None:
    """Writes the reports of the run's quarter, for the economy and each sector that has companies."""
    from ews.pipeline.report import ECONOMY, MEDIA_TYPES, Scope, sector_report

    operation = load_operation()
    with _database() as engine:
        with engine.connect() as connection:
            quarter = runs.get_run(connection, run_id).quarter
            sectors = browsing.count_by(connection, runs.published_runs(connection)[quarter], "sector")
        for scope in (ECONOMY, *(Scope("sector", sector) for sector in SECTORS)):
            for kind in MEDIA_TYPES:
                path = operation.files / "reports" / quarter / f"{scope.code}.{kind}"
                if scope == ECONOMY or scope.code in sectors:
                    _write(path, sector_report(engine, quarter, scope, operation.report_language, kind=kind))
                else:
                    path.unlink(missing_ok=True)


def deliver_alerts(tell: Tell) -> None:
    """Sends the alerts that wait, warns of a full disk, and makes a backup if one is due.

    The last two are here since this task runs often, and where the files are.
    """
    settings, operation = load_settings(), load_operation()
    if warnings := health.low_space(settings, operation):
        tell(notices.low_disk(warnings))
    with _database() as engine:
        _report(deliver(engine, settings.alerts))
        try:
            if path := backups.back_up_if_due(engine, operation):
                logger.info("Saved %s, and read it back", path)
        except EwsError as error:
            tell(notices.backup_failed(str(error)))
        except DATABASE_ERRORS as error:
            tell(notices.backup_failed(short_cause(error)))


def _report(report: DeliveryReport) -> None:
    """Logs what was sent and what failed. Delivery itself tells the operator of an address that fails."""
    for line in report.sent:
        logger.info("%s", line)
    for line in report.faults:
        logger.warning("%s", line)


def train_challenger() -> int:
    """Trains new models without activating them, and gives the training's number."""
    from ews.pipeline.models import challenger

    settings = load_settings().for_run()
    with _database() as engine:
        try:
            return challenger.train_challenger(engine, settings)
        except EwsError as error:  # too few events, or nothing new
            raise NothingToDo(str(error)) from None


def validate_challenger(number: int, tell: Tell) -> None:
    """Validates a training, writes its model card, and tells the operator that it awaits a decision."""
    from ews.pipeline.models import challenger

    settings = load_settings()
    with _database() as engine:
        findings, page = challenger.validate_challenger(engine, settings.for_run(), number)
    card = load_operation().files / "reports" / "models" / f"{number}.html"
    _write(card, page.encode())
    if not tell(notices.challenger(number, findings, card)) and settings.alerts.delivery().operator:
        raise EwsError(f"The operator could not be told that trained models {number} await a decision.")


def _write(path: Path, content: bytes) -> None:
    """Writes a file by way of another name, so that nobody opens half a report."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.part")
    draft.write_bytes(content)
    draft.replace(path)
    logger.info("Wrote %s", path)
