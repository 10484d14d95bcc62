"""What is still to be asked of each register, and how the last try went."""

from collections.abc import Collection, Mapping
from datetime import date
from typing import Any

import pandas as pd
from sqlalchemy import (
    ARRAY,
    ColumnElement,
    Connection,
    Select,
    Table,
    Text,
    case,
    exists,
    func,
    literal,
    select,
    true,
)
from sqlalchemy.dialects.postgresql import insert

from ews.core.signals import KRS
from ews.store.database import AnyRow
from ews.store.known.inputs import WITHDRAWAL
from ews.store.loads.loading import EXTRACT, key_of, values_of
from ews.store.tables.conditions import is_among
from ews.store.tables.inputs import companies, events, loads
from ews.store.tables.registers import lookups, registers, retired_sources
from ews.store.transfer.bulk import read_frame

_BY_A_USER = loads.c.kind.not_in(("extracts", WITHDRAWAL))


def state_of(connection: Connection, register: str) -> AnyRow | None:
    """A register's row: its last try, how far its bulletin is read, and the day's requests."""
    return connection.execute(select(registers).where(registers.c.register == register)).first()


def note(connection: Connection, register: str, **values: Any) -> None:
    """Sets columns of a register's row, which is added if need be."""
    change = insert(registers).values(register=register, **values)
    connection.execute(change.on_conflict_do_update(index_elements=["register"], set_=values))


def note_try(connection: Connection, register: str, error: str | None) -> None:
    """Records that a register was just tried, and the error if that failed."""
    note(connection, register, tried_at=func.now(), error=error)


def take_request(connection: Connection, register: str, day: date, limit: int) -> bool:
    """Counts one request against the day's limit. False, and not counted, if none is left."""
    state = state_of(connection, register)
    made = state.requests if state and state.counted_on and state.counted_on >= day else 0
    if made < limit:
        note(connection, register, counted_on=day, requests=made + 1)
    return made < limit


def enlist(connection: Connection, register: str, numbers: Collection[str]) -> None:
    """Adds numbers to those that a register is asked about. New ones are pending."""
    rows = select(literal(register), func.unnest(literal(list(numbers), ARRAY(Text))))
    connection.execute(insert(lookups).from_select(["register", "number"], rows).on_conflict_do_nothing())


def reopen(
    connection: Connection, register: str, checked_by: date, numbers: Collection[str] | None = None
) -> None:
    """Makes pending those last asked on that day or before: the given ones, or all."""
    chosen = true() if numbers is None else is_among(lookups.c.number, list(numbers))
    earlier = lookups.c.register == register, lookups.c.checked_on <= checked_by
    connection.execute(lookups.update().where(chosen, *earlier).values(pending=True))


def answered(connection: Connection, register: str, number: str, day: date, outcome: str) -> None:
    """Records a register's answer about a number, which is then no longer pending."""
    this = lookups.c.register == register, lookups.c.number == number
    connection.execute(
        lookups.update().where(*this).values(pending=False, checked_on=day, outcome=outcome, failures=0)
    )


def failed(connection: Connection, register: str, numbers: Collection[str]) -> None:
    """Counts one more failure to get an answer about each of these numbers."""
    these = lookups.c.register == register, is_among(lookups.c.number, list(numbers))
    connection.execute(lookups.update().where(*these).values(failures=lookups.c.failures + 1))


def read_lookups(connection: Connection, register: str) -> pd.DataFrame:
    """The state of each number that a register is asked about, in the order of asking.

    One that keeps failing goes last, so that it holds up no other.
    """
    query = select(*lookups.c["number", "pending", "checked_on", "outcome"]).where(
        lookups.c.register == register
    )
    order = lookups.c.failures, lookups.c.checked_on.nulls_first(), lookups.c.number
    return read_frame(connection, query.order_by(*order)).astype({"pending": bool}).set_index("number")


def lookup_of(connection: Connection, register: str, number: str) -> AnyRow | None:
    this = lookups.c.register == register, lookups.c.number == number
    return connection.execute(select(lookups).where(*this)).first()


def was_loaded_before_sync(connection: Connection, company_id: str, krs: str) -> bool:
    """Whether the company had this number when KRS was last asked, so that it was asked for its sake."""
    tried = select(registers.c.tried_at).where(registers.c.register == KRS).scalar_subquery()
    query = select(companies.c.company_id).join(loads, companies.c.load_id == loads.c.id)
    had_it = companies.c.company_id == company_id, companies.c.krs == krs, loads.c.loaded_at <= tried
    return connection.execute(query.where(*had_it)).first() is not None


