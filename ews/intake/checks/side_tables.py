"""Decides whether a table with a fault may be left out, so that a side sheet never refuses a workbook."""

import re
from collections.abc import Sequence

from ews.intake.containers.sheets import Sheet
from ews.intake.layouts import AMOUNTS, IDENTITY, STATEMENT_PARTS, is_minor
from ews.intake.records import Records
from ews.intake.tables.book import Book
from ews.intake.tables.header import Header, find_header
from ews.intake.tables.synonyms import EVENT_WORDS
from ews.intake.values.dates import plain

# With a company beside them, these columns hold news that must not be dropped for a fault in their header.
_NEWS = {"kind", "ended", "signal", "due", "exposure", "days", *AMOUNTS}
_PROCEEDINGS = re.compile("|".join(EVENT_WORDS.values()))


def is_dispensable(
    sheet: Sheet, records: Records | None, sound: Sequence[tuple[Sheet, Records | None]], book: Book
) -> bool:
    """Whether a table with a fault may be left out, because it adds nothing to the main ones.

    `records` is what could be read of it, and `sound` holds the file's tables that have no fault.
    """
    main = [(other, theirs) for other, theirs in sound if theirs and not book.is_side(other)]
    if not main or (records and records.kind != "statements") or book.options.asks_for(sheet.name):
        return False
    if book.is_side(sheet):
        return True
    header = find_header(sheet, book.names)
    if not records and header and _may_hold_news(sheet, header):
        return False
    if records and not records.ids <= set().union(*(theirs.ids for _, theirs in main)):
        return False
    items = book.items_of(sheet)
    if len(items) < 2 and not records:
        return not items or any(book.items_of(other) for other, _ in main)
    return all(
        any(is_minor(len(own), len(book.items_of(other) & set(part))) for other, _ in main)
        for part in STATEMENT_PARTS.values()
        if (own := items & set(part))
    )


def _may_hold_news(sheet: Sheet, header: Header) -> bool:
    """Whether a table whose header lacks something seems to list facts about companies all the same."""
    known = header.known
    if "signal" in known or (known & set(IDENTITY) and known & _NEWS):
        return True
    cells = (cell for row in sheet.top()[header.position + 1 :] for cell in row)
    return bool(known & {"date", "kind"}) and any(_PROCEEDINGS.search(plain(cell)) for cell in cells)
