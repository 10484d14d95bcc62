"""The company that a page is about. Each tab reads only what it shows."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from ews.pipeline.scenario import cached_models
from ews.ratios.catalogue import RATIOS
from ews.scoring.signs import COLLAPSES
from ews.store import company_file, runs
from ews.store.alerts import worklist
from ews.store.company_file import AnyRow
from ews.store.shards import Shard

from ...view import View


@dataclass
class Subject:
    view: View
    history: dict[str, AnyRow]  # its scores, by quarter

    @property
    def now(self) -> AnyRow:
        return self.history[self.view.quarter]

    @cached_property
    def earlier_quarter(self) -> str | None:
        """The last before this one in which it had a score.

        For the present, on another statement if it had one: late statements are added to earlier quarters.
        """
        scored = [
            quarter
            for quarter, row in self.history.items()
            if row.pd is not None and quarter < self.view.quarter
        ]
        if self.view.is_present:
            period = self.now.statement_period
            scored = [
                quarter for quarter in scored if self.history[quarter].statement_period != period
            ] or scored
        return max(scored, default=None)

    @cached_property
    def outlook(self) -> AnyRow | None:
        return company_file.outlook(self.view.connection, self.view.run, self.now.company_id)

    @cached_property
    def variables(self) -> dict[str, dict[str, AnyRow]]:
        """By quarter, and then in the catalogue's order."""
        found = company_file.variables(self.view.connection, self.view.history, self.now.company_id)
        return {
            quarter: {name: rows[name] for name in RATIOS if name in rows} for quarter, rows in found.items()
        }

    def values(self, quarter: str) -> dict[str, float]:
        return {name: row.value for name, row in self.variables[quarter].items()}

    @cached_property
    def effects(self) -> dict[str, dict[str, float]]:
        """By quarter and reason. A run from before there were reasons has none."""
        return company_file.effects(self.view.connection, self.view.history, self.now.company_id)

    @cached_property
    def alerted(self) -> list[AnyRow]:
        company_id = self.now.company_id
        return worklist.adverse_alerts(self.view.connection, [company_id], self.view.run).get(company_id, [])

    @cached_property
    def events(self) -> pd.DataFrame:
        return company_file.events_of(self.view.connection, self.view.run, self.now.company_id)

    @cached_property
    def open_signals(self) -> pd.DataFrame:
        shard = Shard(ids=[self.now.company_id])
        return runs.read_result(self.view.connection, self.view.run.id, "open_signals", (), shard).astype(
            {"is_minor": bool}
        )

    @property
    def has_learned_signals(self) -> bool:
        return bool(cached_models(self.view.connection, self.view.run).combination.signals)

    @property
    def collapses(self) -> list[str]:
        """After one, good ratios are no praise."""
        return [sign for sign in (self.now.signs or "").split() if sign in COLLAPSES]
