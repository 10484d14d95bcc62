"""Settles when each statement ends, and how many months its flows cover."""

from datetime import date

import numpy as np
import pandas as pd

from ews.core.messages import message
from ews.core.quarters import format_quarter, quarter_of
from ews.intake.layouts import FLOWS
from ews.intake.options import Flows
from ews.intake.problems import Problems
from ews.intake.tables.captions import stated_flows, stated_year_end
from ews.intake.values import cells
from ews.intake.values.columns import Columns
from ews.intake.values.dates import day
from ews.intake.values.periods import from_columns, opening_month, period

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
    current = format_quarter(quarter_of(date.today()))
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

    flows = _flows(columns)
    default = {Flows.YTD: (end - year_end) % 12 + 1, Flows.YEAR: 12}.get(flows or Flows.QUARTER, 3)
    starts = columns.dated("period_start", day).map(opening_month, na_action="ignore").astype(float)
    measured = end - starts + 1
    columns.problems.reject_where(measured < 1, "period_start", message("the period starts after it ends"))
    stated = columns.parse("months", cells.months).astype(float).fillna(measured)
    stated = stated.fillna(spelled.where(dated | (flows != Flows.YTD)))
    columns.problems.reject_where(
        stated > cells.MOST_MONTHS,
        name,
        message("longer than {most_months} months", most_months=cells.MOST_MONTHS),
    )
    if any(item in columns for item in FLOWS):
        assumed = _WORDS[flows or Flows.QUARTER] + message(" (the default)") * (flows is None)
        if stated.isna().any():
            columns.say(assumed, unusual=flows in (Flows.YTD, Flows.YEAR))
        else:
            columns.say(message("flows over the months that each statement gives"))

    quarters = end // 3
    periods = quarters.map(
        {quarter: format_quarter(quarter) for quarter in quarters.dropna().unique()}
    ).astype("str")
    refuse_future(periods, name, columns.problems)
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
    return columns.options.fiscal_year_end or stated_year_end(columns.records.captions)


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


def _flows(columns: Columns) -> Flows | None:
    records, flag = columns.records, columns.options.flows
    stated = stated_flows([*records.captions, *(records.labels.get(item, "") for item in FLOWS)])
    if stated == Flows.YTD and flag == Flows.QUARTER:
        cause = message(
            "the file says its flows are cumulative, not --flows quarter; drop the flag, or correct it"
        )
        raise columns.problems.refuse(cause, columns.place)
    return flag or stated
