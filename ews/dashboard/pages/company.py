"""One company: its threat, what drives it, where its variables are heading, and its alerts."""

from typing import Any

import pandas as pd
from dash import html

from ews.dashboard import figures, parts
from ews.dashboard.parts import number
from ews.dashboard.view import View
from ews.ratios.catalogue import RATIOS
from ews.store import browsing, results
from ews.vocabulary import PKD_GROUPINGS, UNCLASSIFIED, Status


def render(view: View) -> list[Any]:
    company_id, quarter = view.query.get("id", ""), view.run.quarter
    scores = browsing.company_scores(view.connection, company_id, quarter)
    if quarter not in scores["quarter"].tolist():
        return [
            parts.empty_state(f"No company “{company_id}” in {quarter}", "Look for it on the watch list.")
        ]

    now = scores.iloc[-1]
    page: list[Any] = [parts.heading(now["name"], _description(view, now)), _notice(now)]
    history = parts.card(
        "Risk by quarter",
        parts.chart(figures.threat_history(scores, view.run.settings.thresholds)),
        hint="At 0.5, a company looks as much like those that failed as like those that survived.",
    )
    if pd.isna(now["threat"]):
        return [*page, history if scores["threat"].notna().any() else None, _alerts(view, company_id)]

    contributions = results.published_contributions(view.connection, quarter, company_id)
    drivers = parts.card(
        "What drives it",
        parts.chart(figures.drivers(contributions)),
        hint="What each variable adds to the log-odds of threat, against a median company.",
        name="drivers",
    )
    columns = html.Div([history, drivers], className="columns")
    return [
        *page,
        _tiles(view, now),
        columns,
        _variables(view, company_id, contributions),
        _alerts(view, company_id),
    ]


def _description(view: View, now: pd.Series) -> str:
    facts = [now["company_id"]]
    if now["sector"] != UNCLASSIFIED:
        facts.append(now["sector"].capitalize())
    codes = [now[f"pkd_{grouping}"] for grouping in PKD_GROUPINGS if now[f"pkd_{grouping}"] != UNCLASSIFIED]
    if codes:
        facts.append(f"PKD {codes[-1]} {browsing.industry_name(view.connection, view.run, codes[-1])}")
    if pd.notna(now["statement_period"]):
        facts += [f"Statement of {now['statement_period']}", f"Assets {now['total_assets']:,.0f} thousand"]
    return " · ".join(facts)


def _notice(now: pd.Series) -> html.Div | None:
    if pd.isna(now["note"]):
        return None
    return html.Div(now["note"], className="notice" if now["status"] == Status.SCORED else "notice strong")


def _tiles(view: View, now: pd.Series) -> html.Div:
    before = (
        "No level last quarter"
        if pd.isna(now["previous_level"])
        else f"Last quarter: {now['previous_level']}"
    )
    tiles = [
        parts.tile("Threat", [parts.threat(now["threat"]), parts.level_badge(now["level"])], before),
        parts.tile(
            "Chance of insolvency within a year",
            number(now["pd"], ".1%"),
            f"Assuming a base rate of {view.run.settings.base_rate:.2%}",
        ),
        parts.tile(
            "Threat a year ahead",
            [parts.threat(now["threat_ahead"]), parts.level_badge(now["level_ahead"])],
            f"Chance in the year after: {number(now['pd_ahead'], '.1%')}",
        ),
        parts.tile(
            "Two-step LSTM",
            f"{now['lstm_class']}, {now['lstm_zone']}",
            f"A year ahead: {now['lstm_class_ahead']}, {now['lstm_zone_ahead']}",
        ),
    ]
    return html.Div(tiles, className="tiles")


def _variables(view: View, company_id: str, contributions: pd.DataFrame) -> html.Section:
    ratios = browsing.company_ratios(view.connection, company_id, view.run.quarter)
    forecasts = browsing.company_forecasts(view.connection, view.run, company_id)
    panels = []
    for row in contributions.sort_values("contribution", ascending=False).itertuples():
        ratio, forecast = RATIOS[row.variable], forecasts.loc[row.variable]
        now, ahead = (
            "unknown" if pd.isna(value) else ratio.format(value) for value in (row.value, row.value_ahead)
        )
        method = " + ".join(dict.fromkeys(forecast[["sarima_model", "ets_model"]]))
        figure = figures.variable_path(row.variable, ratios[ratios["variable"] == row.variable], forecast)
        content = [
            html.H3(ratio.label),
            html.P([html.Strong(now), f" now, {ahead} in a year"]),
            parts.chart(figure) if pd.notna(row.value_ahead) else None,
            html.P(
                method + ("" if pd.isna(forecast["note"]) else f" ({forecast['note']})"), className="hint"
            ),
        ]
        panels.append(html.Div(content))
    return parts.card(
        "Variables and their forecasts",
        html.Div(panels, className="tiles"),
        hint="Profits cover the trailing four quarters. Extreme ratios are capped, as the models see them.",
        name="variables",
    )


def _alerts(view: View, company_id: str) -> html.Section:
    alerts = results.published_alerts(view.connection, None, company_id)
    alerts = alerts[alerts["quarter"] <= view.run.quarter][::-1]
    if alerts.empty:
        return parts.card("Alerts", hint="None up to this quarter.")
    rows = alerts[["quarter", "message", "status"]].itertuples(index=False)
    return parts.card("Alerts", parts.table(("Quarter", "What happened", "Status"), rows))
