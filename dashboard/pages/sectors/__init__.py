"""From the whole population down through sectors and the PKD to single companies."""

from typing import Any

import pandas as pd
from dash import html

from ews.aggregates.population import Cut
from ews.aggregates.scope import ECONOMY, Scope
from ews.core.language import UNKNOWN
from ews.core.pkd import lineage, sector_of
from ews.core.vocabulary import PKD_GROUPINGS, UNCLASSIFIED
from ews.findings import industries, wording
from ews.findings.coverage import carried_scores
from ews.findings.terms import GROUPING_NAMES
from ews.findings.wording import Finding
from ews.reports.facts import SMALL_GROUP
from ews.store.published import browsing

from ...context.view import View
from ...sections import comparing, groups, listing, signals
from ...widgets import charts, parts, words
from ...widgets.parts import Page, Paging, card, link
from . import figures, national, places, unscored
from .drill import Drill

PAGE_ROWS = 15
RISKIEST = 6
SORTS = {
    "pd": "adjusted_pd",
    "mean": "mean_pd",
    "change": "like_for_like",
    "ahead": "pd_ahead",
    "at_risk": "at_risk",
    "companies": "companies",
}


def render(view: View) -> Page:
    say = view.say
    cut = Cut(
        view.scope, view.choice("size", words.SIZE_NAMES), view.choice("weight", words.WEIGHT_NAMES, "count")
    )
    drill, whole = Drill(view, cut), view.population.groups(cut, "all", view.earlier_population)
    title = say("Sectors and PKD") if cut.scope == ECONOMY else view.scope_name(cut.scope)
    place = "" if cut.scope.has_all_industries else f"{say(GROUPING_NAMES[cut.scope.grouping])} · "
    subtitle = f"{place}{view.when} · PKD {view.run.settings.pkd_version}"
    menus = comparing.since_menu(view), groups.report_menu(view, cut.scope)
    top = [parts.heading(title, subtitle, *menus, above=_trail(drill)), _controls(drill)]
    news = [
        groups.proceedings_finding(view, cut.scope),
        signals.finding(view, cut.scope),
        groups.jobs_finding(view, cut),
        *(drill.country.findings(say) if drill.country else ()),
    ]
    beside = [national.card(view, drill.country), places.voivodeships(drill)]
    if whole.empty or not whole.iloc[0].weight:
        findings = parts.findings(news) if any(news) else None
        return Page(title, [*top, findings, unscored.card(drill), _no_figures(drill, whole), *beside])
    group = whole.iloc[0]

    found = [comparing.finding(view, cut), *news, *_where(drill, group), _caveat(drill, group)]
    findings = parts.findings(found) if any(found) else None
    by_sector = signals.by_sector(view) if cut.scope == ECONOMY and not cut.size else None
    body = [*_inside(drill, group), *beside, by_sector, _riskiest(drill)]
    return Page(title, [*top, _tiles(drill, group), findings, *body])


def _no_figures(drill: Drill, whole: pd.DataFrame) -> html.Div:
    """What stands in for the figures of a group in which nobody has a score, or the chosen weight."""
    say = drill.view.say
    if whole.empty:
        return parts.empty_state(say("No scored company here"), say("Choose another size, group or quarter."))
    advice = say(
        "Add the column “{weight}” to a companies file, load it and run the quarter again.",
        weight=drill.cut.weight,
    )
    return parts.empty_state(say("This weight is not known for these companies"), advice)


def _where(drill: Drill, group: pd.Series) -> list[Finding | None]:
    """The findings on where a group's danger lies: in one company, or in which groups inside it."""
    view = drill.view
    if company := groups.main_company_finding(view, group, view.scope_name(drill.cut.scope)):
        return [company]
    if not drill.by:
        return []
    inside = drill.inside.drop(UNCLASSIFIED, errors="ignore")
    return groups.worst_findings(view, group, inside, drill.by, drill.href)


