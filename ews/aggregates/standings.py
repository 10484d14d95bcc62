"""Divides all companies, each counted once, by how they stand: failed, at a level, or with none."""

import numpy as np
import pandas as pd

from ews.aggregates.movement import HIGH, has_failed
from ews.core.arrays import Ints
from ews.core.frames import Scores
from ews.core.identifiers import first_twins
from ews.core.vocabulary import AT_RISK_LEVELS, FAILED, LEVELS, STANDINGS, Status
from ews.scoring.levels import ranks_of

AT_RISK = [FAILED, "critical", "high"]
BAD_NEWS = ["failed", "serious", "stopped_filing"]


def order_of_trouble(scores: Scores) -> Ints:
    """The rows' positions in the one order of lists: defaults and proceedings, then level, then exposure."""
    rows = scores.reindex(columns=["status", "level", "loss_pd", "exposure", "pd"])
    rank = ranks_of(rows["level"]).fillna(-1)
    rank = rank.mask(rows["status"] == Status.STOPPED_FILING, rank.clip(lower=HIGH))
    rank = rank.mask(has_failed(rows), len(LEVELS))
    return np.lexsort([-key.astype(float).fillna(-1) for key in (rows["pd"], rows["exposure"], rank)])


def worst_first(scores: Scores) -> Scores:
    """The scores in the order of every list; see `order_of_trouble`."""
    return scores.iloc[order_of_trouble(scores)]


def with_bad_news(scores: Scores) -> Scores:
    """The companies that have any of BAD_NEWS, with a column for each. Only the first that holds is true."""
    rows = scores.reindex(columns=["status", "level", "loss_pd"])
    holds = has_failed(rows), rows["level"].isin(AT_RISK_LEVELS), rows["status"] == Status.STOPPED_FILING
    first = np.select(holds, BAD_NEWS, "")
    return scores.assign(**{name: first == name for name in BAD_NEWS})[first != ""]


def by_standing(scores: Scores) -> pd.DataFrame:
    """`companies`, `exposure`, `expected_loss` and the exposure `without_pd`, for each of STANDINGS."""
    rows = scores.reindex(columns=["status", "level", "loss_pd", "exposure", "expected_loss"])
    rank = ranks_of(rows["level"]).fillna(-1).mask(has_failed(rows), len(LEVELS)).astype(int)
    twins = first_twins(scores)
    sums = rows[["exposure", "expected_loss"]].astype(float)
    sums = sums.assign(
        companies=~twins.duplicated(), without_pd=sums["exposure"].where(sums["expected_loss"].isna())
    )
    # Of the ids that are one company, the worst speaks for all.
    table = sums.groupby(rank.groupby(twins).transform("max")).sum()
    return table.reindex(range(len(LEVELS), -2, -1), fill_value=0).set_axis(list(STANDINGS))
