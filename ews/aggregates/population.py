"""A run's scored companies as arrays in memory, and the sums over any cut of them."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import compute

from ews.aggregates.composition import COUNTS, EFFECTS, Members, ageing_in, split_change
from ews.aggregates.concentration import main_companies
from ews.aggregates.credibility import Estimate, Industries, Sums
from ews.aggregates.jobs import companies_at_risk, jobs_by
from ews.aggregates.scope import ECONOMY, PLACES, Scope, codes_in, groupings_in
from ews.aggregates.standings import BAD_NEWS, by_standing, order_of_trouble, with_bad_news
from ews.aggregates.suppression import Key
from ews.core.arrays import Flags, Floats, Ints
from ews.core.identifiers import first_twins
from ews.core.vocabulary import GROUPINGS, LEVEL_RANKS, LEVELS, UNCLASSIFIED, VOIVODESHIP, Status
from ews.scoring.levels import ranks_of
from ews.scoring.twins import counts_for_its_twins

WEIGHT_COLUMNS = {"assets": "total_assets", "employees": "employees", "exposure": "exposure"}
_PLACING = [*PLACES.values(), VOIVODESHIP, "size"]


@dataclass(frozen=True)
class Cut:
    """A choice of companies to sum over, and of what each counts for."""

    scope: Scope = ECONOMY
    size: str = ""
    weight: str = "count"

    def of(self, scope: Scope) -> "Cut":
        """The same size and weight, in another scope."""
        return replace(self, scope=scope)

    def among(self, companies: pd.DataFrame) -> pd.DataFrame:
        """Those of the companies that are in the cut."""
        held = companies[self.scope.holds(companies)]
        return held[held["size"] == self.size] if self.size else held


@dataclass(frozen=True, eq=False)
class Population:
    """A run's scored companies as arrays. The rows are in order of pd, highest first."""

    pkd_version: int
    # These four count companies with no score too. The rest is only about those with one.
    statuses: dict[str, int]
    standings: pd.DataFrame
    at_risk: pd.DataFrame  # see `companies_at_risk`
    unscored: pd.DataFrame  # see `with_bad_news`
    ids: pa.Array
    carried: Flags
    by_trouble: Ints  # the rows in the order of every list
    places: dict[str, pd.Categorical]  # for each grouping, and "size"
    weights: dict[str, Floats]  # 0 where unknown
    level: Ints
    chance: Floats
    chance_ahead: Floats
    ageing: Floats
    _group_means: dict[tuple[str, ...], dict[str, float]] = field(default_factory=dict)
    _industries: dict[tuple[str, str], Industries] = field(default_factory=dict)
    _rows_in: "WeakKeyDictionary[Population, Ints]" = field(default_factory=WeakKeyDictionary)

    @classmethod
    def of(cls, monitored: pd.DataFrame, counted: pd.Series, pkd_version: int) -> "Population":
        """From the scores of all `monitored` companies, and which of them are `counted` in the means."""
        standings = by_standing(monitored)
        at_risk = companies_at_risk(monitored).filter([*_PLACING, "employees"])
        is_twin = ~counts_for_its_twins(monitored)
        if is_twin.any():  # the id that counts stands for what all of them owe
            owed = monitored["exposure"].groupby(first_twins(monitored)).transform("sum")
            monitored, counted = monitored.assign(exposure=owed)[~is_twin], counted[~is_twin]
        scored = monitored[counted].sort_values("pd", ascending=False, kind="stable")
        places = {
            name: pd.Categorical(scored[column]) for name, column in (PLACES | {"size": "size"}).items()
        }
        places[VOIVODESHIP] = pd.Categorical(codes_in(VOIVODESHIP, scored))
        places["all"] = pd.Categorical.from_codes(np.zeros(len(scored), np.int8), ["all"])
        weights = {
            name: scored[column].fillna(0).clip(lower=0).to_numpy() for name, column in WEIGHT_COLUMNS.items()
        }
        return cls(
            pkd_version,
            monitored["status"].value_counts().to_dict(),
            standings,
            at_risk,
            with_bad_news(monitored[~counted]).filter([*_PLACING, *BAD_NEWS]),
            pa.array(scored["company_id"].tolist(), pa.string()),
            (scored["status"] != Status.SCORED).to_numpy(dtype=bool),
            order_of_trouble(scored),
            places,
            {"count": np.ones(len(scored)), **weights},
            ranks_of(scored["level"]).fillna(-1).to_numpy(np.int8),
            scored["pd"].to_numpy(),
            scored["pd_ahead"].to_numpy(),
            ageing_in(scored),
        )

    def rows(self, cut: Cut) -> Ints:
        """The positions of the cut's companies, highest PD first."""
        return np.flatnonzero(self._holds(cut))

    def _holds(self, cut: Cut) -> Flags:
        """Which companies are in the cut."""
        held = self._in(*cut.scope.key)
        for grouping, code in (("size", cut.size), (VOIVODESHIP, cut.scope.voivodeship)):
            if code:
                held = held & self._in(grouping, code)
        return held

    @property
    def has_voivodeships(self) -> bool:
        """Whether any company that is scored or at risk has a voivodeship."""
        of_scored = self.places[VOIVODESHIP].categories
        return any(of_scored != UNCLASSIFIED) or VOIVODESHIP in groupings_in(self.at_risk)

    def _in(self, grouping: str, code: str) -> Flags:
        """Which companies have that code in a grouping."""
        return np.asarray(self.places[grouping] == code)

    def worst_first(self, cut: Cut) -> Ints:
        """The positions of the cut's companies, in the order of every list."""
        return self.by_trouble[self._holds(cut)[self.by_trouble]]

    def ids_at(self, rows: Ints) -> list[str]:
        return self.ids.take(rows).to_pylist()

    def _sums(self, by: str, rows: Ints, values: Floats | None = None) -> Floats:
        """The sum of the rows' `values` for each code of the grouping `by`; without values, their count."""
        place = self.places[by]
        if by == "all":
            return np.array([len(rows) if values is None else values.sum()], dtype=float)
        return np.bincount(place.codes[rows], values, len(place.categories)).astype(float)

    def _means(self, by: str, rows: Ints, weight: str, values: Floats) -> Floats:
        """The weighted mean of the rows' `values` for each code of the grouping `by`."""
        weights = self.weights[weight][rows]
        total = self._sums(by, rows, weights)
        return self._sums(by, rows, weights * values) / np.where(total > 0, total, np.nan)

    def mean_chance(self, cut: Cut) -> float:
        """The cut's mean PD.

        It is remembered for a whole grouping at once, because a chart asks it of every quarter.
        """
        key = cut.scope.grouping, cut.scope.voivodeship, cut.size, cut.weight
        if key not in self._group_means:
            by, rows = cut.scope.grouping, self.rows(cut.of(cut.scope.at(*ECONOMY.key)))
            means = self._means(by, rows, cut.weight, self.chance[rows])
            self._group_means[key] = dict(
                zip(self.places[by].categories.tolist(), means.tolist(), strict=True)
            )
        return self._group_means[key].get(cut.scope.code, np.nan)

    def _sums_by_code(self, cut: Cut, by: str) -> dict[str, Sums]:
        """What an adjusted PD needs of each group of the cut."""
        rows = self.rows(cut)
        weights = self.weights[cut.weight][rows]
        terms = (weights > 0).astype(float), weights, weights**2, weights * self.chance[rows]
        sums = (self._sums(by, rows, term).tolist() for term in terms)
        return dict(zip(self.places[by].categories.tolist(), map(Sums, *sums), strict=True))

    def _wider(self, cut: Cut) -> Industries:
        """Every industry in the whole country, among companies of the cut's size."""
        if (cut.size, cut.weight) not in self._industries:
            sums = {
                (grouping, code): each
                for grouping in GROUPINGS
                for code, each in self._sums_by_code(cut.of(ECONOMY), grouping).items()
            }
            self._industries[cut.size, cut.weight] = Industries(sums, self.pkd_version)
        return self._industries[cut.size, cut.weight]

    def estimates(self, cut: Cut, by: str, codes: Sequence[str]) -> list[Estimate]:
        """The adjusted PD of those groups of the cut."""
        own, wider = self._sums_by_code(cut, by), self._wider(cut)

        def industry_of(code: str) -> Key:
            """What a group is drawn towards.

            A voivodeship, or the unclassified, is a part of the cut's own.
            """
            is_part = by not in PLACES or (code == UNCLASSIFIED and not cut.scope.has_all_industries)
            return cut.scope.key if is_part else (by, code)

        return [wider.estimate(industry_of(code), own[code]) if code in own else Estimate() for code in codes]

    def jobs(self, cut: Cut, by: str, codes: Sequence[str]) -> pd.DataFrame:
        """The companies and jobs at risk in those groups of the cut, as `jobs_by` gives them."""
        held = cut.among(self.at_risk)
        return jobs_by(held, codes_in(by, held), pd.Index(codes))

    def left_out(self, cut: Cut, by: str) -> pd.DataFrame:
        """Counts the BAD_NEWS of the cut's companies with no score, for each group that has any."""
        held = cut.among(self.unscored)
        return held[BAD_NEWS].groupby(codes_in(by, held)).sum()

    def groups(self, cut: Cut, by: str, before: "Population | None") -> pd.DataFrame:
        """One row for each group of the cut. See `split_change` for the columns that compare.

        `main_company` is the row of a company that has most of the group's danger, or -1.
        """
        rows, codes = self.rows(cut), self.places[by].categories
        danger = self.weights[cut.weight][rows] * self.chance[rows]
        main, share = main_companies(self.places[by].codes[rows], danger, self.level[rows], len(codes))
        mean = self._means(by, rows, cut.weight, self.chance[rows])
        columns = {
            "companies": self._sums(by, rows).astype(int),
            "weight": self._sums(by, rows, self.weights[cut.weight][rows]),
            "mean_pd": mean,
            "main_company": np.append(rows, -1)[main],
            "main_share": share,
            "pd_ahead": self._means(by, rows, cut.weight, self.chance_ahead[rows]),
            "at_risk": self._means(
                by, rows, cut.weight, (self.level[rows] >= LEVEL_RANKS["high"]).astype(float)
            ),
        }
        changes = dict.fromkeys((*COUNTS, "change", *EFFECTS), np.full(len(codes), np.nan))
        if before is not None and len(before.ids):
            if before not in self._rows_in:
                self._rows_in[before] = compute.index_in(self.ids, before.ids).fill_null(-1).to_numpy()
            members = before._members(cut, by, codes), self._members(cut, by, codes)
            changes = split_change(*members, self._rows_in[before], len(codes))
        table = pd.DataFrame(columns | changes, index=codes)[columns["companies"] > 0]
        estimates = self.estimates(cut, by, table.index.tolist())
        return table.join(pd.DataFrame(estimates, table.index, Estimate._fields, dtype=float))

    def _members(self, cut: Cut, by: str, codes: pd.Index) -> Members:
        """The companies as `split_change` takes them, with those outside the cut in no group."""
        rows, groups = self.rows(cut), np.full(len(self.ids), -1)
        groups[rows] = self.places[by].set_categories(codes).codes[rows]
        return Members(groups, self.chance, self.weights[cut.weight], self.ageing)

    def level_counts(self) -> dict[str, int]:
        return dict(zip(LEVELS, np.bincount(self.level, minlength=len(LEVELS)).tolist(), strict=True))
