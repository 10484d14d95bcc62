"""What the API takes and gives."""

from datetime import date as Day
from typing import Annotated, Any, Literal

from flask_openapi3 import FileStorage
from pydantic import AfterValidator, BaseModel, BeforeValidator, Field, WithJsonSchema, create_model
from werkzeug import datastructures

from ews.core.currencies import currency_code
from ews.core.vocabulary import PKD_VERSIONS
from ews.intake.options import CostSign, DateOrder, DecimalMark, Flows, Unit
from ews.store.tables import alerts, scores
from ews.store.tables.base import without_codes

MOST_ROWS, MOST_SIGNALS = 1000, 10_000


def _digits(value: Any) -> Any:
    """Takes a whole number for an id, as text. Not a fraction, where 1.10 and 1.1 would be the same."""
    return str(value) if type(value) is int else value


def _not_boolean(value: Any) -> Any:
    """Refuses true and false, which would otherwise pass as 1 and 0."""
    if isinstance(value, bool):
        raise ValueError("should be a number")
    return value


def _file(value: Any) -> Any:
    if not isinstance(value, datastructures.FileStorage):
        raise ValueError("should be a file of a multipart form, with its name")
    return value


def _encoding(name: str) -> str:
    try:
        b"a,\n1".decode(name)
    except UnicodeDecodeError:
        pass  # a real one, in which these bytes mean nothing
    except (LookupError, ValueError):
        raise ValueError(f"{name!r} is not an encoding; try cp1250 or iso-8859-2") from None
    return name


def _pkd_version(version: int) -> int:
    if version not in PKD_VERSIONS:
        raise ValueError("must be 2007 or 2025")
    return version


def _without_nulls(schema: dict[str, Any]) -> None:
    """Takes null out of a query's schema: an address has none, so the document must not offer it."""
    for field in schema["properties"].values():
        if field.get("default", "") is None:
            del field["default"]
            field.update(field.pop("anyOf")[0])


Text = Annotated[str, Field(max_length=1000, pattern=r"^[^\x00]*$")]
Identifier = Annotated[Text, BeforeValidator(_digits, json_schema_input_type=Text | int)]
Quarter = Annotated[str, Field(pattern=r"^[0-9]{4}Q[1-4]$")]
Amount = Annotated[float, Field(ge=0, allow_inf_nan=False), BeforeValidator(_not_boolean)]
PkdVersion = Annotated[
    int, AfterValidator(_pkd_version), WithJsonSchema({"type": "integer", "enum": list(PKD_VERSIONS)})
]


class Fault(BaseModel):
    error: str


class Parameters(BaseModel, extra="forbid", json_schema_extra=_without_nulls):
    pass


class Paged(Parameters):
    limit: int = Field(default=100, ge=1, le=MOST_ROWS)
    offset: int = Field(default=0, ge=0, le=10**9)


class OfRun(Parameters):
    quarter: Quarter | None = Field(
        default=None, description="Like 2024Q4. By default the present, or else the latest."
    )


class OfPlace(Parameters):
    voivodeship: Text | None = Field(
        default=None, description="Its name or code, or unclassified for companies with none."
    )


class AssessmentQuery(OfRun, OfPlace, Paged):
    level: Literal["low", "elevated", "high", "critical"] | None = None


class AggregateQuery(OfRun, OfPlace, Paged):
    grouping: Literal["all", "sector", "section", "division", "group", "class", "voivodeship"] | None = None


class AlertQuery(Paged):
    company_id: Text = ""
    stage: Literal["new", "acknowledged", "snoozed", "closed", "withdrawn"] | None = None


class CompanyPath(BaseModel):
    company_id: Text


class Signal(BaseModel, extra="forbid"):
    company_id: Identifier | None = None
    krs: Identifier | None = None
    nip: Identifier | None = None
    date: Day
    signal: Text
    known: Day | None = None
    ended: Day | None = None
    ended_known: Day | None = None
    days: Annotated[int, Field(ge=0, le=100_000), BeforeValidator(_not_boolean)] | None = None
    amount: Amount | None = Field(default=None, description="In thousands.")
    currency: Text | None = None
    source: Text | None = None
    reference: Identifier | None = None
    note: Text | None = None


class Storing(Parameters):
    dry_run: bool = Field(default=False, description="Check all, and store nothing.")


class Signals(Storing):
    signals: list[Signal] = Field(min_length=1, max_length=MOST_SIGNALS)


class ReadingFlags(Storing):
    """The flags of `ews ingest`."""

    unit: Unit | None = None
    flows: Flows | None = None
    decimal: DecimalMark | None = None
    dates: DateOrder | None = None
    costs: CostSign | None = None
    fiscal_year_end: int | None = Field(default=None, ge=1, le=12)
    company: Annotated[Text, AfterValidator(str.strip)] | None = None
    period: Text | None = None
    encoding: Annotated[Text, AfterValidator(_encoding)] | None = None
    currency: Annotated[Text, AfterValidator(currency_code)] | None = None
    pkd_version: PkdVersion | None = None
    sheet: list[Text] = []
    profile: Text | None = None
    skip_bad_rows: bool = False
    again: bool = False


class Upload(ReadingFlags):
    """Files, with the flags of `ews ingest`."""

    files: list[Annotated[FileStorage, AfterValidator(_file)]] = Field(min_length=1)


class Loaded(BaseModel):
    outcomes: list[str]
    warnings: list[str]


def _row(name: str, table: Any, hidden: tuple[str, ...], **more: Any) -> type[BaseModel]:
    """The model of a table's row: the columns that users are given, less `hidden`, with `more`."""
    fields: dict[str, Any] = {
        column.name: (column.type.python_type | None, None)
        for column in without_codes(table)
        if column.name not in hidden
    }
    return create_model(name, **fields | more)


def _page(row: type[BaseModel]) -> type[BaseModel]:
    """The model of one page of such rows."""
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
