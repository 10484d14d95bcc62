"""Invents what happens to a few companies and their desks, and does it to a real installation."""

import random
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from itertools import count
from pathlib import Path

from ews.core.errors import EwsError
from ews.core.settings import Settings
from ews.pipeline.alerts.delivery import deliver
from ews.pipeline.export.tables import export_table
from ews.pipeline.ingest.corrections import unload
from ews.pipeline.ingest.files import ingest
from ews.pipeline.ingest.merges import merge
from ews.pipeline.schedule.update import update
from ews.store.analysts import judgement
from ews.store.running import runs
from tests.databases import sql
from tests.mail import mail_url
from tests.simulation import model
from tests.simulation.files import as_json, as_table, krs_of
from tests.simulation.model import (
    KRS,
    AgeingList,
    Case,
    Entry,
    Event,
    Extract,
    Facility,
    Invoice,
    Signal,
    Statement,
    World,
)

DESKS = ("north", "south")
COMPANIES, STRANGER = "abcd", "x"  # the stranger is at first known only by its KRS number
FIRST_DAY, LAST_DAY = date(2020, 8, 3), date(2026, 6, 30)
SCORED = ("sound", "weak", "failing")
WEIGHTS = {}


def action(weight):
    def register(method):
        WEIGHTS[method.__name__] = weight
        return method

    return register


@dataclass
class Load:
    file: Path
    rows: list


@dataclass
class Override:
    level: int
    expires: date
    seen_level: int
    seen_facts: set
    seen_statements: dict


