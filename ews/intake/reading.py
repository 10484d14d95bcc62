"""Reads one file of any kind into parsed tables."""

from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from ews.core.messages import joined, message
from ews.core.quarters import format_quarter
from ews.intake.account import Account, Stage, empty_account
from ews.intake.checks.gaps import gaps_in
from ews.intake.containers.safe_xml import is_xml
from ews.intake.containers.sheets import Sheet
from ews.intake.containers.sources import Source
from ews.intake.containers.unread import why_unread
from ews.intake.filings.reader import read_filing
from ews.intake.kinds.events import openings_and_signals
from ews.intake.opening import sheets_of
from ews.intake.options import CostSign, Flows, ReadOptions
from ews.intake.parsing import Parsed, parse
from ews.intake.problems import Problems
from ews.intake.records import Place
from ews.intake.registers.extract import Extract, read_extract
from ews.intake.registers.replies import is_json
from ews.intake.stages import read_tables
from ews.intake.values.columns import Columns
from ews.intake.values.periods import period

# ews.national builds on this package, so a caller that can store its figures hands its reader in.
NationalReader = Callable[[list[Sheet], ReadOptions, Problems], Any]


@dataclass
class Reading:
    """All that one file holds, and how it was understood."""

    problems: Problems
    # By kind; indexed by record, faulty ones too, with only the columns that the table speaks of.
    frames: dict[str, list[pd.DataFrame]] = field(default_factory=lambda: defaultdict(list))
    records: dict[str, list[pd.RangeIndex]] = field(default_factory=lambda: defaultdict(list))
    industry_names: list[pd.DataFrame] = field(default_factory=list)
    ageing_lists: list[pd.RangeIndex] = field(default_factory=list)  # their records, among the signals
    extract: Extract | None = None
    national: Any = None  # what `read_national` gave, and then there is nothing else
    account: Account = field(default_factory=empty_account)
    unusual: list[str] = field(default_factory=list)
    assumed: list[str] = field(default_factory=list)  # what neither the file nor a flag said

    @property
    def what_was_assumed(self) -> str:
        return message(
            "assumed, since the file does not say: {names}", names=joined("; ", dict.fromkeys(self.assumed))
        )

    def add(self, table: Parsed) -> None:
        """Adds a table's rows under their kind, and how it was read to the account."""
        columns, rows = table.columns, table.rows
        kind = columns.records.kind.replace("invoices", "signals")
        if kind == "events":
            rows, signals = openings_and_signals(rows)
            if len(signals):
                self.frames["signals"].append(signals)
        self.frames[kind].append(rows)
        self.records[kind].append(columns.numbering)
        if columns.records.kind == "invoices":
            self.ageing_lists.append(columns.numbering)
        self._account_for(columns, table.described)

    def _account_for(self, columns: Columns, described: str) -> None:
        """Notes what each stage found in a table, and what was unusual or assumed."""
        records = columns.records
        renamed = [
            message("{label!r} is {name}", label=label, name=name)
            for name, label in records.labels.items()
            if label != name
        ]
        said = {
            Stage.TABLES: [described, *records.reading],
            Stage.LINES: renamed,
            Stage.UNITS: columns.settled,
            Stage.CHECKS: columns.checked,
        }
        place = Place(records.sheet)
        for stage, lines in said.items():
            if lines:
                self.account[stage].append(place.locate("", joined("; ", lines)))
        self.unusual += [how for how in columns.unusual if how not in self.unusual]
        self.assumed += [place.locate("", how) for how in dict.fromkeys(columns.assumed)]


def read_source(
    source: Source, options: ReadOptions, alone: bool = False, read_national: NationalReader | None = None
) -> Reading:
    """Reads a file. Faults of single records wait in the result's `problems`; those of the file are raised.

    `alone` says that it is the only file of its command, so that a flag can be meant for no other.
    """
    reading = Reading(Problems(source.name))
    if cause := why_unread(source.content):
        raise reading.problems.refuse(cause)
    if is_xml(source.content):
        _read_filing(source, options, reading, alone)
    elif is_json(source):
        if source.named or b'"odpis"' in source.content.replace(b"\0", b""):
            reading.extract = read_extract(source.content, reading.problems)
    else:
        _read_sheets(source, options, reading, alone, read_national)
    return reading


def _read_filing(source: Source, options: ReadOptions, reading: Reading, alone: bool) -> None:
    """Adds an XML filing to `reading`. A bare signature is passed over, or refused if the user named it."""
    problems = reading.problems
    records = read_filing(source.content, problems, options, alone)
    if records is None:
        if source.named:
            raise problems.refuse(message("only a signature; load the statement that it signs"))
        return
    # Parsing goes by the schema's own options, so it says nothing of which of the user's flags applied.
    applied = problems.applied | ({"unit"} - set(problems.overruled))
    own = ReadOptions(costs=CostSign.POSITIVE, pkd_version=options.pkd_version)
    table = parse(Columns(records, own, problems), "XML")
    problems.applied = applied
    reading.add(table)
    for flag in _flags_against_a_filing(options, table.rows["period"].iloc[0]):
        problems.overrule(flag, message("a filing is read as its schema says"))


def _flags_against_a_filing(options: ReadOptions, quarter: str) -> list[str]:
    """The flags that the schema of a filing for this quarter leaves no room for."""
    is_own_period = False
    with suppress(ValueError):
        is_own_period = format_quarter(period(options.period or "").end // 3) == quarter
    refused = {
        "period": options.period and not is_own_period,
        "flows": options.flows == Flows.QUARTER,
        "costs": options.costs == CostSign.NEGATIVE,
        "sheet": options.sheets,
        "mapping": options.mapping,
    }
    return [flag for flag, is_refused in refused.items() if is_refused]


def _read_sheets(
    source: Source, options: ReadOptions, reading: Reading, alone: bool, read_national: NationalReader | None
) -> None:
    """Adds the tables of a workbook or a text file to `reading`, or else its national figures."""
    problems = reading.problems
    sheets = [sheet for sheet in sheets_of(source, options, problems) if len(sheet.cells)]
    if not sheets:
        raise problems.refuse(message("the file is empty"))
    if read_national and (national := read_national(sheets, options, problems)):
        reading.national, reading.account[Stage.TABLES] = national, national.account
        return
    found = read_tables(sheets, options, problems, alone)
    reading.industry_names = found.industry_names
    if found.vendor:
        reading.unusual.append(message("an export of {vendor}", vendor=found.vendor))
    for table in found.tables:
        reading.add(table)
    reading.account[Stage.CHECKS] += found.choices
    problems.doubts += gaps_in(reading.frames.get("statements", []), problems.unknown_lines)
