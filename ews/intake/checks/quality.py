"""Checks on stored statements. A warning rests only on its own statement and earlier ones."""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from ews.core.vocabulary import NEVER_NEGATIVE_ITEMS
from ews.ratios.panel import quarter_numbers

PARTS = {
    "fixed_assets": "total_assets",
    "current_assets": "total_assets",
    "inventory": "current_assets",
    "receivables": "current_assets",
    "cash": "current_assets",
    "long_term_liabilities": "total_liabilities",
    "current_liabilities": "total_liabilities",
    "long_term_debt": "total_liabilities",
}
CHECKED_ITEMS = (*NEVER_NEGATIVE_ITEMS, "equity", "revenue", "cost_of_sales")
# Rounding each line to whole thousands moves a sum by a unit or two.
TOLERANCE, ROUNDING = 0.005, 2
UNIT_JUMP = 300
# The bounds of each quarter's running total over the one before: an even year gives 2, 1.5 and 1.33.
_CUMULATIVE_STEPS = ((1.35, 3.5), (1.2, 2.2), (1.1, 2.0))

Finding = tuple[str, pd.Series, Callable[[dict], str]]


def differs(value: pd.Series, total: pd.Series) -> pd.Series:
    return (value - total).abs() > TOLERANCE * total.abs() + ROUNDING


def in_order(statements: pd.DataFrame) -> pd.DataFrame:
    """By company and period, with the `gap` in quarters since the company's previous statement."""
    series = statements.assign(
        company=pd.factorize(statements["company_id"])[0], quarter=quarter_numbers(statements["period"])
    ).sort_values(["company", "quarter"])
    return series.assign(gap=series["quarter"].diff().where(series["company"].diff() == 0))


def cumulative_years(series: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    """The statements that end four quarters of revenue shaped like a running total.

    Also those where the total was seen to start from a fall, which growth alone would not give.
    """
    step = (series["revenue"] / series["revenue"].shift()).where(
        (series["gap"] == 1) & (series["revenue"] > 0)
    )
    rises = [step.shift(back).between(*bounds) for back, bounds in enumerate(reversed(_CUMULATIVE_STEPS))]
    start = step.shift(len(rises))
    ends = pd.Series(np.all(rises, axis=0), series.index) & ~(start > 0.6)
    return ends, ends & start.notna()


def warnings_in(statements: pd.DataFrame) -> pd.DataFrame:
    """`company_id`, `period`, `check` and `message`, for whole histories of companies."""
    series = in_order(statements)
    series["assets_before"] = series["total_assets"].shift().where(series["gap"].notna())
    series["revenue_before"] = series["revenue"].shift()
    found = [
        (row["company_id"], row["period"], check, message(row))
        for check, where, message in (*_of_balance_sheets(series), *_of_series(series))
        for row in series[where.fillna(False).astype(bool)].to_dict("records")
    ]
    warnings = pd.DataFrame(found, columns=["company_id", "period", "check", "message"], dtype="str")
    return warnings.groupby(["company_id", "period", "check"], as_index=False).agg(" ".join)


def _of_balance_sheets(series: pd.DataFrame) -> Iterator[Finding]:
    negative = series[list(NEVER_NEGATIVE_ITEMS)] < 0
    usable = ~negative.any(axis=1)
    yield (
        "negative_balance",
        ~usable,
        lambda row: (
            f"Negative, so scored as unknown: {', '.join(i for i in NEVER_NEGATIVE_ITEMS if row[i] < 0)}."
        ),
    )
    yield (
        "unbalanced",
        usable & differs(series["equity"] + series["total_liabilities"], series["total_assets"]),
        lambda row: (
            f"The balance sheet does not balance: equity and liabilities are "
            f"{row['equity'] + row['total_liabilities']:,.0f}, total assets {row['total_assets']:,.0f}."
        ),
    )
    for part, total in PARTS.items():
        whole = series[total].fillna(series["total_assets"]) if total == "current_assets" else series[total]
        yield (
            "part_exceeds_total",
            usable & (series[part] > whole) & differs(series[part], whole),
            _exceeds(part, total),
        )


def _exceeds(part: str, total: str) -> Callable[[dict], str]:
    def message(row: dict) -> str:
        whole = "total_assets" if np.isnan(row[total]) else total
        return f"{part} ({row[part]:,.0f}) is larger than {whole} ({row[whole]:,.0f})."

    return message


def _of_series(series: pd.DataFrame) -> Iterator[Finding]:
    growth = (series["total_assets"] / series["assets_before"]).where(series["assets_before"] > 0)
    yield (
        "unit_jump",
        (growth >= UNIT_JUMP) | growth.between(0, 1 / UNIT_JUMP, inclusive="right"),
        lambda row: (
            f"Total assets jump from {row['assets_before']:,.0f} to {row['total_assets']:,.0f}; "
            "one of the two may be in another unit (--unit)."
        ),
    )
    months = series["months"].astype(float)
    yield (
        "looks_cumulative",
        cumulative_years(series)[0] & (months != 12),
        lambda _: (
            "A year of revenue looks cumulative, but was not loaded so (--flows ytd, --fiscal-year-end)."
        ),
    )
    yield (
        "cumulative_falls",
        (months.diff() == 3 * series["gap"])
        & (series["revenue"] < 0.99 * series["revenue_before"])
        & (series["revenue_before"] > 0),
        lambda row: (
            f"Cumulative revenue falls from {row['revenue_before']:,.0f} to {row['revenue']:,.0f}; "
            "the flows may be per quarter (--flows), or the fiscal year another (--fiscal-year-end)."
        ),
    )
    yield (
        "looks_yearly",
        (months == 3) & (months.shift() == 3) & (series["gap"] == 4) & series["revenue"].notna(),
        lambda _: (
            "The statements are a year apart, but their flows were loaded as one quarter's (--flows year)."
        ),
    )
    yield (
        "negative_cost",
        (series["cost_of_sales"] < 0) & (series["revenue"] > 0),
        lambda _: "The cost of sales is negative (--costs).",
    )
