"""The tables. A change here needs a migration; a test holds the two equal."""

from typing import Any

from sqlalchemy import (
    Column,
    Date,
    DateTime,
    Double,
    ForeignKey,
    Index,
    Integer,
    MetaData,
    SmallInteger,
    Table,
    Text,
    UniqueConstraint,
    func,
    text,
)
from sqlalchemy.dialects.postgresql import ARRAY, JSONB

from ews.vocabulary import HORIZONS, ITEMS, LEVELS, PKD_GROUPINGS

SCHEMA = "ews"
metadata = MetaData(schema=SCHEMA)

# Byte order, so that exports are sorted alike on every server.
Code = Text(collation="C")


def _key(name: str) -> Column[str]:
    return Column(name, Code, primary_key=True)


def _columns(type_: Any, *names: str) -> list[Column[Any]]:
    return [Column(name, type_) for name in names]


def _now_and_ahead(type_: Any, *names: str) -> list[Column[Any]]:
    return _columns(type_, *names, *(f"{name}_ahead" for name in names))


def _versioned(name: str, key: tuple[str, ...], *columns: Column[Any]) -> Table:
    """A row is valid from the load that brought it until the load that superseded it.

    Like the results below, these bulk tables have no foreign keys: checking one for each row slows COPY
    several times over.
    """
    return Table(
        name,
        metadata,
        *map(_key, key),
        Column("load_id", Integer, primary_key=True),
        Column("superseded_by", Integer),
        *columns,
        Index(f"{name}_current", *key, unique=True, postgresql_where=text("superseded_by IS NULL")),
    )


def _result(name: str, *columns: Column[Any]) -> Table:
    return Table(name, metadata, Column("run_id", Integer, primary_key=True), *columns)


loads = Table(
    "loads",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("loaded_at", DateTime(timezone=True), nullable=False, server_default=func.now()),
    Column("file", Text, nullable=False),
    Column("sha256", Text, nullable=False),
    Column("kind", Text, nullable=False),
    Column("options", JSONB, nullable=False),
    Column("rows", Integer, nullable=False),
    Column("warnings", ARRAY(Text), nullable=False),
)
companies = _versioned(
    "companies",
    ("company_id",),
    Column("name", Text, nullable=False),
    Column("pkd_version", SmallInteger),
    *_columns(Text, "pkd", "pkd_2007", "pkd_2025", "sector", "legal_form", "nip", "krs"),
    *_columns(Double, "employees", "exposure"),
)
statements = _versioned(
    "statements",
    ("company_id", "period"),
    Column("months", SmallInteger, nullable=False),
    Column("published", Date),
    *_columns(Double, *ITEMS),
)
events = _versioned("events", ("company_id", "period", "kind"), Column("date", Date), Column("ended", Code))
industries = Table(
    "industries",
    metadata,
    Column("version", SmallInteger, primary_key=True),
    _key("code"),
    Column("name", Text, nullable=False),
)

models = Table(
    "models",
    metadata,
    _key("digest"),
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

ratios = _result("ratios", _key("company_id"), _key("variable"), Column("value", Double))
forecasts = _result(
    "forecasts",
    _key("company_id"),
    _key("variable"),
    *_columns(Double, *(f"{method}_{h}" for method in ("value", "sarima", "ets") for h in HORIZONS)),
    *_columns(Text, "sarima_model", "ets_model", "note"),
)
contributions = _result(
    "contributions", _key("company_id"), _key("variable"), *_now_and_ahead(Double, "contribution")
)
scores = _result(
    "scores",
    _key("company_id"),
    Column("name", Text, nullable=False),
    Column("status", Text, nullable=False),
    *_now_and_ahead(Double, "threat", "pd", "lstm_distress"),
    *_now_and_ahead(Text, "level", "lstm_class", "lstm_zone"),
    *_columns(Text, "previous_level", "main_driver", "statement_period", "forecast", "note", "sector"),
    *_columns(Text, *(f"pkd_{grouping}" for grouping in PKD_GROUPINGS)),
    Column("total_assets", Double),
)
aggregates = _result(
    "aggregates",
    _key("grouping"),
    _key("code"),
    Column("companies", Integer, nullable=False),
    Column("total_assets", Double),
    *_now_and_ahead(
        Double,
        *("mean_threat", "median_threat", "weighted_threat", "mean_pd"),
        *(f"share_{level}" for level in LEVELS),
    ),
)
# What one run found. Publishing merges it into `alerts`, where each crossing stands once.
crossings = _result(
    "crossings", _key("company_id"), _key("rule"), *_columns(Text, "from_level", "to_level", "message")
)
alerts = Table(
    "alerts",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("quarter", Code, nullable=False),
    Column("company_id", Code, nullable=False, index=True),
    Column("rule", Code, nullable=False),
    *_columns(Text, "from_level", "to_level", "message"),
    Column("raised_by", Integer, ForeignKey(runs.c.id), nullable=False),
    Column("withdrawn_by", Integer, ForeignKey(runs.c.id)),
    UniqueConstraint("quarter", "company_id", "rule", name="alerts_once"),
)
