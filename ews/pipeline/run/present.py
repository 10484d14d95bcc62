"""Keeps the present: each company's assessment from all that is known on a day."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import partial

from ews.core.filing_calendar import Moment
from ews.core.operation import load_operation
from ews.core.quarters import format_quarter
from ews.core.settings import RunSettings
from ews.forecasting.threads import in_parallel
from ews.pipeline.alerts.news import raise_alerts
from ews.pipeline.alerts.opening import follow_new_ids, open_ledger
from ews.pipeline.run.context import RunContext, Step
from ews.pipeline.run.forecast_steps import blending, last_period_learned
from ews.pipeline.run.quarter import SHARD_COMPANIES, settled
from ews.pipeline.run.steps import OF_ALL_COMPANIES, OF_EACH_COMPANY
from ews.store.alerts.ledger import Ledger, read_ledger, write_ledger
from ews.store.database import Connection, Engine, Lock, hold
from ews.store.known import inputs
from ews.store.known.changes import changed_companies
from ews.store.published import comparison
from ews.store.running import runs
from ews.store.running.runs import Run
from ews.store.transfer.shards import Shard


@dataclass
class Reassessment:
    """What an update of the present did: how many companies it assessed, and which alerts it raised."""

    run: Run
    companies: int
    # Of a future day, or of one before a day that alerts were already raised for. It changes no alert.
    is_preview: bool
    alerts: Counter[str] = field(default_factory=Counter)  # by rule


@dataclass(frozen=True)
class _Outdated:
    """The companies that an update must assess, in the order of their ids."""

    ids: list[str]
    same_statements: Sequence[str] = ()  # those of them whose news is not in their statements
    is_everyone: bool = False

    def shard_from(self, start: int) -> Shard:
        """The shard that begins with the id at that position."""
        end = start + SHARD_COMPANIES
        if not self.is_everyone:
            return Shard(ids=self.ids[start:end])
        # PostgreSQL finds a range far more quickly than a list.
        return Shard(first=self.ids[start], before=self.ids[end] if end < len(self.ids) else None)


def reassess(
    engine: Engine,
    settings: RunSettings,
    as_of: date,
    notify: bool = True,
    backfill: bool = False,
    announce: Callable[[str], None] = lambda _: None,
    knows_all: bool = False,
) -> Reassessment:
    """Moves the present to the day `as_of`, assesses the companies that are outdated, and raises alerts.

    All of it is one transaction. After a `backfill`, the alerts wait for the next update. With `knows_all`,
    statements count from their period, as in a quarter that is run by hand.
    """
    with engine.begin() as connection:
        hold(connection, Lock.UPDATE)
        before, told = runs.present_run(connection), open_ledger(connection)
        settings, columns = settled(connection, settings)
        quarter, known_by = format_quarter(Moment.of_day(as_of).quarter), None if knows_all else as_of
        run = runs.move_present(
            connection, settings, quarter=quarter, as_of=as_of, known_by=known_by, **columns
        )
        context = RunContext(engine, run, transaction=connection)
        ids = _assess_the_outdated(context, connection, before, announce)
        done = Reassessment(context.run, len(ids), _is_preview(as_of, told))
        if ids and not done.is_preview:
            comparison.keep(connection, context.run, ids)
        if done.is_preview or backfill:
            return done

        hold(connection, Lock.PUBLICATION)
        is_abreast = told and before and (told.revision, told.load_id) == (before.revision, before.load_id)
        if told and before and is_abreast and not ids and before.settings == settings:
            write_ledger(connection, replace(told, as_of=as_of, load_id=run.load_id))
            return done
        if told:
            follow_new_ids(connection, told, run.load_id)
        done.alerts = raise_alerts(connection, context, told, ids if is_abreast else None, notify)
        return done


def _is_preview(day: date, told: Ledger | None) -> bool:
    """Whether an update to this day must change no alert: it is in the future, or before the last update."""
    today = load_operation().today()
    # An older release took a future day for real, and that must not silence all updates until then.
    return day > today or bool(told and told.as_of and day < min(told.as_of, today))


def refresh(
    engine: Engine,
    settings: RunSettings,
    notify: bool = True,
    backfill: bool = False,
    announce: Callable[[str], None] = lambda _: None,
    not_before: date | None = None,
) -> Reassessment | None:
    """Brings the present up to the loads, after something other than an update.

    Until the first update it stands on the day `not_before`, or that of any later signal or event. Without
    such a day, nothing is done where there is no present.
    """
    operation = load_operation()
    with engine.connect() as connection:
        present, told = runs.present_run(connection), read_ledger(connection)
        knows_all = present is None or present.known_by is None
        news_day = inputs.last_day_of_news(connection) if knows_all else None
    if present is None and not_before is None:
        return None
    day = today = operation.today()
    if present and _is_preview(present.moment.day, told):
        day = told.as_of if told and told.as_of else today
    elif present and present.published_at and present.moment.day != operation.day_of(present.published_at):
        day = present.moment.day  # the last update was told another day than its own
    elif present is None:
        day = date.min
    day = min(max(day, not_before or day, news_day or day), today)
    return reassess(engine, settings, day, notify, backfill, announce, knows_all)


def _assess_the_outdated(
    context: RunContext, connection: Connection, before: Run | None, announce: Callable[[str], None]
) -> list[str]:
    """Runs the steps for the outdated companies, and then those over all.

    Gives the ids that were assessed.
    """
    outdated = _outdated(context, connection, before)
    ids, context.same_statements = outdated.ids, outdated.same_statements

    def assess(start: int) -> None:
        """Runs and stores the steps of the shard of ids that begins at `start`."""
        announce(f"Assessing companies from {start + 1:,} of {len(ids):,}")
        part = replace(context, shard=outdated.shard_from(start))
        for step in OF_EACH_COMPANY:
            _run_step(part, step)

    starts = range(0, len(ids), SHARD_COMPANIES)
    if len(starts) > 1:
        in_parallel(assess, starts, spare=1)
    elif ids:
        assess(0)
    if ids or before is None:
        context.run = runs.revise(connection, context.run)
        _ = context.summary  # read once, for all the steps
        in_parallel(partial(_run_step, context), OF_ALL_COMPANIES, spare=1)
        if 2 * len(ids) > SHARD_COMPANIES or before is None:
            runs.analyse_results(connection, context.run.id)
    return ids


def _run_step(context: RunContext, step: Step) -> None:
    """Computes a step, and stores its results in the update's transaction."""
    results = step(context)
    context.keep(results)
    with context.connect() as connection:
        runs.replace_results(connection, context.run.id, results, context.shard)


