"""One alert with its record, and what an analyst can do about it."""

from datetime import date, timedelta
from typing import Any

from dash import Dash, Input, Output, State, dcc, html, no_update

from ews.alerts import wording
from ews.core.errors import EwsError
from ews.core.language import Language, Phrase
from ews.store.alerts import worklist
from ews.store.alerts.work import HISTORY, LONGEST_TEXT, Action
from ews.store.database import Engine

from . import parts, words
from .access.guard import require_analyst
from .parts import attributes
from .view import View, language_of, parse_query

SNOOZE_DAYS = (7, 30, 90)
STAGE_NAMES = {
    "new": Phrase("new", "nowy"),
    "acknowledged": Phrase("acknowledged", "przyjęty"),
    "snoozed": Phrase("snoozed", "odłożony"),
    "closed": Phrase("closed", "zamknięty"),
    "withdrawn": Phrase("withdrawn", "wycofany"),
}
OUTCOME_NAMES = {
    "confirmed": Phrase("threat confirmed", "zagrożenie potwierdzone"),
    "false_alarm": Phrase("false alarm", "fałszywy alarm"),
    "data_error": Phrase("error in the data", "błąd w danych"),
    "resolved": Phrase("resolved", "problem rozwiązany"),
    HISTORY: Phrase("history, never sent", "historia, bez powiadomienia"),
}
DEEDS = {
    "acknowledge": Phrase("Acknowledged", "Przyjęto"),
    "assign": Phrase("Assigned", "Przypisano"),
    "comment": Phrase("Commented", "Dodano komentarz"),
    "snooze": Phrase("Snoozed until", "Odłożono do"),
    "close": Phrase("Closed", "Zamknięto"),
    "reopen": Phrase("Reopened", "Otwarto ponownie"),
    "withdraw": Phrase("Withdrawn after a restatement", "Wycofano po korekcie danych"),
    "renew": Phrase("Raised again", "Zgłoszono ponownie"),
}


def subject_link(view: View, alert: Any) -> html.A:
    if alert.grouping:
        quarter = alert.quarter if alert.quarter in view.published and not view.is_present else None
        href = view.link("/sectors", quarter=quarter, grouping=alert.grouping, code=alert.company_id)
        return parts.link(view.group_name(alert.grouping, alert.company_id), href)
    return parts.link(alert.name or alert.company_id, view.link("/company", id=alert.company_id))


def rule_name(rule: str, say: Language) -> str:
    return words.name_in(wording.RULE_NAMES, rule, say)


def dated(alert: Any, say: Language) -> str:
    raised = (
        f" · {say('raised', 'zgłoszono')} {say.day(alert.raised_on)}"
        if alert.live and alert.raised_on
        else ""
    )
    return say.quarter(alert.quarter) + raised


def stage_tag(alert: Any, say: Language) -> html.Span:
    return parts.tag(say.of(STAGE_NAMES[alert.stage]), f"stage-{alert.stage}")


def button(label: str, action: Action, ids: list[int], value: str | None = "", kind: str = "") -> html.Button:
    """A value of None is taken from the assignee's field."""
    data = attributes(data_action=action.value, data_alerts=",".join(map(str, ids)), data_value=value)
    return html.Button(label, className=f"button {kind}", **data)


def panel(view: View, alert: Any) -> html.Aside:
    say = view.say
    facts = {
        say("Status", "Status"): stage_tag(alert, say),
        say("Quarter", "Kwartał"): say.quarter(alert.quarter),
        say("Raised on", "Zgłoszono"): say.day(alert.raised_on) if alert.live and alert.raised_on else None,
        say("Assigned to", "Prowadzi"): alert.assignee,
        say("Snoozed until", "Odłożony do"): say.day(alert.snoozed_until)
        if alert.stage == "snoozed"
        else None,
        say("Outcome", "Wynik"): alert.outcome and words.name_in(OUTCOME_NAMES, alert.outcome, say),
    }
    read_only = say("Only an analyst can work on alerts.", "Alerty może obsługiwać tylko analityk.")
    content = [
        html.Div([parts.muted(rule_name(alert.rule, say)), _close_link(view)], className="card-head"),
        html.H2(subject_link(view, alert)),
        html.P(wording.message(alert, say)),
        parts.facts(facts),
        *(_controls(view, alert) if view.user.is_analyst else [parts.note(read_only)]),
        html.H3(say("Record", "Historia")),
        _record(view, alert),
    ]
    return html.Aside(content, className="card work", key=str(alert.id))


