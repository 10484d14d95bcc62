"""The blend, its intervals and their way through a model, on simulated companies whose law is known."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit
from sklearn.linear_model import QuantileRegressor

from ews.core.quarters import format_quarter, parse_quarter
from ews.core.vocabulary import SCENARIOS
from ews.forecasting.blend import SIGNALS, median_regression
from ews.outlook.backtest import relative_errors, replay
from ews.outlook.blending import blending_from, built_in, built_in_rule, learn_blending
from ews.outlook.forecasts import forecast_variables
from ews.outlook.uncertainty import company_outlooks, group_outlooks
from ews.ratios.catalogue import RATIOS
from ews.ratios.history import ratio_history
from ews.ratios.quarterly import flow_panel, period_ratios, summed_flows
from tests.support import filings, standing_in, together

NOW = parse_quarter("2023Q3")
QUARTERS = range(NOW - 35, NOW + 1)
VARIABLES = ("roa", "operating_roa", "leverage")
ENDS = ["lower_95_4", "lower_80_4", "value_4", "upper_80_4", "upper_95_4"]


def past(statements, quarters=QUARTERS):
    history = ratio_history(statements, pd.Index(statements["company_id"].unique()), quarters, VARIABLES)
    standing = standing_in(quarters[-1], history, statements)
    return history, flow_panel(statements, history), standing


def forecasts_of(statements, method="blend", blending=None):
    history, flows, standing = past(statements)
    table = forecast_variables(history, standing, 16, method, blending, flows)
    return table.set_index(["company_id", "variable"])


@pytest.fixture(scope="module")
def statements():
    """Profit is noise around each company's own level, net and operating alike; debt is a random walk."""
    random, shape = np.random.default_rng(0), (120, len(QUARTERS))
    noise = random.normal(size=shape) * random.uniform(3, 30, (shape[0], 1))
    profit = random.normal(10, 5, (shape[0], 1)) + noise
    return pd.DataFrame(
        {
            "company_id": np.repeat([f"c{number:03}" for number in range(shape[0])], shape[1]),
            "period": [format_quarter(quarter) for quarter in QUARTERS] * shape[0],
            "months": 3,
            "total_assets": 1000.0,
            "total_liabilities": (600 + random.normal(0, 15, shape).cumsum(axis=1)).ravel(),
            "net_profit": profit.ravel(),
            "operating_profit": (profit + random.normal(size=shape)).ravel(),
        }
    )


@pytest.fixture(scope="module")
def learned(statements):
    return learn_blending(*past(statements)[:2], NOW, 16, "blend")


def test_median_regression_matches_the_linear_programme():
    random = np.random.default_rng(1)
    design = random.normal(size=(500, 3))
    target = design @ [1, -2, 0] + random.standard_t(2, 500)
    exact = QuantileRegressor(alpha=0, fit_intercept=False).fit(design, target).coef_
    np.testing.assert_allclose(median_regression(design, target, np.zeros(3), 0), exact, atol=0.02)
    np.testing.assert_allclose(median_regression(design, target, np.ones(3), 1e9), 1, atol=1e-3)


def test_only_flows_over_a_balance_are_forecast_by_period():
    assert summed_flows(RATIOS["debt_cover"]) == ["net_profit", "depreciation"]
    assert summed_flows(RATIOS["leverage"]) == []
    year_to_date = together(
        *(
            filings("a", f"2023Q{q}", f"2023Q{q}").assign(months=3 * q, net_profit=[10, 30, 25][q - 1])
            for q in (1, 2, 3)
        )
    )
    history, flows, _ = past(year_to_date)
    ratios = period_ratios(history, flows, np.array([0]), 1)[0, -3:]
    np.testing.assert_allclose(ratios[:, [0, 2]].T, [[0.04, 0.08, -0.02], [np.nan] * 3])


