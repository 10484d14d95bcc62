"""Joins what several files say, in memory, by the rules that the store follows."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date
from itertools import chain

import pandas as pd

from ews.assessment.known import Facts
from ews.assessment.versions import in_order
from ews.core.errors import EwsError
from ews.core.frames import Companies, Events, Exposures, Signals, Statements
from ews.core.items import ITEMS
from ews.core.messages import joined
from ews.core.quarters import format_quarter, quarter_of
from ews.intake.ageing import LIST, AgeingLists, taken_back
from ews.intake.checks.flags import may_be_skipped, settle_flags
from ews.intake.checks.identity import Directory
from ews.intake.checks.merging import merge
from ews.intake.checks.sameness import all_named, events_named, signals_named
from ews.intake.containers.sources import Source
from ews.intake.derived import doubts, not_yet_known, proceedings_named
from ews.intake.layouts import FROM_REGISTER, FROM_STATEMENTS, KEYS, of_the_company
from ews.intake.options import ReadOptions
from ews.intake.reading import Reading, read_source
from ews.intake.registers.succession import up_to_date
from ews.pipeline.assess.folding import versions_in
from ews.pipeline.assess.twins import events_with_twins, signals_with_twins
from ews.scoring.proceedings import with_named
from ews.scoring.signals import as_read, is_listed

_NUMBERS = {*ITEMS, "months", "employees", "exposure", "lgd", "pkd_version", "days", "amount"}
_COLUMNS = {
    "companies": of_the_company("companies"),
    "statements": ["months", "published", "filed_as", "going_concern", "currency", "confirmed_by", *ITEMS],
    "events": ["date", "ended", "known", "ended_on"],
    "signals": ["known", "ended", "ended_known", "days", "amount", "note"],
    "exposures": ["exposure", "lgd", "currency"],
}


@dataclass
class Gathered:
    """All that a set of files says, joined and corrected, with the warnings about them."""

    companies: Companies
    versions: Statements  # in order
    events: Events
    signals: Signals
    exposures: Exposures
    warnings: list[str]

    @property
    def statements(self) -> Statements:
        """The valid version of each statement."""
        return self.versions[self.versions["is_valid"]]

    def facts(self, loaded_on: date) -> Facts:
        """The facts as the store would give them, had the files been loaded on that day."""
        periods = self.statements.groupby("company_id")["period"]
        companies = self.companies.assign(
            first_period=periods.min(), first_signal=self.signals.groupby("company_id")["known"].min()
        )
        names = companies[["name"]].assign(
            last_period=periods.max(), loaded=format_quarter(quarter_of(loaded_on))
        )
        versions = self.versions.assign(loaded_on=str(loaded_on), is_rebuilt=False)
        events = with_named(self.events, names.reset_index())
        return Facts(companies, versions, events, self.signals, self.exposures)


@dataclass
class _Files:
    """Collects the rows of several files, and stands in for the store while they are read."""

    directory: Directory = field(
        default_factory=lambda: Directory(pd.DataFrame(columns=["company_id", "known_from"]))
    )
    frames: dict[str, list[pd.DataFrame]] = field(default_factory=lambda: defaultdict(list))
    descriptions: list[pd.DataFrame] = field(default_factory=list)  # what other tables say of companies
    named: list[Events] = field(default_factory=list)  # proceedings that the names in statements tell of
    ageing: AgeingLists = field(default_factory=AgeingLists)
    lists: list[pd.DataFrame] = field(default_factory=list)

    def add(self, kind: str, reading: Reading, currency: str | None) -> None:
        """Takes in one file's sound rows of a kind, each under its company's id."""
        problems, matched, about_it = reading.problems, [], of_the_company(kind)
        for frame in map(problems.sound, reading.frames.get(kind, ())):
            frame = self.directory.identified(kind, frame, problems)
            if kind != "companies":
                self.describe(frame[frame.columns.intersection(["company_id", "period", *about_it])])
                if kind == "statements":
                    self.named.append(proceedings_named(frame.sort_values("period")))
                frame = frame.drop(columns=about_it, errors="ignore")
            matched.append(frame)
        if not matched:
            return
        if kind == "events":
            matched = all_named(matched, self.valid(kind), problems)
        elif kind == "signals":
            known = self.valid(kind)
            if reading.ageing_lists:
                lists, matched = self.ageing.read(matched, reading)
                self.lists.append(lists[LIST])
                self.frames[kind].append(taken_back(lists, matched, known, problems))
            matched = [signals_named(frame, known) for frame in matched]
        for frame in merge(matched, KEYS[kind], problems, currency):
            self.frames[kind].append(frame)
            if kind == "companies":
                self.directory.add(frame)

    def describe(self, facts: pd.DataFrame, known_from: str = FROM_STATEMENTS) -> None:
        """Notes what another table says of its companies.

        It fills gaps, and never overrules a companies file.
        """
        facts = facts.sort_values("period") if "period" in facts else facts
        latest = facts.groupby("company_id", as_index=False).last()
        self.descriptions.append(latest)
        new = latest[~latest["company_id"].map(self.directory.knows).astype(bool)]
        names = new.reindex(columns=["name"])["name"].astype("str").fillna(new["company_id"])
        self.directory.add(new.assign(name=names, known_from=known_from))

    def add_extracts(self, readings: list[Reading]) -> None:
        """Takes in the company, signals and events of each file that is a KRS extract."""
        for extract in up_to_date(reading.extract for reading in readings if reading.extract):
            known_ids = self.directory.registered_as(extract.krs, extract.facts.get("nip"))
            company_id = known_ids[0] if known_ids else extract.krs
            facts = pd.DataFrame([{"company_id": company_id, "krs": extract.krs, **extract.facts}])
            self.describe(facts, FROM_REGISTER)
            self.frames["companies"].append(pd.DataFrame({"company_id": [company_id]}))
            self.frames["signals"].append(extract.tables["signals"].assign(company_id=company_id))
            self.add_events(extract.tables["events"].assign(company_id=company_id))

    def add_events(self, rows: Events) -> None:
        """Adds events that follow from something else. They fill an events file's gaps, and overrule none."""
        known = self.valid("events")
        rows = events_named(rows, known).drop_duplicates(KEYS["events"]).set_index(KEYS["events"])
        given = known.set_index(KEYS["events"]).reindex(rows.index)
        given["known"] = given["known"].fillna(given["date"])
        self.frames["events"].append(given.astype(object).combine_first(rows).reset_index())

    def versions(self, kind: str) -> pd.DataFrame:
        """Every version of the rows of a kind that were taken in so far."""
        rows = versions_in(self.frames[kind], KEYS[kind], _COLUMNS[kind])
        return rows.astype(
            {name: float if name in _NUMBERS else "str" for name in (*KEYS[kind], *_COLUMNS[kind])}
        )

    def valid(self, kind: str) -> pd.DataFrame:
        """The rows of a kind that no later one has replaced."""
        rows = self.versions(kind)
        return rows.loc[rows["is_valid"], [*KEYS[kind], *_COLUMNS[kind]]]

    def companies(self) -> Companies:
        """A row for each company: what a companies file `declared`, filled in from the other tables."""
        declared = self.valid("companies")
        rows = (
            pd.concat([declared, *self.descriptions])
            .reindex(columns=declared.columns)
            .astype(declared.dtypes)
        )
        companies = rows.groupby("company_id").first()
        return companies.assign(
            name=companies["name"].fillna(companies.index.to_series()),
            declared=companies.index.isin(declared["company_id"]),
        )

    def signals(self, statements: Statements) -> Signals:
        """The valid signals, with the doubts that statements declare and the ends that ageing lists give."""
        self.frames["signals"].append(
            doubts(statements.dropna(subset="going_concern").sort_values("period", kind="stable"))
        )
        rows = self.valid("signals")
        for source, day in chain.from_iterable(lists.to_numpy() for lists in self.lists):
            overtaken = (rows["source"] == source) & (rows["date"] < day) & ~(rows["ended"] < day)
            rows.loc[overtaken, "ended"] = day
        return as_read(rows[~(is_listed(rows) & (rows["amount"] == 0))])


