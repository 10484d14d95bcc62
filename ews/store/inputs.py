"""Companies, statements and events as they stood after a given load."""

from collections.abc import Sequence

import pandas as pd
from sqlalchemy import ARRAY, ColumnElement, Connection, Table, Text, and_, any_, func, literal, or_, select

from ews.intake.layouts import FROM_STATEMENTS
from ews.store.bulk import read_frame
from ews.store.shards import EVERYONE, Shard
from ews.store.tables.inputs import companies, events, loads, statements
from ews.vocabulary import ITEMS, PKD_VERSIONS


def valid_at(table: Table, load_id: int) -> ColumnElement[bool]:
    return and_(
        table.c.load_id <= load_id, or_(table.c.superseded_by.is_(None), table.c.superseded_by > load_id)
    )


def is_among(column: ColumnElement[str], texts: Sequence[str]) -> ColumnElement[bool]:
    """As one array, where IN would take a parameter for each."""
    return column == any_(literal(list(texts), ARRAY(Text)))


def last_load(connection: Connection) -> int:
    return connection.scalar(select(func.max(loads.c.id))) or 0


def statement_span(connection: Connection) -> tuple[str, str] | None:
    """The first and last quarter with a statement."""
    first, last = connection.execute(
        select(func.min(statements.c.period), func.max(statements.c.period))
    ).one()
    return (first, last) if first else None


def commonest_pkd_version(connection: Connection, load_id: int) -> int:
    """The older version wins a tie."""
    counts = (func.count().filter(companies.c.pkd_version == version) for version in PKD_VERSIONS)
    users = list(connection.execute(select(*counts).where(valid_at(companies, load_id))).one())
    return PKD_VERSIONS[users.index(max(users))]


def monitored_companies(
    connection: Connection, load_id: int, quarter: str, shard: Shard = EVERYONE
) -> pd.DataFrame:
    """Those in a companies file, and those with a statement up to `quarter`, in order of id.

    A company known only from its statements joins with the first of them, so a later file cannot change who
    was monitored in an earlier quarter.
    """
    declared = select(companies).where(valid_at(companies, load_id), shard.of(companies)).subquery()
    filers = (
        select(statements.c.company_id, func.max(statements.c.period).label("last_period"))
        .where(valid_at(statements, load_id), statements.c.period <= quarter, shard.of(statements))
        .group_by(statements.c.company_id)
        .subquery()
    )
    company_id = func.coalesce(declared.c.company_id, filers.c.company_id).label("company_id")
    query = (
        select(
            company_id,
            func.coalesce(declared.c.name, filers.c.company_id).label("name"),
            *declared.c["sector", "pkd", "pkd_version", "pkd_2007", "pkd_2025"],
            *declared.c["legal_form", "nip", "krs", "employees", "exposure"],
            filers.c.last_period,
        )
        .outerjoin_from(declared, filers, declared.c.company_id == filers.c.company_id, full=True)
        .where(or_(declared.c.known_from.is_distinct_from(FROM_STATEMENTS), filers.c.company_id.is_not(None)))
        .order_by(company_id)
    )
    return read_frame(connection, query).set_index("company_id")


def read_statements(
    connection: Connection,
    load_id: int,
    first: str,
    last: str,
    columns: Sequence[str] = ("published", *ITEMS),
    shard: Shard = EVERYONE,
) -> pd.DataFrame:
    query = select(*statements.c["company_id", "period", "months", *columns]).where(
        valid_at(statements, load_id), statements.c.period.between(first, last), shard.of(statements)
    )
    return read_frame(connection, query)


def read_events(connection: Connection, load_id: int, last: str | None = None) -> pd.DataFrame:
    query = select(*events.c["company_id", "period", "kind", "date", "ended"])
    query = query.where(valid_at(events, load_id))
    return read_frame(connection, query.where(events.c.period <= last) if last else query)


def current_companies(connection: Connection, ids: Sequence[str] | None = None) -> pd.DataFrame:
    columns = (column for column in companies.c if column.name not in ("load_id", "superseded_by"))
    query = select(*columns).where(companies.c.superseded_by.is_(None)).order_by(companies.c.company_id)
    return read_frame(
        connection, query if ids is None else query.where(is_among(companies.c.company_id, ids))
    )


def current_events(connection: Connection) -> pd.DataFrame:
    key = events.c["company_id", "period", "kind"]
    query = select(*key, *events.c["date", "ended"]).where(events.c.superseded_by.is_(None))
    return read_frame(connection, query.order_by(*key))
