"""Kaczmarek's case-control teaching set."""

import numpy as np
from scipy.spatial.distance import cdist

from ews.arrays import Flags, Floats, Ints

CONTROLS_PER_CASE = 5


def match_controls(failed: Flags, strata: Ints, traits: Floats) -> tuple[Ints, Floats]:
    """Rows and weights of every case and its nearest survivors in `traits`, from the same stratum.

    No control is used twice. Cases pick one control a round, so that late ones are not left the worst.
    A case weighs 1 and its controls 1 together: 1/5 each, unless the stratum runs out.
    """
    weights = np.zeros(len(failed))
    for stratum in np.unique(strata[failed]):
        cases = np.flatnonzero(failed & (strata == stratum))
        pool = np.flatnonzero(~failed & (strata == stratum))
        distance = cdist(traits[cases], traits[pool])
        owner = np.full(len(pool), -1)
        for pick in range(min(len(pool), CONTROLS_PER_CASE * len(cases))):
            case = pick % len(cases)
            owner[np.where(owner < 0, distance[case], np.inf).argmin()] = case
        taken = owner >= 0
        controls = np.bincount(owner[taken], minlength=len(cases))
        weights[pool[taken]] = 1 / controls[owner[taken]]
        weights[cases] = controls > 0
    rows = np.flatnonzero(weights)
    return rows, weights[rows]
