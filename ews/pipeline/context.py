"""What a run's steps work from. All of it follows from the run's record, so any process can rebuild it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from ews.arrays import Floats, Ints
from ews.models.cases import YEARS
from ews.models.model_set import ModelSet
from ews.pipeline.active_models import models_of_run
from ews.quarters import format_quarter, parse_quarter
from ews.ratios.history import RATIO_ITEMS, RatioHistory, ratio_history
from ews.store import inputs, runs
from ews.store.database import Engine
from ews.store.shards import EVERYONE, Shard
from ews.threat.industries import classify
from ews.threat.scoring import Scorer
from ews.threat.standing import Standing, standing_in

# Quarters read before the window: a late annual filer's window ends up to seven quarters back, and its
# first trailing year, built from year-to-date figures, needs up to eight more.
HISTORY_MARGIN = 16
LSTM_QUARTERS = 4 * YEARS


def quarters_read(run: runs.Run) -> range:
    end = parse_quarter(run.quarter) + 1
    return range(end - max(run.settings.forecast_window, LSTM_QUARTERS) - HISTORY_MARGIN, end)


@dataclass
class RunContext:
    engine: Engine
    run: runs.Run
    shard: Shard = EVERYONE

    @classmethod
    def resume(cls, engine: Engine, run_id: int) -> "RunContext":
        with engine.connect() as connection:
            return cls(engine, runs.get_run(connection, run_id))

    @property
    def quarter(self) -> int:
        return parse_quarter(self.run.quarter)

    @cached_property
    def models(self) -> ModelSet:
        with self.engine.connect() as connection:
            return models_of_run(connection, self.run)

    @cached_property
    def companies(self) -> pd.DataFrame:
        with self.engine.connect() as connection:
            return inputs.monitored_companies(connection, self.run.load_id, self.run.quarter, self.shard)

    @cached_property
    def events(self) -> pd.DataFrame:
        with self.engine.connect() as connection:
            return inputs.read_events(connection, self.run.load_id, self.run.quarter)

    @cached_property
    def statements(self) -> pd.DataFrame:
        span = format_quarter(quarters_read(self.run).start), self.run.quarter
        with self.engine.connect() as connection:
            return inputs.read_statements(connection, self.run.load_id, *span, RATIO_ITEMS, self.shard)

    @cached_property
    def history(self) -> RatioHistory:
        return ratio_history(
            self.statements, self.companies.index, quarters_read(self.run), self.models.variables
        )

    @cached_property
    def standing(self) -> Standing:
        return self.standing_in(self.quarter)

    def standing_in(self, quarter: int) -> Standing:
        return standing_in(
            quarter, self.history, self.events, self.companies["last_period"].notna().to_numpy()
        )

    @cached_property
    def placed(self) -> pd.DataFrame:
        """Each company's sector and place in the PKD hierarchy."""
        assert self.run.settings.pkd_version, "open_run settles the version"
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

    def result(self, name: str, *columns: str) -> pd.DataFrame:
        """What an earlier step of this run stored, for the shard's companies."""
        with self.engine.connect() as connection:
            return runs.read_result(connection, self.run.id, name, columns, self.shard)


Results = dict[str, pd.DataFrame]
Step = Callable[[RunContext], Results]
