"""A table as text, one record a company, statement or event, whichever way round the file had it."""

from dataclasses import dataclass, field
from typing import NamedTuple

import pandas as pd

from ews.core.arrays import Ints
from ews.core.messages import message
from ews.core.text import printable


class Place(NamedTuple):
    sheet: str | None = None
    row: int | None = None
    column: str | None = None

    def locate(self, file: str, cause: str) -> str:
        parts = [
            file,
            self.sheet and message("sheet {sheet}", sheet=self.sheet),
            self.row and message("row {index:d}", index=self.row),
            self.column and message("column {column}", column=self.column),
        ]
        where = ", ".join(part for part in parts if part)
        return printable(f"{where}: {cause}" if where else cause)


@dataclass
class Records:
    kind: str
    cells: pd.DataFrame  # trimmed text under our names; "" is empty
    rows: Ints  # where each record stands in the file
    sheet: str | None = None
    labels: dict[str, str] = field(default_factory=dict)  # the file's own words for our names
    captions: list[str] = field(default_factory=list)  # titles and footnotes
    # With periods across the columns, a record's cells lie in many rows under one heading.
    cell_rows: pd.DataFrame | None = None
    headings: pd.Series | None = None
    misshapen: dict[int, tuple[str, list[str]]] = field(default_factory=dict)  # the cause, and the cells
    reading: list[str] = field(default_factory=list)  # how it was understood, for a dry run

    def place(self, position: int, name: str | None = None) -> Place:
        row, column = self.rows[position], name and self.labels.get(name, name)
        if self.cell_rows is not None and name in self.cell_rows:
            row = self.cell_rows[name].iloc[position] or row
        if self.headings is not None:
            column = self.headings.iloc[position]
        return Place(self.sheet, int(row), column)

    def as_written(self, position: int) -> dict[str, str] | list[str]:
        if position in self.misshapen:
            return self.misshapen[position][1]
        return {self.labels.get(name, name): text for name, text in self.cells.iloc[position].items()}
