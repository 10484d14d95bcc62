"""Turns crossings into alerts. News goes to the queue and the outbox; history is only recorded."""

from typing import Any

import pandas as pd
from sqlalchemy import (
    ARRAY,
    ColumnElement,
    Connection,
    Integer,
    and_,
    any_,
    case,
    cast,
    exists,
    func,
    literal,
    select,
)
from sqlalchemy.dialects.postgresql import Insert, insert

from ews.core.alert_rules import AlertRule
from ews.core.quarters import shift_quarter
from ews.core.vocabulary import LEVEL_RANKS
from ews.store.alerts.work import HISTORY, THE_SYSTEM, record
from ews.store.bulk import read_frame
from ews.store.inputs import is_among
from ews.store.loading import staged
from ews.store.runs import Run
from ews.store.tables.alerts import DETAILS, alerts, crossings, ledger_scores, ledger_watches
from ews.store.tables.scores import scores

KEY = ("quarter", "company_id", "rule")
# The same crossing may be found this far from the quarter in which it was raised as news.
QUARTERS_APART = 3
_STANDS = alerts.c.withdrawn_by.is_(None)
_TYPES = dict(alerts.c.items()) | {"since": alerts.c.quarter}


def _insert(found: Any, quarter: ColumnElement[str], run: Run, *where: Any, **values: Any) -> Insert:
    values |= {"raised_by": run.id, "raised_on": run.as_of, "pkd_version": run.settings.pkd_version}
    given = [literal(value, alerts.c[name].type) for name, value in values.items()]
    rows = select(quarter, *found.c[*KEY[1:], *DETAILS], func.now(), *given).where(*where)
    return insert(alerts).from_select(
        [*KEY, *DETAILS, "raised_at", *values], rows.order_by(*found.c[KEY[1:]])
    )


def _set_withdrawn(connection: Connection, chosen: ColumnElement[bool], run: Run, withdrawn: bool) -> None:
    chosen &= withdrawn == _STANDS
    record(connection, chosen, THE_SYSTEM, "withdraw" if withdrawn else "renew", f"run {run.id}", None)
    connection.execute(alerts.update().where(chosen).values(withdrawn_by=run.id if withdrawn else None))


def raise_news(connection: Connection, run: Run, news: pd.DataFrame, notify: bool) -> None:
    """An alert of the same quarter, company and rule is taken over, and is new again."""
    with staged(connection, news[[*KEY, *DETAILS]], _TYPES) as found:
        same = exists().where(*(found.c[name] == alerts.c[name] for name in KEY))
        action = THE_SYSTEM, "renew", f"run {run.id}", None
        record(connection, same & (alerts.c.live | ~_STANDS), *action)
        raised = _insert(found, found.c.quarter, run, live=True, awaits_routing=notify)
        renewed = {
            name: raised.excluded[name] for name in (*DETAILS, "raised_on", "raised_at", "pkd_version")
        }
        renewed_anyway = {"live": True, "state": "new", "outcome": None, "snoozed_until": None}
        changes = {
            "withdrawn_by": None,
            "awaits_routing": alerts.c.awaits_routing | literal(notify),
            "edition": alerts.c.edition + cast(and_(alerts.c.live, _STANDS, literal(notify)), Integer),
        }
        connection.execute(
            raised.on_conflict_do_update(constraint="alerts_once", set_=renewed | renewed_anyway | changes)
        )


def record_old_news(connection: Connection, run: Run, old: pd.DataFrame) -> None:
    with staged(connection, old[[*KEY, *DETAILS]], _TYPES) as found:
        raised = _insert(found, found.c.quarter, run, state="closed", outcome=HISTORY)
        connection.execute(raised.on_conflict_do_nothing())


def withdraw(connection: Connection, run: Run, revoked: pd.DataFrame) -> None:
    with staged(connection, revoked, _TYPES) as gone:
        same = (gone.c[name] == alerts.c[name] for name in KEY[1:])
        _set_withdrawn(
            connection, alerts.c.live & exists().where(*same, gone.c.since <= alerts.c.quarter), run, True
        )


