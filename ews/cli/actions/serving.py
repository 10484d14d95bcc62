"""What `serve`, `demo` and `generate` do."""

from pathlib import Path

from ews.cli.shared.session import database, progress
from ews.core.errors import EwsError
from ews.core.operation import load_operation
from ews.core.quarters import shift_quarter
from ews.core.roles import SignIn
from ews.core.settings import Settings, load_settings
from ews.demo.generator import write_generated
from ews.pipeline.ingest.files import ingest
from ews.pipeline.run.quarter import quarters_to_run, run_quarter
from ews.pipeline.schedule.summary import summarise_update
from ews.pipeline.schedule.update import update
from ews.store.known.inputs import last_load
from ews.store.running.runs import published_runs

DEMO_QUARTERS = 8


def serve(
    host: str, port: int, sign_in: SignIn | None = None, settings: Settings | None = None, prefix: str = ""
) -> None:
    """Serves the dashboard until it is stopped. Without `settings`, those of the environment apply."""
    from ews.dashboard.server import serve_dashboard

    settings = settings or load_settings()
    with database(settings) as engine:
        serve_dashboard(engine, settings, host, port, sign_in, prefix)


def generate(folder: Path, companies: int, seed: int, last_quarter: str) -> None:
    """Writes generated companies' files into a new or empty folder, and prints their names."""
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise EwsError(f"{folder} exists and is not an empty folder; name a new one.")
    with progress() as announce:
        announce(f"Generating {companies:,} companies")
        files = write_generated(folder, companies, seed, last_quarter)
    print("\n".join(map(str, files)))


def demo(companies: int, seed: int, last_quarter: str, host: str, port: int) -> None:
    """Generates, loads and scores companies, as far as that is not done yet, and serves them.

    Each generated population gets a home and a database of its own, away from the user's data.
    """
    settings = load_settings()
    home = settings.home / "demo" / f"{companies}-{seed}-{last_quarter}"
    settings = settings.model_copy(update={"home": home, "database_url": None, "alerts_file": None})
    with database(settings) as engine:
        with engine.connect() as connection:
            is_new, published = not last_load(connection), published_runs(connection)
        with progress() as announce:
            if is_new:
                announce(f"Generating {companies:,} companies in {home}")
                today = load_operation().today()
                files = write_generated(home / "files", companies, seed, last_quarter, today)
                ingest(engine, files, announce=announce)
            past = quarters_to_run(
                engine, shift_quarter(last_quarter, -1), shift_quarter(last_quarter, 1 - DEMO_QUARTERS)
            )
            for quarter in (quarter for quarter in past if quarter not in published):
                run_quarter(engine, quarter, settings.for_run(), announce, backfill=True)
            done = update(engine, settings, announce=announce)
        print(summarise_update(engine, done), flush=True)
    serve(host, port, settings=settings)
