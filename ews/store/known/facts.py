"""Reads all that an assessment may use, as it stood after a load."""

from collections.abc import Sequence
from datetime import date

import pandas as pd
from sqlalchemy import ColumnElement, Connection, false, func, select

from ews.assessment import versions
from ews.assessment.known import Facts
from ews.core.frames import Statements
from ews.core.items import ITEMS
from ews.core.operation import load_operation
from ews.core.quarters import format_quarter
from ews.scoring.proceedings import with_named
from ews.store.database import AnyRow
from ews.store.known import inputs
from ews.store.known.exposures import read_exposures
from ews.store.known.inputs import DESCRIBING, WITHDRAWAL, stands
from ews.store.known.signals import read_signals
from ews.store.known.twins import events_with_twins
from ews.store.tables.base import valid_at
from ews.store.tables.inputs import loads, statement_warnings, statements
from ews.store.transfer.bulk import read_frame
from ews.store.transfer.shards import EVERYONE, Shard


def read_facts(
    connection: Connection,
    load_id: int,
    quarters: range,
    shard: Shard = EVERYONE,
    items: Sequence[str] = ITEMS,
    signals_since: date | None = None,
) -> Facts:
    """All that an assessment may use after a load: companies, statements, events, signals, exposures.

    Statements are those of `quarters`. Signals known to be over by `signals_since` are left out.
    """
    first, last = format_quarter(quarters[0]), format_quarter(quarters[-1])
    chosen = statements.c.period.between(first, last) & shard.of(statements)
    warned = select(statement_warnings.c.company_id).distinct()
    warned = warned.where(valid_at(statement_warnings, load_id), shard.of(statement_warnings))
    return Facts(
        inputs.monitored_companies(connection, load_id, last, shard),
        statement_versions(connection, load_id, chosen, items),
        with_named(
            events_with_twins(connection, load_id, shard),
            inputs.names_in_proceedings(connection, load_id, shard),
        ),
        read_signals(connection, load_id, shard, signals_since),
        read_exposures(connection, load_id, shard),
        doubted=pd.Index(read_frame(connection, warned)["company_id"]),
    )


def statement_versions(
    connection: Connection, load_id: int, chosen: ColumnElement[bool], items: Sequence[str] = ITEMS
) -> Statements:
    """Every version up to a load, in order, of the statements that have a valid one."""
    own = statements.c
    query = select(
        *own["company_id", "period", "months", "load_id", "confirmed_by", *DESCRIBING, *items],
        valid_at(statements, load_id).label("is_valid"),
        func.coalesce(own.superseded_by == own.load_id, false()).label("is_outdated"),
    )
    rows = read_frame(connection, query.where(own.load_id <= load_id, chosen, stands(statements, load_id)))
    if not rows["is_valid"].all():
        rows = versions.in_order(rows[rows.groupby(versions.KEY)["is_valid"].transform("any").astype(bool)])
    day_of, used = load_operation().day_of, loads.c.id.in_(rows["load_id"].unique().tolist())
    made = connection.execute(select(*loads.c["id", "loaded_at", "kind", "columns"]).where(used)).all()
    return rows.assign(
        loaded_on=rows["load_id"].map({load.id: str(day_of(load.loaded_at)) for load in made}).astype("str"),
        is_rebuilt=_is_rebuilt(rows, made, items),
    )


def _is_rebuilt(rows: Statements, made: Sequence[AnyRow], items: Sequence[str]) -> pd.Series:
    """The versions from which a withdrawal took a figure that no standing load gave.

    If one did give it, the gap is a correction's, and so the figure still counts.
    """
    of_withdrawals = rows["load_id"].isin([load.id for load in made if load.kind == WITHDRAWAL])
    if not of_withdrawals.any():
        return of_withdrawals
    figures, key = rows[list(items)].notna(), [rows[name] for name in versions.KEY]
    lost = figures.groupby(key).shift(fill_value=False) & ~figures
    for item in items:
        figures[item] &= rows["load_id"].isin([load.id for load in made if item in (load.columns or ())])
    return of_withdrawals & (lost & ~figures.groupby(key).cummax()).any(axis=1)
