"""What the commands do, apart from how they are spelled."""

import sys

from ews.cli.session import database, progress
from ews.pipeline import exports
from ews.pipeline.delivery import deliver
from ews.pipeline.run import quarters_to_run, run_quarter
from ews.pipeline.summary import summarise
from ews.settings import Settings, load_settings
from ews.store.database import Engine


def run_quarters(quarter: str | None, since: str | None, pkd_version: int | None, notify: bool) -> None:
    settings = load_settings()
    settings.pkd_version = pkd_version or settings.pkd_version
    with database(settings) as engine:
        run_and_summarise(engine, settings, quarters_to_run(engine, quarter, since), notify)
        if notify:
            report = deliver(engine, settings.alerts)
            for line in (*report.sent, *(f"Warning: {failure}" for failure in report.failures)):
                print(line, file=sys.stderr)


def run_and_summarise(engine: Engine, settings: Settings, quarters: list[str], notify: bool = False) -> None:
    """Only the last quarter can notify."""
    chosen = settings.for_run()
    with progress() as announce:
        for quarter in quarters:
            run_quarter(engine, quarter, chosen, announce, notify and quarter == quarters[-1])
    if len(quarters) > 1:
        print(f"Published {len(quarters)} quarters, {quarters[0]} to {quarters[-1]}.")
    print(summarise(engine, quarters[-1]), flush=True)


def export(table: str, quarter: str | None) -> None:
    with database(load_settings()) as engine:
        frame = exports.export_table(engine, table, quarter)
    exports.write_csv(frame, sys.stdout)
