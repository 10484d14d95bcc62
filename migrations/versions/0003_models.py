"""The model registry and the verdicts."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import JSONB

revision = "0003"
down_revision = "0002"

CODE = sa.Text(collation="C")
MOMENT = sa.DateTime(timezone=True)
SCORE_COLUMNS = (
    (sa.Double, "risk risk_ahead"),
    (
        sa.Text,
        "verdict_signs verdict_formulas verdict_firth verdict_lstm verdict_firth_ahead verdict_lstm_ahead",
    ),
    (sa.Integer, "paths_warning"),
    (sa.Text, "signs firth_model"),
    (
        sa.Double,
        "altman_z altman_z_prime altman_z_double_prime maczynska_g poznan revenue employees exposure",
    ),
    (sa.Text, "nip krs warnings pkd_note"),
)


def upgrade() -> None:
    op.add_column("runs", sa.Column("model_set", CODE, sa.ForeignKey("ews.models.digest")), schema="ews")
    for type_, names in SCORE_COLUMNS:
        for name in names.split():
            op.add_column("scores", sa.Column(name, type_), schema="ews")
    # Levels followed the general Firth model alone.
    op.execute(
        "UPDATE ews.scores SET risk = threat, risk_ahead = threat_ahead, firth_model = 'general' "
        "WHERE threat IS NOT NULL"
    )
    op.create_table(
        "drift",
        sa.Column("run_id", sa.Integer, primary_key=True),
        sa.Column("variable", CODE, primary_key=True),
        sa.Column("companies", sa.Integer, nullable=False),
        sa.Column("psi", sa.Double),
        schema="ews",
    )
    op.create_table(
        "trainings",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("model_set", CODE, sa.ForeignKey("ews.models.digest"), nullable=False),
        sa.Column("trained_at", MOMENT, nullable=False, server_default=sa.func.now()),
        sa.Column("load_id", sa.Integer, sa.ForeignKey("ews.loads.id"), nullable=False),
        sa.Column("first_quarter", CODE, nullable=False),
        sa.Column("last_quarter", CODE, nullable=False),
        sa.Column("statements", sa.Integer, nullable=False),
        sa.Column("events", sa.Integer, nullable=False),
        sa.Column("options", JSONB, nullable=False),
        sa.Column("metrics", JSONB, nullable=False),
        sa.Column("ews_version", sa.Text, nullable=False),
        schema="ews",
    )
    op.create_table(
        "activations",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("training_id", sa.Integer, sa.ForeignKey("ews.trainings.id")),
        sa.Column("activated_at", MOMENT, nullable=False, server_default=sa.func.now()),
        sa.Column("rolled_back_at", MOMENT),
        schema="ews",
    )
