"""How many companies of a group got better or worse between two assessments, with a score or without."""

from typing import NamedTuple, Self

import pandas as pd

from ews.core.frames import Scores
from ews.core.identifiers import first_twins
from ews.core.vocabulary import LEVEL_RANKS, Status
from ews.scoring.levels import ranks_of

HIGH = LEVEL_RANKS["high"]
# What `Movement.between` reads of both. Of the later one it also reads `model_level`, `krs` and `nip`.
COMPARED = ("status", "level", "loss_pd")


class Movement(NamedTuple):
    failed: int = 0  # newly in default or in proceedings; none of the others counts these
    rose: int = 0
    fell: int = 0
    serious: int = 0  # rose to high or critical
    by_signals: int = 0  # of those, because a signal or an analyst says so
    recovered: int = 0  # fell from high or critical to a lower level

    @classmethod
    def between(cls, before: Scores, now: Scores) -> Self:
        """Both are indexed by company. One that had no level and is now serious has risen."""
        before = before.reindex(now.index)
        failed = has_failed(now) & ~has_failed(before) | _in_proceedings(now) & ~_in_proceedings(before)
        goes_on = ~has_failed(now) & ~has_failed(before)
        then, today = ranks_of(before["level"]), ranks_of(now["level"])
        serious = goes_on & (today >= HIGH) & (today > then.fillna(-1))
        fell = goes_on & (today < then)
        counted = (
            failed,
            goes_on & (today > then) | serious,
            fell,
            serious,
            serious & (today > ranks_of(now["model_level"]).fillna(-1)),
            fell & (then >= HIGH) & (today < HIGH),
        )
        companies = first_twins(now)
        return cls(*(companies[each].nunique() for each in counted))


def has_failed(scores: Scores) -> pd.Series:
    """In default, which `loss_pd` shows, or in proceedings."""
    return (scores["loss_pd"] == 1) | _in_proceedings(scores)


def _in_proceedings(scores: Scores) -> pd.Series:
    return scores["status"] == Status.IN_PROCEEDINGS
