import numpy as np
import pytest
from statsmodels.tsa.api import VAR, VECM

from ews.forecasting import forecast_system

NOISE = np.random.default_rng(4).normal(size=(2, 200))
WALK = NOISE[0].cumsum()


def test_stationary_variables_get_a_var_with_their_own_lag():
    series = NOISE.copy()
    series[1, 2:] += 0.9 * series[0, :-2]
    values, model = forecast_system(series)
    assert model == "VAR(2)"
    np.testing.assert_allclose(values.T, VAR(series.T).fit(2).forecast(series.T[-2:], 4), atol=1e-8)


def test_variables_that_wander_together_get_a_vecm():
    series = np.array([WALK, 50 + 2 * WALK + NOISE[1]]) + np.arange(200) * [[0.5], [1]]
    values, model = forecast_system(series)
    assert model == "VECM(0) of rank 1"
    expected = VECM(series.T, k_ar_diff=0, coint_rank=1, deterministic="co").fit().predict(4)
    np.testing.assert_allclose(values.T, expected, atol=1e-6)


def test_unrelated_walks_are_differenced():
    series = (NOISE + 0.5).cumsum(axis=1)
    values, model = forecast_system(series, horizon=2)
    assert model == "VAR(0) in differences"
    np.testing.assert_allclose(values[:, 1], series[:, -1] + 2 * np.diff(series).mean(axis=1))


@pytest.mark.parametrize(
    "series",
    [NOISE[:, :23], [WALK, 0 * WALK], [WALK, 1 - WALK], [WALK, np.r_[NOISE[1, :190], np.nan, NOISE[1, :9]]]],
)
def test_what_cannot_be_fitted_gives_none(series):
    assert forecast_system(series) is None


def test_one_variable_is_refused():
    with pytest.raises(ValueError, match="two or more"):
        forecast_system([WALK])
