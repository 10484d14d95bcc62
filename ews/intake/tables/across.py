"""Statements laid out as printed: items down the side, periods across the columns."""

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
from ews.intake.tables.captions import is_unit
from ews.intake.tables.down import captions
from ews.intake.tables.gathering import LINE_NAMES, bare_currencies, gather, of_heading
from ews.intake.tables.headings import (
    first_header,
    has_ended,
    headings_in,
    is_period,
    is_remark,
    may_head,
    remarks_around,
    under_a_title,
)
from ews.intake.tables.names import IGNORED, not_loaded
from ews.intake.tables.remarks import bare, is_no_actual, not_actuals, titles_a_plan
from ews.intake.tables.sections import meanings, misplaced
from ews.intake.tables.surroundings import Setting

_SIDES = ("total_assets", "total_funding")
MOST_LABEL_COLUMNS = 12
FEWEST_ZEROS = 4


@dataclass
class _Block:
    """Rows that share a header and, unless they have a column for it, a company."""

    header: list[str]
    periods: dict[int, str]
    company: dict[str, str]
    remarks: list[str]
    rows: list[int] = field(default_factory=list)


def read_across(sheet: Sheet, setting: Setting) -> Records | None:
    """None if the sheet is not laid out this way."""
    top = sheet.top()
    counts = [
        sum(setting.is_amount(row[at]) for row in top)
        for at in range(min(sheet.cells.shape[1], MOST_LABEL_COLUMNS))
    ]
    if not any(counts):
        return None
    side = int(np.argmax(counts))
    first = first_header(top, side, setting)
    if not first or all(is_no_actual(top[first[0]][at]) for at in first[1]):
        first = under_a_title(sheet, side, setting) or first
    return _Reader(sheet, setting, side).read(*first) if first else None


