"""The population stability index: how far the companies of a run are from those a model was fitted on."""

from typing import Self

import numpy as np
from pydantic import BaseModel

from ews.core.arrays import Floats

# The customary readings.
MODERATE, LARGE = 0.1, 0.25
# With fewer companies, chance alone gives a PSI near the first of those limits.
FEWEST_FOR_DRIFT = 100


def shift_of(psi: float) -> int:
    """0 for a stable population, 1 for a moderate shift and 2 for a large one."""
    return int(psi >= MODERATE) + int(psi >= LARGE)


class Distribution(BaseModel, frozen=True):
    edges: list[float]  # the deciles, less any ties
    shares: list[float]

    @classmethod
    def of(cls, values: Floats, weights: Floats) -> Self:
        known = ~np.isnan(values)
        values, weights = values[known], weights[known]
        deciles = np.quantile(values, np.arange(1, 10) / 10, weights=weights, method="inverted_cdf")
        edges = np.unique(deciles.round(8))
        return cls(edges=edges.tolist(), shares=_shares(edges, values, weights / weights.mean()).tolist())

    def psi(self, values: Floats) -> float:
        """Over the known values; NaN if there are none."""
        values = values[~np.isnan(values)]
        if not len(values):
            return np.nan
        found, expected = _shares(np.array(self.edges), values, None), np.array(self.shares)
        return float((found - expected) @ np.log(found / expected))


def _shares(edges: Floats, values: Floats, weights: Floats | None) -> Floats:
    # Half a company in every bin keeps an empty one from making the index infinite.
    counts = np.bincount(np.searchsorted(edges, values.round(8)), weights, len(edges) + 1) + 0.5
    return counts / counts.sum()
