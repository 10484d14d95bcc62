"""Gives each row that a withdrawn load touched a new version, made from what the other loads said."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

import pandas as pd
from sqlalchemy import ColumnElement, Connection, Table, Text, cast, false, func, select

from ews.assessment.versions import in_order
from ews.core.items import FLOW_ITEMS
from ews.intake.layouts import FILED_AS, FROM_STATEMENTS
from ews.store.known.inputs import stands
from ews.store.loads.loading import key_of, staged, values_of
from ews.store.tables.conditions import is_among
from ews.store.tables.inputs import companies, events, exposures, signals, statements
from ews.store.transfer.bulk import copy_in, read_frame

# By standing load, the columns that it gave: None where it did not record them, and none where it only
# follows from other loads.
Claims = Mapping[int, list[str] | None]


def replay(
    connection: Connection,
    table: Table,
    touched: ColumnElement[bool],
    ids: Sequence[str],
    claims: Claims,
    moved: Mapping[str, str],
    merged: Mapping[str, str],
    withdrawal: int,
) -> int:
    """Rebuilds the `touched` rows of one table without the withdrawn loads. Gives how many changed.

    Only the companies of `ids` are read. `moved` gives the id that another's rows are now under, and `merged`
    the heir of each merged id. The new versions belong to the load `withdrawal`.
    """
    key, names = key_of(table), values_of(table)
    versions = _read_versions(connection, table, touched, ids)
    values = versions[names[len(key) :]]
    earlier = values.groupby([versions[name] for name in key]).shift()
    changed = (values != earlier).fillna(True).astype(bool) & (values.notna() | earlier.notna())
    if table is companies:
        versions = versions[~versions["company_id"].isin(moved)]
    else:
        versions = _under_their_new_ids(versions, key, moved)
    versions = versions[versions.groupby(key)["touched"].transform("any").astype(bool)]

    wanted = _as_others_said(versions, changed, key, claims)
    current = versions.loc[versions["is_current"].astype(bool), names]
    if table is companies:
        wanted = _with_unsaid_companies(connection, wanted, versions, current, merged)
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


def _read_versions(
    connection: Connection, table: Table, touched: ColumnElement[bool], ids: Sequence[str]
) -> pd.DataFrame:
    """Every version of these companies' rows, in order of key and load, with flags for what became of it."""
    bookkeeping = (
        table.c.load_id,
        table.c.superseded_by.is_(None).label("is_current"),
        func.coalesce(table.c.superseded_by == table.c.load_id, false()).label("is_outdated"),
        (~stands(table)).label("is_withdrawn"),
        cast(func.array_to_string(table.c.repeated_by, " "), Text).label("repeats"),
        func.coalesce(touched, false()).label("touched"),
    )
    query = select(*table.c[*values_of(table)], *bookkeeping).where(is_among(table.c.company_id, ids))
    return read_frame(connection, query.order_by(*table.primary_key))


def _with_unsaid_companies(
    connection: Connection,
    wanted: pd.DataFrame,
    versions: pd.DataFrame,
    current: pd.DataFrame,
    merged: Mapping[str, str],
) -> pd.DataFrame:
    """Adds the entries that no standing file gives but that are still needed, and sets `merged_into`."""
    key, names = key_of(companies), values_of(companies)
    # Where no file gave a row, it is as the last load that stands left it.
    left = versions[~versions["is_withdrawn"].astype(bool)].drop_duplicates(key, keep="last")[names]
    unsaid = current[~current["company_id"].isin(wanted["company_id"])]
    is_derived = left["company_id"].isin(unsaid["company_id"]) & (left["known_from"] == FROM_STATEMENTS)
    unsaid = pd.concat([left[is_derived], unsaid]).drop_duplicates(key)
    wanted = pd.concat([wanted, _still_needed(connection, unsaid, {*merged, *merged.values()})])
    wanted["name"] = wanted["name"].fillna(wanted["company_id"])
    wanted["merged_into"] = wanted["company_id"].map(merged).astype("str")
    return wanted


def _under_their_new_ids(versions: pd.DataFrame, key: list[str], moved: Mapping[str, str]) -> pd.DataFrame:
    """The versions with each moved id replaced by the one that its rows are now under."""
    old = versions["company_id"]
    versions = versions.assign(company_id=old.map(moved).astype("str").fillna(old))
    if "signal" not in key:
        return versions
    # A signal that would have replaced another was moved under a reference of its own.
    apart = versions.assign(reference=versions["reference"] + " (" + old + ")")
    was_kept_apart = pd.MultiIndex.from_frame(apart[key]).isin(pd.MultiIndex.from_frame(versions[key]))
    return versions.assign(reference=versions["reference"].mask(was_kept_apart, apart["reference"]))


