"""A sector report as a workbook: the findings, then every table in full, in native numbers."""

import io
from typing import Any

import pandas as pd
import xlsxwriter

from ews.aggregates.composition import COUNTS, EFFECTS, MOVES
from ews.aggregates.jobs import JOBS
from ews.core.quarters import shift_quarter
from ews.core.vocabulary import LEVELS
from ews.findings.terms import GROUPING_NAMES
from ews.findings.wording import joined
from ews.reports import committee, country_tables, method, tables
from ews.reports.change_sentences import new_model_warning
from ews.reports.facts import SMALL_GROUP, Facts
from ews.reports.sentences import findings
from ews.reports.sheets import ACCENT, Book, Placed
from ews.reports.stress_sentences import stress_verdict
from ews.reports.tables import Table, columns, of_companies

CHARTED_CLASSES = 10
_BANDS = tuple(f"mean_pd_ahead_{end}_{width}" for width in (80, 95) for end in ("lower", "upper"))
_NOW = ("companies", "is_small", "mean_pd", "at_risk", "share_at_risk")
_ADJUSTED = ("adjusted_pd", "adjusted_pd_lower_80", "adjusted_pd_upper_80", "main_company", "main_share")
_AHEAD = ("expected_pd_ahead", *_BANDS)
_COMPANY = (
    *("name", "company_id", "pkd_class", "status", "statement_period", "default"),
    *("level", "grade", "pd", "pd_2y", "threat", "level_before", "change"),
    *("level_ahead", "pd_ahead", "total_assets", "exposure", "expected_loss", "main_driver", "signs"),
    *("loss_pd", "voivodeship", "employees"),
)


def as_workbook(facts: Facts) -> bytes:
    """A sector report as the content of an xlsx file."""
    say, content = facts.language, io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as workbook:
        workbook.set_properties({"title": method.subtitle(facts), "author": "ews"})
        stamp = " · ".join((facts.title, method.subtitle(facts), method.audience(facts)))
        warnings = (method.generated_warning, method.filings_warning, method.staleness_warning)
        book = Book(workbook, say, stamp, joined(*(warning(facts) for warning in warnings)))
        summary = book.sheet(say("Findings"), facts.title)
        row = summary.notes(findings(facts))
        if facts.lists_companies:
            for name, table in committee.lists(facts).items():
                book.sheet(name).table(table)
        if loss := committee.of_loss(facts):
            book.sheet(say("Expected loss")).table(loss)
        if beside := country_tables.tables_of(facts):
            sheet = book.sheet(say("Beside the country"))
            for table in beside:
                sheet.table(table)
        if facts.has_figures:
            sheet = book.sheet(say("Trend"))
            trend = sheet.listing(_trend(facts))
            sheet.text(sheet.row + 1, 0, new_model_warning(facts), "warning")
            summary.chart(row, _trend_chart(workbook, trend, facts))
            _add_levels(book, facts)
            _add_rankings(book, facts)
            _add_groups(book, facts)
            _add_stress(book, facts)
        if facts.companies is not None and facts.lists_companies:
            table = of_companies(say("Companies"), facts.companies, _COMPANY, facts)
            book.sheet(table.title).listing(table)
        trust = method.trust(facts) if facts.has_figures else []
        book.sheet(say("Method")).notes(trust + method.method(facts))
    return content.getvalue()


def _add_levels(book: Book, facts: Facts) -> None:
    """Adds the sheet of levels, with the coverage and the median ratios."""
    say = facts.language
    profile = book.sheet(say("Levels"))
    profile.table(tables.of_levels(facts))
    if facts.reasons or facts.carried:
        profile.table(tables.of_coverage(facts))
    if len(facts.ratios):
        profile.table(tables.of_ratios(facts))


def _add_rankings(book: Book, facts: Facts) -> None:
    """Adds the sheets of the riskiest classes and of the groups that moved, where there are any."""
    say = facts.language
    classes, _ = facts.ranked("class", "adjusted_pd")
    if len(classes):
        sheet = book.sheet(say("Riskiest classes"))
        placed = sheet.listing(_groups(classes, facts, ("name", "code", *_NOW, *_AHEAD[:3], *_ADJUSTED)))
        sheet.chart(placed.first_row, _classes_chart(book.workbook, placed, facts), len(placed.keys) + 1)
    movers, _ = facts.ranked(facts.movers_grouping, "like_for_like", "stayed")
    if len(movers):
        keys = ("name", "code", *_NOW[:3], "change", *EFFECTS, *COUNTS, *MOVES)
        book.sheet(say("Movers")).listing(_groups(movers, facts, keys))


