"""The treemap, the comparison and the heat map."""

import numpy as np
import pandas as pd
from dash import html

from ews.aggregates.scope import ECONOMY, Scope
from ews.core.vocabulary import LEVELS
from ews.findings import wording
from ews.scoring.levels import level_starts
from ews.store import browsing

from ... import charts, groups, parts, words
from ...parts import card, link
from .drill import Drill

HEAT_QUARTERS = 12
FEW_TILES, MOST_TILES = 5, 40


def _starts(drill: Drill) -> dict[str, float]:
    settings = drill.view.run.settings
    return level_starts(settings.thresholds, settings.base_rate or 0.01)


def _legend(drill: Drill) -> html.P:
    say, starts = drill.view.say, {LEVELS[0]: 0, **_starts(drill)}
    steps = [
        [parts.level_badge(level, say), f" PD ≥ {say.percent(start)} " * bool(start) or " "]
        for level, start in starts.items()
    ]
    return html.P([part for step in steps for part in step], className="hint after")


def _map(drill: Drill, tiles: list[charts.Tile], among: int) -> html.Section:
    say = drill.view.say
    title, weight = (say("Where the threat lies"), say(words.WEIGHT_NAMES[drill.cut.weight]))
    hint = say("Area: {weight}. Click a tile to open it.", weight=weight.lower())
    if among > len(tiles):
        which = say("largest")
        if not drill.by and drill.cut.weight == "count":
            which = say("most threatened")
        hint += say(
            " These are the {count} {which} of {among}.",
            count=len(tiles),
            which=which,
            among=say.number(among),
        )
    return card(
        title,
        parts.chart(
            charts.treemap(tiles, _starts(drill), say, len(tiles) > FEW_TILES), "treemap", title, links=True
        ),
        _legend(drill),
        hint=hint,
    )


def group_map(drill: Drill) -> html.Section:
    weighty = drill.inside[drill.inside["weight"] > 0]
    tiles = [
        charts.Tile(
            drill.name(row.Index),
            drill.short_name(row.Index),
            row.weight,
            row.mean_pd,
            drill.view.say.companies(row.companies),
            drill.href(row.Index),
        )
        for row in weighty.nlargest(MOST_TILES, "weight").itertuples()
    ]
    return _map(drill, tiles, len(weighty))


def company_map(drill: Drill) -> html.Section:
    view, population = drill.view, drill.view.population
    weights, rows = population.weights[drill.cut.weight], population.rows(drill.cut)
    rows = rows[weights[rows] > 0]
    largest = rows[np.argsort(-weights[rows], kind="stable")[:MOST_TILES]]
    companies = browsing.rows_among(view.connection, view.run, population.ids_at(largest))
    tiles = [
        charts.Tile(
            row.name,
            row.name,
            weight,
            row.pd,
            wording.marked_level(row.level, view.say),
            view.link("/company", id=row.company_id),
        )
        for row, weight in zip(companies, weights[largest].tolist(), strict=True)
    ]
    return _map(drill, tiles, len(rows))


def comparison(drill: Drill, by_default: list[Scope]) -> html.Section:
    view, say, chosen = drill.view, drill.view.say, drill.compared
    populations = {run.quarter: view.population_of(run) for run in view.comparable}

    def line(scope: Scope) -> charts.Series:
        return {quarter: found.mean_chance(drill.cut.of(scope)) for quarter, found in populations.items()}

    def name(scope: Scope) -> str:
        return groups.marked_name(view, *scope.key, len(view.population.rows(drill.cut.of(scope))))

    lines = {
        name(scope): line(scope) for scope in chosen or by_default or [drill.cut.scope] if scope != ECONOMY
    }
    figure = charts.comparison(lines, (view.group_name(*ECONOMY.key), line(ECONOMY)), say)
    title = say("Mean PD compared")
    hint = say(
        "Tick up to {count} groups in a ranking, at any depth, to compare them here.", count=len(charts.LINES)
    )
    clear = link(say("Clear"), drill.comparing([])) if chosen else None
    return card(title, parts.chart(figure, "comparison", title), hint=hint, tools=clear)


def heat_map(drill: Drill, shown: pd.DataFrame) -> html.Section:
    view, say = drill.view, drill.view.say
    means = {
        run.quarter: view.population_of(run).mean_chances(drill.cut, drill.by)
        for run in view.comparable[-HEAT_QUARTERS:]
    }
    rows = [
        (drill.name(code), drill.href(code), {quarter: found.get(code) for quarter, found in means.items()})
        for code in shown.index
    ]
    title = say("Mean PD over time")
    figure = charts.heat_map(rows, _starts(drill), say)
    hint = say("The groups of the ranking above, quarter by quarter.")
    return card(title, parts.chart(figure, "heat", title, links=True), _legend(drill), hint=hint)
