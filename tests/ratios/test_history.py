import numpy as np
import pandas as pd
import pytest

from ews.core.quarters import parse_quarter
from ews.ratios.catalogue import RATIOS, variable_of
from ews.ratios.history import ratio_history, yearly_columns
from tests.support import filings, together

QUARTERS = range(parse_quarter("2020Q1"), parse_quarter("2024Q1"))


def history_of(statements):
    return ratio_history(statements, pd.Index(statements["company_id"].unique()), QUARTERS, list(RATIOS))


def last_ratios(**changes):
    return dict(
        zip(RATIOS, history_of(filings("a", "2023Q1", "2023Q4", **changes)).values[0, -1], strict=True)
    )


def test_flows_are_summed_and_balances_are_not():
    statements = filings("a", "2023Q1", "2023Q4")
    statements["total_assets"], statements["net_profit"] = [100, 200, 300, 500], [10, -5, 20, 25]
    ratios = dict(zip(RATIOS, history_of(statements).values[0, -1], strict=True))
    assert (ratios["roa"], ratios["leverage"], ratios["working_capital"]) == (50 / 500, 300 / 500, 400 / 500)


def test_quarterly_half_yearly_and_annual_filers_agree():
    statements = together(
        filings("quarterly", "2022Q1", "2023Q4"),
        filings("half-yearly", "2022Q2", "2023Q4", months=6),
        filings("annual", "2022Q4", "2023Q4", months=12),
    )
    np.testing.assert_allclose(history_of(statements).values[:, -1, 0], [0.08] * 3)


def test_missing_is_not_zero():
    assert np.isnan(last_ratios(net_profit=np.nan)["roa"])
    assert last_ratios(net_profit=0)["roa"] == 0


def test_missing_totals_come_from_the_balance_identities():
    assert last_ratios(total_liabilities=np.nan, equity=-200)["leverage"] == 1.2
    assert last_ratios(total_assets=np.nan, fixed_assets=900)["leverage"] == 0.2
    assert last_ratios(current_liabilities=np.nan, long_term_liabilities=50)["working_capital"] == 0.35


@pytest.mark.parametrize("zero", [0.0, -0.0])
def test_debts_without_assets_are_the_worst_case_even_with_a_profit(zero):
    worst = {name: ratio.high if ratio.higher_is_worse else ratio.low for name, ratio in RATIOS.items()}
    assert last_ratios(total_assets=zero, current_assets=0, net_profit=50) == worst


def test_negative_denominators_give_no_ratio():
    assert np.isnan(list(last_ratios(total_assets=-100, net_profit=-50, equity=5).values())).all()
    assert np.isnan(last_ratios(total_liabilities=-10)["leverage"])
    assert np.isnan(last_ratios(current_liabilities=-10)["current_ratio"])


def test_no_debts_and_a_loss_is_not_infinite_cover():
    assert (
        last_ratios(total_liabilities=-0.0, net_profit=-5, depreciation=0)["debt_cover"]
        == RATIOS["debt_cover"].low
    )


def test_yearly_steps_reach_back_within_a_year_and_never_forward():
    statements = together(
        filings("a", "2021Q2", "2021Q2", months=12, total_liabilities=100),
        filings("a", "2023Q1", "2023Q1", months=12, total_liabilities=200),
        filings("a", "2023Q4", "2023Q4", months=12, total_liabilities=300),
    )
    steps = yearly_columns(history_of(statements), np.array([0]), np.array([15]), 5)
    assert steps.tolist() == [[-1, -1, 5, -1, 15]]


def test_accumulated_profit_counts_the_reserves_where_share_capital_is_known():
    assert last_ratios(retained_earnings=-10)["retained_earnings"] == -0.01
    assert last_ratios(retained_earnings=-10, share_capital=100)["retained_earnings"] == 0.6


def test_gpw_matches_a_plain_pandas_calculation(data):
    statements = pd.read_csv(data / "gpw" / "statements.csv").assign(months=3)
    history = history_of(statements)
    year = statements[statements["period"].str.startswith("2022")].groupby("company_id")
    assets = statements[statements["period"] == "2022Q4"].set_index("company_id")["total_assets"]
    expected = (year["net_profit"].sum(min_count=4) / assets[assets > 0]).dropna().clip(-2, 1)
    roa = pd.Series(history.values[:, QUARTERS.index(parse_quarter("2022Q4")), 0], index=history.companies)
    assert len(expected) > 350
    np.testing.assert_allclose(roa[expected.index], expected)


def test_the_drawdown_is_from_the_peak_of_the_last_three_years():
    values = np.full((1, 18), np.nan)
    values[0, 1::4] = [400, 100, 200, 50, 100]
    drawdown = variable_of("market_drawdown", {"market_value": values})
    np.testing.assert_allclose(np.exp(drawdown[0, 1::4]), [1, 0.25, 0.5, 0.125, 0.5])
    assert np.isnan(drawdown[0, ::4]).all()
