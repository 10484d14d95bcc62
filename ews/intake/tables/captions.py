"""What titles, headings and footnotes say about a table: its unit, its flows and its company."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import pairwise

from ews.core.messages import message
from ews.intake.containers.sheets import Sheet
from ews.intake.options import Flows, Unit
from ews.intake.tables.names import Names
from ews.intake.values.dates import plain
from ews.intake.values.periods import period

_CODES = "pln|eur|usd|gbp|chf|czk|huf|ron|bgn|sek|nok|dkk|uah|jpy|cny|cad|aud"
_CURRENCY = rf"(?:zl|zlotych|zlote|zlotys?|euros?|dolarach|dollars|{_CODES})"
_CURRENCY_WORDS = {"zl": "PLN", "eu": "EUR", "€": "EUR", "do": "USD", "$": "USD", "£": "GBP"}
_NAMED_CURRENCY = re.compile(rf"\b(?:tys|[kmt])?({_CURRENCY})(?:000s?|[km])?\b|([€$£])")
# Neither a sum in a sentence, such as the share capital in a letterhead, nor a rate is the table's currency.
_MONEY = re.compile(rf"[0-9][0-9 ]*(?:[.,][0-9]+)? ?{_CURRENCY}\b")
_RATE = re.compile(r"\bkurs|\brates?\b|s\.a\.|z o\. ?o\.")
_SCALES = {
    Unit.THOUSANDS: re.compile(
        rf"\b(?:tys|tysiac(?:ach|e)?|tysiecy|thousands?|(?:[kt]|th) ?(?:{_CODES})|tzl)\b|\btys{_CURRENCY}\b"
        rf"|{_CURRENCY} ?[(']*(?:000s?|k|ths)\b"
        rf"|(?<![0-9] )(?<![0-9.,])(?:'|1 ?)?000s? ?{_CURRENCY}\b|['’]000\b|\(000s?\)"
    ),
    Unit.MILLIONS: re.compile(
        rf"\b(?:mln|milion(?:ach|y|ow)|millions?|m ?(?:{_CODES}))\b|{_CURRENCY} ?(?:m|mn)\b"
    ),
}
# A sum of money in a sentence ("revenue above 50 mln zł") is not the table's unit.
_A_SUM = re.compile(
    r"(?<![0-9./-])(?!(?:19|20)[0-9]{2}\b)[0-9]{1,3}(?:[.,][0-9]+)? ?(?:tys|mln|million|thousand)"
)
_IN_ONES = re.compile(
    rf"\b(?:w|in) (?:pelnych |full |whole )?{_CURRENCY}\b|\bactual figures|^ones$"
    rf"|^(?:jednostka[a-z ]*|units?):? {_CURRENCY}$"
)
_BARE_CURRENCY = re.compile(rf"(?:^|[(\[_,] ?){_CURRENCY}(?:$|[)\]])")
_PER_SHARE = re.compile(r"na (?:jedna )?akcje|per share")
_OF_SHARES = re.compile(
    r"\b(?:shares?(?: data| amounts)?|liczba akcji)(?:,? which are(?: reflected)?)? \(?(?:in|w) [a-z]+"
)
_BILLIONS = re.compile(r"\b(?:w|in) (?:mld|miliardach|billions)\b")
_NOT_CUMULATIVE = re.compile(r"\b(?:nie|not|non)[- ]?(?:narastaj|cumulative|s?kumul)")
_CUMULATIVE = re.compile(r"narastaj|od poczatku roku|kumulowan|cumulative|year.to.date|\bytd\b|\bf-?01\b")
_YEARLY = re.compile(r"\b(?:roczne|annual|yearly)\b")
_DAY = r"[0-9]{1,4}[-./][0-9]{1,2}[-./][0-9]{1,4}"
_FISCAL_YEAR = re.compile(
    rf"(?:roku? obrotow|fiscal year|financial year)[a-z :]*?"
    rf"(?:{_DAY}(?: r\.)? ?(?:-|do|to)|konczac[a-z]* sie|ended|ending) ?({_DAY})"
)
_NUMBERED = re.compile(r"\b(krs|nip)\b[:. ]*(?:nr[:. ]*)?((?:pl ?)?[0-9](?:[- ]?[0-9]){3,9})\b")
COMPANY_FACTS = ("company_id", "company", "name", "nip", "krs", "pkd", "legal_form")


def captions(sheet: Sheet, rows: list[list[str]]) -> list[str]:
    """The sheet's name, and then each of these rows as one text."""
    return [sheet.name or "", *(" ".join(filter(None, row)) for row in rows)]


