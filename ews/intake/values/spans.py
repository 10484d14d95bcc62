"""Settles when each statement ends, and how many months its flows cover."""

from contextlib import suppress
from datetime import timedelta

import numpy as np
import pandas as pd

from ews.core import clock
from ews.core.messages import message
from ews.core.quarters import format_quarter, quarter_of
from ews.intake.layouts import FLOWS
from ews.intake.options import Flows
from ews.intake.problems import Problems
from ews.intake.tables.captions import says_quarterly, stated_flows, stated_year_end
from ews.intake.tables.titles import stated_spans
from ews.intake.values import cells
from ews.intake.values.columns import Columns
from ews.intake.values.dates import day
from ews.intake.values.periods import closing_month, from_columns, in_weeks, is_overrun, opening_month, period

_WORDS = {
    Flows.QUARTER: message("flows per quarter"),
    Flows.YTD: message("flows cumulative within the fiscal year"),
    Flows.YEAR: message("flows per year"),
}


def period_texts(columns: Columns, dates_too: bool = True) -> tuple[str, pd.Series]:
    """The column to blame, and each record's period as one text."""
    order = ("period", "date", "quarter", "month") if dates_too else ("period", "quarter", "month")
    name = next((name for name in order if name in columns), None)
    if name == "date" and "quarter" in columns:
        name = "quarter"
    if name is None:
        alone = "year" in columns and (dates_too or "date" not in columns)
        return (
            ("year", columns.texts["year"].str.removesuffix(".0"))
            if alone
            else ("period", pd.Series("", columns.texts.index))
        )
    if "year" not in columns or name == "date":
        return name, columns.texts[name]
    codes, pairs = pd.MultiIndex.from_frame(columns.texts[["year", name]]).factorize()
    joined = [from_columns(year, part, is_quarter=name != "month") for year, part in pairs]
    return name, pd.Series(np.array(joined, dtype=object)[codes], columns.texts.index)


def refuse_future(quarters: pd.Series, column: str, problems: Problems) -> None:
    current = format_quarter(quarter_of(clock.today()))
    problems.reject_where(
        quarters > current,
        column,
        message("the quarter is in the future (it is now {current})", current=current),
    )


