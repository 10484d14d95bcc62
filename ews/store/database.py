"""Opens the database and brings its schema up to date."""

from enum import IntEnum
from pathlib import Path

import psycopg2
from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import URL, Connection, Engine, create_engine, func, inspect, make_url, select
from sqlalchemy.exc import ArgumentError, DBAPIError, OperationalError
from sqlalchemy.schema import CreateSchema

from ews.errors import EwsError
from ews.settings import Settings
from ews.store.tables import SCHEMA

__all__ = ["CONNECTION_ERRORS", "Connection", "Engine", "Lock", "hold", "open_database", "short_cause"]

# COPY goes to the driver directly, so its faults arrive unwrapped.
CONNECTION_ERRORS = (OperationalError, psycopg2.OperationalError)
CONNECT_TIMEOUT_SECONDS = "10"
_LOCK_SPACE = int.from_bytes(b"ews")


class Lock(IntEnum):
    MIGRATION = 1
    INGEST = 2
    PUBLICATION = 3
    DELIVERY = 4


def hold(connection: Connection, lock: Lock) -> None:
    """Waits for the lock, and keeps it until the transaction ends."""
    connection.execute(select(func.pg_advisory_xact_lock(_LOCK_SPACE, int(lock))))


def short_cause(error: Exception) -> str:
    return str(getattr(error, "orig", error)).strip().splitlines()[0]


def open_database(settings: Settings) -> Engine:
    url = _url(settings)
    engine = create_engine(url, pool_pre_ping=True, client_encoding="utf8")
    try:
        with engine.begin() as connection:
            _migrate(connection)
    except DBAPIError as error:
        place = url.set(query={}).render_as_string(hide_password=True)
        raise EwsError(f"Cannot open the database {place}: {short_cause(error)}") from None
    return engine


def _url(settings: Settings) -> URL:
    if settings.database_url is None:
        from ews.store.embedded import embedded_url

        return embedded_url(settings.home)
    advice = "EWS_DATABASE_URL must look like postgresql://user:password@host/database."
    try:
        url = make_url(settings.database_url.get_secret_value())
    except (ArgumentError, ValueError):
        raise EwsError(advice) from None
    if url.get_backend_name() not in ("postgresql", "postgres"):
        raise EwsError(advice)
    return url.set(
        drivername="postgresql+psycopg2", query={"connect_timeout": CONNECT_TIMEOUT_SECONDS, **url.query}
    )


def _migrate(connection: Connection) -> None:
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(Path(__file__).with_name("migrations")).replace("%", "%%"))
    scripts = ScriptDirectory.from_config(config)

    revision = MigrationContext.configure(
        connection, opts={"version_table_schema": SCHEMA}
    ).get_current_revision()
    if revision == scripts.get_current_head():
        return
    if revision is not None and revision not in {script.revision for script in scripts.walk_revisions()}:
        raise EwsError(f"The database was written by a newer ews (schema {revision}); upgrade this one.")
    hold(connection, Lock.MIGRATION)
    # Asked first, because even CREATE SCHEMA IF NOT EXISTS needs a right that the schema's owner may lack.
    if not inspect(connection).has_schema(SCHEMA):
        connection.execute(CreateSchema(SCHEMA))
    command.upgrade(config, "head")