def _inside(drill: Drill, group: pd.Series) -> list[Any]:
    """The cards of the groups one step down, or at the last step of the companies."""
    if not drill.by:
        comparison = figures.comparison(drill, [drill.cut.scope])
        return [unscored.card(drill), *_maps(figures.company_map(drill), comparison, int(group.companies))]
    sort = drill.view.choice("sort", SORTS, "pd")
    ranked = drill.inside.sort_values(SORTS[sort], ascending=False, kind="stable")
    paging = Paging(drill.view, len(ranked), PAGE_ROWS)
    shown = ranked.iloc[paging.offset : paging.offset + PAGE_ROWS]
    largest = [drill.part(code) for code in drill.inside["weight"].nlargest(5).index if code != UNCLASSIFIED]
    return [
        *_maps(figures.group_map(drill), figures.comparison(drill, largest[:4]), len(ranked)),
        _ranking(drill, shown, sort, paging),
        unscored.card(drill),
        figures.heat_map(drill, shown),
    ]


def _maps(treemap: html.Section, comparison: html.Section, tiles: int) -> list[Any]:
    """The treemap and the comparison: side by side if the map has few tiles, else one above the other."""
    return [treemap, comparison] if tiles > figures.FEW_TILES else [parts.row(treemap, comparison)]


def _trail(drill: Drill) -> html.Nav | None:
    """The links to the wider groups that this one is part of."""
    view, scope = drill.view, drill.cut.scope
    if scope.has_all_industries:
        return None
    above, version = [ECONOMY], view.run.pkd_version
    if scope.grouping in PKD_GROUPINGS and scope.code != UNCLASSIFIED:
        above.append(Scope("sector", sector_of(scope.code, version)))
        above += [Scope(*place) for place in lineage(scope.code, version).items() if place != scope.key]

    def name(step: Scope) -> str:
        """Deeper names are long, and often repeat the title."""
        is_deep = step.grouping in PKD_GROUPINGS[1:]
        return (
            f"{view.say(GROUPING_NAMES[step.grouping])} {step.code}"
            if is_deep
            else view.group_name(*step.key)
        )

    return html.Nav(
        [link(name(step), drill.opened(step.within(scope.voivodeship))) for step in above],
        className="trail",
        **parts.attributes(aria_label=view.say("Path")),
    )


def _controls(drill: Drill) -> html.Div:
    view, say = drill.view, drill.view.say
    depths = {name: say(GROUPING_NAMES[name]) for name in drill.deeper}
    sizes = {"": say("All"), **words.named(words.SIZE_NAMES, say)}
    return parts.toolbar(
        parts.segments(view, "by", depths, drill.by, say("Show")) if len(depths) > 1 else None,
        parts.segments(
            view, "weight", words.named(words.WEIGHT_NAMES, say), drill.cut.weight, say("Weigh by")
        ),
        parts.picker(view, say("Size"), "size", sizes, drill.cut.size),
        groups.voivodeship_picker(view),
    )


def _tiles(drill: Drill, group: Any) -> html.Div:
    view, say, cut = drill.view, drill.view.say, drill.cut
    weight = say(words.WEIGHT_NAMES[cut.weight]).lower()
    weighted = say("of the companies")
    total = say("Open the list →")
    if cut.weight != "count":
        weighted, total = (
            say("weighted by {weight}", weight=weight),
            f"{weight}: {drill.amount(group.weight)}",
        )
    everyone = wording.chance(view.population.mean_chance(cut.of(ECONOMY)), say)
    against = say("probability of insolvency in a year")
    adjusted = []
    if cut.scope != ECONOMY:
        against = say("all companies: {everyone}", everyone=everyone)
        reach = say("80% interval: {interval}", interval=industries.interval(group, say))
        adjusted = [parts.tile(say("Adjusted PD"), wording.chance(group.adjusted_pd, say), reach)]
    return parts.tiles(
        parts.tile(say("Companies with a score"), say.number(group.companies), total, drill.companies_href()),
        *adjusted,
        parts.tile(say("Mean PD"), wording.chance(group.mean_pd, say), against),
        parts.tile(say("High or critical"), say.percent(group.at_risk), weighted),
        parts.tile(
            say("Expected PD in a year"),
            wording.chance(group.pd_ahead, say),
            wording.points(group.pd_ahead - group.mean_pd, say),
        ),
    )


