"""Files that an analyst uploads: read as a dry run first, and stored only when asked."""

import base64
import binascii
from collections.abc import Callable
from pathlib import PureWindowsPath
from typing import Any

import pandas as pd
from dash import ALL, Dash, Input, Output, State, ctx, dcc, html, set_props

from ews.core.errors import EwsError
from ews.core.items import ITEM_NAMES
from ews.core.language import Language, Phrase, phrase
from ews.core.messages import translated
from ews.core.text import printable
from ews.intake.containers.limits import MEBIBYTE
from ews.intake.containers.sources import Source
from ews.intake.options import CostSign, DateOrder, DecimalMark, Flows, ReadOptions, Unit
from ews.pipeline.ingest.files import IngestReport, ingest
from ews.store.database import Engine

from . import parts
from .access.guard import require_analyst
from .languages import language_of
from .updating import Updater
from .view import parse_query

LARGEST_UPLOAD = 50 * MEBIBYTE
# The files come in base64, which takes four bytes for three.
LARGEST_REQUEST = LARGEST_UPLOAD * 4 // 3 + MEBIBYTE
MOST_LINES = 30
MOST_FILES_SHOWN = 10
CHOICES: dict[str, tuple[Phrase, dict[Any, str]]] = {
    "unit": (
        phrase("Amounts in"),
        {Unit.ONES: phrase("ones"), Unit.THOUSANDS: phrase("thousands"), Unit.MILLIONS: phrase("millions")},
    ),
    "flows": (
        phrase("Flows cover"),
        {
            Flows.QUARTER: phrase("a quarter"),
            Flows.YTD: phrase("the year to date"),
            Flows.YEAR: phrase("a year"),
        },
    ),
    "fiscal_year_end": (phrase("Last month of the year"), {month: str(month) for month in range(1, 13)}),
    "decimal": (
        phrase("Decimal mark"),
        {DecimalMark.POINT: phrase("point"), DecimalMark.COMMA: phrase("comma")},
    ),
    "dates": (
        phrase("Dates"),
        {
            DateOrder.DMY: phrase("day first"),
            DateOrder.MDY: phrase("month first"),
            DateOrder.YMD: phrase("year first"),
        },
    ),
    "costs": (
        phrase("Costs are"),
        {CostSign.POSITIVE: phrase("positive"), CostSign.NEGATIVE: phrase("negative")},
    ),
    "encoding": (phrase("Encoding"), {name: name for name in ("utf-8", "cp1250", "iso-8859-2", "cp852")}),
    "pkd_version": (phrase("PKD version"), {year: str(year) for year in (2007, 2025)}),
    "skip_bad_rows": (phrase("A bad row"), {False: phrase("stops the load"), True: phrase("is skipped")}),
}
TEXTS = {"company": phrase("Company id"), "period": phrase("Period, like 2023Q3")}


def panel(say: Language) -> list[Any]:
    limit = LARGEST_UPLOAD // MEBIBYTE
    invitation = [
        html.Button(say("Choose files"), className="button primary"),
        html.Span(say("or drop them here")),
        parts.muted(
            say("CSV, Excel, Parquet, e-Sprawozdania XML or zip; up to {limit} MiB in all", limit=limit)
        ),
    ]
    options: list[Any] = [
        (
            label,
            dcc.Dropdown(
                [{"label": say(name), "value": str(value)} for value, name in names.items()],
                "False" if option == "skip_bad_rows" else None,
                id={"option": option},
                placeholder=say("as the file says"),
                searchable=False,
                clearable=option != "skip_bad_rows",
            ),
        )
        for option, (label, names) in CHOICES.items()
    ]
    options += [(label, dcc.Input(id={"option": option}, debounce=True)) for option, label in TEXTS.items()]
    boxes = [html.Label([html.Span(say(label)), box], className="field") for label, box in options]
    summary = html.Summary(say("Where a file does not say"))
    drop = dcc.Upload(
        html.Div(invitation),
        id="files",
        multiple=True,
        className="drop",
        className_active="drop active",
        style_active={},
    )
    # The browser stops a larger choice before it is sent.
    limits = parts.attributes(data_limit=LARGEST_UPLOAD, data_too_large=_too_large(say))
    return [
        html.Div(drop, **limits),
        html.Details([summary, html.Div(boxes, className="options")], className="more"),
        html.Div(id="reading", role="status"),
        html.Button(say("Load these files"), id="load", hidden=True, className="button primary"),
    ]


