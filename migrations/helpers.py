"""What several migrations share. Released migrations use these, so none may change what it does."""

import re

import sqlalchemy as sa
from alembic import op


def columns(type_: sa.types.TypeEngine, names: str) -> list[sa.Column]:
    return [sa.Column(name, type_) for name in names.split()]


def keys(names: str) -> list[sa.Column]:
    return [sa.Column(name, sa.Text(collation="C"), primary_key=True) for name in names.split()]


def run_id() -> sa.Column:
    return sa.Column("run_id", sa.Integer(), primary_key=True)


def extend_view(view: str, added: str) -> None:
    """In place, which keeps the rights granted on it."""
    query = op.get_bind().scalar(sa.text(f"SELECT pg_get_viewdef('ews.bi_{view}')"))
    query = re.sub(r"\n\s+FROM ", f", {added} FROM ", query, count=1)
    op.get_bind().exec_driver_sql(f"CREATE OR REPLACE VIEW ews.bi_{view} AS {query}")
