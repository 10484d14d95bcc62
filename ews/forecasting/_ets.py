"""Additive exponential smoothing: trend, season and smoothing parameters by AICc over a grid."""

from functools import lru_cache
from itertools import product

import numpy as np

from ews.arrays import Floats, Labels
from ews.forecasting._bank import Bank, Family

DAMPING = (0.8, 0.86, 0.92, 0.98)
# Values tried for alpha, and for each of beta and gamma, by the number of parameters in the model.
GRID_SIZES = {1: (50, 1), 2: (20, 8), 3: (12, 6), 4: (10, 4)}
SMOOTHING_RANGE = (0.0001, 0.9999)


def ets_family(trend: str, season: str, smoothing: Floats, period: int, size: int) -> Family:
    """The form ETS(A, trend, season) for rows of (alpha, beta, gamma, phi) in error-correction form."""
    alpha, beta, gamma, phi = (column[:, None] for column in smoothing.T)
    times = np.arange(size)
    damped_steps = np.cumsum(phi ** (times + 1), axis=1)

    # The share of an error that is still in the series 0, 1, 2... periods later.
    later = alpha + beta * damped_steps[:, :-1] + gamma * (times[1:] % period == 0)
    response = np.hstack([np.ones_like(alpha), later])
    errors_to_series = np.tril(response[:, abs(times[:, None] - times)])

    initial_states = [np.ones_like(damped_steps)]
    if trend != "N":
        initial_states.append(damped_steps)
    if season != "N":
        # One seasonal state is implied by the level.
        initial_states += [np.broadcast_to(times % period == s, damped_steps.shape) for s in range(1, period)]
    return Family(
        name=f"ETS(A,{trend},{season})",
        covariance=errors_to_series @ errors_to_series.swapaxes(1, 2),
        design=np.stack(initial_states, axis=2),
        parameters=_smoothing_count(trend, season) + len(initial_states) + 1,
    )


def _smoothing_count(trend: str, season: str) -> int:
    return 1 + (trend != "N") + (trend == "Ad") + (season != "N")


def _smoothing_grid(trend: str, season: str) -> Floats:
    """A grid over the usual region: beta below alpha, and gamma below 1 - alpha."""
    alphas, others = GRID_SIZES[_smoothing_count(trend, season)]
    # Squaring puts more values near zero, where short series most often have their optimum.
    shares = np.linspace(SMOOTHING_RANGE[0] ** 0.5, SMOOTHING_RANGE[1] ** 0.5, others) ** 2
    grid = product(
        np.linspace(*SMOOTHING_RANGE, alphas),
        shares if trend != "N" else [0.0],
        shares if season != "N" else [0.0],
        DAMPING if trend == "Ad" else [1.0],
    )
    return np.array([(alpha, alpha * b, (1 - alpha) * g, phi) for alpha, b, g, phi in grid])


@lru_cache(maxsize=24)
def _bank(points: int, period: int, steps: int) -> Bank:
    seasons = ("N", "A") if period > 1 and points >= 2 * period else ("N",)
    families = [
        ets_family(trend, season, _smoothing_grid(trend, season), period, points + steps)
        for season, trend in product(seasons, ("N", "A", "Ad"))
    ]
    return Bank(families, points)


def forecast_ets(series: Floats, period: int, steps: int) -> tuple[Floats, Labels]:
    """Forecasts and model names for complete, standardised series of one length."""
    return _bank(series.shape[1], period, steps).forecast(series)
