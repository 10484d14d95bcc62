"""Reads the sheets of a file in four stages: find the tables, name the lines, settle unit and period, check.

Each table is read with faults of its own. They reach the file only if the table is one that counts.
"""

from contextlib import suppress
from dataclasses import dataclass, replace

import pandas as pd

from ews.core.errors import EwsError
from ews.core.messages import message
from ews.intake.checks.main_statements import Statement, keep_main_statements
from ews.intake.checks.scopes import mark_consolidated
from ews.intake.checks.side_tables import is_dispensable
from ews.intake.containers.sheets import Sheet
from ews.intake.options import ReadOptions
from ews.intake.parsing import Parsed, parse
from ews.intake.problems import Problems, some_of
from ews.intake.records import Place, Records
from ews.intake.tables.across import has_lines_down_the_side
from ews.intake.tables.book import Book
from ews.intake.tables.finding import Ledger, Table, find_tables
from ews.intake.tables.industry_names import read_industry_names
from ews.intake.tables.names import suggestion
from ews.intake.tables.synonyms import SYNONYMS
from ews.intake.tables.tidying import is_figure
from ews.intake.values.columns import Columns
from ews.intake.values.equity import equity_in

MOST_FIGURES_ON_A_COVER = 2


@dataclass
class Tables:
    """What the sheets of one file gave."""

    tables: list[Parsed]
    industry_names: list[pd.DataFrame]
    vendor: str | None
    choices: list[str]  # which sheet was taken for the main one, where several had the same statement


@dataclass
class _Attempt:
    """One table on its way through the stages. It stops at the first that fails."""

    table: Table
    problems: Problems
    records: Records | None = None
    parsed: Parsed | None = None


def read_tables(sheets: list[Sheet], options: ReadOptions, problems: Problems, alone: bool) -> Tables:
    """Takes a file's sheets through the four stages, and refuses a file with no table.

    `alone` says that it is the only file of its command.
    """
    problems.applied |= {"mapping", "costs"}
    book, tables = find_tables(sheets, options, problems, alone)
    names = [read_industry_names(table.sheet) for table in tables]
    others = [table for table, found in zip(tables, names, strict=True) if found is None]

    attempts = [_name_lines(table, book) for table in others]
    _settle_units_and_periods(attempts, book)
    kept = _without_faulty_side_tables(attempts, book)
    mark_consolidated(_statements(kept, book), book.covers)
    choices = keep_main_statements(_statements(kept, book), problems)
    problems.raise_if_any(skip_bad_rows=True)

    unread = [each.table.sheet for each in kept if not each.parsed]
    if len(unread) == len(tables):
        raise _refusal_of(unread, book)
    for sheet in unread:
        if not _only_names_a_company(sheet, book):
            problems.warn(message("no table was recognised, so not loaded"), Place(sheet.name))
    return Tables(
        [each.parsed for each in kept if each.parsed],
        [found for found in names if found is not None],
        book.export.vendor,
        choices,
    )


def _only_names_a_company(sheet: Sheet, book: Book) -> bool:
    """Whether a sheet with no table is a cover. Rows of figures would be a statement in unknown words."""
    rows_of_figures = sum(any(map(is_figure, row[1:])) and not book.facts_in([row]) for row in sheet.top())
    is_bare = not book.items_of(sheet) and rows_of_figures <= MOST_FIGURES_ON_A_COVER
    return is_bare and bool(book.facts_in(book.preamble(sheet)))


def _name_lines(table: Table, book: Book) -> _Attempt:
    """Reads a table's cells as text under our names, with its faults in a draft of its own."""
    attempt = _Attempt(table, book.problems.draft())
    if table.layout:
        with suppress(EwsError):  # the draft has its cause
            attempt.records = table.layout.read(table.sheet, replace(book, problems=attempt.problems))
    return attempt


def _settle_units_and_periods(attempts: list[_Attempt], book: Book) -> None:
    """Parses each table's records into values.

    Balance sheets come first, because their equity can tell what the other tables' flows cover.
    """
    named = [(attempt, attempt.records) for attempt in attempts if attempt.records]
    main = [records for attempt, records in named if not book.is_side(attempt.table.sheet)]
    equity: list[pd.Series] = []
    for attempt, records in sorted(named, key=lambda pair: not _has_equity(pair[1])):
        sheet = attempt.table.sheet
        records.usual_unit = book.export.unit
        _share_captions(records, main, book)
        columns = Columns(records, book.options, attempt.problems, sheet.usual_decimal, sheet.typed, equity)
        with suppress(EwsError):
            attempt.parsed = parse(columns, sheet.described)
        if attempt.parsed and len(named) > 1 and _has_equity(records) and not book.is_side(sheet):
            equity.append(equity_in(attempt.parsed.rows))


def _share_captions(records: Records, main: list[Records], book: Book) -> None:
    """Tells a table what the main tables and the covers say, for where it says nothing itself."""
    for other in main:
        lines = other.captions[1:]  # the first is the sheet's name, which speaks only for that sheet
        records.shared += lines
        if other is records or records.ids & other.ids:
            records.of_company += lines
    for cover in book.covers:
        records.shared += cover.lines
        if cover.ids & records.ids or not any(cover.ids & other.ids for other in main):
            records.of_company += cover.lines


def _has_equity(records: Records) -> bool:
    return "equity" in records.cells or "parent_equity" in records.cells


def _without_faulty_side_tables(attempts: list[_Attempt], book: Book) -> list[_Attempt]:
    """Leaves out the side tables that have a fault, and passes the others' faults on to the file."""
    sound = [(each.table.sheet, each.records) for each in attempts if each.parsed and not each.problems.found]
    kept = []
    for attempt in attempts:
        sheet = attempt.table.sheet
        may_go = attempt.problems.found and not isinstance(attempt.table.layout, Ledger)
        if may_go and is_dispensable(sheet, attempt.records, sound, book):
            cause = message(
                "taken for a side table, and not loaded ({cause})", cause=attempt.problems.first_fault()
            )
            book.problems.warn(cause, Place(sheet.name))
        else:
            book.problems.keep(attempt.problems)
            kept.append(attempt)
    return kept


def _statements(attempts: list[_Attempt], book: Book) -> list[Statement]:
    return [
        Statement(each.parsed, book.is_side(each.table.sheet))
        for each in attempts
        if each.parsed and each.parsed.columns.records.kind == "statements"
    ]


def _refusal_of(sheets: list[Sheet], book: Book) -> EwsError:
    """The error for a file with no table at all. It repeats the warnings, which may hold the cause."""
    problems, sheet = book.problems, sheets[0]
    for warning in problems.warnings:
        problems.add(warning)
    if printed := [each for each in sheets if has_lines_down_the_side(each, book)]:
        cause = message(
            "this is a statement, but no column is headed by a period that has ended; write each column's "
            "period above it, or for a single column of figures give --period"
        )
        return problems.refuse(cause, Place(printed[0].name))
    cause = message(
        "no header of companies, statements or events was found; the first row is {names}; "
        "--mapping can name the columns",
        names=some_of([repr(cell[:40]) + suggestion(cell, SYNONYMS) for cell in sheet.row(0) if cell]),
    )
    return problems.refuse(cause, sheet.place(0))
