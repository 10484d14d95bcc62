"""The scheduled reports that were sent."""

import sqlalchemy as sa
from alembic import op

revision = "0020"
down_revision = "0019"


def upgrade() -> None:
    op.create_table(
        "sent_reports",
        sa.Column("recipient", sa.Text(collation="C"), primary_key=True),
        sa.Column("address", sa.Text(collation="C"), primary_key=True),
        sa.Column("day", sa.Date(), primary_key=True),
        sa.Column("sent_at", sa.DateTime(timezone=True), nullable=False, server_default=sa.func.now()),
        schema="ews",
    )
