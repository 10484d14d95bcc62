"""Runs seeded lives against a real database and mail server, and reports each promise that breaks.

python -m tests.simulation.simulator SECONDS [FIRST_SEED] [--walls]
"""

import os
import random
import sys
import tempfile
import time
import traceback
from collections import Counter
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import timedelta
from itertools import count, product
from pathlib import Path
from unittest import mock

import pandas as pd
from sqlalchemy import create_engine

from ews.core.settings import Settings
from ews.pipeline.export.tables import export_table
from ews.pipeline.ingest.files import ingest
from ews.pipeline.schedule.update import update
from ews.store.database import open_database
from ews.store.server.embedded import embedded_url
from tests.databases import sql
from tests.mail import free_port, mail_server
from tests.simulation.life import COMPANIES, LAST_DAY, STRANGER, WEIGHTS, Life
from tests.simulation.model import RATE_OF_EURO, Extract, Statement
from tests.simulation.promises import Promises, answers
from tests.simulation.walls import leaks

UPDATES = 16


@dataclass
class Outcome:
    story: list = field(default_factory=list)
    faults: list = field(default_factory=list)  # the company, the fault and the length of the story by then
    deeds: Counter = field(default_factory=Counter)

    def note(self, found):
        """A fault that lasts is noted once."""
        for company, fault in found:
            noted = {(other, text.partition(":")[0]) for other, text, _ in self.faults}
            if (company, fault.partition(":")[0]) not in noted:
                self.faults.append((company, fault, len(self.story)))

    def report(self):
        lines = []
        for company, fault, length in self.faults:
            lines += [f"FAULT {company or '-'}: {fault}"]
            lines += [
                f"    {text}"
                for about, text in self.story[:length]
                if not company or about in (company, None)
            ]
        return "\n".join(lines)


@contextmanager
def surroundings():
    """Gives the mail server's port, its messages and the mailboxes that it refuses."""
    port, dead = free_port(), set()
    with (
        mock.patch.dict(os.environ, EWS_RATES=f"EUR={RATE_OF_EURO}"),
        mock.patch("ews.pipeline.alerts.delivery.SECONDS_BEFORE_RETRIES", ()),
        mail_server(port, dead) as mails,
    ):
        yield port, mails, dead


def live(seed, *installation, wanted=frozenset()):
    """With `wanted` kinds of action, the life hurries through those, and ends when it has seen them all."""
    outcome = Outcome()
    try:
        _live(random.Random(seed), outcome, wanted, *installation)
    except Exception:
        outcome.note([(None, f"a crash: {traceback.format_exc()}")])
    return outcome


def _attempts(chance, weights, missing):
    """Endless actions to try, each with a company. The `missing` kinds come first."""
    first = list(product(sorted(missing & weights.keys()), COMPANIES + STRANGER))
    yield from chance.sample(first, len(first))
    while True:
        yield *chance.choices(list(weights), list(weights.values())), chance.choice(COMPANIES + STRANGER)


def _live(chance, outcome, wanted, new_engine, folder, port, mails, dead):
    life = Life(new_engine(), folder, port, dead, chance)
    promises, deeds = Promises(life, mails), []
    # Each life leaves some kinds of action out, so that the others meet more often.
    weights = {name: weight * chance.choice([0, 1, 1, 3]) for name, weight in WEIGHTS.items()}
    weights |= {name: WEIGHTS[name] for name in ("files", "resumes", "mends_the_desks")}

    def do(name, company):
        if what := getattr(life, name)(company):
            is_common = "desk" in name or name in ("changes_thresholds", "upgrades", "stays_down")
            is_common |= "AgeingList" in what
            outcome.story.append((None if is_common else company, f"{life.day} {company} {name}: {what}"))
            outcome.deeds[name] += 1
            deeds.append((name, company))
        return what

    mails.clear()
    life.begin()
    for _ in range(UPDATES):
        outcome.note(promises.broken(life.update(), deeds))
        outcome.story.append((None, f"{life.day} update"))
        outcome.deeds["update"] += 1
        deeds.clear()
        if chance.random() < 0.15:
            outcome.note(promises.all_engines_agree())
        if chance.random() < 0.3 or "asks_to_end_the_override" in wanted - outcome.deeds.keys():
            do("overrides_to_low", chance.choice(COMPANIES))
        elif chance.random() < 0.05:
            outcome.story.append((None, "update as of next year"))
            outcome.note(promises.a_future_day_changes_nothing())
        if life.day > LAST_DAY - timedelta(2 * 380):
            break
        life.day += timedelta(chance.choice([1, 9, 30, 70, 150]))
        for _ in range(6 if wanted else chance.choice([1, 3, 5, 6])):
            any(do(*each) for each in _attempts(chance, weights, wanted - outcome.deeds.keys()))
            if deeds[-1][0] == "stays_down":
                break
        if wanted and wanted <= outcome.deeds.keys():
            break
    outcome.note(promises.broken(life.update(), deeds))
    outcome.note(promises.all_engines_agree())
    outcome.note(
        promises.differences("another order", in_another_order(life, new_engine()), answers(promises.present))
    )


