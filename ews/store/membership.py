"""Which portfolios each company is in: its own in the companies file, and any that has an exposure to it."""

from collections.abc import Sequence
from typing import Any

from sqlalchemy import (
    ARRAY,
    ColumnElement,
    Connection,
    FromClause,
    Subquery,
    Text,
    any_,
    literal,
    literal_column,
    select,
    union_all,
)

from ews.core.vocabulary import UNNAMED
from ews.store.tables.base import valid_at
from ews.store.tables.inputs import companies, exposures

Portfolios = Sequence[str] | ColumnElement[Any]
_NONE = literal_column(f"'{UNNAMED}'", Text)


def members(load_id: int | None = None, among: Portfolios | None = None) -> Subquery:
    """`company_id` and `portfolio`, now or after a load. A pair may be repeated."""

    def valid(table: FromClause) -> ColumnElement[bool]:
        return table.c.superseded_by.is_(None) if load_id is None else valid_at(table, load_id)

    def held(table: FromClause) -> ColumnElement[bool]:
        if among is None:
            return valid(table) & table.c.portfolio.is_not(None)
        names = among if isinstance(among, ColumnElement) else literal(list(among), ARRAY(Text))
        return valid(table) & (table.c.portfolio == any_(names))

    own, lent, merged = companies.alias("own"), exposures.alias("lent"), companies.alias("merged")
    direct = (
        select(*own.c["company_id", "portfolio"]).where(held(own)),
        select(*lent.c["company_id", "portfolio"]).where(held(lent), lent.c.portfolio != _NONE),
    )
    # An id that was merged into another keeps its rows of both tables, and brings their portfolios along.
    former = union_all(*direct).subquery("former")
    brought = select(merged.c.merged_into, former.c.portfolio).where(
        valid(merged), merged.c.merged_into.is_not(None), former.c.company_id == merged.c.company_id
    )
    return union_all(*direct, brought).subquery()


def portfolios_by_company(connection: Connection) -> dict[str, set[str]]:
    found: dict[str, set[str]] = {}
    for company_id, portfolio in connection.execute(select(members()).distinct()):
        found.setdefault(company_id, set()).add(portfolio)
    return found


def companies_in(connection: Connection, portfolios: Sequence[str]) -> set[str]:
    return set(connection.scalars(select(members(among=portfolios).c.company_id)))


def portfolio_names(connection: Connection) -> list[str]:
    return sorted(connection.scalars(select(members().c.portfolio).distinct()))
