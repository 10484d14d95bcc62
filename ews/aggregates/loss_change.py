"""Splits the change in expected loss by its cause."""

import numpy as np
import pandas as pd

from ews.aggregates.composition import ageing_in
from ews.aggregates.movement import has_failed
from ews.core.frames import Scores

CAUSES = ("failed", "cured", "judged", "statements", "ageing", "gained_pd", "lost_pd")


def loss_by_cause(before: Scores, now: Scores) -> pd.Series:
    """The expected loss `before` and `now`, and the CAUSES that add up to the difference.

    Both frames are indexed by company, and both losses are at today's exposure and LGD. A company that
    failed, was cured, or has a PD only once counts whole under that cause. For the others, `judged` is what
    signals and overrides add to the model's PD, and `ageing` what the age of the statement adds.
    """
    before, at_stake = before.reindex(now.index), now["exposure"] * now["lgd"]
    earlier, loss = (at_stake * before["loss_pd"]).fillna(0), now["expected_loss"].fillna(0)
    change = loss - earlier
    whole = {
        "failed": has_failed(now),
        "lost_pd": now["loss_pd"].isna(),
        "cured": has_failed(before),
        "gained_pd": before["loss_pd"].isna() | before["pd"].isna() & now["pd"].notna(),
    }
    cause = pd.Series(np.select(list(whole.values()), list(whole), ""), now.index)
    goes_on = cause == ""
    scored = (at_stake * (now["pd"] - before["pd"]))[goes_on].dropna()
    aged = (at_stake * (ageing_in(now) - ageing_in(before)))[scored.index].sum()
    parts = {name: change[cause == name].sum() for name in whole}
    parts |= {
        "judged": change[goes_on].sum() - scored.sum(),
        "statements": scored.sum() - aged,
        "ageing": aged,
    }
    return pd.Series({"before": earlier.sum(), **{name: parts[name] for name in CAUSES}, "now": loss.sum()})
