"""Checks on stored statements. A warning rests only on its own statement and earlier ones."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import cache

import numpy as np
import pandas as pd

from ews.core.frames import Statements
from ews.core.items import NEVER_NEGATIVE_ITEMS, STATEMENT_ITEMS
from ews.core.messages import as_columns, encoded, end_to_end, joined, message
from ews.intake.checks import plausibility
from ews.intake.checks.plausibility import Finding
from ews.ratios.flows import QUARTERS_BEHIND_A_SCORE
from ews.ratios.panel import quarter_numbers

_FLOWS = ("revenue", "cost_of_sales", "net_profit", "depreciation")
PARTS = {name: item.part_of for name, item in STATEMENT_ITEMS.items() if item.part_of}
CHECKED_ITEMS = tuple(dict.fromkeys((*NEVER_NEGATIVE_ITEMS, *PARTS, "equity", *_FLOWS)))
# Rounding each line to whole thousands moves a sum by a unit or two.
TOLERANCE, ROUNDING = 0.005, 2
UNIT_JUMP = 300
# The bounds of each quarter's running total over the one before: an even year gives 2, 1.5 and 1.33.
_CUMULATIVE_STEPS = ((1.35, 3.5), (1.2, 2.2), (1.1, 2.0))


def differs(value: pd.Series, total: pd.Series) -> pd.Series:
    """Where a value is further from the total than rounding explains."""
    return (value - total).abs() > TOLERANCE * total.abs() + ROUNDING


def in_order(statements: Statements) -> pd.DataFrame:
    """Sorts by company and period, and adds the `gap` in quarters since the previous statement."""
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


def warnings_in(statements: Statements) -> pd.DataFrame:
    """Runs every check on whole histories of companies.

    A warning has its `company_id`, `period`, `check`, `message` and `message_codes`.
    """
    if statements.empty:  # most loads and updates have none to check
        return pd.DataFrame(
            columns=["company_id", "period", "check", "message", "message_codes"], dtype="str"
        )
    series = in_order(statements)
    series["assets_before"] = series["total_assets"].shift().where(series["gap"].notna())
    series["revenue_before"] = series["revenue"].shift()
    series = plausibility.with_history(series)
    # What a person has confirmed is not doubted again, until it changes.
    unconfirmed = series["confirmed_by"].isna() if "confirmed_by" in series else True
    checks = (*_of_balance_sheets(series), *_of_series(series), *plausibility.findings(series))
    found: dict[tuple[str, str, str], str] = {}
    for check, where, describe in checks:
        is_doubted = where.fillna(False).astype(bool) & unconfirmed
        if not is_doubted.any():  # most checks find nothing, and selecting no rows is slow
            continue
        for row in series[is_doubted].to_dict("records"):
            key = row["company_id"], row["period"], check
            found[key] = joined(" ", (found[key], describe(row))) if key in found else describe(row)
    keys = sorted(found)
    warnings = pd.DataFrame(keys, columns=["company_id", "period", "check"], dtype="str")
    return warnings.join(as_columns("message", (found[key] for key in keys)))


def of_the_scored_year(warnings: pd.DataFrame, periods: pd.Series) -> pd.DataFrame:
    """Joins each company's warnings of the year up to its period, as `warnings` and `warnings_codes`."""
    found = warnings[periods.dropna().index.get_indexer(warnings["company_id"]) >= 0]
    age = quarter_numbers(periods[found["company_id"]]) - quarter_numbers(found["period"])
    found = found[(age >= 0) & (age < QUARTERS_BEHIND_A_SCORE)]
    english: dict[str, str] = defaultdict(str)
    codes: dict[str, list[str | None]] = defaultdict(list)
    coded = cache(encoded)
    columns = found[["company_id", "period", "message", "message_codes"]].fillna("")
    for company_id, period, text, own in columns.to_numpy().tolist():
        lead = f" {period}: " if company_id in english else f"{period}: "
        english[company_id] += lead + text
        codes[company_id] += [coded(lead), own or coded(text)]
    table = {"warnings": list(english.values()), "warnings_codes": list(map(end_to_end, codes.values()))}
    return pd.DataFrame(table, pd.Index(list(english), dtype="str"), dtype="str").reindex(periods.index)


def _of_balance_sheets(series: pd.DataFrame) -> Iterator[Finding]:
    """Finds negative balances, sheets that do not balance, and parts larger than their totals."""
    negative = series[list(NEVER_NEGATIVE_ITEMS)] < 0
    usable = ~negative.any(axis=1)
    yield (
        "negative_balance",
        ~usable,
        lambda row: message(
            "Negative, so scored as unknown: {names}.",
            names=", ".join(i for i in NEVER_NEGATIVE_ITEMS if row[i] < 0),
        ),
    )
    yield (
        "unbalanced",
        usable & differs(series["equity"] + series["total_liabilities"], series["total_assets"]),
        lambda row: message(
            "The balance sheet does not balance: equity and liabilities are {equity:,.0f}, total "
            "assets {total_assets:,.0f}.",
            equity=row["equity"] + row["total_liabilities"],
            total_assets=row["total_assets"],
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
    """A function that words the warning about a part larger than its total."""

    def describe(row: dict) -> str:
        whole = "total_assets" if np.isnan(row[total]) else total
        return message(
            "{part} ({amount:,.0f}) is larger than {whole} ({whole_amount:,.0f}).",
            part=part,
            amount=row[part],
            whole=whole,
            whole_amount=row[whole],
        )

    return describe


def _of_series(series: pd.DataFrame) -> Iterator[Finding]:
    """Finds jumps of unit, flows loaded over the wrong span, and negative costs."""
    growth = (series["total_assets"] / series["assets_before"]).where(series["assets_before"] > 0)
    yield (
        "unit_jump",
        (growth >= UNIT_JUMP) | growth.between(0, 1 / UNIT_JUMP, inclusive="right"),
        lambda row: message(
            "Total assets jump from {assets_before:,.0f} to {total_assets:,.0f}; one of the two "
            "may be in another unit (--unit).",
            assets_before=row["assets_before"],
            total_assets=row["total_assets"],
        ),
    )
    months = series["months"].astype(float)
    yield (
        "looks_cumulative",
        cumulative_years(series)[0] & (months != 12),
        lambda _: message(
            "A year of revenue looks cumulative, but was not loaded so (--flows ytd, --fiscal-year-end)."
        ),
    )
    yield (
        "cumulative_falls",
        (months.diff() == 3 * series["gap"])
        & (series["revenue"] < 0.99 * series["revenue_before"])
        & (series["revenue_before"] > 0),
        lambda row: message(
            "Cumulative revenue falls from {revenue_before:,.0f} to {revenue:,.0f}; the flows "
            "may be per quarter (--flows), or the fiscal year another (--fiscal-year-end).",
            revenue_before=row["revenue_before"],
            revenue=row["revenue"],
        ),
    )
    yield (
        "looks_yearly",
        (months == 3) & (months.shift() == 3) & (series["gap"] == 4) & series["revenue"].notna(),
        lambda _: message(
            "The statements are a year apart, but their flows were loaded as one quarter's (--flows year)."
        ),
    )
    yield (
        "negative_cost",
        (series["cost_of_sales"] < 0) & (series["revenue"] > 0),
        lambda _: message("The cost of sales is negative (--costs)."),
    )
