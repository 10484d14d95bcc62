"""An analyst's overrides, comments, review dates and corrections of loads."""

from collections.abc import Iterator
from datetime import date, timedelta
from typing import Any

from dash import Dash, Input, State, dcc, html, set_props

from ews.core import clock
from ews.core.errors import EwsError
from ews.core.messages import message
from ews.core.settings import Settings
from ews.core.vocabulary import LEVELS, Status
from ews.findings import wording
from ews.intake.options import DateOrder
from ews.intake.values import dates
from ews.pipeline.alerts.delivery import deliver
from ews.pipeline.ingest import corrections, merges
from ews.pipeline.ingest.files import IngestReport
from ews.pipeline.run.present import refresh
from ews.pipeline.stored_company import StoredCompany
from ews.store.alerts.work import LONGEST_TEXT
from ews.store.analysts import judgement
from ews.store.database import AnyRow, Connection, Engine
from ews.store.running import runs

from ..access.accounts import User
from ..access.guard import require_analyst, users_engine
from ..context.view import PRESENT, View, parse_query
from ..web.languages import language_of
from ..widgets import parts
from ..widgets.controls import in_browser
from . import matching

EXPIRY_DAYS = (90, 30, 180, 365)
MOST_NAMED = 10
LOADS = ("unload", "confirm", "keep", "merge")
DECISIONS = {
    "approve": judgement.approve,
    "approve_end": judgement.approve_ending,
    "drop_end": judgement.drop_ending,
}


def _text(label: str, name: str) -> html.Label:
    """An empty, wide text field."""
    box = dcc.Input(value="", name=name, maxLength=LONGEST_TEXT, autoComplete="off")
    return html.Label([html.Span(label), box], className="field wide")


def card(view: View, company: StoredCompany) -> html.Section | None:
    """The card in which an analyst comments on, overrides or merges a company. None for a viewer."""
    say, now = view.say, company.now
    if not view.user.is_analyst:
        return None
    note = parts.deed_form(
        company.company_id,
        _text(say.within("noun", "Comment"), "comment"),
        parts.field(say("Next review"), "review", "", say.day(clock.today() + timedelta(90))),
        parts.deed_button(say("Save"), "note"),
    )
    content: list[Any] = [note, *_standing_overrides(view, company)] if view.is_present else [note]
    if not view.is_present:
        content.append(parts.note(say("A level can be overridden only in the present.")))
    elif now.status != Status.IN_PROCEEDINGS:
        levels = {level: wording.marked_level(level, say) for level in reversed(LEVELS)}
        spans = {str(days): say("{days} days", days=days) for days in EXPIRY_DAYS}
        fields = (
            parts.select(say("Level"), "level", levels),
            parts.select(say("For"), "days", spans),
            _text(say.within("of an override", "Reason"), "reason"),
        )
        content.append(
            parts.deed_form(company.company_id, *fields, parts.deed_button(say("Override"), "override"))
        )
    merging = [html.Summary(say("Merge with another id…")), matching.merge_form(view, company.company_id)]
    content.append(html.Details(merging, className="more"))
    hint = say(
        "A milder level holds only until the next bad news. PD, the grade and alerts stay the model's."
    )
    return parts.card(say("Your judgement"), *content, hint=hint, name="judgement")


def _standing_overrides(view: View, company: StoredCompany) -> Iterator[Any]:
    """The override in force and any that waits, with what can be done about each."""
    say, endings = view.say, judgement.endings_of(view.connection, company.company_id)
    waiting = {row.override_id: row for row in endings if not (row.approved_at or row.dropped_at)}
    for row in reversed(company.overrides):
        if row.ended_on or row.expires < company.run.moment.day:
            continue
        text = say(
            "Override to {level} by {who}, until {day}.",
            level=wording.level(row.level, say),
            who=row.made_by,
            day=say.day(row.expires),
        )
        if not row.approved_at:
            yield from _request(view, company, row, text, "approve", "end")
        elif ending := waiting.get(row.id):
            text += " " + say("{who} asks to end it.", who=ending.made_by)
            yield from _request(view, company, ending, text, "approve_end", "drop_end")
        else:
            yield parts.note(text)
            yield parts.deed_form(
                company.company_id,
                _text(say("Why it should end"), "reason"),
                parts.deed_button(say("End it"), "end"),
                number=row.id,
            )


