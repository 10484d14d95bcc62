"""Stores what is loaded as new versions. Nothing is overwritten."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import astuple, dataclass
from datetime import datetime
from typing import Any

import pandas as pd
from sqlalchemy import (
    Column,
    ColumnElement,
    Connection,
    Date,
    FromClause,
    MetaData,
    Table,
    and_,
    case,
    cast,
    exists,
    false,
    func,
    literal,
    null,
    or_,
    select,
    text,
    tuple_,
)

from ews.core.items import FLOW_ITEMS, ITEMS
from ews.core.messages import CODES, encoded
from ews.core.vocabulary import UNNAMED
from ews.intake.layouts import FILED_AS
from ews.store.loads import membership
from ews.store.tables import inputs as tables
from ews.store.transfer.bulk import ROWS_WORTH_ANALYSING, copy_in

VERSIONED = {
    table.name: table
    for table in (
        tables.companies,
        tables.statements,
        tables.events,
        tables.signals,
        tables.exposures,
        tables.filings,
        tables.statement_warnings,
    )
}
SIGNAL_QUARTER = func.to_char(cast(tables.signals.c.date, Date), 'YYYY"Q"Q')
EXPOSURE_QUARTER = func.to_char(cast(func.nullif(tables.exposures.c.as_of, UNNAMED), Date), 'YYYY"Q"Q')
BOOKKEEPING = ("load_id", "superseded_by", "repeated_by")
MOST_REPEATS_KEPT = 10
EXTRACT = "extract"  # in a load's options, beside its flags: the day and kind of a KRS extract


@dataclass(frozen=True)
class Changes:
    """Counts of what a load did with its rows."""

    new: int = 0
    corrected: int = 0
    unchanged: int = 0
    outranked: int = 0  # not stored, because a statement of more authority is
    outdated: int = 0  # stored only as history, because a later publication is

    def __add__(self, other: "Changes") -> "Changes":
        return Changes(*map(sum, zip(astuple(self), astuple(other), strict=True)))


def loaded_before(
    connection: Connection, sha256: str, options: dict[str, Any], portfolios: list[str] | None = None
) -> datetime | None:
    """When the same desk last loaded this content, if that was with these options."""
    loads = tables.loads
    same = loads.c.sha256 == sha256, loads.c.portfolios.is_not_distinct_from(portfolios)
    last = connection.execute(select(loads).where(*same).order_by(loads.c.id.desc())).first()
    if last is None or last.withdrawn_by:
        return None
    flags = {name: value for name, value in last.options.items() if name != EXTRACT}
    return last.loaded_at if flags == options else None


def about(
    file: str,
    who: str | None,
    portfolios: Sequence[str],
    sha256: str = "",
    options: dict[str, Any] | None = None,
) -> dict[str, Any]:
    """The columns of a load that say where it came from."""
    whose = {"loaded_by": who, "portfolios": list(portfolios) or None}
    return {"file": file, "sha256": sha256, "options": options or {}, "warnings": [], **whose}


def open_load(connection: Connection, kind: str, **load: Any) -> int:
    """Records a new load, and gives its id.

    The caller holds the ingest lock, so loads commit in the order of their ids.
    """
    return connection.execute(
        tables.loads.insert().values(kind=kind, columns=[], **load).returning(tables.loads.c.id)
    ).scalar_one()


def key_of(table: Table) -> list[str]:
    """The columns that identify a row of a versioned table, whatever its version."""
    return [column.name for column in table.primary_key if column.name not in BOOKKEEPING]


def values_of(table: Table) -> list[str]:
    """The columns of a versioned table that hold data: all but the bookkeeping, the key too."""
    return [column.name for column in table.c if column.name not in BOOKKEEPING]


def last_change(table: FromClause) -> ColumnElement[int]:
    """The load that ended a version, or else the one that brought it."""
    return func.coalesce(table.c.superseded_by, table.c.load_id)


def authority(statements: Any) -> ColumnElement[int]:
    """A statement's rank by its `filed_as`. Of two for one period, the higher stands."""
    ranks = {name: rank for rank, name in enumerate(FILED_AS)}
    return case(ranks, value=statements.c.filed_as, else_=len(ranks))


