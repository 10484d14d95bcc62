"""Statements laid out as printed: items down the side, periods across the columns."""

import re
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ews.core.items import ITEMS
from ews.core.messages import message
from ews.intake.containers.sheets import Sheet
from ews.intake.layouts import FACTS, IDENTITY, settle_company
from ews.intake.problems import some_of
from ews.intake.records import Place, Records
from ews.intake.tables.down import captions
from ews.intake.tables.gathering import LINE_NAMES, gather
from ews.intake.tables.names import IGNORED, Names, not_loaded
from ews.intake.tables.surroundings import Setting
from ews.intake.values.dates import AmbiguousDateError, plain
from ews.intake.values.periods import from_columns, period

_BARE_NUMBER = re.compile(r"[0-9]{4,5}(?:\.0)?")
_COMPARISON = re.compile(r"zmian|dynamik|roznic|struktur|udzial|change|growth|%|r/r|y/y|\bvs\b")
_LIABILITIES = ("total_liabilities", "long_term_liabilities", "current_liabilities")
_SIDES = ("total_assets", "total_funding")
MOST_LABEL_COLUMNS = 12


def is_period(text: str) -> bool:
    try:
        return 1980 * 12 <= period(text).end < 2100 * 12
    except ValueError as error:
        return isinstance(error, AmbiguousDateError)


def carried_right(row: list[str]) -> list[str]:
    """A merged cell keeps its text in its first column."""
    return pd.Series(row, dtype="str").replace("", None).ffill().fillna("").tolist()


@dataclass
class _Block:
    """Rows that share a header and, unless they have a column for it, a company."""

    header: list[str]
    periods: dict[int, str]
    company: dict[str, str]
    rows: list[int] = field(default_factory=list)


def read_across(sheet: Sheet, setting: Setting) -> Records | None:
    """None if the sheet is not laid out this way."""
    top = sheet.top()
    counts = [
        sum(setting.names.of(row[at]) in ITEMS for row in top)
        for at in range(min(sheet.cells.shape[1], MOST_LABEL_COLUMNS))
    ]
    if not any(counts):
        return None
    side = int(np.argmax(counts))
    first = _first_header(top, side, setting)
    return _Reader(sheet, setting, side).read(*first) if first else None


def _headings(top: list[list[str]], at: int, side: int) -> dict[int, str]:
    """The periods in a row, with the row above where that holds their years or their first days."""
    upper = carried_right(top[at - 1]) if at else [""] * len(top[at])
    headings, is_quarters = {}, Names().of(top[at][side]) == "quarter"
    for column in range(side + 1, len(top[at])):
        text, above = top[at][column], upper[column]
        # A bare 3 under a year is an amount, unless its row is called the quarter.
        joins = above and text and (re.search(r"[a-zA-Z]|[-./].*[-./]|^[12][0-9]{3}$", text) or is_quarters)
        spellings = [from_columns(above, text, True), f"{above} {text}", text] if joins else [text]
        readable = [spelling for spelling in spellings if is_period(spelling)]
        if readable:
            headings[column] = max(readable, key=len)
    return headings


def _first_header(top: list[list[str]], side: int, setting: Setting) -> tuple[int, dict[int, str]] | None:
    candidates: list[tuple[int, int, int, int, dict[int, str]]] = []
    for at, row in enumerate(top):
        headings = _headings(top, at, side)
        values = [cell for cell in row[side + 1 :] if cell]
        spelled = sum(not _BARE_NUMBER.fullmatch(text) for text in headings.values())
        # "Aktywa" may head the table or be its first line.
        if setting.names.of(row[side]) in ITEMS and values and not spelled and (candidates or not headings):
            break
        if headings and setting.names.of(row[side]) not in ("published", "period_start"):
            candidates.append((spelled, len(headings), sum(map(len, headings.values())), -at, headings))
    if not candidates:
        return None
    *_, position, headings = max(candidates, key=lambda candidate: candidate[:4])
    return -position, headings


