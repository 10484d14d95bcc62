"""What a run's steps work from. All of it follows from the run's record, so any process can rebuild it."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field, replace

import pandas as pd

from ews.aggregates.industries import classify
from ews.alerts.rules import READ
from ews.core.arrays import Floats, Ints
from ews.core.caching import cached_property
from ews.core.quarters import first_day, parse_quarter
from ews.core.signals import policy
from ews.core.vocabulary import PKD_GROUPINGS
from ews.models.combination.model import ModelSet
from ews.pipeline.models.active import models_of_run
from ews.pipeline.run.known import Known
from ews.ratios.history import RatioHistory, ratio_history
from ews.scoring.scorer import Scorer, quarters_read
from ews.scoring.standing import Standing
from ews.store import runs
from ews.store.database import Connection, Engine
from ews.store.shards import EVERYONE, Shard
from ews.store.signals import read_signals

SUMMED = (
    *("company_id", "status", "sector", "total_assets", "risk"),
    *(f"pkd_{grouping}" for grouping in PKD_GROUPINGS),
    *(name + when for name in ("threat", "pd", "level") for when in ("", "_ahead")),
)


def known_to(connection: Connection, run: runs.Run, shard: Shard) -> Known:
    quarters = quarters_read(run.moment, run.settings)
    known = Known.read(connection, run.load_id, quarters, run.settings.calendar, run.known_by, shard)
    signals = read_signals(connection, run.load_id, shard, since=first_day(run.moment.quarter - 1))
    return replace(
        known, signals=signals, policy=policy(run.settings.signals), monitored_on=run.moment.last_day
    )


@dataclass
class RunContext:
    engine: Engine
    run: runs.Run
    shard: Shard = EVERYONE
    transaction: Connection | None = None  # an update does all its work in one
    same_statements: Sequence[str] = ()  # of the companies in an update, those whose forecasts still hold
    _forecasts: pd.DataFrame | None = field(default=None, init=False, repr=False)

    @classmethod
    def resume(cls, engine: Engine, run_id: int) -> "RunContext":
        with engine.connect() as connection:
            return cls(engine, runs.get_run(connection, run_id))

    def connect(self) -> AbstractContextManager[Connection]:
        return nullcontext(self.transaction) if self.transaction else self.engine.connect()

    @property
    def quarter(self) -> int:
        return parse_quarter(self.run.quarter)

    @cached_property
    def models(self) -> ModelSet:
        with self.connect() as connection:
            return models_of_run(connection, self.run)

    @cached_property
    def known(self) -> Known:
        with self.connect() as connection:
            return known_to(connection, self.run, self.shard)

    @property
    def companies(self) -> pd.DataFrame:
        return self.known.companies

    @cached_property
    def history(self) -> RatioHistory:
        return self.history_of(self.known)

    def history_of(self, known: Known) -> RatioHistory:
        return ratio_history(known.statements, known.companies.index, known.quarters, self.models.variables)

    @cached_property
    def standing(self) -> Standing:
        return self.known.standing(self.run.moment, self.history)

    @cached_property
    def placed(self) -> pd.DataFrame:
        """Each company's sector and place in the PKD hierarchy."""
        assert self.run.settings.pkd_version, "settled when the run is opened"
        return classify(self.companies, self.run.settings.pkd_version)

    @cached_property
    def facts(self) -> pd.DataFrame:
        """What the scores need to know about a company besides its statements."""
        return self.placed[["sector"]].join(self.companies["legal_form"])

    @cached_property
    def scorer(self) -> Scorer:
        return Scorer(self.history, self.standing, self.facts, self.models, self.run.settings)

    def score_ahead(self, cells: Ints, values: Floats) -> tuple[Floats, Floats, Ints]:
        """The threat, pd and rank of the level if `standing.rows[cells]` had these variables in a year."""
        return self.scorer.ahead_briefly(cells, values)

    def keep(self, results: "Results") -> None:
        """Saves later steps from reading back what a step has just stored."""
        self._forecasts = results.get("forecasts", self._forecasts)

    @property
    def forecasts(self) -> pd.DataFrame:
        """The shard's, in no set order."""
        return self.result("forecasts") if self._forecasts is None else self._forecasts

    @cached_property
    def summary(self) -> pd.DataFrame:
        """What sums over companies, and alerts, read of the scores. Only for use once all are stored."""
        return self.result("scores", *dict.fromkeys((*SUMMED, *READ)))

    def result(self, name: str, *columns: str) -> pd.DataFrame:
        """What an earlier step of this run stored, for the shard's companies."""
        with self.connect() as connection:
            return runs.read_result(connection, self.run.id, name, columns, self.shard)


Results = dict[str, pd.DataFrame]
Step = Callable[[RunContext], Results]
