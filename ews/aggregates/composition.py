"""Tells real worsening from a change that companies cause by entering or leaving a group."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ews.aggregates.scope import codes_in
from ews.core.vocabulary import GROUPINGS, LEVEL_RANKS

COUNTS = ("stayed", "entered", "left")
MOVES = ("rose", "fell")
EFFECTS = ("like_for_like", "entry_effect", "exit_effect")


def decompose(
    before: pd.DataFrame, now: pd.DataFrame, measure: str = "pd", groupings: Sequence[str] = GROUPINGS
) -> pd.DataFrame:
    """Splits the `change` in each group's mean into EFFECTS that add up to it.

    Both frames hold one quarter's scored companies, indexed by id. `like_for_like` is the change among those
    in the group both times. `entry_effect` is how far newcomers moved today's mean from theirs, and
    `exit_effect` how far the earlier mean moved when the leavers were taken out. With no stayer, all three
    are unknown. MOVES count the stayers whose level changed.
    """
    earlier = before.reindex(now.index)
    step = now["level"].map(LEVEL_RANKS).astype(float) - earlier["level"].map(LEVEL_RANKS).astype(float)
    pairs = pd.DataFrame({"now": now[measure], "then": earlier[measure], "rose": step > 0, "fell": step < 0})
    tables = {}
    for grouping in groupings:
        code, old_code = codes_in(grouping, now), codes_in(grouping, before)
        stays = (old_code.reindex(now.index) == code).to_numpy(dtype=bool)
        stayers = pairs[stays].groupby(code[stays])
        whole, old_whole = now[measure].groupby(code), before[measure].groupby(old_code)
        counts = pd.DataFrame({"stayed": stayers.size(), "entered": whole.size(), "left": old_whole.size()})
        table = counts.join(stayers[list(MOVES)].sum()).fillna(0).astype(np.int64)
        table[["entered", "left"]] = table[["entered", "left"]].sub(table["stayed"], axis=0)
        means = stayers[["now", "then"]].mean()
        tables[grouping] = table.assign(
            change=whole.mean() - old_whole.mean(),
            like_for_like=means["now"] - means["then"],
            entry_effect=whole.mean() - means["now"],
            exit_effect=means["then"] - old_whole.mean(),
        )
    return pd.concat(tables, names=["grouping", "code"])