@dataclass
class _Reader:
    sheet: Sheet
    setting: Setting
    side: int  # the column of item names
    unknown: list[str] = field(default_factory=list)
    notes: list[list[str]] = field(default_factory=list)
    placed: set[str] = field(default_factory=set)  # labels that were loaded, some only for where they stand
    misplaced: list[str] = field(default_factory=list)
    no_actuals: list[str] = field(default_factory=list)
    unended: list[str] = field(default_factory=list)

    def read(self, start: int, periods: dict[int, str]) -> Records | None:
        sheet, problems = self.sheet, self.setting.problems
        top = sheet.top()
        header, above = top[start] if start >= 0 else [""] * len(top[0]), top[: max(start, 0)]
        self._refuse_companies_across(periods)
        names = settle_company([self.setting.names.of(label) for label in header])
        own = {name: at for at, name in enumerate(names) if name in (*IDENTITY, *FACTS) and at != self.side}
        listed = bool(set(own) & set(IDENTITY)) and (
            sheet.cells[list(own.values())].iloc[start + 1 :] != ""
        ).any(axis=None)
        company = {} if listed else self.setting.company(sheet, [*above, header[: self.side + 1]])
        remarks = remarks_around(top, start, self.side) if start >= 0 else header
        blocks = self._blocks(start, _Block(header, periods, company, remarks), listed)
        if not listed and not all(block.company for block in blocks):
            cause = message(
                "nothing says whose statement this is; add a row with its KRS or NIP, or give --company ID"
            )
            raise problems.refuse(cause, sheet.place(start))
        units = [at for at, name in enumerate(names) if name == "unit" and at != self.side]
        self._check_headings(start, header, periods, {*own.values(), *units, *range(self.side + 1)})

        lines = []
        for block in blocks:
            rows = sheet.cells.iloc[block.rows]
            meant = self._meant(rows, units, " ".join(captions(sheet, above)))
            if meant.empty:
                continue
            whose = pd.DataFrame({name: rows[at] for name, at in own.items()} if listed else {}, rows.index)
            if listed:
                # Often only a company's first row names it.
                starts = (whose[[name for name in IDENTITY if name in own]] != "").any(axis=1)
                whose = whose.where(starts).ffill().fillna("")
            common = whose.assign(**block.company, row=rows.index).join(meant, how="inner")
            lines += [
                common.assign(period=block.periods[at], text=rows[at], column=at, **of_heading(said))
                for at, said in self._actuals(block, rows).items()
            ]
        self._name_what_is_skipped()
        if not lines and sheet.name:
            return None
        if not lines:
            raise problems.refuse(
                message("no column holds the actuals of a period that has ended"), Place(sheet.name)
            )
        records = gather(pd.concat(lines, ignore_index=True), sheet, self.setting)
        # What stands over the columns of figures is each column's own.
        left = min(periods)
        titles = [row[:left] if sum(map(bool, row[left:])) > 1 else row for row in [*above, *self.notes]]
        records.captions = captions(sheet, [*titles, header[:left]])
        records.captions += bare_currencies(f"{header[at]} {remarks[at]}" for at in periods)
        records.reading = [
            message(
                "statements with periods across, under the header in row {index}",
                index=sheet.cells.index[max(start, 0)],
            ),
            *(message("{name} is {value!r}", name=name, value=value) for name, value in company.items()),
        ]
        return records

    def _meant(self, rows: pd.DataFrame, units: list[int], title: str) -> pd.DataFrame:
        """The `label`, `item` and `rank` of the rows that are lines of a statement."""
        labels, names, found = rows[self.side].tolist(), self.setting.names, {}
        said = rows[units[0]].tolist() if units else [""] * len(rows)
        for row, label, unit, meaning in zip(
            rows.index, labels, said, meanings(labels, names, True, title), strict=True
        ):
            if meaning and meaning[0] in LINE_NAMES and unit != "%":
                found[row] = (f"{label} ({unit})" if is_unit(unit) else label, *meaning)
            elif names.of(label) in AMOUNTS:
                self.misplaced.append(label)
        self.placed |= {label for label, *_ in found.values()}
        return pd.DataFrame(found.values(), list(found), ["label", "item", "rank"])

    def _actuals(self, block: _Block, rows: pd.DataFrame) -> dict[int, str]:
        """The columns to load, each with all that its heading says."""
        found = {}
        for at, text in block.periods.items():
            said = f"{block.header[at]} {block.remarks[at]}".strip()
            amounts = rows.loc[rows[self.side].map(self.setting.is_amount).astype(bool), at]
            if is_no_actual(said) or (len(amounts) and amounts.str.endswith("%").all()):
                self.no_actuals.append(said if is_period(bare(said)) else f"{text} {said}")
            elif not has_ended(text):
                self.unended.append(text)
            # Vendors fill the periods that they lack with zeros.
            elif len(amounts) < FEWEST_ZEROS or amounts.str.contains("[1-9a-zA-Z]").any():
                found[at] = said
        return found

    def _name_what_is_skipped(self) -> None:
        unknown = [label for label in self.unknown if label not in self.placed]
        unended = some_of(list(dict.fromkeys(self.unended)))
        for skipped, cause in (
            (self.no_actuals, not_actuals(self.no_actuals)),
            (unended, message("periods that have not ended, so not loaded: {names}", names=unended)),
            (self.misplaced, misplaced(self.misplaced)),
            (unknown, not_loaded("rows", unknown, ITEMS)),
        ):
            if skipped:
                self.setting.problems.warn(cause, Place(self.sheet.name))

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
            if may_head(row[self.side], self.setting.names) and (
                periods := self._new_header(below, at, block)
            ):
                near = below[max(at - 1, 0) : at + 3].tolist()
                remarks = remarks_around(near, min(at, 1), self.side)
                # A repeated header need not repeat what stood around the first.
                remarks = block.remarks if periods == block.periods and not any(remarks) else remarks
                if plans := [title[self.side] for title in titles[-1:] if titles_a_plan(title[self.side])]:
                    remarks = plans * len(row)
                blocks.append(_Block(row, periods, block.company, remarks))
            elif name in LINE_NAMES:
                facts = {} if listed else self.setting.facts_in(titles)
                if set(facts) & set(IDENTITY):
                    blocks.append(_Block(block.header, block.periods, facts, block.remarks))
                blocks[-1].rows.append(at)
                titles = []
            elif name != IGNORED:
                titles.append(row)
                block.rows.append(at)  # it may settle what another line means
                has_values = any(re.search("[0-9]", row[column]) for column in block.periods)
                if not has_values:
                    self.notes.append(row)
                elif not self.setting.facts_in([row]):
                    self.unknown.append(
                        row[self.side] or message("row {index:d}", index=self.sheet.cells.index[at])
                    )
        return [block for block in blocks if block.rows] or blocks[:1]

    def _new_header(self, below: np.ndarray, at: int, block: _Block) -> dict[int, str] | None:
        values = [below[at, column] for column in block.periods if below[at, column]]
        if not values or (
            all(map(is_remark, values)) and not any(is_period(bare(value)) for value in values)
        ):
            return None
        if not (is_period(values[0]) or re.search("[a-zA-Z]", values[0])):
            return None
        periods = headings_in(below[max(at - 1, 0) : at + 1].tolist(), min(at, 1), self.side)
        spelled = [text for text in periods.values() if re.search(r"[a-zA-Z]|[-./].*[-./]", text)]
        if periods and len(spelled) == len(periods):
            return periods
        # An amount can look like a year, so bare numbers head a table only under its usual label.
        label = below[at, self.side]
        named = label == block.header[self.side] != "" or self.setting.names.of(label) == "item"
        repeated = periods == block.periods and self.setting.names.of(label) in (None, *_SIDES)
        return periods if repeated or (named and len(periods) == len(values)) else None

    def _check_headings(self, start: int, header: list[str], periods: dict[int, str], used: set[int]) -> None:
        others = []
        for at, text in enumerate(header):
            if (
                at in used
                or at in periods
                or not self.sheet.cells[at].iloc[start + 1 :].str.match(r"\W*[0-9]").any()
            ):
                continue
            if is_no_actual(text):
                self.no_actuals.append(text)
                continue
            if re.search("(?:19|20)[0-9]{2}", text):
                self.setting.problems.add(
                    message("{text!r} is not a period; write it like 2023Q3", text=text),
                    self.sheet.place(start, text),
                )
            others.append(repr(text) if text else message("column {at:d}", at=at + 1))
        if others:
            cause = message("columns that name no period, so not loaded: {names}", names=some_of(others))
            self.setting.problems.warn(cause, Place(self.sheet.name))
