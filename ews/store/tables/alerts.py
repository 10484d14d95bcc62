"""Threshold crossings, what analysts did about them, and who was told."""

from sqlalchemy import (
    Boolean,
    Column,
    Date,
    DateTime,
    Double,
    ForeignKey,
    Index,
    Integer,
    SmallInteger,
    Table,
    Text,
    UniqueConstraint,
    func,
    text,
)

from ews.store.tables.base import Code, columns_of, key_column, metadata, result_table
from ews.store.tables.runs import runs

# `grouping` is empty for a company. For a group, `company_id` holds its code.
DETAILS = (
    "from_level",
    "to_level",
    "message",
    "message_pl",
    "grouping",
    "name",
    "sector",
    "pkd_section",
    "pkd",
)

# What one run found. Publishing merges it into `alerts`, where each crossing stands once.
crossings = result_table(
    "crossings", key_column("company_id"), key_column("rule"), *columns_of(Text, *DETAILS)
)
# The quarter before, as the run compared with it.
baselines = result_table(
    "baselines",
    key_column("company_id"),
    *columns_of(Text, "status", "level", "level_ahead", "signs"),
    Column("threat", Double),
)
watches = result_table(
    "watches", key_column("watch"), key_column("subject"), *columns_of(SmallInteger, "held", "quarters_below")
)
alerts = Table(
    "alerts",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("quarter", Code, nullable=False),
    Column("company_id", Code, nullable=False, index=True),
    Column("rule", Code, nullable=False),
    *columns_of(Text, *DETAILS),
    Column("raised_by", Integer, ForeignKey(runs.c.id), nullable=False),
    Column("withdrawn_by", Integer, ForeignKey(runs.c.id)),
    Column("awaits_routing", Boolean, nullable=False, server_default="false"),
    Column("state", Text, nullable=False, server_default="new"),  # new, acknowledged or closed
    *columns_of(Text, "assignee", "outcome"),
    Column("snoozed_until", Date),
    UniqueConstraint("quarter", "company_id", "rule", name="alerts_once"),
    Index("alerts_to_route", "id", postgresql_where=text("awaits_routing")),
)
alert_actions = Table(
    "alert_actions",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("alert_id", Integer, ForeignKey(alerts.c.id), nullable=False, index=True),
    Column("done_at", DateTime(timezone=True), nullable=False, server_default=func.now()),
    Column("done_by", Text, nullable=False),
    Column("action", Text, nullable=False),
    *columns_of(Text, "value", "comment"),
)
outbox = Table(
    "outbox",
    metadata,
    key_column("recipient"),
    Column("alert_id", Integer, ForeignKey(alerts.c.id), primary_key=True),
    Column("told", Text),  # what the recipient last heard; see ews.store.outbox
    Column("sent_at", DateTime(timezone=True)),
    Column("attempts", Integer, nullable=False, server_default="0"),
    Column("last_error", Text),
)
