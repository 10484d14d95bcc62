"""Limits a connection to some portfolios. This is the one place where that is enforced.

Each query of such a connection reads stand-ins for our tables, which hold only what those portfolios may see.
A table that nothing here speaks of looks empty, so a new one leaks nothing. Each write is checked afterwards.
docs/architecture.md says why this is not left to PostgreSQL's row-level security.
"""

import re
from functools import cache, lru_cache
from typing import Any, NamedTuple

from sqlalchemy import Connection, Engine, Table, event
from sqlalchemy.engine.default import DefaultExecutionContext

from ews.core.errors import EwsError
from ews.core.messages import message
from ews.store.tables import SCHEMA, metadata

_OPTION = "ews_limit"
_TABLE = re.compile(rf"\b{SCHEMA}\.(\w+)")
# These say nothing of any one company.
SHARED = (
    *("runs", "blendings", "models", "trainings", "activations", "industries", "registers", "profiles"),
    *("national", "national_forecasts"),
)
# All that a limited user's work adds to or changes. Loads have their own checks, in ews.pipeline.ingest.
_WRITTEN = ("alerts", "alert_actions", "overrides", "endings", "notes", "reviews")

_IS_THEIRS = "portfolio = ANY(%(portfolios)s)"
_THEIR_COMPANY = f"company_id IN (SELECT company_id FROM {SCHEMA}.members WHERE {_IS_THEIRS})"
_THEIR_ALERT = f'"grouping" IS NULL AND {_THEIR_COMPANY}'
_OWN_LOAD = "(%(user)s IS NULL OR loaded_by = %(user)s)"
_ROWS = {
    "alerts": _THEIR_ALERT,
    "alert_actions": f"alert_id IN (SELECT id FROM {SCHEMA}.alerts WHERE {_THEIR_ALERT})",
    "rejected_rows": f"load_id IN (SELECT id FROM {SCHEMA}.loads WHERE {_OWN_LOAD})",
    "loads": "true",
    **dict.fromkeys(("exposures", "facilities", "members"), _IS_THEIRS),
    "ageing_lists": f"{_IS_THEIRS} OR portfolio IS NULL AND source IN "
    f"(SELECT source FROM {SCHEMA}.signals WHERE {_THEIR_COMPANY})",
    "retired_sources": "true",
    "drift": "%(user)s IS NULL",  # it moves with every company's statements
}

_FACILITIES = f"FROM {SCHEMA}.facilities f WHERE f.run_id = t.run_id AND f.company_id = t.company_id"
# Without facilities, a company has one exposure, which moves with it to another portfolio.
_WHOLLY_THEIRS = (
    f"t.sole_portfolio = ANY(%(portfolios)s) OR NOT EXISTS (SELECT {_FACILITIES}) AND EXISTS (SELECT FROM "
    f"{SCHEMA}.companies c WHERE c.company_id = t.company_id AND c.superseded_by IS NULL AND c.{_IS_THEIRS})"
)
_THEIR_PART = {
    "exposure": "sum(f.exposure)",
    "lgd": "coalesce(sum(f.exposure * f.lgd) / nullif(sum(f.exposure), 0), avg(f.lgd))",
    "expected_loss": "round((sum(f.exposure * f.lgd) * t.loss_pd)::numeric, 6)::float8",
    "portfolio": "string_agg(DISTINCT f.portfolio, ', ' ORDER BY f.portfolio)",
    "sole_portfolio": "NULL",
    "unconverted": "coalesce(CASE WHEN t.total_assets IS NULL AND t.unconverted = t.currency "
    "THEN t.currency END, min(f.currency) FILTER (WHERE f.exposure IS NULL))",
}
# By table: when a row is shown as it is, and what otherwise stands in some of its columns.
_MASKS = {
    # Every load counts for time, but the name and warnings of another's file may tell of other companies.
    "loads": (_OWN_LOAD, {"file": "''", "warnings": "'{}'", "warnings_codes": "NULL", "options": "'{}'"}),
    "companies": (_IS_THEIRS, dict.fromkeys(("portfolio", "exposure", "exposure_currency", "lgd"), "NULL")),
    "ledger_scores": (_IS_THEIRS, {"portfolio": "NULL"}),
    "scores": (
        _WHOLLY_THEIRS,
        {
            name: value if value == "NULL" else f"(SELECT {value} {_FACILITIES} AND f.{_IS_THEIRS})"
            for name, value in _THEIR_PART.items()
        },
    ),
}


