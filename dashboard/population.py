"""A run's scored companies as arrays in memory, and the sums over them that pages show.

A run is read once, and the present once after each change. Any cut then takes a millisecond or two.
"""

from collections import OrderedDict
from dataclasses import dataclass, field, replace
from threading import Lock
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import compute

from ews.aggregates.scope import ECONOMY, PLACES, Scope
from ews.core.arrays import Flags, Floats, Ints
from ews.core.vocabulary import LEVEL_RANKS, LEVELS, Status
from ews.store import browsing
from ews.store.database import Connection
from ews.store.runs import Run

WEIGHT_COLUMNS = {"assets": "total_assets", "employees": "employees", "exposure": "exposure"}
HISTORY_QUARTERS = 20
MOST_RUNS_KEPT = 2 * HISTORY_QUARTERS
Key = tuple[int, bool, int]


@dataclass(frozen=True)
class Cut:
    """Which companies, and what each counts for."""

    scope: Scope = ECONOMY
    size: str = ""
    weight: str = "count"

    def of(self, scope: Scope) -> "Cut":
        return replace(self, scope=scope)


@dataclass(frozen=True, eq=False)
class Population:
    """The rows are in order of pd, highest first."""

    statuses: dict[str, int]  # of all monitored companies; the rest is about those with a score
    ids: pa.Array
    carried: Flags
    places: dict[str, pd.Categorical]  # for each grouping, and "size"
    weights: dict[str, Floats]  # 0 where unknown
    level: Ints
    previous_level: Ints  # -1 for none
    chance: Floats
    chance_ahead: Floats
    _group_means: dict[tuple[str, ...], dict[str, float]] = field(default_factory=dict)
    _rows_in: "WeakKeyDictionary[Population, Ints]" = field(default_factory=WeakKeyDictionary)

    @classmethod
    def of(cls, monitored: pd.DataFrame, counted: pd.Series) -> "Population":
        scored = monitored[counted].sort_values("pd", ascending=False, kind="stable")
        places = {
            name: pd.Categorical(scored[column]) for name, column in (PLACES | {"size": "size"}).items()
        }
        places["all"] = pd.Categorical.from_codes(np.zeros(len(scored), np.int8), ["all"])
        weights = {
            name: scored[column].fillna(0).clip(lower=0).to_numpy() for name, column in WEIGHT_COLUMNS.items()
        }
        level, previous = (
            scored[name].map(LEVEL_RANKS).fillna(-1).to_numpy(np.int8) for name in ("level", "previous_level")
        )
        return cls(
            monitored["status"].value_counts().to_dict(),
            pa.array(scored["company_id"].tolist(), pa.string()),
            (scored["status"] != Status.SCORED).to_numpy(dtype=bool),
            places,
            {"count": np.ones(len(scored)), **weights},
            level,
            previous,
            scored["pd"].to_numpy(),
            scored["pd_ahead"].to_numpy(),
        )

    def rows(self, cut: Cut) -> Ints:
        held = self._in(*cut.scope.key)
        return np.flatnonzero(held & self._in("size", cut.size) if cut.size else held)

    def _in(self, grouping: str, code: str) -> Flags:
        return np.asarray(self.places[grouping] == code)

    def ids_at(self, rows: Ints) -> list[str]:
        return self.ids.take(rows).to_pylist()

    def _sums(self, by: str, rows: Ints, values: Floats | None = None) -> Floats:
        place = self.places[by]
        if by == "all":
            return np.array([len(rows) if values is None else values.sum()], dtype=float)
        return np.bincount(place.codes[rows], values, len(place.categories)).astype(float)

    def _means(self, by: str, rows: Ints, weight: str, values: Floats) -> Floats:
        weights = self.weights[weight][rows]
        total = self._sums(by, rows, weights)
        return self._sums(by, rows, weights * values) / np.where(total > 0, total, np.nan)

    def mean_chance(self, cut: Cut) -> float:
        """Remembered for a whole grouping at once, because a chart asks it of every quarter."""
        key = cut.scope.grouping, cut.size, cut.weight
        if key not in self._group_means:
            self._group_means[key] = self.mean_chances(cut.of(ECONOMY), cut.scope.grouping)
        return self._group_means[key].get(cut.scope.code, np.nan)

    def mean_chances(self, cut: Cut, by: str) -> dict[str, float]:
        """NaN for a group with no company, or no weight."""
        rows = self.rows(cut)
        means = self._means(by, rows, cut.weight, self.chance[rows])
        return dict(zip(self.places[by].categories.tolist(), means.tolist(), strict=True))

    def groups(self, cut: Cut, by: str, before: "Population | None") -> pd.DataFrame:
        """One row for each group of the cut.

        `real` is the change in mean pd among the companies that were in the group both times, at today's
        weights. `mix` is the rest of the `change`: companies that entered or left, and weights that shifted.
        """
        rows, codes = self.rows(cut), self.places[by].categories
        mean = self._means(by, rows, cut.weight, self.chance[rows])
        columns = {
            "companies": self._sums(by, rows).astype(int),
            "weight": self._sums(by, rows, self.weights[cut.weight][rows]),
            "mean_pd": mean,
            "pd_ahead": self._means(by, rows, cut.weight, self.chance_ahead[rows]),
            "at_risk": self._means(
                by, rows, cut.weight, (self.level[rows] >= LEVEL_RANKS["high"]).astype(float)
            ),
        }
        names = ("change", "real", "mix", "entered", "left")
        changes = dict.fromkeys(names, np.full(len(codes), np.nan))
        if before is not None and len(before.ids):
            changes = dict(zip(names, self._changes(cut, by, before, mean), strict=True))
        table = pd.DataFrame(columns | changes, index=codes)
        return table[columns["companies"] > 0]

    def _changes(self, cut: Cut, by: str, before: "Population", mean: Floats) -> tuple[Floats, ...]:
        rows, old_rows, place = self.rows(cut), before.rows(cut), self.places[by]
        old_codes = np.full(len(before.ids), -1)
        old_codes[old_rows] = before.places[by].set_categories(place.categories).codes[old_rows]
        if before not in self._rows_in:
            self._rows_in[before] = compute.index_in(self.ids, before.ids).fill_null(-1).to_numpy()
        found = self._rows_in[before][rows]
        stays = (found >= 0) & (old_codes[found] == place.codes[rows])
        stayers, stayed = rows[stays], self._sums(by, rows[stays])
        real = self._means(by, stayers, cut.weight, self.chance[stayers] - before.chance[found[stays]])
        old_means = before.mean_chances(cut, by)
        change = mean - np.array([old_means.get(code, np.nan) for code in place.categories.tolist()])
        were = np.bincount(old_codes[old_codes >= 0], minlength=len(place.categories))
        return change, real, change - real, self._sums(by, rows) - stayed, were - stayed

    def level_counts(self) -> dict[str, int]:
        return dict(zip(LEVELS, np.bincount(self.level, minlength=len(LEVELS)).tolist(), strict=True))

    def moves(self) -> Ints:
        """Companies by their level a quarter ago (rows) and now (columns)."""
        known, count = self.previous_level >= 0, len(LEVELS)
        cells = self.previous_level[known] * count + self.level[known]
        return np.bincount(cells, minlength=count**2).reshape(count, count)


class Populations:
    """Keeps the runs that were last asked for."""

    def __init__(self) -> None:
        self._kept: OrderedDict[Key, Population] = OrderedDict()
        self._keeping, self._reading = Lock(), Lock()

    def of(self, connection: Connection, run: Run, earlier: bool = False) -> Population:
        """With `earlier`, what the present is compared with."""
        key = run.id, earlier, run.revision
        if found := self._find(key):
            return found
        with self._reading:
            if not (found := self._find(key)):
                monitored = (browsing.earlier_population if earlier else browsing.population)(connection, run)
                found = Population.of(monitored, run.counts(monitored))
            with self._keeping:
                for outdated in [other for other in self._kept if other[:2] == key[:2]]:
                    del self._kept[outdated]
                self._kept[key] = found
                if len(self._kept) > MOST_RUNS_KEPT:
                    self._kept.popitem(last=False)
            return found

    def _find(self, key: Key) -> Population | None:
        with self._keeping:
            if key in self._kept:
                self._kept.move_to_end(key)
            return self._kept.get(key)