@dataclass
class _Reader:
    sheet: Sheet
    setting: Setting
    side: int  # the column of item names
    unknown: list[str] = field(default_factory=list)
    notes: list[list[str]] = field(default_factory=list)

    def read(self, start: int, periods: dict[int, str]) -> Records:
        sheet, problems = self.sheet, self.setting.problems
        header, above = sheet.row(start), sheet.top()[:start]
        self._refuse_companies_across(periods)
        names = settle_company([self.setting.names.of(label) for label in header])
        own = {name: at for at, name in enumerate(names) if name in (*IDENTITY, *FACTS) and at != self.side}
        listed = bool(set(own) & set(IDENTITY)) and (
            sheet.cells[list(own.values())].iloc[start + 1 :] != ""
        ).any(axis=None)
        company = {} if listed else self.setting.company(sheet, [*above, header[: self.side + 1]])
        blocks = self._blocks(start, _Block(header, periods, company), listed)
        if not listed and not all(block.company for block in blocks):
            cause = message(
                "nothing says whose statement this is; add a row with its KRS or NIP, or give --company ID"
            )
            raise problems.refuse(cause, sheet.place(start))
        self._check_headings(start, header, periods, {*own.values(), *range(self.side + 1)})
        if self.unknown:
            problems.warn(not_loaded("rows", self.unknown, ITEMS), Place(sheet.name))

        lines = []
        for block in blocks:
            rows = sheet.cells.iloc[block.rows]
            whose = pd.DataFrame({name: rows[at] for name, at in own.items()} if listed else {}, rows.index)
            if listed:
                # Often only a company's first row names it.
                starts = (whose[[name for name in IDENTITY if name in own]] != "").any(axis=1)
                whose = whose.where(starts).ffill().fillna("")
            common = whose.assign(**block.company, label=rows[self.side], row=rows.index)
            lines += [common.assign(period=text, text=rows[at]) for at, text in block.periods.items()]
        records = gather(pd.concat(lines, ignore_index=True), sheet, self.setting)
        records.captions = captions(sheet, [*above, header[: self.side + 1], *self.notes])
        records.reading = [
            message(
                "statements with periods across, under the header in row {index}",
                index=sheet.cells.index[start],
            ),
            *(message("{name} is {value!r}", name=name, value=value) for name, value in company.items()),
        ]
        return records

    def _refuse_companies_across(self, periods: dict[int, str]) -> None:
        names = self.setting.names
        for at, row in enumerate(self.sheet.top()):
            cells = {row[column] for column in periods} - {""}
            if (
                names.of(row[self.side]) in (*IDENTITY, "company")
                and len(cells) > 1
                and not any(map(names.knows, cells))
            ):
                cause = message("companies stand across the columns; give each its own rows or sheet")
                raise self.setting.problems.refuse(cause, self.sheet.place(at))

    def _blocks(self, start: int, block: _Block, listed: bool) -> list[_Block]:
        below = self.sheet.cells.to_numpy()
        blocks = [block]
        titles: list[list[str]] = []
        for at in range(start + 1, len(below)):
            row, block = below[at].tolist(), blocks[-1]
            name = self.setting.names.of(row[self.side])
            if name not in ("published", "period_start") and (periods := self._new_header(below, at, block)):
                blocks.append(_Block(row, periods, block.company))
            elif name in LINE_NAMES:
                facts = {} if listed else self.setting.facts_in(titles)
                if set(facts) & set(IDENTITY):
                    blocks.append(_Block(block.header, block.periods, facts))
                blocks[-1].rows.append(at)
                titles = []
            elif name != IGNORED:
                titles.append(row)
                has_values = any(re.search("[0-9]", row[column]) for column in block.periods)
                if not has_values:
                    self.notes.append(row)
                elif not self.setting.facts_in([row]):
                    self.unknown.append(
                        row[self.side] or message("row {index:d}", index=self.sheet.cells.index[at])
                    )
        for block in blocks:
            block.rows = self._without_profit_in_equity(block.rows, below)
        return [block for block in blocks if block.rows] or blocks[:1]

    def _new_header(self, below: np.ndarray, at: int, block: _Block) -> dict[int, str] | None:
        values = [below[at, column] for column in block.periods if below[at, column]]
        if not values or not (is_period(values[0]) or re.search("[a-zA-Z]", values[0])):
            return None
        periods = _headings(below[at - 1 : at + 1].tolist(), 1, self.side)
        spelled = [text for text in periods.values() if re.search(r"[a-zA-Z]|[-./].*[-./]", text)]
        if periods and len(spelled) == len(periods):
            return periods
        # An amount can look like a year, so bare numbers head a table only under its usual label.
        label = below[at, self.side]
        named = label == block.header[self.side] != "" or self.setting.names.of(label) == "item"
        repeated = periods == block.periods and self.setting.names.of(label) in (None, *_SIDES)
        return periods if repeated or (named and len(periods) == len(values)) else None

    def _without_profit_in_equity(self, rows: list[int], below: np.ndarray) -> list[int]:
        """A full balance sheet lists the year's profit so far under equity. That is not the period's flow."""
        names = [None, *(self.setting.names.of(below[at, self.side]) for at in rows), None]
        return [
            at
            for at, before, name, after in zip(rows, names, names[1:], names[2:], strict=False)
            if not (
                name == "net_profit"
                and before in ("retained_earnings", "share_capital")
                and after in _LIABILITIES
            )
        ]

    def _check_headings(self, start: int, header: list[str], periods: dict[int, str], used: set[int]) -> None:
        others = []
        for at, text in enumerate(header):
            if at in used or at in periods or not (self.sheet.cells[at].iloc[start:] != "").any():
                continue
            if re.search("(?:19|20)[0-9]{2}", text) and not _COMPARISON.search(plain(text)):
                self.setting.problems.add(
                    message("{text!r} is not a period; write it like 2023Q3", text=text),
                    self.sheet.place(start, text),
                )
            others.append(repr(text) if text else message("column {at:d}", at=at + 1))
        if others:
            cause = message("columns that name no period, so not loaded: {names}", names=some_of(others))
            self.setting.problems.warn(cause, Place(self.sheet.name))