def _close_link(view: View) -> html.A:
    href = view.changed(alert=None, page=view.query.get("page"))
    return html.A("×", href=href, className="dismiss", **attributes(aria_label=view.say("Hide", "Ukryj")))


def _controls(view: View, alert: Any) -> list[Any]:
    say, ids = view.say, [alert.id]
    comment = dcc.Textarea(value="", name="comment", maxLength=LONGEST_TEXT, rows=2)
    label = say("Comment, saved with the next step", "Komentarz, zapisywany z kolejną czynnością")
    steps: list[Any] = [button(say("Comment", "Skomentuj"), Action.COMMENT, ids)]
    if alert.stage == "new":
        steps.insert(0, button(say("Acknowledge", "Przyjmij"), Action.ACKNOWLEDGE, ids, kind="primary"))
    if alert.stage in ("closed", "snoozed"):
        steps.append(button(say("Reopen", "Otwórz ponownie"), Action.REOPEN, ids))
    if alert.stage in worklist.OPEN:
        snoozes = [
            button(f"{days} {say('days', 'dni')}", Action.SNOOZE, ids, str(date.today() + timedelta(days)))
            for days in SNOOZE_DAYS
        ]
        steps.append(parts.menu(say("Snooze", "Odłóż"), snoozes))
    if alert.stage != "closed" or alert.outcome == HISTORY:
        outcomes = [
            button(name, Action.CLOSE, ids, key)
            for key, name in words.named(OUTCOME_NAMES, say).items()
            if key != HISTORY
        ]
        steps.append(parts.menu(say("Close", "Zamknij"), outcomes))
    assigning = [
        parts.field(say("Assign to", "Przypisz do"), "assignee", alert.assignee or ""),
        button(say("Assign", "Przypisz"), Action.ASSIGN, ids, None),
        button(say("To me", "Do mnie"), Action.ASSIGN, ids, view.user.name),
    ]
    return [
        html.Label([html.Span(label), comment], className="field"),
        html.Div(steps, className="steps"),
        html.Div(assigning, className="steps assigning"),
    ]


def _record(view: View, alert: Any) -> html.Ol:
    say, entries = view.say, []
    for done in worklist.actions_on(view.connection, alert.id):
        deed = words.name_in(DEEDS, done.action, say)
        if done.action == Action.CLOSE:
            deed += f": {words.name_in(OUTCOME_NAMES, done.value, say)}"
        elif done.action == Action.ASSIGN:
            deed = f"{deed}: {done.value}" if done.value else say("Unassigned", "Cofnięto przypisanie")
        elif done.action == Action.SNOOZE:
            deed += f" {say.day(done.value)}"
        quote = html.Blockquote(done.comment) if done.comment else None
        entries.append(
            html.Li([*parts.two_lines(deed, f"{done.done_by} · {words.moment(done.done_at, say)}"), quote])
        )
    raised = say(f"Raised by run {alert.raised_by}", f"Zgłoszono w przeliczeniu nr {alert.raised_by}")
    return html.Ol([*entries, html.Li(raised)], className="record")


def add_callback(app: Dash, engine: Engine) -> None:
    @app.callback(
        Output("alert-done", "data"),
        Output("notice", "children"),
        Input("alert-request", "data"),
        State("address", "search"),
        prevent_initial_call=True,
    )
    def work(request: dict[str, Any], search: str | None) -> tuple[Any, Any]:
        user, say = require_analyst(), language_of(parse_query(search))
        try:
            action, ids = Action(request["action"]), [int(part) for part in request["alerts"].split(",")]
            value, comment = (str(request.get(name) or "") for name in ("value", "comment"))
        except (AttributeError, KeyError, TypeError, ValueError):
            return no_update, parts.problem(say("Reload the page, and try again.", "Odśwież stronę i ponów."))
        if action == Action.COMMENT and not comment.strip():
            return no_update, parts.problem(say("Write the comment first.", "Najpierw wpisz komentarz."))
        try:
            with engine.begin() as connection:
                work.act(connection, ids, user.name, action, value, comment)
        except EwsError as error:
            return no_update, parts.problem(str(error))
        stamp = str(request.get("at"))
        return stamp, html.P(say("Saved.", "Zapisano."), className="note done", key=stamp)
