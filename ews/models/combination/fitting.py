"""Weighs the members by how they did on statements they were not fitted on, and calibrates the result."""

from collections.abc import Mapping

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit, logit

from ews.core.arrays import Flags, Floats
from ews.models.combination.model import Combination

# The prior standard deviation of a weight around an equal share. With few failures, the weights stay near it.
WEIGHT_SPREAD = 0.25
# The same for a signal's effect on the log-odds, around none.
SIGNAL_SPREAD = 2


def fit_combination(members: Mapping[str, Floats], failed: Flags, weights: Floats) -> Combination:
    """A logistic regression on the members' log-odds, with no negative weight."""
    base_rate = float(np.average(failed, weights=weights))
    design = np.column_stack([np.ones(len(failed)), *members.values()])
    equal = np.array([0, *[1 / len(members)] * len(members)])
    precision = np.array([0, *[WEIGHT_SPREAD**-2] * len(members)])

    def loss(coefficients: Floats) -> tuple[float, Floats]:
        odds, shift = logit(base_rate) + design @ coefficients, coefficients - equal
        value = weights @ (np.logaddexp(0, odds) - failed * odds) + precision @ shift**2 / 2
        return value, design.T @ (weights * (expit(odds) - failed)) + precision * shift

    bounds = [(None, None), *[(0, None)] * len(members)]
    intercept, *shares = minimize(loss, equal, jac=True, bounds=bounds, tol=1e-12).x.round(4)
    return Combination(
        intercept=intercept,
        weights=dict(zip(members, shares, strict=True)),
        base_rate=float(f"{base_rate:.3g}"),
    )


def with_signals(
    combination: Combination, risk: Floats, signals: Mapping[str, Flags], failed: Flags, weights: Floats
) -> Combination:
    """Adds a term for each kind of signal to the log-odds of `risk`. None may lower it."""
    design = np.column_stack([np.ones(len(failed)), *signals.values()])
    precision = np.array([0, *[SIGNAL_SPREAD**-2] * len(signals)])
    offset = logit(combination.base_rate) + logit(risk)

    def loss(coefficients: Floats) -> tuple[float, Floats]:
        odds = offset + design @ coefficients
        value = weights @ (np.logaddexp(0, odds) - failed * odds) + precision @ coefficients**2 / 2
        return value, design.T @ (weights * (expit(odds) - failed)) + precision * coefficients

    bounds = [(None, None), *[(0, None)] * len(signals)]
    shift, *effects = (
        minimize(loss, np.zeros(len(bounds)), jac=True, bounds=bounds, tol=1e-12).x.round(4).tolist()
    )
    learned = {
        "intercept": round(combination.intercept + shift, 4),
        "signals": dict(zip(signals, effects, strict=True)),
    }
    return combination.model_copy(update=learned)
