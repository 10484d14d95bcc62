"""What a run compares its companies with, and the reasons for what has changed since."""

from dataclasses import dataclass

import pandas as pd
from scipy.special import logit

from ews.alerts.rules import COMPARED
from ews.core.caching import cached_property
from ews.core.filing_calendar import DAY, Moment
from ews.core.quarters import format_quarter
from ews.pipeline.run.context import RunContext
from ews.scoring import reasons
from ews.scoring.scorer import Scorer
from ews.store import runs


@dataclass
class Baseline:
    """For a quarter, the scores shown for the one before; if it was never run, what they would have been.

    Recomputing a published quarter would hide a crossing made by a statement that arrived after its run.
    The present is never compared with one: late statements are added to it, and would hide their own news.
    """

    context: RunContext

    @cached_property
    def published(self) -> runs.Run | None:
        if self.context.run.is_present:
            return None
        with self.context.connect() as connection:
            return runs.published_runs(connection).get(format_quarter(self.context.quarter - 1))

    def _shown(self, name: str, *columns: str) -> pd.DataFrame:
        assert self.published
        with self.context.connect() as connection:
            return runs.read_result(connection, self.published.id, name, columns, self.context.shard)

    @cached_property
    def _scorer(self) -> Scorer:
        context, run = self.context, self.context.run
        known, history, grace = context.known, context.history, run.settings.grace_days
        if run.is_present:
            known, moment = known.by(run.compared_with), Moment.of_day(run.compared_with, grace)
            history = context.history_of(known)
        else:
            day = min(run.settings.calendar.deadline(context.quarter - 1) + DAY, run.moment.day)
            moment = Moment.of_quarter(context.quarter - 1, day, grace)
        return Scorer(history, known.standing(moment, history), context.facts, context.models, run.settings)

    @cached_property
    def _recomputed(self) -> pd.DataFrame:
        return self._scorer.everyone(self._scorer.now())

    @cached_property
    def scores(self) -> pd.DataFrame:
        if self.published:
            return self._shown("scores", "company_id", *COMPARED).set_index("company_id")
        return self._recomputed.reindex(columns=list(COMPARED))

    def changes(self, effects: pd.DataFrame, risk: pd.Series) -> pd.DataFrame:
        """Of today's effects on today's `risk`."""
        move = logit(risk) - logit(self.scores["risk"].astype(float).reindex(risk.index))
        return reasons.changes(effects, self._effects(effects, risk), move)

    def _effects(self, today: pd.DataFrame, risk: pd.Series) -> pd.DataFrame:
        same_models = self.published and self.published.model_set == self.context.run.model_set
        if same_models and len(rows := self._shown("reasons")):
            return reasons.from_rows(rows)
        before = self._recomputed["risk"].astype(float).reindex(risk.index)
        moved = before.notna() & (before != risk)
        return pd.concat([today[~moved], self._scorer.effects(before[moved])])
