"""The Alembic migrations, installed as `ews.migrations`."""
