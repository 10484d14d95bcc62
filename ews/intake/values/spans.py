"""Settles when each statement ends."""

import re
from contextlib import suppress
from datetime import date, timedelta

import numpy as np
import pandas as pd

from ews.core import clock
from ews.core.items import BALANCE_ITEMS
from ews.core.messages import message
from ews.core.quarters import format_quarter, quarter_of
from ews.intake.options import DateOrder, Flows
from ews.intake.problems import Problems, some_of
from ews.intake.tables.captions import stated_year_end
from ews.intake.tables.titles import part_of_year
from ews.intake.values import cells
from ews.intake.values.columns import Columns
from ews.intake.values.dates import day
from ews.intake.values.periods import (
    Period,
    closing_month,
    from_columns,
    in_weeks,
    is_overrun,
    opening_month,
    period,
    spelled,
)

# A vendor has the odd wrong date.
SHARE_PUBLISHED_LATER = 0.9
_WEEKS_APART = (-17, -16, -13, -12, 12, 13, 16, 17)


def period_texts(columns: Columns, dates_too: bool = True) -> tuple[str, pd.Series]:
    """The column that gives the periods, and each record's period as one text."""
    order = ("period", "date", "quarter", "month") if dates_too else ("period", "quarter", "month")
    name = next((name for name in order if name in columns), None)
    if name == "date" and "quarter" in columns:
        name = "quarter"
    if name is None:
        if "year" in columns and (dates_too or "date" not in columns):
            return "year", columns.texts["year"].str.removesuffix(".0")
        return "period", pd.Series("", columns.texts.index)
    if "year" not in columns or name == "date":
        return name, columns.texts[name]
    codes, pairs = pd.MultiIndex.from_frame(columns.texts[["year", name]]).factorize()
    joined = [from_columns(year, part, is_quarter=name != "month") for year, part in pairs]
    return name, pd.Series(np.array(joined, dtype=object)[codes], columns.texts.index)


def refuse_future(quarters: pd.Series, column: str, problems: Problems) -> None:
    """Rejects the records whose quarter has not begun."""
    current = format_quarter(quarter_of(clock.today()))
    problems.reject_where(
        quarters > current,
        column,
        message("the quarter is in the future (it is now {current})", current=current),
    )


def read_ends(columns: Columns) -> pd.DataFrame:
    """Reads each record's `period`, the month in which it ends (`end`), and its fiscal `year_end`.

    Also what its own cells say of its length: `measured` by a column or a first day, or `spelled` by the
    period's name. `dated` is where a day or a month gave the end, and not just a quarter.
    """
    name, texts = _statement_periods(columns)
    parsed = columns.dated(name, period, texts)
    columns.require(parsed, name)
    end, named, dated = _fields_of(parsed)
    weeks = _in_weeks(columns, texts)
    end.update(weeks["end"])
    _check_period_flag(columns, end)
    _point_out_first_days(columns, texts)
    if name == "date" and "year" in columns and "quarter" not in columns:
        _reject_other_years(columns, end)

    year_end = columns.parse("fiscal_year_end", cells.month_of_year).astype(float)
    year_end = year_end.fillna(common_year_end(columns) or 12)
    labelled = ~dated & (year_end != 12)
    cause = message("in a fiscal year that is not the calendar's, give the day this ends on")
    columns.problems.reject_where(labelled & (named < 12), name, cause)
    # A named year ends with the fiscal year, and a named quarter with the fiscal quarter inside it.
    end -= np.where(labelled, np.where(named == 12, 12 - year_end, -year_end % 3), 0)

    measured = _measured_months(columns, end, weeks["months"])
    cause = message("longer than {most_months} months", most_months=cells.MOST_MONTHS)
    columns.problems.reject_where(measured.fillna(named) > cells.MOST_MONTHS, name, cause)
    periods = _ended_quarters(end, name, columns.problems)
    return pd.DataFrame(
        {
            "period": periods,
            "end": end,
            "year_end": year_end,
            "measured": measured,
            "spelled": named,
            "dated": dated,
        }
    )