def raised_since(connection: Connection, withdrawn: pd.DataFrame) -> pd.DataFrame:
    """The standing news about these companies from their `since` on, with the `tables` that were changed."""
    rows = withdrawn.groupby("company_id", as_index=False).agg(
        since=("since", "min"), tables=("table", " ".join)
    )
    with staged(
        connection, rows, _TYPES | {"since": alerts.c.raised_at, "tables": alerts.c.message}
    ) as theirs:
        query = select(*alerts.c["id", *KEY, "from_level", "to_level"], theirs.c.tables).where(
            alerts.c.company_id == theirs.c.company_id,
            alerts.c.raised_at >= theirs.c.since,
            alerts.c.grouping.is_(None),
            alerts.c.live,
            _STANDS,
        )
        return read_frame(connection, query)


def withdraw_these(connection: Connection, run: Run, ids: list[int]) -> None:
    _set_withdrawn(connection, alerts.c.id == any_(literal(ids, ARRAY(Integer))), run, True)


def close_overdue(connection: Connection, filed: list[str]) -> None:
    """Once the statement has come, there is nothing left to do about its lateness."""
    answered = and_(
        alerts.c.rule.in_([AlertRule.STATEMENT_OVERDUE.value, AlertRule.STOPPED_FILING.value]),
        is_among(alerts.c.company_id, filed),
        alerts.c.state != "closed",
    )
    record(connection, answered, THE_SYSTEM, "close", "resolved", None)
    connection.execute(
        alerts.update().where(answered).values(state="closed", outcome="resolved", snoozed_until=None)
    )


def merge_history(connection: Connection, run: Run, backfill: bool) -> None:
    """Makes a quarter's history that of its new run. What was raised as news is left to the ledger."""
    found, history = crossings.c.run_id == run.id, (alerts.c.quarter == run.quarter) & ~alerts.c.live
    told = alerts.alias("told")
    was_news = exists().where(
        told.c.live,
        told.c.withdrawn_by.is_(None),
        told.c.quarter.between(
            shift_quarter(run.quarter, -QUARTERS_APART), shift_quarter(run.quarter, QUARTERS_APART)
        ),
        *(told.c[name] == crossings.c[name] for name in KEY[1:]),
        told.c.to_level.is_not_distinct_from(crossings.c.to_level),
    )
    still_found = exists().where(found, *(crossings.c[name] == alerts.c[name] for name in KEY[1:]))
    _set_withdrawn(connection, history & ~still_found, run, True)
    _set_withdrawn(connection, history & still_found, run, False)
    closed = {"state": "closed", "outcome": HISTORY} if backfill else {}
    raised = _insert(crossings, literal(run.quarter), run, found, ~was_news, **closed)
    reworded = {name: raised.excluded[name] for name in DETAILS}
    connection.execute(
        raised.on_conflict_do_update(constraint="alerts_once", set_=reworded, where=~alerts.c.live)
    )


def withdraw_restated_rises(connection: Connection, run: Run) -> None:
    """Those whose statement was corrected after a later one came, if the company is lower now too."""

    def is_lower(table: Any, *where: Any) -> ColumnElement[bool]:
        ranks = (case(LEVEL_RANKS, value=level) for level in (table.c.level, alerts.c.to_level))
        return exists().where(table.c.company_id == alerts.c.company_id, next(ranks) < next(ranks), *where)

    mistaken = and_(
        alerts.c.live,
        _STANDS,
        alerts.c.quarter == run.quarter,
        alerts.c.rule == AlertRule.LEVEL_RISE.value,
        is_lower(scores, scores.c.run_id == run.id, scores.c.statement_period == run.quarter),
        is_lower(ledger_scores),
    )
    companies = select(alerts.c.company_id).where(mistaken)
    held = ledger_watches.c.watch == "level", ledger_watches.c.subject.in_(companies)
    connection.execute(ledger_watches.delete().where(*held))
    _set_withdrawn(connection, mistaken, run, True)
