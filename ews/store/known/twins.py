"""Reads events and signals together with those that reach a company from other ids with its KRS or NIP."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
from sqlalchemy import ColumnElement, Connection, Table, exists, func, literal, select, true, union_all

from ews.core.identifiers import is_usable_nip
from ews.core.signals import NO_SOURCE, PUBLIC_KINDS, REGISTERS
from ews.store.limits import Limit, limit_of
from ews.store.loads.membership import companies_in, held_after
from ews.store.tables.base import valid_at
from ews.store.tables.inputs import companies, events, loads, signals
from ews.store.transfer.bulk import read_within
from ews.store.transfer.shards import EVERYONE, Shard


def events_with_twins(connection: Connection, load_id: int, shard: Shard = EVERYONE) -> pd.DataFrame:
    columns = "period", "kind", "source", "reference", "date", "ended", "known", "ended_on"
    return with_twins(connection, events, columns, valid_at(events, load_id), load_id, shard)


def with_twins(
    connection: Connection,
    table: Table,
    columns: Sequence[str],
    chosen: ColumnElement[bool],
    load_id: int,
    shard: Shard,
) -> pd.DataFrame:
    """The `chosen` rows, once for each id that they reach. `filed_under` is the id that a row names."""
    named, twin = companies.alias("named"), companies.alias("twin")
    details = *(table.c[name] for name in columns), table.c.company_id.label("filed_under")
    parts = [select(table.c.company_id, *details, literal("").label("nip")).where(chosen, shard.of(table))]
    may_cross = true() if table is events else _is_public() | _is_seen_by_no_more(twin, named, load_id)
    for number in ("krs", "nip"):
        shared = select(twin.c.company_id, *details, twin.c.nip if number == "nip" else literal(""))
        shared = shared.join_from(table, named, named.c.company_id == table.c.company_id).join(
            twin, (twin.c[number] == named.c[number]) & (twin.c.company_id != named.c.company_id)
        )
        valid = valid_at(named, load_id), valid_at(twin, load_id), func.ltrim(twin.c[number], "0") != ""
        parts.append(shared.where(chosen, *valid, may_cross, shard.of(twin)))
    rows = union_all(*parts).subquery()
    own_first = rows.c.company_id != rows.c.filed_under, rows.c.filed_under
    key = ["company_id", *(name for name in columns if table.c[name].primary_key)]
    found = read_within(None, connection, select(rows).order_by(*own_first, *rows.c[*key]))
    usable = found.pop("nip").map(is_usable_nip, na_action="ignore").ne(False)
    found = found[usable].drop_duplicates(key, ignore_index=True)
    limit = limit_of(connection)
    return _as_seen(connection, found, limit) if limit and len(found) else found


def _is_public() -> ColumnElement[bool]:
    """The signals that any desk may know: a register's, or of a public kind and loaded by no desk."""
    of_a_desk = signals.c.load_id.in_(select(loads.c.id).where(loads.c.portfolios.is_not(None)))
    return signals.c.source.in_(REGISTERS) | (signals.c.signal.in_(PUBLIC_KINDS) & ~of_a_desk)


def _is_seen_by_no_more(twin: Any, named: Any, load_id: int) -> ColumnElement[bool]:
    """Whether every portfolio that has the twin also has the id that was named."""
    theirs, shared = held_after(load_id), held_after(load_id)
    has_both = exists().where(
        shared.c.company_id == named.c.company_id, shared.c.portfolio == theirs.c.portfolio
    )
    lacking = exists().where(theirs.c.company_id == twin.c.company_id, ~has_both.correlate_except(shared))
    return ~lacking.correlate_except(theirs)


def _as_seen(connection: Connection, rows: pd.DataFrame, limit: Limit) -> pd.DataFrame:
    """The rows of the limit's companies. A public fact from behind a wall does not say who reported it."""
    seen = companies_in(connection, limit.portfolios, list({*rows["company_id"], *rows["filed_under"]}))
    rows = rows[rows["company_id"].isin(seen)].reset_index(drop=True)
    hidden = ~rows["filed_under"].isin(seen)
    rows.loc[hidden, "filed_under"] = rows["company_id"]
    if "source" in rows:
        rows.loc[hidden & ~rows["source"].isin(REGISTERS), "source"] = NO_SOURCE
    if "note" in rows:
        rows.loc[hidden, "note"] = None
    return rows
