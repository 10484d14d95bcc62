"""Which portfolios each company is in: its own in the companies file, and any that has an exposure to it."""

from collections.abc import Sequence

from sqlalchemy import (
    Connection,
    Subquery,
    delete,
    exists,
    func,
    literal,
    select,
    text,
    union_all,
)
from sqlalchemy.dialects.postgresql import insert

from ews.core.vocabulary import UNNAMED
from ews.store.tables.base import valid_at
from ews.store.tables.inputs import companies, exposures, members
from ews.store.transfer.bulk import ROWS_WORTH_ANALYSING
from ews.store.transfer.shards import Shard


def held_after(load_id: int) -> Subquery:
    """`company_id` and `portfolio` as they follow from the loads up to one. A pair may be repeated."""
    own, lent, merged = companies.alias("own"), exposures.alias("lent"), companies.alias("merged")
    direct = [
        select(*table.c["company_id", "portfolio"]).where(
            valid_at(table, load_id), table.c.portfolio != UNNAMED
        )
        for table in (own, lent)
    ]
    # An id that was merged into another keeps its rows of both tables, and brings their portfolios along.
    former = union_all(*direct).subquery("former")
    brought = select(merged.c.merged_into, former.c.portfolio).where(
        valid_at(merged, load_id),
        merged.c.merged_into.is_not(None),
        former.c.company_id == merged.c.company_id,
    )
    return union_all(*direct, brought).subquery()


def follow(connection: Connection, load_id: int, ids: Sequence[str]) -> None:
    """Brings `members` up to a load that has changed the entries or exposures of these ids."""
    heirs = select(companies.c.merged_into).where(
        companies.c.merged_into.is_not(None), Shard(ids=ids).of(companies)
    )
    touched, held = Shard(ids=[*ids, *connection.scalars(heirs)]), held_after(load_id)
    still_held = exists().where(touched.of(held), *(held.c[key.name] == key for key in members.primary_key))
    connection.execute(delete(members).where(touched.of(members), ~still_held))
    rows = select(*held.c, literal(load_id)).where(touched.of(held))
    added = insert(members).from_select(["company_id", "portfolio", "load_id"], rows).on_conflict_do_nothing()
    if connection.execute(added.execution_options(preserve_rowcount=True)).rowcount >= ROWS_WORTH_ANALYSING:
        connection.execute(text(f"ANALYZE {members.fullname}"))


def version_of(connection: Connection, portfolios: Sequence[str]) -> tuple[int, int]:
    """A value for caches that changes whenever a company joins or leaves one of the portfolios."""
    query = select(func.count(), func.coalesce(func.max(members.c.load_id), 0))
    count, last_load = connection.execute(query.where(members.c.portfolio.in_(portfolios))).one()
    return count, last_load


def portfolios_by_company(connection: Connection) -> dict[str, set[str]]:
    found: dict[str, set[str]] = {}
    for company_id, portfolio in connection.execute(select(*members.c["company_id", "portfolio"])):
        found.setdefault(company_id, set()).add(portfolio)
    return found


def companies_in(
    connection: Connection, portfolios: Sequence[str], among: Sequence[str] | None = None
) -> set[str]:
    """The ids of the companies in any of the portfolios. With `among`, only those ids are looked at."""
    query = select(members.c.company_id).where(
        members.c.portfolio.in_(portfolios), Shard(ids=among).of(members)
    )
    return set(connection.scalars(query))


def sizes(connection: Connection) -> dict[str, int]:
    """The number of companies in each portfolio, in order of name."""
    query = select(members.c.portfolio, func.count()).group_by(members.c.portfolio)
    return dict(sorted((name, count) for name, count in connection.execute(query)))


def portfolio_names(connection: Connection) -> list[str]:
    return list(sizes(connection))