def _caveat(drill: Drill, group: Any) -> Finding | None:
    """Why to read a group's figures with care: few companies, missing weights or carried scores."""
    say, population = drill.view.say, drill.view.population
    weightless = int((population.weights[drill.cut.weight][population.rows(drill.cut)] == 0).sum())
    small = say(
        "With {companies}, one of them can move these figures.", companies=say.companies(group.companies)
    )
    left_out = say("Left out for want of this weight: {companies}.", companies=say.companies(weightless))
    carried = int(population.carried[population.rows(drill.cut)].sum())
    text = wording.joined(
        small if group.companies < SMALL_GROUP else "",
        left_out if weightless else "",
        carried_scores(carried, say) if carried else "",
    )
    return Finding(say("Read with care."), text) if text else None


def _tick_box(drill: Drill, code: str) -> Any:
    """The box that adds a group to the comparison, or takes it out."""
    if code == UNCLASSIFIED and not drill.cut.scope.has_all_industries:
        return None
    scope, chosen = drill.part(code), drill.compared
    ticked = scope in chosen
    after = (
        [other for other in chosen if other != scope] if ticked else [*chosen, scope][-len(charts.LINES) :]
    )
    label = drill.view.say("Compare: {code}", code=drill.name(code))
    state = parts.attributes(aria_label=label, aria_checked=str(ticked).lower())
    return html.A(
        "✓" if ticked else "", href=drill.comparing(after), className="tick", role="checkbox", **state
    )


def _ranking(drill: Drill, shown: pd.DataFrame, sort: str, paging: Paging) -> html.Section:
    """The card with one page of the groups inside, in a table that can be sorted."""
    view, say, highest = drill.view, drill.view.say, drill.inside["adjusted_pd"].max()

    def sortable(label: str, order: str) -> html.A:
        return link(f"{label} ↓" if order == sort else label, view.changed(sort=order), current=order == sort)

    header = [
        html.Span(say("Compare"), className="unseen"),
        say(GROUPING_NAMES[drill.by]),
        sortable(say("Companies"), "companies"),
        sortable(say("Adjusted PD"), "pd"),
        sortable(say("Mean PD"), "mean"),
        sortable(say("High or critical"), "at_risk"),
        sortable(say("Change: same companies"), "change"),
        say("Change: other causes"),
        say("In / out"),
        sortable(say("PD in a year"), "ahead"),
    ]
    rows = [_ranking_row(drill, row, highest) for row in shown.itertuples()]
    split = say(
        "The change is split in two: in the same companies, and from entries, exits and the "
        "age of statements."
    )
    hint = wording.joined(industries.adjustment_explained(say), say("Under it is its 80% interval."), split)
    if drill.country and drill.by != "sector":
        header.append(say("In Poland"))
        for cells, row in zip(rows, shown.itertuples(), strict=True):
            cells.append(national.cell(view, drill.country, drill.by, row))
        hint += " " + say("Under the national verdict is the companies' share of the firms that report.")
    table = parts.table(header, rows, range(2, len(header)), name="ranking")
    return card(say("Ranking"), table, groups.small_note(shown, say), paging.links(), hint=hint)


def _ranking_row(drill: Drill, row: Any, highest: float) -> list[Any]:
    """One group's cells. The bar of its adjusted PD is full at `highest`."""
    view, say = drill.view, drill.view.say
    name = link(drill.name(row.Index), drill.href(row.Index))
    size: Any = say.number(row.companies)
    if drill.cut.weight != "count":
        size = parts.two_lines(size, drill.amount(row.weight))
    adjusted = parts.bar(row.adjusted_pd / highest, wording.chance(row.adjusted_pd, say))
    return [
        _tick_box(drill, row.Index),
        groups.with_main_company(view, name, drill.main_companies.get(row.Index)),
        size,
        parts.two_lines(adjusted, industries.interval(row, say)),
        wording.chance(row.mean_pd, say),
        say.percent(row.at_risk),
        parts.change(row.like_for_like, say),
        wording.points(row.change - row.like_for_like, say),
        groups.turnover(row, say) or UNKNOWN,
        wording.chance(row.pd_ahead, say),
    ]


def _riskiest(drill: Drill) -> html.Section:
    view, say, population = drill.view, drill.view.say, drill.view.population
    worst = population.ids_at(population.worst_first(drill.cut)[:RISKIEST])
    companies = browsing.rows_among(view.connection, view.run, worst)
    return card(
        say("Most threatened companies"),
        listing.company_table(view, companies, ("level", "alert", "grade", "pd", "driver", "assets")),
        tools=link(say("All of them →"), drill.companies_href()),
    )
