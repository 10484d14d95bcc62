"""Remembers how high each company or group was last reported, so that hovering raises no new alert."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ews.core.frames import WatchStates

# A fall counts once it has lasted two quarters and cleared the margin, or has lasted a year.
QUARTERS_TO_RECOVER = 2
QUARTERS_TO_RECOVER_WITHIN_MARGIN = 4
# `basis` is the quarter of the evidence that raised `held` from `held_before`, which is -1 for a newcomer.
STATE_COLUMNS = ["watch", "subject", "held", "below_since", "basis", "held_before"]


@dataclass
class Watches:
    """Takes the states of the last comparison, and collects this one's."""

    before: pd.DataFrame
    after: list[pd.DataFrame] = field(default_factory=list)

    def follow(
        self,
        watch: str,
        rank: pd.Series,
        previous: pd.Series,
        evidence: pd.DataFrame,
        within_margin: pd.Series | None = None,
    ) -> pd.DataFrame:
        """For each subject with a `rank`: what was `held`, what is `now`, and whether it `rose` or `fell`.

        `previous` is the rank at the last comparison, which stands in where that left no state.
        `within_margin` is the rank under thresholds lowered by the margin.
        `evidence` has the quarter that is the rank's `basis`, those that it speaks for (`since`, `until`),
        whether it `may_fall`, and whether it `may_revoke`. A rise is revoked when its own basis is restated,
        and `revoked` then holds that basis.
        """
        rank = rank.dropna().astype(int)
        states, previous = self._states(watch), previous.astype(float).reindex(rank.index)
        # Most subjects were and are at the lowest rank, where nothing can happen.
        live = ((rank > 0) | (previous > 0) | (states.index.get_indexer(rank.index) >= 0)).to_numpy()
        still = {"held": 0, "new": previous.isna(), "now": 0, "rose": False, "fell": False, "revoked": np.nan}
        columns = {name: np.array(np.broadcast_to(value, len(rank))) for name, value in still.items()}
        for name, values in self._follow(watch, rank[live], previous[live], evidence, within_margin).items():
            columns[name][live] = values
        return pd.DataFrame({"rank": rank, **columns})

    def _follow(
        self,
        watch: str,
        rank: pd.Series,
        previous: pd.Series,
        evidence: pd.DataFrame,
        within_margin: pd.Series | None,
    ) -> dict[str, pd.Series]:
        state, evidence = self._states(watch).reindex(rank.index), evidence.reindex(rank.index)
        told = np.fmax(state["held"], previous)
        state = state.where(state["held"] >= told)
        restated = (evidence["basis"] <= state["basis"]) & (rank != told) & evidence["may_revoke"]
        revoked = state["basis"].where(restated & (rank < told))
        known, state = told.mask(restated, state["held_before"].replace(-1, np.nan)), state.mask(restated)

        held = known.fillna(0).astype(int)
        below_since = state["below_since"].fillna(evidence["since"]).where(rank < held)
        below = (evidence["until"] - below_since + 1).where(evidence["may_fall"])
        near = rank if within_margin is None else np.maximum(within_margin.reindex(rank.index), rank)
        outlasted, rose = below >= QUARTERS_TO_RECOVER_WITHIN_MARGIN, rank > held
        fell = outlasted | ((below >= QUARTERS_TO_RECOVER) & (near < held))
        now = held.mask(fell, near).mask(outlasted | rose, rank).astype(int)
        states = {
            "held": now,
            "below_since": below_since.mask(fell),
            "basis": state["basis"].mask(rose, evidence["basis"]).mask(fell),
            "held_before": state["held_before"].mask(rose, known.fillna(-1)).mask(fell),
        }
        self._keep(watch, pd.DataFrame(states)[now > 0])
        return {"held": held, "new": known.isna(), "now": now, "rose": rose, "fell": fell, "revoked": revoked}

    def later_than_ever(self, watch: str, quarters: pd.Series) -> pd.Series:
        """For what happens at a time and cannot be recovered from. Gives the quarters that are news."""
        held, quarters = self._states(watch)["held"], quarters.dropna()
        news = quarters[~(quarters <= held.reindex(quarters.index))]
        self._keep(watch, news.combine_first(held).to_frame("held"))
        return news

    def anew(self, watch: str, days: pd.Series, ranks: pd.Series) -> pd.Series:
        """For what is news each time: whether each subject is new, has a later day or has a higher rank."""
        state = self._states(watch).reindex(days.index)
        self._keep(watch, pd.DataFrame({"held": ranks, "basis": days}))
        return state["held"].isna() | (ranks > state["held"]) | (days > state["basis"].fillna(-np.inf))

    def subjects(self, watch: str) -> pd.Index:
        return self._states(watch).index

    def _states(self, watch: str) -> pd.DataFrame:
        states = self.before[self.before["watch"] == watch].set_index("subject")
        return states[STATE_COLUMNS[2:]].astype(float).set_axis(states.index.astype("str"))

    def _keep(self, watch: str, states: WatchStates) -> None:
        states = states.reindex(columns=STATE_COLUMNS[2:]).astype("Int64").rename_axis("subject")
        self.after.append(states.reset_index().assign(watch=watch)[STATE_COLUMNS])
