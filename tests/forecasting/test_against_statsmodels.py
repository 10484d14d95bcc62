import numpy as np
import pandas as pd
import pytest
from scipy.optimize import least_squares
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.arima_process import ArmaProcess
from statsmodels.tsa.exponential_smoothing.ets import ETSModel
from statsmodels.tsa.seasonal import seasonal_decompose
from statsmodels.tsa.statespace.sarimax import SARIMAX
from statsmodels.tsa.stattools import kpss

from ews.forecasting._bank import Bank, Family, profile
from ews.forecasting._differencing import kpss_statistic, seasonal_strength
from ews.forecasting._sarima import Order, _forecast_with_lags, autocovariances, coefficient_grid, toeplitz
from ews.forecasting._smoothing import ets_family

POINTS, STEPS = 16, 4
SERIES = np.random.default_rng(1).normal(size=POINTS).cumsum() + np.tile([1, -2, 0, 1], 4)


def arma_family(order, coefficients, points=POINTS, regressors=0):
    size = points + STEPS
    covariance = toeplitz(autocovariances(order, np.atleast_2d(coefficients), 4, size), size)
    return Family(str(order), covariance, np.ones((1, size, regressors)), sum(order) + regressors + 1)


def log_likelihood(fit):
    variance = SERIES @ fit.residual_form[0] @ SERIES / POINTS
    return -(POINTS * (np.log(2 * np.pi * variance) + 1) + fit.log_determinant[0]) / 2


def sarimax(series, order, differences=0, seasonal_differences=0, **options):
    seasonal = (order.seasonal_ar, seasonal_differences, order.seasonal_ma, 4)
    regular = (order.ar, differences, order.ma)
    return SARIMAX(series, order=regular, seasonal_order=seasonal, concentrate_scale=True, **options)


@pytest.mark.parametrize(
    ("order", "coefficients"),
    [
        (Order(1, 0, 0, 0), [0.9]),
        (Order(0, 2, 0, 0), [-0.6, 0.3]),
        (Order(2, 1, 0, 0), [0.5, -0.4, 0.7]),
        (Order(1, 0, 1, 1), [-0.5, 0.8, -0.4]),
    ],
)
def test_sarima_likelihood_and_forecast_match_the_kalman_filter(order, coefficients):
    fit = profile(arma_family(order, coefficients), POINTS)
    reference = sarimax(SERIES, order).filter(coefficients)
    assert log_likelihood(fit) == pytest.approx(reference.llf, abs=1e-6)
    np.testing.assert_allclose(fit.forecast_map[0] @ SERIES, reference.forecast(STEPS), atol=1e-6)


def test_the_mean_is_profiled_out_at_its_maximum_likelihood():
    fit = profile(arma_family(Order(1, 0, 0, 0), [0.6], regressors=1), POINTS)
    reference = ARIMA(SERIES, order=(1, 0, 0), trend="c").fit_constrained({"ar.L1": 0.6})
    assert log_likelihood(fit) == pytest.approx(reference.llf, abs=1e-5)
    np.testing.assert_allclose(fit.forecast_map[0] @ SERIES, reference.forecast(STEPS), atol=1e-3)


def test_differences_are_undone_as_statsmodels_does():
    order, coefficients = Order(0, 1, 0, 1), [-0.4, -0.6]
    bank = Bank([arma_family(order, coefficients, points=11)], 11)
    values, _ = _forecast_with_lags(SERIES[None], [4, 1], bank, STEPS, average=True)
    reference = sarimax(SERIES, order, 1, 1, use_exact_diffuse=True).filter(coefficients)
    np.testing.assert_allclose(values[0], reference.forecast(STEPS), atol=1e-6)