def test_the_backtest_finds_what_can_be_forecast_and_its_intervals_hold(statements, monkeypatch):
    monkeypatch.setattr("ews.outlook.backtest.SYSTEM_CASES", 20)
    errors = replay(*past(statements)[:2], NOW - 9, 16)
    table = relative_errors(errors[errors["lead"] == 4])
    assert table["forecasts"].tolist() == [6 * 120] * 3
    assert table["seasonal naive"].tolist() == [1] * 3
    # Knowing a company's level would give 1 / sqrt(2); nothing beats no change on a random walk.
    assert 0.68 < table.loc["roa", "blend"] < min(0.8, table.loc["roa", "mean"])
    assert table.loc["leverage", "blend"] == pytest.approx(1, abs=0.03)
    assert table["inside 80%"].between(0.75, 0.85).all()
    assert table["inside 95%"].between(0.92, 0.98).all()
    assert 0 < errors["VAR/VECM"].count() <= 20 * 3 * 4


def test_learning_sees_nothing_after_its_quarter(statements):
    earlier = statements[statements["period"] <= format_quarter(NOW - 6)]
    whole, cut = (learn_blending(*past(known)[:2], NOW - 6, 16, "blend") for known in (statements, earlier))
    assert whole == cut
    assert whole.rules[1]["roa"].cases == 2400


def test_given_the_calibration_a_company_needs_no_other(statements, learned):
    everyone = forecasts_of(statements, blending=learned)
    for ids in (["c007"], ["c100", "c003", "c050"]):
        shard = forecasts_of(statements[statements["company_id"].isin(ids)], blending=learned)
        pd.testing.assert_frame_equal(shard, everyone.loc[shard.index], check_exact=True)


def test_intervals_nest_and_widen_with_unrest(statements, learned):
    table = forecasts_of(statements, blending=learned)
    assert (np.diff(table[ENDS]) > 0).all()
    assert (table["upper_80_4"] - table["lower_80_4"] > table["upper_80_1"] - table["lower_80_1"]).all()
    width = (table["upper_80_4"] - table["lower_80_4"]).xs("roa", level="variable")
    assert width.corr(statements.groupby("company_id")["net_profit"].std()) > 0.7


def test_too_little_history_takes_the_built_in_rules_and_says_so(statements):
    few = statements[statements["company_id"] < "c005"]
    blending = learn_blending(*past(few)[:2], NOW, 16, "blend")
    assert blending.rules[1]["roa"] == built_in().rules[1]["roa"]
    assert set(forecasts_of(few, blending=blending)["learned_from"]) == {0}


def test_every_ratio_has_a_rule(monkeypatch):
    monkeypatch.setitem(RATIOS, "new", replace(RATIOS["roa"]))
    for rule in (built_in_rule(interval, name) for name in RATIOS for interval in (1, 2, 4)):
        assert np.shape(rule.weights) == (len(rule.leads), len(SIGNALS))
        assert len(rule.scenarios) == SCENARIOS


def test_each_method_is_honoured_and_named(statements):
    one = statements[statements["company_id"] == "c001"]
    blend, mean, var = (forecasts_of(one, method) for method in ("blend", "mean", "var"))
    assert (set(blend["method"]), set(mean["method"])) == ({"blend"}, {"mean"})
    assert var["method"].str.match("VAR|VECM").all()
    np.testing.assert_allclose(mean["value_4"], (blend["sarima_4"] + blend["ets_4"]) / 2, atol=1e-8)
    assert len({table["value_4"].iloc[0] for table in (blend, mean, var)}) == 3
    assert set(forecasts_of(one.tail(16), "var")["method"]) == {"mean"}


