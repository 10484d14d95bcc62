"""Charts as SVG that can stand inside an HTML page."""

import io
import re
import threading
import warnings
from collections.abc import Callable
from itertools import cycle

import matplotlib as mpl
import numpy as np
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ews.core.sections import Chart

INK, MUTED, GRID, AXIS = "#1b2433", "#5d6879", "#e8ebf0", "#c6ccd6"
COLOURS = ("#1f4e8c", "#a8232f", "#3f8f6b", "#de7a35", "#7a5aa6", "#4aa3c7", "#b98a0c")
# Dashes keep lines apart on a black-and-white print.
DASHES = ("-", "--", "-.", ":")
WIDTH, HEIGHT, LEGEND_ROW = 4.6, 3.1, 0.19  # inches
MOST_TICKS, MOST_MARKERS, LONGEST_LABEL = 12, 20, 60
_STYLE = {
    "svg.fonttype": "none",
    "text.parse_math": False,
    "font.size": 8.5,
    "text.color": INK,
    "axes.labelcolor": MUTED,
    "axes.edgecolor": AXIS,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "xtick.color": AXIS,
    "ytick.color": AXIS,
    "xtick.labelcolor": MUTED,
    "ytick.labelcolor": MUTED,
    "grid.color": GRID,
    "legend.frameon": False,
}
# Matplotlib's settings are global, and the dashboard makes reports in several threads.
_ONE_AT_A_TIME = threading.Lock()


def as_svg(chart: Chart, name: str = "chart") -> Markup:
    """Draws a study's chart. `name` keeps the ids of this chart apart from those of others on the page."""
    return drawn(lambda: _figure(chart), name)


def drawn(draw: Callable[[], Figure], name: str) -> Markup:
    """The figure that `draw` makes, as SVG in the reports' style. `name` keeps its ids apart."""
    with _ONE_AT_A_TIME, mpl.rc_context(), warnings.catch_warnings():
        mpl.rcdefaults()
        mpl.rcParams.update(_STYLE | {"svg.hashsalt": name})  # type: ignore[arg-type]
        # The browser draws the text, with fonts of its own.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        text = io.StringIO()
        no_metadata = dict.fromkeys(("Creator", "Date", "Format", "Type"))
        draw().savefig(text, format="svg", metadata=no_metadata)
    svg = text.getvalue()
    svg = re.sub(r"<style.*?</style>|<!--.*?-->", "", svg[svg.index("<svg") :], flags=re.DOTALL)
    return Markup(re.sub(r'<g id="[^"]*"', "<g", svg))


def _figure(chart: Chart) -> Figure:
    """Lays out a study's chart, with its labels and legend."""
    names = [short_label(name) for name in chart.series]
    columns = 2 if max(map(len, names), default=0) <= 30 else 1
    legend_rows = -(-len(names) // columns) if len(names) > 1 else 0
    figure = Figure(figsize=(WIDTH, HEIGHT + LEGEND_ROW * legend_rows), layout="constrained")
    axes = figure.add_subplot(xlabel=short_label(chart.x_label), ylabel=short_label(chart.y_label))
    axes.grid(axis="y")
    handles = _draw(axes, chart)
    if chart.diagonal:
        top = max(axes.get_xlim()[1], axes.get_ylim()[1])
        axes.plot([0, top], [0, top], color=AXIS, linewidth=1, zorder=1)
        axes.set(xlim=(0, top), ylim=(0, top))
    if legend_rows:
        figure.legend(handles, names, loc="outside lower center", ncols=columns)
    return figure


def _draw(axes: Axes, chart: Chart) -> list[mpl.artist.Artist]:
    """Draws a chart's lines or bars, and gives their handles for the legend."""
    series = [(np.asarray(x), np.asarray(y, dtype=float)) for x, y in chart.series.values()]
    if chart.kind == "bars" or any(x.dtype.kind not in "fiu" for x, _ in series):
        series = _by_category(axes, series)
    elif all(x.dtype.kind != "f" for x, _ in series):
        axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True))
    handles: list = []
    for index, ((x, y), colour, dash) in enumerate(zip(series, cycle(COLOURS), cycle(DASHES))):
        if chart.kind == "bars":
            width = 0.8 / len(series)
            handles.append(axes.bar(x - 0.4 + width * (index + 0.5), y, width, color=colour))
        else:
            marker = "o" if len(x) <= MOST_MARKERS and len(set(x)) == len(x) else ""
            handles += axes.plot(x, y, color=colour, linestyle=dash, linewidth=1.4, marker=marker, ms=3)
    return handles


def _by_category(
    axes: Axes, series: list[tuple[np.ndarray, np.ndarray]]
) -> list[tuple[np.ndarray, np.ndarray]]:
    """Puts each distinct x at a whole number, in order of appearance."""
    distinct = dict.fromkeys(value for x, _ in series for value in x.tolist())
    places = {value: place for place, value in enumerate(distinct)}
    step = max(-(-len(places) // MOST_TICKS), 1)
    labelled = list(places)[::step]
    labels = [f"{value:g}" if isinstance(value, float) else short_label(value, 28) for value in labelled]
    axes.set_xticks(range(0, len(places), step), labels)
    if len(labels) * max(map(len, labels), default=0) > 48:
        for tick in axes.get_xticklabels():
            tick.set(rotation=35, horizontalalignment="right", rotation_mode="anchor")
    return [(np.array([places[value] for value in x.tolist()]), y) for x, y in series]


def short_label(text: object, longest: int = LONGEST_LABEL) -> str:
    """A text on one line, cut to the `longest` length with an ellipsis."""
    line = " ".join(str(text).split())
    return line if len(line) <= longest else line[: longest - 1] + "…"
