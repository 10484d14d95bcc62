"""What analysts decide about companies. Rows are added and ended, never changed."""

from sqlalchemy import Column, Date, DateTime, Double, ForeignKey, Integer, Table, Text, func

from ews.store.tables.base import Code, columns_of, metadata

overrides = Table(
    "overrides",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("company_id", Code, nullable=False, index=True),
    *(Column(name, Text, nullable=False) for name in ("level", "reason", "made_by")),
    *(Column(name, Date, nullable=False) for name in ("starts", "expires")),
    Column("made_at", DateTime(timezone=True), nullable=False, server_default=func.now()),
    # What the analyst saw, so that later bad news can be told from it.
    *columns_of(Text, "seen_level", "seen_period", "seen_signals"),
    Column("seen_risk", Double),
    *columns_of(Text, "approved_by", "ended_by"),
    *columns_of(DateTime(timezone=True), "approved_at", "ended_at"),
    Column("ended_on", Date),
    Column("seen_facts", Text),  # JSON; see ews.scoring.overrides
)
# A request to end an approved override. It waits until it is approved or dropped.
endings = Table(
    "endings",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("override_id", Integer, ForeignKey(overrides.c.id), nullable=False),
    Column("company_id", Code, nullable=False, index=True),
    *(Column(name, Text, nullable=False) for name in ("reason", "made_by")),
    Column("made_at", DateTime(timezone=True), nullable=False, server_default=func.now()),
    *columns_of(Text, "approved_by", "dropped_by"),
    *columns_of(DateTime(timezone=True), "approved_at", "dropped_at"),
)
notes = Table(
    "notes",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("company_id", Code, nullable=False, index=True),
    Column("made_by", Text, nullable=False),
    Column("made_at", DateTime(timezone=True), nullable=False, server_default=func.now()),
    Column("comment", Text),
    Column("next_review", Date),
)
