"""Gathers the facts of a sector report, leaving out whatever a public one may not show."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ews.aggregates.composition import COUNTS, EFFECTS, MOVES, decompose
from ews.aggregates.credibility import Estimate, Industries, sums_in, with_estimates
from ews.aggregates.loss_change import loss_by_cause
from ews.aggregates.release import Release, change_release, coverage_release
from ews.aggregates.scope import ECONOMY, Scope
from ews.aggregates.standings import worst_first
from ews.core import clock
from ews.core.errors import EwsError
from ews.core.language import Language
from ews.core.pkd import lineage, sector_of
from ews.core.quarters import format_quarter, parse_quarter, shift_quarter
from ews.core.vocabulary import (
    AT_RISK_LEVELS,
    GROUPINGS,
    LEVELS,
    PD_METHOD,
    PKD_GROUPINGS,
    UNCLASSIFIED,
    VOIVODESHIP,
    Status,
)
from ews.findings.industries import place_name
from ews.models.drift import FEWEST_FOR_DRIFT, gone_missing
from ews.pipeline.groups import group_history, groups_of
from ews.pipeline.report import places
from ews.pipeline.report.sources import Sources, counted, only_for
from ews.pipeline.report.standing import movement, news_since
from ews.pipeline.scenario import cached_models
from ews.reports.country import Country, Own
from ews.reports.facts import Facts
from ews.scoring.signals import listed
from ews.scoring.twins import once
from ews.store.analysts import judgement
from ews.store.database import Connection
from ews.store.known.national import picture
from ews.store.limits import limit_of
from ews.store.published import browsing, reporting
from ews.store.running import registry
from ews.store.running.runs import Run
from ews.store.transfer.shards import EVERYONE

Counts = dict[str, int]
TREND_QUARTERS = 12
_OUTLOOK = (
    "expected_pd_ahead",
    *(f"mean_pd_ahead_{end}_{width}" for width in (80, 95) for end in ("lower", "upper")),
    *(f"expected_share_{level}" for level in LEVELS),
)
_COMPANY_COLUMNS = (
    "threat",
    "pd_ahead",
    "level_ahead",
    "main_driver",
    "signs",
    "exposure",
    "forecast",
    "previous_level",
    "proceedings",
    "grade",
    "pd_2y",
    "caveat",
    "expected_loss",
    "default",
    "lgd",
    "override",
    "automatic_level",
)
_OF_OVERRIDES = ["reason", "made_by", "approved_by", "expires"]


def gather(sources: Sources, scope: Scope, language: Language) -> Facts:
    """The facts of a report on a scope, but for its stress test."""
    connection, run = sources.connection, sources.run
    monitored = sources.monitored(run.quarter)
    inside = monitored[scope.holds(monitored)]
    # A public report answers alike for an empty group and a tiny one.
    if inside.empty and not (sources.public or has_national_figures(connection, run, scope)):
        raise EwsError(_nobody_in(scope, run, language))
    unscored, reasons, carried = _coverage(sources, scope, once(inside))
    trend, limit = _trend(sources, scope), limit_of(connection)
    countrywide = groups_of(connection, run)
    facts = Facts(
        quarter=run.quarter,
        made_on=clock.today(),
        days=(run.compared_with, run.moment.day) if run.is_present else None,
        scope=scope,
        language=language,
        public=sources.public,
        generated=reporting.holds_generated_companies(connection, run),
        settings=run.settings,
        models=registry.name_of(connection, run.model_set or run.firth_model),
        auc=_auc(sources),
        drift=_drift(sources),
        validation=cached_models(connection, run).validation,
        missing=_missing(sources),
        names=reporting.industry_names(connection, run, polish=language == Language.PL),
        groups=_groups(sources, scope, countrywide),
        trend=trend,
        previous=sources.previous,
        new_model_from=sources.new_model_from(min(trend.index[0], sources.previous or run.quarter)),
        movement=movement(sources, scope),
        news=None if run.is_present else news_since(sources, scope),
        unscored=unscored,
        reasons=reasons,
        carried=carried,
        filings=(run.filed, run.awaited) if run.few_filings and not limit else None,
        portfolios=limit.portfolios if limit else (),
        unconverted={} if sources.public else inside["unconverted"].value_counts().sort_index().to_dict(),
    )
    facts = replace(facts, country=_country(sources, facts))
    return facts if sources.public else _with_confidential(facts, sources, inside, countrywide)


def _with_confidential(
    facts: Facts, sources: Sources, inside: pd.DataFrame, countrywide: pd.DataFrame
) -> Facts:
    """Adds what only an internal report has: the companies `inside` its scope, and all that names them."""
    run, scope = sources.run, facts.scope
    signals = sources.read(run.quarter, "open_signals")
    signals = signals[~signals["is_minor"].astype(bool)]
    companies = _companies(sources, inside, signals)
    facts = replace(
        facts,
        companies=companies,
        signals=signals,
        ratios=_ratios(sources, scope),
        jobs=places.jobs_in(inside),
        voivodeships=places.by_voivodeship(inside, scope, Industries(sums_in(countrywide), run.pkd_version)),
    )
    if run.is_present and companies["exposure"].sum():
        assert sources.before is not None
        return replace(facts, loss=loss_by_cause(sources.before, companies))
    return facts


def has_national_figures(connection: Connection, run: Run, scope: Scope) -> bool:
    """Whether that very industry has national figures, which are worth a report even with no company."""
    condition = Country(picture(connection, run.moment.last_day), run.pkd_version, scope, Own()).condition
    return bool(condition and condition.readings and not (condition.is_wider or scope.has_all_industries))


def _nobody_in(scope: Scope, run: Run, say: Language) -> str:
    """The error's text for a scope in which no company is monitored."""
    group = f"{scope.grouping} {scope.code}" if say == Language.EN else scope.code
    if scope.voivodeship:
        place = place_name(scope.voivodeship, say)
        group = place if scope.has_all_industries else f"{group}, {place}"
    return say(
        "No company is monitored in {group} in {when}, whose codes are those of PKD {version}.",
        group=group,
        when=say("the present") if run.is_present else say.quarter(run.quarter),
        version=run.settings.pkd_version,
    )


