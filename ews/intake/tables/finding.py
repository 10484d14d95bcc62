"""The first stage of reading: which sheets are read, and how the table on each is laid out."""

from dataclasses import dataclass
from typing import Protocol

from ews.core.messages import message
from ews.intake.containers.sheets import Sheet
from ews.intake.layouts import kind_of
from ews.intake.ledgers.header import find_ledger_header
from ews.intake.ledgers.reader import find_ledger
from ews.intake.options import ReadOptions
from ews.intake.problems import Problems, some_of
from ews.intake.records import Place, Records
from ews.intake.tables.across import find_across, has_lines_down_the_side
from ews.intake.tables.book import Book, Export
from ews.intake.tables.down import Down
from ews.intake.tables.header import find_header
from ews.intake.tables.names import Names
from ews.intake.tables.remarks import titles_a_plan
from ews.intake.tables.stacked import find_long, find_wide
from ews.intake.tables.tidying import as_shown, side_by_side, with_labels_in_line
from ews.intake.vendors import notoria, sec
from ews.intake.vendors.labelled import labelled_export


class Layout(Protocol):
    """Where a table's header, labels and figures stand."""

    def read(self, sheet: Sheet, book: Book) -> Records | None:
        """The second stage: the table's cells as text under our names. None if it holds nothing to load."""


class Ledger:
    """An ageing list, which has a reader of its own."""

    def read(self, sheet: Sheet, book: Book) -> Records | None:
        return find_ledger(sheet, book.names, book.options, book.problems)


@dataclass(frozen=True)
class Table:
    """A sheet, or one half of it, with the layout that it was found to have."""

    sheet: Sheet
    layout: Layout | None  # None if the sheet holds no table that we know


def find_tables(
    sheets: list[Sheet], options: ReadOptions, problems: Problems, alone: bool
) -> tuple[Book, list[Table]]:
    """The tables to read, and what the file says of them all."""
    asked = _asked_for(sheets, options, problems)

    def book_of(export: Export) -> Book:
        return Book(Names({**export.mapping, **options.mapping}), options, problems, alone, export)

    if export := notoria.export_of(sheets):
        chosen = asked or notoria.main_sheets(sheets, problems)
        return book_of(export).surveyed([]), [Table(sheet, notoria.layout_of(sheet)) for sheet in chosen]
    if export := sec.export_of(sheets):
        sheets = asked or sec.main_sheets(sheets, problems)
    book = book_of(export or labelled_export(sheets))
    chosen = asked or _without_plans(sheets, book)
    ledgers = [sheet for sheet in chosen if find_ledger_header(sheet, book.names)]
    others = [sheet for sheet in chosen if sheet not in ledgers]
    # A cover speaks for the file, even if --sheet leaves it out.
    covers = [sheet for sheet in sheets if asked and sheet not in asked and book.is_cover(sheet)]
    book = book.surveyed([*others, *covers])
    tables = [Table(sheet, Ledger()) for sheet in ledgers]
    for sheet in _tidied(others, book):
        # Beside a ledger, a sheet with a line or two is its summary, and no statement.
        is_summary = ledgers and not asked and _is_summary(sheet, book)
        tables.append(Table(sheet, None if is_summary else _layout_of(sheet, book)))
    return book, tables


def _tidied(sheets: list[Sheet], book: Book) -> list[Sheet]:
    """A sheet for each table, with its figures as they are shown and its labels in one column."""
    halves = [half for sheet in sheets for half in side_by_side(as_shown(sheet, book), book)]
    return [with_labels_in_line(half, book) for half in halves]


def _is_summary(sheet: Sheet, book: Book) -> bool:
    """Whether a sheet has no items but receivables and revenue, as a ledger's summary does."""
    items = book.items_of(sheet)
    return bool(items) and items <= {"receivables", "revenue"} and not book.lists_companies(sheet)


def _layout_of(sheet: Sheet, book: Book) -> Layout | None:
    """The first layout that fits a sheet. A header that lacks something comes last, to say what."""
    header = find_header(sheet, book.names)
    if not header:
        return find_wide(sheet, book) or find_across(sheet, book)
    kind, lacking = kind_of(header.known)
    if kind != "companies" and not lacking:
        return Down(header)
    if layout := find_long(header) or find_wide(sheet, book) or find_across(sheet, book):
        return layout
    return None if lacking and has_lines_down_the_side(sheet, book) else Down(header)


def _asked_for(sheets: list[Sheet], options: ReadOptions, problems: Problems) -> list[Sheet]:
    """The sheets that --sheet names. Empty if it names none."""
    if not options.sheets:
        return []
    if not sheets[0].name:
        problems.overrule("sheet", message("the file has no sheets"))
        return []
    known = {(sheet.name or "").casefold() for sheet in sheets}
    if missing := [name for name in options.sheets if name.casefold() not in known]:
        names = some_of([repr(sheet.name) for sheet in sheets], 20)
        raise problems.refuse(
            message("there is no sheet {name!r}; there are {names}", name=missing[0], names=names)
        )
    problems.applied.add("sheet")
    return [sheet for sheet in sheets if options.asks_for(sheet.name)]


def _without_plans(sheets: list[Sheet], book: Book) -> list[Sheet]:
    """The sheets that are not titled as a plan. A file with no other is refused."""
    kept = []
    for sheet in sheets:
        titles = [sheet.name or "", *(row[0] for row in book.preamble(sheet) if not any(row[1:]))]
        if any(map(titles_a_plan, titles)):
            book.problems.warn(message("a plan or a forecast, so not loaded"), Place(sheet.name))
        else:
            kept.append(sheet)
    if not kept:
        raise book.problems.refuse(
            message("the file holds a plan or a forecast, and only actuals are loaded")
        )
    return kept
