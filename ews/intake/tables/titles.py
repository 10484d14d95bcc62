"""The periods that titles give, and the columns that are named only by their place beside those."""

import re
from collections.abc import Iterable
from contextlib import suppress

from ews.intake.options import DateOrder
from ews.intake.values.dates import MONTHS, plain
from ews.intake.values.periods import COUNTS, Period, period, spelled

_YEAR = "(?:19|20)[0-9]{2}"
_MONTH = f"(?:{'|'.join(sorted(MONTHS, key=len, reverse=True))})"
_DAY = (
    rf"(?:[0-9]{{1,4}}[-./][0-9]{{1,2}}[-./][0-9]{{1,4}}"
    rf"|[0-9]{{1,2}} {_MONTH} {_YEAR}|{_MONTH}\.? [0-9]{{1,2}},? {_YEAR})"
)
_TO = "(?: r\\.?| roku)? ?(?:-|do|to) ?(?:dnia )?"
_COUNT = "(?:[0-9]{1,2}|three|six|nine|twelve|trzech|szesciu|dziewieciu|dwunastu)"
_ENDED = r"(?:period )?(?:ended|ending|to|zakonczon[a-z]+|konczac[a-z]+ sie)(?: on| dnia| w dniu)?"
_SPANS = re.compile(
    rf"{_DAY}{_TO}{_DAY}|\b[0-9]{{1,2}}\.[0-9]{{1,2}}\.?{_TO}{_DAY}|\b[0-9]{{1,2}} {_MONTH}{_TO}{_DAY}"
    rf"|\b(?:{_COUNT}[- ](?:months?|miesi[a-z]+)|years?|rok(?: obrotowy)?|quarter|kwartal|polrocze)"
    rf" {_ENDED} {_DAY}"
    rf"|\b(?:[ivx]+ ?- ?[ivx]+(?: ?kw[a-z.]*)?|[i12]+ polrocze|h[12]|[12]h|[369] ?m(?:iesi[a-z]+|onths)?"
    rf"|[1-4] kwartaly|{_MONTH} ?- ?{_MONTH}) {_YEAR}\b"
    rf"|\b(?:za rok(?: obrotowy)?|for the year|fy) ?{_YEAR}\b(?![-./])|\bza {_YEAR} r"
)
_SINCE_JANUARY = re.compile(rf"od poczatku roku do (?:konca |dnia )?({_DAY}|{_MONTH} {_YEAR})")
_ENDS = re.compile(
    rf"\b(?:[iv1-4]+ ?kw[a-z.]* ?{_YEAR}|{_YEAR} ?q[1-4]|q[1-4] ?{_YEAR})\b"
    rf"|(?:stan na(?: dzien)?|na dzien|bilans na|dzien bilansowy|data bilansowa"
    rf"|as at|as of|sheet at):? ({_DAY})"
)
_LIST_DAY = r":? +([0-9][0-9./-]{4,8}[0-9]|[0-9]{1,2}[ -][a-z]+[ -][0-9]{4}|[a-z]+\.? [0-9]{1,2},? [0-9]{4})"
_STOOD_ON = re.compile(f"(?:stanu? na|na dzien|as at|as of|as on|key date){_LIST_DAY}")
_PRINTED_ON = re.compile(f"(?:report date|data raportu|data zestawienia){_LIST_DAY}")
_YEARLESS = re.compile(
    rf"\b(?:[0-9]{{1,2}} {_MONTH}\b|{_MONTH}\.? [0-9]{{1,2}}\b,?|[i12]+ polrocze|[iv1-4]+ kwartal[y]?\b"
    rf"|{_COUNT} miesi[a-z]+$)(?![-.,/ ]*[0-9])"
)
# How a title says that its flows cover so many months, with or without their last day.
_LENGTHS = {
    rf"\b({_COUNT})[- ]?(?:months?\b|miesi|m\b)": 1,
    r"\b([1-4]) kwartaly\b": 3,
    r"()\b(?:polrocz|half[- ]year|first half|h[12]\b)": 6,
}
# As in "H2 Energia sp. z o.o.", where it is no half-year.
_IN_A_NAME = re.compile(r"(?:^|: )(?:h[12]|[0-9]+m)(?=(?: [a-z-]+){0,2} (?:sp\.|spolka|s\.?a\b|ltd|gmbh))")
_CURRENT = re.compile(r"biezac|\bcurrent\b|\bthis\b|koniec (?:okresu|roku)|end of (?:the )?(?:period|year)")
_PREVIOUS = re.compile(r"poprzedni|ubiegl|\b(?:previous|prior|last|preceding)\b")
_OPENING = re.compile(r"poczatek roku|(?:beginning|start) of (?:the )?year")


