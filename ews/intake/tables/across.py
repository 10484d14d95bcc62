"""Statements laid out as printed: items down the side, periods or companies across the columns."""

import re
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ews.core.items import ITEMS
from ews.core.messages import message
from ews.intake.containers.sheets import Sheet
from ews.intake.layouts import AMOUNTS, FACTS, IDENTITY, settle_company
from ews.intake.problems import some_of
from ews.intake.records import Place, Records
from ews.intake.tables.blocks import Block, Blocks, split_into_blocks
from ews.intake.tables.book import Book
from ews.intake.tables.captions import captions, is_unit
from ews.intake.tables.company_columns import companies_across
from ews.intake.tables.gathering import LINE_NAMES, bare_currencies, gather, of_heading
from ews.intake.tables.headings import (
    Headings,
    first_header,
    has_ended,
    is_period,
    one_spelling,
    remarks_around,
    under_a_title,
)
from ews.intake.tables.names import warn_of_unknown
from ews.intake.tables.remarks import bare, is_no_actual, not_actuals
from ews.intake.tables.repeats import scopes, without_repeats
from ews.intake.tables.sections import meanings, misplaced
from ews.intake.tables.tidying import MOST_LABEL_COLUMNS
from ews.intake.tables.titles import part_of_year
from ews.intake.values.equity import company_of
from ews.intake.values.periods import period

FEWEST_ZEROS = 4


@dataclass(frozen=True)
class Across:
    """The layout of a printed statement: items down the side, and periods or companies across."""

    side: int  # the column of labels
    start: int  # the position of the header; -1 if the table has none
    periods: Headings
    is_titled: bool  # the periods come from a title or the flag, and not from the header
    companies: dict[int, dict[str, str]]  # by column, where each has its own

    def read(self, sheet: Sheet, book: Book) -> Records | None:
        if self.is_titled:
            book.problems.applied.add("period")
        return _Reader(self, sheet, book).read()


def _lines_by_column(sheet: Sheet, book: Book) -> list[int]:
    """How many items each of the first columns names."""
    columns = range(min(sheet.cells.shape[1], MOST_LABEL_COLUMNS))
    return [sum(book.is_amount(row[at]) for row in sheet.top()) for at in columns]


def has_lines_down_the_side(sheet: Sheet, book: Book) -> bool:
    """Whether it is a printed statement, even if nothing gives its period."""
    lines, row_of_items = (
        max(_lines_by_column(sheet, book)),
        max(sum(map(book.is_amount, row)) for row in sheet.top()),
    )
    return lines > 1 and row_of_items == 1 and not book.lists_companies(sheet)


def find_across(sheet: Sheet, book: Book) -> Across | None:
    """The sheet's layout if it is a printed statement whose periods can be told, or else None."""
    top, counts = sheet.top(), _lines_by_column(sheet, book)
    if not any(counts):
        return None
    side = int(np.argmax(counts))
    companies = companies_across(top, side, book.names)
    headed = first_header(top, side, book)
    has_actuals = headed and not all(is_no_actual(top[headed[0]][at]) for at in headed[1])
    if not has_actuals and (titled := under_a_title(sheet, side, book, list(companies))):
        return Across(side, *titled, is_titled=True, companies=companies)
    return Across(side, *headed, is_titled=False, companies=companies) if headed else None


@dataclass
class _Skipped:
    """The labels and headings that are not loaded, by their cause."""

    misplaced: list[str] = field(default_factory=list)
    no_actuals: list[str] = field(default_factory=list)
    unended: list[str] = field(default_factory=list)
    repeated: list[str] = field(default_factory=list)


