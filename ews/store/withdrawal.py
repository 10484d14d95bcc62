"""Withdraws loads. Each row that they touched gets a new version, made from what the other loads said."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
from sqlalchemy import ColumnElement, Connection, Table, Text, cast, exists, false, func, or_, select
from sqlalchemy.dialects.postgresql import ARRAY, aggregate_order_by

from ews.core.items import FLOW_ITEMS
from ews.core.signals import STATEMENT
from ews.intake.layouts import FILED_AS, FROM_STATEMENTS
from ews.store.bulk import copy_in, read_frame
from ews.store.inputs import is_among, stands, with_twins
from ews.store.loading import key_of, staged, values_of
from ews.store.shards import EVERYONE
from ews.store.tables.inputs import ageing_lists, companies, events, filings, loads, signals, statements

WITHDRAWAL, ALIASES, CONFIRMATION = "withdrawal", "aliases", "confirmation"
FOLLOWING = "(signals that follow from those files)"
_TABLES = (statements, events, signals, filings, companies)
# The loads of one file in one command. A load with no content of its own stands alone.
_FILE = loads.c.loaded_at, loads.c.file, loads.c.sha256
IS_USERS = loads.c.kind.not_in((WITHDRAWAL, ALIASES)) & ~loads.c.file.in_(
    (FOLLOWING, "(matched by KRS or NIP)", "(placed in a portfolio)")
)


def valid_loads(connection: Connection) -> pd.DataFrame:
    """One row for each file that was loaded and is not withdrawn."""

    def first(column: Any) -> Any:
        return func.array_agg(aggregate_order_by(column, loads.c.id), type_=ARRAY(column.type))[1].label(
            column.name
        )

    query = select(
        func.min(loads.c.id).label("load_id"),
        loads.c.file,
        *map(first, loads.c["kind", "rows", "loaded_by"]),
        loads.c.loaded_at,
    )
    query = query.where(IS_USERS, loads.c.withdrawn_by.is_(None)).group_by(*_FILE)
    return read_frame(connection, query.order_by("load_id"))


def loads_of_the_file(connection: Connection, load_id: int) -> Sequence[Any]:
    """Empty if there is no such load, or if it only followed from others."""
    if not (named := connection.execute(select(*_FILE).where(loads.c.id == load_id, IS_USERS)).first()):
        return []
    same = (column == value for column, value in zip(_FILE, named, strict=True))
    return connection.execute(select(loads).where(*same, IS_USERS).order_by(loads.c.id)).all()


def was_moved_untraceably(connection: Connection, ids: Sequence[int]) -> bool:
    """Releases up to schema 0008 did not record where they moved a company's rows."""
    moves = select(loads.c.id).where(loads.c.kind == ALIASES, loads.c["columns"].is_(None))
    moved = (exists().where(table.c.load_id.in_(ids), table.c.superseded_by.in_(moves)) for table in _TABLES)
    return bool(connection.scalar(select(or_(*moved))))


def withdraw(connection: Connection, ids: Sequence[int], withdrawal: int) -> dict[str, int]:
    """Gives the number of rows that changed in each table."""
    connection.execute(loads.update().where(loads.c.id.in_(ids)).values(withdrawn_by=withdrawal))
    every = connection.execute(
        select(*loads.c["id", "kind", "file", "columns", "withdrawn_by", "options"]).order_by(loads.c.id)
    ).all()
    moved: dict[str, str] = {}
    for load in (load for load in every if load.kind == ALIASES):
        moved = {alias: load.options.get(target, target) for alias, target in moved.items()} | load.options
    claims = {
        load.id: load.columns
        for load in every
        if not load.withdrawn_by and load.kind not in (WITHDRAWAL, ALIASES) and load.file != FOLLOWING
    }
    following = [load.id for load in every if load.file == FOLLOWING]
    changes = {}
    for table in _TABLES:
        touched = (
            table.c.load_id.in_(ids) | table.c.superseded_by.in_(ids) | table.c.repeated_by.overlap(list(ids))
        )
        if table is signals:  # what followed from other rows is worked out anew
            touched |= table.c.load_id.in_(following) & _followed(ids)
        theirs = set(connection.scalars(select(table.c.company_id).where(touched).distinct()))
        theirs |= {moved[alias] for alias in theirs & moved.keys()}
        theirs |= {alias for alias, target in moved.items() if target in theirs}
        if theirs and (
            count := _replay(connection, table, touched, sorted(theirs), claims, moved, withdrawal)
        ):
            changes[table.name] = count
    return changes


