"""Two years' PD, grades and the reasons for a score."""

import sqlalchemy as sa
from alembic import op
from ews.migrations.helpers import columns, extend_view, keys, run_id

revision = "0011"
down_revision = "0010"


def upgrade() -> None:
    reasons = run_id(), *keys("company_id variable"), *columns(sa.Double(), "effect change")
    op.create_table("reasons", *reasons, schema="ews")
    op.create_table(
        "latest_moves", run_id(), *keys("company_id"), *columns(sa.Text(), "variable"), schema="ews"
    )
    for table, added in {
        "scores": [
            *columns(sa.Double(), "pd_2y pd_ageing"),
            *columns(sa.Integer(), "grade"),
            *columns(sa.Text(), "caveat main_change"),
        ],
        "baselines": columns(sa.Double(), "pd_ageing"),
        "ledger_scores": columns(sa.Double(), "pd_ageing"),
        "drift": columns(sa.Double(), "share_unknown share_unknown_in_training"),
        "activations": columns(sa.Text(), "shipped"),
    }.items():
        for column in added:
            op.add_column(table, column, schema="ews")
    starts = "0.001, 0.002, 0.0035, 0.006, 0.01, 0.02, 0.04, 0.08, 0.16"
    op.execute(
        f"UPDATE ews.scores SET grade = 1 + width_bucket(pd, ARRAY[{starts}]::float8[]) WHERE pd IS NOT NULL"
    )
    for view in ("scores", "current"):
        extend_view(view, "t.pd_2y, t.grade, t.caveat")
