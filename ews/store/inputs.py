"""Companies, statements and events as they stood after a given load."""

from collections.abc import Sequence
from datetime import date

import pandas as pd
from sqlalchemy import (
    ARRAY,
    ColumnElement,
    Connection,
    Date,
    FromClause,
    Integer,
    Table,
    Text,
    and_,
    any_,
    cast,
    func,
    literal,
    or_,
    select,
    text,
    union_all,
)

from ews.core.items import ITEMS
from ews.core.quarters import last_day, parse_quarter
from ews.core.signals import AGEING_LIST, NO_SOURCE
from ews.core.vocabulary import PKD_VERSIONS
from ews.intake.checks.identity import is_usable_nip
from ews.intake.layouts import FROM_STATEMENTS
from ews.store.bulk import read_frame
from ews.store.loading import BOOKKEEPING
from ews.store.shards import EVERYONE, Shard
from ews.store.tables.inputs import companies, events, loads, signals, statements

DESCRIBING = ("published", "filed_as", "currency")
WITHDRAWAL, ALIASES, CONFIRMATION = "withdrawal", "aliases", "confirmation"  # kinds of load
# A corrected ageing list takes an invoice back by saying that nothing is owed on it.
IS_OWED = ~(signals.c.source.startswith(AGEING_LIST) & (func.coalesce(signals.c.amount, 1) == 0))
SIGNAL_KNOWN = func.coalesce(signals.c.known, cast(signals.c.date, Date))


def valid_at(table: FromClause, load_id: int) -> ColumnElement[bool]:
    return and_(
        table.c.load_id <= load_id, or_(table.c.superseded_by.is_(None), table.c.superseded_by > load_id)
    )


def stands(table: FromClause, load_id: int | None = None) -> ColumnElement[bool]:
    """The rows whose load is not withdrawn, now or as of another load."""
    gone = loads.c.withdrawn_by.is_not(None) if load_id is None else loads.c.withdrawn_by <= load_id
    return table.c.load_id.not_in(select(loads.c.id).where(gone))


def is_among(column: ColumnElement[str], texts: Sequence[str]) -> ColumnElement[bool]:
    """As one array, where IN would take a parameter for each."""
    return column == any_(literal(list(texts), ARRAY(Text)))


def last_load(connection: Connection) -> int:
    return connection.scalar(select(func.max(loads.c.id))) or 0


