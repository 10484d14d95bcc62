"""Signals as they stood after a load, and the ends that later files give them."""

from collections.abc import Sequence
from datetime import date

import pandas as pd
from sqlalchemy import ColumnElement, Connection, Date, any_, cast, exists, false, func, or_, select, true
from sqlalchemy.dialects.postgresql import insert

from ews.core.frames import Signals
from ews.scoring.signals import as_read
from ews.store.known.inputs import IS_OWED, stands
from ews.store.known.twins import with_twins
from ews.store.loads.loading import key_of
from ews.store.tables.base import valid_at
from ews.store.tables.conditions import is_among
from ews.store.tables.inputs import ageing_lists, filings, loads, members, signals, statements
from ews.store.transfer.bulk import read_frame
from ews.store.transfer.shards import EVERYONE, Shard

COLUMNS = ("date", "signal", "known", "ended", "days", "amount", "source", "note", "reference", "ended_known")
_CURRENT = signals.c.superseded_by.is_(None)


def read_signals(
    connection: Connection, load_id: int, shard: Shard = EVERYONE, since: date | None = None
) -> Signals:
    """The signals valid after a load, with those that reach a company from its twins.

    With `since`, those that were known to be over by then are left out.
    """
    over = func.greatest(signals.c.ended, signals.c.ended_known)
    chosen = valid_at(signals, load_id) & (or_(signals.c.ended.is_(None), over > since) if since else true())
    return as_read(with_twins(connection, signals, COLUMNS, chosen & IS_OWED, load_id, shard))


def current_signals(connection: Connection, ids: Sequence[str] | None = None) -> Signals:
    query = select(*signals.c["company_id", *COLUMNS]).where(_CURRENT, IS_OWED, Shard(ids=ids).of(signals))
    return as_read(read_frame(connection, query.order_by(*signals.c[*key_of(signals)])))


def signals_like(connection: Connection, rows: Signals, portfolios: Sequence[str] = ()) -> Signals:
    """The stored signals of the same days as these rows, which the rows might correct.

    One `is_anothers` if a desk without any of the `portfolios` loaded it, and still has its company.
    """
    is_anothers: ColumnElement[bool] = false()
    if portfolios:
        is_anothers = exists().where(
            loads.c.id == signals.c.load_id,
            ~loads.c.portfolios.overlap(list(portfolios)),
            members.c.company_id == signals.c.company_id,
            members.c.portfolio == any_(loads.c.portfolios),
        )
    query = select(*signals.c[*key_of(signals), "days", "amount"], is_anothers.label("is_anothers"))
    query = query.where(_CURRENT, is_among(signals.c.date, rows["date"].unique()))
    found = read_frame(connection, query.order_by(*signals.c[*key_of(signals)]))
    return found.astype({"is_anothers": bool})


def current_filings(connection: Connection, ids: Sequence[str] | None = None) -> pd.DataFrame:
    """The annual statements that the court register says it has received, as now valid."""
    query = select(*filings.c["company_id", "period", "filed", "known"])
    query = query.where(filings.c.superseded_by.is_(None), Shard(ids=ids).of(filings))
    return read_frame(connection, query.order_by(*filings.c["company_id", "period"]))


def record_lists(connection: Connection, load_id: int, lists: pd.DataFrame) -> None:
    """Records that whole ageing lists were loaded, each by its `source`, `date` and `portfolio`."""
    rows = [
        {
            "source": source,
            "day": day,
            "load_id": load_id,
            "portfolio": portfolio if pd.notna(portfolio) else None,
        }
        for source, day, portfolio in lists[["source", "date", "portfolio"]].to_numpy().tolist()
    ]
    if rows:
        connection.execute(insert(ageing_lists).values(rows).on_conflict_do_nothing())


def latest_lists(connection: Connection) -> dict[str, date]:
    """The day of each source's latest ageing list."""
    query = (
        select(ageing_lists.c.source, func.max(ageing_lists.c.day))
        .where(stands(ageing_lists))
        .group_by(ageing_lists.c.source)
    )
    return {source: date.fromisoformat(day) for source, day in connection.execute(query.order_by("source"))}


def overtaken_invoices(connection: Connection) -> pd.DataFrame:
    """The keys of the invoices that a later list of their ledger speaks for, with its day as `ended`."""
    later = select(func.min(ageing_lists.c.day)).where(
        ageing_lists.c.source == signals.c.source, ageing_lists.c.day > signals.c.date, stands(ageing_lists)
    )
    ended = cast(later.scalar_subquery(), Date)
    query = select(*signals.c[*key_of(signals)], ended.label("ended"))
    listed = signals.c.source.in_(select(ageing_lists.c.source))
    return read_frame(
        connection, query.where(_CURRENT, listed, ended < func.coalesce(signals.c.ended, date.max))
    )


def going_concern_answers(connection: Connection, first_load: int) -> pd.DataFrame:
    """Every version of the going-concern answers of companies that have ever given a doubt.

    Only companies with an answer that the loads from `first_load` on brought or replaced are read.
    """
    other = statements.alias("other")
    theirs = exists().where(other.c.company_id == statements.c.company_id)
    news = select(other.c.company_id).where(
        func.coalesce(other.c.superseded_by, other.c.load_id) >= first_load,
        other.c.going_concern.is_not(None),
    )
    query = select(*statements.c["company_id", "period", "published", "going_concern"]).where(
        statements.c.going_concern.is_not(None),
        statements.c.company_id.in_(news),
        stands(statements),
        theirs.where(other.c.going_concern == "doubted"),
        theirs.where(other.c.superseded_by.is_(None)),  # and not an id that has moved to another
    )
    return read_frame(connection, query.order_by(*statements.c["company_id", "period", "load_id"]))
