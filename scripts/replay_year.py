"""Replays a year of Warsaw Stock Exchange filings by their publication dates, and checks what is mailed.

A third of the companies are turned into annual filers. Each day's arrivals go through `ews update`, or with
--scheduler through the inbox of a real scheduler.
"""

import argparse
import io
import os
import re
import socket
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from email import message_from_bytes, policy
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from aiosmtpd.controller import Controller
from sqlalchemy import create_engine, text

from ews.core.items import FLOW_ITEMS
from ews.core.settings import Settings
from ews.core.vocabulary import LEVEL_RANKS
from ews.store.database import open_database

EWS = Path(sys.executable).with_name("ews")
# Half of the data's events are of this year, and none is after 2015.
EVENTFUL_YEAR, LAST_YEAR = 2009, 2023
LEAST_WITH_A_LEVEL = 0.97
LINE = r"(?m)^- (?:.*\()?([A-Z0-9]+)\)?, \d{4}Q\d: "
Step = Callable[[str, list[Path]], pd.DataFrame]


def arrivals(data: Path, year: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Annual statements come from 1 June to 20 July.

    The eventful year's events are moved to `year`, and come in the middle of their quarter.
    """
    statements = pd.read_csv(data / "gpw" / "statements.csv", dtype={"company_id": str}).assign(months=3)
    turned = statements["company_id"].isin(sorted(statements["company_id"].unique())[::3])
    quarters = statements[turned].assign(year=statements["period"].str[:4].astype(int))
    by_year = quarters.groupby(["company_id", "year"])
    years = quarters.assign(**by_year[list(FLOW_ITEMS)].transform("sum"), months=12)
    years = years[(by_year["period"].transform("size") == 4) & years["period"].str.endswith("Q4")]
    delay = pd.to_timedelta(np.random.default_rng(1).integers(0, 50, len(years)), "D")
    years["published"] = (pd.to_datetime((years.pop("year") + 1).astype(str) + "-06-01") + delay).astype(str)
    events = pd.read_csv(data / "gpw" / "events.csv")
    events = events[events["period"].str.startswith(str(EVENTFUL_YEAR))]
    events = events.assign(period=str(year) + events["period"].str[4:])
    middle = pd.PeriodIndex(events["period"], freq="Q").start_time + pd.Timedelta(days=45)
    return pd.concat([statements[~turned], years]), events.assign(date=middle.astype(str))


@dataclass
class Outcome:
    days: int = 0
    least_with_a_level: float = 1
    rises: Counter[str] = field(default_factory=Counter)  # to high or critical, by what became of them
    events: Counter[str] = field(default_factory=Counter)

    @property
    def passed(self) -> bool:
        sound = {"mailed that day", "already told"}
        return self.least_with_a_level >= LEAST_WITH_A_LEVEL and {*self.rises, *self.events} <= sound


def replay(
    data: Path, folder: Path, step: Step, mails: list[str], every: int, year: int = LAST_YEAR
) -> Outcome:
    """`step` takes a day and its files, and gives the present. What was told is read from `mails` alone."""
    statements, events = arrivals(data, year)
    first, last = f"{year - 1}-10-01", f"{year}-09-30"
    days = sorted({first, last, *statements["published"], *events["date"]})
    days = sorted({*[day for day in days if first <= day <= last][::every], last})
    outcome, last_day, ranks = Outcome(len(days)), "", pd.Series(dtype=float)
    told: dict[str, int] = {}
    for day in days:
        files = [data / "gpw" / "companies.csv"] if day == first else []
        for name, rows, column in (("statements", statements, "published"), ("events", events, "date")):
            if len(new := rows[(rows[column] > last_day) & (rows[column] <= day)]):
                files.append(folder / f"{day}-{name}.csv")
                new.to_csv(files[-1], index=False)
        present = step(day, files).set_index("company_id")
        active = present[~present["status"].isin(["no_statements", "in_proceedings", "stopped_filing"])]
        outcome.least_with_a_level = min(outcome.least_with_a_level, active["level"].notna().mean())

        risen, opened = _read(mails, told, outcome)
        before, ranks = ranks, present["level"].map(LEVEL_RANKS).astype(float)
        for company, rank in ranks[
            (ranks >= LEVEL_RANKS["high"]) & ~(ranks <= before.reindex(ranks.index))
        ].items():
            fate = "already told" if told.get(company, 0) >= rank else "untold"
            outcome.rises["mailed that day" if risen.get(company) == rank else fate] += 1
        for company in events.loc[(events["date"] > last_day) & (events["date"] <= day), "company_id"]:
            outcome.events["mailed that day" if opened.pop(company, 0) == 1 else "not mailed once"] += 1
        outcome.events.update(["mailed on another day"] * len(opened))
        last_day = day
    return outcome


def _read(mails: list[str], told: dict[str, int], outcome: Outcome) -> tuple[dict[str, int], Counter[str]]:
    risen, opened = {}, Counter[str]()
    while mails:
        standing, _, withdrawn = mails.pop(0).partition("Withdrawn after")
        for company, level in re.findall(LINE + r"(?:Level rose from (\w+)|Newly scored)", withdrawn):
            told[company] = LEVEL_RANKS[level or "low"]
        for company, level in re.findall(LINE + r"Level fell from \w+ to (\w+)", standing):
            told[company] = LEVEL_RANKS[level]
        for company, level in re.findall(
            LINE + r"(?:Level rose from \w+ to|Newly scored at) (\w+)", standing
        ):
            if told.get(company) == LEVEL_RANKS[level] >= LEVEL_RANKS["high"]:
                outcome.rises["mailed twice"] += 1
            told[company] = risen[company] = LEVEL_RANKS[level]
        opened.update(re.findall(LINE + "Proceedings opened", standing))
    return risen, opened


def _free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


@contextmanager
def mailbox(home: Path) -> Iterator[list[str]]:
    """A mail server on loopback, and an alerts file that names it."""
    mails, port = [], _free_port()

    class Handler:
        async def handle_DATA(self, _server: Any, _session: Any, envelope: Any) -> str:
            message: Any = message_from_bytes(envelope.content, policy=policy.default)
            mails.append(message.get_content())
            return "250 OK"

    url = f"mailto://127.0.0.1:{port}?from=ews@example.org&to=desk@example.org"
    (home / "alerts.toml").write_text(f'[[recipients]]\nname = "desk"\nurl = "{url}"\n')
    controller = Controller(
        Handler(), hostname="127.0.0.1", port=port, server_hostname="localhost", ready_timeout=30
    )
    controller.start()
    try:
        yield mails
    finally:
        controller.stop()


def _ews(*arguments: object) -> str:
    return subprocess.run([EWS, *map(str, arguments)], check=True, capture_output=True, text=True).stdout


def _present() -> pd.DataFrame:
    return pd.read_csv(io.StringIO(_ews("export", "current")), dtype={"company_id": str})


def by_commands(day: str, files: list[Path]) -> pd.DataFrame:
    if files:
        _ews("ingest", *files)
    _ews("update", "--as-of", day)
    return _present()


@contextmanager
def under_a_scheduler(home: Path, airflow_url: Any) -> Iterator[Step]:
    quick = {"EWS_INBOX_SECONDS": "10", "EWS_SETTLE_SECONDS": "0"}
    command = [str(EWS), "scheduler", "--port", str(_free_port())]
    airflow = create_engine(airflow_url)

    def count(query: str) -> int:
        with airflow.connect() as connection:
            if connection.scalar(text("SELECT count(*) FROM dag_run WHERE state = 'failed'")):
                sys.exit(f"A DAG run failed; see {home / 'airflow' / 'logs'}.")
            return connection.scalar(text(query)) or 0

    def step(day: str, files: list[Path]) -> pd.DataFrame:
        _ews("airflow", "variables", "set", "ews_as_of", day)
        for file in files:
            (draft := home / "inbox" / f"{file.name}.part").write_bytes(file.read_bytes())
            draft.rename(draft.with_suffix(""))
        later = f"id > {count('SELECT max(id) FROM dag_run')} AND dag_id = 'ews_ingest' AND state = 'success'"
        deadline = time.monotonic() + 600
        while not count(f"SELECT count(*) FROM dag_run WHERE {later}"):
            if time.monotonic() > deadline:
                sys.exit(f"The scheduler did not take up {day}.")
            time.sleep(1)
        return _present()

    with subprocess.Popen(command, env=os.environ | quick, stdout=subprocess.PIPE, text=True) as scheduler:
        try:
            next(line for line in scheduler.stdout or () if line.startswith("Airflow: "))
            yield step
        finally:
            scheduler.terminate()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--scheduler", action="store_true")
    parser.add_argument("--every", type=int, default=1, help="Take only every n-th day with arrivals.")
    parser.add_argument("--year", type=int, default=LAST_YEAR, help="The replay ends on its 30 September.")
    arguments = parser.parse_args()
    home = Path(tempfile.mkdtemp(prefix="ews-replay-"))
    os.environ["EWS_HOME"] = str(home)
    engine = open_database(Settings(home=home, database_url=None))  # keeps the embedded server up
    with mailbox(home) as mails:
        if arguments.scheduler:
            with under_a_scheduler(home, engine.url.set(database="postgres_airflow")) as step:
                outcome = replay(arguments.data, home, step, mails, arguments.every, arguments.year)
        else:
            outcome = replay(arguments.data, home, by_commands, mails, arguments.every, arguments.year)
    print(f"{outcome.days} days; at least {outcome.least_with_a_level:.1%} of active companies had a level")
    print(f"Rises to high or critical: {dict(outcome.rises)}\nEvents: {dict(outcome.events)}")
    print(f"{_ews('status')}The installation is kept in {home}.")
    sys.exit(not outcome.passed)


if __name__ == "__main__":
    main()