@contextmanager
def staged(connection: Connection, frame: pd.DataFrame, like: Mapping[str, Any]) -> Iterator[Table]:
    """The frame as a temporary table, with the types of the columns in `like`."""
    columns = (Column(name, like[name].type) for name in frame)
    incoming = Table("incoming", MetaData(), *columns, prefixes=["TEMPORARY"])
    incoming.create(connection)
    copy_in(connection, incoming, frame)
    connection.execute(text("ANALYZE incoming"))
    yield incoming
    incoming.drop(connection)


def store_rows(
    connection: Connection, load_id: int, kind: str, frame: pd.DataFrame, follows: bool = False
) -> Changes:
    """Stores a frame's new and changed rows as versions in the table named `kind`.

    A column that the frame lacks keeps its earlier value, so two halves of a statement may come apart. Rows
    that only follow from other loads (`follows`) vouch for nothing when those are withdrawn.
    """
    table = VERSIONED[kind]
    if table is tables.statements and "filed_as" not in frame:
        frame = frame.assign(filed_as=None)
    with staged(connection, frame, dict(table.c.items())) as incoming:
        is_current = and_(_same_row(table, incoming, table), table.c.superseded_by.is_(None))
        outranked = outdated = 0
        if table is tables.statements:
            if frame["filed_as"].notna().any():
                weaker = incoming.delete().where(is_current, authority(incoming) < authority(table))
                outranked = connection.execute(weaker).rowcount
            if "published" in frame and frame["published"].notna().any():
                outdated = _keep_as_history(connection, load_id, incoming, is_current)
        corrected = _end_corrected(connection, load_id, table, incoming, is_current)
        if not follows:
            _note_claims(connection, load_id, table, is_current, list(frame))
        with _expecting(connection, table, len(frame)):
            stored = _add_versions(connection, load_id, table, incoming, is_current)
    if stored >= ROWS_WORTH_ANALYSING:
        connection.execute(text(f"ANALYZE {table.fullname}"))
    if stored and table in (tables.companies, tables.exposures):
        membership.follow(connection, load_id, frame["company_id"].unique().tolist())
    return Changes(
        stored - corrected, corrected, len(frame) - stored - outranked - outdated, outranked, outdated
    )


@contextmanager
def _expecting(connection: Connection, table: Table, rows: int) -> Iterator[None]:
    """Keeps the planner from scanning a table once for each new row, as it would if it thought it small."""
    estimate = text("SELECT reltuples FROM pg_class WHERE oid = CAST(:name AS regclass)")
    if rows < ROWS_WORTH_ANALYSING or connection.scalar(estimate, {"name": table.fullname}) >= rows:
        yield
        return
    connection.execute(text("SET LOCAL enable_nestloop = off"))
    yield
    connection.execute(text("SET LOCAL enable_nestloop TO DEFAULT"))


def _same_row(version: Any, incoming: Table, table: Table) -> ColumnElement[bool]:
    """Joins the incoming rows to their versions in the table, or in an alias of it."""
    return and_(*(version.c[name] == incoming.c[name] for name in key_of(table)))


def _end_corrected(
    connection: Connection, load_id: int, table: Table, incoming: Table, is_current: ColumnElement[bool]
) -> int:
    """Ends the current versions that the incoming rows differ from, and counts them."""
    # A warning that reads the same is no news, though an older release stored it without codes.
    compared = [column for column in incoming.c if not column.name.endswith(CODES)]
    differs = tuple_(*compared).is_distinct_from(tuple_(*(table.c[each.name] for each in compared)))
    return connection.execute(
        table.update().where(is_current, differs).values(superseded_by=load_id)
    ).rowcount


def _add_versions(
    connection: Connection, load_id: int, table: Table, incoming: Table, is_current: ColumnElement[bool]
) -> int:
    """Stores the incoming rows that have no current version, filled from those just ended. Counts them."""
    old, names = table.alias("old"), values_of(table)
    is_replaced = and_(_same_row(old, incoming, table), old.c.superseded_by == load_id)
    if table is tables.statements:
        is_replaced &= authority(old) == authority(incoming)
        if "currency" in incoming.c:
            is_replaced &= func.coalesce(old.c.currency == incoming.c.currency, True)
    versions = (
        select(literal(load_id), *(_new_value(name, incoming, old) for name in names))
        .outerjoin_from(incoming, old, is_replaced)
        .where(~exists().where(is_current))
    )
    insert = table.insert().from_select(["load_id", *names], versions)
    return connection.execute(insert.execution_options(preserve_rowcount=True)).rowcount


