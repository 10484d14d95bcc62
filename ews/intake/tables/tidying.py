"""Brings a sheet into the shape that the layouts expect: one table, with its labels in one column."""

import re
from contextlib import suppress
from dataclasses import replace

import pandas as pd

from ews.intake.containers.sheets import Sheet
from ews.intake.layouts import AMOUNTS
from ews.intake.options import Unit
from ews.intake.tables.book import Book
from ews.intake.tables.captions import stated_units

MOST_LABEL_COLUMNS = 12
_SCALE_WORDS = {1: "tys.", 2: "mln"}


def as_shown(sheet: Sheet, book: Book) -> Sheet:
    """Applies formats that show ones as thousands. A scale in a title or a flag is that of what is shown."""
    if not sheet.scaled:
        return sheet
    own = [" ".join(row) for row in sheet.top()]
    units = {book.options.unit} if book.options.unit else set()
    with suppress(ValueError):  # billions are refused when the unit is settled
        units = units or stated_units(own) or stated_units(book.titles)
    if units == {Unit.ONES}:
        return sheet
    cells = sheet.cells.to_numpy(copy=True)
    positions = {number: at for at, number in enumerate(sheet.cells.index)}
    for (number, column), power in sheet.scaled.items():
        with suppress(KeyError, IndexError, ValueError):  # a cell with a format may be empty
            shown = f"{float(cells[positions[number], column]) / 1000**power:.12f}e0"
            cells[positions[number], column] = shown if units else f"{shown} {_SCALE_WORDS[power]}"
    return replace(sheet, cells=pd.DataFrame(cells, sheet.cells.index, dtype="str"))


def with_labels_in_line(sheet: Sheet, book: Book) -> Sheet:
    """Moves labels into one column: those indented by a column, and known ones in a second language."""
    top = sheet.top()
    lines = {at: _item_rows(top, at, book) for at in range(min(len(top[0]), MOST_LABEL_COLUMNS))}
    rows = sorted({row for own in lines.values() for row in own})
    # A line's number, such as "1.", is no figure.
    figures = [
        at for row in rows for at, cell in enumerate(top[row]) if at and is_figure(cell) and cell[-1] != "."
    ]
    first_figure = min(figures, default=0)
    columns = [at for at, own in lines.items() if own and at < first_figure]
    if len(columns) < 2:
        return sheet
    side, cells = max(columns, key=lambda at: len(lines[at])), sheet.cells.copy()
    for other in (at for at in columns if at != side):
        # "I." in the column of labels only numbers the label beside it.
        is_free = ~cells[side].str.contains(r"\pL{3}") | cells[side].str.fullmatch(r"[IVX]+\.?")
        ours, theirs = (cells[at].map(book.names.of) for at in (side, other))
        is_clearer = ours.isna() & theirs.isin(AMOUNTS) & ~theirs.isin(ours.dropna())
        moves = (is_free & cells[other].str.contains(r"\pL{3}")) | is_clearer
        cells.loc[moves, side], cells.loc[moves, other] = cells.loc[moves, other], ""
    return replace(sheet, cells=cells)


def side_by_side(sheet: Sheet, book: Book) -> list[Sheet]:
    """Splits a sheet with assets beside liabilities into two tables, each under the titles of both."""
    top = sheet.top()
    lines = {at: rows for at in range(min(len(top[0]), 40)) if (rows := _item_rows(top, at, book))}
    lines = {at: rows for at, rows in lines.items() if len(rows) > 1 or any(map(is_figure, top[rows[0]]))}
    for left, right in zip(lines, list(lines)[1:], strict=False):
        left_has_figures = any(any(map(is_figure, top[row][left + 1 : right])) for row in lines[left])
        if left_has_figures and any(any(map(is_figure, top[row][right + 1 :])) for row in lines[right]):
            # A column such as "Lp." that stands before both tables is, the second time, no part of the first.
            above = top[: lines[left][0]]
            is_numbered = left > 0 and any(row[right - 1] == row[left - 1] != "" for row in above)
            first = _part_of(sheet, sheet.cells.iloc[:, : right - 1 if is_numbered else right], 0)
            second = _right_part(sheet, right, min(lines[left][0], lines[right][0]))
            return [first, *side_by_side(second, book)]
    return [sheet]


def _right_part(sheet: Sheet, column: int, first_line: int) -> Sheet:
    """The sheet from this column on, with a copy of the titles that stand on the left."""
    cells = sheet.cells.iloc[:, column:].set_axis(range(sheet.cells.shape[1] - column), axis=1).copy()
    for at, row in enumerate(sheet.top()[:first_line]):
        if not any(row[column:]) and len(filled := list(filter(None, row))) <= 2:
            cells.iloc[at, 0] = ": ".join(cell.rstrip(":") for cell in filled)
    return _part_of(sheet, cells, column)


def _part_of(sheet: Sheet, cells: pd.DataFrame, column: int) -> Sheet:
    """A sheet of these cells, which start at this column of the whole."""
    filled = cells[(cells != "").any(axis=1)]
    return replace(sheet, cells=filled, widths=None, first_column=sheet.first_column + column)


def _item_rows(top: list[list[str]], column: int, book: Book) -> list[int]:
    """The positions of the rows that have an item's label in this column."""
    return [at for at, row in enumerate(top) if book.is_amount(row[column])]


def is_figure(cell: str) -> bool:
    """Whether the cell looks like a number, in any usual spelling."""
    return bool(re.fullmatch(r"[-−(]?[0-9][0-9 \xa0.,e]*\)?", cell))
