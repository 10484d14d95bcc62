"""Users of the dashboard."""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"

Code = sa.Text(collation="C")


def upgrade() -> None:
    op.create_table(
        "users",
        sa.Column("name", Code, primary_key=True),
        sa.Column("role", sa.Text(), nullable=False),
        sa.Column("password_hash", sa.Text()),
        schema="ews",
    )
    op.create_table(
        "sessions",
        sa.Column("token_hash", Code, primary_key=True),
        sa.Column("name", Code, sa.ForeignKey("ews.users.name", ondelete="CASCADE"), nullable=False),
        sa.Column("expires_at", sa.DateTime(timezone=True), nullable=False),
        schema="ews",
    )
    op.create_table(
        "sign_in_attempts",
        sa.Column("id", sa.Integer(), primary_key=True),
        sa.Column("name_hash", sa.Text(), nullable=False),
        sa.Column("address", sa.Text(), nullable=False),
        sa.Column("made_at", sa.DateTime(timezone=True), nullable=False, server_default=sa.func.now()),
        schema="ews",
    )