def _fields_of(periods: pd.Series) -> tuple[pd.Series, pd.Series, pd.Series]:
    """A column of periods as three: their `end`, their `months` and whether they are `dated`."""
    codes, distinct = pd.factorize(periods)
    # The last row is for the code of a missing period, -1.
    table = np.array([*([p.end, p.months or np.nan, p.dated] for p in distinct), [np.nan, np.nan, False]])
    end, months, dated = (pd.Series(column, periods.index) for column in table[codes].T)
    return end, months, dated.astype(bool)


def _reject_other_years(columns: Columns, end: pd.Series) -> None:
    """Rejects the records whose `year` is not that of their date."""
    year = pd.to_numeric(columns.texts["year"], errors="coerce").astype(float)
    cause = message("the year is not the date's; if one is not the statement's own, ignore it with --mapping")
    columns.problems.reject_where((year - end // 12).abs() > 0, "year", cause)


def _statement_periods(columns: Columns) -> tuple[str, pd.Series]:
    """As `period_texts`, with what titles add to a bare year, and the days that close fiscal quarters."""
    name, texts = period_texts(columns)
    if name == "quarter" and "date" in columns and _close_other_quarters(columns, texts):
        cause = message(
            "{label!r} is read as the last day of each fiscal quarter; if it is the day of publication, "
            "name it published with --mapping",
            label=columns.records.labels.get("date", "date"),
        )
        columns.problems.warn(cause, columns.place)
        return "date", _with_named_lengths(columns.texts["date"], texts, columns.date_order)
    if columns.options.flows == Flows.YEAR or common_year_end(columns) or not columns.records.titles:
        return name, texts
    titles = columns.records.titles
    years = sorted(text for text in texts.unique() if re.fullmatch("[0-9]{4}", text))
    parts = {year: part for year in years if (part := part_of_year(year, titles, columns.date_order))}
    if parts and (others := [year for year in years if year not in parts]):
        parts |= _same_part_of(others, max(parts.items()), columns)
    return name, texts.replace(parts) if parts else texts


def _with_named_lengths(days: pd.Series, names: pd.Series, order: DateOrder | None) -> pd.Series:
    """The periods that end on these days. One whose name has a length, as "FY 2024" does, keeps it."""
    lengths = names.map({name: period(name, order).months for name in names.unique()}).dropna()
    spans = [
        spelled(period(text, order)._replace(months=int(months)))
        for text, months in zip(days[lengths.index], lengths, strict=True)
    ]
    return days.mask(days.index.isin(lengths.index), pd.Series(spans, lengths.index, dtype="str"))


def _same_part_of(years: list[str], titled: tuple[str, str], columns: Columns) -> dict[str, str]:
    """The periods of the years that stand beside the title's own. A balance may be of their end instead."""
    own_year, span = titled[0], period(titled[1], columns.date_order)
    if span.months != 12 and (len(years) > 1 or any(item in columns for item in BALANCE_ITEMS)):
        cause = message(
            "the title says that {year} ends on {day}, but not when {names} end; write the periods like "
            "30.06.2023 or I półrocze 2023, or give --flows year if all are calendar years",
            year=own_year,
            day=spelled(Period(span.end)),
            names=some_of(years),
        )
        raise columns.problems.refuse(cause, columns.place)
    return {year: spelled(span._replace(end=span.end + 12 * (int(year) - int(own_year)))) for year in years}


def _close_other_quarters(columns: Columns, quarters: pd.Series) -> bool:
    """Whether the dates are the last days of fiscal quarters, and not days of publication."""
    try:
        days = {day(text, columns.date_order) for text in columns.texts["date"].unique()}
        named = {period(text, columns.date_order).end for text in quarters.unique()}
    except ValueError:
        return False
    if named == set(map(closing_month, days)):
        return False
    months_into_quarter = {each.month % 3 for each in days}
    if len(months_into_quarter) > 1 or any((each + timedelta(1)).day != 1 for each in days):
        return False
    # 30 April after a first quarter is more likely a deadline than the end of a fiscal quarter.
    return months_into_quarter == {0} or min(map(closing_month, days)) < min(named)


def days_of_publication(columns: Columns, end: pd.Series) -> pd.Series | None:
    """When each was published: by that column, or by a `date` that comes after its quarter's end."""
    if "published" in columns:
        return columns.dated("published", day)
    if "date" not in columns or "quarter" not in columns or "period" in columns:
        return None
    try:
        days = {text: day(text, columns.date_order) for text in columns.texts["date"].unique() if text}
    except ValueError:
        return None
    months = columns.texts["date"].map({text: closing_month(each) for text, each in days.items()})
    if not days or (months > end).sum() < SHARE_PUBLISHED_LATER * months.count():
        return None
    label = columns.records.labels.get("date", "date")
    columns.say(message("{label!r} is the day of publication", label=label), unusual=True)
    return columns.texts["date"].map(days).where(months > end, None).astype(object)


def _measured_months(columns: Columns, end: pd.Series, of_weeks: pd.Series) -> pd.Series:
    """Each record's months by its column `months`, its weeks or its first day. NaN if none says."""
    starts = columns.dated("period_start", day).map(opening_month, na_action="ignore").astype(float)
    measured = of_weeks.reindex(end.index).fillna(end - starts + 1)
    columns.problems.reject_where(measured < 1, "period_start", message("the period starts after it ends"))
    return columns.parse("months", cells.months).astype(float).fillna(measured)


def _ended_quarters(end: pd.Series, column: str, problems: Problems) -> pd.Series:
    """The quarter of each month `end`. A record whose period has not ended is rejected."""
    quarters, today = end // 3, clock.today()
    periods = quarters.map({each: format_quarter(each) for each in quarters.dropna().unique()}).astype("str")
    refuse_future(periods, column, problems)
    unended = (end >= today.year * 12 + today.month - 1) & (quarters == quarter_of(today))
    problems.reject_where(unended, column, message("the period has not ended, so this is no statement"))
    return periods


def common_year_end(columns: Columns) -> int | None:
    """The month that ends the fiscal year, as the flag or a title gives it."""
    return (
        columns.options.fiscal_year_end
        or stated_year_end(columns.records.captions)
        or stated_year_end(columns.records.of_company)
    )


def _point_out_first_days(columns: Columns, texts: pd.Series) -> None:
    """Warns if every period is the first of a month, which may be its start and not its end."""
    try:
        days = {day(text, columns.date_order).day for text in texts.unique()}
    except ValueError:
        return
    if days == {1}:
        columns.problems.warn(
            message(
                "every period is the first of a month, and is read as the day after the statement "
                "ends; if these are first days, write the periods like 2023Q3"
            ),
            columns.place,
        )


def _check_period_flag(columns: Columns, end: pd.Series) -> None:
    """Overrules --period where the statements give other periods of their own."""
    if not (flag := columns.options.period):
        return
    try:
        agrees = (end // 3 == period(flag, columns.options.dates).end // 3).any()
    except ValueError:
        agrees = False
    if not agrees or (end.nunique() > 1 and "period" not in columns.problems.applied):
        columns.problems.overrule("period", message("the statements give their own periods"))


def _in_weeks(columns: Columns, texts: pd.Series) -> pd.DataFrame:
    """The `end` and `months` of statements that count in weeks, as their starts or other ends show."""
    days = {}
    for text in texts.unique():
        with suppress(ValueError):
            days[text] = day(text, columns.date_order)
    if "period_start" in columns:
        found = _weeks_by_starts(columns, texts, days)
    else:
        overrun = _overrun_quarters(days)
        found = {record: (overrun[text], np.nan) for record, text in texts[texts.isin(overrun)].items()}
    return pd.DataFrame(found.values(), list(found), ["end", "months"], dtype=float)


def _weeks_by_starts(
    columns: Columns, texts: pd.Series, days: dict[str, date]
) -> dict[int, tuple[int, float]]:
    """By record, the end and the months of those whose first and last days are whole weeks apart."""
    found: dict[int, tuple[int, float]] = {}
    pairs = pd.DataFrame({"start": columns.texts["period_start"], "end": texts})[texts.isin(days)]
    for (start, text), rows in pairs.groupby(["start", "end"]):
        with suppress(ValueError):
            if span := in_weeks(day(start, columns.date_order), days[text]):
                found |= dict.fromkeys(rows.index, (span.end, float(span.months or 3)))
    return found


def _overrun_quarters(days: dict[str, date]) -> dict[str, int]:
    """The month closed by each last day that runs into the next quarter, whole weeks from another."""
    ends = set(days.values())
    return {
        text: closing_month(end) - 1
        for text, end in days.items()
        if is_overrun(end) and any(end + timedelta(weeks=weeks) in ends for weeks in _WEEKS_APART)
    }
