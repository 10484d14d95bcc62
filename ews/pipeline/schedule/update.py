"""Brings everything up to date. The command, the scheduler and the upload page all come through here."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date

from ews.core.errors import EwsError
from ews.core.operation import load_operation
from ews.core.settings import RunSettings, Settings
from ews.pipeline.alerts.delivery import DeliveryReport, deliver
from ews.pipeline.alerts.news import open_ledger
from ews.pipeline.run.present import Reassessment, reassess
from ews.pipeline.run.quarter import run_quarter
from ews.pipeline.schedule.plan import Plan, Planner
from ews.store import inputs, runs
from ews.store.database import Engine, Lock, hold

Announce = Callable[[str], None]


@dataclass
class Update:
    present: Reassessment
    delivery: DeliveryReport = field(default_factory=DeliveryReport)
    quarters: Plan = field(default_factory=Plan)


def update(
    engine: Engine,
    settings: Settings,
    as_of: date | None = None,
    notify: bool = True,
    quarters: bool = True,
    announce: Announce = lambda _: None,
) -> Update:
    """Alerts go out before the quarters are run, since those take far longer."""
    operation, chosen = load_operation(), settings.for_run()
    as_of = as_of or operation.today()
    with engine.connect() as connection:
        if not inputs.last_load(connection):
            raise EwsError("Nothing is loaded yet. Load files with `ews ingest FILE`.")
    done = Update(reassess(engine, chosen, as_of, notify, announce=announce))
    if done.present.looks_back:
        return done
    if notify:
        done.delivery = deliver(engine, settings.alerts)
    if quarters:
        with engine.begin() as turn:
            hold(turn, Lock.CATCH_UP)
            with engine.connect() as connection:
                done.quarters = Planner(connection, chosen.calendar, as_of, operation.least_filed).plan()
            for quarter in done.quarters.ready:
                run_quarter(engine, quarter, chosen, announce, backfill=True, known_by=as_of)
        if notify and done.quarters.ready and not done.delivery.failures:
            done.delivery.sent += deliver(engine, settings.alerts).sent  # a rerun may withdraw an alert
    return done


def run_quarters(
    engine: Engine,
    settings: RunSettings,
    quarters: list[str],
    notify: bool,
    backfill: bool,
    announce: Announce = lambda _: None,
    pkd_version: int | None = None,
) -> list[str]:
    """Runs the quarters that a person asked for, and follows their news. Gives those that it ran."""
    operation = load_operation()
    with engine.begin() as connection:
        published = runs.published_runs(connection)
        if not backfill and not runs.present_run(connection):
            open_ledger(connection)  # before reruns take the news into the history
            # News in an earlier quarter shows only in the latest.
            planner = Planner(connection, settings.calendar, operation.today(), operation.least_filed)
            if (latest := max(published, default="")) > quarters[-1] and latest in planner.outdated(
                published
            ):
                quarters = [*quarters, latest]
    of_quarters = settings.model_copy(update={"pkd_version": pkd_version or settings.pkd_version})
    for quarter in quarters:
        is_history = backfill or quarter != quarters[-1]
        run_quarter(engine, quarter, of_quarters, announce, notify, backfill=is_history)
    follow_run(engine, settings, quarters[-1], notify, backfill, announce)
    return quarters


def follow_run(
    engine: Engine,
    settings: RunSettings,
    quarter: str,
    notify: bool,
    backfill: bool,
    announce: Announce = lambda _: None,
) -> None:
    """Lets the present, if there is one, keep up with a quarter that was run by hand."""
    with engine.connect() as connection:
        present, run = runs.present_run(connection), runs.published_runs(connection)[quarter]
    if present:
        reassess(engine, settings, max(next_day_of(present), run.moment.day), notify, backfill, announce)


def next_day_of(present: runs.Run) -> date:
    """Today, unless the last update was told another day."""
    operation = load_operation()
    is_replay = present.published_at and present.moment.day != operation.day_of(present.published_at)
    return present.moment.day if is_replay else operation.today()