def statement_span(connection: Connection) -> tuple[str, str] | None:
    """The first and last quarter with a statement."""
    first, last = connection.execute(
        select(func.min(statements.c.period), func.max(statements.c.period)).where(
            statements.c.superseded_by.is_(None)
        )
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
    """Those in a companies file, and those with a statement or a signal up to `quarter`, in order of id.

    A company known only from its statements joins with the first of them, so a later file cannot change who
    was monitored in an earlier quarter.
    """
    declared = select(companies).where(valid_at(companies, load_id), shard.of(companies)).subquery()
    filers = (
        select(
            statements.c.company_id,
            func.min(statements.c.period).label("first_period"),
            func.max(statements.c.period).label("last_period"),
        )
        .where(valid_at(statements, load_id), statements.c.period <= quarter, shard.of(statements))
        .group_by(statements.c.company_id)
        .subquery()
    )
    signalled = (
        select(signals.c.company_id, func.min(SIGNAL_KNOWN).label("first_signal"))
        .where(
            valid_at(signals, load_id),
            IS_OWED,
            signals.c.date <= str(last_day(parse_quarter(quarter))),
            shard.of(signals),
        )
        .group_by(signals.c.company_id)
        .subquery()
    )
    company_id = func.coalesce(declared.c.company_id, filers.c.company_id).label("company_id")
    is_declared = declared.c.company_id.is_not(None) & declared.c.known_from.is_distinct_from(FROM_STATEMENTS)
    query = (
        select(
            company_id,
            func.coalesce(declared.c.name, filers.c.company_id).label("name"),
            *declared.c["sector", "pkd", "pkd_version", "pkd_2007", "pkd_2025"],
            *declared.c["legal_form", "nip", "krs", "employees", "exposure", "filing"],
            *declared.c["portfolio", "lgd", "monitored_until", "exposure_currency"],
            *filers.c["first_period", "last_period"],
            signalled.c.first_signal,
            is_declared.label("declared"),
        )
        .outerjoin_from(declared, filers, declared.c.company_id == filers.c.company_id, full=True)
        .outerjoin(signalled, signalled.c.company_id == declared.c.company_id)
        .where(or_(is_declared, filers.c.company_id.is_not(None), signalled.c.company_id.is_not(None)))
        .order_by(company_id)
    )
    return read_frame(connection, query).set_index("company_id")


def read_statements(
    connection: Connection,
    load_id: int,
    first: str,
    last: str,
    columns: Sequence[str] = (*DESCRIBING, *ITEMS),
    shard: Shard = EVERYONE,
) -> pd.DataFrame:
    query = select(*statements.c["company_id", "period", "months", *columns]).where(
        valid_at(statements, load_id), statements.c.period.between(first, last), shard.of(statements)
    )
    return read_frame(connection, query)


def count_published_after(connection: Connection, day: date) -> int:
    later = statements.c.superseded_by.is_(None), statements.c.published > day
    return connection.execute(select(func.count()).where(*later)).scalar_one()


def last_day_of_news(connection: Connection) -> date | None:
    """The latest day on which a signal or event happened, ended or became known."""
    opened = func.to_date(events.c.period, 'YYYY"Q"') + (
        cast(func.right(events.c.period, 1), Integer) - 1
    ) * text("interval '3 months'")
    days = (
        (signals, (cast(signals.c.date, Date), *signals.c["known", "ended", "ended_known"])),
        (events, (cast(opened, Date), *events.c["date", "known"])),
    )
    latest = (
        select(func.max(func.greatest(*columns))).where(table.c.superseded_by.is_(None)).scalar_subquery()
        for table, columns in days
    )
    return connection.scalar(select(func.greatest(*latest)))


def with_twins(
    connection: Connection,
    table: Table,
    columns: Sequence[str],
    chosen: ColumnElement[bool],
    load_id: int,
    shard: Shard,
) -> pd.DataFrame:
    """What befalls a company also befalls other ids with its KRS or NIP. `filed_under` is the id named."""
    named, twin = companies.alias("named"), companies.alias("twin")
    details = *(table.c[name] for name in columns), table.c.company_id.label("filed_under")
    parts = [select(table.c.company_id, *details, literal("").label("nip")).where(chosen, shard.of(table))]
    for number in ("krs", "nip"):
        shared = select(twin.c.company_id, *details, twin.c.nip if number == "nip" else literal(""))
        shared = shared.join_from(table, named, named.c.company_id == table.c.company_id).join(
            twin, (twin.c[number] == named.c[number]) & (twin.c.company_id != named.c.company_id)
        )
        valid = valid_at(named, load_id), valid_at(twin, load_id), func.ltrim(twin.c[number], "0") != ""
        parts.append(shared.where(chosen, *valid, shard.of(twin)))
    rows = union_all(*parts).subquery()
    own_first = rows.c.company_id != rows.c.filed_under, rows.c.filed_under
    found = read_frame(connection, select(rows).order_by(*own_first))
    usable = found.pop("nip").map(is_usable_nip, na_action="ignore").ne(False)
    key = ["company_id", *(name for name in columns if table.c[name].primary_key)]
    return found[usable].drop_duplicates(key, ignore_index=True)


def events_with_twins(connection: Connection, load_id: int, shard: Shard = EVERYONE) -> pd.DataFrame:
    columns = "period", "kind", "source", "reference", "date", "ended", "known", "ended_on"
    return with_twins(connection, events, columns, valid_at(events, load_id), load_id, shard)


def names_in_proceedings(connection: Connection, load_id: int, shard: Shard = EVERYONE) -> pd.DataFrame:
    """Companies whose name may declare proceedings, with their `last_period` and when it was `loaded`."""
    theirs = statements.c.company_id == companies.c.company_id, valid_at(statements, load_id)
    earlier = companies.alias("earlier")
    same_name = earlier.c.company_id == companies.c.company_id, earlier.c.name == companies.c.name
    loaded = select(func.min(loads.c.loaded_at)).join_from(earlier, loads, loads.c.id == earlier.c.load_id)
    query = select(
        *companies.c["company_id", "name"],
        select(func.max(statements.c.period)).where(*theirs).scalar_subquery().label("last_period"),
        func.to_char(loaded.where(*same_name).scalar_subquery(), 'YYYY"Q"Q').label("loaded"),
    )
    suspect = companies.c.name.regexp_match("upad|restruk|likwid", "i")
    return read_frame(connection, query.where(valid_at(companies, load_id), shard.of(companies), suspect))


def industry_codes(connection: Connection, ids: Sequence[str] | None = None) -> pd.DataFrame:
    """Every code that the companies have had, oldest first, and which is `valid`."""
    columns = companies.c["company_id", "pkd", "pkd_version", "pkd_2007", "pkd_2025"]
    query = select(*columns, companies.c.superseded_by.is_(None).label("valid")).order_by(companies.c.load_id)
    return read_frame(connection, query.where(Shard(ids=ids).of(companies)))


def current_companies(connection: Connection, ids: Sequence[str] | None = None) -> pd.DataFrame:
    columns = (column for column in companies.c if column.name not in BOOKKEEPING)
    query = select(*columns).where(companies.c.superseded_by.is_(None)).order_by(companies.c.company_id)
    return read_frame(
        connection, query if ids is None else query.where(is_among(companies.c.company_id, ids))
    )


def portfolio_names(connection: Connection) -> list[str]:
    named = companies.c.superseded_by.is_(None), companies.c.portfolio.is_not(None)
    return sorted(connection.scalars(select(companies.c.portfolio).where(*named).distinct()))


def last_change_of_companies(connection: Connection) -> int:
    changing = loads.c.kind.not_in(("statements", "events", "signals", "confirmation"))
    return connection.scalar(select(func.max(loads.c.id)).where(changing)) or 0


def current_events(connection: Connection) -> pd.DataFrame:
    source = func.nullif(events.c.source, NO_SOURCE).label("source")
    query = select(*events.c["company_id", "period", "kind", "date", "ended", "known"], source)
    return read_frame(connection, query.where(events.c.superseded_by.is_(None)).order_by(*events.primary_key))
