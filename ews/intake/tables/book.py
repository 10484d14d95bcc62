"""What a file says once for all its tables: whose they are, their period, and which are the main ones."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import PurePath

from stdnum.pl import nip

from ews.core.messages import message
from ews.intake.checks.company_names import has_legal_form
from ews.intake.containers.sheets import Sheet
from ews.intake.layouts import AMOUNTS, IDENTITY, is_minor, settle_company
from ews.intake.options import ReadOptions, Unit
from ews.intake.problems import Problems
from ews.intake.records import Place
from ews.intake.tables.captions import company_facts
from ews.intake.tables.names import Names
from ews.intake.tables.remarks import titles_a_plan, titles_a_side_table
from ews.intake.tables.titles import stated_day, stated_period
from ews.intake.values.dates import plain
from ews.intake.values.periods import period

_USUAL_SHEET_NAME = re.compile(
    r"arkusz|sheet|tabel|table|dane|data|bilans|aktywa|pasywa|rzis|rachunek|przeplyw|wynik|raport|report"
    r"|sprawozd|statement|balance|income|cash|p ?& ?l|financ|finans|kwartal|quarter|konsolid|consolid"
    r"|jednostkow|stand-?alone|narastaj|wykonanie|actual|roczn|annual|f-?01|^[0-9 q]{1,7}$"
    r"|^(?:cf|cfs|bs|is|pl|pnl|rpp|rw|sf|[qy][sc]|ytd|info|noty|notes|assets|liabilities|summary)(?![a-z])"
    r"|podsumowanie|wybrane|operations|earnings"
)
MOST_TITLES = 30


@dataclass(frozen=True)
class Export:
    """What a vendor's reader knows of a file, and the file leaves unsaid."""

    vendor: str | None = None
    unit: Unit | None = None
    mapping: Mapping[str, str] = field(default_factory=dict)
    company: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Cover:
    """A sheet that has only titles, which speak for the tables on the others."""

    lines: list[str]
    ids: set[str]  # the id, KRS and NIP of the company that it names


