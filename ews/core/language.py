"""English and Polish. A text is written in both where it is used, so neither can go missing."""

import math
from datetime import date
from enum import StrEnum
from numbers import Real
from typing import NamedTuple

UNKNOWN = "–"
_POLISH_MARKS = str.maketrans({",": "\xa0", ".": ","})


class Phrase(NamedTuple):
    en: str
    pl: str


class Language(StrEnum):
    EN = "en"
    PL = "pl"

    def __call__(self, english: str, polish: str) -> str:
        return polish if self == Language.PL else english

    def of(self, phrase: Phrase) -> str:
        return self(*phrase)

    def number(self, value: float | None, decimals: int = 0, signed: bool = False) -> str:
        return self._format(value, f"{'+' * signed}z,.{decimals}f")

    def percent(self, share: float | None, decimals: int = 1, signed: bool = False) -> str:
        return self._format(share, f"{'+' * signed}z,.{decimals}%")

    def counted(self, number: int, english: tuple[str, str], polish: tuple[str, str, str]) -> str:
        """The number with its noun. Polish has forms for 1 (firma), 2-4 (firmy) and 5 (firm)."""
        few = number % 10 in (2, 3, 4) and number % 100 not in (12, 13, 14)
        return f"{self.number(number)} {self(english[number != 1], polish[0 if number == 1 else 2 - few])}"

    def companies(self, number: int) -> str:
        return self.counted(number, ("company", "companies"), ("firma", "firmy", "firm"))

    def quarter(self, quarter: str) -> str:
        year, index = quarter.split("Q")
        return self(quarter, f"{('I', 'II', 'III', 'IV')[int(index) - 1]} kw. {year}")

    def day(self, day: date | str) -> str:
        return date.fromisoformat(str(day)).strftime(self("%Y-%m-%d", "%d.%m.%Y"))

    def _format(self, value: float | None, spec: str) -> str:
        if not isinstance(value, Real) or math.isnan(value):
            return UNKNOWN
        text = format(value, spec).replace("-", "−")
        return self(text, text.translate(_POLISH_MARKS))