class _Reader:
    """Reads one printed sheet into records, and names what it leaves out."""

    def __init__(self, layout: Across, sheet: Sheet, book: Book) -> None:
        self.layout, self.sheet, self.book, self.skipped = layout, sheet, book, _Skipped()
        top, side, start = sheet.top(), layout.side, layout.start
        self.header = top[start] if start >= 0 else [""] * len(top[0])
        self.above = top[: max(start, 0)]
        self.remarks = remarks_around(top, start, side) if start >= 0 else self.header
        self.titles = [" ".join(filter(None, row)) for row in [*self.above, self.header[: side + 1]]]

        names = settle_company([book.names.of(label) for label in self.header])
        beside = {name: at for at, name in reversed(list(enumerate(names))) if name and at != side}
        self.unit_column = beside.get("unit")
        self.company_columns = {name: at for name, at in beside.items() if name in (*IDENTITY, *FACTS)}
        filled = sheet.cells[list(self.company_columns.values())].iloc[start + 1 :] != ""
        self.is_listed = bool(set(self.company_columns) & set(IDENTITY)) and bool(filled.any(axis=None))

    def read(self) -> Records | None:
        """The sheet's records. None for a worksheet with nothing to load; a text file is refused."""
        found = self._blocks()
        self._check_headings()
        if found.breakdowns:
            cause = message(
                "tables by segment or the like, so not loaded: rows from {names}",
                names=some_of(found.breakdowns),
            )
            self.book.problems.warn(cause, Place(self.sheet.name))
        lines = [column for block in found.blocks for column in self._lines_of(block)]
        self._name_what_is_skipped(found.unknown, {label for each in lines for label in each["label"]})
        if not lines and self.sheet.name:
            return None
        if not lines:
            raise self.book.problems.refuse(message("no column holds the actuals of a period that has ended"))
        whole = pd.concat(lines, ignore_index=True)
        whole["period"] = whole["period"].map(one_spelling(whole["period"].unique()))
        filed_as = scopes(self.sheet, self.layout.side, found.sections, self._titled_companies(whole))
        if filed_as is not None:
            of_headings = whole.reindex(columns=["filed_as"])["filed_as"].astype("str")
            whole["filed_as"] = of_headings.fillna(whole["row"].map(filed_as))
        if not self.is_listed:
            whole = without_repeats(whole, found.sections, self.sheet, self.book.problems)
        return self._described(gather(whole, self.sheet, self.book), found)

    def _titled_companies(self, lines: pd.DataFrame) -> pd.Series:
        """By row, the company of each line whose titles name it. Where columns do, all share the titles."""
        lines = lines.drop_duplicates("row").set_index("row")
        return pd.Series("", lines.index) if self.is_listed or self.layout.companies else company_of(lines)

    def _blocks(self) -> Blocks:
        """Splits the sheet into blocks, and refuses it if nothing says whose one is."""
        layout, is_said_elsewhere = self.layout, self.is_listed or bool(self.layout.companies)
        above = [*self.above, self.header[: layout.side + 1]]
        company = {} if is_said_elsewhere else self.book.company(self.sheet, above)
        first = Block(self.header, layout.periods, company, self.remarks)
        found = split_into_blocks(self.sheet, self.book, layout.side, layout.start, first, is_said_elsewhere)
        if not is_said_elsewhere and not all(block.company for block in found.blocks):
            cause = message(
                "nothing says whose statement this is; add a row with its KRS or NIP, or give --company ID"
            )
            raise self.book.problems.refuse(cause, self.sheet.place(max(layout.start, 0)))
        return found

    def _lines_of(self, block: Block) -> list[pd.DataFrame]:
        """A frame for each column to load, with a row for each of its lines."""
        rows = self.sheet.cells.iloc[block.rows]
        meant = self._meant(rows)
        if meant.empty:
            return []
        common = self._whose(rows).assign(**block.company, row=rows.index).join(meant, how="inner")
        return [
            common.assign(period=block.periods[at], text=rows[at], column=at, **of_heading(said)).assign(
                **self.layout.companies.get(at, {})
            )
            for at, said in self._actuals(block, rows).items()
        ]

    def _whose(self, rows: pd.DataFrame) -> pd.DataFrame:
        """What the columns of a list of companies say on each row. Often only a company's first names it."""
        if not self.is_listed:
            return pd.DataFrame(index=rows.index)
        whose = pd.DataFrame({name: rows[at] for name, at in self.company_columns.items()})
        starts = (whose[whose.columns.intersection(IDENTITY)] != "").any(axis=1)
        return whose.where(starts).ffill().fillna("")

    def _meant(self, rows: pd.DataFrame) -> pd.DataFrame:
        """The `label`, `item` and `rank` of the rows that are lines of a statement."""
        labels, names, found = rows[self.layout.side].tolist(), self.book.names, {}
        units = [""] * len(rows) if self.unit_column is None else rows[self.unit_column].tolist()
        meant = meanings(labels, names, True, " ".join([self.sheet.name or "", *self.titles]))
        for row, label, unit, meaning in zip(rows.index, labels, units, meant, strict=True):
            if meaning and meaning[0] in LINE_NAMES and unit != "%":
                found[row] = (f"{label} ({unit})" if is_unit(unit) else label, *meaning)
            elif names.of(label) in AMOUNTS:
                self.skipped.misplaced.append(label)
        return pd.DataFrame(found.values(), list(found), ["label", "item", "rank"])

    def _actuals(self, block: Block, rows: pd.DataFrame) -> dict[int, str]:
        """The columns to load, each with all that its heading says."""
        found, is_line = {}, rows[self.layout.side].map(self.book.is_amount).astype(bool)
        for at, text in block.periods.items():
            heading = "" if at in self.layout.companies and self.layout.is_titled else block.header[at]
            said, amounts = f"{heading} {block.remarks[at]}".strip(), rows.loc[is_line, at]
            if is_no_actual(said) or (len(amounts) and amounts.str.endswith("%").all()):
                self.skipped.no_actuals.append(said if is_period(bare(said)) else f"{text} {said}")
            elif not has_ended(part_of_year(text, self.titles) or text):
                self.skipped.unended.append(text)
            # Vendors fill the periods that they lack with zeros.
            elif len(amounts) < FEWEST_ZEROS or amounts.str.contains("[1-9a-zA-Z]").any():
                found[at] = said
        return self._without_second_comparatives(found, block, rows[is_line])

    def _without_second_comparatives(
        self, said: dict[int, str], block: Block, rows: pd.DataFrame
    ) -> dict[int, str]:
        """Of two columns for one earlier period, as reported and as restated, keeps the first."""
        try:
            periods = {at: period(block.periods[at], self.book.options.dates) for at in said}
        except ValueError:  # a day that reads two ways, which the third stage settles or refuses
            return said
        latest, kept = max((each.end for each in periods.values()), default=0), {}
        firsts: dict[object, int] = {}
        for at, own in periods.items():
            whose = (*self.layout.companies.get(at, {}).values(), *of_heading(said[at]).items())
            first = firsts.setdefault((own, whose), at)
            if own.end < latest and (rows[at] != rows[first])[rows[first] != ""].any():
                self.skipped.repeated.append(block.header[at])
            else:
                kept[at] = said[at]
        return kept

    def _described(self, records: Records, found: Blocks) -> Records:
        """Adds the table's captions, its titles and the account of its layout to the records."""
        # What stands over the columns of figures is each column's own.
        left = min(self.layout.periods)
        rows = [row[:left] if sum(map(bool, row[left:])) > 1 else row for row in [*self.above, *found.notes]]
        records.captions = captions(self.sheet, [*rows, self.header[:left]])
        records.captions += bare_currencies(
            f"{self.header[at]} {self.remarks[at]}" for at in self.layout.periods
        )
        records.titles = self.titles
        shape = message("companies across") if self.layout.companies else message("periods across")
        records.reading = [
            message(
                "statements with {shape}, under the header in row {index}",
                shape=shape,
                index=self.sheet.cells.index[max(self.layout.start, 0)],
            ),
            *(
                message("{name} is {value!r}", name=name, value=value)
                for name, value in found.blocks[0].company.items()
            ),
        ]
        return records

    def _name_what_is_skipped(self, unknown: list[str], loaded: set[str]) -> None:
        """Warns of each column and line that is not loaded, by its cause."""
        skipped, problems, place = self.skipped, self.book.problems, Place(self.sheet.name)
        if skipped.no_actuals:
            problems.warn(not_actuals(skipped.no_actuals), place)
        if skipped.unended:
            names = some_of(list(dict.fromkeys(skipped.unended)))
            problems.warn(message("periods that have not ended, so not loaded: {names}", names=names), place)
        if skipped.repeated:
            names = some_of([repr(heading) for heading in dict.fromkeys(skipped.repeated)])
            problems.warn(
                message("a second column of one period, so not loaded: {names}", names=names), place
            )
        if skipped.misplaced:
            problems.warn(misplaced(skipped.misplaced), place)
        # Some labels are unknown in themselves, and loaded for where they stand.
        warn_of_unknown(
            "rows", (label for label in unknown if label not in loaded), ITEMS, problems, place.sheet
        )

    def _check_headings(self) -> None:
        """Names the columns of figures that have no period, and refuses one that only seems to have."""
        layout, problems, others = self.layout, self.book.problems, []
        used = {*layout.periods, *self.company_columns.values(), self.unit_column, *range(layout.side + 1)}
        for at, text in enumerate(self.header):
            if at in used or not self.sheet.cells[at].iloc[layout.start + 1 :].str.match(r"\W*[0-9]").any():
                continue
            if is_no_actual(text):
                self.skipped.no_actuals.append(text)
                continue
            if re.search("(?:19|20)[0-9]{2}", text):
                cause = message(
                    "{text!r} is not a period; write it like 2023Q3, 9M 2023 or 01.01.2023-30.09.2023",
                    text=text,
                )
                problems.add(cause, self.sheet.place(layout.start, text))
            others.append(repr(text) if text else message("column {at:d}", at=at + 1))
        if others:
            cause = message("columns that name no period, so not loaded: {names}", names=some_of(others))
            problems.warn(cause, Place(self.sheet.name))
