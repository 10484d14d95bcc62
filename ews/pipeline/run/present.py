"""Keeps the present: each company's assessment from all that is known on a day."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import date

import pandas as pd

from ews.core.filing_calendar import Moment
from ews.core.operation import load_operation
from ews.core.quarters import format_quarter
from ews.core.settings import RunSettings
from ews.pipeline.alerts.news import raise_alerts
from ews.pipeline.run.context import RunContext
from ews.pipeline.run.forecast_steps import blending, last_period_learned
from ews.pipeline.run.quarter import SHARD_COMPANIES, settled
from ews.pipeline.run.steps import OF_ALL_COMPANIES, OF_EACH_COMPANY
from ews.store import inputs, runs
from ews.store.alerts.ledger import read_ledger, write_ledger
from ews.store.database import Connection, Engine, Lock, hold
from ews.store.runs import Run
from ews.store.shards import Shard


@dataclass
class Reassessment:
    run: Run
    companies: int
    looks_back: bool  # to a day before one that alerts were already raised for
    alerts: pd.Series = field(default_factory=pd.Series)  # counts by rule


def reassess(
    engine: Engine,
    settings: RunSettings,
    as_of: date,
    notify: bool = True,
    backfill: bool = False,
    announce: Callable[[str], None] = lambda _: None,
) -> Reassessment:
    """In one transaction, with its alerts. After a backfill, those wait for the next update."""
    with engine.begin() as connection:
        hold(connection, Lock.UPDATE)
        before = runs.present_run(connection)
        settings, columns = settled(connection, settings)
        days = {"quarter": format_quarter(Moment.of_day(as_of).quarter), "as_of": as_of, "known_by": as_of}
        context = RunContext(
            engine, runs.move_present(connection, settings, **days, **columns), transaction=connection
        )
        ids, context.same_statements = _outdated(context, connection, before)
        for start in range(0, len(ids), SHARD_COMPANIES):
            announce(f"Assessing companies: {start:,} of {len(ids):,} done")
            part = replace(context, shard=Shard(ids=ids[start : start + SHARD_COMPANIES]))
            for step in OF_EACH_COMPANY:
                runs.replace_results(connection, part.run.id, results := step(part), part.shard)
                part.keep(results)
        if ids or before is None:
            context.run = runs.revise(connection, context.run)
            for step in OF_ALL_COMPANIES:
                runs.replace_results(connection, context.run.id, step(context))
            if 2 * len(ids) > SHARD_COMPANIES or before is None:
                runs.analyse_results(connection, context.run.id)

        hold(connection, Lock.PUBLICATION)
        run, told = context.run, read_ledger(connection)
        # A day in the future that was given by mistake must not silence all updates until then.
        looks_back = bool(told and told.as_of and as_of < min(told.as_of, load_operation().today()))
        done = Reassessment(run, len(ids), looks_back)
        if looks_back or backfill:
            return done
        if told and told.revision == run.revision and before and before.settings == settings:
            write_ledger(connection, replace(told, as_of=as_of, load_id=run.load_id))
        else:
            done.alerts = raise_alerts(connection, run, context.summary, notify)["rule"].value_counts()
        return done


def _outdated(context: RunContext, connection: Connection, before: Run | None) -> tuple[list[str], list[str]]:
    """The companies to assess, and those of them whose news is not in their statements.

    Renews what forecasts learn from other companies, if that may have changed.
    """
    run = context.run
    if before and _same_basis(before, run):
        due = runs.to_review(connection, run, run.moment.day)
        if before.load_id == run.load_id:
            return sorted(due), []
        changed = inputs.changed_companies(connection, before.load_id, run.load_id)
        learned = (changed.astype("str") <= format_quarter(last_period_learned(run))).any()
        if not learned or not _relearn_blending(context, connection):
            return sorted({*due, *changed.index}), changed.index[changed.isna()].difference(due).tolist()
    else:
        _relearn_blending(context, connection)
    monitored = inputs.monitored_companies(connection, run.load_id, format_quarter(run.moment.latest))
    earlier = (context.result(table, "company_id")["company_id"] for table in ("scores", "reviews"))
    return sorted(set(monitored.index).union(*earlier)), []


def _same_basis(before: Run, run: Run) -> bool:
    """A new quarter moves every forecast's horizon, so it outdates everyone, as new models do."""
    scoring = (each.settings.model_dump(exclude={"alert_rules"}) for each in (before, run))
    same = (before.quarter, before.model_set, next(scoring)) == (run.quarter, run.model_set, next(scoring))
    return same and before.moment.day <= run.moment.day


def _relearn_blending(context: RunContext, connection: Connection) -> bool:
    """Whether it came out differently."""
    stored, learned = context.result("blendings"), blending(context)
    runs.replace_results(connection, context.run.id, learned)
    return stored["document"].tolist() != learned["blendings"]["document"].tolist()
