"""What stands around a table and holds for all of it: the company and the period, if it lacks a column."""

import re
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import PurePath

from stdnum.pl import nip

from ews.core.messages import message
from ews.intake.containers.sheets import Sheet
from ews.intake.layouts import AMOUNTS, IDENTITY, settle_company
from ews.intake.options import ReadOptions
from ews.intake.problems import Problems
from ews.intake.records import Place
from ews.intake.tables.captions import company_facts
from ews.intake.tables.names import Names
from ews.intake.tables.remarks import titles_a_plan
from ews.intake.tables.titles import stated_period
from ews.intake.values.dates import plain
from ews.intake.values.periods import period

_USUAL_SHEET_NAME = re.compile(
    r"arkusz|sheet|tabel|table|dane|data|bilans|aktywa|pasywa|rzis|rachunek|przeplyw|wynik|raport|report"
    r"|sprawozd|statement|balance|income|cash|p ?& ?l|financ|finans|kwartal|quarter|konsolid|consolid"
    r"|jednostkow|stand-?alone|narastaj|wykonanie|actual|roczn|annual|f-?01|^[0-9 q]{1,7}$"
    r"|^(?:cf|cfs|bs|is|pl|pnl|rpp|rw|sf|[qy][sc]|ytd|info|noty|notes|assets|liabilities|summary)(?![a-z])"
)
_DAY_IN_TITLE = re.compile(
    r"(?:stan na|na dzien|as at|as of):? +([0-9][0-9./-]{6,8}[0-9]|[0-9]{1,2} [a-z]+ [0-9]{4})"
)
MOST_TITLES = 30


@dataclass
class Setting:
    """One for each file, because what a workbook says once holds for all its sheets."""

    names: Names
    options: ReadOptions
    problems: Problems
    alone: bool = False  # the only file of a command, so that a flag can be meant for no other
    titles: list[str] = field(default_factory=list)  # of every sheet
    _named: list[tuple[dict[str, str], set[str]]] = field(default_factory=list)  # companies, with their items
    _unnamed: dict[str, set[str]] = field(default_factory=dict)  # the items of sheets named like a company

    def is_amount(self, cell: str) -> bool:
        return any(map(str.isalpha, cell)) and self.names.of(cell) in AMOUNTS

    def preamble(self, sheet: Sheet) -> list[list[str]]:
        """The rows above its table, or all of a cover sheet."""
        rows = []
        for row in sheet.top():
            known = sum(map(self.names.knows, row))
            if any(map(self.is_amount, row)) or (known > 1 and not re.search("[0-9]{6}", "".join(row))):
                break
            rows.append(row)
        return rows

    def survey(self, sheets: list[Sheet]) -> None:
        for sheet in sheets:
            top, above = sheet.top(), self.preamble(sheet)
            items = {self.names.of(cell) or "" for row in top for cell in row if self.is_amount(cell)}
            facts = self.facts_in(above)
            if not items and len(top) == len(above) + 2:  # a cover in the form of a table
                facts |= self.facts_in([[label, value] for label, value in zip(*top[-2:], strict=True)])
            elif items and not facts:
                facts = self.facts_in([[row[0]] for row in top[-3:] if not any(row[1:])])
            if not set(IDENTITY) & set(facts):
                facts = _numbered(sheet.name or "")
            if facts:
                self._named.append((facts, items))
            elif items and sheet.name and not _USUAL_SHEET_NAME.search(plain(sheet.name)):
                self._unnamed[sheet.name] = self._unnamed.get(sheet.name, set()) | items
            if not titles_a_plan(sheet.name or ""):
                self.titles += [" ".join(filter(None, row)) for row in above[:MOST_TITLES]]

    def facts_in(self, rows: list[list[str]]) -> dict[str, str]:
        found = {name: value for row in rows for name, value in company_facts(row, self.names).items()}
        settled = zip(settle_company(list(found)), found.values(), strict=True)
        return {name: value for name, value in settled if name}

    @property
    def _only_company(self) -> dict[str, str]:
        """Empty if the workbook names none, or several."""
        said = [facts for facts, _ in self._named]
        if any(len({facts[name] for facts in said if name in facts}) > 1 for name in IDENTITY):
            return {}
        return {name: value for facts in said for name, value in facts.items()}

    def company(self, sheet: Sheet, above: list[list[str]]) -> dict[str, str]:
        """Empty if nothing identifies one."""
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
        """A sheet is another company's only if it repeats the items of the others."""
        name = sheet.name or ""
        if found := _numbered(name):
            return found
        only = self._only_company or _numbered(PurePath(self.problems.file).stem)
        if items := self._unnamed.get(name):
            others = [
                *(theirs for _, theirs in self._named),
                *(self._unnamed[n] for n in self._unnamed if n != name),
            ]
            repeats = any(2 * len(items & theirs) > len(items) for theirs in others)
            if repeats or (not only and not others):
                self.problems.warn(message("the sheet's name is taken as the company's id"), Place(name))
                return {"company_id": name}
        elif not only and not self._named and len(self._unnamed) == 1:
            return {"company_id": next(iter(self._unnamed))}
        return only

    def period(self, sheet: Sheet, above: list[list[str]]) -> str | None:
        """For a table that has none in its cells."""
        order, texts = self.options.dates, [" ".join(filter(None, row)) for row in above]
        titled = stated_period(texts, order)
        for row in above:
            filled = [part.strip() for cell in row for part in cell.split(":", 1) if part]
            if not titled and len(filled) > 1 and self.names.of(filled[0]) in ("period", "year"):
                titled = filled[1]
        if self.options.period:
            self.problems.applied.add("period")
            return self.options.period
        if not titled and not _USUAL_SHEET_NAME.match(plain(re.sub("[0-9qQ ]", "", sheet.name or ""))):
            with suppress(ValueError):
                titled = period(sheet.name or "", order) and sheet.name
        return titled or stated_period(self.titles, order)

    def day(self, above: list[list[str]]) -> str | None:
        """The one day that a list's title gives as its own."""
        days = {found for row in above for found in _DAY_IN_TITLE.findall(plain(" ".join(row)))}
        return self.options.period or (days.pop() if len(days) == 1 else None)


def _numbered(name: str) -> dict[str, str]:
    numbers = re.findall(r"(?<![0-9])[0-9]{10}(?![0-9])", name)
    if len(numbers) != 1:
        return {}
    return (
        {"krs": numbers[0]}
        if numbers[0].startswith("00")
        else {"nip": numbers[0]}
        if nip.is_valid(numbers[0])
        else {}
    )
