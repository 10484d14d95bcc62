"""Puts ratios with wild tails on one bounded scale that is frozen when a model is fitted."""

from collections.abc import Sequence
from typing import Self

import numpy as np
from pydantic import BaseModel

from ews.arrays import Floats
from ews.ratios.catalogue import RATIOS

RANKS = np.linspace(0, 1, 201)
MEDIAN_WEAKNESS = 0.25


class WeaknessScale(BaseModel, frozen=True):
    """Weakness is the square of the share of reference companies that look better: 0 is best, 1 worst.

    Squaring spends most of the scale on the weak end, where failures are.
    """

    variables: tuple[str, ...]
    quantiles: list[list[float]]  # one evenly spaced list for each variable
    mean: list[float]
    covariance: list[list[float]]

    @classmethod
    def fit(cls, variables: Sequence[str], populations: Sequence[Floats]) -> Self:
        """Each population counts the same, whatever its size."""
        complete = [values[~np.isnan(values).any(axis=1)] for values in populations]
        pooled = np.concatenate(complete)
        weights = np.concatenate([np.full(len(values), 1 / len(values)) for values in complete])
        quantiles = np.quantile(pooled, RANKS, axis=0, weights=weights, method="inverted_cdf").T.tolist()
        weakness = _weakness(pooled, variables, quantiles)
        return cls(
            variables=tuple(variables),
            quantiles=quantiles,
            mean=np.average(weakness, axis=0, weights=weights).tolist(),
            covariance=np.atleast_2d(np.cov(weakness.T, aweights=weights)).tolist(),
        )

    def weakness(self, ratios: Floats) -> Floats:
        """For rows of ratios. An unknown one gets the weakness expected from the row's known ones.

        An average value would flatter a weak company for leaving an item out.
        """
        weakness = _weakness(ratios, self.variables, self.quantiles)
        mean, covariance = np.array(self.mean), np.array(self.covariance)
        unknown = np.isnan(weakness)
        patterns = unknown @ (1 << np.arange(len(mean)))
        for pattern in np.unique(patterns[patterns > 0]):
            rows = np.flatnonzero(patterns == pattern)
            absent = unknown[rows[0]]
            slopes = np.linalg.solve(covariance[~absent][:, ~absent], covariance[~absent][:, absent])
            expected = mean[absent] + (weakness[rows][:, ~absent] - mean[~absent]) @ slopes
            weakness[np.ix_(rows, absent)] = np.clip(expected, 0, 1)
        return weakness


def _weakness(ratios: Floats, variables: Sequence[str], quantiles: list[list[float]]) -> Floats:
    weakness = np.empty(ratios.shape)
    for index, (name, values) in enumerate(zip(variables, quantiles, strict=True)):
        knots, tie, counts = np.unique(values, return_inverse=True, return_counts=True)
        rank = np.interp(ratios[:, index], knots, np.bincount(tie, np.linspace(0, 1, len(values))) / counts)
        weakness[:, index] = (rank if RATIOS[name].higher_is_worse else 1 - rank) ** 2
    return weakness
