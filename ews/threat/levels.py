"""Threat levels."""

from collections.abc import Sequence

import numpy as np

from ews.arrays import Floats, Labels
from ews.vocabulary import LEVELS

# Scores are rounded before anything is derived from them, so a level always agrees with the figure shown.
DECIMALS = 6


def level_of(threat: Floats, thresholds: Sequence[float]) -> Labels:
    """A threat on a threshold belongs to the level above."""
    return np.array(LEVELS, dtype=object)[np.searchsorted(thresholds, threat.round(DECIMALS), side="right")]
