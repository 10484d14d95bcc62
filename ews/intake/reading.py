"""Reads one file of any kind into parsed tables."""

from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from ews.core.messages import message
from ews.core.text import printable
from ews.intake.containers.delimited import read_delimited
from ews.intake.containers.safe_xml import is_markup
from ews.intake.containers.sheets import Sheet
from ews.intake.containers.sources import Finder, Source
from ews.intake.containers.workbooks import (
    PARQUET_SIGNATURE,
    WORKBOOK_SIGNATURES,
    read_parquet,
    read_workbook,
)
from ews.intake.filings.reader import read_filing
from ews.intake.kinds.companies import read_companies
from ews.intake.kinds.events import openings_and_signals, read_events
from ews.intake.kinds.invoices import read_invoices
from ews.intake.kinds.signals import read_signals
from ews.intake.kinds.statements import read_statements
from ews.intake.layouts import kind_of
from ews.intake.options import CostSign, ReadOptions
from ews.intake.problems import Problems, some_of
from ews.intake.records import Place, Records
from ews.intake.registers.extract import Extract, read_extract
from ews.intake.registers.replies import is_json
from ews.intake.tables.across import is_period, read_across
from ews.intake.tables.down import find_header, read_down
from ews.intake.tables.industry_names import read_industry_names
from ews.intake.tables.names import IGNORED, Names, fold, suggestion
from ews.intake.tables.stacked import read_long, read_wide
from ews.intake.tables.surroundings import Setting
from ews.intake.tables.synonyms import SYNONYMS
from ews.intake.values.columns import Columns

_READERS = {
    "companies": read_companies,
    "statements": read_statements,
    "events": read_events,
    "signals": read_signals,
    "invoices": read_invoices,
}
_UNREAD = {
    (b"%PDF",): message("a PDF is not read; load the statement's XML, or a table"),
    (b"0\x80", b"0\x82", b"0\x83"): message(
        "a CAdES signature is not read; take the statement out of it first"
    ),
    (b"Rar!", b"7z\xbc\xaf"): message("only zip and gzip archives are read"),
}


@dataclass
class Reading:
    problems: Problems
    # By kind; indexed by record, faulty ones too, with only the columns that the table speaks of.
    frames: dict[str, list[pd.DataFrame]] = field(default_factory=lambda: defaultdict(list))
    records: dict[str, list[pd.RangeIndex]] = field(default_factory=lambda: defaultdict(list))
    industry_names: list[pd.DataFrame] = field(default_factory=list)
    ageing_lists: list[pd.RangeIndex] = field(default_factory=list)  # their records, among the signals
    extract: Extract | None = None
    account: list[str] = field(default_factory=list)  # how each table was understood
    unusual: list[str] = field(default_factory=list)

    def add(self, columns: Columns, described: str) -> None:
        records = columns.records
        kind, rows = records.kind.replace("invoices", "signals"), _READERS[records.kind](columns)
        if kind == "events":
            rows, signals = openings_and_signals(rows)
            if len(signals):
                self.frames["signals"].append(signals)
        self.frames[kind].append(rows)
        self.records[kind].append(columns.numbering)
        if records.kind == "invoices":
            self.ageing_lists.append(columns.numbering)
        self.unusual += [how for how in columns.unusual if how not in self.unusual]
        renamed = [
            message("{label!r} is {name}", label=label, name=name)
            for name, label in records.labels.items()
            if label != name
        ]
        lines = ["; ".join([described, *records.reading]), *renamed]
        self.account += [
            Place(records.sheet).locate("", lines[0]),
            *(printable(f"  {line}") for line in lines[1:]),
        ]


def read_source(source: Source, options: ReadOptions) -> Reading:
    """Faults of single records wait in the result's `problems`; those of the whole file are raised."""
    reading = Reading(Problems(source.name))
    if is_markup(source.content):
        _read_filing(source, options, reading)
    elif is_json(source):
        if source.named or b'"odpis"' in source.content.replace(b"\0", b""):
            reading.extract = read_extract(source.content, reading.problems)
    else:
        _read_sheets(source, options, reading)
    return reading


