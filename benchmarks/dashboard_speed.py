"""How long each page's data takes through the real server: for one analyst, and for ten at once.

Usage: python benchmarks/dashboard_speed.py [--home FOLDER] [--companies 50000] [--requests 40]

The last two quarters are scored; the earlier ones are copies of those two, made in SQL. A home that is named
is built once and then reused.
"""

import argparse
import atexit
import json
import os
import random
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from http.client import HTTPConnection
from pathlib import Path
from urllib.parse import urlencode, urlsplit

import numpy as np
import psutil  # type: ignore[import-untyped]
from sqlalchemy import ColumnElement, Connection, Table, literal, select, text
from sqlalchemy.dialects.postgresql import Insert, insert

from ews.core.quarters import shift_quarter
from ews.core.settings import RunSettings, Settings
from ews.core.vocabulary import GENERATED_PREFIX, LEVELS, SECTORS
from ews.demo.generator import NAMES, write_generated
from ews.demo.industries import INDUSTRIES
from ews.pipeline.ingest.files import ingest
from ews.pipeline.run.quarter import run_quarter
from ews.store.database import Engine, open_database
from ews.store.published.browsing import SORT_ORDERS
from ews.store.running.runs import Run, published_runs
from ews.store.tables import metadata
from ews.store.tables.alerts import alerts
from ews.store.tables.runs import runs

EWS = Path(sys.executable).with_name("ews")
LAST_QUARTER = "2025Q4"
QUARTERS = [shift_quarter(LAST_QUARTER, -lag) for lag in range(20)]
ANALYSTS, TARGET_ALONE, TARGET_TOGETHER = 10, 0.3, 1.0
# The results that a page reads.
COPIED = (
    "scores",
    "ratios",
    "contributions",
    "reasons",
    "forecasts",
    "outlooks",
    "aggregates",
    "aggregate_outlooks",
    "drift",
)

Address = tuple[str, dict[str, object]]


def build(engine: Engine, home: Path, companies: int) -> None:
    with engine.connect() as connection:
        published = published_runs(connection)
    if not published:
        ingest(engine, write_generated(home / "files", companies, 0, LAST_QUARTER))
    for quarter in sorted(set(QUARTERS[:2]) - set(published)):
        print(f"Scoring {quarter}", file=sys.stderr)
        run_quarter(engine, quarter, RunSettings())
    for lag, quarter in enumerate(QUARTERS[2:]):
        if quarter not in published:
            print(f"Copying to {quarter}", file=sys.stderr)
            with engine.begin() as connection:
                _copy_run(connection, published_runs(connection)[QUARTERS[lag % 2]], quarter)
    if len(published) < len(QUARTERS):
        # As autovacuum would have done long before the twentieth quarter.
        with engine.connect().execution_options(isolation_level="AUTOCOMMIT") as connection:
            connection.execute(text("VACUUM ANALYZE"))


def _copy_run(connection: Connection, source: Run, quarter: str) -> None:
    def copying(table: Table, chosen: ColumnElement[bool], **changed: object) -> Insert:
        columns = [column for column in table.c if column.name != "id"]
        values = (literal(changed[column.name]) if column.name in changed else column for column in columns)
        return insert(table).from_select(columns, select(*values).where(chosen))

    new_run = copying(runs, runs.c.id == source.id, quarter=quarter).returning(runs.c.id)
    run_id = connection.execute(new_run).scalar_one()
    for name in COPIED:
        table = metadata.tables[f"{metadata.schema}.{name}"]
        connection.execute(copying(table, table.c.run_id == source.id, run_id=run_id))
    raised = copying(alerts, alerts.c.quarter == source.quarter, quarter=quarter, raised_by=run_id)
    connection.execute(raised.on_conflict_do_nothing())  # a late filer's alert may already stand there


