"""Alert rules, their handling and their delivery."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"

Code = sa.Text(collation="C")


def upgrade() -> None:
    for table in ("crossings", "alerts"):
        for name in ("message_pl", "grouping", "name", "sector", "pkd_section", "pkd"):
            op.add_column(table, sa.Column(name, sa.Text()), schema="ews")
    for column in (
        sa.Column("awaits_routing", sa.Boolean(), nullable=False, server_default="false"),
        sa.Column("state", sa.Text(), nullable=False, server_default="new"),
        sa.Column("assignee", sa.Text()),
        sa.Column("outcome", sa.Text()),
        sa.Column("snoozed_until", sa.Date()),
    ):
        op.add_column("alerts", column, schema="ews")
    op.create_index(
        "alerts_to_route", "alerts", ["id"], schema="ews", postgresql_where=sa.text("awaits_routing")
    )
    op.execute(
        "UPDATE ews.alerts SET name = scores.name, sector = scores.sector, pkd_section = scores.pkd_section, "
        "pkd = nullif(scores.pkd_class, 'unclassified') FROM ews.scores "
        "WHERE scores.run_id = alerts.raised_by AND scores.company_id = alerts.company_id"
    )
    op.create_table(
        "watches",
        sa.Column("run_id", sa.Integer(), primary_key=True),
        sa.Column("watch", Code, primary_key=True),
        sa.Column("subject", Code, primary_key=True),
        sa.Column("held", sa.SmallInteger()),
        sa.Column("quarters_below", sa.SmallInteger()),
        schema="ews",
    )
    op.create_table(
        "alert_actions",
        sa.Column("id", sa.Integer(), primary_key=True),
        sa.Column("alert_id", sa.Integer(), sa.ForeignKey("ews.alerts.id"), nullable=False, index=True),
        sa.Column("done_at", sa.DateTime(timezone=True), nullable=False, server_default=sa.func.now()),
        sa.Column("done_by", sa.Text(), nullable=False),
        sa.Column("action", sa.Text(), nullable=False),
        sa.Column("value", sa.Text()),
        sa.Column("comment", sa.Text()),
        schema="ews",
    )
    op.create_table(
        "outbox",
        sa.Column("recipient", Code, primary_key=True),
        sa.Column("alert_id", sa.Integer(), sa.ForeignKey("ews.alerts.id"), primary_key=True),
        sa.Column("told", sa.Text()),
        sa.Column("sent_at", sa.DateTime(timezone=True)),
        sa.Column("attempts", sa.Integer(), nullable=False, server_default="0"),
        sa.Column("last_error", sa.Text()),
        schema="ews",
    )
