"""Delivery to each address, and sources that are no longer used."""

import sqlalchemy as sa
from alembic import op

revision = "0014"
down_revision = "0013"


def _keys(*names: str) -> list[sa.Column]:
    return [sa.Column(name, sa.Text(collation="C"), primary_key=True) for name in names]


def upgrade() -> None:
    op.create_table(
        "receipts",
        *_keys("recipient", "address"),
        sa.Column("alert_id", sa.Integer(), sa.ForeignKey("ews.alerts.id"), primary_key=True),
        sa.Column("told", sa.Text(), nullable=False),
        schema="ews",
    )
    op.create_table(
        "failing_addresses",
        *_keys("recipient", "address"),
        sa.Column("rounds", sa.Integer(), nullable=False),
        sa.Column("tried_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("error", sa.Text(), nullable=False),
        sa.Column("reported", sa.Boolean(), nullable=False, server_default="false"),
        schema="ews",
    )
    op.create_table("retired_sources", *_keys("source"), sa.Column("read_until", sa.Date()), schema="ews")
