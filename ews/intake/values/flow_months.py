"""Settles how many months each statement's flows cover.

In order: the statement's own cells, the flag, the titles, and the change in equity. Where none of them
speaks the flows are a quarter's, unless the table speaks against that.
"""

import numpy as np
import pandas as pd

from ews.core.messages import message
from ews.intake.checks import quality
from ews.intake.layouts import FLOWS
from ews.intake.options import Flows
from ews.intake.tables.captions import says_quarterly, stated_flows
from ews.intake.tables.titles import mentioned_lengths, stated_spans
from ews.intake.values.columns import Columns
from ews.intake.values.equity import company_of, flows_by_equity
from ews.intake.values.monthly import are_monthly, of_quarterly_companies
from ews.intake.values.periods import Period, spelled
from ews.intake.values.spans import common_year_end

SHARE_THAT_PROVES = 0.8
# More companies than this add nothing to the evidence of their equity, and cost time.
MOST_RECORDS_TRIED = 20_000
_WORDS = {
    Flows.QUARTER: message("flows per quarter"),
    Flows.YTD: message("flows cumulative within the fiscal year"),
    Flows.YEAR: message("flows per year"),
}


def read_months(columns: Columns, ends: pd.DataFrame, statements: pd.DataFrame) -> pd.Series:
    """The months that each record's flows cover.

    `ends` is from `read_ends`, and `statements` has the companies and the amounts.
    """
    flows = _stated_flows(columns, ends["end"])
    stated = ends["measured"].fillna(ends["spelled"].where(ends["dated"] | (flows != Flows.YTD)))
    elapsed = (ends["end"] - ends["year_end"]) % 12 + 1
    if not any(item in columns for item in FLOWS):
        return stated.fillna(_by_rule(flows, elapsed)).fillna(3).astype(int)

    has_flows = statements[statements.columns.intersection(FLOWS)].notna().any(axis=1)
    if flows in (None, Flows.QUARTER) and are_monthly(statements, ends[stated.isna() & has_flows]):
        columns.assume(message("flows per month, added up to quarters"), "flows")
        stated = stated.mask(stated.isna() & ~of_quarterly_companies(statements, ends), 1)
    if columns.options.flows is None:
        titled = _titled_months(columns, ends["end"], has_flows, stated)
        stated = stated.fillna(titled.mask(_stands_beside_its_span(columns, ends, titled, stated), 3))
    if stated.notna().all():
        _accept_own_months(columns, stated, elapsed)
        return stated.astype(int)

    series = _series(statements, ends, stated, elapsed, has_flows)
    flows = _flows_of_the_rest(columns, flows, series)
    months = stated.fillna(_by_rule(flows, elapsed)).fillna(3).astype(int)
    knows_year_end = common_year_end(columns) is not None or "fiscal_year_end" in columns
    if flows is None or (flows == Flows.YTD and not knows_year_end):
        _stop_if_cumulative(columns, series.assign(months=months[series.index]))
    return months


def _accept_own_months(columns: Columns, stated: pd.Series, elapsed: pd.Series) -> None:
    """Says that every statement has its own months, and overrules a --flows that fits none of them."""
    flag = columns.options.flows
    if flag and (stated != _by_rule(flag, elapsed)).all() and (stated != 1).any():
        columns.problems.overrule("flows", message("each statement gives its own months"))
    columns.say(message("flows over the months that each statement gives"))


def _flows_of_the_rest(columns: Columns, stated: Flows | None, series: pd.DataFrame) -> Flows | None:
    """What flows with no months of their own cover: as stated, or as equity shows. None is the default."""
    columns.problems.applied.add("flows")
    if stated:
        columns.say(_WORDS[stated], unusual=stated != Flows.QUARTER)
        return stated
    if proven := _proven_flows(columns, series):
        how = _WORDS[proven] + message(", as the change in equity shows")
        columns.say(how, unusual=proven != Flows.QUARTER)
        return proven
    if not series["is_unsaid"].any():  # only balance sheets lack their months
        columns.say(message("flows over the months that each statement gives"))
        return None
    columns.say(_WORDS[Flows.QUARTER] + message(" (the default)"))
    columns.assume(_WORDS[Flows.QUARTER], "flows")
    _stop_unless_quarters(columns, series)
    return None


def _by_rule(flows: Flows | None, elapsed: pd.Series) -> pd.Series | int:
    """The months that such flows cover, where `elapsed` are those of the fiscal year so far."""
    return {Flows.YTD: elapsed, Flows.YEAR: 12}.get(flows or Flows.QUARTER, 3)


def _stated_flows(columns: Columns, end: pd.Series) -> Flows | None:
    """What flows cover by the flag, or by words such as "narastająco" in the table or its file."""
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


def _titled_months(columns: Columns, end: pd.Series, has_flows: pd.Series, stated: pd.Series) -> pd.Series:
    """The months that the titles give each record, or NaN.

    A title's span is that of the flows, unless the table divides it among several statements.
    """
    months = pd.Series(np.nan, end.index)
    if not stated.isna().any() or not end[has_flows].count():
        return months
    spans = _titled_spans(columns, end[has_flows].dropna())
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


def _titled_spans(columns: Columns, ends: pd.Series) -> set[Period]:
    """The spans that a table's titles give, or else its file's. `ends` are those of its flows."""
    records = columns.records
    if spans := stated_spans(records.captions, columns.date_order):
        return spans
    if len(lengths := mentioned_lengths(records.titles)) == 1:
        # With no day, it is the latest statement's span, if it may be that at all.
        latest, length = int(ends.max()), lengths.pop()
        fits = ((ends - latest) % 12 == 0).all() or latest % 12 + 1 == length
        if fits and length <= 12:
            return {Period(latest, length)}
    return stated_spans(records.shared, columns.date_order)