def stated_spans(texts: Iterable[str], order: DateOrder | None = None) -> set[Period]:
    """The periods with a length that these texts spell out."""
    found = set()
    for text in map(plain, texts):
        for words in _SPANS.findall(text):
            with suppress(ValueError):
                found.add(period(words, order))
        for words in _SINCE_JANUARY.findall(text):
            with suppress(ValueError):
                end = period(words, order).end
                found.add(Period(end, end % 12 + 1, dated=True))
    return {each for each in found if each.months}


def stated_period(texts: list[str], order: DateOrder | None = None) -> str | None:
    """The one period that the titles are of. A span beside its own last day is that span."""
    ends = {}
    for found in (found for text in texts for found in _ENDS.finditer(plain(text))):
        with suppress(ValueError):
            ends[period(found[1] or found[0], order).end] = found[1] or found[0]
    spans = stated_spans(texts, order)
    if not ends:
        return spelled(spans.pop()) if len(spans) == 1 else None
    if len(ends) > 1:
        return None
    ((end, words),) = ends.items()
    own = [span for span in spans if span.end == end]
    return spelled(own[0]) if len(own) == 1 else words


def stated_day(titles: Iterable[str]) -> str | None:
    """The one day on which the titles say that a list stood, or else was printed, as written."""
    text = "\n".join(map(plain, titles))
    days = set(_STOOD_ON.findall(text) or _PRINTED_ON.findall(text))
    return days.pop() if len(days) == 1 else None


def mentioned_lengths(titles: Iterable[str]) -> set[int]:
    """The months that titles speak of, as in "za okres 6 miesięcy" and "I półrocze"."""
    return {
        months * int(COUNTS.get(count, count or 1))
        for title in (_IN_A_NAME.sub("", plain(title)) for title in titles)
        for words, months in _LENGTHS.items()
        for count in re.findall(words, title)
    }


def part_of_year(year: str, titles: list[str], order: DateOrder | None = None) -> str | None:
    """The period of a column named only by its year, where the titles give a day or a part of the year.

    "2024" under "Six months ended June 30" is no calendar year. None where nothing says so.
    """
    if not re.fullmatch(_YEAR, year):
        return None
    dated = [_YEARLESS.sub(rf"\g<0> {year}", plain(title)) for title in titles]
    try:
        found = period(text, order) if (text := stated_period(dated, order)) else None
    except ValueError:
        return None
    if not found or found.end // 12 != int(year) or (found.end % 12 == 11 and found.months in (None, 12)):
        return None
    return text


def beside(heading: str, title: Period, has_balances: bool) -> str | None:
    """The period of a column such as "Rok poprzedni". None if that does not follow from the title's."""
    words = plain(heading)
    if title.months is None and title.end % 12 == 11 and re.search(r"\brok|\byear", words):
        title = title._replace(months=12)
    if _OPENING.search(words):
        return spelled(Period(title.end - (title.months or title.end % 12 + 1), dated=True))
    if _PREVIOUS.search(words):
        # Beside an interim balance sheet, it may be the last year's end or the same day a year before.
        is_clear = title.months == 12 or title.end % 12 == 11 or not has_balances
        return spelled(title._replace(end=title.end - 12)) if is_clear else None
    return spelled(title) if _CURRENT.search(words) else None
