"""How far the public registers have been read."""

from sqlalchemy import Boolean, Column, Date, DateTime, Integer, Table, Text

from ews.store.tables.base import columns_of, key_column, metadata

registers = Table(
    "registers",
    metadata,
    key_column("register"),
    Column("tried_at", DateTime(timezone=True)),
    Column("error", Text),  # of that try
    *columns_of(Date, "bulletin_until", "counted_on"),
    Column("requests", Integer, nullable=False, server_default="0"),  # made on the day `counted_on`
)
lookups = Table(
    "lookups",
    metadata,
    key_column("register"),
    key_column("number"),
    Column("pending", Boolean, nullable=False, server_default="true"),
    Column("checked_on", Date),
    Column("outcome", Text),
    Column("failures", Integer, nullable=False, server_default="0"),
)
retired_sources = Table(
    "retired_sources",
    metadata,
    key_column("source"),
    Column("read_until", Date),  # when it was retired; reading further brings it back
)
