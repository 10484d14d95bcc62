"""Published results as whole tables, each in a stable order. One query each, so never half a run."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
from sqlalchemy import (
    Connection,
    Integer,
    Select,
    Table,
    Text,
    and_,
    case,
    cast,
    func,
    literal,
    select,
)

from ews.core.vocabulary import GROUPINGS, HORIZONS, VOIVODESHIP
from ews.store.running.runs import PUBLISHED, Run
from ews.store.tables.base import without_codes
from ews.store.tables.conditions import same_key
from ews.store.tables.inputs import industries
from ews.store.tables.outlook import aggregate_outlooks, forecasts, outlooks
from ews.store.tables.runs import runs
from ews.store.tables.scores import aggregates, contributions, drift, ratios, reasons, scores
from ews.store.transfer.bulk import read_frame
from ews.store.transfer.shards import EVERYONE, Shard

_FIRST_SCORE_COLUMNS = (
    "status",
    "threat",
    "pd",
    "level",
    "threat_ahead",
    "pd_ahead",
    "level_ahead",
    "lstm_class",
    "lstm_zone",
    "name",
)


def other_columns(table: Table, *taken: str) -> list[Any]:
    """The columns of a table that users are given, less its key and those already `taken`."""
    return [column for column in without_codes(table) if not column.primary_key and column.name not in taken]


def select_published(table: Table, quarter: str | None, *columns: Any) -> Select[Any]:
    """Selects columns of a result table's published rows, of one quarter or of all in order."""
    query = select(*columns).join_from(table, runs, table.c.run_id == runs.c.id).where(PUBLISHED)
    return (query.where(runs.c.quarter == quarter) if quarter else query).order_by(runs.c.quarter)


def published_scores(connection: Connection, quarter: str | None) -> pd.DataFrame:
    """The scores and outlooks of one published quarter, or of all."""
    columns = (
        *scores.c[_FIRST_SCORE_COLUMNS],
        *other_columns(scores, *_FIRST_SCORE_COLUMNS),
        *other_columns(outlooks),
    )
    query = select_published(scores, quarter, scores.c.company_id, runs.c.quarter, *columns)
    query = query.outerjoin(outlooks, same_key(outlooks, scores))
    return read_frame(connection, query.order_by(scores.c.company_id))


_FIRST_CURRENT = ("name", "status", "level", "pd", "statement_period", "signs")
_LATER_CURRENT = (
    *scores.c[_FIRST_CURRENT[1:]],
    *other_columns(scores, *_FIRST_CURRENT),
    *other_columns(outlooks),
)
CURRENT_COLUMNS = ("company_id", "name", "as_of", *(column.name for column in _LATER_CURRENT))


def current_scores(connection: Connection, run: Run, shard: Shard = EVERYONE) -> pd.DataFrame:
    """One run's scores and outlooks, in the CURRENT_COLUMNS of the export of the present."""
    as_of = func.coalesce(runs.c.as_of, run.moment.day).label("as_of")
    query = select(scores.c.company_id, scores.c.name, as_of, *_LATER_CURRENT)
    query = query.join_from(scores, runs, scores.c.run_id == runs.c.id).outerjoin(
        outlooks, same_key(outlooks, scores)
    )
    return read_frame(
        connection, query.where(runs.c.id == run.id, shard.of(scores)).order_by(scores.c.company_id)
    )


def published_contributions(
    connection: Connection, quarter: str | None, company_id: str | None = None
) -> pd.DataFrame:
    """What each variable adds to a company's Firth score, beside its value, now and a year ahead."""
    query = select_published(
        contributions,
        quarter,
        contributions.c.company_id,
        runs.c.quarter,
        contributions.c.variable,
        ratios.c.value,
        contributions.c.contribution,
        forecasts.c[f"value_{HORIZONS[-1]}"].label("value_ahead"),
        contributions.c.contribution_ahead,
    )
    for table in (ratios, forecasts):
        query = query.join(table, same_key(table, contributions))
    if company_id is not None:
        query = query.where(contributions.c.company_id == company_id)
    return read_frame(connection, query.order_by(contributions.c.company_id, contributions.c.variable))


def published_reasons(connection: Connection, quarter: str | None) -> pd.DataFrame:
    columns = reasons.c.company_id, runs.c.quarter, *reasons.c["variable", "effect", "change"]
    return read_frame(connection, select_published(reasons, quarter, *columns).order_by(*reasons.primary_key))


def current_reasons(connection: Connection, run: Run) -> pd.DataFrame:
    """One run's reasons, in the columns of `published_reasons`."""
    columns = (
        reasons.c.company_id,
        literal(run.quarter, Text).label("quarter"),
        *reasons.c["variable", "effect", "change"],
    )
    return read_frame(
        connection, select(*columns).where(reasons.c.run_id == run.id).order_by(*reasons.primary_key)
    )


def published_aggregates(
    connection: Connection, quarter: str | None, grouping: str | None = None
) -> pd.DataFrame:
    """The groups' figures with their names and outlooks, the widest grouping first."""
    key = runs.c.quarter, aggregates.c.grouping, aggregates.c.code
    version = cast(runs.c.settings["pkd_version"].astext, Integer)
    query = select_published(
        aggregates,
        quarter,
        *key,
        *other_columns(aggregates),
        *industries.c["name", "name_pl"],
        version.label("pkd_version"),
        *other_columns(aggregate_outlooks),
    )
    query = query.outerjoin(aggregate_outlooks, same_key(aggregate_outlooks, aggregates))
    query = query.outerjoin(
        industries, and_(industries.c.code == aggregates.c.code, industries.c.version == version)
    )
    if grouping is not None:
        query = query.where(aggregates.c.grouping == grouping)
    depth = case(
        {name: depth for depth, name in enumerate((*GROUPINGS, VOIVODESHIP))}, value=aggregates.c.grouping
    )
    return read_frame(connection, query.order_by(depth, aggregates.c.code))


def ratios_by_company(connection: Connection, run: Run, variables: Sequence[str]) -> pd.DataFrame:
    """A run's ratios with a row for each company and a column for each variable.

    Far fewer rows cross the connection than in the stored shape.
    """
    columns = (func.max(ratios.c.value).filter(ratios.c.variable == name).label(name) for name in variables)
    query = select(ratios.c.company_id, *columns).where(ratios.c.run_id == run.id)
    return read_frame(connection, query.group_by(ratios.c.company_id)).set_index("company_id")


def published_drift(connection: Connection, quarter: str | None) -> pd.DataFrame:
    query = select_published(drift, quarter, runs.c.quarter, drift.c.variable, *other_columns(drift))
    return read_frame(connection, query.order_by(drift.c.variable))
