import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import expit, logit
from statsmodels.stats.proportion import proportion_confint

import tests.support  # noqa: F401  (seeds hypothesis)
from ews.models.combination.fitting import fit_hazard
from ews.models.hazards import Hazard, chance_from_now, chance_of_failure
from ews.models.record import Band
from ews.models.shipped import shipped_models
from ews.scoring.grades import band_of, grade_of

LATER = shipped_models().combination.later_years


@given(st.floats(0.001, 0.999), st.integers(0, 14), st.floats(0.001, 0.2))
def test_a_chance_is_that_of_failing_in_one_of_its_quarters(risk, age, rate):
    def survives(quarter):
        hazard = (Hazard(), *LATER)[min(quarter // 4, len(LATER))]
        return (1 - expit(logit(rate) + hazard.shift + hazard.slope * logit(risk))) ** 0.25

    risks, ages = np.array([risk]), np.array([age])
    for span in (4, 8):
        expected = 1 - np.prod([survives(quarter) for quarter in range(age, age + span)])
        assert chance_of_failure(risks, rate, LATER, ages, span) == pytest.approx([expected])
    assert chance_from_now(risks, rate, LATER, ages, np.array([True]), 4) >= chance_of_failure(
        risks, rate, LATER
    )


def test_a_hazard_agrees_with_a_logistic_regression():
    random = np.random.default_rng(0)
    odds = random.normal(size=100_000)
    failed = random.random(len(odds)) < expit(logit(0.05) + 0.2 + 0.6 * odds)
    found = fit_hazard(expit(odds), failed, np.ones(len(odds)), 0.05, Hazard())
    expected = sm.Logit(failed, sm.add_constant(odds), offset=np.full(len(odds), logit(0.05))).fit(disp=0)
    assert [found.shift, found.slope] == pytest.approx(expected.params, abs=0.005)


def test_a_band_has_jeffreys_interval_and_test():
    low, high = proportion_confint(7, 300, method="jeffreys")
    band = Band(statements=300, failures=7, mean_pd=low)
    assert (*band.interval, band.p_value) == pytest.approx((low, high, 0.025))


def test_a_pd_on_an_edge_takes_the_worse_grade():
    assert grade_of(np.array([0, 0.00099, 0.001, 0.01, 0.16, 1])).tolist() == [1, 1, 2, 6, 10, 10]
    assert band_of(6) == (0.01, 0.02)
