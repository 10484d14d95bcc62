"""Age bands, such as "31-60" or "powyżej 90 dni", as the fewest days past due that each can mean."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from ews.core.messages import message
from ews.intake.values.dates import plain

NOT_DUE = re.compile(
    r"current|not (?:yet )?(?:over)?due|undue|biezac\w+|nie ?przetermin\w+|nie ?wymagaln\w+|w terminie"
    r"|przed terminem|terminow\w+"
)
_FILLER = re.compile(
    r"\b(?:days?|dni|dnia|past due|overdue|przetermin\w*|po terminie|naleznosci|kwota|amount|bucket"
    r"|aged?|aging|od|from|pln|zl|eur|usd)\b|[():\[\]]"
)
_MONTHS = re.compile(r"\b(?:months?|mies\w*\.?|m-c\w*)")
_N = "([0-9]{1,3})"
_SHAPES = {
    "between": rf"(?:over |current )?{_N} ?(?:-|do|to| ) ?{_N}",
    "over": rf"(?:>|over|above|more than|powyzej|pow\.?|ponad) ?{_N}",
    "from": rf"(?:>= ?|over )?{_N} ?(?:\+|plus|(?:and|or|&) (?:over|more|above|older)|i (?:wiecej|powyzej))",
    "up to": rf"(?:<=?|do|up to|under|less than|ponizej) ?{_N}",
    "bare": _N,
}
MONTH = 30


class Band(NamedTuple):
    """An age band as its label words it, with the days that the label names."""

    shape: str  # a key of _SHAPES, "not due" or "older"
    first: int = 0
    last: int = 0


@lru_cache(maxsize=65536)
def band_named(label: str) -> Band | None:
    """The band that a label names, or None."""
    text = plain(label).replace("_", " ")
    words = " ".join(_FILLER.sub(" ", _MONTHS.sub(" ", text)).split())
    if NOT_DUE.fullmatch(words):
        return Band("not due")
    if words in ("older", "starsze"):
        return Band("older")
    in_months = bool(_MONTHS.search(text))
    if in_months and (found := re.fullmatch(_N, words)):  # Xero's "2 Months" is the third month past due
        return Band("between", MONTH * int(found[1]) + 1, MONTH * (int(found[1]) + 1))
    if re.fullmatch(r"(?:powyzej|ponad|over|>) ?(?:1 )?(?:roku?|year)", words):
        return Band("over", 360)
    for shape, pattern in _SHAPES.items():
        if (found := re.fullmatch(pattern, words)) and (shape != "bare" or re.search("day|dni", text)):
            numbers = [int(number) * (MONTH if in_months else 1) for number in found.groups()]
            return Band(shape, *numbers) if numbers == sorted(numbers) else None
    return None


def least_days(labels: Sequence[str]) -> dict[str, int]:
    """The fewest days past due of each band, by its label.

    Raises ValueError if the bands overlap or leave a gap, since money would be miscounted.
    """
    bands = {label: band for label in labels if (band := band_named(label))}
    days = {label: 0 for label, band in bands.items() if band.shape == "not due"}
    overdue = sorted(
        (pair for pair in bands.items() if pair[0] not in days), key=lambda pair: _order(pair[1])
    )
    # "30 days, 60 days, 90 days, 90+" name where each band ends; without the last, where each begins.
    open_ends = {band.first for _, band in overdue if band.shape in ("over", "from")}
    bare_ones_end = any(band.shape == "bare" and band.first in open_ends for _, band in overdue)
    reached: int | None = 0
    before = ""
    for label, band in overdue:
        start, end = _span(band, reached or 0, bare_ones_end)
        if reached is None or (before and start < reached):
            cause = message("the age bands {one!r} and {other!r} overlap", one=before, other=label)
            raise ValueError(cause + message("; ignore the one that is a total with --mapping"))
        if before and start > reached + MONTH:
            cause = message(
                "no age band was recognised between {one!r} and {other!r}", one=before, other=label
            )
            raise ValueError(cause + message("; name it like 31-60"))
        days[label], reached, before = max(start, reached + 1), end, label
    return days


def _order(band: Band) -> tuple[bool, int, bool]:
    """A key that sorts bands from the youngest, with "90+" after "61-90"."""
    return band.shape == "older", band.last or band.first, band.shape in ("over", "from")


def _span(band: Band, reached: int, bare_ones_end: bool) -> tuple[int, int | None]:
    """Its first and last day. None for a band with no end."""
    if band.shape == "between":
        return band.first, band.last
    if band.shape == "up to" or (band.shape == "bare" and bare_ones_end):
        return reached + 1, band.first
    if band.shape == "bare":
        return band.first + 1, band.first + MONTH
    if band.shape == "older":
        return reached + 1, None
    return (band.first + 1 if band.shape == "over" else band.first), None
