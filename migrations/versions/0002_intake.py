"""What intake keeps beside the tables."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    for table, column in (("companies", "known_from"), ("statements", "filed_as"), ("industries", "name_pl")):
        op.add_column(table, sa.Column(column, sa.Text()), schema="ews")
    key = ["company_id", "period", "check"]
    op.create_table(
        "statement_warnings",
        *(sa.Column(name, sa.Text(collation="C"), primary_key=True) for name in key),
        sa.Column("load_id", sa.Integer(), primary_key=True),
        sa.Column("superseded_by", sa.Integer()),
        sa.Column("message", sa.Text(), nullable=False),
        schema="ews",
    )
    op.create_index(
        "statement_warnings_current",
        "statement_warnings",
        key,
        unique=True,
        schema="ews",
        postgresql_where=sa.text("superseded_by IS NULL"),
    )
    op.create_table(
        "rejected_rows",
        sa.Column("load_id", sa.Integer(), primary_key=True),
        sa.Column("record", sa.Integer(), primary_key=True),
        sa.Column("sheet", sa.Text()),
        sa.Column("row", sa.Integer()),
        sa.Column("reason", sa.Text(), nullable=False),
        sa.Column("cells", sa.Text(), nullable=False),
        schema="ews",
    )
