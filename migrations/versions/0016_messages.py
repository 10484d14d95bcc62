"""Notes and the messages of loads as codes with values, beside their English. Earlier rows have none."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0016"
down_revision = "0015"


def upgrade() -> None:
    op.add_column("loads", sa.Column("warnings_codes", postgresql.ARRAY(sa.Text())), schema="ews")
    for table, name in (
        ("statement_warnings", "message"),
        ("rejected_rows", "reason"),
        ("scores", "note"),
        ("scores", "warnings"),
        ("scores", "pkd_note"),
    ):
        op.add_column(table, sa.Column(f"{name}_codes", sa.Text()), schema="ews")
