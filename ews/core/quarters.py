"""Quarters: text such as 2023Q3 for people and the database, consecutive integers for arithmetic."""

import re
from datetime import date, timedelta

_QUARTER = re.compile(r"((?:19|20)[0-9]{2})Q([1-4])", re.IGNORECASE)


def parse_quarter(text: str) -> int:
    match = _QUARTER.fullmatch(text.strip())
    if not match:
        raise ValueError(f"{text!r} is not a quarter; write it like 2023Q3")
    return int(match[1]) * 4 + int(match[2]) - 1


def format_quarter(quarter: int) -> str:
    year, index = divmod(int(quarter), 4)
    return f"{year}Q{index + 1}"


def quarter_of(day: date) -> int:
    return day.year * 4 + (day.month - 1) // 3


def first_day(quarter: int) -> date:
    return date(quarter // 4, quarter % 4 * 3 + 1, 1)


def last_day(quarter: int) -> date:
    return first_day(quarter + 1) - timedelta(days=1)


def age_in_months(period: str, day: date) -> int:
    """Whole months from the end of a statement's quarter."""
    start = first_day(parse_quarter(period) + 1)
    return max(12 * (day.year - start.year) + day.month - start.month, 0)


def shift_quarter(text: str, quarters: int) -> str:
    return format_quarter(parse_quarter(text) + quarters)


def canonical_quarter(text: str) -> str:
    return format_quarter(parse_quarter(text))


def last_full_quarter(day: date) -> str:
    return format_quarter(quarter_of(day) - 1)