def _keep_as_history(
    connection: Connection, load_id: int, incoming: Table, is_current: ColumnElement[bool]
) -> int:
    """Stores as already replaced the statements whose figures a later publication has restated."""
    table = tables.statements
    disagrees = or_(false(), *(incoming.c[item] != table.c[item] for item in ITEMS if item in incoming.c))
    is_older = (
        is_current & (incoming.c.published < table.c.published) & (authority(incoming) == authority(table))
    )
    taken = incoming.delete().where(is_older, disagrees).returning(*incoming.c).cte("taken")
    columns = {
        "months": literal(3),
        **dict(taken.c.items()),
        "load_id": literal(load_id),
        "superseded_by": literal(load_id),
    }
    kept = table.insert().from_select(list(columns), select(*columns.values())).add_cte(taken)
    return connection.execute(kept.execution_options(preserve_rowcount=True)).rowcount


def _note_claims(
    connection: Connection, load_id: int, table: Table, is_same: ColumnElement[bool], columns: list[str]
) -> None:
    """Records which rows a load repeated, and which columns it gave.

    What it says then outlasts the withdrawal of an earlier load that said it too.
    """
    repeats = func.array_prepend(load_id, table.c.repeated_by, type_=table.c.repeated_by.type)
    connection.execute(
        table.update()
        .where(is_same, table.c.load_id != load_id)
        .values(repeated_by=repeats[1:MOST_REPEATS_KEPT])
    )
    load = tables.loads.c.id == load_id
    given = {*columns, *(connection.scalar(select(tables.loads.c["columns"]).where(load)) or ())}
    connection.execute(tables.loads.update().where(load).values(columns=sorted(given)))


def _new_value(name: str, incoming: Table, old: Any) -> ColumnElement[Any]:
    """One column of a new version: the incoming value, or else the old one if that still holds."""
    if name in incoming.c:
        return incoming.c[name]
    if name == "confirmed_by":
        return null()
    if name == "months":
        return func.coalesce(old.c.months, 3)
    if name in FLOW_ITEMS and "months" in incoming.c:
        # A flow means nothing over other months than it was reported for.
        return case((old.c.months == incoming.c.months, old.c[name]))
    return old.c[name]


def keep_warnings(connection: Connection, load_id: int, warnings: list[str]) -> None:
    """Stores with a load the warnings about how its file was read."""
    load = tables.loads.update().where(tables.loads.c.id == load_id)
    connection.execute(load.values(warnings=warnings, warnings_codes=list(map(encoded, warnings))))


def store_rejected(connection: Connection, load_id: int, rows: pd.DataFrame) -> None:
    """Stores the rows that a load left out, each with its reason."""
    copy_in(connection, tables.rejected_rows, rows.assign(load_id=load_id))


def first_changed_period(connection: Connection, first_load: int) -> str | None:
    """The first quarter of the dated facts that loads from `first_load` on brought or corrected."""
    firsts = (
        select(func.min(table.c.period)).where(last_change(table) >= first_load).scalar_subquery()
        for table in (tables.statements, tables.events)
    )
    dated = (
        select(func.min(quarter)).where(last_change(table) >= first_load).scalar_subquery().collate("C")
        for table, quarter in ((tables.signals, SIGNAL_QUARTER), (tables.exposures, EXPOSURE_QUARTER))
    )
    return connection.scalar(select(func.least(*firsts, *dated)))


def has_industry_names(connection: Connection) -> bool:
    return connection.execute(select(exists(tables.industries.select()))).scalar_one()


def store_industry_names(connection: Connection, names: pd.DataFrame) -> None:
    copy_in(connection, tables.industries, names)


def store_polish_names(connection: Connection, names: pd.DataFrame) -> int:
    """Gives industries their `name_pl`, by `version` and `code`. Counts those that it found."""
    industries = tables.industries
    with staged(connection, names, dict(industries.c.items())) as incoming:
        same = (industries.c[name] == incoming.c[name] for name in ("version", "code"))
        return connection.execute(
            industries.update().where(*same).values(name_pl=incoming.c.name_pl)
        ).rowcount


def events_of_unknown_companies(connection: Connection) -> list[str]:
    """The ids that events name, but that never had an entry or a statement."""
    events = tables.events
    query = select(events.c.company_id).distinct().order_by(events.c.company_id)
    for table in (tables.companies, tables.statements):
        query = query.where(~exists().where(table.c.company_id == events.c.company_id))
    return list(connection.scalars(query))