def _country(sources: Sources, facts: Facts) -> Country | None:
    """The national figures beside the scope's companies, or None if none were known by the run's day."""
    connection, run = sources.connection, sources.run
    if (known := picture(connection, run.moment.last_day)).is_empty:
        return None
    if sources.public:
        own = Own(int(facts.whole["companies"])) if facts.has_figures else Own()
    else:
        results = browsing.results(connection, run)
        own = Own.of(results[facts.scope.holds(results)], run.settings.currency)
    return Country(known, run.pkd_version, facts.scope, own)


def _figures(aggregates: pd.DataFrame, release: Release | None) -> pd.DataFrame:
    """Groups' sizes, means and counts by level, less whatever a `release` withholds.

    The aggregates are indexed by grouping and code. A group with no score has no such figures.
    """
    aggregates = aggregates[aggregates["companies"] > 0]
    table = aggregates[["companies", "total_assets", "mean_threat", "mean_pd"]].astype(float)
    for level in LEVELS:
        table[level] = (aggregates[f"share_{level}"] * table["companies"]).round()
    table["at_risk"] = table[list(AT_RISK_LEVELS)].sum(axis=1)
    if release:
        table = only_for(release.at_risk, only_for(release.levels, table, LEVELS), ["at_risk"])
        table = table.loc[[key in release.groups for key in table.index]]
    return table.assign(share_at_risk=table["at_risk"] / table["companies"])


def _groups(sources: Sources, scope: Scope, countrywide: pd.DataFrame) -> pd.DataFrame:
    """The figures, forecasts and changes of the economy, the scope and the groups within it."""
    run, place = sources.run, ECONOMY.within(scope.voivodeship)
    stored = countrywide
    if scope.voivodeship:
        stored = groups_of(sources.connection, run, voivodeship=scope.voivodeship)
    stored = stored[stored.index.get_level_values("grouping") != VOIVODESHIP]
    table = _figures(stored, sources.release(run.quarter) if sources.public else None)
    if sources.public:  # from the published means alone, so that it gives no withheld one away
        table = with_estimates(table, run.pkd_version).assign(main_company=None, main_share=np.nan)
    else:
        scored = sources.scored(run.quarter)
        named = places.main_companies_of(scored[place.holds(scored)])
        table = table.join(stored[list(Estimate._fields)]).join(named)
    table = table.join(stored[list(_OUTLOOK)]).join(_changes(sources, place).reindex(table.index))
    table["expected_share_at_risk"] = sum(table[f"expected_share_{level}"] for level in AT_RISK_LEVELS)
    wanted = [key for key in table.index if key == ECONOMY.key or _lies_within(scope, key, run.pkd_version)]
    return table.loc[
        sorted(wanted, key=lambda key: (GROUPINGS.index(key[0]), key[1] == UNCLASSIFIED, key[1]))
    ]


def _lies_within(scope: Scope, key: tuple[str, str], version: int) -> bool:
    """Whether the group with that grouping and code is the scope, or a part of it."""
    grouping, code = key
    if scope.has_all_industries or scope.key == key:
        return True
    if grouping not in PKD_GROUPINGS or code == UNCLASSIFIED:
        return False
    path = lineage(code, version) | {"sector": sector_of(code, version)}
    return path.get(scope.grouping) == scope.code


def _changes(sources: Sources, place: Scope) -> pd.DataFrame:
    """Each group's change in mean PD in a `place`, split by cause as far as the report may show."""
    quarter, previous = sources.run.quarter, sources.previous
    if sources.before is None or (before := counted(sources.before)).empty:
        return pd.DataFrame(columns=[*COUNTS, *MOVES, "change", *EFFECTS], dtype=float)
    now = sources.scored(quarter)
    groupings = GROUPINGS if previous is None or sources.shares_codes(previous) else ("all", "sector")
    if not sources.public:
        return decompose(before[place.holds(before)], now[place.holds(now)], groupings).astype(float)
    in_both = sources.release_before.groups & sources.release(quarter).groups
    causes, moves = change_release(before, now, in_both)
    # A reclassified company leaves and enters at every depth, or the depths would not add up safely.
    before, now = (frame.set_index(frame["place"] + "/" + frame.index) for frame in (before, now))
    table = only_for(in_both, decompose(before, now, groupings=groupings).astype(float), ["change"])
    return only_for(moves, only_for(causes, table, COUNTS + EFFECTS), MOVES)


