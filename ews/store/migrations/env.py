"""Alembic's entry point. ews.store.database hands it a connection that is already in a transaction."""

from alembic import context

from ews.store.tables import SCHEMA

context.configure(connection=context.config.attributes["connection"], version_table_schema=SCHEMA)
context.run_migrations()