def _read_filing(source: Source, options: ReadOptions, reading: Reading) -> None:
    records = read_filing(source.content, reading.problems)
    if records is None and source.named:
        raise reading.problems.refuse(message("only a signature; load the statement that it signs"))
    if records is not None:
        # A filing says all of it itself, and flags meant for the tables beside it must not apply.
        own = ReadOptions(costs=CostSign.POSITIVE, pkd_version=options.pkd_version)
        reading.add(Columns(records, own, reading.problems), "XML")


def _read_sheets(source: Source, options: ReadOptions, reading: Reading) -> None:
    problems = reading.problems
    setting = Setting(Names(options.mapping), options, problems)
    sheets = [sheet for sheet in sheets_of(source, setting) if len(sheet.cells)]
    if not sheets:
        raise problems.refuse(message("the file is empty"))
    unread = []
    for sheet in sheets:
        if (names := read_industry_names(sheet)) is not None:
            reading.industry_names.append(names)
        elif records := _records(sheet, setting):
            reading.add(
                Columns(records, options, problems, sheet.usual_decimal, sheet.typed), sheet.described
            )
        else:
            unread.append(sheet)
    problems.raise_if_any(skip_bad_rows=True)
    if len(unread) == len(sheets):
        cause = message(
            "no header of companies, statements or events was found; the first row is {names}; "
            "--mapping can name the columns",
            names=some_of(
                [repr(cell[:40]) + suggestion(cell, SYNONYMS) for cell in unread[0].row(0) if cell]
            ),
        )
        raise problems.refuse(cause, unread[0].place(0))
    for sheet in unread:
        problems.warn(message("no table was recognised, so not loaded"), Place(sheet.name))


def sheets_of(source: Source, setting: Setting) -> list[Sheet]:
    content, problems = source.content, setting.problems
    for signature, cause in _UNREAD.items():
        if content.startswith(signature):
            raise problems.refuse(cause)
    if content.startswith(WORKBOOK_SIGNATURES):
        return read_workbook(content, problems)
    if content.startswith(PARQUET_SIGNATURE):
        return [read_parquet(content, problems)]

    def is_known(cell: str) -> bool:
        return setting.names.knows(cell) or (len(cell) < 40 and not cell.isdigit() and is_period(cell))

    return [read_delimited(content, setting.options.encoding, is_known, problems)]


def _records(sheet: Sheet, setting: Setting) -> Records | None:
    header = find_header(sheet, setting.names)
    if header:
        kind, lacking = kind_of(header.known)
        if kind != "companies" and not lacking:
            return read_down(sheet, header, setting)
        if records := read_long(sheet, header, setting):
            return records
    records = read_wide(sheet, setting) or read_across(sheet, setting)
    return records or (read_down(sheet, header, setting) if header else None)


def read_mapping(path: Path) -> dict[str, str]:
    """A table of two columns: a name in the user's files, and ours for it or "ignore"."""
    problems, names, mapping = Problems(str(path)), Names(), {}
    for source in Finder().sources(path):
        for sheet in sheets_of(source, Setting(names, ReadOptions(), problems)):
            for at, row in enumerate(sheet.cells.to_numpy().tolist()):
                theirs, ours, *rest = [*filter(None, row), ""]
                name = IGNORED if ours.lower() == IGNORED else names.of(ours)
                if name and len(rest) == 1:
                    mapping[fold(theirs)] = name
                elif at or len(sheet.cells) == 1:
                    cause = message(
                        "expected your name, then ours or {ignored}; {ours!r} is not ours",
                        ignored=IGNORED,
                        ours=ours,
                    )
                    problems.add(cause + suggestion(ours, SYNONYMS), sheet.place(at))
    problems.raise_if_any()
    return mapping
