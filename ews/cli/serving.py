"""What `serve`, `demo` and `generate` do."""

from pathlib import Path

from ews.access.roles import SignIn
from ews.cli.actions import run_and_summarise
from ews.cli.session import database, progress
from ews.demo.generator import write_generated
from ews.errors import EwsError
from ews.pipeline.ingest import ingest
from ews.pipeline.run import quarters_to_run
from ews.quarters import shift_quarter
from ews.settings import Settings, load_settings
from ews.store.inputs import last_load
from ews.store.runs import published_runs

DEMO_QUARTERS = 8


def serve(host: str, port: int, sign_in: SignIn | None = None, settings: Settings | None = None) -> None:
    from ews.dashboard.server import serve_dashboard

    with database(settings or load_settings()) as engine:
        serve_dashboard(engine, host, port, sign_in)


def generate(folder: Path, companies: int, seed: int, last_quarter: str) -> None:
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise EwsError(f"{folder} exists and is not an empty folder; name a new one.")
    with progress() as announce:
        announce(f"Generating {companies:,} companies")
        files = write_generated(folder, companies, seed, last_quarter)
    print("\n".join(map(str, files)))


def demo(companies: int, seed: int, last_quarter: str, host: str, port: int) -> None:
    """Each generated population gets a home and a database of its own, away from the user's data."""
    settings = load_settings()
    home = settings.home / "demo" / f"{companies}-{seed}-{last_quarter}"
    settings = settings.model_copy(update={"home": home, "database_url": None})
    with database(settings) as engine:
        with progress() as announce:
            announce(f"Generating {companies:,} companies in {home}")
            # The downturn is still deepening, so that there is something to warn of.
            files = write_generated(home / "files", companies, seed, last_quarter, trough=-1)
            ingest(engine, files, announce=announce)
        with engine.connect() as connection:
            loaded = last_load(connection)
            current = [run.quarter for run in published_runs(connection).values() if run.load_id == loaded]
        wanted = quarters_to_run(engine, since=shift_quarter(last_quarter, 1 - DEMO_QUARTERS))
        if missing := [quarter for quarter in wanted if quarter not in current]:
            run_and_summarise(engine, settings, missing)
    serve(host, port, settings=settings)
