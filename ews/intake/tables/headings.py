"""Finds the periods over the columns of a printed statement."""

import re
from collections.abc import Iterable
from contextlib import suppress

from ews.core import clock
from ews.core.items import BALANCE_ITEMS, ITEMS
from ews.intake.containers.sheets import Sheet
from ews.intake.layouts import TIMING
from ews.intake.tables.book import Book
from ews.intake.tables.captions import is_unit
from ews.intake.tables.names import IGNORED, Names
from ews.intake.tables.remarks import bare, is_actual, is_consolidated, is_no_actual
from ews.intake.tables.titles import beside, stated_period
from ews.intake.values.dates import AmbiguousDateError, plain
from ews.intake.values.periods import Period, from_columns, period

Headings = dict[int, str]  # the period of each column
_YEAR = re.compile("(?:19|20)[0-9]{2}")
_BARE_NUMBER = re.compile(r"[0-9]{4,5}(?:\.0)?")
# A year that a spreadsheet printed like an amount.
_GROUPED_YEAR = re.compile(r"^2[ \xa0,.](0[0-9]{2})$")
_OTHER_DAY = re.compile(
    r"\b(?:data|date|dzien|termin|poczat|start|begin|from|od)|publi|zatwierdz|approv|audit"
)


def is_period(text: str) -> bool:
    """Whether the text is a period from 1980 to 2099, or a day that reads two ways."""
    try:
        return 1980 * 12 <= period(text).end < 2100 * 12
    except ValueError as error:
        return isinstance(error, AmbiguousDateError)


def has_ended(text: str) -> bool:
    """Whether the period ended before this month. A text that does not read passes, to be refused later."""
    try:
        return period(text).end < clock.today().year * 12 + clock.today().month - 1
    except ValueError:
        return True


def one_spelling(headings: Iterable[str]) -> dict[str, str]:
    """For each heading, the first of the same period, which a sheet may write in several ways."""
    firsts: dict[Period | str, str] = {}
    spellings = {}
    for text in headings:
        key: Period | str = text
        with suppress(ValueError):
            key = period(text)
        spellings[text] = firsts.setdefault(key, text)
    return spellings


def carried_right(row: list[str]) -> list[str]:
    """Fills each empty cell from the left, since a merged cell keeps its text in its first column."""
    carried: list[str] = []
    for cell in row:
        carried.append(cell if cell or not carried else carried[-1])
    return carried


def may_head(label: str, names: Names) -> bool:
    """Whether a row with this label may be a header. One of first days or other days may not."""
    name = names.of(label)
    if name in (IGNORED, "published", "period_start", "fiscal_year_end"):
        return False
    is_title = len(label.split()) > 3
    return name in (*TIMING, "as_of") or is_title or not _OTHER_DAY.search(plain(label))


def is_remark(text: str) -> bool:
    """Whether a cell only qualifies figures: by their unit, their scope, or as a plan or actuals."""
    return len(text) < 60 and (
        is_unit(text) or is_no_actual(text) or is_actual(text) or is_consolidated(text) is not None
    )


def remarks_around(rows: list[list[str]], at: int, side: int) -> list[str]:
    """For each column, the remarks in the two rows above a header and in those right under it."""

    def right(row: list[str]) -> list[str]:
        return [""] * (side + 1) + row[side + 1 :]

    found = [carried_right(right(row)) for row in rows[max(at - 2, 0) : at]]
    for row in rows[at + 1 : at + 3]:
        cells = [cell for cell in row[side + 1 :] if cell]
        if not cells or not all(is_remark(cell) and not re.search("[1-9]", cell) for cell in cells):
            break
        found.append(right(row))
    return [
        " ".join(row[column] for row in found if is_remark(row[column])) for column in range(len(rows[at]))
    ]


def headings_in(rows: list[list[str]], at: int, side: int) -> Headings:
    """The periods in a row, with the row above where that holds their years or their first days."""
    upper = carried_right(rows[at - 1]) if at else [""] * len(rows[at])
    headings, is_quarters = {}, Names().of(rows[at][side]) == "quarter"
    for column in range(side + 1, len(rows[at])):
        text, above = (_GROUPED_YEAR.sub(r"2\1", bare(row[column])) for row in (rows[at], upper))
        # A bare 3 under a year is an amount, unless its row is called the quarter.
        is_part = re.search(r"[a-zA-Z]|[-./].*[-./]", text) or is_quarters
        is_year = re.fullmatch("[12][0-9]{3}", text) and not _YEAR.search(above)
        joins = above and text and (is_part or is_year)
        spellings = [from_columns(above, text, True), f"{above} {text}", text] if joins else [text]
        if not text and is_remark(rows[at][column]) and above != bare(upper[side]):
            spellings = [above]  # a year over "PLN" and "EUR", or over "Plan" and "Wykonanie"
        if readable := [spelling for spelling in spellings if is_period(spelling)]:
            headings[column] = max(readable, key=len)
    return headings | _parts_of_titled_year(rows, at, side)


