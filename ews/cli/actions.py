"""What the commands do, apart from how they are spelled."""

import sys
from pathlib import Path

from ews.cli.session import database, progress
from ews.demo.generator import write_generated
from ews.errors import EwsError
from ews.pipeline import exports
from ews.pipeline.ingest import ingest
from ews.pipeline.run import quarters_to_run, run_quarter
from ews.pipeline.steps import STEPS
from ews.pipeline.summary import summarise
from ews.quarters import shift_quarter
from ews.settings import Settings, load_settings
from ews.store.database import Engine

DEMO_QUARTERS = 8


def run_quarters(quarter: str | None, since: str | None, pkd_version: int | None) -> None:
    settings = load_settings()
    settings.pkd_version = pkd_version or settings.pkd_version
    with database(settings) as engine:
        _run(engine, settings, quarters_to_run(engine, quarter, since))


def _run(engine: Engine, settings: Settings, quarters: list[str]) -> None:
    with progress(len(quarters) * len(STEPS)) as announce:
        for quarter in quarters:
            run_quarter(engine, quarter, settings.for_run(), announce)
    if len(quarters) > 1:
        print(f"Published {len(quarters)} quarters, {quarters[0]} to {quarters[-1]}.")
    print(summarise(engine, quarters[-1]), flush=True)


def export(table: str, quarter: str | None) -> None:
    with database(load_settings()) as engine:
        frame = exports.export_table(engine, table, quarter)
    exports.write_csv(frame, sys.stdout)


def serve(port: int, settings: Settings | None = None) -> None:
    from ews.dashboard.server import serve_dashboard

    with database(settings or load_settings()) as engine:
        serve_dashboard(engine, port)


def generate(folder: Path, companies: int, seed: int, last_quarter: str) -> None:
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise EwsError(f"{folder} exists and is not an empty folder; name a new one.")
    with progress() as announce:
        announce(f"Generating {companies:,} companies")
        files = write_generated(folder, companies, seed, last_quarter)
    print("\n".join(map(str, files)))


def demo(companies: int, seed: int, last_quarter: str, port: int) -> None:
    """Each generated population gets a home and a database of its own, away from the user's data."""
    settings = load_settings()
    home = settings.home / "demo" / f"{companies}-{seed}-{last_quarter}"
    settings = settings.model_copy(update={"home": home, "database_url": None})
    with database(settings) as engine:
        with progress() as announce:
            announce(f"Generating {companies:,} companies in {home}")
            ingest(engine, write_generated(home / "files", companies, seed, last_quarter), announce=announce)
        _run(engine, settings, quarters_to_run(engine, since=shift_quarter(last_quarter, 1 - DEMO_QUARTERS)))
    serve(port, settings)
