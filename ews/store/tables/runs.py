"""Models, and the runs that use them."""

from sqlalchemy import (
    Column,
    Date,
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

from ews.store.tables.base import Code, columns_of, key_column, metadata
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
    Column("state", Text, nullable=False),  # draft, published or superseded; current for the present
    Column("load_id", Integer, ForeignKey(loads.c.id), nullable=False),  # the last load that the run sees
    Column("firth_model", Code, ForeignKey(models.c.digest), nullable=False),
    Column("lstm_model", Code, ForeignKey(models.c.digest), nullable=False),
    Column("model_set", Code, ForeignKey(models.c.digest)),  # NULL if the run used those two alone
    Column("settings", JSONB, nullable=False),
    Column("ews_version", Text, nullable=False),
    Column("code", Text),  # a digest of the code that computed it
    Column("finished_steps", ARRAY(Text), nullable=False, server_default="{}"),
    Column("shard_starts", ARRAY(Text), nullable=False, server_default="{}"),  # ids; the first shard has none
    Column("started_at", DateTime(timezone=True), nullable=False, server_default=func.now()),
    Column("published_at", DateTime(timezone=True)),
    Column("as_of", Date),  # the day on which lateness is judged; NULL before there was a filing calendar
    Column("known_by", Date),  # what became known later is left out
    Column("revision", Integer, nullable=False, server_default="0"),  # the present changes in place
    # Of the companies with a score: whether the statement for their latest period up to the quarter is in.
    *columns_of(Integer, "filed", "awaited"),
    Index("runs_published", "quarter", unique=True, postgresql_where=text("state = 'published'")),
    Index("runs_current", "state", unique=True, postgresql_where=text("state = 'current'")),
)
trainings = Table(
    "trainings",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("model_set", Code, ForeignKey(models.c.digest), nullable=False),
    Column("trained_at", DateTime(timezone=True), nullable=False, server_default=func.now()),
    Column("load_id", Integer, ForeignKey(loads.c.id), nullable=False),
    Column("first_quarter", Code, nullable=False),
    Column("last_quarter", Code, nullable=False),
    Column("statements", Integer, nullable=False),
    Column("events", Integer, nullable=False),
    Column("options", JSONB, nullable=False),
    Column("metrics", JSONB, nullable=False),
    Column("ews_version", Text, nullable=False),
)
# The latest that is not rolled back says which models are active.
activations = Table(
    "activations",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("training_id", Integer, ForeignKey(trainings.c.id)),  # NULL for the shipped models
    Column("shipped", Text),  # which of those; NULL for the latest
    Column("activated_at", DateTime(timezone=True), nullable=False, server_default=func.now()),
    Column("rolled_back_at", DateTime(timezone=True)),
)
