"""Who may use the dashboard. No password or token is stored, only hashes of them."""

from sqlalchemy import ARRAY, Boolean, Column, DateTime, ForeignKey, Integer, Table, Text, func

from ews.store.tables.base import Code, key_column, metadata

users = Table(
    "users",
    metadata,
    key_column("name"),
    Column("role", Text, nullable=False),
    Column("password_hash", Text),  # empty for someone who signs in through the proxy
    Column("portfolios", ARRAY(Text), nullable=False, server_default="{}"),  # none means all
)
tokens = Table(
    "tokens",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("token_hash", Code, nullable=False, unique=True),
    Column("name", Code, ForeignKey(users.c.name, ondelete="CASCADE"), nullable=False),
    Column("label", Text, nullable=False),
    Column("read_only", Boolean, nullable=False),
    Column("made_at", DateTime(timezone=True), nullable=False, server_default=func.now()),
    Column("revoked_at", DateTime(timezone=True)),
)
sessions = Table(
    "sessions",
    metadata,
    key_column("token_hash"),
    Column("name", Code, ForeignKey(users.c.name, ondelete="CASCADE"), nullable=False),
    Column("expires_at", DateTime(timezone=True), nullable=False),
)
sign_in_attempts = Table(
    "sign_in_attempts",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("name_hash", Text, nullable=False),  # people type passwords into the wrong field
    Column("address", Text, nullable=False),
    Column("made_at", DateTime(timezone=True), nullable=False, server_default=func.now()),
)
visits = Table(
    "visits",
    metadata,
    key_column("name"),
    Column("seen_at", DateTime(timezone=True), nullable=False),
    Column("left_at", DateTime(timezone=True)),  # the end of the visit before
)
