"""The named ratios: what each divides, which way is worse, and the range it is held to."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from ews.arrays import Floats

Items = Mapping[str, Floats]


@dataclass(frozen=True)
class Ratio:
    label: str
    numerator: Callable[[Items], Floats]
    denominator: str
    low: float
    high: float
    higher_is_worse: bool = False
    is_percentage: bool = True

    def of(self, items: Items) -> Floats:
        numerator, denominator = self.numerator(items), items[self.denominator]
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            # abs() is for -0.0, which would turn a loss into an infinite profit.
            value = np.where(denominator >= 0, numerator / abs(denominator), np.nan)
        # With debts and no assets, even a profit (a debt written off, say) is no sign of health.
        ruined = (items["total_assets"] == 0) & (items["total_liabilities"] > 0)
        return self.clip(np.where(ruined, self.high if self.higher_is_worse else self.low, value))

    def clip(self, values: Floats) -> Floats:
        return np.clip(values, self.low, self.high)

    def format(self, value: float) -> str:
        return f"{value:.1%}" if self.is_percentage else f"{value:.2f}"


RATIOS = {
    "roa": Ratio("Net profit / assets", lambda s: s["net_profit"], "total_assets", -2, 1),
    "operating_roa": Ratio(
        "Operating profit / assets", lambda s: s["operating_profit"], "total_assets", -2, 1
    ),
    "debt_cover": Ratio(
        "Net profit and depreciation / liabilities",
        lambda s: s["net_profit"] + s["depreciation"],
        "total_liabilities",
        -3,
        3,
    ),
    "leverage": Ratio(
        "Liabilities / assets", lambda s: s["total_liabilities"], "total_assets", 0, 5, higher_is_worse=True
    ),
    "working_capital": Ratio(
        "Working capital / assets",
        lambda s: s["current_assets"] - s["current_liabilities"],
        "total_assets",
        -5,
        1,
    ),
    "current_ratio": Ratio(
        "Current ratio", lambda s: s["current_assets"], "current_liabilities", 0, 20, is_percentage=False
    ),
    "retained_earnings": Ratio(
        "Retained earnings / assets", lambda s: s["retained_earnings"], "total_assets", -10, 1
    ),
    "equity_cover": Ratio(
        "Equity / liabilities",
        lambda s: s["total_assets"] - s["total_liabilities"],
        "total_liabilities",
        -1,
        50,
        is_percentage=False,
    ),
}
