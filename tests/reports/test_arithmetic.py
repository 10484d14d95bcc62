import numpy as np
import pandas as pd
import pytest

from ews.aggregates.composition import EFFECTS, decompose
from ews.core.errors import EwsError
from ews.core.items import ITEMS, NEVER_NEGATIVE_ITEMS
from ews.core.vocabulary import LEVELS, SECTORS
from ews.scoring.stress import Scenario, stressed_items

BOOKS = {
    **{"total_assets": 1000, "fixed_assets": 400, "current_assets": 600, "cash": 50, "equity": 500},
    **{"total_liabilities": 500, "current_liabilities": 300, "long_term_liabilities": 200},
    **{
        "revenue": 2000,
        "operating_profit": 100,
        "financial_costs": 20,
        "pretax_profit": 80,
        "net_profit": 64.8,
    },
}


def stressed(scenario, **changes):
    items = {item: np.array([(BOOKS | changes).get(item, np.nan)], dtype=float) for item in ITEMS}
    return {item: values.item() for item, values in stressed_items(items, scenario).items()}


@pytest.mark.parametrize(
    ("scenario", "expected"),
    [
        # 300 of sales and 213.75 of variable costs go. 15.2 of tax is saved, and the loss earns no refund.
        (
            Scenario(revenue=-0.15),
            {"operating_profit": 13.75, "net_profit": -6.25, "equity": 428.95, "current_liabilities": 371.05},
        ),
        (Scenario(revenue=-0.15, fixed_costs=0), {"revenue": 1700, "operating_profit": 85}),
        (Scenario(margin_points=1), {"net_profit": 81, "cash": 66.2, "total_liabilities": 500}),
        # 100 more at the company's own 4%.
        (Scenario(debt=0.2), {"financial_costs": 24, "total_liabilities": 603.24, "total_assets": 1000}),
    ],
)
def test_worked_examples(scenario, expected):
    after = stressed(scenario)
    assert {item: after[item] for item in expected} == pytest.approx(expected)


def test_the_unknown_stays_unknown_and_spoils_nothing():
    after = stressed(Scenario(-0.5, -5), revenue=np.nan)
    assert np.isnan(after["revenue"]) and np.isnan(after["inventory"])
    assert after["net_profit"] == BOOKS["net_profit"]


def test_random_statements_stay_coherent():
    random = np.random.default_rng(1)
    for _ in range(300):
        scenario = Scenario(
            random.uniform(-1, 2), random.uniform(-50, 50), random.uniform(-1, 2), random.random()
        )
        profit = random.uniform(-5000, 3000)
        profits = {"operating_profit": profit, "pretax_profit": profit - 20}
        after = stressed(scenario, **profits)
        assert after["total_assets"] == pytest.approx(after["equity"] + after["total_liabilities"])
        assert after["total_assets"] == pytest.approx(after["fixed_assets"] + after["current_assets"])
        debts = after["current_liabilities"] + after["long_term_liabilities"]
        assert after["total_liabilities"] == pytest.approx(debts)
        assert after["pretax_profit"] == pytest.approx(after["operating_profit"] - after["financial_costs"])
        assert not any(after[item] < 0 for item in NEVER_NEGATIVE_ITEMS)
        assert stressed(Scenario(-random.random()), **profits)["operating_profit"] <= profit


@pytest.mark.parametrize("wrong", [{"revenue": -15}, {"debt": np.nan}, {"margin_points": np.inf}])
def test_an_impossible_scenario_is_refused(wrong):
    with pytest.raises(EwsError, match="must be from"):
        Scenario(**wrong)


def quarter(**companies):
    return pd.DataFrame.from_dict(companies, "index", columns=["sector", "pd", "level"])


def test_a_leaver_does_not_pass_for_a_recovery():
    before = quarter(a=("trade", 0.01, "low"), b=("trade", 0.09, "critical"), c=("trade", 0.02, "low"))
    now = quarter(a=("trade", 0.02, "high"), c=("services", 0.02, "low"), d=("trade", 0.04, "high"))
    table = decompose(before, now, groupings=["all", "sector"])
    assert table.loc["sector", "trade"].to_dict() == pytest.approx(
        {"stayed": 1, "entered": 1, "left": 2, "rose": 1, "fell": 0, "change": -0.01}
        | {"like_for_like": 0.01, "entry_effect": 0.01, "exit_effect": -0.03, "ageing_effect": 0}
    )
    assert table.loc[("all", "all"), "stayed"] == 2
    assert table.loc[("sector", "services"), list(EFFECTS)].isna().all()


def test_an_older_statement_does_not_pass_for_a_weaker_company():
    before, now = (
        quarter(a=("trade", 0.004, "low")),
        quarter(a=("trade", 0.005, "low")).assign(pd_ageing=0.001),
    )
    group = decompose(before, now, groupings=["all"]).iloc[0]
    assert group[["change", "like_for_like", "ageing_effect"]].tolist() == pytest.approx([0.001, 0, 0.001])


def test_the_effects_add_up_to_the_change():
    random = np.random.default_rng(2)
    before, now = (
        pd.DataFrame(
            {
                "sector": random.choice(SECTORS, 80),
                "pd": random.random(80),
                "level": random.choice(LEVELS, 80),
            },
            index=random.permutation(100)[:80],
        )
        for _ in range(2)
    )
    table = decompose(before, now, groupings=["sector"]).loc["sector"]
    change = now.groupby("sector")["pd"].mean() - before.groupby("sector")["pd"].mean()
    assert table[list(EFFECTS)].sum(axis=1).to_dict() == pytest.approx(change.to_dict())
    assert (table["stayed"] + table["left"]).to_dict() == before["sector"].value_counts().to_dict()
