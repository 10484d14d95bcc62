"""Portfolios, expected loss, analysts' judgement and tokens."""

import sqlalchemy as sa
from alembic import op
from ews.migrations.helpers import columns, extend_view

revision = "0012"
down_revision = "0011"

CODE, TIME = sa.Text(collation="C"), sa.DateTime(timezone=True)


def _required(type_: sa.types.TypeEngine, names: str) -> list[sa.Column]:
    return [sa.Column(name, type_, nullable=False) for name in names.split()]


def _create(name: str, *others: sa.Column) -> None:
    made_at = sa.Column("made_at", TIME, nullable=False, server_default=sa.func.now())
    op.create_table(name, sa.Column("id", sa.Integer(), primary_key=True), made_at, *others, schema="ews")


def upgrade() -> None:
    _create(
        "tokens",
        sa.Column("token_hash", CODE, nullable=False, unique=True),
        sa.Column("name", CODE, sa.ForeignKey("ews.users.name", ondelete="CASCADE"), nullable=False),
        *_required(sa.Text(), "label"),
        *_required(sa.Boolean(), "read_only"),
        *columns(TIME, "revoked_at"),
    )
    _create(
        "overrides",
        sa.Column("company_id", CODE, nullable=False, index=True),
        *_required(sa.Text(), "level reason made_by"),
        *_required(sa.Date(), "starts expires"),
        *columns(sa.Text(), "seen_level seen_period seen_signals approved_by ended_by"),
        *columns(sa.Double(), "seen_risk"),
        *columns(TIME, "approved_at ended_at"),
        *columns(sa.Date(), "ended_on"),
    )
    _create(
        "notes",
        sa.Column("company_id", CODE, nullable=False, index=True),
        *_required(sa.Text(), "made_by"),
        *columns(sa.Text(), "comment"),
        *columns(sa.Date(), "next_review"),
    )
    for table, added in {
        "companies": [
            *columns(sa.Text(), "portfolio"),
            *columns(sa.Double(), "lgd"),
            *columns(sa.Date(), "monitored_until"),
        ],
        "scores": [
            *columns(sa.Text(), "portfolio override automatic_level"),
            *columns(sa.Double(), "lgd expected_loss"),
        ],
        "baselines": columns(sa.Text(), "override"),
        "ledger_scores": columns(sa.Text(), "override"),
        "loads": columns(sa.Text(), "loaded_by"),
        "users": [sa.Column("portfolios", sa.ARRAY(sa.Text()), nullable=False, server_default="{}")],
    }.items():
        for column in added:
            op.add_column(table, column, schema="ews")
    for view in ("scores", "current"):
        extend_view(view, "t.portfolio, t.lgd, t.expected_loss, t.override")
