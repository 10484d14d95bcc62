"""Models, and the runs that use them."""

from sqlalchemy import (
    Column,
    DateTime,
    ForeignKey,
    Index,
    Integer,
    Table,
    Text,
    func,
    text,
)
from sqlalchemy.dialects.postgresql import ARRAY, JSONB

from ews.store.tables.base import Code, key_column, metadata
from ews.store.tables.inputs import loads

models = Table(
    "models",
    metadata,
    key_column("digest"),
    Column("kind", Text, nullable=False),
    Column("name", Text, nullable=False),
    Column("document", Text, nullable=False),
)
runs = Table(
    "runs",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("quarter", Code, nullable=False),
    Column("state", Text, nullable=False),  # draft, published or superseded
    Column("load_id", Integer, ForeignKey(loads.c.id), nullable=False),  # the last load that the run sees
    Column("firth_model", Code, ForeignKey(models.c.digest), nullable=False),
    Column("lstm_model", Code, ForeignKey(models.c.digest), nullable=False),
    Column("settings", JSONB, nullable=False),
    Column("ews_version", Text, nullable=False),
    Column("finished_steps", ARRAY(Text), nullable=False, server_default="{}"),
    Column("started_at", DateTime(timezone=True), nullable=False, server_default=func.now()),
    Column("published_at", DateTime(timezone=True)),
    Index("runs_published", "quarter", unique=True, postgresql_where=text("state = 'published'")),
)