def add_callback(
    app: Dash, engine: Engine, updater: Updater, records: Callable[[dict[str, str]], list[Any]]
) -> None:
    """`records` draws the list of loads again, for the parameters of the address."""

    @app.callback(
        Output("reading", "children"),
        Output("load", "hidden"),
        Input("files", "contents"),
        Input({"option": ALL}, "value"),
        Input("load", "n_clicks"),
        State("files", "filename"),
        State("address", "search"),
        prevent_initial_call=True,
    )
    def read(
        contents: list[str] | None,
        _values: list[Any],
        _clicks: int,
        names: list[str] | None,
        search: str | None,
    ) -> tuple[Any, bool]:
        user = require_analyst()
        say, storing = language_of(parse_query(search)), ctx.triggered_id == "load"
        if not contents:
            return None, True
        chosen = {box["id"]["option"]: box.get("value") for box in ctx.inputs_list[1]}
        try:
            report = ingest(
                engine,
                _files(names or [], contents, say),
                _options(chosen),
                dry_run=not storing,
                who=user.name,
                portfolios=user.portfolios,
            )
        except EwsError as error:
            advice = say("Nothing was stored. Correct the file, or say above how to read it.")
            faults = [line for line in str(error).splitlines() if line != "Nothing was stored."]
            return [parts.problem(advice), _lines(faults, say)], True
        if not storing:
            return _preview(report, say), False
        job = updater.start(user.name, report.companies[0] if len(report.companies) == 1 else "")
        set_props("job", {"data": job.number})
        set_props("records", {"children": records(parse_query(search))})
        return [
            parts.note(say("Loaded. The result opens when it is ready."), "done"),
            _lines(report.outcomes_of_files, say),
            _lines(report.warnings, say, "warnings"),
        ], True


def _too_large(say: Language) -> str:
    return say("These files are too large to upload. Send fewer at once, or load them with “ews ingest”.")


def _files(names: list[str], contents: list[str], say: Language) -> list[Source]:
    try:
        files = [
            Source(printable(PureWindowsPath(name).name), base64.b64decode(text.partition(",")[2]))
            for name, text in zip(names, contents, strict=True)
        ]
    except (binascii.Error, ValueError):
        raise EwsError(say("The upload was damaged; repeat it.")) from None
    if sum(len(file.content) for file in files) > LARGEST_UPLOAD:
        raise EwsError(_too_large(say))
    return files


def _options(chosen: dict[str, Any]) -> ReadOptions:
    given: dict[str, Any] = {name: str(chosen.get(name) or "").strip() or None for name in TEXTS}
    for option, (_, names) in CHOICES.items():
        if (value := {str(value): value for value in names}.get(str(chosen.get(option)))) is not None:
            given[option] = value
    return ReadOptions(**given)


def _lines(lines: list[str], say: Language, kind: str = "") -> html.Ul:
    rest = len(lines) - MOST_LINES
    more = [say("and {rest} more", rest=say.number(rest))] * (rest > 0)
    return html.Ul(
        [html.Li(translated(line, say)) for line in lines[:MOST_LINES] + more], className=f"lines {kind}"
    )


def _preview(report: IngestReport, say: Language) -> list[Any]:
    notice = say("A preview: nothing is stored yet. Loading would give this.")
    shown: list[Any] = [
        parts.note(notice),
        _lines(report.outcomes_of_files, say),
        _lines(report.warnings, say, "warnings"),
    ]
    for file in report.files[:MOST_FILES_SHOWN]:
        tables = (_first_rows(rows, say) for rows in file.previews.values() if len(rows))
        shown += [
            html.H3(printable(file.file)),
            parts.row(parts.stack(*tables), _lines(file.account, say), split="wide-left"),
        ]
    return shown


def _first_rows(rows: pd.DataFrame, say: Language) -> html.Div:
    """Turned on its side, because a statement has too many items to stand in a line."""

    def written(cell: Any) -> str:
        if pd.isna(cell):
            return ""
        return say.number(cell, 0 if cell % 1 == 0 else 3) if isinstance(cell, float) else str(cell)

    lines = [
        [say(ITEM_NAMES[name]) if name in ITEM_NAMES else name, *map(written, cells.tolist())]
        for name, cells in rows.dropna(axis=1, how="all").items()
    ]
    header = [say("Amounts in thousands"), *map(str, range(1, len(rows) + 1))]
    return parts.table(header, lines, range(1, len(header)), name="preview")
