"""Pieces that the pages share. Users' text goes in as text, never as markup.

Controls are links and forms that change the address; assets/navigation.js follows them without a reload.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from math import ceil
from typing import Any, NamedTuple

import pandas as pd
from dash import dcc, html

from ews.core.language import UNKNOWN, Language
from ews.findings import wording
from ews.findings.wording import Finding

from ..context.view import View
from .charts import Figure

# Dash would add a link to Plotly's site, and tools that these charts do not need.
_CHART_OPTIONS: Any = {"displayModeBar": False, "displaylogo": False, "showTips": False, "responsive": True}


class Page(NamedTuple):
    title: str
    content: list[Any]


def attributes(**values: object) -> dict[str, Any]:
    """HTML attributes from keywords: `aria_label="x"` gives `aria-label`. None leaves one out."""
    return {name.replace("_", "-"): value for name, value in values.items() if value is not None}


def link(text: Any, href: str, kind: str = "", current: bool = False) -> html.A:
    """A link with the CSS class `kind`. The `current` one of a set is marked as chosen."""
    return html.A(
        text, href=href, **attributes(className=kind or None, aria_current="true" if current else None)
    )


def muted(text: Any) -> html.Span:
    return html.Span(text, className="muted")


def tag(text: str, kind: str = "") -> html.Span:
    return html.Span(text, className=f"tag {kind}")


def two_lines(first: Any, second: Any) -> list[Any]:
    """A cell's content with a quieter second line under it."""
    return [first, html.Div(second, className="second")]


def level_badge(level: Any, say: Language) -> Any:
    """A level in its colour, with the mark and the word that tell levels apart without colour."""
    return (
        UNKNOWN if pd.isna(level) else html.Span(wording.marked_level(level, say), className=f"level {level}")
    )


def change(value: Any, say: Language) -> Any:
    """A change of PD in points, coloured as worse if it rose and as better if it fell."""
    shown = 0 if pd.isna(value) else round(value, 4)
    kind = ""
    if shown:
        kind = "worse" if shown > 0 else "better"
    return html.Span(wording.points(value, say), className=kind)


def bar(share: float, text: str) -> html.Span:
    """Text with a bar that fills `share`, from 0 to 1, of its room."""
    width = 0 if pd.isna(share) else max(0.0, min(share, 1.0))
    return html.Span(text, className="with-bar", style={"--share": f"{width:.3f}"})


def heading(title: Any, subtitle: Any, *tools: Any, above: Any = None) -> html.Div:
    """A page's title and subtitle, with `tools` beside them and perhaps a trail `above`."""
    text = html.Div([above, html.H1(title, tabIndex=-1), html.P(subtitle)])
    return html.Div([text, html.Div(tools, className="tools")], className="heading")


def card(title: str, *content: Any, hint: str = "", tools: Any = None, name: str = "") -> html.Section:
    """A titled box of a page. `tools` stand beside the title, and `name` is its CSS class."""
    head = html.Div([html.H2(title), tools], className="card-head")
    return html.Section(
        [head, html.P(hint, className="hint") if hint else None, *content], className=f"card {name}"
    )


def row(*cards: Any, split: str = "") -> html.Div:
    """Cards side by side, equally wide unless `split` is wide-left or wide-right."""
    return html.Div(cards, className=f"row {split}")


def stack(*cards: Any, **details: Any) -> html.Div:
    """Cards one above another."""
    return html.Div(cards, className="stack", **details)


def tile(label: Any, value: Any, detail: Any, href: str = "", kind: str = "") -> Any:
    """One headline figure with its label and a detail. With `href`, it is a link."""
    lines = [
        html.Div(label, className="label"),
        html.Div(value, className="value"),
        html.Div(detail, className="detail"),
    ]
    return link(lines, href, f"tile {kind}") if href else html.Div(lines, className=f"tile {kind}")


def tiles(*content: Any) -> html.Div:
    return html.Div(content, className="tiles")


def findings(found: Iterable[Finding | None], bare: bool = False) -> html.Section:
    """A list of verdicts with their sentences, in a card of its own unless `bare`. None is left out."""
    items = [
        html.Li([html.Strong(finding.verdict), html.Span(finding.text)], className=finding.tone)
        for finding in found
        if finding
    ]
    return html.Section(html.Ul(items), className="findings bare" if bare else "card findings")


def facts(values: Mapping[str, Any]) -> html.Dl:
    """A list of labels with their values. A value of None is left out."""
    known = ((name, value) for name, value in values.items() if value is not None)
    return html.Dl([part for name, value in known for part in (html.Dt(name), html.Dd(value))])


def table(
    header: Sequence[Any],
    rows: Iterable[Sequence[Any]],
    numeric: Iterable[int] = (),
    kinds: Sequence[str] = (),
    name: str = "",
) -> html.Div:
    """A table that scrolls on a narrow screen.

    `numeric` are the positions of the columns of numbers, `kinds` the rows' CSS classes, and `name` its own.
    """
    aligned: dict[int, dict[str, Any]] = {at: {"className": "number"} for at in numeric}

    def line(values: Sequence[Any], kind: str) -> html.Tr:
        return html.Tr(
            [html.Td(value, **aligned.get(at, {})) for at, value in enumerate(values)], className=kind
        )

    body = [line(values, kinds[at] if kinds else "") for at, values in enumerate(rows)]
    head = html.Tr(
        [
            (html.Th if value != "" else html.Td)(value, **aligned.get(at, {}))
            for at, value in enumerate(header)
        ]
    )
    # On a narrow screen it scrolls, which must work from the keyboard too.
    return html.Div(html.Table([html.Thead(head), html.Tbody(body)]), className=f"scroll {name}", tabIndex=0)


