"""What stands around a table and holds for all of it: the company and the period, if it lacks a column."""

import re
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import PurePath

from stdnum.pl import nip

from ews.core.messages import message
from ews.intake.containers.sheets import Sheet
from ews.intake.layouts import IDENTITY, settle_company
from ews.intake.options import ReadOptions
from ews.intake.problems import Problems
from ews.intake.records import Place
from ews.intake.tables.captions import company_facts
from ews.intake.tables.names import Names
from ews.intake.values.dates import plain
from ews.intake.values.periods import period

_USUAL_SHEET_NAME = re.compile(
    r"arkusz|sheet|tabel|table|dane|data|bilans|aktywa|pasywa|rzis|rachunek|przeplyw|wynik|raport|report"
    r"|sprawozd|statement|balance|income|cash|p ?& ?l|financ|finans|kwartal|quarter"
    r"|roczn|annual|f-?01|^[0-9 q]{1,7}$"
)
_PERIOD_IN_TITLE = re.compile(
    r"\b(?:(?:[ivx]+-)?[ivx1-4]+ ?(?:kw|polrocze)[a-z.]* ?20[0-9]{2}|20[0-9]{2} ?q[1-4]|q[1-4] ?20[0-9]{2})\b"
    r"|(?:stan na|na dzien|as at|as of):? [0-9][0-9./-]{7,9}|od [0-9./-]{8,10}(?: r\.)? do [0-9./-]{8,10}"
)
_DAY_IN_TITLE = re.compile(
    r"(?:stan na|na dzien|as at|as of):? +([0-9][0-9./-]{6,8}[0-9]|[0-9]{1,2} [a-z]+ [0-9]{4})"
)


@dataclass
class Setting:
    """One for each file, because a workbook may name its company on the first sheet alone."""

    names: Names
    options: ReadOptions
    problems: Problems
    _companies: list[dict[str, str]] = field(default_factory=list)

    def facts_in(self, rows: list[list[str]]) -> dict[str, str]:
        found = {name: value for row in rows for name, value in company_facts(row, self.names).items()}
        settled = zip(settle_company(list(found)), found.values(), strict=True)
        return {name: value for name, value in settled if name}

    def company(self, sheet: Sheet, above: list[list[str]]) -> dict[str, str]:
        """Empty if nothing identifies one."""
        facts = self.facts_in(above)
        if self.options.company and not {"krs", "nip"} & set(facts):
            return facts | {"company_id": self.options.company}
        if not set(IDENTITY) & set(facts):
            facts |= self._from_names(sheet)
        if not set(IDENTITY) & set(facts):
            return {}
        if facts not in self._companies:
            self._companies.append(facts)
        return facts

    def _from_names(self, sheet: Sheet) -> dict[str, str]:
        if found := _numbered(sheet.name or ""):
            return found
        if sheet.name and not _USUAL_SHEET_NAME.search(plain(sheet.name)):
            self.problems.warn(message("the sheet's name is taken as the company's id"), Place(sheet.name))
            return {"company_id": sheet.name}
        return (
            self._companies[0] if len(self._companies) == 1 else _numbered(PurePath(self.problems.file).stem)
        )

    def period(self, sheet: Sheet, above: list[list[str]]) -> str | None:
        if self.options.period:
            return self.options.period
        texts = [found for row in above for found in _PERIOD_IN_TITLE.findall(plain(" ".join(row)))]
        for row in above:
            filled = [part.strip() for cell in row for part in cell.split(":", 1) if part]
            texts += filled[1:2] if filled and self.names.of(filled[0]) == "period" else []
        periods = {}
        for text in texts or [sheet.name or ""]:
            with suppress(ValueError):
                periods[period(text, self.options.dates)] = text
        return next(iter(periods.values())) if len(periods) == 1 else None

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