def _followed(ids: Sequence[int]) -> ColumnElement[bool]:
    sources = select(ageing_lists.c.source).where(ageing_lists.c.load_id.in_(ids))
    answering = select(statements.c.company_id).where(
        statements.c.load_id.in_(ids), statements.c.going_concern.is_not(None)
    )
    return signals.c.source.in_(sources) | (
        (signals.c.source == STATEMENT) & signals.c.company_id.in_(answering)
    )


def _replay(
    connection: Connection,
    table: Table,
    touched: ColumnElement[bool],
    ids: Sequence[str],
    claims: Mapping[int, list[str] | None],
    moved: Mapping[str, str],
    withdrawal: int,
) -> int:
    key, names = key_of(table), values_of(table)
    bookkeeping = (
        table.c.load_id,
        table.c.superseded_by.is_(None).label("is_current"),
        (~stands(table)).label("is_withdrawn"),
        cast(func.array_to_string(table.c.repeated_by, " "), Text).label("repeats"),
        func.coalesce(touched, false()).label("touched"),
    )
    query = select(*table.c[*names], *bookkeeping).where(is_among(table.c.company_id, ids))
    versions = read_frame(connection, query.order_by(*table.primary_key))
    values = versions[names[len(key) :]]
    earlier = values.groupby([versions[name] for name in key]).shift()
    changed = (values != earlier).fillna(True).astype(bool) & (values.notna() | earlier.notna())
    if table is companies:
        versions = versions[~versions["company_id"].isin(moved)]
    else:
        versions["company_id"] = (
            versions["company_id"].map(moved).astype("str").fillna(versions["company_id"])
        )
    versions = versions[versions.groupby(key)["touched"].transform("any").astype(bool)]

    wanted = _as_others_said(versions, changed, key, claims)
    current = versions.loc[versions["is_current"].astype(bool), names]
    if table is companies:
        wanted = pd.concat(
            [wanted, _still_needed(connection, current[~current["company_id"].isin(wanted["company_id"])])]
        )
        wanted["name"] = wanted["name"].fillna(wanted["company_id"])
    differing = pd.concat([current, wanted[names]]).drop_duplicates(keep=False)[key].drop_duplicates()
    # A row that stays as it is still gets a version of its own, since readers pass over the withdrawn load's.
    orphans = versions.loc[versions["is_current"].astype(bool) & versions["is_withdrawn"].astype(bool), key]
    renewed = pd.concat([differing, orphans]).drop_duplicates()
    with staged(connection, renewed, dict(table.c.items())) as keys:
        same = (table.c[name] == keys.c[name] for name in key)
        connection.execute(
            table.update().where(*same, table.c.superseded_by.is_(None)).values(superseded_by=withdrawal)
        )
    if len(wanted):
        copy_in(connection, table, wanted[names].merge(renewed).assign(load_id=withdrawal))
    return len(differing)


