"""Indexes that spare a page from reading all scores, alerts or companies."""

import sqlalchemy as sa
from alembic import op

revision = "0015"
down_revision = "0014"


def upgrade() -> None:
    op.create_index(
        "scores_unscored", "scores", ["run_id"], schema="ews", postgresql_where=sa.text("pd IS NULL")
    )
    op.create_index("alerts_by_rule", "alerts", ["rule"], schema="ews")
    for number in ("krs", "nip"):
        op.create_index(
            f"companies_by_{number}", "companies", [number], schema="ews", postgresql_using="hash"
        )
