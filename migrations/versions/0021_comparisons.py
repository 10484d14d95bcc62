"""What the present showed on past days, and when each analyst last came."""

import sqlalchemy as sa
from alembic import op
from ews.migrations.helpers import columns

revision = "0021"
down_revision = "0020"

TIME = sa.DateTime(timezone=True)


def upgrade() -> None:
    op.create_table(
        "past_scores",
        sa.Column("company_id", sa.Text(collation="C"), primary_key=True),
        sa.Column("day", sa.Date(), primary_key=True),
        sa.Column("until", sa.Date()),
        *columns(sa.Text(), "status level model_level signs statement_period"),
        *columns(sa.Double(), "pd pd_ageing loss_pd"),
        schema="ews",
    )
    op.create_index("past_scores_by_day", "past_scores", ["day"], schema="ews")
    op.create_table(
        "visits",
        sa.Column("name", sa.Text(collation="C"), primary_key=True),
        sa.Column("seen_at", TIME, nullable=False),
        sa.Column("left_at", TIME),
        schema="ews",
    )
