"""The charts, built apart from the pages that show them."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
from plotly.graph_objects import Figure

from ews.quarters import format_quarter, parse_quarter
from ews.ratios.catalogue import RATIOS
from ews.vocabulary import HORIZONS, LEVELS

INK, MUTED, GRID, ACCENT = "#1b2433", "#5d6879", "#e8ebf0", "#1f4e8c"
LEVEL_COLOURS = {"low": "#3f8f6b", "elevated": "#e9bd55", "high": "#de7a35", "critical": "#a8232f"}
LEVEL_PATTERNS = {"elevated": "", "high": "/", "critical": "x"}
MOST_TICKS = 7


def _figure(height: int, **layout: Any) -> Figure:
    figure = Figure(
        layout={
            "template": "none",
            "height": height,
            "margin": {"l": 8, "r": 16, "t": 8, "b": 8},
            "font": {"family": "Inter, system-ui, sans-serif", "size": 12, "color": MUTED},
            "legend": {"orientation": "h", "y": 1.02, "yanchor": "bottom", "x": 0},
            "xaxis": {"showgrid": False, "automargin": True, "fixedrange": True},
            "yaxis": {"gridcolor": GRID, "zerolinecolor": "#c6ccd6", "automargin": True, "fixedrange": True},
        }
    )
    return figure.update_layout(**layout)


def _quarter_axis(quarters: Sequence[int], most_ticks: int = MOST_TICKS) -> dict[str, Any]:
    """Quarters are plotted as numbers, so that one never run leaves a gap."""
    first, last = min(quarters), max(quarters)
    ticks = list(range(last, first - 1, -((last - first) // most_ticks + 1)))
    return {
        "tickvals": ticks,
        "ticktext": [format_quarter(tick) for tick in ticks],
        "range": [first - 0.6, last + 0.6],
    }


def _add_line(
    figure: Figure, name: str, quarters: Sequence[int], values: Any, pattern: str, dash: str = "solid"
) -> None:
    figure.add_scatter(
        x=list(quarters),
        y=list(values),
        name=name,
        mode="lines+markers",
        line={"color": ACCENT, "width": 2, "dash": dash},
        marker={"size": 6, "symbol": "circle" if dash == "solid" else "circle-open"},
        text=[format_quarter(quarter) for quarter in quarters],
        hovertemplate=f"%{{text}}: %{{y:{pattern}}}<extra></extra>",
        cliponaxis=False,
    )


def level_shares(population: pd.DataFrame) -> Figure:
    """`population` has the aggregate of all companies for each quarter, the one on show last."""
    quarters = [*population["quarter"], "A year<br>ahead"]
    figure = _figure(300, barmode="stack", bargap=0.35 if len(quarters) > 3 else 0.7, yaxis_tickformat=".0%")
    for level in reversed(LEVEL_PATTERNS):
        figure.add_bar(
            x=quarters,
            y=[*population[f"share_{level}"], population[f"share_{level}_ahead"].iloc[-1]],
            name=level,
            marker={
                "color": LEVEL_COLOURS[level],
                "opacity": [1] * len(population) + [0.55],
                "pattern": {
                    "shape": LEVEL_PATTERNS[level],
                    "fgcolor": "white",
                    "fillmode": "overlay",
                    "solidity": 0.1,
                },
            },
            hovertemplate=f"%{{x}}: %{{y:.1%}} {level}<extra></extra>",
        )
    return figure


def threat_history(scores: pd.DataFrame, thresholds: Sequence[float]) -> Figure:
    """`scores` has one company's row for each quarter, the one on show last."""
    quarters, now = scores["quarter"].map(parse_quarter).tolist(), scores.iloc[-1]
    ahead = quarters[-1] + HORIZONS[-1]
    figure = _figure(300, xaxis=_quarter_axis([*quarters, ahead]), yaxis={"range": [0, 1], "showgrid": False})
    for level, low, high in zip(LEVELS, (0, *thresholds), (*thresholds, 1), strict=True):
        figure.add_hrect(
            low,
            high,
            fillcolor=LEVEL_COLOURS[level],
            opacity=0.13,
            line_width=0,
            layer="below",
            exclude_empty_subplots=False,
        )
        figure.add_annotation(
            text=level, xref="paper", x=1, xanchor="left", y=(low + high) / 2, showarrow=False
        )
    _add_line(figure, "Risk", quarters, scores["risk"], ".3f")
    if pd.notna(now["threat_ahead"]):
        _add_line(
            figure,
            "From forecast variables",
            [quarters[-1], ahead],
            now[["risk", "risk_ahead"]],
            ".3f",
            "dot",
        )
    return figure.update_layout(margin_r=60, showlegend=True)


def drivers(contributions: pd.DataFrame) -> Figure:
    ordered = contributions.sort_values("contribution")
    values = ordered["contribution"]
    reach = max(values.abs().max(), 0.5) * 1.35
    figure = _figure(
        300, bargap=0.45, xaxis={"range": [-reach, reach], "zerolinecolor": MUTED}, yaxis_showgrid=False
    )
    return figure.add_bar(
        y=[RATIOS[name].label for name in ordered["variable"]],
        x=values.tolist(),
        orientation="h",
        marker_color=[LEVEL_COLOURS["critical" if value > 0 else "low"] for value in values],
        text=[f"{value:+.2f}" for value in values],
        textposition="outside",
        textfont_color=INK,
        hoverinfo="skip",
    )


def variable_path(variable: str, history: pd.DataFrame, forecast: pd.Series) -> Figure:
    quarters = history["quarter"].map(parse_quarter).tolist()
    future = [quarters[-1] + horizon for horizon in (0, *HORIZONS)]
    pattern = ".1%" if RATIOS[variable].is_percentage else ".2f"
    figure = _figure(
        170,
        showlegend=False,
        xaxis=_quarter_axis(quarters + future, 3),
        yaxis_tickformat=pattern.replace(".1", ".1~"),
    )
    _add_line(figure, "Reported", quarters, history["value"], pattern)
    path = [history["value"].iloc[-1], *(forecast[f"value_{horizon}"] for horizon in HORIZONS)]
    _add_line(figure, "Forecast", future, path, pattern, "dot")
    return figure
