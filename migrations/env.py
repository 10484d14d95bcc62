"""Alembic's entry point. ews.store.schema hands it a connection that is already in a transaction."""

from alembic import context

from ews.store.tables import SCHEMA

context.configure(connection=context.config.attributes["connection"], version_table_schema=SCHEMA)
context.run_migrations()
