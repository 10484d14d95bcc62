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
    """Marks an English text for the catalogue, to be translated where it is used."""
    return Phrase(message)


def phrase_within(context: str, message: str) -> Phrase:
    """A `phrase` with a context, which tells it from another that reads alike."""
    marked = Phrase(message)
    marked.context = context
    return marked


class Language(StrEnum):
    """A language to write in. An instance, usually named `say`, translates texts and formats values."""

    EN = "en"
    PL = "pl"

    def __call__(self, message: str, /, **values: object) -> str:
        """Translates an English text, and fills in its named values."""
        if context := getattr(message, "context", None):
            return self.within(context, message, **values)
        text = _translations(self).gettext(message) if message else ""
        return text.format(**values) if values else str(text)

    def within(self, context: str, message: str, /, **values: object) -> str:
        """Translates a text in the sense that `context` names, and fills in its values."""
        return _translations(self).pgettext(context, message).format(**values)

    def template(self, context: str, message: str, /) -> str:
        """The translation with its values not yet filled in. A `phrase` is found without the context."""
        found = _translations(self).pgettext(context, message)
        return _translations(self).gettext(message) if found == message else found

    def plural(self, one: str, several: str, count: float, /, **values: object) -> str:
        """Translates a text in the form that suits the count, which stands for `{n}`."""
        return _translations(self).ngettext(one, several, int(count)).format(n=self.number(count), **values)

    def plural_within(self, context: str, one: str, several: str, count: float, /) -> str:
        """`plural`, in the sense that `context` names."""
        return _translations(self).npgettext(context, one, several, int(count)).format(n=self.number(count))

    def number(self, value: float | None, decimals: int = 0, signed: bool = False) -> str:
        """A number as this language writes it, or a dash if unknown. `signed` adds a plus unless negative."""
        if not isinstance(value, Real) or math.isnan(value):
            return UNKNOWN
        return _decimal(self, format(value, f"z.{decimals}f"), signed)

    def percent(self, share: float | None, decimals: int = 1, signed: bool = False) -> str:
        """A share such as 0.25 as a percentage, or a dash if it is unknown."""
        text = self.number(100 * share if isinstance(share, Real) else None, decimals, signed)
        return text if text == UNKNOWN else f"{text}%"

    def companies(self, count: float) -> str:
        """A count with its noun, such as "3 companies"."""
        return self.plural("{n} company", "{n} companies", count)

    def quarter(self, quarter: str) -> str:
        """A quarter such as 2023Q3, as this language writes it."""
        return _date(self, first_day(parse_quarter(quarter)), self.within("date pattern", "y'Q'Q"))

    def quarter_of_year(self, quarter: str) -> str:
        """A quarter without its year, such as "Q3"."""
        return _date(self, first_day(parse_quarter(quarter)), "QQQ")

    def day(self, day: date | str) -> str:
        """A date, or an ISO date's text, as this language writes it."""
        return _date(self, date.fromisoformat(str(day)), self.within("date pattern", "y-MM-dd"))


def catalogue_file(language: Language) -> Path:
    """Where a language's translations are kept."""
    return LOCALES / language / "LC_MESSAGES" / "ews.po"


@cache
def catalogue(language: Language) -> Catalog:
    """The language's translations, as read from its .po file."""
    with catalogue_file(language).open("rb") as file:
        return pofile.read_po(file)


@cache
def _translations(language: Language) -> NullTranslations:
    """The language's translations for gettext.

    They are compiled in memory, so that an edited catalogue needs no build step.
    """
    if language == Language.EN:
        return NullTranslations()
    compiled = io.BytesIO()
    mofile.write_mo(compiled, catalogue(language))
    return GNUTranslations(io.BytesIO(compiled.getvalue()))


@lru_cache(maxsize=20_000)
def _decimal(language: Language, digits: str, signed: bool) -> str:
    """Rewrites a number such as "-1234.50" with the language's separators and a true minus sign."""
    decimals = len(digits.partition(".")[2])
    pattern = "#,##0." + "0" * decimals if decimals else "#,##0"
    text = numbers.format_decimal(abs(Decimal(digits)), pattern, locale=Locale(language))
    if digits.startswith("-"):
        return f"−{text}"
    return f"+{text}" if signed else text


@lru_cache(maxsize=4096)
def _date(language: Language, day: date, pattern: str) -> str:
    """Formats a day by one of Babel's patterns."""
    return dates.format_date(day, pattern, locale=Locale(language))
