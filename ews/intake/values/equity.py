"""What the change in equity says of a statement's flows: a net profit is what equity gained over its span."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ews.intake.layouts import IDENTITY
from ews.intake.options import Flows
from ews.ratios.panel import quarter_numbers

# Other comprehensive income moves equity a little, and rounding by a thousand.
TOLERANCE, ROUNDING = 0.02, 1
SMALLEST_PROFIT = 10
# Dividends and new shares hide the match in many statements, so a third of them is enough.
SHARE_THAT_PROVES = 1 / 3
MAJORITY = 4


def company_of(rows: pd.DataFrame) -> pd.Series:
    """One text for each record's company, before companies are matched: the first of its ids."""
    first, *others = (rows[name] for name in IDENTITY if name in rows)
    for other in others:
        first = first.fillna(other)
    return first


def equity_in(statements: pd.DataFrame) -> pd.Series:
    """The statements' equity, by company and quarter number."""
    known = statements.dropna(subset=["period", "equity"])
    return known["equity"].set_axis([company_of(known), quarter_numbers(known["period"])])


def flows_by_equity(series: pd.DataFrame, unsaid: pd.Series, elsewhere: Sequence[pd.Series]) -> Flows | None:
    """The span that the `unsaid` statements' profits fit. None if they fit none, or several.

    `series` has each record's `company`, `quarter`, `equity` and `net_profit`, and the `elapsed` quarters
    of its fiscal year.
    """
    own = series["equity"].set_axis([series["company"], series["quarter"]])
    equity = pd.concat([own, *elsewhere]).dropna() if elsewhere else own.dropna()
    tried = series[unsaid & (series["net_profit"].abs() >= SMALLEST_PROFIT)]
    if equity.empty or tried.empty:
        return None
    equity = equity[~equity.index.duplicated()]

    def before(quarters: pd.Series | int) -> np.ndarray:
        return equity.reindex(
            pd.MultiIndex.from_arrays([tried["company"], tried["quarter"] - quarters])
        ).to_numpy()

    now, profit = before(0), tried["net_profit"].to_numpy()
    gains = {
        Flows.QUARTER: now - before(1),
        Flows.YTD: now - before(tried["elapsed"]),
        Flows.YEAR: now - before(4),
    }
    return _clear_winner(gains, profit, tried["elapsed"].to_numpy())


def _clear_winner(gains: dict[Flows, np.ndarray], profit: np.ndarray, elapsed: np.ndarray) -> Flows | None:
    """The span over which equity gained the profit, if enough statements fit it and few fit another."""
    fits = {flows: abs(gain - profit) <= TOLERANCE * abs(profit) + ROUNDING for flows, gain in gains.items()}
    # In a year's first quarter the quarter and the year so far are one, and in its last the year is.
    is_first, is_last = elapsed == 1, elapsed == 4
    votes = {
        Flows.QUARTER: fits[Flows.QUARTER] & ~fits[Flows.YTD] & ~fits[Flows.YEAR],
        Flows.YTD: fits[Flows.YTD] & ~fits[Flows.QUARTER],
        Flows.YEAR: fits[Flows.YEAR] & ~fits[Flows.QUARTER] & (is_last.all() | ~fits[Flows.YTD]),
    }
    if is_last.all():
        del votes[Flows.YTD]
    counts = {flows: int(each.sum()) for flows, each in votes.items()}
    best = max(counts, key=counts.__getitem__)
    testable = np.isfinite(gains[best]) & ~(is_first & (best != Flows.YEAR))
    is_clear = counts[best] >= max(1, MAJORITY * (sum(counts.values()) - counts[best]))
    return best if is_clear and counts[best] >= SHARE_THAT_PROVES * testable.sum() else None
