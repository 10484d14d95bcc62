"""All that a sector report may say. For a public one, what is withheld never gets this far: it is NaN."""

from dataclasses import dataclass, field
from datetime import date

import pandas as pd

from ews.aggregates.movement import Movement, has_failed
from ews.aggregates.scope import ECONOMY, Scope
from ews.core.language import Language
from ews.core.settings import RunSettings
from ews.core.vocabulary import GROUPINGS, PKD_GROUPINGS, UNCLASSIFIED
from ews.findings.industries import place_name
from ews.findings.terms import GROUPING_NAMES, SECTOR_NAMES
from ews.findings.wording import capital, money
from ews.models.record import Result
from ews.reports.country import Country
from ews.scoring.stress import Scenario

SMALL_GROUP = 10
FEWEST_RANKED = 3


@dataclass(frozen=True)
class Stress:
    """The result of a stress test on the companies of a `target`."""

    scenario: Scenario
    target: Scope
    # companies, pd_before, pd_after, rose, fell, at_risk_before, at_risk_after and without_revenue
    figures: pd.Series
    matrix: pd.DataFrame | None = None  # companies by level before (rows) and after
    companies: pd.DataFrame | None = None


@dataclass(frozen=True)
class News:
    """What has become known since a quarter. A public report has only the counts, for all companies."""

    day: date
    failed: int  # companies with a new default or new proceedings
    signalled: int  # the others, with a new critical signal
    companies: pd.DataFrame | None = None  # both, with `failed` and the kinds of signal that are `critical`
    expected_loss: float = 0  # of the scope, on that day


