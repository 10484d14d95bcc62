"""Forecast intervals, what they were learned from, and the outlooks of companies and groups."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"

BOUNDS = ("lower_80", "upper_80", "lower_95", "upper_95")


def _create(name: str, keys: list[str], *columns: sa.Column) -> None:
    op.create_table(
        name,
        sa.Column("run_id", sa.Integer(), nullable=False),
        *(sa.Column(key, sa.Text(collation="C"), nullable=False) for key in keys),
        *columns,
        sa.PrimaryKeyConstraint("run_id", *keys),
        schema="ews",
    )


def _numbers(*names: str) -> list[sa.Column]:
    return [sa.Column(name, sa.Double()) for name in names]


def upgrade() -> None:
    for column in (
        sa.Column("method", sa.Text()),
        *_numbers(*(f"{bound}_{horizon}" for bound in BOUNDS for horizon in (1, 2, 3, 4)), "scale_4"),
        sa.Column("learned_from", sa.Integer()),
    ):
        op.add_column("forecasts", column, schema="ews")
    _create("calibrations", [], sa.Column("document", sa.Text(), nullable=False))
    _create(
        "outlooks",
        ["company_id"],
        *_numbers(*(f"{name}_{bound}" for name in ("threat_ahead", "pd_ahead") for bound in BOUNDS)),
        *_numbers("expected_pd_ahead", "pd_ahead_deviation"),
        *_numbers("chance_elevated", "chance_high", "chance_critical"),
    )
    _create(
        "aggregate_outlooks",
        ["grouping", "code"],
        *_numbers("expected_pd_ahead", *(f"mean_pd_ahead_{bound}" for bound in BOUNDS)),
        *_numbers(*(f"expected_share_{level}" for level in ("low", "elevated", "high", "critical"))),
    )
