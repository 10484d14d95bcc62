"""The alerts, most urgent first, with the chosen one open beside them."""

from dataclasses import replace
from typing import Any

import pandas as pd
from dash import html

from ews.alerts import wording
from ews.core.language import Language
from ews.store.alerts import worklist
from ews.store.alerts.work import Action
from ews.store.alerts.worklist import OPEN, Queue

from .. import alert_work, parts, words
from ..alert_work import STAGE_NAMES
from ..parts import Page, Paging, link
from ..view import View

PAGE_ROWS = 15
STAGES: dict[str, tuple[str, ...]] = {"": OPEN, **{stage: (stage,) for stage in STAGE_NAMES}, "all": ()}


def _queue(view: View) -> Queue:
    return Queue(
        view.run,
        earlier_too=view.query.get("earlier") == "yes",
        stages=STAGES[view.choice("stage", STAGES)],
        rule=view.choice("rule", wording.RULE_NAMES),
        assignee=view.query.get("assignee", ""),
        search=view.search,
    )


def export(view: View) -> pd.DataFrame:
    return worklist.export_alerts(view.connection, _queue(view), view.say == Language.PL)


def render(view: View) -> Page:
    say, queue = view.say, _queue(view)
    by_stage = worklist.count_alerts(view.connection, replace(queue, stages=()))
    counts = {
        key: sum(by_stage.get(stage, 0) for stage in stages or by_stage) for key, stages in STAGES.items()
    }
    stage = view.choice("stage", STAGES)
    paging = Paging(view, counts[stage], PAGE_ROWS)
    shown = worklist.list_alerts(view.connection, queue, PAGE_ROWS, paging.offset)
    asked = view.whole_number("alert")
    chosen = worklist.find_alert(view.connection, asked) if asked else None

    title = f"{say('Alerts', 'Alerty')}, {view.when}"
    subtitle = say(
        "Each crossing is raised once, and stays here until it is closed.",
        "Każde przekroczenie progu jest zgłaszane raz i czeka tu do zamknięcia.",
    )
    listed = parts.empty_state(
        say("No alerts here", "Brak alertów"),
        say("Try another tab, filter or quarter.", "Sprawdź inną kartę, filtr lub kwartał."),
    )
    if shown:
        listed = html.Div([_table(view, shown, asked), paging.links()], className="card list")
    gone = (
        parts.problem(say("There is no such alert.", "Nie ma takiego alertu."))
        if asked and chosen is None
        else None
    )
    return Page(
        title,
        [
            parts.heading(title, subtitle, *_tools(view, shown)),
            _tabs(view, counts, stage),
            _filters(view, queue),
            gone,
            html.Div(
                [listed, alert_work.panel(view, chosen) if chosen else None],
                className="beside" if chosen else "",
            ),
        ],
    )


def _tools(view: View, shown: Any) -> list[Any]:
    if not (shown and view.user.is_analyst):
        return []
    say, new = view.say, [alert.id for alert in shown if alert.stage == "new"]
    label = say(f"Acknowledge this page ({len(new)})", f"Przyjmij z tej strony ({len(new)})")
    return [
        alert_work.button(label, Action.ACKNOWLEDGE, new) if new else None,
        link(say("Export CSV", "Eksportuj CSV"), view.download("alerts.csv"), "button"),
    ]


def _tabs(view: View, counts: dict[str, int], stage: str) -> html.Nav:
    say = view.say
    names = {
        "": say("Open", "Otwarte"),
        "new": say("New", "Nowe"),
        "acknowledged": say("Acknowledged", "Przyjęte"),
        "snoozed": say("Snoozed", "Odłożone"),
        "closed": say("Closed", "Zamknięte"),
        "withdrawn": say("Withdrawn", "Wycofane"),
        "all": say("All", "Wszystkie"),
    }
    labels = {
        key: [name, html.Span(say.number(counts[key]), className="count")] for key, name in names.items()
    }
    return parts.tabs(view, "stage", labels, stage, alert=None)


def _filters(view: View, queue: Queue) -> html.Div:
    say = view.say
    rules = {"": say("any", "dowolna"), **words.named(wording.RULE_NAMES, say)}
    people = {"": say("anyone", "ktokolwiek"), view.user.name: say("me", "ja")}
    people.setdefault(queue.assignee, queue.assignee)
    spans = {"": say("left out", "pominięta"), "yes": say("included", "uwzględniona")}
    return parts.toolbar(
        parts.search_box(view.changed(), say("Company or code", "Firma lub kod"), view.search),
        parts.picker(view, say("Rule", "Reguła"), "rule", rules, queue.rule),
        parts.picker(view, say("Assigned to", "Prowadzi"), "assignee", people, queue.assignee),
        parts.picker(view, say("History", "Historia"), "earlier", spans, "yes" * queue.earlier_too),
    )


def _table(view: View, shown: Any, chosen: int | None) -> html.Div:
    say, rows, kinds = view.say, [], []
    for alert in shown:
        opening = view.changed(alert=alert.id, page=view.query.get("page"))
        rule = alert_work.rule_name(alert.rule, say)
        rows.append(
            (
                parts.two_lines(alert_work.subject_link(view, alert), alert_work.dated(alert, say)),
                parts.two_lines(html.B(rule), wording.message(alert, say)),
                parts.level_badge(alert.to_level, say),
                parts.two_lines(alert_work.stage_tag(alert, say), alert.assignee),
                link(say("Open", "Otwórz"), opening, "button small"),
            )
        )
        kinds.append("chosen" if alert.id == chosen else "")
    header = (
        say("Company or industry", "Firma lub branża"),
        say("What happened", "Co się stało"),
        say("Level", "Poziom"),
        "Status",
        html.Span(say("Open", "Otwórz"), className="unseen"),
    )
    return parts.table(header, rows, [4], kinds, "alerts")
