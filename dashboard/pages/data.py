"""What was loaded, what was wrong with it, and the way to load more."""

from typing import Any

from dash import html

from ews.core.language import Phrase
from ews.store import oversight

from .. import parts, upload, words
from ..parts import Page, Paging, card
from ..view import View
from .models import top

PAGE_ROWS = 10
EXAMPLES = 5
KIND_NAMES = {
    "companies": Phrase("companies", "firmy"),
    "statements": Phrase("statements", "sprawozdania"),
    "events": Phrase("events", "zdarzenia"),
    "industries": Phrase("PKD names", "nazwy PKD"),
    "aliases": Phrase("matched ids", "scalone identyfikatory"),
}


def render(view: View) -> Page:
    say = view.say
    panel: list[Any] = [
        parts.note(say("Only an analyst can upload files.", "Pliki może przesyłać tylko analityk."))
    ]
    hint = say(
        "Companies, statements or events. You see how the files are read before anything is stored.",
        "Firmy, sprawozdania lub zdarzenia. Zanim cokolwiek zostanie zapisane, zobaczysz podgląd.",
    )
    content = [
        *top(view),
        card(
            say("Upload", "Import plików"), *(upload.panel(say) if view.user.is_analyst else panel), hint=hint
        ),
        parts.stack(*records(view), id="records"),
    ]
    return Page(say("Loads and upload", "Dane i import"), content)


def records(view: View) -> list[Any]:
    return [_loads(view), _warnings(view), _rejected(view)]


def _loads(view: View) -> html.Section:
    say = view.say
    paging = Paging(view, oversight.count_loads(view.connection), PAGE_ROWS)
    rows = [
        (
            words.moment(load.loaded_at, say),
            parts.two_lines(
                words.file_name(load.file), [html.Div(warning) for warning in load.warnings[:EXAMPLES]]
            ),
            words.name_in(KIND_NAMES, load.kind, say),
            say.number(load.rows),
            say.number(len(load.warnings)),
            html.Span(say.number(load.rejected), className="worse" * (load.rejected > 0)),
        )
        for load in oversight.list_loads(view.connection, PAGE_ROWS, paging.offset)
    ]
    header = (
        *(say("Loaded", "Wczytano"), say("File", "Plik"), say("Holds", "Zawartość")),
        *(say("Rows", "Wiersze"), say("Warnings", "Uwagi"), say("Rejected", "Odrzucone")),
    )
    none = parts.note(
        say(
            "Nothing is loaded yet. Upload files above.",
            "Niczego jeszcze nie wczytano. Prześlij pliki powyżej.",
        )
    )
    table = parts.table(header, rows, (3, 4, 5), name="dated loads")
    return card(say("Loads", "Wczytane pliki"), table if rows else none, paging.links())


def _in_full(view: View, table: str) -> html.P:
    text = view.say(
        f"“ews export {table}” lists them all.", f"Pełną listę daje polecenie „ews export {table}”."
    )
    return html.P(text, className="hint after")


def _warnings(view: View) -> html.Section:
    say, title = view.say, view.say("Warnings about statements", "Zastrzeżenia do sprawozdań")
    counts = oversight.warnings_by_check(view.connection)
    if not counts:
        return card(title, parts.note(say("No statement has one.", "Nie ma żadnych zastrzeżeń.")))
    totals = [
        (words.name_in(words.CHECK_NAMES, check, say), say.number(count)) for check, count in counts.items()
    ]
    latest = [
        (
            say.quarter(warning.period),
            parts.two_lines(
                parts.link(
                    warning.company_id, view.link("/company", id=warning.company_id, tab="statements")
                ),
                warning.message,
            ),
        )
        for warning in oversight.latest_warnings(view.connection, EXAMPLES)
    ]
    return card(
        title,
        parts.row(
            parts.table((say("Check", "Kontrola"), say("Statements", "Sprawozdania")), totals, [1]),
            parts.table((say("Latest", "Najnowsze"), say("Company", "Firma")), latest, name="dated"),
        ),
        _in_full(view, "warnings"),
    )


def _rejected(view: View) -> html.Section:
    say, title = view.say, view.say("Rejected rows", "Odrzucone wiersze")
    rows = [
        (words.file_name(row.file) + (f", {row.sheet}" if row.sheet else ""), row.reason)
        for row in oversight.latest_rejected(view.connection, PAGE_ROWS)
    ]
    if not rows:
        return card(title, parts.note(say("No row was rejected.", "Nie odrzucono żadnego wiersza.")))
    return card(
        title, parts.table((say("File", "Plik"), say("Reason", "Powód")), rows), _in_full(view, "rejected")
    )
