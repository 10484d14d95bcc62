"""What the API takes and gives."""

from datetime import date as Day
from typing import Annotated, Any, Literal

from flask_openapi3 import FileStorage
from pydantic import BaseModel, Field, create_model

from ews.intake.options import CostSign, DateOrder, DecimalMark, Flows, Unit
from ews.store.tables import alerts, scores
from ews.store.tables.base import without_codes

MOST_ROWS, MOST_SIGNALS = 1000, 10_000
Text = Annotated[str, Field(max_length=1000, pattern=r"^[^\x00]*$")]
Quarter = Annotated[str, Field(pattern=r"^[0-9]{4}Q[1-4]$", examples=["2024Q4"])]


class Fault(BaseModel):
    error: str


class Paged(BaseModel, extra="forbid"):
    limit: int = Field(default=100, ge=1, le=MOST_ROWS)
    offset: int = Field(default=0, ge=0, le=10**9)


class OfRun(Paged):
    quarter: Quarter | None = Field(default=None, description="By default the present, or else the latest.")


class AssessmentQuery(OfRun):
    level: Literal["low", "elevated", "high", "critical"] | None = None


class AggregateQuery(OfRun):
    grouping: Literal["all", "sector", "section", "division", "group", "class"] | None = None


class AlertQuery(Paged):
    company_id: Text = ""
    stage: Literal["new", "acknowledged", "snoozed", "closed", "withdrawn"] | None = None


class CompanyPath(BaseModel):
    company_id: Text


class Signal(BaseModel, extra="forbid"):
    company_id: Text | None = None
    krs: Text | None = None
    nip: Text | None = None
    date: Day
    signal: Text
    known: Day | None = None
    ended: Day | None = None
    ended_known: Day | None = None
    days: int | None = Field(default=None, ge=0, le=100_000)
    amount: float | None = Field(default=None, ge=0, allow_inf_nan=False, description="In thousands.")
    currency: Text | None = None
    source: Text | None = None
    reference: Text | None = None
    note: Text | None = None


class Signals(BaseModel, extra="forbid"):
    signals: list[Signal] = Field(min_length=1, max_length=MOST_SIGNALS)


class Upload(BaseModel):
    """The flags are those of `ews ingest`."""

    files: list[FileStorage] = Field(min_length=1)
    unit: Unit | None = None
    flows: Flows | None = None
    decimal: DecimalMark | None = None
    dates: DateOrder | None = None
    costs: CostSign | None = None
    fiscal_year_end: int | None = Field(default=None, ge=1, le=12)
    company: Text | None = None
    period: Text | None = None
    skip_bad_rows: bool = False
    dry_run: bool = False


class Loaded(BaseModel):
    outcomes: list[str]
    warnings: list[str]


def _row(name: str, table: Any, hidden: tuple[str, ...], **more: Any) -> type[BaseModel]:
    fields: dict[str, Any] = {
        column.name: (column.type.python_type | None, None)
        for column in without_codes(table)
        if column.name not in hidden
    }
    return create_model(name, **fields | more)


def _page(row: type[BaseModel]) -> type[BaseModel]:
    items: Any = list.__class_getitem__(row)
    return create_model(
        f"{row.__name__}Page", total=(int, ...), limit=(int, ...), offset=(int, ...), items=(items, ...)
    )


Assessment = _row("Assessment", scores.scores, ("run_id",), quarter=(str, ...), as_of=(Day, ...))
Aggregate = _row("Aggregate", scores.aggregates, ("run_id",))
Alert = _row(
    "Alert",
    alerts.alerts,
    ("raised_by", "withdrawn_by", "awaits_routing", "edition", "topic", "is_handover"),
    stage=(str, ...),
)
Assessments, Aggregates, Alerts = map(_page, (Assessment, Aggregate, Alert))
