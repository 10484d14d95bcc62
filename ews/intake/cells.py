"""Parsers for one trimmed, non-empty cell. Each raises ValueError with the cause."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import date
from functools import lru_cache

from ews.quarters import canonical_quarter, format_quarter, quarter_of
from ews.vocabulary import PKD_VERSIONS

# Larger amounts are faults, and would cost sums their precision.
LARGEST_AMOUNT = 1e15
LONGEST_IDENTIFIER = 200
MOST_MONTHS = 24

_PKD = re.compile(r"([0-9]{2}(?:\.[0-9]{2})?)|([0-9]{2})\.?([0-9]{2})\.?[A-Z]|([0-9]{2})([0-9]{2})")
_SPREADSHEET_NUMBER = re.compile(r"[0-9][.,][0-9]+E\+[0-9]+|[0-9]+\.0")


def identifier(text: str) -> str:
    if len(text) > LONGEST_IDENTIFIER:
        raise ValueError(f"longer than {LONGEST_IDENTIFIER} characters")
    if _SPREADSHEET_NUMBER.fullmatch(text):
        raise ValueError(f"{text!r} is an identifier saved as a number; format the column as text")
    return text


def amount(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = float("nan")
    if value != value or "_" in text:
        raise ValueError(f"{text!r} is not a number; write it like -1234.5, or leave the cell empty")
    if abs(value) > LARGEST_AMOUNT:
        raise ValueError(f"{text!r} is too large to be an amount")
    return value


def non_negative(text: str) -> float:
    value = amount(text)
    if value < 0:
        raise ValueError(f"{text!r} is negative")
    return value


def months(text: str) -> int:
    value = amount(text)
    if not value.is_integer() or not 1 <= value <= MOST_MONTHS:
        raise ValueError(f"{text!r} is not a whole number of months from 1 to {MOST_MONTHS}")
    return int(value)


@lru_cache(maxsize=1024)
def quarter(text: str) -> str:
    return canonical_quarter(text)


@lru_cache(maxsize=16384)
def day(text: str) -> date:
    with suppress(ValueError):
        value = date.fromisoformat(text)
        if 1900 <= value.year < 2100:
            return value
    raise ValueError(f"{text!r} is not a date; write it like 2023-11-14")


def quarter_or_day(text: str) -> str:
    for parse in (quarter, lambda text: format_quarter(quarter_of(day(text)))):
        with suppress(ValueError):
            return parse(text)
    raise ValueError(f"{text!r} is neither a quarter like 2023Q3 nor a date like 2023-11-14")


def pkd(text: str) -> str:
    """A class or a division; a subclass is cut to its class.

    A code like 41.2 is refused: it may be the group, or the class 41.20 after a spreadsheet.
    """
    match = _PKD.fullmatch(text.upper())
    if not match:
        raise ValueError(
            f"{text!r} is not a PKD code; write it like 01.11, 01.11.Z or 0111Z, with every zero"
        )
    return ".".join(filter(None, match.groups()))


def pkd_version(text: str) -> int:
    return int(one_of([str(version) for version in PKD_VERSIONS])(text.removesuffix(".0")))


def one_of(choices: Sequence[str]) -> Callable[[str], str]:
    def parse(text: str) -> str:
        if text.lower() not in choices:
            raise ValueError(f"{text!r} is not one of {', '.join(choices)}")
        return text.lower()

    return parse