def stated_units(texts: Iterable[str]) -> set[Unit]:
    """The units that these texts name. Billions raise ValueError.

    Plain złoty do not count beside a scale on the same line, nor for figures per share.
    """
    units: set[Unit] = set()
    for text in (_A_SUM.sub("", plain(text).replace("_", " ")) for text in texts):
        text = _OF_SHARES.sub("", text)
        if _BILLIONS.search(text):
            raise ValueError(message("amounts in billions are not read; give them in millions or less"))
        scales = {unit for unit, pattern in _SCALES.items() if pattern.search(text)}
        units |= scales or ({Unit.ONES} if _IN_ONES.search(text) and not _PER_SHARE.search(text) else set())
    return units


def names_currency(text: str) -> bool:
    """Whether the text has a bare currency, as in "Assets (PLN)".

    That means ones, unless something firmer says otherwise.
    """
    return bool(_BARE_CURRENCY.search(plain(text)))


def stated_currencies(texts: Iterable[str]) -> set[str]:
    """The codes of the currencies that these texts give for a table's amounts."""
    said = (_about_the_amounts(plain(text).replace("_", " ")) for text in texts)
    words = ("".join(found) for text in said for found in _NAMED_CURRENCY.findall(text))
    return {_CURRENCY_WORDS.get(word[:2], word.upper()) for word in words}


def _about_the_amounts(text: str) -> str:
    """A plain text without the currencies that are not the table's: in names, rates, sums and per share."""
    # In a company's name or beside a rate, only a bracket speaks of the amounts.
    if _RATE.search(text):
        text = " ".join(re.findall(r"\([^()]*\)|\bw tys.*|\bw mln.*", _RATE.split(text)[-1]))
    text = re.sub(r"(?<!\bw )(?<!\bin )\beuro(?=[- ][a-z]{3})", "", text)  # as in a name
    text = re.sub(r"[0-9./-]*\b(?:19|20)[0-9]{2}\b[0-9./-]*|\bq[1-4]", ";", text)  # "2024 PLN" is no sum
    is_scale = re.search("000 ?[a-z]{3}", text) and len(text) < 15  # nor is "000 PLN"
    text = text if is_scale else _MONEY.sub("", text)
    return "" if _PER_SHARE.search(text) else text


def without_unit(text: str) -> str:
    """The text in plain letters, without the words of a scale or a currency."""
    scales = r"tys|tysiacach|mln|milionach|th|thousands?|millions?|'?000"
    return re.sub(rf"(?<![a-z0-9])(?:w |in )?(?:{scales}|[kmt]?{_CURRENCY})\b\.?|[€$£\[\]]", " ", plain(text))


def mentions_currency(text: str) -> bool:
    """Whether a currency is named anywhere in a text that is not about figures per share."""
    return bool(re.search(rf"\b{_CURRENCY}\b", plain(text))) and not _PER_SHARE.search(plain(text))


def is_unit(text: str) -> bool:
    """Whether a short text names a unit or a bare currency."""
    return len(text) < 25 and (names_currency(text) or bool(stated_units([text])))


def stated_flows(texts: Iterable[str]) -> Flows | None:
    """What these texts say that flows cover, in words such as "narastająco" or "roczne"."""
    text = plain(" ".join(texts)).replace("_", " ")
    if _NOT_CUMULATIVE.search(text):
        return Flows.QUARTER
    if _CUMULATIVE.search(text):
        return Flows.YTD
    return Flows.YEAR if _YEARLY.search(text) and not re.search("kwarta|quarter", text) else None


def says_quarterly(texts: Iterable[str]) -> bool:
    return bool(re.search(r"kwartaln|quarterly|\bkwartaly\b|\bquarters\b", plain(" ".join(texts))))


def stated_year_end(texts: Iterable[str]) -> int | None:
    """The month that ends the fiscal year, from a title such as "Rok obrotowy: 01.04.2022-31.03.2023"."""
    months = set()
    for match in filter(None, (_FISCAL_YEAR.search(plain(text)) for text in texts)):
        with suppress(ValueError):
            months.add(period(match[1]).end % 12 + 1)
    return months.pop() if len(months) == 1 else None


def company_facts(cells: Sequence[str], names: Names) -> dict[str, str]:
    """What one row above a table says of its company, under our column names.

    It may have "KRS" beside a number, "Nazwa: Alfa", or a number inside a title.
    """
    facts: dict[str, str] = {}
    filled = [cell for cell in cells if cell]
    for cell, following in pairwise([*filled, ""]):
        label, _, value = cell.partition(":")
        numbers = _NUMBERED.findall(plain(cell))
        facts |= numbers
        name = names.of(label)
        value = value.strip() or ("" if names.knows(following) else following)
        if name in COMPANY_FACTS and value and not numbers:
            facts[name] = value
    return facts
