"""What a run's steps work from. All of it follows from the run's record, so any process can rebuild it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ews.arrays import Floats, Ints
from ews.models.firth import FirthModel, default_probability
from ews.models.lstm import YEARS, TwoStepLstm
from ews.quarters import format_quarter, parse_quarter
from ews.ratios.history import RATIO_ITEMS, RatioHistory, ratio_history
from ews.store import inputs, runs
from ews.store.database import Engine
from ews.threat.standing import Standing, standing_in

# Quarters read before the window: a late annual filer's window ends up to seven quarters back, and its
# first trailing year, built from year-to-date figures, needs up to eight more.
HISTORY_MARGIN = 16
LSTM_QUARTERS = 4 * YEARS


@dataclass
class RunContext:
    engine: Engine
    run: runs.Run

    @classmethod
    def resume(cls, engine: Engine, run_id: int) -> "RunContext":
        with engine.connect() as connection:
            return cls(engine, runs.get_run(connection, run_id))

    @property
    def quarter(self) -> int:
        return parse_quarter(self.run.quarter)

    @cached_property
    def firth(self) -> FirthModel:
        with self.engine.connect() as connection:
            return FirthModel.model_validate_json(runs.model_document(connection, self.run.firth_model))

    @cached_property
    def lstm(self) -> TwoStepLstm:
        with self.engine.connect() as connection:
            return TwoStepLstm.model_validate_json(runs.model_document(connection, self.run.lstm_model))

    @cached_property
    def companies(self) -> pd.DataFrame:
        with self.engine.connect() as connection:
            return inputs.monitored_companies(connection, self.run.load_id, self.run.quarter)

    @cached_property
    def events(self) -> pd.DataFrame:
        with self.engine.connect() as connection:
            return inputs.read_events(connection, self.run.load_id, self.run.quarter)

    @cached_property
    def history(self) -> RatioHistory:
        length = max(self.run.settings.forecast_window, LSTM_QUARTERS) + HISTORY_MARGIN
        quarters = range(self.quarter + 1 - length, self.quarter + 1)
        with self.engine.connect() as connection:
            statements = inputs.read_statements(
                connection, self.run.load_id, format_quarter(quarters.start), self.run.quarter, RATIO_ITEMS
            )
        return ratio_history(statements, self.companies.index, quarters, self.firth.variables)

    @cached_property
    def standing(self) -> Standing:
        return self.standing_in(self.quarter)

    def standing_in(self, quarter: int) -> Standing:
        return standing_in(
            quarter, self.history, self.events, self.companies["last_period"].notna().to_numpy()
        )

    def score_ahead(self, cells: Ints, values: Floats) -> tuple[Floats, Floats, Ints]:
        """The threat, pd and rank of the level if `standing.rows[cells]` had these variables in a year."""
        settings, threat = self.run.settings, self.firth.threat(values)
        rank = np.searchsorted(settings.thresholds, threat, side="right")
        return threat, default_probability(threat, settings.base_rate), rank

    def result(self, name: str) -> pd.DataFrame:
        """What an earlier step of this run stored."""
        with self.engine.connect() as connection:
            return runs.read_result(connection, self.run.id, name)


Results = dict[str, pd.DataFrame]
Step = Callable[[RunContext], Results]