@dataclass(frozen=True)
class Facts:
    """All that one sector report is written from, as a page, a workbook or a mail."""

    quarter: str  # for the present, the last that has ended
    made_on: date
    days: tuple[date, date] | None  # for the present: the day it is compared with, and its own
    scope: Scope
    language: Language
    public: bool
    generated: bool
    settings: RunSettings
    models: str
    auc: float  # of models trained on the user's companies, on held-out statements; else NaN
    drift: float  # the PSI of risk among all companies; NaN if they are too few
    validation: tuple[Result, ...]  # as the models' own file has it
    missing: pd.Series  # the share of all companies that lack each variable that has gone missing
    names: dict[str, str]  # of PKD codes
    groups: pd.DataFrame  # by grouping and code: the economy, the scope and the groups within it
    trend: pd.DataFrame  # the scope, by quarter, with `economy_pd`
    previous: str | None  # the quarter that changes are measured from
    new_model_from: str | None  # the latest quarter whose models or scale differ from the run before
    movement: Movement | None  # None with nothing to compare with, or if it is withheld
    news: News | None
    unscored: float
    reasons: dict[str, int]  # companies without a score, by status
    carried: dict[str, int]  # companies on a carried score, by status
    filings: tuple[int, int] | None  # in a quarter with few: the companies that have filed, and the others
    portfolios: tuple[str, ...] = ()  # if the report covers only some
    unconverted: dict[str, int] = field(default_factory=dict)  # companies, by the currency that has no rate
    lists_companies: bool = True  # whether a workbook has its sheets of companies
    stress: Stress | None = None
    companies: pd.DataFrame | None = None  # every one monitored in the scope, the worst first
    signals: pd.DataFrame = field(default_factory=pd.DataFrame)  # those open, less the minor ones
    loss: pd.Series | None = None  # for the present; see `loss_by_cause`
    ratios: pd.DataFrame = field(default_factory=pd.DataFrame)  # medians: now, year_ago and economy
    country: Country | None = None  # None while no national figures are known
    jobs: pd.Series | None = None  # a row of `jobs_by`
    voivodeships: pd.DataFrame | None = None  # the scope in each, the worst first

    @property
    def is_present(self) -> bool:
        return self.days is not None

    @property
    def when(self) -> str:
        """The report's day or quarter, as text."""
        return self.language.day(self.days[1]) if self.days else self.language.quarter(self.quarter)

    @property
    def since(self) -> str:
        """When changes are measured from; empty for a first quarter."""
        if self.days:
            return self.language.day(self.days[0])
        return self.language.quarter(self.previous) if self.previous else ""

    @property
    def is_rescaled(self) -> bool:
        """Whether it is compared with scores of other models. The present's comparison uses its own."""
        return not self.is_present and self.new_model_from == self.quarter

    @property
    def is_for_committee(self) -> bool:
        """Whether it is a report of the present on some portfolios, which leads with money and lists."""
        return self.is_present and bool(self.portfolios)

    @property
    def title(self) -> str:
        """The scope's name, after that of the portfolios if the report covers only some."""
        if self.portfolios and self.scope != ECONOMY:
            return f"{self.name(ECONOMY)}: {self.name(self.scope)}"
        return self.name(self.scope)

    def money(self, thousands: float) -> str:
        """An amount as text, in the report's language and currency."""
        return money(thousands, self.language, self.settings.currency)

    @property
    def has_figures(self) -> bool:
        """Whether the scope has a mean PD to show: it has scored companies, and is not withheld."""
        return self.scope.key in self.groups.index

    @property
    def has_no_company(self) -> bool:
        """Whether nobody is monitored in the scope, so it has only national figures.

        A public report does not tell.
        """
        return self.companies is not None and self.companies.empty

    @property
    def whole(self) -> pd.Series:
        """The figures of the scope itself. It needs `has_figures`."""
        return self.groups.loc[self.scope.key]

    @property
    def economy_pd(self) -> float:
        """The mean PD of all companies, for comparison. It is NaN in a report on the economy itself."""
        return self.trend["economy_pd"].iloc[-1]

    def name(self, scope: Scope, with_code: bool = True) -> str:
        """What the report calls a group. In one on some portfolios, the economy bears their names."""
        say = self.language
        if scope.voivodeship:
            place = place_name(scope.voivodeship, say)
            if scope.has_all_industries:
                return capital(place)
            return f"{self.name(scope.within(''), with_code)}, {place}"
        if scope == ECONOMY and self.portfolios:
            names = ", ".join(self.portfolios)
            if len(self.portfolios) > 1:
                return say("Portfolios {names}", names=names)
            return say("Portfolio {name}", name=names)
        if scope == ECONOMY:
            return say(GROUPING_NAMES["all"])
        if scope.grouping == "sector" or scope.code == UNCLASSIFIED:
            return say(SECTOR_NAMES[scope.code])
        if scope.code not in self.names:
            return f"PKD {scope.code}"
        return f"{self.names[scope.code]} ({scope.code})" if with_code else self.names[scope.code]

    def parts(self, grouping: str) -> pd.DataFrame:
        """The groups of one grouping below the scope, by code, with their names."""
        below = GROUPINGS.index(grouping) > GROUPINGS.index(self.scope.grouping)
        rows = self.groups[(self.groups.index.get_level_values("grouping") == grouping) & below]
        rows = rows.droplevel("grouping")
        names = [self.name(Scope(grouping, code), with_code=False) for code in rows.index]
        codes = rows.index.where((rows.index != UNCLASSIFIED) & (grouping != "sector"))
        return rows.assign(name=pd.Series(names, rows.index, str), code=codes).rename_axis(index=None)

    def ranked(self, grouping: str, by: str, size: str = "companies") -> tuple[pd.DataFrame, int]:
        """A grouping's groups with the highest `by` first, and the least `size` that was admitted.

        Tiny groups are left out, since they would fill both ends of any ranking.
        """
        rows = self.parts(grouping).drop(UNCLASSIFIED, errors="ignore").dropna(subset=by)
        # A floor of ten companies applies if ten groups reach it; else one of three, if three do.
        floors = (SMALL_GROUP, FEWEST_RANKED)
        least = next((floor for floor in floors if (rows[size] >= floor).sum() >= floor), 1)
        kept = rows[rows[size] >= least].sort_values(by, ascending=False, kind="stable")
        return kept, least if len(kept) < len(rows) else 1

    @property
    def telling_grouping(self) -> str | None:
        """The grouping that best tells where the danger lies, or None if none has two ranked groups.

        It is the finest whose ranking covers at least half as many companies as the widest ranking does.
        """
        rankings = {grouping: self.ranked(grouping, "adjusted_pd")[0] for grouping in PKD_GROUPINGS}
        covered = {grouping: rows["companies"].sum() for grouping, rows in rankings.items() if len(rows) > 1}
        return next((g for g in reversed(covered) if 2 * covered[g] >= max(covered.values())), None)

    @property
    def movers_grouping(self) -> str:
        """The grouping in which the scope's parts are compared: divisions, or classes for a narrow scope."""
        return "division" if self.scope.grouping in ("all", "sector", "section") else "class"

    @property
    def scored(self) -> pd.DataFrame | None:
        """The companies that count in the means. None in a public report."""
        return None if self.companies is None else self.companies[self.companies["counted"]]

    @property
    def failed(self) -> pd.DataFrame | None:
        """The companies in default or in proceedings. None in a public report."""
        return None if self.companies is None else self.companies[has_failed(self.companies)]
