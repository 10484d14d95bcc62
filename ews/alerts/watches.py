"""Remembers how high each company or group was last reported, so that hovering raises no new alert."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

# A fall counts once it has lasted two quarters and cleared the margin, or has lasted a year.
QUARTERS_TO_RECOVER = 2
QUARTERS_TO_RECOVER_WITHIN_MARGIN = 4
STATE_COLUMNS = ["watch", "subject", "held", "quarters_below"]


@dataclass
class Watches:
    """Takes last quarter's states, and collects this quarter's."""

    before: pd.DataFrame
    after: list[pd.DataFrame] = field(default_factory=list)

    def follow(
        self, watch: str, rank: pd.Series, previous: pd.Series, within_margin: pd.Series | None = None
    ) -> pd.DataFrame:
        """For each subject with a `rank`: what was `held`, what is `now`, and whether it `rose` or `fell`.

        `previous` is last quarter's rank, which stands in where that quarter left no state.
        `within_margin` is the rank under thresholds lowered by the margin.
        """
        rank = rank.dropna().astype(int)
        state = self.before[self.before["watch"] == watch].set_index("subject").reindex(rank.index)
        known = np.fmax(state["held"].astype(float), previous.astype(float).reindex(rank.index))
        held = known.fillna(0).astype(int)
        below = (state["quarters_below"].fillna(0).astype(int) + 1).where(rank < held, 0)
        near = rank if within_margin is None else np.maximum(within_margin.reindex(rank.index), rank)
        outlasted = below >= QUARTERS_TO_RECOVER_WITHIN_MARGIN
        fell = outlasted | ((below >= QUARTERS_TO_RECOVER) & (near < held))
        now = held.mask(fell, near).mask(outlasted | (rank > held), rank).astype(int)

        states = pd.DataFrame({"watch": watch, "held": now, "quarters_below": below.mask(fell, 0)})
        self.after.append(states[now > 0].rename_axis("subject").reset_index()[STATE_COLUMNS])
        return pd.DataFrame(
            {"rank": rank, "held": held, "new": known.isna(), "now": now, "rose": rank > held, "fell": fell}
        )