def pages(draw: random.Random, companies: int, portfolio: str) -> dict[str, Callable[[], Address]]:
    """Each call gives another address of that page."""
    pick = draw.choice

    def company(**query: object) -> Address:
        # Every third company, from the first, is in North.
        number = draw.randrange(1, companies + 1, 3 if portfolio else 1)
        return "/company", {"id": f"{GENERATED_PREFIX}{number:05}", **query}

    def group() -> dict[str, object]:
        code = pick(INDUSTRIES["pkd"].tolist())
        places = ("sector", pick(SECTORS)), ("section", pick("CFG")), ("division", code[:2]), ("class", code)
        return dict(zip(("grouping", "code"), pick(places), strict=True))

    def cut() -> dict[str, object]:
        weights, sizes = ("count", "assets", "employees", "exposure"), ("", "", "small", "medium")
        return {"weight": pick(weights), "size": pick(sizes)}

    def order() -> dict[str, object]:
        return {
            "sort": pick(list(SORT_ORDERS)),
            "page": pick((1, 1, 2, draw.randint(1, companies // (75 if portfolio else 25) + 1))),
        }

    def search() -> str:
        return pick(
            (pick(NAMES).lower(), f"haulage {draw.randint(1, 99)}", f"99000{draw.randint(0, 49999):05}")
        )

    def filters() -> dict[str, object]:
        name, value = pick(
            (("level", pick(LEVELS)), ("alerted", pick(("new", "standing"))), ("size", "small"))
        )
        return group() if draw.random() < 0.25 else {name: value}

    return {
        "overview": lambda: ("/", {"grouping": pick(("section", "division", "class"))}),
        "my work": lambda: ("/work", {}),
        "sectors, all": lambda: ("/sectors", {"by": pick(("sector", "section", "class")), **cut()}),
        "sectors, one group": lambda: ("/sectors", group() | cut()),
        "watch list": lambda: ("/watch-list", order()),
        "watch list, filtered": lambda: ("/watch-list", filters() | order()),
        "watch list, search": lambda: ("/watch-list", {"search": search()}),
        "company": company,
        "company, peers": lambda: company(tab="ratios"),
        "company, statements": lambda: company(tab="statements"),
        # A copied quarter's scores do not follow from its statements, so it cannot be rescored.
        "company, what-if": lambda: company(
            tab="what-if", revenue=-draw.randint(1, 40), quarter=pick(QUARTERS[:2])
        ),
        "alerts": lambda: ("/alerts", {"alert": draw.randint(1, 99), "earlier": pick(("", "", "yes"))}),
        "report": lambda: ("/report", group()),
        "models": lambda: ("/models", {}),
        "data": lambda: ("/data", {}),
    }


def fetch(connection: HTTPConnection, path: str, query: dict[str, object]) -> float:
    """The request that a browser makes for a page. Seconds until the last byte."""
    inputs = (
        ("address", "pathname", path),
        ("address", "search", f"?{urlencode(query)}"),
        ("alert-done", "data", None),
    )
    body = {
        "output": "..screen.children...drawn.data..",
        "outputs": [{"id": "screen", "property": "children"}, {"id": "drawn", "property": "data"}],
        "inputs": [dict(zip(("id", "property", "value"), entry, strict=True)) for entry in inputs],
        "changedPropIds": ["address.search"],
    }
    start = time.perf_counter()
    connection.request(
        "POST", "/_dash-update-component", json.dumps(body), {"Content-Type": "application/json"}
    )
    response = connection.getresponse()
    content = response.read()
    seconds = time.perf_counter() - start
    # Only a real page has a heading: an error would be quick too.
    if response.status != 200 or b'"H1"' not in content:
        sys.exit(f"{path}?{urlencode(query)} was not drawn: {response.status}")
    return seconds


def browse(port: int, seed: int, companies: int, rounds: int, portfolio: str) -> dict[str, list[float]]:
    """One analyst, who opens every page in each round and never pauses."""
    draw, connection = random.Random(seed), HTTPConnection("127.0.0.1", port, timeout=60)
    makers = pages(draw, companies, portfolio)
    times: dict[str, list[float]] = {name: [] for name in makers}
    for _ in range(rounds):
        for name in draw.sample(list(makers), len(makers)):
            path, query = makers[name]()
            quarter = draw.choice((LAST_QUARTER, draw.choice(QUARTERS)))
            shown: dict[str, object] = {"quarter": quarter, "lang": draw.choice(("en", "pl"))}
            times[name].append(fetch(connection, path, shown | {"portfolio": portfolio} | query))
    return times


@contextmanager
def served(home: Path) -> Iterator[int]:
    environment = {name: value for name, value in os.environ.items() if not name.startswith("EWS_")}
    command, start = [str(EWS), "serve", "--host", "127.0.0.1", "--port", "0"], time.perf_counter()
    with subprocess.Popen(
        command, env=environment | {"EWS_HOME": str(home)}, stdout=subprocess.PIPE, text=True
    ) as server:
        try:
            address = server.stdout.readline() if server.stdout else ""
            print(f"The server was ready after {time.perf_counter() - start:.1f} s.")
            while psutil.Process(server.pid).cpu_percent(2) > 1:
                pass
            print(f"It had read the portfolios' views after {time.perf_counter() - start:.1f} s.")
            yield urlsplit(address.removeprefix("Dashboard: ").strip()).port or sys.exit("It did not start.")
        finally:
            server.terminate()


def measure(home: Path, companies: int, requests: int, portfolio: str) -> None:
    engine = open_database(Settings(home=home, database_url=None))
    build(engine, home, companies)
    engine.dispose()
    with served(home) as port, ThreadPoolExecutor(ANALYSTS) as pool:
        alone = browse(port, 0, companies, requests, portfolio)
        rounds = max(1, requests // ANALYSTS)
        together = list(
            pool.map(lambda seed: browse(port, seed, companies, rounds, portfolio), range(1, ANALYSTS + 1))
        )
    print(
        f"{'Milliseconds':22}{'alone: median':>15}{'95th':>7}{f'{ANALYSTS} at once: median':>22}{'95th':>7}"
    )
    missed = []
    for name, times in alone.items():
        one, ten = (
            np.percentile(found, [50, 95]) for found in (times, [t for one in together for t in one[name]])
        )
        print(f"{name:22}{one[0] * 1e3:15.0f}{one[1] * 1e3:7.0f}{ten[0] * 1e3:22.0f}{ten[1] * 1e3:7.0f}")
        if one[1] > TARGET_ALONE or ten[1] > TARGET_TOGETHER:
            missed.append(name)
    if missed:
        sys.exit(f"Missed {TARGET_ALONE} s alone or {TARGET_TOGETHER} s together: {'; '.join(missed)}.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--home", type=Path, help="a folder to keep the database in; by default a temporary one"
    )
    parser.add_argument("--companies", type=int, default=50_000)
    parser.add_argument("--requests", type=int, default=40, help="for each page, alone and together")
    parser.add_argument(
        "--portfolio", choices=["North"], default="", help="as a user limited to it sees them"
    )
    arguments = parser.parse_args()
    home = arguments.home
    if home is None:
        home = Path(tempfile.mkdtemp(prefix="ews-dashboard-"))
        # Registered first, so that it runs after the embedded server has stopped.
        atexit.register(shutil.rmtree, home, ignore_errors=True)
    measure(home.resolve(), arguments.companies, arguments.requests, arguments.portfolio)


if __name__ == "__main__":
    main()