def _outdated(context: RunContext, connection: Connection, before: Run | None) -> _Outdated:
    """The companies to assess. Renews what forecasts learn from other companies, if that may have changed."""
    run = context.run
    if before and has_same_basis(before, run):
        due = runs.to_review(connection, run, run.moment.day)
        if before.load_id == run.load_id:
            return _Outdated(sorted(due))
        changed = changed_companies(connection, before.load_id, run.load_id)
        learned = (changed.astype("str") <= format_quarter(last_period_learned(run))).any()
        if not learned or not _relearn_blending(context, connection):
            same_statements = changed.index[changed.isna()].difference(due).tolist()
            return _Outdated(sorted({*due, *changed.index}), same_statements)
    else:
        _relearn_blending(context, connection)
    monitored = inputs.monitored_companies(connection, run.load_id, format_quarter(run.moment.latest))
    earlier = (context.result(table, "company_id")["company_id"] for table in ("scores", "reviews"))
    everyone = set(monitored.index.tolist()).union(*(ids.tolist() for ids in earlier))
    return _Outdated(sorted(everyone), is_everyone=True)


def has_same_basis(before: Run, run: Run) -> bool:
    """Whether the present's earlier results still hold for the companies that have no news.

    A new quarter moves every forecast's horizon, so it outdates everyone, as another method does.
    """
    then, now = ((each.fingerprint, each.quarter, each.known_by is None) for each in (before, run))
    return then == now and before.moment.day <= run.moment.day


def _relearn_blending(context: RunContext, connection: Connection) -> bool:
    """Learns and stores the blending again. Gives whether it came out differently."""
    stored, learned = context.result("blendings"), blending(context)
    runs.replace_results(connection, context.run.id, learned)
    return stored["document"].tolist() != learned["blendings"]["document"].tolist()
