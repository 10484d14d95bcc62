"""The published runs behind one report, and what of them it may show."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import pandas as pd

from ews.aggregates.release import LOOKS_BACK, Release, release_of
from ews.aggregates.scope import PLACES
from ews.aggregates.suppression import Key, places_of
from ews.core.caching import cached_property
from ews.core.errors import EwsError
from ews.core.quarters import canonical_quarter, shift_quarter
from ews.store import runs
from ews.store.database import Connection
from ews.store.runs import Run

_COLUMNS = (
    "company_id",
    "status",
    "pd",
    "pd_ageing",
    "level",
    "total_assets",
    "unconverted",
    "statement_period",
    "krs",
    "nip",
    *PLACES.values(),
)


@dataclass
class Sources:
    connection: Connection
    runs: dict[str, Run]  # up to the report's own, which is the last
    public: bool
    _monitored: dict[str, pd.DataFrame] = field(default_factory=dict)
    _releases: dict[str, Release] = field(default_factory=dict)

    @classmethod
    def open(cls, connection: Connection, quarter: str | None, public: bool) -> "Sources":
        published = runs.published_runs(connection)
        if not published:
            raise EwsError("There are no results yet. Load statements with `ews ingest`, then `ews update`.")
        try:
            last = canonical_quarter(quarter) if quarter else runs.default_quarter(published)
        except ValueError as error:
            raise EwsError(f"{error}.") from None
        if last not in published:
            raise EwsError(f"{last} has no published run. Make one with `ews run --quarter {last}`.")
        return cls(connection, {name: run for name, run in published.items() if name <= last}, public)

    @cached_property
    def run(self) -> Run:
        return self.runs[max(self.runs)]

    @cached_property
    def previous(self) -> str | None:
        return max((quarter for quarter in self.runs if quarter < self.run.quarter), default=None)

    def new_model_from(self, since: str) -> str | None:
        """The latest quarter after `since` whose scores are not on the scale of the run before it."""
        scales = {
            quarter: (run.model_set, run.firth_model, run.settings.base_rate, run.settings.thresholds)
            for quarter, run in self.runs.items()
            if quarter >= since
        }
        return max(
            (later for earlier, later in pairwise(scales) if scales[earlier] != scales[later]), default=None
        )

    def shares_codes(self, quarter: str) -> bool:
        """A code means something else in the other version of the PKD."""
        return self.runs[quarter].settings.pkd_version == self.run.settings.pkd_version

    def monitored(self, quarter: str) -> pd.DataFrame:
        if quarter not in self._monitored:
            table = self.read(quarter, "scores", _COLUMNS).set_index("company_id")
            self._monitored[quarter] = table.assign(
                place=places_of(table), counted=self.runs[quarter].counts(table)
            )
        return self._monitored[quarter]

    def scored(self, quarter: str) -> pd.DataFrame:
        monitored = self.monitored(quarter)
        return monitored[monitored["counted"]]

    def read(self, quarter: str, table: str, columns: Sequence[str] = ()) -> pd.DataFrame:
        return runs.read_result(self.connection, self.runs[quarter].id, table, columns)

    def release(self, quarter: str) -> Release:
        if quarter not in self._releases:
            before = (shift_quarter(quarter, -lag) for lag in range(1, LOOKS_BACK + 1))
            earlier = [self.scored(other) for other in before if other in self.runs]
            self._releases[quarter] = release_of(self.scored(quarter), earlier)
        return self._releases[quarter]


def only_for(allowed: set[Key], table: pd.DataFrame, columns: Sequence[str]) -> pd.DataFrame:
    """Blanks the columns for every other group."""
    shown = pd.Series([key in allowed for key in table.index], table.index, dtype=bool)
    return table.assign(**{column: table[column].where(shown) for column in columns})
