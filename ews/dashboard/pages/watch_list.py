"""The companies, most threatened first. Filtered, sorted and paged in the database."""

from math import ceil
from typing import Any

import pandas as pd
from dash import dcc, html

from ews.dashboard import parts
from ews.dashboard.parts import number
from ews.dashboard.view import View
from ews.store import browsing
from ews.store.browsing import Selection
from ews.vocabulary import LEVEL_RANKS, LEVELS, Status

PAGE_ROWS = 25
ACTIVE = (Status.SCORED, Status.LATE, Status.INCOMPLETE)


def render(view: View) -> list[Any]:
    status = view.choice("status", parts.STATUS_LABELS)
    grouping = view.choice("grouping", browsing.GROUP_COLUMNS)
    search = view.query.get("search", "")
    selection = Selection(
        # Whoever is searched for by name is found, whatever their status.
        statuses=(status,) if status else () if search.strip() else ACTIVE,
        level=view.choice("level", LEVELS),
        group=(grouping, view.query.get("code", "")) if grouping else None,
        search=search.strip(),
        risen="risen" in view.query,
    )
    present = browsing.count_by(view.connection, view.run, "status")
    statuses = {
        "": "All active",
        **{name: label for name, label in parts.STATUS_LABELS.items() if name in present},
    }
    levels = {"": "Any level", **{level: f"{parts.LEVEL_MARKS[level]} {level}" for level in reversed(LEVELS)}}
    filters = [
        dcc.Input(
            search,
            id={"parameter": "search"},
            debounce=True,
            placeholder="Name or id, then Enter",
            className="search",
        ),
        parts.chips(view, "level", levels, selection.level or ""),
        parts.chips(view, "status", statuses, status),
        _removable_filters(view, selection),
    ]
    count = browsing.count_companies(view.connection, view.run, selection)
    return [
        parts.heading(
            f"Watch list, {view.run.quarter}", f"{count:,} {'company' if count == 1 else 'companies'}."
        ),
        html.Div(filters, className="filters"),
        _listing(view, selection, count)
        if count
        else parts.empty_state("No company matches", "Remove a filter."),
    ]


def _removable_filters(view: View, selection: Selection) -> html.Div | None:
    links = {}
    if selection.group:
        links[f"{selection.group[0].capitalize()}: {selection.group[1]}"] = view.changed(
            grouping=None, code=None
        )
    if selection.risen:
        links["Up a level"] = view.changed(risen=None)
    chips = [dcc.Link(f"{label} ×", href=href, className="current") for label, href in links.items()]
    return html.Div(chips, className="chips") if chips else None


def _listing(view: View, selection: Selection, count: int) -> html.Section:
    pages = ceil(count / PAGE_ROWS)
    page = int(view.choice("page", [str(page) for page in range(1, pages + 1)], "1"))
    sort = view.choice("sort", browsing.SORT_ORDERS, "threat")
    companies = browsing.list_companies(
        view.connection, view.run, selection, PAGE_ROWS, (page - 1) * PAGE_ROWS, sort
    )

    def sortable(label: str, order: str) -> dcc.Link:
        return dcc.Link(label + " ▾" * (order == sort), href=view.changed(sort=order))

    header = (
        sortable("Company", "name"),
        "Level",
        sortable("Threat", "threat"),
        "PD",
        sortable("A year ahead", "ahead"),
        "LSTM",
        "Main driver",
        "Sector",
        sortable("Assets, thousands", "assets"),
    )
    pager = [
        dcc.Link("← Previous", href=view.changed(page=page - 1)) if page > 1 else None,
        html.Span(f"Page {page:,} of {pages:,}"),
        dcc.Link("Next →", href=view.changed(page=page + 1)) if page < pages else None,
    ]
    table = parts.table(
        header, [_row(view, company) for company in companies.itertuples()], numeric=[2, 3, 8]
    )
    return html.Section([table, html.Div(pager, className="pager")], className="card")


def _row(view: View, company: Any) -> tuple[Any, ...]:
    rose = LEVEL_RANKS.get(company.level, 0) > LEVEL_RANKS.get(company.previous_level, len(LEVELS))
    move = html.Span(f"↑ from {company.previous_level}", className="move") if rose else None
    return (
        parts.company_link(view, company),
        html.Span([parts.level_badge(company.level), move]),
        parts.threat(company.threat),
        number(company.pd, ".1%"),
        parts.level_badge(company.level_ahead),
        parts.UNKNOWN
        if pd.isna(company.lstm_class)
        else company.lstm_class + " distress" * (company.lstm_zone == "distress"),
        parts.driver_label(company.main_driver),
        company.sector,
        number(company.total_assets, ",.0f"),
    )
