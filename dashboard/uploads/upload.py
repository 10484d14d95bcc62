"""Files that an analyst uploads: read as a dry run first, and stored only when asked."""

import base64
import binascii
from collections.abc import Callable
from pathlib import PureWindowsPath
from typing import Any

from dash import ALL, Dash, Input, Output, State, ctx, dcc, html, set_props

from ews.core.currencies import currency_code
from ews.core.errors import EwsError
from ews.core.language import Language, phrase
from ews.core.messages import lines_of
from ews.core.text import printable
from ews.intake.containers.limits import MEBIBYTE
from ews.intake.containers.sources import Source
from ews.intake.options import ReadOptions
from ews.intake.problems import NOTHING_STORED
from ews.intake.tables.names import IGNORED, fold
from ews.intake.tables.synonyms import SYNONYMS
from ews.pipeline.ingest.files import ingest
from ews.store.database import Engine
from ews.store.loads.profiles import read_profile

from ..access.guard import require_analyst
from ..actions.updating import Updater
from ..context.view import parse_query
from ..web.languages import language_of
from ..widgets import parts
from ..widgets.controls import CHOICES, TEXTS
from . import profiles
from .preview import listed, preview, summary

LARGEST_UPLOAD = 50 * MEBIBYTE
# The files come in base64, which takes four bytes for three.
LARGEST_REQUEST = LARGEST_UPLOAD * 4 // 3 + MEBIBYTE


def panel(say: Language, saved: list[str]) -> list[Any]:
    """The upload's drop zone, options and button. `saved` are the names of the profiles."""
    limit = LARGEST_UPLOAD // MEBIBYTE
    invitation = [
        html.Button(say("Choose files"), className="button primary"),
        html.Span(say("or drop them here")),
        parts.muted(
            say("CSV, Excel, Parquet, e-Sprawozdania XML or zip; up to {limit} MiB in all", limit=limit)
        ),
    ]
    heading = html.Summary(say("Correct how the files are read"))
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
        html.Details(
            [heading, html.Div(_option_boxes(say), className="options"), *profiles.panel(say, saved)],
            className="more",
        ),
        html.Div(id="reading", role="status"),
        html.Button(say("Load these files"), id="load", hidden=True, className="button primary"),
    ]


def _option_boxes(say: Language) -> list[html.Label]:
    """A control for each flag that says how to read files."""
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
    options.append(
        (
            phrase("Sheets"),
            dcc.Dropdown([], id={"option": "sheets"}, multi=True, placeholder=say("as the file says")),
        )
    )
    return [parts.labelled(say(label), box) for label, box in options]


def add_callback(
    app: Dash, engine: Engine, updater: Updater, records: Callable[[dict[str, str]], list[Any]]
) -> None:
    """Registers the callbacks that preview the chosen files, and load them when asked.

    `records` draws the list of loads again, for the parameters of the address.
    """

    profiles.add_meaning_callback(app)
    profiles.add_saving_callback(app, engine, _options)

    @app.callback(
        Output("reading", "children"),
        Output("load", "hidden"),
        Input("files", "contents"),
        Input({"option": ALL}, "value"),
        Input("meanings", "data"),
        Input("load", "n_clicks"),
        State("files", "filename"),
        State("address", "search"),
        prevent_initial_call=True,
    )
    def read(
        contents: list[str] | None,
        _values: list[Any],
        meanings: dict[str, str] | None,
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
            files, options = _files(names or [], contents, say), _options(chosen, meanings, engine)
            if not storing:
                profiles.offer(files, options)
            report = ingest(
                engine, files, options, dry_run=not storing, who=user.name, portfolios=user.portfolios
            )
        except EwsError as error:
            return _refusal(error, say), True
        if not storing:
            return preview(report, say), False
        job = updater.start(user.name, report.companies[0] if len(report.companies) == 1 else "")
        set_props("job", {"data": job.number})
        set_props("records", {"children": records(parse_query(search))})
        done = parts.note(say("Loaded. The result opens when it is ready."), "done")
        return [done, *summary(report, say)], True


def _refusal(error: EwsError, say: Language) -> list[Any]:
    """What stands in place of the preview when the files are refused: what to do, and each fault."""
    advice = say("Nothing was stored. Correct the file, or say above how to read it.")
    faults = [line for line in lines_of(str(error)) if line != NOTHING_STORED]
    return [parts.problem(advice), listed(faults, say)]


def _too_large(say: Language) -> str:
    return say("These files are too large to upload. Send fewer at once, or load them with “ews ingest”.")


def _files(names: list[str], contents: list[str], say: Language) -> list[Source]:
    """The uploaded files, decoded from the browser's base64. Too much in all is refused."""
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


def _options(chosen: dict[str, Any], meanings: dict[str, str] | None, engine: Engine) -> ReadOptions:
    """The reading options that the controls and meanings stand for, over those of a chosen profile."""
    given: dict[str, Any] = {name: str(chosen.get(name) or "").strip() or None for name in TEXTS}
    for option, (_, names) in CHOICES.items():
        if (value := {str(value): value for value in names}.get(str(chosen.get(option)))) is not None:
            given[option] = value
    try:
        given["currency"] = given["currency"] and currency_code(given["currency"])
    except ValueError as error:
        raise EwsError(str(error)) from None
    mapping = {
        fold(str(label)): name for label, name in (meanings or {}).items() if name in (*SYNONYMS, IGNORED)
    }
    options = ReadOptions(**given, mapping=mapping, sheets=list(map(str, chosen.get("sheets") or ())))
    if not chosen.get("profile"):
        return options
    with engine.connect() as connection:
        return options.over(read_profile(connection, str(chosen["profile"])))
