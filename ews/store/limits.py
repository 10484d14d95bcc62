"""Limits a connection to some portfolios. This is the one place where that is enforced.

Each query of such a connection reads stand-ins for our tables, which hold only the rows of those portfolios.
A table that nothing here speaks of looks empty, so a new one leaks nothing.
"""

import re
from functools import lru_cache
from typing import Any, NamedTuple

from psycopg2.extensions import cursor as Cursor
from sqlalchemy import Connection, Engine, Table, event

from ews.store.tables import SCHEMA, metadata

_OPTION = "ews_limit"
_TABLE = re.compile(rf"\b{SCHEMA}\.(\w+)")
# These say nothing of any one company.
SHARED = (
    "runs",
    "blendings",
    "models",
    "trainings",
    "activations",
    "industries",
    "drift",
    "registers",
    "ageing_lists",
    "profiles",
)
_THEIRS = (
    f"company_id IN (SELECT company_id FROM {SCHEMA}.companies "
    "WHERE superseded_by IS NULL AND portfolio = ANY(%(portfolios)s))"
)
_OWN_LOAD = "(%(user)s IS NULL OR loaded_by = %(user)s)"
_ROWS = {
    "alerts": f'"grouping" IS NULL AND {_THEIRS}',
    "alert_actions": f'alert_id IN (SELECT id FROM {SCHEMA}.alerts WHERE "grouping" IS NULL AND {_THEIRS})',
    "rejected_rows": f"load_id IN (SELECT id FROM {SCHEMA}.loads WHERE {_OWN_LOAD})",
    "loads": "true",
}
# Every load counts for time, but the name and warnings of another's file may tell of other companies.
_MASKED = {("loads", "file"): "''", ("loads", "warnings"): "'{}'", ("loads", "warnings_codes"): "NULL"}


class Limit(NamedTuple):
    portfolios: tuple[str, ...]
    user: str | None = None  # one who may see no others, and so only the files that they loaded


@lru_cache(maxsize=256)
def limited(engine: Engine, limit: Limit | None) -> Engine:
    """The same database and pool. Statements that write are not rewritten: read what you may change first."""
    if limit is None:
        return engine
    engine = engine.execution_options(**{_OPTION: limit})

    @event.listens_for(engine, "before_cursor_execute", retval=True)
    def rewrite(
        connection: Connection, cursor: Cursor, sql: str, parameters: Any, *_: Any
    ) -> tuple[str, Any]:
        return confined(connection, cursor, sql), parameters

    return engine


def limit_of(connection: Connection) -> Limit | None:
    return connection.get_execution_options().get(_OPTION)


def confined(connection: Connection, cursor: Any, sql: str) -> str:
    """For a statement whose parameters are not yet filled in, so that no text of a user's is touched."""
    limit = limit_of(connection)
    if limit is None or sql.lstrip().startswith(("INSERT", "UPDATE", "DELETE")):
        return sql
    names = sorted(set(_TABLE.findall(sql)).difference(SHARED))
    if not names:
        return sql
    stand_ins = ", ".join(_stand_in(metadata.tables[f"{SCHEMA}.{name}"]) for name in names)
    filled = cursor.mogrify(stand_ins, {"portfolios": list(limit.portfolios), "user": limit.user}).decode()
    body = _TABLE.sub(lambda found: found[1] if found[1] in names else found[0], sql)
    return f"WITH {filled.replace('%', '%%')} {body}"


def _stand_in(table: Table) -> str:
    columns = ", ".join(
        f'CASE WHEN {_OWN_LOAD} THEN "{name}" ELSE {blank} END AS "{name}"'
        if (blank := _MASKED.get((table.name, name)))
        else f'"{name}"'
        for name in (column.name for column in table.c)
    )
    rows = _ROWS.get(table.name, _THEIRS if "company_id" in table.c else "false")
    return f"{table.name} AS NOT MATERIALIZED (SELECT {columns} FROM {table.fullname} WHERE {rows})"
