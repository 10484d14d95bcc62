"""Signals, and the public registers."""

import re

import sqlalchemy as sa
from alembic import op

revision = "0010"
down_revision = "0009"


def _of(type_: sa.types.TypeEngine, names: str) -> list[sa.Column]:
    return [sa.Column(name, type_) for name in names.split()]


def _key(names: str) -> list[sa.Column]:
    return [sa.Column(name, sa.Text(collation="C"), primary_key=True) for name in names.split()]


def _count(name: str) -> sa.Column:
    return sa.Column(name, sa.Integer(), nullable=False, server_default="0")


def _versioned(table: str, key: str, *columns: sa.Column) -> None:
    versions = sa.Column("load_id", sa.Integer(), primary_key=True), sa.Column("superseded_by", sa.Integer())
    op.create_table(table, *_key(key), *versions, *columns, schema="ews")
    current = sa.text("superseded_by IS NULL")
    op.create_index(
        f"{table}_current", table, key.split(), unique=True, schema="ews", postgresql_where=current
    )


def upgrade() -> None:
    _add_tables()
    for table, columns in {
        "statements": _of(sa.Text(), "going_concern"),
        "scores": _of(sa.Text(), "signals model_level"),
        "baselines": _of(sa.Text(), "model_level"),
        "ledger_scores": _of(sa.Text(), "model_level"),
        "aggregates": _of(sa.Integer(), "with_signals"),
    }.items():
        for column in columns:
            op.add_column(table, column, schema="ews")
    for table in ("scores", "baselines", "ledger_scores"):
        op.execute(f"UPDATE ews.{table} SET model_level = level WHERE level IS NOT NULL")
    # In place, which keeps the rights granted on them.
    for view, added in {
        "scores": "t.signals, t.model_level",
        "current": "t.signals, t.model_level",
        "aggregates": "t.with_signals",
    }.items():
        query = op.get_bind().scalar(sa.text(f"SELECT pg_get_viewdef('ews.bi_{view}')"))
        query = re.sub(r"\n\s+FROM ", f", {added} FROM ", query, count=1)
        op.get_bind().exec_driver_sql(f"CREATE OR REPLACE VIEW ews.bi_{view} AS {query}")


def _add_tables() -> None:
    _versioned(
        "signals",
        "company_id date signal reference",
        *_of(sa.Date(), "known ended ended_known"),
        *_of(sa.Integer(), "days"),
        *_of(sa.Double(), "amount"),
        *_of(sa.Text(), "source note"),
    )
    _versioned("filings", "company_id period", *_of(sa.Date(), "filed known"))
    for table, columns in {
        "ageing_lists": [*_key("source day"), sa.Column("load_id", sa.Integer(), nullable=False)],
        "open_signals": [
            sa.Column("run_id", sa.Integer(), primary_key=True),
            *_key("company_id signal"),
            *_of(sa.Text(), "level"),
            sa.Column("is_minor", sa.Boolean(), nullable=False),
            *_of(sa.Date(), "date renewed"),
            *_of(sa.Integer(), "days"),
            *_of(sa.Double(), "amount"),
        ],
        "registers": [
            *_key("register"),
            *_of(sa.DateTime(timezone=True), "tried_at"),
            *_of(sa.Text(), "error"),
            *_of(sa.Date(), "bulletin_until counted_on"),
            _count("requests"),
        ],
        "lookups": [
            *_key("register number"),
            sa.Column("pending", sa.Boolean(), nullable=False, server_default="true"),
            *_of(sa.Date(), "checked_on"),
            *_of(sa.Text(), "outcome"),
            _count("failures"),
        ],
    }.items():
        op.create_table(table, *columns, schema="ews")
