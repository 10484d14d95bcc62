"""Requests to end an override."""

import sqlalchemy as sa
from alembic import op
from ews.migrations.helpers import columns

revision = "0018"
down_revision = "0017"

TIME = sa.DateTime(timezone=True)


def upgrade() -> None:
    op.create_table(
        "endings",
        sa.Column("id", sa.Integer(), primary_key=True),
        sa.Column("override_id", sa.Integer(), sa.ForeignKey("ews.overrides.id"), nullable=False),
        sa.Column("company_id", sa.Text(collation="C"), nullable=False, index=True),
        *(sa.Column(name, sa.Text(), nullable=False) for name in ("reason", "made_by")),
        sa.Column("made_at", TIME, nullable=False, server_default=sa.func.now()),
        *columns(sa.Text(), "approved_by dropped_by"),
        *columns(TIME, "approved_at dropped_at"),
        schema="ews",
    )
