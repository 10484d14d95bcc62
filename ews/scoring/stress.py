"""What a company's last year would have looked like under a scenario. docs/methods/stress.md says why."""

from dataclasses import dataclass, replace

import numpy as np

from ews.core.arrays import Floats
from ews.core.errors import EwsError
from ews.ratios.catalogue import RATIOS, Items
from ews.ratios.history import RatioHistory
from ews.scoring.standing import Standing

TAX_RATE = 0.19
FIXED_COSTS = 0.25
# Financial costs also hold write-downs and exchange losses, which new debt would not repeat.
HIGHEST_INTEREST = 0.15
USUAL_INTEREST = 0.04
_DEBTS = ("total_liabilities", "current_liabilities", "long_term_liabilities", "long_term_debt")


@dataclass(frozen=True)
class Scenario:
    """A shock to revenue, margin and debt. It is false if it changes nothing.

    `Scenario(revenue=-0.15, margin_points=-2, debt=0.1)` is 15% less revenue, a margin two points lower, and
    10% more debt.

    Args:
        revenue: The change in revenue, as a share.
        margin_points: The change in operating margin, besides what the change in revenue does to it.
        debt: The change in all liabilities, as a share.
        fixed_costs: The share of operating costs that does not follow revenue.
    """

    revenue: float = 0
    margin_points: float = 0
    debt: float = 0
    fixed_costs: float = FIXED_COSTS

    def __post_init__(self) -> None:
        for name, value, low, high, unit in (
            ("change in revenue", self.revenue * 100, -100, 500, "%"),
            ("change in margin", self.margin_points, -100, 100, " points"),
            ("change in debt", self.debt * 100, -100, 500, "%"),
            ("share of fixed costs", self.fixed_costs * 100, 0, 100, "%"),
        ):
            if not low <= value <= high:
                raise EwsError(f"The {name} must be from {low} to {high}{unit}, but is {value:g}{unit}.")

    def __bool__(self) -> bool:
        return bool(self.revenue or self.margin_points or self.debt)


def stressed_items(items: Items, scenario: Scenario) -> dict[str, Floats]:
    """Balances and the trailing year's flows as they would have been under a scenario.

    What was unknown stays unknown, and moves nothing else.
    """
    revenue = np.nan_to_num(items["revenue"]).clip(min=0)
    profit = _first_known(items, "operating_profit", "pretax_profit", "net_profit")
    # Capped at revenue, or a loss-maker would gain by losing customers.
    variable_costs = np.clip((1 - scenario.fixed_costs) * (revenue - profit), 0, revenue)
    sales = scenario.revenue * revenue
    margin = scenario.margin_points / 100 * (revenue + sales)
    operating = sales - scenario.revenue * variable_costs + margin

    borrowed = {name: scenario.debt * np.nan_to_num(items[name]) for name in _DEBTS}
    interest = borrowed["total_liabilities"] * _interest_rate(items)
    pretax, taxed = (
        operating - interest,
        _first_known(items, "pretax_profit", "net_profit", "operating_profit"),
    )
    net = pretax - TAX_RATE * ((taxed + pretax).clip(min=0) - taxed.clip(min=0))
    gained, lost = net.clip(min=0), (-net).clip(min=0)

    sold_for = np.nan_to_num(items["cost_of_sales"])
    changes = borrowed | {
        "revenue": sales,
        "cost_of_sales": np.maximum(sales - operating, -sold_for.clip(min=0)),
        "profit_on_sales": operating,
        "operating_profit": operating,
        "financial_costs": interest,
        "pretax_profit": pretax,
        "net_profit": net,
        "operating_cash_flow": net,
        "cash": gained,
        "current_assets": gained,
        "total_assets": gained,
        "current_liabilities": borrowed["current_liabilities"] + lost,
        "total_liabilities": borrowed["total_liabilities"] + lost,
        "equity": net - borrowed["total_liabilities"],
        "retained_earnings": net - borrowed["total_liabilities"],
    }
    return {name: values + changes.get(name, 0) for name, values in items.items()}


def stressed_history(history: RatioHistory, standing: Standing, scenario: Scenario) -> RatioHistory:
    """The history with a scenario applied to each scored statement. Earlier years stay as they were."""
    cells = standing.rows, standing.columns
    changed = stressed_items({name: values[cells] for name, values in history.items.items()}, scenario)
    items = {name: values.copy() for name, values in history.items.items()}
    for name, values in changed.items():
        items[name][cells] = values
    ratios = history.values.copy()
    ratios[cells] = np.column_stack([RATIOS[name].of(changed) for name in history.variables])
    return replace(
        history, values=ratios, items=items, total_assets=items["total_assets"], revenue=items["revenue"]
    )


def _first_known(items: Items, *names: str) -> Floats:
    """For each company, the first of these items that it gives; 0 if it gives none."""
    values = np.zeros_like(items[names[0]])
    for name in reversed(names):
        values = np.where(np.isnan(items[name]), values, items[name])
    return values


def _interest_rate(items: Items) -> Floats:
    """The rate that each company pays on its liabilities, up to a cap; the usual one if unknown."""
    debts = items["total_liabilities"]
    paid = items["financial_costs"] / np.where(debts > 0, debts, np.nan)
    return np.where(np.isnan(paid), USUAL_INTEREST, paid.clip(0, HIGHEST_INTEREST))
