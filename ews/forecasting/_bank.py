"""A bank of fixed-parameter models, scored for every series by one matrix product.

With its parameters fixed, a SARIMA or additive ETS model says y ~ N(X b, s^2 C) for a known design X and
covariance C. Profiling out b and s^2 leaves a likelihood that depends on y only through a quadratic form,
and a forecast that is linear in y.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from ews.core.arrays import Floats, Ints
from ews.forecasting._compiled import kernel

# Series arrive standardised. Among exact fits, this floor lets the penalty decide instead of rounding noise.
RESIDUAL_FLOOR = 1e-9
# Every block is padded to this many series: it stays in cache, and BLAS adds in one order whatever the batch.
LANES = 64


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
    log_information: Floats  # log|X' C^-1 X|, which the restricted likelihood adds
    forecast_map: Floats  # (candidates, steps, points)


def profile(family: Family, points: int) -> Profile:
    observed = family.covariance[:, :points, :points]
    precision = np.linalg.inv(observed)
    design, future_design = family.design[:, :points], family.design[:, points:]
    weighted = design.swapaxes(1, 2) @ precision
    information = weighted @ design
    coefficient_map = np.linalg.solve(information, weighted)
    residual_form = precision - weighted.swapaxes(1, 2) @ coefficient_map
    return Profile(
        residual_form,
        np.linalg.slogdet(observed).logabsdet,
        np.linalg.slogdet(information).logabsdet,
        future_design @ coefficient_map + family.covariance[:, points:, :points] @ residual_form,
    )


def aicc_penalty(parameters: int, points: int) -> float:
    """With no point to spare the usual penalty is infinite. This one lets an all but exact fit through."""
    return 2 * parameters * points / max(points - parameters - 1, 1)


def form_weights(aicc: Floats, average: bool) -> Floats:
    """Akaike weights down the first axis; without `average`, all the weight goes to the lowest AICc."""
    if not average:
        return (np.arange(len(aicc))[:, None] == aicc.argmin(axis=0)).astype(float)
    weights = np.exp((aicc.min(axis=0) - aicc) / 2)
    # np.sum would add in another order for a single series.
    return weights / reduce(np.add, weights)


def in_lanes(series: Floats) -> Floats:
    """(series, columns) as (blocks, columns, LANES), the last block padded with the last series."""
    rows = np.minimum(np.arange(-(-len(series) // LANES) * LANES), len(series) - 1)
    return np.ascontiguousarray(series[rows].reshape(-1, LANES, series.shape[1]).swapaxes(1, 2))


def from_lanes(blocks: Floats, count: int) -> Floats:
    return blocks.swapaxes(1, 2).reshape(-1, blocks.shape[1])[:count]


class Bank:
    """Weighs the candidates of several forms for series of one length.

    Within a form, each candidate counts by its restricted likelihood. On short series the single best one
    too often sits on the edge of the grid, and forecasts worse.
    """

    def __init__(self, families: Sequence[Family], points: int) -> None:
        fits = [profile(family, points) for family in families]
        self.names = np.array([family.name for family in families], dtype=object)
        self._points = points
        self._penalties = np.array([[aicc_penalty(family.parameters, points)] for family in families])
        self._sizes = np.array([len(family.covariance) for family in families])
        self._starts = np.r_[0, self._sizes.cumsum()]
        self._freedom = np.array([points - family.design.shape[2] for family in families])
        self._rows, self._columns = np.triu_indices(points)
        forms = np.concatenate([fit.residual_form[:, self._rows, self._columns] for fit in fits])
        self._forms = np.ascontiguousarray(forms * np.where(self._rows == self._columns, 1.0, 2.0))
        # Each likelihood is a power of the residual sum of squares times one of these, so no log is needed.
        determinants = np.concatenate([fit.log_determinant for fit in fits])
        information = np.concatenate([fit.log_information for fit in fits])
        self._full_factor = np.exp(determinants / points)
        self._restricted_factor = np.exp((determinants + information) / self._freedom.repeat(self._sizes))
        maps = np.concatenate([fit.forecast_map for fit in fits])
        self._maps = np.ascontiguousarray(maps.reshape(len(maps), -1).T)

    def _weigh(self, blocks: Floats) -> Iterator[tuple[Floats, Floats]]:
        """For each block, the candidates' weights within their forms, and each form's AICc."""
        for block in blocks:
            weights = self._forms @ (block[self._rows] * block[self._columns])
            least = _squares_to_weights(
                weights, self._starts, self._freedom, self._full_factor, self._restricted_factor
            )
            yield weights, self._points * np.log(least) + self._penalties

    def estimate(self, series: Floats, grids: Sequence[Floats]) -> Floats:
        """The weighted mean of each form's rows of parameters, shaped (blocks, forms, parameters, LANES)."""
        spans = list(zip(grids, self._starts, self._starts[1:], strict=False))
        return np.array(
            [
                [grid.T @ weights[start:end] for grid, start, end in spans]
                for weights, _ in self._weigh(in_lanes(series))
            ]
        )

    def forecast(self, series: Floats, steps: int, average: bool) -> tuple[Floats, Ints]:
        """The forecasts, shaped (series, steps), and the form with the lowest AICc."""
        blocks, paths, winners = in_lanes(series), [], []
        for block, (weights, aicc) in zip(blocks, self._weigh(blocks), strict=True):
            _scale_by_form(weights, self._starts, form_weights(aicc, average))
            maps = self._maps[: steps * self._points] @ weights
            paths.append((maps.reshape(steps, self._points, LANES) * block).sum(axis=1))
            winners.append(aicc.argmin(axis=0))
        return from_lanes(np.array(paths), len(series)), np.concatenate(winners)[: len(series)]


@kernel
def _scale_by_form(weights: Floats, starts: Ints, factors: Floats) -> None:
    for form in range(len(factors)):
        for candidate in range(starts[form], starts[form + 1]):
            for lane in range(LANES):
                weights[candidate, lane] *= factors[form, lane]


@kernel
def _squares_to_weights(
    squares: Floats, starts: Ints, freedom: Ints, full_factor: Floats, restricted_factor: Floats
) -> Floats:
    """Turns (candidates, LANES) sums of squares into weights in place, and returns each form's best fit."""
    least = np.full((len(freedom), LANES), np.inf)
    best, total, ratio, power = np.empty(LANES), np.empty(LANES), np.empty(LANES), np.empty(LANES)
    for form in range(len(freedom)):
        for lane in range(LANES):
            best[lane], total[lane] = np.inf, 0.0
        lowest = least[form]
        for candidate in range(starts[form], starts[form + 1]):
            row, full, restricted = squares[candidate], full_factor[candidate], restricted_factor[candidate]
            for lane in range(LANES):
                value = max(row[lane], 0.0) + RESIDUAL_FLOOR
                lowest[lane] = min(lowest[lane], value * full)
                row[lane] = value * restricted
                best[lane] = min(best[lane], value * restricted)
        for candidate in range(starts[form], starts[form + 1]):
            row = squares[candidate]
            for lane in range(LANES):
                ratio[lane] = best[lane] / row[lane]
                power[lane] = np.sqrt(ratio[lane]) if freedom[form] % 2 else 1.0
            for _ in range(freedom[form] // 2):
                for lane in range(LANES):
                    power[lane] *= ratio[lane]
            for lane in range(LANES):
                row[lane] = power[lane]
                total[lane] += power[lane]
        for lane in range(LANES):
            total[lane] = 1 / total[lane]
        for candidate in range(starts[form], starts[form + 1]):
            row = squares[candidate]
            for lane in range(LANES):
                row[lane] *= total[lane]
    return least