@dataclass(frozen=True)
class Book:
    """A file as its tables see it: the names and flags to read by, and what `surveyed` found in it."""

    names: Names
    options: ReadOptions
    problems: Problems
    alone: bool = False  # the only file of a command, so that a flag can be meant for no other
    export: Export = field(default_factory=Export)
    titles: Sequence[str] = ()  # of every sheet
    covers: Sequence[Cover] = ()
    named: Sequence[tuple[dict[str, str], set[str]]] = ()  # the companies that sheets name, with their items
    unnamed: Mapping[str, set[str]] = field(default_factory=dict)  # the items of sheets named like a company
    side_sheets: frozenset[str] = frozenset()

    def is_amount(self, cell: str) -> bool:
        """Whether the cell is the label of a statement's item."""
        return any(map(str.isalpha, cell)) and self.names.of(cell) in AMOUNTS

    def preamble(self, sheet: Sheet) -> list[list[str]]:
        """The rows above a sheet's table, or all of a cover sheet."""
        rows = []
        for row in sheet.top():
            known = sum(map(self.names.knows, row))
            if any(map(self.is_amount, row)) or (known > 1 and not re.search("[0-9]{6}", "".join(row))):
                break
            rows.append(row)
        return rows

    def items_of(self, sheet: Sheet) -> set[str]:
        """The items that the labels in a sheet's top rows name."""
        return {self.names.of(cell) or "" for row in sheet.top() for cell in row if self.is_amount(cell)}

    def is_cover(self, sheet: Sheet) -> bool:
        """Whether the sheet has only titles, and no table."""
        return len(self.preamble(sheet)) == len(sheet.cells)

    def is_side(self, sheet: Sheet) -> bool:
        """Whether it is a note, an analysis or the like, beside a statement on another sheet."""
        return sheet.name in self.side_sheets

    def surveyed(self, sheets: list[Sheet]) -> "Book":
        """A copy that knows these sheets' titles, their companies, and which are side sheets."""
        items = {sheet: self.items_of(sheet) for sheet in sheets}
        side = self._titled_side_sheets([sheet for sheet in sheets if items[sheet]])
        named = [(dict(self.export.company), set[str]())] if self.export.company else []
        unnamed: dict[str, set[str]] = {}
        titles: list[str] = []
        for sheet, own in items.items():
            if sheet in side:
                continue
            if facts := self._whose(sheet, own):
                named.append((facts, own))
            elif own and sheet.name and not _USUAL_SHEET_NAME.search(plain(sheet.name)):
                unnamed[sheet.name] = unnamed.get(sheet.name, set()) | own
            if not titles_a_plan(sheet.name or ""):
                titles += _lines(self.preamble(sheet)[:MOST_TITLES])
        # Beside a company's statement, a few of its lines under an odd name are no second company.
        quoted = self._quoting_sheets(unnamed, items) if named else set()
        return replace(
            self,
            titles=titles,
            covers=[self._cover(sheet) for sheet in sheets if not items[sheet] and self.is_cover(sheet)],
            named=named,
            unnamed={name: own for name, own in unnamed.items() if name not in quoted},
            side_sheets=frozenset({sheet.name or "" for sheet in side} | quoted),
        )

    def _titled_side_sheets(self, with_items: list[Sheet]) -> list[Sheet]:
        """The sheets that are titled as notes or the like. If all are, there is nothing to stand beside."""
        side = list(filter(self._is_titled_side, with_items))
        return side if len(side) < len(with_items) else []

    def _cover(self, sheet: Sheet) -> Cover:
        facts = self._whose(sheet, set())
        return Cover(_lines(sheet.top()[:MOST_TITLES]), {facts[name] for name in IDENTITY if name in facts})

    def _quoting_sheets(self, unnamed: dict[str, set[str]], items: dict[Sheet, set[str]]) -> set[str]:
        """Of the sheets named like a company, those that only have a few of another sheet's lines."""
        most = max(map(len, items.values()), default=0)
        odd = {name for name, own in unnamed.items() if is_minor(len(own), most) and not has_legal_form(name)}
        odd -= {sheet.name for sheet in items if sheet.name in odd and self.lists_companies(sheet)}
        return {name for name in odd if any(unnamed[name] < theirs for theirs in items.values())}

    def lists_companies(self, sheet: Sheet) -> bool:
        """Whether a header names a column of companies."""
        headers = (row for row in sheet.top() if sum(map(self.names.knows, row)) > 1)
        return any(self.names.of(cell) in (*IDENTITY, "company") for row in headers for cell in row)

    def _is_titled_side(self, sheet: Sheet) -> bool:
        """Whether its name or first cell calls it a note or the like, and --sheet did not ask for it."""
        if self.options.asks_for(sheet.name):
            return False
        first = sheet.row(0)[0]
        return titles_a_side_table(sheet.name or "") or (
            titles_a_side_table(first) and len(first.split()) > 1
        )

    def _whose(self, sheet: Sheet, items: set[str]) -> dict[str, str]:
        """The company that a sheet names above or under its table, or by a number in its own name."""
        top, above = sheet.top(), self.preamble(sheet)
        facts = self.facts_in(above)
        if not items and len(top) == len(above) + 2:  # a cover in the form of a table
            facts |= self.facts_in([[label, value] for label, value in zip(*top[-2:], strict=True)])
        elif items and not facts:
            facts = self.facts_in([[row[0]] for row in top[-3:] if not any(row[1:])])
        return facts if set(IDENTITY) & set(facts) else _numbered(sheet.name or "")

    def facts_in(self, rows: list[list[str]]) -> dict[str, str]:
        """What these rows of titles say of a company, under our column names."""
        found = {name: value for row in rows for name, value in company_facts(row, self.names).items()}
        settled = zip(settle_company(list(found)), found.values(), strict=True)
        return {name: value for name, value in settled if name}

    @property
    def _only_company(self) -> dict[str, str]:
        """The facts of the workbook's one company. Empty if it names none, or several."""
        said = [facts for facts, _ in self.named]
        if any(len({facts[name] for facts in said if name in facts}) > 1 for name in IDENTITY):
            return {}
        return {name: value for facts in said for name, value in facts.items()}

    def company(self, sheet: Sheet, above: list[list[str]]) -> dict[str, str]:
        """The company of a table that has no column for it. Empty if nothing identifies one."""
        facts, flag, only = self.facts_in(above), self.options.company, self._only_company
        if not set(IDENTITY) & set(facts) and not flag:
            facts = self._from_names(sheet) | facts
        elif only and any(only.get(name) == facts[name] for name in IDENTITY if name in facts):
            facts = only | facts
        if flag and {"krs", "nip"} & set(facts) and not (self.alone and only):
            self.problems.overrule("company", message("the table names its own company"))
        elif flag:
            self.problems.applied.add("company")
            facts |= {"company_id": flag}
        return facts if set(IDENTITY) & set(facts) else {}

    def _from_names(self, sheet: Sheet) -> dict[str, str]:
        """A table's company by the name of its sheet or its file, or else the workbook's only one.

        A sheet is another company's only if it repeats the items of the others.
        """
        name = sheet.name or ""
        if found := _numbered(name):
            return found
        only = self._only_company or _numbered(PurePath(self.problems.file).stem)
        if items := self.unnamed.get(name):
            others = [
                *(theirs for _, theirs in self.named),
                *(self.unnamed[n] for n in self.unnamed if n != name),
            ]
            repeats = any(2 * len(items & theirs) > len(items) for theirs in others)
            if repeats or (not only and not others):
                self.problems.warn(message("the sheet's name is taken as the company's id"), Place(name))
                return {"company_id": name}
        elif not only and not self.named and len(self.unnamed) == 1:
            return {"company_id": next(iter(self.unnamed))}
        return only

    def period(self, sheet: Sheet, above: list[list[str]]) -> str | None:
        """The period of a table with none in its cells: the flag's, a title's or its sheet's name."""
        if self.options.period:
            return self.options.period
        order = self.options.dates
        titled = stated_period(_lines(above), order)
        for row in above:
            filled = [part.strip() for cell in row for part in cell.split(":", 1) if part]
            if not titled and len(filled) > 1 and self.names.of(filled[0]) in ("period", "year"):
                titled = filled[1]
        if not titled and not _USUAL_SHEET_NAME.match(plain(re.sub("[0-9qQ ]", "", sheet.name or ""))):
            with suppress(ValueError):
                period(sheet.name or "", order)  # raises unless the name is a period
                titled = sheet.name
        return titled or stated_period(list(self.titles), order)

    def day(self, above: list[list[str]]) -> str | None:
        """The day of a list: that of --period, or the one that its title gives."""
        return self.options.period or stated_day(_lines(above))


def _lines(rows: list[list[str]]) -> list[str]:
    """Each row as one text."""
    return [" ".join(filter(None, row)) for row in rows]


def _numbered(name: str) -> dict[str, str]:
    """The KRS or NIP in the name of a sheet or a file."""
    numbers = re.findall(r"(?<![0-9])[0-9]{10}(?![0-9])", name)
    if len(numbers) != 1:
        return {}
    if numbers[0].startswith("00"):
        return {"krs": numbers[0]}
    return {"nip": numbers[0]} if nip.is_valid(numbers[0]) else {}