def _add_groups(book: Book, facts: Facts) -> None:
    """Adds the sheet of every group, and that of voivodeships if any is known."""
    say, rows = facts.language, facts.groups.reset_index()
    rows["name"] = [facts.name(facts.scope.at(*key), with_code=False) for key in facts.groups.index]
    rows["grouping"] = [say(GROUPING_NAMES[grouping]) for grouping in rows["grouping"]]
    keys: tuple[str, ...] = ("name", "grouping", "code", *_NOW, *LEVELS, "mean_threat", "total_assets")
    keys += (*_AHEAD, "expected_share_at_risk", "change", *EFFECTS, *COUNTS, *MOVES, *_ADJUSTED)
    book.sheet(say("Groups")).listing(_groups(rows, facts, keys))
    if facts.voivodeships is not None:
        keys = ("name", *_NOW[:3], *_ADJUSTED, *JOBS)
        book.sheet(say("Voivodeships")).listing(_groups(tables.of_voivodeships(facts), facts, keys))


def _add_stress(book: Book, facts: Facts) -> None:
    """Adds the sheet of the stress test, if one was made and its result may be shown."""
    say = facts.language
    if (stress := facts.stress) and pd.notna(stress.figures["pd_after"]):
        sheet = book.sheet(say("Stress test"), stress_verdict(facts, stress))
        sheet.table(tables.of_stress(facts, stress))
        if moves := tables.of_moves(stress, say):
            sheet.table(moves)
        if stress.companies is not None and facts.lists_companies:
            keys = ("name", "company_id", "default", "level", "level_after", "pd", "pd_after", "change")
            sheet.table(of_companies(say("Companies"), stress.companies, keys, facts))


def _groups(rows: pd.DataFrame, facts: Facts, keys: tuple[str, ...]) -> Table:
    """A table of groups for a sheet of its own, with the small ones marked."""
    say = facts.language
    rows = rows.assign(is_small=(rows["companies"] < SMALL_GROUP).map({True: say("yes"), False: None}))
    return Table("", columns(rows, keys, say))


def _trend(facts: Facts) -> Table:
    """The table of the scope by quarter, with the next four.

    The forecast starts from today's figure, so that it can be drawn.
    """
    ahead = [shift_quarter(facts.quarter, step + 1) for step in range(4)]
    rows = facts.trend.reindex([*facts.trend.index, *ahead])
    for key in _AHEAD:
        rows.loc[[facts.quarter, ahead[-1]], key] = facts.whole[["mean_pd", key]].to_numpy()
    rows["quarter"] = rows.index.map(facts.language.quarter)
    rows.loc[facts.quarter, "quarter"] = facts.when
    keys = ("quarter", "companies", "mean_pd", "economy_pd", *_AHEAD, *LEVELS, "at_risk", "share_at_risk")
    headings = {"expected_pd_ahead": facts.language("Forecast")}
    if facts.portfolios:
        headings["economy_pd"] = facts.language("Mean PD, whole portfolio")
    return Table("", columns(rows, keys, facts.language, **headings))


def _trend_chart(workbook: Any, trend: Placed, facts: Facts) -> Any:
    """Excel's own chart of the mean PD and its forecast, from the sheet of the trend."""
    chart, band = workbook.add_chart({"type": "line"}), {"color": "#7f9fca", "width": 1, "dash_type": "dash"}
    lines = {
        "mean_pd": {"color": ACCENT, "width": 2.25},
        "economy_pd": {"color": "#5d6879", "width": 1.25, "dash_type": "round_dot"},
        "expected_pd_ahead": {"color": ACCENT, "width": 1.75, "dash_type": "dash"},
        **dict.fromkeys(_BANDS[:2], band),
    }
    for key, line in lines.items():
        if key in trend.keys:
            dots = {"type": "circle", "size": 4, "fill": {"color": ACCENT}, "border": {"color": ACCENT}}
            chart.add_series(
                trend.series(key) | {"line": line} | ({"marker": dots} if key == "mean_pd" else {})
            )
    chart.show_blanks_as("span")
    chart.set_legend({"position": "bottom"})
    chart.set_y_axis({"min": 0, "num_format": "0.0%", "major_gridlines": _GRID, "line": {"none": True}})
    _dress(chart, facts.language("Mean PD, with the forecast a year ahead"))
    return chart


def _classes_chart(workbook: Any, classes: Placed, facts: Facts) -> Any:
    """Excel's own chart of the classes with the highest adjusted PD, from their sheet."""
    chart = workbook.add_chart({"type": "bar"})
    chart.add_series(classes.series("adjusted_pd", CHARTED_CLASSES) | {"fill": {"color": ACCENT}, "gap": 60})
    chart.set_legend({"none": True})
    chart.set_y_axis({"reverse": True})
    chart.set_x_axis({"num_format": "0.0%", "major_gridlines": _GRID})
    _dress(chart, facts.language("PKD classes with the highest adjusted PD"))
    return chart


_GRID = {"visible": True, "line": {"color": "#e8ebf0"}}


def _dress(chart: Any, title: str) -> None:
    """Gives a chart its title and size, and no border."""
    chart.set_title({"name": title, "name_font": {"size": 11}})
    chart.set_chartarea({"border": {"none": True}})
    chart.set_size({"width": 900, "height": 380})
