"""Threshold crossings."""

from sqlalchemy import (
    Column,
    ForeignKey,
    Integer,
    Table,
    Text,
    UniqueConstraint,
)

from ews.store.tables.base import Code, columns_of, key_column, metadata, result_table
from ews.store.tables.runs import runs

# What one run found. Publishing merges it into `alerts`, where each crossing stands once.
crossings = result_table(
    "crossings",
    key_column("company_id"),
    key_column("rule"),
    *columns_of(Text, "from_level", "to_level", "message"),
)
alerts = Table(
    "alerts",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("quarter", Code, nullable=False),
    Column("company_id", Code, nullable=False, index=True),
    Column("rule", Code, nullable=False),
    *columns_of(Text, "from_level", "to_level", "message"),
    Column("raised_by", Integer, ForeignKey(runs.c.id), nullable=False),
    Column("withdrawn_by", Integer, ForeignKey(runs.c.id)),
    UniqueConstraint("quarter", "company_id", "rule", name="alerts_once"),
)
