"""Which of two labels means failure."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ews.core.arrays import Flags, Floats
from ews.models.metrics import auc
from ews.ratios.catalogue import RATIOS

_FAILURE = r"bankr|fail|default|insolv|distress|liquidat|bad$|yes$|true$|1$|tak$|upad|niewyp|zagro|likwid"
_SURVIVAL = r"(non|not|no|nie)\b|non|health|surviv|alive|solvent|active|good|ok$|false$|0$|zdrow|aktywn|wyp"
# Two classes nearer in size than this do not show which is the failure.
RARE = 0.4


def failure_label(classes: NDArray[Any], is_greater: Flags, names: Sequence[str], values: Floats) -> Any:
    """The one of two classes that means failure.

    Of numbers it is the greater. Of texts it is the one that says so, or else the rarer. If the ratios show
    that one to be the stronger, that is a ValueError.
    """
    if not isinstance(classes[0], str):
        return classes[1]
    first, second = map(_sounds_like_failure, classes)
    if first != second:
        return classes[int(second > first)]
    leanings = [
        (auc(is_greater, column) - 0.5) * (1 if RATIOS[name].higher_is_worse else -1)
        for name, column in zip(names, values.T, strict=True)
        if name in RATIOS
    ]
    greater_fails = is_greater.mean() < 1 - RARE
    weakness = np.nansum(leanings) if greater_fails else -np.nansum(leanings)
    if weakness < 0:
        raise ValueError(
            f"Cannot tell which of {classes.tolist()} is the failure. Give it as 1, and the other as 0."
        )
    return classes[1] if greater_fails else classes[0]


def _sounds_like_failure(label: str) -> int:
    """1 if a label's words speak of failure, -1 if of survival, and 0 if of neither or both."""
    text = label.strip().lower().replace("_", " ")
    return bool(re.match(_FAILURE, text)) - bool(re.match(_SURVIVAL, text))
