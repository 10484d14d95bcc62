"""A group's mean PD, drawn towards its wider industry as far as the group is too small to speak for itself.

This is Bühlmann's credibility estimate, applied down the PKD. It starts from the mean of all companies. Each
narrower industry then moves it by the companies that it has outside the next one, and last the group by its
own, so no company speaks twice. Only counts and means go in: an estimate from published ones reveals nothing.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import exp, nan, sqrt
from typing import NamedTuple

import pandas as pd
from scipy.special import ndtri

from ews.aggregates.scope import ECONOMY
from ews.aggregates.suppression import Key
from ews.core.pkd import lineage
from ews.core.vocabulary import PKD_GROUPINGS, UNCLASSIFIED
from ews.scoring.levels import DECIMALS

# Both were chosen by benchmarks/credibility_gpw.py.
HALF_CREDIBLE = 30  # so many companies weigh as much as their wider industry does
SPREAD = 1.75  # the standard deviation of PD within an industry, against its mean
_REACH_80 = float(ndtri(0.9))


class Sums(NamedTuple):
    """What an estimate needs of a group, summed over its companies that have a weight."""

    companies: float
    weight: float
    squared_weight: float
    weighted_pd: float

    @classmethod
    def of_mean(cls, companies: float, mean_pd: float) -> "Sums":
        """The sums of a group whose companies all weigh the same."""
        return cls(companies, companies, companies, companies * mean_pd if companies else 0)

    def without(self, part: "Sums") -> "Sums":
        """The sums of the rest of the group, once a part of it is taken out."""
        return Sums(*(whole - own for whole, own in zip(self, part, strict=True)))

    @property
    def is_empty(self) -> bool:
        return self.companies < 1 or self.weight <= 0

    @property
    def mean(self) -> float:
        return self.weighted_pd / self.weight

    @property
    def size(self) -> float:
        """Kish's effective number of companies: one that has nearly all the weight counts as one."""
        effective = self.weight**2 / self.squared_weight if self.squared_weight > 0 else 1
        return min(max(effective, 1), self.companies)


class Estimate(NamedTuple):
    """A group's adjusted PD, with its 80% interval. All is NaN for an empty group."""

    adjusted_pd: float = nan
    adjusted_pd_lower_80: float = nan
    adjusted_pd_upper_80: float = nan
    credibility: float = nan  # the weight of the group's own mean


def estimate(own: Sums, wider: Sequence[Sums], half_credible: float = HALF_CREDIBLE) -> Estimate:
    """A group's mean PD, drawn towards its `wider` industries.

    Each of `wider` holds the next, and the last holds `own`.
    """
    if own.is_empty:
        return Estimate()
    chain = [*wider, own]
    if chain[0].companies == own.companies:  # there is nothing wider
        return _with_interval(own.mean, own.size, 1)
    value = chain[0].mean
    for ring in (*(outer.without(inner) for outer, inner in pairwise(chain[1:])), own):
        if not ring.is_empty:
            value += (ring.mean - value) * ring.size / (ring.size + half_credible)
    evidence = own.size + half_credible
    return _with_interval(value, evidence, own.size / evidence)


def _with_interval(value: float, evidence: float, credibility: float) -> Estimate:
    """An estimate whose interval is that of a mean of `evidence` companies, on a log scale."""
    factor = exp(_REACH_80 * SPREAD / sqrt(evidence))
    return Estimate(value, value / factor, min(value * factor, 1), credibility)


@dataclass(frozen=True)
class Industries:
    """The groups that others are drawn towards. One that is not among the `sums` is passed over."""

    sums: Mapping[Key, Sums]
    version: int

    def estimate(self, key: Key, own: Sums, half_credible: float = HALF_CREDIBLE) -> Estimate:
        """The adjusted PD of the group with that key, or of a part of it such as one voivodeship's.

        `own` has the sums of that group or part.
        """
        grouping, code = key
        path = [key]
        if grouping in PKD_GROUPINGS and code != UNCLASSIFIED:
            path = list(lineage(code, self.version).items())
        wider = [self.sums[each] for each in dict.fromkeys([ECONOMY.key, *path]) if each in self.sums]
        return estimate(own, wider, half_credible)


def sums_in(groups: pd.DataFrame) -> dict[Key, Sums]:
    """Each group's sums by grouping and code, from its `companies` and `mean_pd`."""
    return dict(zip(groups.index, map(Sums.of_mean, groups["companies"], groups["mean_pd"]), strict=True))


def with_estimates(groups: pd.DataFrame, version: int, wider: pd.DataFrame | None = None) -> pd.DataFrame:
    """Adds the columns of `Estimate`. Where `groups` cover a part of the companies, `wider` covers all."""
    own = sums_in(groups)
    industries = Industries(own if wider is None else sums_in(wider), version)
    rows = [industries.estimate(key, sums) for key, sums in own.items()]
    return groups.assign(
        **pd.DataFrame(rows, groups.index, Estimate._fields, dtype=float).round(DECIMALS + 4)
    )
