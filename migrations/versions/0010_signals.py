"""Signals, and the public registers."""

import sqlalchemy as sa
from alembic import op
from ews.migrations.helpers import columns, extend_view, keys

revision = "0010"
down_revision = "0009"


def _count(name: str) -> sa.Column:
    return sa.Column(name, sa.Integer(), nullable=False, server_default="0")


def _versioned(table: str, key: str, *others: sa.Column) -> None:
    versions = sa.Column("load_id", sa.Integer(), primary_key=True), sa.Column("superseded_by", sa.Integer())
    op.create_table(table, *keys(key), *versions, *others, schema="ews")
    current = sa.text("superseded_by IS NULL")
    op.create_index(
        f"{table}_current", table, key.split(), unique=True, schema="ews", postgresql_where=current
    )


def upgrade() -> None:
    _add_tables()
    for table, wanted in {
        "statements": columns(sa.Text(), "going_concern"),
        "scores": columns(sa.Text(), "signals model_level"),
        "baselines": columns(sa.Text(), "model_level"),
        "ledger_scores": columns(sa.Text(), "model_level"),
        "aggregates": columns(sa.Integer(), "with_signals"),
    }.items():
        for column in wanted:
            op.add_column(table, column, schema="ews")
    for table in ("scores", "baselines", "ledger_scores"):
        op.execute(f"UPDATE ews.{table} SET model_level = level WHERE level IS NOT NULL")
    for view, added in {
        "scores": "t.signals, t.model_level",
        "current": "t.signals, t.model_level",
        "aggregates": "t.with_signals",
    }.items():
        extend_view(view, added)


def _add_tables() -> None:
    _versioned(
        "signals",
        "company_id date signal reference",
        *columns(sa.Date(), "known ended ended_known"),
        *columns(sa.Integer(), "days"),
        *columns(sa.Double(), "amount"),
        *columns(sa.Text(), "source note"),
    )
    _versioned("filings", "company_id period", *columns(sa.Date(), "filed known"))
    for table, wanted in {
        "ageing_lists": [*keys("source day"), sa.Column("load_id", sa.Integer(), nullable=False)],
        "open_signals": [
            sa.Column("run_id", sa.Integer(), primary_key=True),
            *keys("company_id signal"),
            *columns(sa.Text(), "level"),
            sa.Column("is_minor", sa.Boolean(), nullable=False),
            *columns(sa.Date(), "date renewed"),
            *columns(sa.Integer(), "days"),
            *columns(sa.Double(), "amount"),
        ],
        "registers": [
            *keys("register"),
            *columns(sa.DateTime(timezone=True), "tried_at"),
            *columns(sa.Text(), "error"),
            *columns(sa.Date(), "bulletin_until counted_on"),
            _count("requests"),
        ],
        "lookups": [
            *keys("register number"),
            sa.Column("pending", sa.Boolean(), nullable=False, server_default="true"),
            *columns(sa.Date(), "checked_on"),
            *columns(sa.Text(), "outcome"),
            _count("failures"),
        ],
    }.items():
        op.create_table(table, *wanted, schema="ews")
