"""How a report's companies have moved, and what has become known since a quarter."""

import pandas as pd

from ews.aggregates.movement import Movement, moves_between
from ews.aggregates.scope import ECONOMY, Scope
from ews.aggregates.standings import worst_first
from ews.aggregates.suppression import FEWEST_COMPANIES, Key, publishable
from ews.core.vocabulary import LEVELS, PKD_GROUPINGS
from ews.pipeline.report.sources import Sources
from ews.reports.facts import News
from ews.scoring.twins import counts_for_its_twins, once
from ews.store.running import runs

_NEWS_COLUMNS = ("company_id", "default", "proceedings", "exposure", "expected_loss")


def movement(sources: Sources, scope: Scope) -> Movement | None:
    """How many of the scope's companies failed, rose and fell.

    None if there is nothing to compare with, or if a public report may not judge the group by it.
    """
    if (before := sources.before) is None:
        return None
    now = sources.monitored(sources.run.quarter)
    if sources.public and scope.key not in _judged_in_public(sources, before, now):
        return None
    return Movement.between(before, now[scope.holds(now)])


def _judged_in_public(sources: Sources, before: pd.DataFrame, now: pd.DataFrame) -> set[Key]:
    """The groups whose verdict cannot be traced to a move of one or two companies."""
    counts = counts_for_its_twins(now)
    if counts.sum() < FEWEST_COMPANIES:
        return set()
    # A public verdict does not say who set a level.
    kinds = moves_between(before, now).drop(columns="by_signals")[counts].to_numpy(dtype=bool)
    judged = publishable(now["place"][counts], kinds, sources.release(sources.run.quarter).groups)
    # All companies together always get a verdict. If it rests on one or two, no part may show whose they are.
    return judged if ECONOMY.key in judged else {ECONOMY.key}


def news_since(sources: Sources, scope: Scope) -> News | None:
    """The proceedings, defaults and critical signals that stand now, and that the quarter does not have."""
    run, later = sources.run, runs.latest_run(sources.connection)
    if later is None or later.id == run.id or later.moment.last_day < run.moment.last_day:
        return None
    then, now = _with_failures(sources, run), _with_failures(sources, later)
    if not sources.public:
        is_inside = now.index.isin(then.index[scope.holds(then)])
        if scope.grouping not in PKD_GROUPINGS or later.settings.pkd_version == run.settings.pkd_version:
            is_inside = is_inside | scope.holds(now)
        now = now[is_inside]
    critical = _critical_signals(sources, later).difference(_critical_signals(sources, run))
    kinds = critical.to_frame(name=["company_id", "signal"]).set_index("company_id")["signal"]
    rows = now.assign(failed=_newly_failed(then, now), critical=(kinds + " ").groupby(level=0).sum())
    rows = worst_first(rows[rows["failed"] | rows["critical"].notna()])
    if rows.empty or (sources.public and len(now) < FEWEST_COMPANIES):
        return None
    counted = once(rows)["failed"]
    counts = later.moment.last_day, int(counted.sum()), int((~counted).sum())
    return News(*counts) if sources.public else News(*counts, rows, now["expected_loss"].sum())


def _with_failures(sources: Sources, run: runs.Run) -> pd.DataFrame:
    """A run's companies by id, with their defaults and proceedings, and the money at stake."""
    further = runs.read_result(sources.connection, run.id, "scores", _NEWS_COLUMNS)
    return sources.table_of(run).join(further.set_index("company_id"))


def _newly_failed(then: pd.DataFrame, now: pd.DataFrame) -> pd.Series:
    """Which companies of `now` have a default, or any proceedings, that they did not have `then`."""

    def proceedings(companies: pd.DataFrame) -> pd.MultiIndex:
        return _pairs(companies["proceedings"].dropna().astype("str").str.split().explode())

    before = then.reindex(now.index)
    opened = proceedings(now).difference(proceedings(before))
    has_defaulted = now["default"].notna() & before["default"].isna()
    return has_defaulted | now.index.isin(opened.get_level_values(0))


def _critical_signals(sources: Sources, run: runs.Run) -> pd.MultiIndex:
    """The pairs of company and kind of signal that set a critical floor in a run."""
    signals = runs.read_result(sources.connection, run.id, "open_signals").set_index("company_id")
    return _pairs(signals.loc[signals["level"] == LEVELS[-1], "signal"])


def _pairs(values: pd.Series) -> pd.MultiIndex:
    """A series as pairs of its index and value, so that two can be compared as sets."""
    return pd.MultiIndex.from_arrays([values.index.astype("str"), values.astype("str")], names=[None, None])