def test_an_annual_filer_is_forecast_and_a_newcomer_keeps_its_value_with_an_interval():
    annual = filings("a", "2016Q4", "2022Q4", months=12).assign(total_liabilities=np.arange(300, 580, 40))
    table = forecasts_of(together(annual, filings("new", "2023Q3", "2023Q3", months=12)))
    assert table.loc[("a", "leverage"), ["value_1", "value_4"]].tolist() == pytest.approx(
        [0.58, 0.61], abs=1e-4
    )
    newcomer = table.loc["new", "leverage"]
    assert (newcomer["method"], newcomer["value_4"]) == ("last value", 0.3)
    assert 0 <= newcomer["lower_95_4"] < newcomer["lower_80_4"] < 0.3 < newcomer["upper_80_4"]


def outlooks_of(statements, blending, log_odds):
    def score(_, values):
        threat = expit(log_odds(values))
        return threat, threat / 10, np.searchsorted([0.5, 0.7, 0.8], threat, side="right")

    history, flows, standing = past(statements)
    table = forecast_variables(history, standing, 16, "blend", blending, flows)
    return table, company_outlooks(history, standing, table, blending, score)


def test_a_score_of_one_variable_has_that_variables_interval(statements, learned):
    table, outlooks = outlooks_of(statements, learned, lambda values: 10 * (values[:, 2] - 0.6))
    leverage = table[table["variable"] == "leverage"].reset_index()
    for end in ("lower_95", "lower_80", "upper_80", "upper_95"):
        expected = expit(10 * (leverage[f"{end}_4"] - 0.6))
        np.testing.assert_allclose(outlooks[f"threat_ahead_{end}"], expected, atol=0.005)
    assert outlooks.loc[leverage["lower_80_4"] > 0.6, "chance_elevated"].min() >= 0.89
    assert outlooks.loc[leverage["upper_80_4"] < 0.6, "chance_elevated"].max() <= 0.11
    assert (np.diff(outlooks[["chance_elevated", "chance_high", "chance_critical"]]) <= 0).all()


def test_variables_that_move_together_are_drawn_together(statements, learned):
    together_, apart = (
        outlooks_of(statements, learned, lambda values, sign=sign: values[:, 0] + sign * values[:, 1])[1]
        for sign in (1, -1)
    )
    assert (apart["pd_ahead_deviation"] < together_["pd_ahead_deviation"] / 4).all()


@pytest.mark.parametrize("shared", [0, 0.1])
def test_a_groups_interval_matches_a_simulation(shared):
    ids, random = [f"c{number}" for number in range(101)], np.random.default_rng(2)
    codes = dict.fromkeys(["sector", "pkd_section", "pkd_division", "pkd_group", "pkd_class"], "x")
    scores = pd.DataFrame(
        {"company_id": ids, "status": ["in_proceedings"] + ["scored", "late"] * 50, **codes}
    )
    chances = {"chance_elevated": 0.5, "chance_high": 0.2, "chance_critical": 0.05}
    outlooks = pd.DataFrame(
        {"company_id": ids[1:], "expected_pd_ahead": 0.05, "pd_ahead_deviation": 0.01, **chances}
    )
    whole = group_outlooks(scores, outlooks, shared).iloc[0]
    errors = shared**0.5 * random.normal(size=(9000, 1)) + (1 - shared) ** 0.5 * random.normal(
        size=(9000, 100)
    )
    expected = np.quantile(0.05 + 0.01 * errors.mean(axis=1), [0.1, 0.9])
    assert whole[["mean_pd_ahead_lower_80", "mean_pd_ahead_upper_80"]].tolist() == pytest.approx(
        expected, abs=2e-4
    )
    assert whole.filter(like="expected_share").tolist() == pytest.approx([0.5, 0.3, 0.15, 0.05])


def test_a_shock_to_everyone_raises_the_shared_error(statements, learned):
    shock = np.tile(np.random.default_rng(3).normal(0, 15, len(QUARTERS)), 120)
    shaken = statements.assign(
        **{item: statements[item] + shock for item in ("net_profit", "operating_profit")}
    )
    assert learned.shared_error == blending_from([], VARIABLES, "blend").shared_error
    assert learn_blending(*past(shaken)[:2], NOW, 16, "blend").shared_error > 0.1