def _stands_beside_its_span(
    columns: Columns, ends: pd.DataFrame, titled: pd.Series, stated: pd.Series
) -> pd.Series:
    """Which printed columns name a quarter, while another column has the span that the title gives."""
    if columns.records.headings is None or titled.isna().all():
        return pd.Series(False, ends.index)
    spans = set(zip(ends["end"], stated, strict=True))
    is_taken = [span in spans for span in zip(ends["end"], titled, strict=True)]
    return titled.notna() & ~ends["dated"] & pd.Series(is_taken, ends.index)


def _series(
    statements: pd.DataFrame, ends: pd.DataFrame, stated: pd.Series, elapsed: pd.Series, has_flows: pd.Series
) -> pd.DataFrame:
    """The records that have a company and a period, with all that the checks below ask of them."""
    series = statements.reindex(columns=["equity", "net_profit", "revenue"]).assign(
        company=company_of(statements),
        quarter=ends["end"] // 3,
        end=ends["end"],
        dated=ends["dated"],
        elapsed=(elapsed + 2) // 3,
        has_flows=has_flows,
        is_year=(ends["spelled"] == 12) & has_flows,
        is_unsaid=stated.isna() & has_flows,
    )
    return series.dropna(subset=["company", "quarter"]).astype({"quarter": int, "elapsed": int})


def _proven_flows(columns: Columns, series: pd.DataFrame) -> Flows | None:
    """What flows cover by the change in equity, in a sample of the companies if there are many."""
    if len(series) > MOST_RECORDS_TRIED:
        companies = series["company"].unique()
        series = series[series["company"].isin(companies[:: len(series) // MOST_RECORDS_TRIED])]
    return flows_by_equity(series, series["is_unsaid"], columns.equity_elsewhere)


def _in_order(series: pd.DataFrame) -> pd.DataFrame:
    """A row for each company and quarter, with the `gap` in quarters since the one before.

    Of a quarter and its half-year, it is the one that says its months.
    """
    ordered = series.assign(company=pd.factorize(series["company"])[0])
    ordered = ordered.sort_values(["company", "quarter", "is_unsaid"])
    ordered = ordered[(ordered["company"].diff() != 0) | (ordered["quarter"].diff() != 0)]
    return ordered.assign(gap=ordered["quarter"].diff().where(ordered["company"].diff() == 0))


def _stop_unless_quarters(columns: Columns, series: pd.DataFrame) -> None:
    """Refuses the default where years, or a title's months, stand beside statements that are no series."""
    rows = _in_order(columns.problems.sound(series[series["has_flows"]]))
    unsaid = rows[rows["is_unsaid"]]
    follows = (rows["gap"] == 1) & rows["is_unsaid"] & (rows["elapsed"] > 1)
    if unsaid.empty or follows.any():
        return
    gaps = rows["gap"].dropna()
    if len(gaps) and (gaps % 4 == 0).all() and rows["dated"].all() and rows["is_unsaid"].all():
        cause = message(
            "the statements are a year apart, and nothing says what their flows cover; settle it "
            "with --flows year, ytd or quarter"
        )
        columns.problems.add(cause, columns.place)
        return
    # A first quarter is the same either way.
    unclear = unsaid[unsaid["elapsed"] > 1]
    is_year = rows["is_year"] | ((rows["gap"] == 4) & rows["dated"] & (rows["elapsed"] == 4))
    beside_years = unclear[unclear["company"].isin(rows.loc[is_year, "company"])]
    titles = [title for title in columns.records.titles if mentioned_lengths([title]) - {3}]
    if len(beside_years) and not says_quarterly(columns.records.captions):
        cause = message(
            "whole years stand beside the statement to {day}, and nothing says what its flows cover; "
            "give --flows ytd if they count from the year's start, or --flows quarter",
            day=spelled(Period(int(beside_years["end"].max()))),
        )
        columns.problems.add(cause, columns.place)
    elif titles and len(unclear):
        cause = message(
            "the title {title!r} speaks of months, but not of which statement's; give --flows ytd if the "
            "flows count from the year's start, or --flows year or quarter",
            title=titles[0][:120],
        )
        columns.problems.add(cause, columns.place)


def _stop_if_cumulative(columns: Columns, series: pd.DataFrame) -> None:
    """Refuses a table where most years of revenue look like running totals, but are not read so."""
    rows = _in_order(columns.problems.sound(series[series["is_unsaid"]]))
    ends, proven = quality.cumulative_years(rows)
    wrong = ends & (rows["months"] != 12)
    years = (rows["revenue"].gt(0).groupby(rows["company"]).sum() // 4).sum()
    if not (wrong & proven).any() or wrong.sum() < max(2, SHARE_THAT_PROVES * years):
        return
    month = 3 * (int((rows.loc[wrong, "quarter"] % 4).mode()[0]) + 1)
    cause = message(
        "revenue looks cumulative: it rises for four quarters, then starts again; settle it "
        "with {flags}, or with {other} if it is not",
        flags="--flows ytd" if month == 12 else f"--flows ytd --fiscal-year-end {month}",
        other="--flows quarter" if (rows["months"] == 3).all() else "--fiscal-year-end 12",
    )
    columns.problems.add(cause, columns.place)
