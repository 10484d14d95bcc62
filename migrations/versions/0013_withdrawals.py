"""Withdrawn loads, confirmed statements, currencies, provisions and profiles."""

import re

import sqlalchemy as sa
from alembic import op
from ews.migrations.helpers import columns, keys
from sqlalchemy.dialects.postgresql import JSONB

revision = "0013"
down_revision = "0012"

VERSIONED = ("companies", "statements", "events", "signals", "filings", "statement_warnings")


def upgrade() -> None:
    added: list[tuple[str, sa.Column]] = [
        (table, sa.Column("repeated_by", sa.ARRAY(sa.Integer()))) for table in VERSIONED
    ]
    for table, own in {
        "loads": [sa.Column("columns", sa.ARRAY(sa.Text())), sa.Column("withdrawn_by", sa.Integer())],
        "companies": columns(sa.Text(), "exposure_currency"),
        "statements": [*columns(sa.Double(), "provisions"), *columns(sa.Text(), "currency confirmed_by")],
        "scores": columns(sa.Text(), "currency unconverted"),
    }.items():
        added += [(table, column) for column in own]
    for table, column in added:
        op.add_column(table, column, schema="ews")
    op.drop_constraint("ageing_lists_pkey", "ageing_lists", schema="ews")
    op.create_primary_key("ageing_lists_pkey", "ageing_lists", ["source", "day", "load_id"], schema="ews")
    op.create_table(
        "profiles",
        *keys("name"),
        sa.Column("options", JSONB(), nullable=False),
        *columns(sa.Text(), "saved_by"),
        sa.Column("saved_at", sa.DateTime(timezone=True), nullable=False, server_default=sa.func.now()),
        schema="ews",
    )
    for view, more in {
        "statements": "provisions, currency",
        "companies": "portfolio, lgd, monitored_until, exposure_currency",
    }.items():
        query = op.get_bind().scalar(sa.text(f"SELECT pg_get_viewdef('ews.bi_{view}')"))
        # Both select from a subquery, which keeps them read-only.
        query = re.sub(r"\n\s+FROM ", f", {more} FROM ", query, count=2)
        op.get_bind().exec_driver_sql(f"CREATE OR REPLACE VIEW ews.bi_{view} AS {query}")