def _as_others_said(
    versions: pd.DataFrame, changed: pd.DataFrame, key: list[str], claims: Claims
) -> pd.DataFrame:
    """Rebuilds each row, taking each column from the last standing load that gave it.

    A row that no load gives any more is left out. `changed` marks the cells in which a version differs from
    the one before it.
    """
    said = _Said(_what_loads_said(versions, key, claims), key, changed, claims)
    if "filed_as" in said.rows:
        said = replace(said, rows=_of_most_authority(said.rows, key)).in_the_last_currency()
    last = said.rows.drop_duplicates(key, keep="last").set_index(key)[changed.columns]
    wanted = last.copy()
    for name in changed.columns.difference(["confirmed_by"]):
        wanted[name] = said.value_of(name)
    if "confirmed_by" in wanted:  # a confirmation holds only for the figures that were confirmed
        wanted["months"] = wanted["months"].fillna(3)
        wanted["confirmed_by"] = wanted["confirmed_by"].where(_alike(wanted, last))
    return wanted.reset_index()


@dataclass(frozen=True)
class _Said:
    """What the standing loads said, to be asked which of them gave each column."""

    rows: pd.DataFrame  # see `_what_loads_said`
    key: list[str]
    changed: pd.DataFrame
    claims: Claims

    def value_of(self, name: str) -> pd.Series:
        """By key, a column's value from the last load that gave it."""
        rows = self._giving(name)
        if name in FLOW_ITEMS:  # a flow means nothing over other months than it was reported for
            rows = rows[rows["months"] == self._last_given("months").fillna(3)[rows.index]]
        return rows.drop_duplicates(self.key, keep="last").set_index(self.key)[name]

    def in_the_last_currency(self) -> Self:
        """The same, without the statements in another currency than the last that was named."""
        own, last = self.rows["currency"], self._last_given("currency")
        return replace(self, rows=self.rows[own.isna() | last.isna() | (own == last)])

    def _giving(self, name: str) -> pd.DataFrame:
        """The rows that gave a column: their file had it, or they changed its value."""
        loads_with = [number for number, columns in self.claims.items() if columns is None or name in columns]
        differs = self.changed.loc[self.rows["version"], name].to_numpy() & ~self.rows["is_repeat"]
        return self.rows[self.rows["load_id"].isin(loads_with) | differs]

    def _last_given(self, name: str) -> pd.Series:
        """For each row, the last value of a column that was given for its key."""
        last = self._giving(name).drop_duplicates(self.key, keep="last")
        return self.rows[self.key].merge(last, "left", self.key)[name].set_axis(self.rows.index)


def _what_loads_said(versions: pd.DataFrame, key: list[str], claims: Claims) -> pd.DataFrame:
    """A row for each time that a standing load gave or repeated a `version`, the one that counts last.

    A key whose loads all merely follow from others is left out.
    """
    repeats = versions["repeats"].dropna().str.split().explode().astype(int)
    again = versions.loc[repeats.index].assign(load_id=repeats.array, is_repeat=True)
    said = pd.concat([versions.assign(is_repeat=False), again]).rename_axis("version").reset_index()
    said = said[said["load_id"].isin(claims)].sort_values("load_id", kind="stable")
    if "published" in said:
        said = in_order(said)
    vouches = said["load_id"].isin([number for number, columns in claims.items() if columns != []])
    return said[vouches.groupby([said[name] for name in key]).transform("any").astype(bool)]


def _of_most_authority(said: pd.DataFrame, key: list[str]) -> pd.DataFrame:
    """For each statement, the rows whose `filed_as` no other outranks."""
    order = {name: at for at, name in enumerate(FILED_AS)}
    ranks = said["filed_as"].map(order).astype(float).fillna(len(FILED_AS))
    return said[ranks == ranks.groupby([said[name] for name in key]).transform("max")]


def _alike(one: pd.DataFrame, other: pd.DataFrame) -> pd.Series:
    """Whether each row is the same in both frames. Two empty cells are the same."""
    return ((one == other).fillna(False) | (one.isna() & other.isna())).all(axis=1)


def _still_needed(connection: Connection, rows: pd.DataFrame, merged: set[str]) -> pd.DataFrame:
    """Of companies' entries that no file gives any more, those that facts or a merge refer to.

    One that only the withdrawn file described keeps just its name and numbers.
    """
    ids, needed = rows["company_id"].tolist(), set(merged)
    for table in (statements, events, signals, exposures):
        theirs = select(table.c.company_id).where(
            table.c.superseded_by.is_(None), is_among(table.c.company_id, ids)
        )
        needed |= set(connection.scalars(theirs.distinct()))
    rows = rows[rows["company_id"].isin(needed)]
    declared = rows["known_from"] != FROM_STATEMENTS
    bare = rows.loc[declared, ["company_id", "name", "krs", "nip", "is_unvouched"]].assign(
        known_from=FROM_STATEMENTS
    )
    return pd.concat([rows[~declared], bare])
