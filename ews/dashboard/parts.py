"""Pieces that the pages share. Users' text goes in as text, never as markup."""

from collections.abc import Iterable, Sequence
from typing import Any

import pandas as pd
from dash import dcc, html
from plotly.graph_objects import Figure

from ews.dashboard.view import View
from ews.ratios.catalogue import RATIOS
from ews.threat.levels import format_threat
from ews.vocabulary import Status

UNKNOWN = "–"
LEVEL_MARKS = {"low": "○", "elevated": "◆", "high": "▲", "critical": "■"}
STATUS_LABELS: dict[str, str] = {
    Status.SCORED: "Scored",
    Status.LATE: "Statement late",
    Status.INCOMPLETE: "Statement incomplete",
    Status.IN_PROCEEDINGS: "In proceedings",
    Status.STOPPED_FILING: "Stopped filing",
    Status.NO_STATEMENTS: "No statements",
}


def number(value: Any, pattern: str = ".2f") -> str:
    return UNKNOWN if pd.isna(value) else format(value, pattern)


def threat(value: Any) -> str:
    return UNKNOWN if pd.isna(value) else format_threat(value)


def driver_label(variable: Any) -> str:
    return UNKNOWN if pd.isna(variable) else RATIOS[variable].label


def level_badge(level: Any) -> html.Span:
    """The mark and the word tell levels apart without colour."""
    if pd.isna(level):
        return html.Span(UNKNOWN)
    return html.Span(f"{LEVEL_MARKS[level]} {level}", className=f"level {level}")


def company_link(view: View, company: Any) -> html.Span:
    link = dcc.Link(company.name, href=view.link("/company", id=company.company_id))
    tag = (
        None if company.status == Status.SCORED else html.Span(STATUS_LABELS[company.status], className="tag")
    )
    return html.Span([link, tag])


def heading(title: str, subtitle: str) -> html.Div:
    return html.Div([html.H1(title), html.P(subtitle)], className="heading")


def card(title: str, *content: Any, hint: str = "", name: str = "") -> html.Section:
    explanation = html.P(hint, className="hint") if hint else None
    return html.Section([html.H2(title), explanation, *content], className=f"card {name}".strip())


def tile(label: Any, value: Any, detail: Any) -> html.Div:
    parts = (
        html.Div(label, className="label"),
        html.Div(value, className="value"),
        html.Div(detail, className="hint"),
    )
    return html.Div(parts, className="tile")


def table(header: Sequence[Any], rows: Iterable[Sequence[Any]], numeric: Sequence[int] = ()) -> html.Div:
    def line(cell: Any, values: Sequence[Any]) -> html.Tr:
        return html.Tr(
            [cell(value, className="number" if at in numeric else "") for at, value in enumerate(values)]
        )

    body = html.Tbody([line(html.Td, row) for row in rows])
    return html.Div(html.Table([html.Thead(line(html.Th, header)), body]), className="scroll")


def chips(view: View, parameter: str, labels: dict[str, str], current: str) -> html.Div:
    links = [
        dcc.Link(
            label, href=view.changed(**{parameter: value}), className="current" if value == current else ""
        )
        for value, label in labels.items()
    ]
    return html.Div(links, className="chips")


def chart(figure: Figure) -> dcc.Graph:
    return dcc.Graph(figure=figure, config={"displayModeBar": False}, style={"height": figure.layout.height})


def empty_state(title: str, advice: str) -> html.Div:
    return html.Div([html.H2(title), html.P(advice)], className="empty")