def _request(
    view: View, company: StoredCompany, row: AnyRow, text: str, approve: str, drop: str
) -> list[Any]:
    """An override or an ending that waits for approval, with its buttons.

    `approve` and `drop` are their deeds.
    """
    say = view.say
    if judgement.is_author(row, view.user.name):
        buttons = [parts.deed_button(say("Withdraw the request"), drop)]
    else:
        buttons = [
            parts.deed_button(say("Approve"), approve, "primary"),
            parts.deed_button(say("Reject"), drop),
        ]
    reason = say("Reason: “{reason}”.", reason=row.reason.rstrip("."))
    return [
        parts.note(" ".join([text, reason, say("It waits for a second person's approval.")])),
        parts.deed_form(company.company_id, *buttons, number=row.id),
    ]


def approvals(view: View) -> list[Any]:
    """A line that leads an analyst to the companies whose requests they could approve. Empty if none."""
    if not (view.user.is_analyst and view.present):
        return []
    say, found = view.say, judgement.awaiting(view.connection, view.present, view.user.name)
    if not found:
        return []
    line: list[Any] = [
        say("Companies with a request for you to approve ({count})", count=say.number(len(found)))
    ]
    for at, row in enumerate(found[:MOST_NAMED]):
        href = view.link("/company", id=row.company_id, quarter=PRESENT)
        line += [", " if at else ": ", parts.link(row.name or row.company_id, href)]
    return [*line, "…"] if len(found) > MOST_NAMED else line


def _day(text: str) -> date | None:
    """A typed day, or None for an empty field. Anything else is refused."""
    try:
        return dates.day(text, DateOrder.DMY) if text.strip() else None
    except ValueError:
        raise EwsError(message("Write the day like 2027-01-31 or 31.01.2027.")) from None


def _correct_loads(engine: Engine, asked: dict[str, str], user: User) -> IngestReport | None:
    """Carries out one of the deeds that are stored as LOADS. Only a merge gives a report."""
    company_id, by = asked["company"], (user.name, user.portfolios)
    match asked["deed"]:
        case "unload":
            corrections.unload(engine, min(int(asked["number"]), 2**31 - 1), *by)
        case "confirm":
            corrections.confirm(engine, company_id, asked["period"], *by)
        case "keep":
            merges.keep_apart(engine, company_id, *by)
        case "merge":
            return merges.merge(engine, company_id, asked["into"].strip(), *by)
    return None


def _judge(connection: Connection, asked: dict[str, str], who: str, settings: Settings) -> runs.Run | None:
    """Stores a note, or a step of an override. Gives the present if it must be assessed again.

    One of the LOADS is stored already, and needs only that.
    """
    present, company_id, deed = runs.present_run(connection), asked["company"], asked["deed"]
    if deed in LOADS:
        return present
    if deed == "note" and (run := runs.latest_run(connection)):
        judgement.add_note(connection, run, company_id, who, asked["comment"], _day(asked["review"]))
        return None
    if present is None:
        raise KeyError(deed)
    if deed == "override":
        expires = present.moment.day + timedelta(int(asked["days"]))
        number = judgement.propose(
            connection, present, company_id, who, asked["level"], asked["reason"], expires
        )
        if not settings.overrides_need_approval:
            judgement.approve(connection, present, company_id, number, None)
    elif deed == "end":
        number, reason = int(asked["number"]), asked.get("reason", "")
        judgement.end(connection, present, company_id, number, who, reason, settings.overrides_need_approval)
    else:
        DECISIONS[deed](connection, present, company_id, int(asked["number"]), who)
    return present


def add_callback(app: Dash, engine: Engine, settings: Settings) -> None:
    """Registers the callback that carries out a form's deed, updates the present and sends alerts."""

    @app.callback(Input("company-request", "data"), State("address", "search"), prevent_initial_call=True)
    def carry_out(request: dict[str, Any], search: str | None) -> None:
        user, say = require_analyst(), language_of(parse_query(search))
        try:
            asked = {name: str(value) for name, value in request.items()}
            report = _correct_loads(engine, asked, user) if asked["deed"] in LOADS else None
            with users_engine(engine).begin() as connection:
                present = _judge(connection, asked, user.name, settings)
            if present:
                refresh(engine, settings.for_run())
                deliver(engine, settings.alerts)
            set_props("alert-done", {"data": str(request.get("at"))})
            doubts = [in_browser(line, say) for line in report.warnings] if report else []
            notice = html.P(
                " ".join([say("Saved."), *doubts]), className="note done", key=str(request.get("at"))
            )
        except (AttributeError, KeyError, OverflowError, ValueError):
            notice = parts.problem(say("Reload the page, and try again."))
        except EwsError as error:
            notice = parts.problem(in_browser(str(error), say))
        set_props("notice", {"children": notice})
