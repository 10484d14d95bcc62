"""What `ews run`, `ews update` and `ews export` do."""

import sys
from datetime import date

from ews.cli.shared.session import database, progress, warn_of_low_space
from ews.core.settings import Settings, load_settings
from ews.pipeline.alerts.delivery import DeliveryReport, deliver
from ews.pipeline.export import places, tables
from ews.pipeline.ingest import unmatched
from ews.pipeline.run.quarter import quarters_to_run
from ews.pipeline.schedule import health, update
from ews.pipeline.schedule.summary import summarise, summarise_update
from ews.store.database import Engine


def run_quarters(
    quarter: str | None, since: str | None, pkd_version: int | None, notify: bool | None
) -> None:
    """Publishes a quarter, or all from `since`, and prints the last one's summary.

    Unless `notify` says otherwise, alerts are sent for one quarter, and only recorded as history with
    `since`.
    """
    settings = load_settings()
    if notify is None:
        notify = since is None
    backfill = since is not None and not notify
    with database(settings) as engine:
        asked = quarters_to_run(engine, quarter, since)
        with progress() as announce:
            update.run_quarters(engine, settings.for_run(), asked, notify, backfill, announce, pkd_version)
        if len(asked) > 1:
            print(f"Published {len(asked)} quarters, {asked[0]} to {asked[-1]}.")
        print(summarise(engine, asked[-1]), flush=True)
        if notify:
            _show(deliver(engine, settings.alerts), *_left_to_mend(engine, settings))


def update_everything(as_of: date | None, notify: bool) -> None:
    """Runs an update, and prints its summary and what needs the operator's attention."""
    settings = load_settings()
    with database(settings) as engine:
        with progress() as announce:
            done = update.update(engine, settings, as_of, notify, announce=announce)
        print(summarise_update(engine, done), flush=True)
        _show(done.delivery, *_left_to_mend(engine, settings))
    warn_of_low_space(settings)


def _left_to_mend(engine: Engine, settings: Settings) -> list[str]:
    """Warnings about idle recipients, and about debtors that match no company."""
    with engine.connect() as connection:
        return health.idle_recipients(connection, settings) + unmatched.warnings(connection)


def _show(report: DeliveryReport, *warnings: str) -> None:
    """Prints to standard error what a delivery sent, and then its faults and the other warnings."""
    for line in (*report.sent, *(f"Warning: {fault}" for fault in (*report.faults, *warnings))):
        print(line, file=sys.stderr)


def export(table: str, quarter: str | None, voivodeship: str) -> None:
    """Writes a table as CSV to standard output."""
    with database(load_settings()) as engine:
        frame = tables.export_table(engine, table, quarter)
        if voivodeship:
            frame = places.in_voivodeship(engine, table, frame, voivodeship)
    tables.write_csv(frame, sys.stdout)