def gather(sources: Iterable[Source], options: ReadOptions, assumptions: bool = True) -> Gathered:
    """Reads and checks the files, and joins what they say. A later file corrects an earlier one.

    With `assumptions`, the warnings also say what was assumed in reading each file.
    """
    readings, skipped = _read_all(list(sources), options)
    files = _Files()
    for kind in KEYS:
        for reading in readings:
            files.add(kind, reading, options.currency)
    files.add_extracts(readings)
    for reading in readings:
        reading.problems.raise_if_any(options.skip_bad_rows)
    if refusals := settle_flags([reading.problems for reading in readings]):
        raise EwsError(joined("\n", refusals))
    if (companies := files.companies()).empty:
        raise EwsError("The files name no company.")
    statements = in_order(files.versions("statements"))
    statements["months"] = statements["months"].fillna(3).astype(int)
    for named in filter(len, files.named):
        files.add_events(not_yet_known(named, companies["name"], files.valid("events")))
    events, signals = files.valid("events"), files.signals(statements)
    # Proceedings are worth showing even where no other file has the company.
    has_filed = companies.index.isin(statements["company_id"])
    companies["declared"] |= companies.index.isin(events["company_id"]) & ~has_filed
    exposures = files.versions("exposures").query("is_valid").sort_values(["load_id", "as_of"])
    exposures = exposures.assign(filed_under=exposures["company_id"], is_short=False)
    companies["declared"] |= companies.index.isin(exposures["company_id"])
    warnings = _warnings(readings, skipped, assumptions)
    events, signals = events_with_twins(events, companies), signals_with_twins(signals, companies, exposures)
    return Gathered(companies, statements, events, signals, exposures, warnings)


def _read_all(sources: list[Source], options: ReadOptions) -> tuple[list[Reading], list[str]]:
    """Reads each source. Gives the readings, and why each source that may be skipped could not be read."""
    readings, skipped = [], []
    for source in sources:
        try:
            readings.append(read_source(source, options, alone=len(sources) == 1 and source.named))
        except EwsError as error:
            if len(sources) == 1 or not may_be_skipped(source, options):
                raise
            skipped.append(str(error))
    return readings, skipped


def _warnings(readings: list[Reading], skipped: list[str], assumptions: bool) -> list[str]:
    """The files' warnings, then the rows and files skipped, and with `assumptions`, what was assumed."""
    warnings = [
        f"{each.problems.file}: " + text for each in readings for text in each.problems.doubts_and_warnings
    ]
    warnings += [line for each in readings for line in each.problems.skipped()] + skipped
    if assumptions:
        warnings += [f"{each.problems.file}: " + each.what_was_assumed for each in readings if each.assumed]
    return warnings
