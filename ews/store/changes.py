"""Which companies the loads between two moments changed, and which of their statements were corrected."""

from datetime import date

import pandas as pd
from sqlalchemy import ColumnElement, Connection, Table, exists, false, func, or_, select, tuple_

from ews.store.bulk import read_frame
from ews.store.inputs import events_with_twins, valid_at, with_twins
from ews.store.shards import EVERYONE
from ews.store.tables.inputs import companies, signals, statements

# The columns of a company that its score reads.
_SCORED_BY = ("legal_form", "sector", "pkd", "filing")


def changed_companies(connection: Connection, after: int, until: int) -> pd.Series:
    """Those that the loads in between touched, each with the first period of its changed statements."""
    if after >= until:
        return pd.Series(index=pd.Index([], dtype="str"), dtype="str")

    def changed(table: Table) -> ColumnElement[bool]:
        return or_(*(table.c[name].between(after + 1, until) for name in ("load_id", "superseded_by")))

    periods = select(statements.c.company_id, func.min(statements.c.period).label("period"))
    first = read_frame(connection, periods.where(changed(statements)).group_by(statements.c.company_id))
    described = select(companies.c.company_id).where(changed(companies))
    # A company that is given another's number shares its signals with that one.
    shared = changed(signals) | signals.c.company_id.in_(described)
    others = (
        read_frame(connection, described),
        with_twins(connection, signals, (), shared, until, EVERYONE),
        pd.concat([events_with_twins(connection, load) for load in (after, until)]).drop_duplicates(
            keep=False
        ),
    )
    ids = pd.concat([rows["company_id"] for rows in (first, *others)]).drop_duplicates().sort_values()
    return first.set_index("company_id")["period"].reindex(ids)


def corrected_from(
    connection: Connection, after: int, until: int, since: date | None, day: date
) -> pd.Series:
    """By company, the first period whose statement was replaced or withdrawn, or whose restatement came out.

    It is "" where the company's own description changed, which bears on every period.
    """
    own, other = statements.c, statements.alias("other").c
    restates = exists().where(
        other.company_id == own.company_id, other.period == own.period, other.load_id != own.load_id
    )
    came_out = (
        (own.published > since) & (own.published <= day) & restates if since and since < day else false()
    )
    periods = select(own.company_id, func.min(own.period).label("period")).group_by(own.company_id)
    found = read_frame(connection, periods.where(own.superseded_by.between(after + 1, until) | came_out))
    old = companies.alias("old")
    redescribed = select(companies.c.company_id).where(
        old.c.company_id == companies.c.company_id,
        old.c.superseded_by.between(after + 1, until),
        valid_at(companies, until),
        tuple_(*old.c[_SCORED_BY]).is_distinct_from(tuple_(*companies.c[_SCORED_BY])),
    )
    both = pd.concat([found, read_frame(connection, redescribed).assign(period="")])
    return both.drop_duplicates("company_id", keep="last").set_index("company_id")["period"]
