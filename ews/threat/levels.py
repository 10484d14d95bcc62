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


def format_threat(threat: float) -> str:
    """Rounded down, so that 0.799 does not read as the 0.80 at which the next level starts."""
    return f"{int(round(threat * 100, DECIMALS)) / 100:.2f}"