def in_another_order(life, engine):
    """The present from the same files, shuffled and split. A correction stays after its fact.

    Extracts come last, when their companies have ids, and in any order.
    """
    queues, extracts = {}, [load for load in life.loads if isinstance(load.rows[0], Extract)]
    for number, load in enumerate(load for load in life.loads if load not in extracts):
        table, first = pd.read_csv(load.file, dtype=str), load.rows[0]
        parts = [table[at : at + 1] for at in table.index] if isinstance(first, Statement) else [table]
        for at, part in enumerate(parts):
            row, file = load.rows[at], life.folder / f"again {number} {at}.csv"
            part.to_csv(file, index=False)
            fact = (row.company, row.year) if isinstance(row, Statement) else type(row)
            queues.setdefault(fact if hasattr(row, "company") else row.date, []).append(file)
    turns = [fact for fact, files in queues.items() for _ in files]
    life.chance.shuffle(turns)
    files = [queues[fact].pop(0) for fact in turns]
    while files:
        size = 1 if ",due," in "".join(file.read_text() for file in files[:4]) else 4
        ingest(engine, files[:size], again=True)
        del files[:size]
    if extracts:
        ingest(engine, [load.file for load in life.chance.sample(extracts, len(extracts))], again=True)
    update(engine, life.settings, life.day, notify=False, quarters=False)
    return answers(export_table(engine, "current").set_index("company_id"))


def two_desks(seed, new_engine, folder, port, mails, _dead):
    found = leaks(seed, 2, new_engine, folder, port, mails)
    return Outcome(faults=[(None, text, 0) for text in found[:3]], deeds=Counter(round=4))


def main(simulate, seconds, first_seed=0):
    home = Path(tempfile.mkdtemp(prefix="ews-simulator-"))
    os.environ["EWS_HOME"] = str(home)
    admin = create_engine(embedded_url(home), isolation_level="AUTOCOMMIT")
    sql(admin, "ALTER SYSTEM SET fsync = off")
    sql(admin, "SELECT pg_reload_conf()")
    open_database(
        Settings(database_url=admin.url.set(database="template1").render_as_string(False))
    ).dispose()
    engines, deeds, faults, end = [], Counter(), 0, time.monotonic() + seconds

    def new_engine(template="template1"):
        sql(admin, f"CREATE DATABASE {(name := f'life_{len(engines)}')} TEMPLATE {template}")
        engines.append(
            open_database(Settings(database_url=admin.url.set(database=name).render_as_string(False)))
        )
        return engines[-1]

    with surroundings() as around:
        for seed in count(first_seed):
            (folder := home / str(seed)).mkdir()
            outcome = simulate(seed, new_engine, folder, *around)
            deeds, faults = deeds + outcome.deeds, faults + len(outcome.faults)
            print(f"Seed {seed}: {len(outcome.faults)} faults\n{outcome.report()}".strip(), flush=True)
            while engines:
                (engine := engines.pop()).dispose()
                sql(admin, f"DROP DATABASE {engine.url.database} WITH (FORCE)")
            if time.monotonic() > end:
                break
    print(f"{seed + 1 - first_seed} lives, {faults} faults: {dict(deeds.most_common())}")
    return faults > 0


if __name__ == "__main__":
    numbers = [int(each) for each in sys.argv[1:] if each != "--walls"]
    sys.exit(main(two_desks if "--walls" in sys.argv else live, *numbers))
