"""Stores companies, statements and events as new versions. Nothing is overwritten."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

import pandas as pd
from sqlalchemy import (
    Column,
    ColumnElement,
    Connection,
    MetaData,
    Table,
    and_,
    case,
    exists,
    func,
    literal,
    select,
    text,
    tuple_,
)

from ews.store.bulk import copy_in
from ews.store.tables import inputs as tables
from ews.vocabulary import FLOW_ITEMS

VERSIONED = {table.name: table for table in (tables.companies, tables.statements, tables.events)}
_BOOKKEEPING = ("load_id", "superseded_by")


@dataclass(frozen=True)
class Changes:
    new: int
    corrected: int
    unchanged: int


def loaded_before(connection: Connection, sha256: str, options: dict[str, str]) -> datetime | None:
    """When this content was last loaded, if that was with these options."""
    loads = tables.loads
    last = connection.execute(
        select(loads).where(loads.c.sha256 == sha256).order_by(loads.c.id.desc())
    ).first()
    return last.loaded_at if last and last.options == options else None


def store_load(connection: Connection, kind: str, frame: pd.DataFrame, **load: Any) -> Changes:
    """The caller holds the ingest lock, so loads commit in the order of their ids.

    A column that the frame lacks keeps its earlier value, so a balance sheet and an income statement may
    come in separate files.
    """
    new_load = tables.loads.insert().values(kind=kind, rows=len(frame), **load).returning(tables.loads.c.id)
    load_id = connection.execute(new_load).scalar_one()
    table = VERSIONED[kind]
    incoming = Table(
        "incoming", MetaData(), *(Column(name, table.c[name].type) for name in frame), prefixes=["TEMPORARY"]
    )
    incoming.create(connection)
    copy_in(connection, incoming, frame)
    connection.execute(text("ANALYZE incoming"))

    key = [column.name for column in table.primary_key if column.name not in _BOOKKEEPING]

    def same_key(other: Any) -> ColumnElement[bool]:
        return and_(*(other.c[name] == incoming.c[name] for name in key))

    is_current = and_(same_key(table), table.c.superseded_by.is_(None))
    differs = tuple_(*incoming.c).is_distinct_from(tuple_(*(table.c[name] for name in frame)))
    corrected = connection.execute(
        table.update().where(is_current, differs).values(superseded_by=load_id)
    ).rowcount

    old = table.alias("old")
    names = [column.name for column in table.c if column.name not in _BOOKKEEPING]
    versions = (
        select(literal(load_id), *(_new_value(name, incoming, old) for name in names))
        .outerjoin_from(incoming, old, and_(same_key(old), old.c.superseded_by == load_id))
        .where(~exists().where(is_current))
    )
    insert = (
        table.insert().from_select(["load_id", *names], versions).execution_options(preserve_rowcount=True)
    )
    stored = connection.execute(insert).rowcount
    incoming.drop(connection)
    connection.execute(text(f"ANALYZE {table.fullname}"))
    return Changes(new=stored - corrected, corrected=corrected, unchanged=len(frame) - stored)


def _new_value(name: str, incoming: Table, old: Any) -> ColumnElement[Any]:
    if name in incoming.c:
        return incoming.c[name]
    if name == "months":
        return func.coalesce(old.c.months, 3)
    if name in FLOW_ITEMS and "months" in incoming.c:
        # A flow means nothing over other months than it was reported for.
        return case((old.c.months == incoming.c.months, old.c[name]))
    return old.c[name]


def has_industry_names(connection: Connection) -> bool:
    return connection.execute(select(exists(tables.industries.select()))).scalar_one()


def store_industry_names(connection: Connection, names: pd.DataFrame) -> None:
    copy_in(connection, tables.industries, names)


def events_of_unknown_companies(connection: Connection) -> list[str]:
    events = tables.events
    query = select(events.c.company_id).distinct().order_by(events.c.company_id)
    for table in (tables.companies, tables.statements):
        query = query.where(~exists().where(table.c.company_id == events.c.company_id))
    return list(connection.scalars(query))