def _choices(
    view: View, parameter: str, labels: Mapping[str, Any], current: str, **also: object
) -> list[html.A]:
    """A link for each value of a parameter, which also makes the changes in `also`."""
    return [
        link(label, view.changed(**{parameter: value}, **also), current=value == current)
        for value, label in labels.items()
    ]


def segments(
    view: View, parameter: str, labels: Mapping[str, Any], current: str, label: str = ""
) -> html.Div:
    """A row of joined buttons that choose the value of a parameter of the address."""
    group = html.Div(_choices(view, parameter, labels, current), className="segments")
    return html.Div([muted(label), group], className="control") if label else group


def tabs(view: View, parameter: str, labels: Mapping[str, Any], current: str, **also: object) -> html.Nav:
    """Tabs that choose the value of a parameter of the address, and make the changes in `also`."""
    return html.Nav(
        _choices(view, parameter, labels, current, **also),
        className="tabs",
        **attributes(aria_label=view.say("Tabs")),
    )


def menu(summary: Any, entries: Sequence[Any], kind: str = "") -> html.Details:
    """A drop-down that shows `summary` until it is opened."""
    return html.Details(
        [html.Summary(summary), html.Div(entries, className="entries")], className=f"menu {kind}"
    )


def picker(view: View, label: str, parameter: str, labels: Mapping[str, str], current: str) -> html.Details:
    """A drop-down that chooses the value of a parameter. The first of `labels` is the default."""
    kind = "" if current == next(iter(labels)) else "set"
    return menu([muted(f"{label}: "), labels[current]], _choices(view, parameter, labels, current), kind)


def toolbar(*controls: Any) -> html.Div:
    return html.Div(controls, className="toolbar")


def form(href: str, *content: Any, kind: str = "") -> html.Form:
    """A form that goes to `href`, with its named fields as parameters."""
    return html.Form(content, className=kind, **attributes(data_href=href))


def deed_form(company_id: str, *content: Any, key: str | None = None, **fixed: object) -> html.Form:
    """A form about a company. Its fields, the pressed `deed_button` and `fixed` are sent together."""
    data = {f"data_{name}": str(value) for name, value in fixed.items()}
    return html.Form(content, className="inline", **attributes(key=key, data_company=company_id, **data))


def deed_button(label: str, deed: str, kind: str = "") -> html.Button:
    """A button that sends its form to `dashboard.actions.judging`, which carries out the deed."""
    return html.Button(label, name="deed", value=deed, className=f"button {kind}")


def labelled(label: str, box: Any) -> html.Label:
    """Any input with its label."""
    return html.Label([html.Span(label), box], className="field")


def field(label: str, name: str, value: str, placeholder: str = "", hidden: bool = False) -> html.Label:
    """A labelled text input. If `hidden`, the label is only for screen readers."""
    box = dcc.Input(value=value, name=name, placeholder=placeholder, autoComplete="off")
    return html.Label([html.Span(label, className="unseen" if hidden else ""), box], className="field")


def select(label: str, name: str, labels: Mapping[str, str]) -> html.Label:
    """A labelled list to choose from in a form. `labels` are by value."""
    box = html.Select([html.Option(text, value=value) for value, text in labels.items()], name=name)
    return labelled(label, box)


def search_box(href: str, label: str, value: str = "") -> html.Form:
    return form(href, field(label, "search", value, label, hidden=True), kind="search")


def chart(figure: Figure, name: str, description: str, links: bool = False) -> html.Div:
    """A figure on a page, with a `description` for screen readers.

    With `links`, a click follows the address in the point's `customdata`.
    """
    graph = dcc.Graph(
        id={"linked" if links else "chart": name},
        figure=figure,
        config=_CHART_OPTIONS,
        style={"height": figure["layout"]["height"]},
    )
    return html.Div(
        graph, role="img", className=f"chart {name}", tabIndex=0, **attributes(aria_label=description)
    )


def empty_state(title: str, advice: Any, *actions: Any) -> html.Div:
    """What stands where there is nothing to show: why, what to do, and buttons for doing it."""
    return html.Div([html.H2(title), html.P(advice), *actions], className="empty")


def note(text: Any, kind: str = "") -> html.P:
    return html.P(text, className=f"note {kind}")


def problem(text: str) -> html.P:
    """A note of something that went wrong, which screen readers announce."""
    return html.P(text, className="note problem", role="alert")


@dataclass(frozen=True)
class Paging:
    """Which page of a list the address asks for, of `count` items at `rows` a page."""

    view: View
    count: int
    rows: int

    @property
    def page(self) -> int:
        """The number of the page shown, from 1 and never past the last."""
        return max(1, min(self.view.whole_number("page") or 1, self.pages))

    @property
    def pages(self) -> int:
        return ceil(self.count / self.rows)

    @property
    def offset(self) -> int:
        return (self.page - 1) * self.rows

    def links(self) -> html.Div | None:
        """The links to the previous and the next page. None if there is only one."""
        if self.pages < 2:
            return None
        say, page = self.view.say, self.page

        def to(label: str, target: int) -> Any:
            there = 1 <= target <= self.pages
            return (
                link(label, self.view.changed(page=target), "button")
                if there
                else html.Span(label, className="button off")
            )

        place = say("Page {page} of {pages}", page=say.number(page), pages=say.number(self.pages))
        steps = to(say("← Previous"), page - 1), to(say("Next →"), page + 1)
        return html.Div([muted(place), *steps], className="pager")
