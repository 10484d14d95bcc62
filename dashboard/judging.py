"""An analyst's overrides, comments, review dates and corrections of loads."""

from datetime import date, timedelta
from typing import Any

from dash import Dash, Input, State, dcc, html, set_props

from ews.core import clock
from ews.core.errors import EwsError
from ews.core.messages import translated
from ews.core.settings import Settings
from ews.core.vocabulary import LEVELS, Status
from ews.findings import wording
from ews.pipeline.alerts.delivery import deliver
from ews.pipeline.dossier import StoredCompany
from ews.pipeline.ingest import corrections
from ews.pipeline.run.present import refresh
from ews.store import judgement, runs
from ews.store.alerts.work import LONGEST_TEXT
from ews.store.database import Connection, Engine

from . import parts
from .access.guard import require_analyst, users_engine
from .languages import language_of
from .view import View, parse_query

EXPIRY_DAYS = (90, 30, 180, 365)


def _form(company: StoredCompany, *content: Any, **fixed: object) -> html.Form:
    """Its fields, the pressed button and `fixed` go to `carry_out`."""
    known = {f"data_{name}": str(value) for name, value in fixed.items()}
    return html.Form(
        content, className="inline", **parts.attributes(data_company=company.company_id, **known)
    )


def _button(label: str, deed: str, kind: str = "") -> html.Button:
    return html.Button(label, name="deed", value=deed, className=f"button {kind}")


def _text(label: str, name: str) -> html.Label:
    box = dcc.Input(value="", name=name, maxLength=LONGEST_TEXT, autoComplete="off")
    return html.Label([html.Span(label), box], className="field wide")


def card(view: View, company: StoredCompany) -> html.Section | None:
    say, now = view.say, company.now
    if not view.user.is_analyst:
        return None
    note = _form(
        company,
        _text(say("Comment"), "comment"),
        parts.field(say("Next review"), "review", "", str(clock.today() + timedelta(90))),
        _button(say("Save"), "note"),
    )
    content: list[Any] = [note]
    if not view.is_present:
        content.append(parts.note(say("A level can be overridden only in the present.")))
    elif now.status != Status.IN_PROCEEDINGS:
        levels = {level: wording.marked_level(level, say) for level in reversed(LEVELS)}
        spans = {str(days): say("{days} days", days=days) for days in EXPIRY_DAYS}
        fields = (
            parts.select(say("Level"), "level", levels),
            parts.select(say("For"), "days", spans),
            _text(say("Reason"), "reason"),
        )
        content += [*_pending(view, company), _form(company, *fields, _button(say("Override"), "override"))]
    hint = say(
        "A milder level holds only until the next bad news. PD, the grade and alerts stay the model's."
    )
    return parts.card(say("Your judgement"), *content, hint=hint, name="judgement")


def _pending(view: View, company: StoredCompany) -> list[html.Form]:
    say, forms = view.say, []
    for row in company.overrides:
        if row.ended_on or row.expires < company.run.moment.day:
            continue
        level, buttons = wording.level(row.level, say), [_button(say("End it"), "end")]
        text = say(
            "Override to {level} by {who}, until {day}.",
            level=level,
            who=row.made_by,
            day=say.day(row.expires),
        )
        if not row.approved_at:
            text += " " + say("It waits for a second person's approval.")
            buttons += [_button(say("Approve"), "approve", "primary")] * (row.made_by != view.user.name)
        forms.append(_form(company, parts.note(text), *buttons, number=row.id))
    return forms


def _day(text: str) -> date | None:
    try:
        return date.fromisoformat(text.strip()) if text.strip() else None
    except ValueError:
        raise EwsError("Write the day like 2027-01-31.") from None


def _do(connection: Connection, asked: dict[str, str], who: str, settings: Settings) -> runs.Run | None:
    """Gives the present if it must be assessed again."""
    present, company_id, deed = runs.present_run(connection), asked["company"], asked["deed"]
    if deed in ("unload", "confirm"):
        return present
    published = runs.published_runs(connection)
    if deed == "note" and (run := present or published.get(max(published, default=""))):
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
    else:
        {"approve": judgement.approve, "end": judgement.end}[deed](
            connection, present, company_id, int(asked["number"]), who
        )
    return present


def add_callback(app: Dash, engine: Engine, settings: Settings) -> None:
    @app.callback(Input("company-request", "data"), State("address", "search"), prevent_initial_call=True)
    def carry_out(request: dict[str, Any], search: str | None) -> None:
        user, say = require_analyst(), language_of(parse_query(search))
        try:
            asked = {name: str(value) for name, value in request.items()}
            if asked["deed"] == "unload":
                corrections.unload(engine, min(int(asked["number"]), 2**31 - 1), user.name, user.portfolios)
            elif asked["deed"] == "confirm":
                corrections.confirm(engine, asked["company"], asked["period"], user.name, user.portfolios)
            with users_engine(engine).begin() as connection:
                present = _do(connection, asked, user.name, settings)
            if present:
                refresh(engine, settings.for_run())
                deliver(engine, settings.alerts)
            set_props("alert-done", {"data": str(request.get("at"))})
            notice = html.P(say("Saved."), className="note done", key=str(request.get("at")))
        except (AttributeError, KeyError, OverflowError, ValueError):
            notice = parts.problem(say("Reload the page, and try again."))
        except EwsError as error:
            notice = parts.problem(translated(str(error), say))
        set_props("notice", {"children": notice})