def _trend(sources: Sources, scope: Scope) -> pd.DataFrame:
    """The scope's figures for every recent quarter since the first that was run, so that gaps show."""
    last = parse_quarter(sources.run.quarter)
    quarters = [format_quarter(number) for number in range(last + 1 - TREND_QUARTERS, last + 1)]
    chosen = [
        sources.runs[quarter]
        for quarter in quarters
        if quarter in sources.runs and (scope.grouping not in PKD_GROUPINGS or sources.shares_codes(quarter))
    ]
    quarters = quarters[quarters.index(chosen[0].quarter) :]

    def history(group: Scope) -> pd.DataFrame:
        """One group's figures by quarter, as far as the report may show them."""
        stored = group_history(sources.connection, chosen, group)
        rows = {
            run.quarter: _figures(
                stored[stored.index == run.quarter].set_index(["grouping", "code"]),
                sources.release(run.quarter) if sources.public else None,
            )
            for run in chosen
        }
        return pd.concat(rows).droplevel([1, 2]).reindex(quarters)

    return history(scope).assign(economy_pd=np.nan if scope == ECONOMY else history(ECONOMY)["mean_pd"])


def _coverage(sources: Sources, scope: Scope, inside: pd.DataFrame) -> tuple[float, Counts, Counts]:
    """The companies that the figures leave out; then by status, those and the ones on a carried score."""

    def by_status(companies: pd.DataFrame) -> Counts:
        counts = companies["status"].value_counts()
        return {str(s): int(counts[s]) for s in Status if s != Status.SCORED and s in counts}

    reasons, carried = by_status(inside[~inside["counted"]]), by_status(inside[inside["counted"]])
    unscored: float = sum(reasons.values())
    if not sources.public:
        return unscored, reasons, carried
    quarter = sources.run.quarter
    total, each = coverage_release(once(sources.monitored(quarter)), sources.release(quarter))
    if scope.key in each:
        return unscored, reasons, carried
    return (unscored if scope.key in total else np.nan), {}, {}


def _auc(sources: Sources) -> float:
    """The validation AUC of the run's models if they were trained on the user's companies; else NaN."""
    for training in registry.all_trainings(sources.connection).values():
        if training.model_set == sources.run.model_set:
            return training.metrics.get(PD_METHOD, {}).get("auc") or np.nan
    return np.nan


def _drift(sources: Sources) -> float:
    """The population stability index of risk, or NaN if the companies are too few."""
    drift = sources.read(sources.run.quarter, "drift").set_index("variable")
    return drift.loc[drift["companies"] >= FEWEST_FOR_DRIFT, "psi"].get("risk", np.nan)


def _missing(sources: Sources) -> pd.Series:
    """The share of companies that lack each variable that has gone missing. A public report has none."""
    drift = sources.read(sources.run.quarter, "drift")
    return gone_missing(drift.iloc[:0] if sources.public else drift)


def _companies(sources: Sources, inside: pd.DataFrame, signals: pd.DataFrame) -> pd.DataFrame:
    """The companies `inside` the scope with their details, changes and signals, the worst first."""
    run = sources.run
    details = sources.read(run.quarter, "scores", ("company_id", *_COMPANY_COLUMNS))
    before = inside.iloc[:0] if sources.before is None else sources.before
    table = inside.join(details.set_index("company_id"))
    table = table.join(before[["pd", "level", "status", "loss_pd"]].add_suffix("_before"))
    table["change"] = table["pd"] - table["pd_before"]
    table["signals"] = listed(signals).reindex(table.index)
    if run.is_present:
        table = table.join(judgement.in_force(sources.connection, run.moment.day, EVERYONE)[_OF_OVERRIDES])
    return worst_first(table)


def _ratios(sources: Sources, scope: Scope) -> pd.DataFrame:
    """Each ratio's median in the scope, now and a year ago, and among all companies."""

    def medians(quarter: str, *groups: Scope) -> list[pd.Series]:
        values, scored = sources.read(quarter, "ratios"), sources.scored(quarter)
        values = values.pivot(index="company_id", columns="variable", values="value").reindex(scored.index)
        return [values[group.holds(scored)].median() for group in groups]

    now, economy = medians(sources.run.quarter, scope, ECONOMY)
    table = pd.DataFrame({"now": now, "economy": economy, "year_ago": np.nan})
    earlier = shift_quarter(sources.run.quarter, -4)
    if earlier in sources.runs and (scope.grouping not in PKD_GROUPINGS or sources.shares_codes(earlier)):
        table["year_ago"] = medians(earlier, scope)[0]
    return table
