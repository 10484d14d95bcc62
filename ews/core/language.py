"""English and Polish. The code speaks English, and the catalogues in ews/locale translate it."""

import io
import math
from datetime import date
from decimal import Decimal
from enum import StrEnum
from functools import cache, lru_cache
from gettext import GNUTranslations, NullTranslations
from numbers import Real
from pathlib import Path

from babel import Locale, dates, numbers
from babel.messages import Catalog, mofile, pofile

from ews.core.quarters import first_day, parse_quarter

UNKNOWN = "–"
LOCALES = Path(__file__).parents[1] / "locale"


class Phrase(str):
    """An English text that is translated where it is used. A context tells apart two that read alike."""

    context: str | None = None


def phrase(message: str) -> Phrase:
    return Phrase(message)


def phrase_within(context: str, message: str) -> Phrase:
    marked = Phrase(message)
    marked.context = context
    return marked


class Language(StrEnum):
    EN = "en"
    PL = "pl"

    def __call__(self, message: str, /, **values: object) -> str:
        if context := getattr(message, "context", None):
            return self.within(context, message, **values)
        text = _translations(self).gettext(message) if message else ""
        return text.format(**values) if values else str(text)

    def within(self, context: str, message: str, /, **values: object) -> str:
        return _translations(self).pgettext(context, message).format(**values)

    def template(self, context: str, message: str, /) -> str:
        """The translation with its values not yet filled in. A `phrase` is found without the context."""
        found = _translations(self).pgettext(context, message)
        return _translations(self).gettext(message) if found == message else found

    def plural(self, one: str, several: str, count: float, /, **values: object) -> str:
        """The count stands for `{n}`."""
        return _translations(self).ngettext(one, several, int(count)).format(n=self.number(count), **values)

    def plural_within(self, context: str, one: str, several: str, count: float, /) -> str:
        return _translations(self).npgettext(context, one, several, int(count)).format(n=self.number(count))

    def number(self, value: float | None, decimals: int = 0, signed: bool = False) -> str:
        if not isinstance(value, Real) or math.isnan(value):
            return UNKNOWN
        return _decimal(self, format(value, f"z.{decimals}f"), signed)

    def percent(self, share: float | None, decimals: int = 1, signed: bool = False) -> str:
        text = self.number(100 * share if isinstance(share, Real) else None, decimals, signed)
        return text if text == UNKNOWN else f"{text}%"

    def companies(self, count: float) -> str:
        return self.plural("{n} company", "{n} companies", count)

    def quarter(self, quarter: str) -> str:
        return _date(self, first_day(parse_quarter(quarter)), self.within("date pattern", "y'Q'Q"))

    def quarter_of_year(self, quarter: str) -> str:
        return _date(self, first_day(parse_quarter(quarter)), "QQQ")

    def day(self, day: date | str) -> str:
        return _date(self, date.fromisoformat(str(day)), self.within("date pattern", "y-MM-dd"))


def catalogue_file(language: Language) -> Path:
    return LOCALES / language / "LC_MESSAGES" / "ews.po"


@cache
def catalogue(language: Language) -> Catalog:
    with catalogue_file(language).open("rb") as file:
        return pofile.read_po(file)


@cache
def _translations(language: Language) -> NullTranslations:
    """Compiled in memory, so that an edited catalogue needs no build step."""
    if language == Language.EN:
        return NullTranslations()
    compiled = io.BytesIO()
    mofile.write_mo(compiled, catalogue(language))
    return GNUTranslations(io.BytesIO(compiled.getvalue()))


@lru_cache(maxsize=20_000)
def _decimal(language: Language, digits: str, signed: bool) -> str:
    pattern = "#,##0" + "." * ("." in digits) + "0" * len(digits.partition(".")[2])
    text = numbers.format_decimal(abs(Decimal(digits)), pattern, locale=Locale(language))
    return ("−" if digits.startswith("-") else "+" * signed) + text


@lru_cache(maxsize=4096)
def _date(language: Language, day: date, pattern: str) -> str:
    return dates.format_date(day, pattern, locale=Locale(language))
