"""All thirty ETS forms against statsmodels."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize
from statsmodels.tsa.exponential_smoothing.ets import ETSModel

from ews.forecasting import ETS_FORMS, forecast
from ews.forecasting._bank import in_lanes
from ews.forecasting._ets import CODES, FORMS, STABLE_FORMS, fit_form
from ews.forecasting._ets_filter import damp, deviance, predict
from ews.forecasting._weighing import LANES

POINTS, STEPS = 16, 4
TIME = np.arange(POINTS + STEPS)
SEASON = np.tile([1.2, 0.7, 1.0, 1.1], 5)
SERIES = (1.03**TIME * SEASON * np.random.default_rng(0).lognormal(0, 0.05, len(TIME)))[:POINTS]
KINDS = {"A": "add", "M": "mul", "N": None}
every_form = pytest.mark.parametrize("form", FORMS, ids=ETS_FORMS)


def smoothing_of(form, gamma=0.2):
    return [0.4, 0.1 * (form.trend != "N"), gamma * (form.season != "N"), 0.9 if "d" in form.trend else 1]


def states_of(form):
    trend = {"N": [], "A": [0.02], "M": [1.02]}[form.trend[0]]
    return [1.05, *trend, *{"N": [], "A": [0.2, -0.3, 0.05], "M": [1.2, 0.7, 1.05]}[form.season]]


def reference(form, smoothing, states):
    model = ETSModel(
        pd.Series(SERIES),
        error=KINDS[form.error],
        trend=KINDS[form.trend[0]],
        damped_trend="d" in form.trend,
        seasonal=KINDS[form.season],
        seasonal_periods=4,
    )
    used = [True, form.trend != "N", form.season != "N", "d" in form.trend]
    if form.season != "N":  # statsmodels lists all four seasons, the last first
        states = [*states[:-3], 4 * (form.season == "M") - sum(states[-3:]), *states[-3:][::-1]]
    return model, np.r_[np.array(smoothing)[used], states]


def predictions(form, series, smoothing, states):
    out = np.empty((len(series) + STEPS, LANES))
    arrays = (in_lanes(np.array([values], dtype=float))[0] for values in (series, smoothing, states))
    predict(*arrays, CODES[form.trend], CODES[form.season], 4, out)
    return out


def log_likelihood(value):
    return -(value + POINTS * (np.log(2 * np.pi / POINTS) + 1)) / 2


def comparable_smoothing(form):
    """statsmodels' filter updates a multiplicative season from the new level, Hyndman from the old."""
    return smoothing_of(form, gamma=0 if form.season == "M" else 0.2)


@every_form
def test_likelihood_and_forecast_at_fixed_parameters(form):
    smoothing, states = comparable_smoothing(form), states_of(form)
    model, parameters = reference(form, smoothing, states)
    expected, means = model.smooth(parameters), predictions(form, SERIES, smoothing, states)
    ours = deviance(in_lanes(SERIES[None])[0], means, form.error == "M", np.zeros(LANES))
    assert log_likelihood(ours[0]) == pytest.approx(expected.llf, abs=1e-8)
    np.testing.assert_allclose(
        means[:, 0], np.r_[expected.fittedvalues, expected.forecast(STEPS)], atol=1e-10
    )


@every_form
def test_the_filter_recovers_the_errors_of_a_simulation(form):
    smoothing, states = smoothing_of(form), states_of(form)
    model, parameters = reference(form, smoothing, states)
    errors = np.random.default_rng(1).normal(0, 0.05, POINTS)
    series = (
        model.smooth(parameters).simulate(POINTS, anchor="start", random_errors=errors[:, None]).to_numpy()
    )
    means = predictions(form, series, smoothing, states)[:POINTS, 0]
    np.testing.assert_allclose((series - means) / (means if form.error == "M" else 1), errors, atol=1e-10)


@every_form
def test_initial_states_reach_the_maximum_likelihood(form):
    smoothing = comparable_smoothing(form)
    model, _ = reference(form, smoothing, states_of(form))
    fixed = reference(form, smoothing, states_of(form))[1][: model._k_smoothing_params]

    def loss(states):
        if form.season != "N":
            states = [*states[:-3], 4 * (form.season == "M") - sum(states[-3:]), *states[-3:][::-1]]
        return -model.loglike(np.r_[fixed, states])

    best = minimize(
        loss, states_of(form), method="L-BFGS-B", bounds=[(s - 0.2, s + 0.2) for s in states_of(form)]
    )
    ours, _ = fit_form(form, in_lanes(SERIES[None]), in_lanes(np.array([smoothing])), 4, STEPS)
    assert log_likelihood(ours[0, 0, 0]) == pytest.approx(-best.fun, abs=0.01)


@pytest.mark.parametrize(
    ("pattern", "name"),
    [
        (100 * 1.08**TIME, "ETS(M,M,N)"),
        ((50 + 5 * TIME) * SEASON, "ETS(M,A,M)"),
        (1.05**TIME * SEASON, "ETS(M,M,M)"),
    ],
)
def test_multiplicative_patterns_are_named_and_continue(pattern, name):
    result = forecast(pattern[None, :POINTS])
    assert result.ets_model[0] == name
    np.testing.assert_allclose(result.ets[0], pattern[POINTS:], rtol=1e-3)


def test_multiplicative_forms_need_positive_series_and_unstable_ones_need_asking_for():
    random = np.random.default_rng(2)
    positive = (30 + 4 * TIME[:POINTS]) * SEASON[:POINTS] + random.normal(0, 1, (300, POINTS))
    stable = {form.name for form in STABLE_FORMS}
    assert (len(ETS_FORMS), len(stable)) == (30, 19)
    assert set(forecast(positive).ets_model) <= stable
    assert "ETS(A,A,M)" in set(forecast(positive, ets_forms=ETS_FORMS).ets_model) - stable
    touching_zero = positive - positive.min(axis=1, keepdims=True)
    assert not any("M" in name for name in forecast(touching_zero, ets_forms=ETS_FORMS).ets_model)
    only = forecast([positive[0], touching_zero[0]], ets_forms=["ETS(M,Md,M)"])
    assert list(only.ets_model) == ["ETS(M,Md,M)", "ETS(A,N,N)"]
    with pytest.raises(ValueError, match=r"ETS\(X"):
        forecast(positive, ets_forms=["ETS(X)"])


@pytest.mark.parametrize("phi", [0.8, 0.9, 0.98, 1.0])
def test_damping_equals_the_power_near_one_and_far_from_it(phi):
    for growth in (np.geomspace(0.5, 2, LANES), np.geomspace(1e-6, 1e6, LANES)):
        damped = np.empty(LANES)
        damp(growth, np.full(LANES, phi), damped)
        np.testing.assert_allclose(damped, growth**phi, rtol=1e-14)
