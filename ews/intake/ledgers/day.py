"""Finds the day on which an ageing list stood."""

import pandas as pd

from ews.core.messages import message
from ews.intake.kinds.signals import MOST_DAYS, days_in, refuse_future_days
from ews.intake.tables.titles import stated_day
from ews.intake.values.columns import Columns


def note_stated_day(columns: Columns) -> None:
    """Gives every row the list's day, if the flag or a title states it.

    This comes before any date is read, since it may show their order.
    """
    records = columns.records
    day = columns.options.period or stated_day(records.captions) or stated_day(records.shared)
    if day and "as_of" not in columns:
        _set_day(columns, day)
        columns.problems.applied.add("period")


def _set_day(columns: Columns, day: str) -> None:
    columns.texts = columns.texts.assign(as_of=day)
    columns.say(message("{name} is {value!r} for every row", name="as_of", value=day))


def day_of_list(columns: Columns, due: pd.Series) -> pd.Series:
    """The day of the list for each record: as stated, from the days past due, or from a column of dates."""
    if "as_of" not in columns and (day := _by_arithmetic(columns, due)):
        _set_day(columns, day)
    name = next((each for each in ("as_of", "period", "date") if each in columns), "as_of")
    days = days_in(columns, name)
    if name not in columns and len(days):
        cause = message("nothing gives the day of the list; give it with --period, or in a column as_of")
        raise columns.problems.refuse(cause, columns.place)
    if name == "date" and days.nunique() > 1:
        cause = message(
            "the dates differ, so they may be the invoices' own; name the column as_of, or give "
            "the day of the list with --period"
        )
        raise columns.problems.refuse(
            cause, columns.place._replace(column=columns.records.labels.get("date"))
        )
    columns.require(days, name)
    refuse_future_days(days, name, columns)
    return days


def _by_arithmetic(columns: Columns, due: pd.Series) -> str | None:
    """The day that every overdue invoice's due date and days past due add up to."""
    if "days" not in columns or "band" in columns:
        return None
    days = pd.to_numeric(columns.texts["days"], errors="coerce")
    days = days[days.between(1, MOST_DAYS)]
    sums = (pd.to_datetime(due[days.index]) + pd.to_timedelta(days, "D")).dropna()
    return str(sums.iloc[0].date()) if len(sums) > 1 and sums.nunique() == 1 else None