def _as_others_said(
    versions: pd.DataFrame, changed: pd.DataFrame, key: list[str], claims: Mapping[int, list[str] | None]
) -> pd.DataFrame:
    """Each column from the last load that gave it. A row that no load gave any more is left out."""
    repeats = versions["repeats"].dropna().str.split().explode().astype(int)
    again = versions.loc[repeats.index].assign(load_id=repeats.array, is_repeat=True)
    said = pd.concat([versions.assign(is_repeat=False), again]).rename_axis("version").reset_index()
    said = said[said["load_id"].isin(claims)].sort_values("load_id", kind="stable")

    def of_the_last(name: str, rows: pd.DataFrame) -> pd.Series:
        return said[key].merge(rows.drop_duplicates(key, keep="last"), "left", key)[name].set_axis(said.index)

    def giving(name: str) -> pd.DataFrame:
        loads_with = [number for number, columns in claims.items() if columns is None or name in columns]
        differs = changed.loc[said["version"], name].to_numpy() & ~said["is_repeat"]
        return said[said["load_id"].isin(loads_with) | differs]

    vouching = [number for number, columns in claims.items() if columns != []]
    said = said[
        said["load_id"].isin(vouching).groupby([said[name] for name in key]).transform("any").astype(bool)
    ]
    if "filed_as" in said:
        ranks = (
            said["filed_as"]
            .map({name: at for at, name in enumerate(FILED_AS)})
            .astype(float)
            .fillna(len(FILED_AS))
        )
        said = said[ranks == ranks.groupby([said[name] for name in key]).transform("max")]
        currency = of_the_last("currency", giving("currency"))
        said = said[said["currency"].isna() | currency.isna() | (said["currency"] == currency)]
    wanted = said.drop_duplicates(key, keep="last").set_index(key)
    last = wanted[changed.columns].copy()
    for name in changed.columns.difference(["confirmed_by"]):
        rows = giving(name)
        if name in FLOW_ITEMS:  # a flow means nothing over other months than it was reported for
            rows = rows[rows["months"] == of_the_last("months", giving("months")).fillna(3)[rows.index]]
        wanted[name] = rows.drop_duplicates(key, keep="last").set_index(key)[name]
    if "confirmed_by" in wanted:
        wanted["months"] = wanted["months"].fillna(3)
        alike = (
            (wanted[last.columns] == last).fillna(False) | (wanted[last.columns].isna() & last.isna())
        ).all(axis=1)
        wanted["confirmed_by"] = wanted["confirmed_by"].where(alike)
    return wanted[changed.columns].reset_index()


def _still_needed(connection: Connection, rows: pd.DataFrame) -> pd.DataFrame:
    """A company that only the withdrawn file described keeps its name and numbers while it has statements."""
    ids, needed = rows["company_id"].tolist(), set()
    for table in (statements, events, signals):
        theirs = select(table.c.company_id).where(
            table.c.superseded_by.is_(None), is_among(table.c.company_id, ids)
        )
        needed |= set(connection.scalars(theirs.distinct()))
    rows = rows[rows["company_id"].isin(needed)]
    declared = rows["known_from"] != FROM_STATEMENTS
    bare = rows.loc[declared, ["company_id", "name", "krs", "nip"]].assign(known_from=FROM_STATEMENTS)
    return pd.concat([rows[~declared], bare])


def withdrawn_between(connection: Connection, after: int, until: int) -> pd.DataFrame:
    """The companies whose rows a withdrawal changed: `since` when those had stood, and in which `table`."""
    found = [pd.DataFrame(columns=["company_id", "since", "table"], dtype="str")]
    gone = select(loads.c.withdrawn_by, func.min(loads.c.loaded_at)).where(
        loads.c.withdrawn_by.between(after + 1, until)
    )
    for withdrawal, since in connection.execute(gone.group_by(loads.c.withdrawn_by)).all():
        for table in _TABLES:
            changed = (table.c.load_id == withdrawal) | (table.c.superseded_by == withdrawal)
            rows = (
                with_twins(connection, table, (), changed, until, EVERYONE)
                if table in (events, signals)
                else read_frame(connection, select(table.c.company_id).where(changed).distinct())
            )
            found.append(rows[["company_id"]].assign(since=since.isoformat(), table=table.name))
    return pd.concat(found, ignore_index=True)