def _parts_of_titled_year(rows: list[list[str]], at: int, side: int) -> Headings:
    """The periods of columns such as "II kw." and "I półrocze", which take only their year from a title.

    Empty unless the last of them ends when the title's period does, as in a calendar year.
    """
    cells = {column: bare(cell) for column, cell in enumerate(rows[at]) if column > side}
    parts = {column: text for column, text in cells.items() if _is_part_of_year(text)}
    end = _titled_end(rows[:at], side) if len(parts) > 1 else None
    if end is None:
        return {}
    named = {column: text if _YEAR.search(text) else f"{text} {end // 12}" for column, text in parts.items()}
    with suppress(ValueError):
        if max(period(text).end for text in named.values()) == end:
            return named
    return {}


def _is_part_of_year(text: str) -> bool:
    """Whether it names a quarter, a half or a month, with or without its year.

    A bare "3 miesiące" does not: under a day, they are the last three and not the first.
    """
    if not re.search("[a-zA-Z]", text) or re.fullmatch(r"[0-9]+ ?m(?:ies\S*|onths)?", plain(text)):
        return False
    return is_period(f"{_YEAR.sub('', text)} 2000")


def _titled_end(above: list[list[str]], side: int) -> int | None:
    """The month in which the titles' period ends. None if they give none, or each column has its own."""
    over_columns = [cell for row in above[-1:] for cell in row[side + 1 :] if cell and not is_remark(cell)]
    if len(over_columns) > 1:
        return None
    titles = over_columns or [" ".join(filter(None, row)) for row in above]
    with suppress(ValueError):
        return period(stated_period(titles) or "".join(titles[-1:])).end
    return None


def first_header(top: list[list[str]], side: int, book: Book) -> tuple[int, Headings] | None:
    """The position and periods of the row above the first line that spells out the most periods."""
    candidates: dict[int, Headings] = {}
    for at, row in enumerate(top):
        headings = headings_in(top, at, side)
        is_line = book.names.of(row[side]) in ITEMS and any(row[side + 1 :]) and not _spelled_out(headings)
        # "Aktywa" may head the table or be its first line.
        if is_line and (candidates or not headings or plain(row[side]) not in ("aktywa", "pasywa", "assets")):
            break
        if headings and may_head(row[side], book.names):
            candidates[at] = headings
    return max(candidates.items(), key=lambda candidate: _merit(candidate[1]), default=None)


def _spelled_out(headings: Headings) -> int:
    """How many are more than a bare number, which could be an amount."""
    return sum(not _BARE_NUMBER.fullmatch(text) for text in headings.values())


def _merit(headings: Headings) -> tuple[int, int, int]:
    """A row's claim to be the header: most periods spelled out, then most periods, then the fullest."""
    return _spelled_out(headings), len(headings), sum(map(len, headings.values()))


def under_a_title(
    sheet: Sheet, side: int, book: Book, of_companies: list[int]
) -> tuple[int, Headings] | None:
    """The header's position and the periods of a table whose columns take the title's period.

    Those are this year and the last, a column of values, or the columns `of_companies`.
    """
    top = sheet.top()
    lines = [
        at
        for at, row in enumerate(top)
        if book.is_amount(row[side]) and any(re.match(r"\W*[0-9]", cell) for cell in row[side + 1 :])
    ]
    if not lines:
        return None
    start = _header_above(top, lines[0], side)
    if not (text := book.period(sheet, top[: lines[0]])) or not is_period(text):
        return None
    header = top[start] if start >= 0 else [""] * len(top[0])
    filled = [at for at in range(side + 1, len(header)) if any(re.search("[0-9]", top[n][at]) for n in lines)]
    filled = [at for at in filled if not is_no_actual(header[at])]
    if of_companies:
        filled = [at for at in filled if at in of_companies]
        return (start, dict.fromkeys(filled, text)) if filled else None
    has_balances = any(book.names.of(top[at][side]) in BALANCE_ITEMS for at in lines)
    title = period(text, book.options.dates)
    headings = {at: found for at in filled if (found := beside(header[at], title, has_balances))}
    if not headings and (len(filled) == 1 or all(is_unit(header[at]) for at in filled)):
        headings = dict.fromkeys(filled, text)
    return (start, headings) if headings else None


def _header_above(top: list[list[str]], first_line: int, side: int) -> int:
    """The position of the nearest row with text over the figures, past a row of units under it.

    With no such row it is the one above the first line, or -1.
    """
    over_figures = [list(filter(None, row[side + 1 :])) for row in top[:first_line]]
    start = next((at for at in reversed(range(first_line)) if over_figures[at]), first_line - 1)
    if start > 0 and all(map(is_unit, over_figures[start])) and over_figures[start - 1]:
        return start - 1
    return start
