"""Runs divided into shards."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import ARRAY

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    op.add_column(
        "runs", sa.Column("shard_starts", ARRAY(sa.Text()), nullable=False, server_default="{}"), schema="ews"
    )
    op.create_table(
        "baselines",
        sa.Column("run_id", sa.Integer(), primary_key=True),
        sa.Column("company_id", sa.Text(collation="C"), primary_key=True),
        *(sa.Column(name, sa.Text()) for name in ("status", "level", "level_ahead", "signs")),
        sa.Column("threat", sa.Double()),
        schema="ews",
    )