@dataclass
class Life:
    """An action takes the company that it may befall, and gives what it did, or None if it cannot happen."""

    engine: object
    folder: Path
    port: int
    dead: set  # the mailboxes that the mail server refuses
    chance: random.Random
    day: date = FIRST_DAY
    loads: list = field(default_factory=list)
    extracts: dict = field(default_factory=lambda: defaultdict(list))  # all that the register has issued
    overrides: dict = field(default_factory=dict)
    thresholds: str = "usual"
    names: dict = field(default_factory=lambda: {desk: desk for desk in DESKS})
    misspelt: set = field(default_factory=set)
    has_alerts_file: bool = True
    with_quarters: bool = False
    numbers: count = field(default_factory=lambda: count(1))

    @property
    def world(self):
        return World([row for load in self.loads for row in load.rows], self.thresholds)

    @property
    def settings(self):
        high, critical = model.THRESHOLDS[self.thresholds]
        return Settings(home=self.folder, threshold_high=high, threshold_critical=critical)

    def begin(self):
        self.dead.clear()
        self._write_recipients()
        self.load(*(Entry(company, DESKS[at % 2]) for at, company in enumerate(COMPANIES)))
        years = (FIRST_DAY.year - 2, FIRST_DAY.year - 1)
        self.load(
            *(Statement(name, year, date(year + 1, 7, 1), "sound") for name in COMPANIES for year in years)
        )

    def load(self, *rows):
        file = self.folder / f"{next(self.numbers)}.csv"
        unnamed = [STRANGER] if getattr(rows[0], "company", "") == STRANGER else []
        if isinstance(rows[0], Entry) or self.world.entry(STRANGER):
            unnamed = []
        as_table(rows, unnamed).to_csv(file, index=False)
        ingest(self.engine, [file], again=True)
        self.loads.append(Load(file, list(rows)))
        return "; ".join(map(str, rows))

    def update(self, day=None):
        done = update(self.engine, self.settings, day or self.day, quarters=self.with_quarters)
        self.with_quarters = False
        if not day:
            deliver(self.engine, self.settings.alerts, at_once=True)
        return done

    def export(self, table):
        return export_table(self.engine, table)

    def company_of(self, company_id):
        return {krs_of(STRANGER): STRANGER, **{name: name for name in COMPANIES + STRANGER}}.get(company_id)

    def can_reach(self, desk):
        return self.has_alerts_file and desk not in self.misspelt and f"{desk}@example.org" not in self.dead

    def _write_recipients(self):
        file = self.folder / "alerts.toml"
        file.write_text(
            "".join(
                f'[[recipients]]\nname = "{name}"\nurl = "{mail_url(self.port, desk)}"\n'
                f'portfolios = ["{desk.title() if desk in self.misspelt else desk}"]\n'
                for desk, name in self.names.items()
            )
            + '[rules]\noff = ["group_rise", "group_fall"]\n'
        )
        if not self.has_alerts_file:
            file.unlink()

    def _amount(self, *sizes):
        """In thousands. No two of any size are alike, so that a mail can be traced to its fact."""
        size = self.chance.choice(sizes)
        return 0.1 if size < 1 else round(size + next(self.numbers) / 10, 1)

    def _days_ago(self, *choices):
        return self.day - timedelta(self.chance.choice(choices))

    def _pick(self, among):
        among = list(among)
        return self.chance.choice(among) if among else None

    @action(8)
    def files(self, company):
        year = max(self.world.statements(company, date.max), default=self.day.year - 2) + 1
        if date(year + 1, 4, 1) <= self.day and company != STRANGER:
            kind = self.chance.choice([*SCORED, "failing", "balance only", "blank"])
            return self.load(Statement(company, year, self.day, kind))

    def _last_statement(self, company):
        """Its year and kind, unless a restatement of it is still to be published."""
        rows = [row for row in self.world.rows if isinstance(row, Statement) and row.company == company]
        kinds = self.world.statements(company, self.day)
        if kinds and all(row.published <= self.day for row in rows):
            year = self.chance.choice(sorted(kinds)[-2:] + [max(kinds)] * 2)
            return year, kinds[year]

    @action(5)
    def restates(self, company):
        if last := self._last_statement(company):
            kind = self._pick(kind for kind in (*SCORED, "failing") if kind != last[1])
            return self.load(Statement(company, last[0], self._days_ago(0, 0, -60), kind))

    @action(4)
    def sends_blanks(self, company):
        if last := self._last_statement(company):
            return self.load(Statement(company, last[0], self.day, "half blank"))

    def _open_signals(self, company):
        """Those that a user's file may correct or end."""
        return [row for row in self.world.signals(company) if row.is_open(self.day) and row.source != KRS]

    @action(7)
    def owes(self, company):
        earlier = self._pick(row for row in self._open_signals(company) if row.amount)
        kind, day = self.chance.choice(["enforcement", "tax_arrears"]), self._days_ago(0, 20, 100)
        if earlier and self.chance.random() < 0.8:
            kind, day = earlier.kind, earlier.date - timedelta(self.chance.choice([0, 0, 9]))
        signal = Signal(
            company, kind, day, self.chance.choice(["", "court", "bank"]), self._amount(0, 3, 900)
        )
        # A mail names no source, so the mailbox could not tell apart two signals with the same figures.
        if not any(
            row.identity == signal.identity or (row.kind, row.date, row.amount) == (kind, day, signal.amount)
            for row in self.world.signals(company)
        ):
            return self.load(signal)

    @action(3)
    def faces_a_petition(self, company):
        day, ended = self.chance.choice([(self.day, None), (self._days_ago(26), self._days_ago(5))])
        if day not in {row.date for row in self.world.signals(company)}:
            return self.load(Signal(company, "insolvency_petition", day, "", ended=ended))

    @action(3)
    def is_in_the_register(self, company):
        kind = self.chance.choice(["proceedings_failed", "proceedings_failed", "dissolved", "register_entry"])
        if self.day not in {row.date for row in self.world.signals(company)}:
            return self.load(Signal(company, kind, self.day, ""))

    @action(5)
    def corrects_an_amount(self, company):
        if signal := self._pick(row for row in self._open_signals(company) if row.amount):
            return self.load(replace(signal, amount=self._amount(0, 3, 3000)))

    @action(3)
    def settles(self, company):
        if signal := self._pick(self._open_signals(company)):
            return self.load(replace(signal, ended=self.day))

    @action(1)
    def merges(self, company):
        if company != STRANGER and not self.world.is_merged(company, self.day):
            return self.load(Signal(company, "merged", self.day, ""))

    def _invoices(self, company):
        amount = self._amount(3, 40, 3000)
        return self.chance.choice(
            [
                [],
                [Invoice(company, 45, amount)],
                [Invoice(company, 121, amount)],
                [Invoice(company, 121, amount), Invoice(company, 1, self._amount(90))],
                [Invoice(company, 121, amount), Invoice(company, 121, -amount)],
                [Invoice(company, 121, 1.9, "EUR")],
            ]
        )

    @action(6)
    def sends_a_list(self, company):
        """Only this company's invoices differ from the last list's, which it may also correct."""
        if company == STRANGER:
            return None
        last = (self.world.lists() or [AgeingList(self.day, (Invoice("a", -10, 7),))])[-1]
        others = [each for each in last.invoices if each.company != company or each.days < 0]
        day = self.chance.choice([self.day, self.day, last.date])
        return self.load(AgeingList(day, (*others, *self._invoices(company))))

    @action(2)
    def opens_proceedings(self, company):
        events = self.world.events(company)
        if company != STRANGER and all(event.ended and event.ended < self.day for event in events):
            return self.load(Event(company, "bankruptcy", self.day))

    @action(8)
    def ends_proceedings(self, company):
        events = self.world.events(company)
        if event := self._pick(row for row in events if row.kind == "bankruptcy" and not row.ended):
            ended = self.load(replace(event, ended=max(event.date, self._days_ago(1))))
            return ended + "; " + ((self.chance.random() < 0.5 and self.opens_proceedings(company)) or "")

    def _load_extract(self, extract):
        file = self.folder / f"{next(self.numbers)}.json"
        file.write_text(as_json(extract))
        ingest(self.engine, [file], again=True)
        self.loads.append(Load(file, [extract]))
        return str(extract)

    def _cases(self, company):
        """What the register holds, or None if it can enter nothing more today."""
        issued = self.extracts[company]
        if company != STRANGER and not (issued and issued[-1].day == self.day):
            return issued[-1].cases if issued else ()

    def _enter(self, company, case, instead_of=None):
        others = (each for each in self._cases(company) if each != instead_of)
        self.extracts[company].append(Extract(company, self.day, (*others, case)))
        return self._load_extract(self.extracts[company][-1])

    def _standing_case(self, company):
        return self._pick(case for case in self._cases(company) or () if not case.crossed_out)

    @action(3)
    def is_entered_in_krs(self, company):
        """It is liquidated only once."""
        if (cases := self._cases(company)) is not None:
            is_liquidated = all(case.amount for case in cases) and self.chance.random() < 0.5
            amount = None if is_liquidated else self._amount(3, 900)
            return self._enter(company, Case(((self.day, self._days_ago(0, 20)),), amount))

    @action(8)
    def is_corrected_in_krs(self, company):
        """The register withdraws the day that it gave, for an earlier one."""
        if case := self._standing_case(company):
            version = self.day, case.versions[-1][1] - timedelta(self.chance.choice([2, 100]))
            return self._enter(company, replace(case, versions=(*case.versions, version)), case)

    @action(4)
    def is_crossed_out_in_krs(self, company):
        if case := self._standing_case(company):
            return self._enter(company, replace(case, crossed_out=self.day), case)

    @action(8)
    def sends_an_old_extract(self, company):
        if extract := self._pick(self.extracts[company][:-1]):
            return self._load_extract(extract)

    @action(4)
    def unloads(self, company):
        """Not the companies file, which gives the desks; and of extracts only the last to be loaded."""
        theirs = [load for load in self.loads[2:] if getattr(load.rows[0], "company", company) == company]
        earlier_extracts = [load for load in theirs if isinstance(load.rows[0], Extract)][:-1]
        theirs = [load for load in theirs if load not in earlier_extracts]
        if load := self._pick([load for load in theirs if not isinstance(load.rows[0], Entry)][-3:]):
            numbers = self.export("loads").set_index("file")["load_id"]
            unload(self.engine, int(numbers[str(load.file)]), "ann")
            self.loads.remove(load)
            return str(load.rows)

    def overrides_to_low(self, company):
        """Straight after an update, so that the analyst has seen all that is loaded."""
        world, expires = self.world, self.day + timedelta(self.chance.choice([60, 300]))
        if (
            model.HIGH <= (level := world.level(company, self.day)) < model.PROCEEDINGS
            and company != STRANGER
            and world.is_monitored(company, self.day)
        ):
            with suppress(EwsError), self.engine.begin() as connection:
                run = runs.present_run(connection)
                number = judgement.propose(connection, run, company, "ann", "low", "The owner pays", expires)
                judgement.approve(connection, run, company, number, None)
                facts = {*world.signals(company), *world.events(company), *world.lists()}
                self.overrides[company] = Override(
                    model.LOW, expires, level, facts, world.statements(company, self.day)
                )
                return f"until {expires}"

    @action(8)
    def asks_to_end_the_override(self, company):
        """It stands until a second person agrees, which they may never do."""
        if company not in self.overrides or self.overrides[company].expires < self.day:
            return None
        with suppress(EwsError), self.engine.begin() as connection:
            run, override = runs.present_run(connection), judgement.overrides_of(connection, company)[0]
            judgement.end(connection, run, company, override.id, "ann", "The owner has not paid")
            if self.chance.random() < 0.5:
                return "it waits"
            judgement.approve_ending(
                connection, run, company, judgement.endings_of(connection, company)[0].id, "bob"
            )
            del self.overrides[company]
            return "approved"

    @action(4)
    def borrows(self, company):
        if company != STRANGER:
            where, name = self.chance.choice(["", "leasing"]), self.chance.choice(["loan", "lease"])
            amount, lgd = self._amount(40, 900), self.chance.choice([0.2, 0.6])
            return self.load(Facility(company, where, name, self._days_ago(0, 0, 100, -20), amount, lgd))

    @action(3)
    def is_misspelt(self, company):
        """A signal comes under another name, which an analyst merges into the company."""
        if company == STRANGER or self.day in {row.date for row in self.world.signals(company)}:
            return None
        signal = Signal(company, "enforcement", self.day, "court", self._amount(3, 900))
        file, name = self.folder / f"{next(self.numbers)}.csv", f"Firma {next(self.numbers)} SA"
        as_table([replace(signal, company=name)]).to_csv(file, index=False)
        ingest(self.engine, [file])
        merge(self.engine, name, company, "ann")
        as_table([signal]).to_csv(file, index=False)  # for the engines that know no merges
        self.loads.append(Load(file, [signal]))
        return str(signal)

    @action(2)
    def is_merged_by_mistake(self, company):
        other = self._pick(name for name in COMPANIES if name != company)
        if company != STRANGER and not {company, other} <= self.overrides.keys():
            with suppress(EwsError):
                merge(self.engine, company, other, "ann")
                unload(self.engine, int(self.export("loads")["load_id"].max()), "ann")
                return f"into {other}, and back"

    @action(4)
    def gets_an_id(self, company):
        if company == STRANGER and not self.world.entry(company) and self.world.signals(company):
            return self.load(Entry(company, "north"))

    @action(3)
    def moves(self, company):
        if entry := self.world.entry(company):
            return self.load(replace(entry, portfolio=DESKS[entry.portfolio == DESKS[0]]))

    @action(2)
    def pauses(self, company):
        if (entry := self.world.entry(company)) and not entry.until:
            return self.load(replace(entry, until=self._days_ago(1)))

    @action(12)
    def resumes(self, company):
        if (entry := self.world.entry(company)) and entry.until:
            return self.load(replace(entry, until=None))

    @action(2)
    def loses_a_desk(self, _):
        desk, how = self.chance.choice(DESKS), self.chance.choice(["down", "down", "misspelt", "no file"])
        if how == "down":
            self.dead.add(f"{desk}@example.org")
        elif how == "misspelt":
            self.misspelt.add(desk)
        else:
            self.has_alerts_file = False
        self._write_recipients()
        return f"{desk}: {how}"

    @action(5)
    def mends_the_desks(self, _):
        if not all(map(self.can_reach, DESKS)):
            self.dead.clear()
            self.misspelt, self.has_alerts_file = set(), True
            return (
                self.renames_a_desk(_) if self.chance.random() < 0.6 else self._write_recipients() or "mended"
            )

    @action(1)
    def renames_a_desk(self, _):
        self.names = {desk: f"{desk} {next(self.numbers)}" for desk in DESKS}
        self._write_recipients()
        return "renamed"

    @action(2)
    def changes_thresholds(self, _):
        self.thresholds = self._pick(name for name in model.THRESHOLDS if name != self.thresholds)
        return self.thresholds

    @action(1)
    def upgrades(self, _):
        sql(self.engine, "UPDATE ews.runs SET ews_version = '0.0.1'")
        return "from 0.0.1"

    @action(1)
    def publishes_quarters(self, _):
        self.with_quarters = self.day < FIRST_DAY + timedelta(365)  # later there are too many to wait for
        return self.with_quarters and "with the next update"

    @action(3)
    def stays_down(self, _):
        self.day += timedelta(self.chance.choice([100, 200, 380]))
        return "no update"
