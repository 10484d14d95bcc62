"""A bank of fixed-parameter models, scored for every series by one matrix product.

With its parameters fixed, a SARIMA or additive ETS model says y ~ N(X b, s^2 C) for a known design X and
covariance C. Profiling out b and s^2 leaves a likelihood that depends on y only through a quadratic form,
and a forecast that is linear in y.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ews.arrays import Floats, Labels

# Series arrive standardised. Among exact fits, this floor lets the penalty decide instead of rounding noise.
RESIDUAL_FLOOR = 1e-9
# Keeps the (series, candidates) block of criteria in cache and memory bounded.
BLOCK_ROWS = 256


@dataclass(frozen=True)
class Family:
    """Candidates of one model form, over the observed points followed by the forecast steps."""

    name: str
    covariance: Floats  # (candidates, points + steps, points + steps)
    design: Floats  # (candidates or 1, points + steps, regressors)
    parameters: int  # all that AICc counts: grid dimensions, regressors and the variance


@dataclass(frozen=True)
class Profile:
    """What remains of each candidate once its regressors and variance are profiled out."""

    residual_form: Floats  # (candidates, points, points): y' A y is the weighted residual sum of squares
    log_determinant: Floats  # (candidates,)
    forecast_map: Floats  # (candidates, steps, points)


def profile(family: Family, points: int) -> Profile:
    observed = family.covariance[:, :points, :points]
    precision = np.linalg.inv(observed)
    design, future_design = family.design[:, :points], family.design[:, points:]
    weighted = design.swapaxes(1, 2) @ precision
    coefficient_map = np.linalg.solve(weighted @ design, weighted)
    residual_form = precision - weighted.swapaxes(1, 2) @ coefficient_map
    forecast_map = future_design @ coefficient_map + family.covariance[:, points:, :points] @ residual_form
    return Profile(residual_form, np.linalg.slogdet(observed).logabsdet, forecast_map)


class Bank:
    """Picks the candidate with the lowest AICc for each series of a given length."""

    def __init__(self, families: Sequence[Family], points: int) -> None:
        self._rows, self._columns = np.triu_indices(points)
        both_triangles = np.where(self._rows == self._columns, 1.0, 2.0)
        criteria, maps, names = [], [], []
        for family in families:
            spare_points = points - family.parameters - 1
            if spare_points < 1:
                continue
            fit = profile(family, points)
            penalty = 2 * family.parameters * points / spare_points
            # AICc = n log(RSS) + log|C| + penalty rises with RSS times this factor, so no log is needed.
            factor = np.exp((fit.log_determinant + penalty) / points)[:, None]
            form = fit.residual_form[:, self._rows, self._columns] * both_triangles
            criteria.append(np.hstack([form, np.full_like(factor, RESIDUAL_FLOOR)]) * factor)
            maps.append(fit.forecast_map)
            names += [family.name] * len(factor)
        self._criteria = np.ascontiguousarray(np.concatenate(criteria).T)
        self._maps = np.concatenate(maps)
        self._names = np.array(names, dtype=object)

    def forecast(self, series: Floats) -> tuple[Floats, Labels]:
        """The winners' forecasts, shaped (series, steps), and their names."""
        winners = np.empty(len(series), dtype=np.int64)
        for start in range(0, len(series), BLOCK_ROWS):
            block = series[start : start + BLOCK_ROWS]
            products = np.ones((len(block), len(self._rows) + 1))
            np.multiply(block[:, self._rows], block[:, self._columns], out=products[:, :-1])
            winners[start : start + BLOCK_ROWS] = (products @ self._criteria).argmin(axis=1)
        return np.einsum("shn,sn->sh", self._maps[winners], series), self._names[winners]