def count_lookups(connection: Connection, register: str) -> dict[str | None, int]:
    """Counts a register's numbers by outcome, with None for the pending."""
    outcome = case((lookups.c.pending, None), else_=lookups.c.outcome)
    query = select(outcome, func.count()).where(lookups.c.register == register).group_by(outcome)
    return dict(connection.execute(query).all())


def forget_others(connection: Connection, register: str, kept: Collection[str]) -> None:
    """Stops asking a register about the numbers that are not among `kept`."""
    connection.execute(
        lookups.delete().where(lookups.c.register == register, ~is_among(lookups.c.number, list(kept)))
    )


def last_answer(connection: Connection, register: str) -> date | None:
    """The latest day on which a register answered about any number."""
    return connection.scalar(select(func.max(lookups.c.checked_on)).where(lookups.c.register == register))


def event_history(connection: Connection, ids: Collection[str] | None = None) -> pd.DataFrame:
    """Every version of these companies' events, oldest first, and whether it came `from_register`.

    A version that a withdrawal rebuilt did, unless a user's file also gave the event.
    """
    is_rebuilt_from_extracts = (loads.c.kind == WITHDRAWAL) & ~_was_given(events, _BY_A_USER)
    query = select(
        *events.c[
            "company_id", "period", "kind", "source", "reference", "date", "known", "ended", "ended_on"
        ],
        ((loads.c.kind == "extracts") | is_rebuilt_from_extracts).label("from_register"),
    ).join_from(events, loads, events.c.load_id == loads.c.id)
    chosen = true() if ids is None else is_among(events.c.company_id, list(ids))
    found = read_frame(connection, query.where(chosen, loads.c.withdrawn_by.is_(None)).order_by(loads.c.id))
    return found.astype({"from_register": bool})


def given_by_extracts(connection: Connection, table: Table, ids: Collection[str]) -> pd.DataFrame:
    """These companies' valid events or signals that extracts gave, and no user's file gave or repeated."""
    return read_frame(connection, _valid_rows(table, ids).where(~_was_given(table, _BY_A_USER)))


def given_by_later_extracts(
    connection: Connection, table: Table, ids: Collection[str], day: date
) -> pd.DataFrame:
    """These companies' valid events or signals that an extract of a later day gave, and if `in_full`.

    A desk's own file does not count, since it must not keep news from the others.
    """
    extract = loads.c.options[EXTRACT]
    is_later = loads.c.portfolios.is_(None) & (extract["day"].as_string() > str(day))
    in_full = _was_given(table, is_later & extract["is_full"].as_boolean()).label("in_full")
    query = _valid_rows(table, ids).add_columns(in_full).where(_was_given(table, is_later))
    return read_frame(connection, query)


def extracts_loaded_after(connection: Connection, load: AnyRow, krs: str) -> list[str]:
    """The files of a company's standing extracts that were loaded after a load, by the same desk."""
    is_its = loads.c.options[EXTRACT]["krs"].as_string() == krs
    stands = loads.c.withdrawn_by.is_(None), loads.c.portfolios.is_not_distinct_from(load.portfolios)
    query = select(loads.c.file).where(loads.c.id > load.id, is_its, *stands)
    return list(connection.scalars(query.order_by(loads.c.id)))


def _valid_rows(table: Table, ids: Collection[str]) -> Select[Any]:
    valid = table.c.superseded_by.is_(None), is_among(table.c.company_id, list(ids))
    return select(*table.c[*values_of(table)]).where(*valid).order_by(*table.c[*key_of(table)])


def _was_given(table: Table, by: ColumnElement[bool]) -> ColumnElement[bool]:
    """Whether such a load, which is not withdrawn, gave or repeated any version of a row."""
    other = table.alias("other")
    chosen = select(loads.c.id).where(by, loads.c.withdrawn_by.is_(None)).correlate(None)
    return exists().where(
        *(other.c[name] == table.c[name] for name in key_of(table)),
        other.c.load_id.in_(chosen) | other.c.repeated_by.overlap(func.array(chosen.scalar_subquery())),
    )


def supersede(connection: Connection, table: Table, row: Mapping[str, Any], load_id: int) -> None:
    """Ends a row's valid version with no successor. Withdrawing that load brings it back."""
    this = (table.c[name] == row[name] for name in key_of(table))
    connection.execute(
        table.update().where(*this, table.c.superseded_by.is_(None)).values(superseded_by=load_id)
    )


def retire(connection: Connection, source: str, read_until: date | None) -> None:
    """Records that a source of signals is no longer expected, and how far it had been read."""
    row = insert(retired_sources).values(source=source, read_until=read_until)
    connection.execute(row.on_conflict_do_update(index_elements=["source"], set_={"read_until": read_until}))


def retired(connection: Connection) -> dict[str, date | None]:
    """The retired sources of signals, each with how far it had been read."""
    return dict(connection.execute(select(retired_sources)).all())