def test_the_bank_picks_the_lowest_aicc_or_takes_akaike_weights():
    candidates = [
        (Order(1, 0, 0, 0), [0.7]),
        (Order(1, 0, 0, 0), [-0.3]),
        (Order(0, 1, 0, 0), [0.8]),
        (Order(1, 1, 0, 0), [0.5, 0.5]),
        (Order(2, 0, 1, 0), [0.6, -0.3, 0.4]),
    ]
    bank = Bank([arma_family(*candidate) for candidate in candidates], POINTS)
    noise = np.random.default_rng(2).normal(size=(25, POINTS + 1))
    series = noise[:, 1:] + np.linspace(-0.5, 1, 25)[:, None] * noise[:, :-1]
    series[::2] = series[::2].cumsum(axis=1)
    values, names = bank.forecast(series, STEPS, average=False)
    averages, _ = bank.forecast(series, STEPS, average=True)
    for row, forecast, average in zip(series, values, averages, strict=True):
        fits = [sarimax(row, order).filter(params) for order, params in candidates]
        aicc, paths = np.array([fit.aicc for fit in fits]), [fit.forecast(STEPS) for fit in fits]
        np.testing.assert_allclose(forecast, paths[aicc.argmin()], atol=1e-6)
        np.testing.assert_allclose(average, np.average(paths, 0, np.exp(-aicc / 2)), atol=1e-6)
    assert len(set(names)) >= 3


def test_every_candidate_is_stationary_and_invertible():
    for ar1, ar2, ma in coefficient_grid(Order(2, 1, 0, 0)):
        assert ArmaProcess([1, -ar1, -ar2], [1, ma]).isstationary
    for ar, ma1, ma2 in coefficient_grid(Order(1, 2, 0, 0)):
        assert ArmaProcess([1, -ar], [1, ma1, ma2]).isinvertible


@pytest.mark.parametrize("trend", ["N", "A", "Ad"])
@pytest.mark.parametrize("season", ["N", "A"])
def test_ets_matches_statsmodels_with_the_best_initial_states(trend, season):
    smoothing = [0.4, 0.1 * (trend != "N"), 0.2 * (season != "N"), 0.9 if trend == "Ad" else 1]
    fit = profile(ets_family(trend, season, np.array([smoothing]), 4, POINTS + STEPS), POINTS)

    model = ETSModel(
        pd.Series(SERIES),
        trend=None if trend == "N" else "add",
        damped_trend=trend == "Ad",
        seasonal=None if season == "N" else "add",
        seasonal_periods=4,
    )
    fixed = [value for value in smoothing if value not in (0, 1)]
    start = np.zeros(len(model.param_names) - len(fixed))
    states = least_squares(lambda states: model.smooth(np.r_[fixed, states]).resid, start).x
    reference = model.smooth(np.r_[fixed, states])
    assert log_likelihood(fit) == pytest.approx(reference.llf, abs=1e-6)
    np.testing.assert_allclose(fit.forecast_map[0] @ SERIES, reference.forecast(STEPS), atol=1e-5)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(("points", "lags"), [(16, 0), (40, 1)])
def test_kpss(points, lags):
    series = np.random.default_rng(3).normal(size=(5, points)).cumsum(axis=1)
    np.testing.assert_allclose(kpss_statistic(series), [kpss(row, nlags=lags)[0] for row in series])


@pytest.mark.parametrize("period", [2, 3, 4])
def test_seasonal_strength(period):
    parts = seasonal_decompose(SERIES, period=period)
    expected = 1 - np.nanvar(parts.resid) / np.nanvar(parts.resid + parts.seasonal)
    assert seasonal_strength(SERIES[None], period)[0] == pytest.approx(expected)


@pytest.mark.parametrize("points", [11, 16])
def test_a_reversible_bank_forecasts_as_the_whole_product_does(points):
    orders = Order(1, 1, 0, 0), Order(2, 0, 1, 0)
    families = [arma_family(order, coefficient_grid(order), points, n) for order in orders for n in (0, 1)]
    series = np.random.default_rng(3).normal(size=(20, points)).cumsum(axis=1)
    whole, halved = (Bank(families, points, flag).forecast(series, STEPS, True) for flag in (False, True))
    np.testing.assert_allclose(halved[0], whole[0], atol=1e-9)
    assert np.array_equal(halved[1], whole[1])
