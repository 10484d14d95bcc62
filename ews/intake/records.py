"""A table as text, one record a company, statement or event, whichever way round the file had it."""

from dataclasses import dataclass, field
from typing import NamedTuple

import pandas as pd

from ews.core.arrays import Ints
from ews.core.caching import cached_property
from ews.core.messages import joined, message
from ews.core.text import printable
from ews.intake.layouts import IDENTITY
from ews.intake.options import Unit


class Place(NamedTuple):
    """A place in a file, as far as it is known."""

    sheet: str | None = None
    row: int | None = None
    column: str | None = None

    def named(self, file: str = "") -> str:
        """The place in words, such as "a.xlsx, sheet Bilans, row 7"."""
        parts = [
            file,
            self.sheet and message("sheet {sheet}", sheet=self.sheet),
            self.row and message("row {index:d}", index=self.row),
            self.column and message("column {column}", column=self.column),
        ]
        return printable(joined(", ", (part for part in parts if part)))

    def locate(self, file: str, cause: str) -> str:
        """A message's line: the place, and then the cause."""
        where = self.named(file)
        return joined(": ", (where, printable(cause))) if where else printable(cause)


@dataclass
class Records:
    """One table's cells as text under our column names, with where each came from."""

    kind: str
    cells: pd.DataFrame  # trimmed text under our names; "" is empty
    rows: Ints  # where each record stands in the file
    sheet: str | None = None
    labels: dict[str, str] = field(default_factory=dict)  # the file's own words for our names
    captions: list[str] = field(default_factory=list)  # titles and footnotes
    titles: list[str] = field(default_factory=list)  # all that stands above the header
    # With periods across the columns, a record's cells lie in many rows under one heading.
    cell_rows: pd.DataFrame | None = None
    headings: pd.Series | None = None
    misshapen: dict[int, tuple[str, list[str]]] = field(default_factory=dict)  # the cause, and the cells
    reading: list[str] = field(default_factory=list)  # how the table is laid out, for a dry run
    columns: dict[str, int] = field(default_factory=dict)  # in the file, counted from 0
    cell_columns: pd.DataFrame | None = None  # the same beside `cell_rows`
    shared: list[str] = field(default_factory=list)  # the captions of the whole workbook
    of_company: list[str] = field(default_factory=list)  # those of them that are not another company's
    usual_unit: Unit | None = None  # of the vendor that made the file
    negative_costs: tuple[str, ...] = ()  # those that the vendor always writes with a minus

    @cached_property
    def ids(self) -> set[str]:
        """Every id, KRS and NIP in the records, as written."""
        return {text for name in IDENTITY if name in self.cells for text in self.cells[name].unique()}

    def cell(self, position: int, name: str) -> str:
        """The cell that gave a record's value, such as Bilans!C7. Empty if no one cell did."""
        row, column = self.rows[position], self.columns.get(name)
        if self.cell_rows is not None and self.cell_columns is not None and name in self.cell_rows:
            row, column = (table[name].iloc[position] for table in (self.cell_rows, self.cell_columns))
        if column is None or not row:
            return ""
        letters, rest = "", int(column) + 1
        while rest:
            rest, letter = divmod(rest - 1, 26)
            letters = chr(ord("A") + letter) + letters
        return printable(f"{self.sheet}!{letters}{row}" if self.sheet else f"{letters}{row}")

    def place(self, position: int, name: str | None = None) -> Place:
        """Where a record, or its value of `name`, stands in the file."""
        row, column = self.rows[position], name and self.labels.get(name, name)
        if self.cell_rows is not None and name in self.cell_rows:
            row = self.cell_rows[name].iloc[position] or row
        if self.headings is not None:
            column = self.headings.iloc[position]
        return Place(self.sheet, int(row), column)

    def as_written(self, position: int) -> dict[str, str] | list[str]:
        """A record's cells under the file's own labels, or as a plain list if its line is misshapen."""
        if position in self.misshapen:
            return self.misshapen[position][1]
        return {self.labels.get(name, name): text for name, text in self.cells.iloc[position].items()}
