"""The population: how many at each level, what rose, which industries, and who could not be scored."""

from typing import Any

import pandas as pd
from dash import dcc, html

from ews.dashboard import figures, parts
from ews.dashboard.parts import number
from ews.dashboard.view import View
from ews.store import browsing, results
from ews.store.browsing import Selection
from ews.vocabulary import LEVELS, PKD_GROUPINGS, Status

MOST_RISES = 7
MOST_QUARTERS = 20
SMALL_GROUP = 5
GROUPING_LABELS = {"sector": "Sector", **{name: f"PKD {name}" for name in PKD_GROUPINGS}}


def render(view: View) -> list[Any]:
    statuses = browsing.count_by(view.connection, view.run, "status")
    summary = f"{statuses.get(Status.SCORED, 0):,} of {sum(statuses.values()):,} companies scored."
    rest = [
        dcc.Link(f"{parts.STATUS_LABELS[status]}: {count:,}", href=view.link("/watch-list", status=status))
        for status, count in statuses.items()
        if status != Status.SCORED
    ]
    return [
        parts.heading(f"Overview, {view.run.quarter}", summary + " Outside the figures below:" * bool(rest)),
        html.Div(rest, className="chips") if rest else None,
        _level_tiles(view),
        html.Div([_trend(view), _rises(view)], className="columns"),
        _industries(view),
    ]


def _level_tiles(view: View) -> html.Div:
    scored = Selection(statuses=(Status.SCORED,))
    now, ahead = (
        browsing.count_by(view.connection, view.run, name, scored) for name in ("level", "level_ahead")
    )
    total = max(sum(now.values()), 1)
    tiles = [
        dcc.Link(
            parts.tile(
                parts.level_badge(level),
                f"{now.get(level, 0):,}",
                f"{now.get(level, 0) / total:.1%} of scored · {ahead.get(level, 0):,} a year ahead",
            ),
            href=view.link("/watch-list", level=level, status=Status.SCORED),
        )
        for level in reversed(LEVELS)
    ]
    return html.Div(tiles, className="tiles")


def _trend(view: View) -> html.Section:
    title = "Share of companies above low"
    population = results.published_aggregates(view.connection, None, "all")
    population = population[population["quarter"] <= view.run.quarter].tail(MOST_QUARTERS)
    if view.run.quarter not in population["quarter"].tolist():
        return parts.card(title, hint="No company was scored in this quarter.")
    return parts.card(title, parts.chart(figures.level_shares(population)))


def _rises(view: View) -> html.Section:
    title, risen = "Up a level this quarter", Selection(risen=True)
    count = browsing.count_companies(view.connection, view.run, risen)
    if not count:
        return parts.card(title, hint="No company's level rose.", name="rises")
    rows = [
        (
            parts.company_link(view, company),
            parts.level_badge(company.previous_level),
            parts.level_badge(company.level),
            parts.threat(company.threat),
        )
        for company in browsing.list_companies(view.connection, view.run, risen, MOST_RISES).itertuples()
    ]
    more = dcc.Link(f"All {count:,}", href=view.link("/watch-list", risen="yes"), className="more")
    table = parts.table(("Company", "From", "To", "Threat"), rows, numeric=[3])
    return parts.card(title, table, more if count > MOST_RISES else None, name="rises")


def _industries(view: View) -> html.Section:
    grouping = view.choice("grouping", GROUPING_LABELS, "sector")
    groups = results.published_aggregates(view.connection, view.run.quarter, grouping)
    rows = [
        (
            _group_link(view, group),
            f"{group.companies:,}",
            *map(
                number,
                (group.mean_threat, group.median_threat, group.weighted_threat, group.mean_threat_ahead),
            ),
            number(group.share_high + group.share_critical, ".1%"),
            number(group.share_high_ahead + group.share_critical_ahead, ".1%"),
        )
        for group in groups.sort_values("mean_threat", ascending=False, kind="stable").itertuples()
    ]
    header = (
        GROUPING_LABELS[grouping],
        "Companies",
        "Mean threat",
        "Median",
        "By assets",
        "Mean, a year ahead",
        "High or critical",
        "The same, a year ahead",
    )
    return parts.card(
        "Industries",
        parts.chips(view, "grouping", GROUPING_LABELS, grouping),
        parts.table(header, rows, numeric=range(1, len(header))),
        hint=f"Most threatened first, in PKD {view.run.settings.pkd_version}.",
        name="industries",
    )


def _group_link(view: View, group: Any) -> html.Span:
    label = group.code.capitalize() if pd.isna(group.name) else f"{group.code} {group.name}"
    link = dcc.Link(label, href=view.link("/watch-list", grouping=group.grouping, code=group.code))
    return html.Span(
        [link, html.Span("small group", className="tag") if group.companies < SMALL_GROUP else None]
    )
