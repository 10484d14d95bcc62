import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize
from scipy.special import expit, logit
from scipy.stats import chi2, percentileofscore

from ews.core.errors import EwsError
from ews.models.firth.fitting import fit_firth, select_variables
from ews.models.scale import WeaknessScale
from ews.models.shipped import shipped_models
from ews.ratios.catalogue import RATIOS
from ews.scoring.levels import default_probability

MODEL = shipped_models().firth["general"]
company = st.tuples(*(st.floats(RATIOS[name].low, RATIOS[name].high) for name in MODEL.variables)).map(
    np.array
)


@pytest.mark.parametrize("separated", [False, True])
def test_the_fit_and_its_intervals_follow_the_weighted_penalised_likelihood(separated):
    random = np.random.default_rng(0)
    ratios = random.normal(size=(120, 2))
    failed = ratios[:, 0] + (0 if separated else random.normal(size=120)) < -1
    weights = np.where(failed, 1, 0.2)
    scale = WeaknessScale.fit(["roa", "leverage"], ratios)
    design = np.column_stack([np.ones(120), scale.weakness(ratios) - 0.25])

    def loss(coefficients):
        odds = design @ coefficients
        information = design.T * (weights * expit(odds) * expit(-odds)) @ design
        return -(weights @ (failed * odds - np.logaddexp(0, odds)) + np.linalg.slogdet(information)[1] / 2)

    def lowest(function, start):
        return minimize(function, start, method="Nelder-Mead", options={"xatol": 1e-7, "fatol": 1e-12})

    model = fit_firth(scale, scale.weakness(ratios), failed, weights, [0, 1], name="test", fitted_on="test")
    best = lowest(loss, np.zeros(3))
    np.testing.assert_allclose([model.baseline, *model.coefficients], best.x, atol=1e-3)
    for bound in model.intervals["roa"]:
        profile = lowest(lambda rest, bound=bound: loss(np.insert(rest, 1, bound)), best.x[[0, 2]])
        assert 2 * (profile.fun - best.fun) == pytest.approx(chi2.ppf(0.95, 1), abs=0.01)


def test_selection_takes_the_signals_and_leaves_copies_constants_and_wrong_signs():
    random = np.random.default_rng(0)
    strong, weak, backwards = random.random((3, 1500))
    failed = random.random(1500) < expit(4 * strong + 1.5 * weak - 3 * backwards - 1)
    weakness = np.column_stack([weak, strong, strong, np.ones(1500), backwards])
    assert select_variables(weakness, failed, np.ones(1500), range(5)) == [1, 0]
    assert select_variables(weakness, failed, np.full(1500, 0.02), range(5)) == [1]
    with pytest.raises(EwsError, match="No ratio is worse"):
        fit_firth(MODEL.scale, weakness, failed, np.ones(1500), [], name="test", fitted_on="test")


def test_weakness_is_the_squared_share_that_looks_better():
    population = np.random.default_rng(1).standard_t(2, size=(5000, 2))
    weakness = WeaknessScale.fit(["roa", "leverage"], population).weakness(np.array([[-1.0, -1.0]]))
    below = [percentileofscore(column, -1) / 100 for column in population.T]
    np.testing.assert_allclose(weakness[0], [(1 - below[0]) ** 2, below[1] ** 2], atol=0.005)


@given(company, st.integers(0, len(MODEL.variables) - 1), st.floats(0, 1))
def test_a_worse_ratio_never_lowers_the_threat(ratios, index, step):
    worse = ratios.copy()
    worse[index] += step if RATIOS[MODEL.variables[index]].higher_is_worse else -step
    before, after = MODEL.threat(np.array([ratios, worse]))
    assert 0 < before <= after + 1e-12 < 1


def test_a_median_company_has_no_contributions():
    median = np.median(MODEL.scale.quantiles, axis=1)[None]
    np.testing.assert_allclose(MODEL.contributions(MODEL.scale.weakness(median)), 0, atol=1e-12)
    assert logit(MODEL.threat(median)[0]) == pytest.approx(MODEL.baseline)


def test_leaving_an_item_out_does_not_flatter_a_weak_company():
    weak = {"roa": -0.5, "operating_roa": -0.5, "leverage": 1.5, "debt_cover": -0.3, "current_ratio": 0.4}
    rows = [
        [known.get(name, np.nan) for name in MODEL.variables] for known in (weak | {"quick_ratio": 0.3}, weak)
    ]
    complete, partial = MODEL.threat(np.array(rows))
    assert partial == pytest.approx(complete, abs=0.03)


def test_pd_follows_bayes_rule():
    likelihood_ratio, base_rate = 4, 0.02
    expected = likelihood_ratio * base_rate / (likelihood_ratio * base_rate + 1 - base_rate)
    np.testing.assert_allclose(default_probability(np.array([0.8, 0.5]), base_rate), [expected, base_rate])