def read_spans(columns: Columns) -> pd.DataFrame:
    """`period` and `months`; `assumed` where a default gave the months, `dated` where a day the end."""
    name, texts = period_texts(columns)
    parsed = columns.dated(name, period, texts)
    columns.require(parsed, name)
    codes, distinct = pd.factorize(parsed)
    # The last row is for the code of a missing period, -1.
    table = np.array([*([p.end, p.months or np.nan, p.dated] for p in distinct), [np.nan, np.nan, False]])
    end, spelled, dated = (pd.Series(column, parsed.index) for column in table[codes].T)
    dated = dated.astype(bool)
    weeks = _in_weeks(columns, texts)
    end.update(weeks["end"])
    _check_period_flag(columns, end)
    _point_out_first_days(columns, texts)
    if name == "date" and "year" in columns:
        year = pd.to_numeric(columns.texts["year"], errors="coerce").astype(float)
        cause = message(
            "the year is not the date's; if one is not the statement's own, ignore it with --mapping"
        )
        columns.problems.reject_where((year - end // 12).abs() > 0, "year", cause)

    year_end = columns.parse("fiscal_year_end", cells.month_of_year).astype(float)
    year_end = year_end.fillna(_common_year_end(columns) or 12)
    labelled = ~dated & (year_end != 12)
    columns.problems.reject_where(
        labelled & (spelled < 12),
        name,
        message("in a fiscal year that is not the calendar's, give the day this ends on"),
    )
    end -= np.where(spelled == 12, 12 - year_end, -year_end % 3) * labelled

    flows = _flows(columns, end)
    default = {Flows.YTD: (end - year_end) % 12 + 1, Flows.YEAR: 12}.get(flows or Flows.QUARTER, 3)
    starts = columns.dated("period_start", day).map(opening_month, na_action="ignore").astype(float)
    measured = weeks["months"].reindex(end.index).fillna(end - starts + 1)
    columns.problems.reject_where(measured < 1, "period_start", message("the period starts after it ends"))
    stated = columns.parse("months", cells.months).astype(float).fillna(measured)
    stated = stated.fillna(spelled.where(dated | (flows != Flows.YTD)))
    if columns.options.flows is None:
        stated = stated.fillna(_titled_months(columns, end, stated))
    columns.problems.reject_where(
        stated > cells.MOST_MONTHS,
        name,
        message("longer than {most_months} months", most_months=cells.MOST_MONTHS),
    )
    if any(item in columns for item in FLOWS):
        assumed = _WORDS[flows or Flows.QUARTER] + (message(" (the default)") if flows is None else "")
        if stated.isna().any():
            columns.say(assumed, unusual=flows in (Flows.YTD, Flows.YEAR))
            columns.problems.applied.add("flows")
            if flows is None:
                columns.assume(_WORDS[Flows.QUARTER], "flows")
        else:
            if columns.options.flows and (stated != default).all():
                columns.problems.overrule("flows", message("each statement gives its own months"))
            columns.say(message("flows over the months that each statement gives"))

    quarters = end // 3
    periods = quarters.map(
        {quarter: format_quarter(quarter) for quarter in quarters.dropna().unique()}
    ).astype("str")
    refuse_future(periods, name, columns.problems)
    today = clock.today()
    unended = (end >= today.year * 12 + today.month - 1) & (quarters == quarter_of(today))
    columns.problems.reject_where(unended, name, message("the period has not ended, so this is no statement"))
    return pd.DataFrame(
        {
            "period": periods,
            "months": stated.fillna(default).fillna(3).astype(int),
            "assumed": stated.isna()
            & (flows is None or (flows == Flows.YTD and not _names_year_end(columns))),
            "dated": dated,
        }
    )


def _common_year_end(columns: Columns) -> int | None:
    return (
        columns.options.fiscal_year_end
        or stated_year_end(columns.records.captions)
        or stated_year_end(columns.records.shared)
    )


def _names_year_end(columns: Columns) -> bool:
    return _common_year_end(columns) is not None or "fiscal_year_end" in columns


def _point_out_first_days(columns: Columns, texts: pd.Series) -> None:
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
    odd = {text: end for text, end in days.items() if 1 < end.day < 28 or "period_start" in columns}
    found: dict[int, tuple[int, float]] = {}
    if odd and "period_start" in columns:
        pairs = pd.DataFrame({"start": columns.texts["period_start"], "end": texts})[texts.isin(odd)]
        for (start, text), rows in pairs.groupby(["start", "end"]):
            with suppress(ValueError):
                if span := in_weeks(day(start, columns.date_order), odd[text]):
                    found |= dict.fromkeys(rows.index, (span.end, float(span.months or 3)))
    else:
        ends = set(days.values())
        for text, end in odd.items():
            if is_overrun(end) and any(
                end + timedelta(weeks=n) in ends for n in (-17, -16, -13, -12, 12, 13, 16, 17)
            ):
                found |= dict.fromkeys(texts.index[texts == text], (closing_month(end) - 1, np.nan))
    return pd.DataFrame(found.values(), list(found), ["end", "months"], dtype=float)


def _titled_months(columns: Columns, end: pd.Series, stated: pd.Series) -> pd.Series:
    """A title's span is that of the flows, unless the table divides it among several statements."""
    records, months = columns.records, pd.Series(np.nan, end.index)
    if not stated.isna().any():
        return months
    spans = stated_spans(records.captions, columns.date_order) or stated_spans(
        records.shared, columns.date_order
    )
    has_flows = (columns.texts[columns.texts.columns.intersection(FLOWS)] != "").any(axis=1)
    for span in sorted(spans, key=lambda span: (span.end, span.months or 0)):
        length = span.months or 0
        if not (end == span.end).any() or end[has_flows].between(span.end - length + 1, span.end - 1).any():
            continue
        if sum(other.end == span.end for other in spans) > 1:
            continue
        if 3 < length <= 12:  # a comparative counts from the same month of its own year
            months = months.fillna((end - span.end + length - 1) % 12 + 1)
        months = months.mask((end - span.end) % 12 == 0, min(length, 12)).mask(end == span.end, length)
    return months


def _flows(columns: Columns, end: pd.Series) -> Flows | None:
    records, flag = columns.records, columns.options.flows
    stated = stated_flows([*records.captions, *(records.labels.get(item, "") for item in FLOWS)])
    if not stated and not flag and not says_quarterly(records.captions):
        stated = stated_flows(records.shared)
        # A vendor's yearly export differs from its quarterly one only in its dates.
        if records.usual_unit and end.nunique() > 1 and (end % 12).nunique() == 1:
            stated = Flows.YEAR
    if stated == Flows.YTD and flag == Flows.QUARTER:
        cause = message(
            "the file says its flows are cumulative, not --flows quarter; drop the flag, or correct it"
        )
        raise columns.problems.refuse(cause, columns.place)
    return flag or stated