class Limit(NamedTuple):
    """The portfolios to which a connection is confined."""

    portfolios: tuple[str, ...]
    user: str | None = None  # one who may see no others, and so only the files that they loaded


@lru_cache(maxsize=256)
def limited(engine: Engine, limit: Limit | None) -> Engine:
    """The same database and pool, as far as the limit lets one see and change it."""
    if limit is None:
        return engine
    engine = engine.execution_options(**{_OPTION: limit})

    @event.listens_for(engine, "before_cursor_execute", retval=True)
    def rewrite(_: Connection, cursor: Any, sql: str, parameters: Any, context: Any, *__: Any) -> Any:
        return (sql if _table_written(context) is not None else confined(limit, cursor, sql)), parameters

    @event.listens_for(engine, "after_cursor_execute")
    def check(_: Connection, cursor: Any, sql: str, parameters: Any, context: Any, *__: Any) -> None:
        if (table := _table_written(context)) is not None:
            _check_what_was_written(limit, cursor.connection, table)

    return engine


def limit_of(connection: Connection) -> Limit | None:
    """The limit that a connection is under, or None if it sees everything."""
    return connection.get_execution_options().get(_OPTION)


def confined(limit: Limit | None, cursor: Any, sql: str) -> str:
    """The query rewritten to read the limit's stand-ins for our tables.

    Its parameters are not yet filled in, so no user's text is touched.
    """
    if limit is None or not (names := sorted(set(_TABLE.findall(sql)).difference(SHARED))):
        return sql
    stand_ins = _filled(limit, cursor, ", ".join(map(_stand_in, names)))
    body = _TABLE.sub(lambda found: found[1] if found[1] in names else found[0], sql)
    return f"WITH {stand_ins.replace('%', '%%')} {body}"


def _filled(limit: Limit, cursor: Any, sql: str) -> str:
    """The SQL with the limit's portfolios and user filled in, safely quoted."""
    return cursor.mogrify(sql, {"portfolios": list(limit.portfolios), "user": limit.user}).decode()


def _rows_of(table: Table) -> str:
    """The SQL condition for the rows of a table that a limited connection may see."""
    return _ROWS.get(table.name, _THEIR_COMPANY if "company_id" in table.c else "false")


@cache
def _stand_in(name: str) -> str:
    """The WITH clause that stands in for a table, hiding other portfolios' rows and masking columns."""
    table, (is_whole, masks) = metadata.tables[f"{SCHEMA}.{name}"], _MASKS.get(name, ("", {}))
    columns = ", ".join(
        f'CASE WHEN {is_whole} THEN "{column}" ELSE {masks[column]} END AS "{column}"'
        if column in masks
        else f'"{column}"'
        for column in table.c.keys()  # noqa: SIM118  Iterating gives the columns, not their names.
    )
    query = f"SELECT {columns} FROM {table.fullname} t WHERE {_rows_of(table)}"
    return f"{name} AS NOT MATERIALIZED ({query})"


def _table_written(context: DefaultExecutionContext) -> Table | None:
    """The table that a statement writes to, or None if it only reads.

    A write is refused unless such work may be a limited user's.
    """
    if not (context.isinsert or context.isupdate or context.isdelete):
        return None
    table = context.invoked_statement.table  # type: ignore[union-attr]
    if context.isdelete or table.name not in _WRITTEN:
        raise EwsError(f"A user who is limited to portfolios cannot change {table.name} in this way.")
    return table


def _check_what_was_written(limit: Limit, driver: Any, table: Table) -> None:
    """Rolls the transaction back if it has added or changed a row that the limit hides."""
    hidden = (
        f"SELECT FROM {table.fullname} WHERE xmin = pg_current_xact_id()::xid "
        f"AND ({_rows_of(table)}) IS NOT TRUE LIMIT 1"
    )
    with driver.cursor() as cursor:
        cursor.execute(_filled(limit, cursor, hidden))
        if cursor.rowcount:
            driver.rollback()
            raise EwsError(
                message("That would change a company outside your portfolios. Nothing was stored.")
            )
