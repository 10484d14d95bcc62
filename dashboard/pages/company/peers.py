"""The company's ratios beside those of its peers, and each ratio's history and forecast."""

from typing import Any

import numpy as np
from dash import html

from ews.aggregates.scope import ECONOMY, PLACES, Scope
from ews.core.arrays import Floats
from ews.core.language import UNKNOWN, Language
from ews.core.terms import ratio_name
from ews.core.vocabulary import HORIZONS, LAST_VALUE, UNCLASSIFIED
from ews.ratios.catalogue import RATIOS
from ews.store import company_file
from ews.store.tables.outlook import BOUNDS

from ... import charts, parts, words
from ...parts import Finding, card
from ...population import Cut
from .subject import Subject

FEWEST_PEERS = 8
MOST_PEERS = 300


def peer_group(subject: Subject) -> tuple[Scope, list[str]]:
    """The narrowest group with enough other companies, and of those the nearest in assets."""
    population, now = subject.view.population, subject.now
    codes = ((grouping, getattr(now, column)) for grouping, column in reversed(PLACES.items()))
    for scope in (*(Scope(*place) for place in codes if place[1] != UNCLASSIFIED), ECONOMY):
        rows = population.rows(Cut(scope))
        if len(rows) > FEWEST_PEERS:
            break
    distance = abs(np.log1p(population.weights["assets"][rows]) - np.log1p(max(now.total_assets or 0, 0)))
    nearest = population.ids_at(rows[np.argsort(distance, kind="stable")[: MOST_PEERS + 1]])
    return scope, [other for other in nearest if other != now.company_id][:MOST_PEERS]


def render(subject: Subject) -> list[Any]:
    view, say = subject.view, subject.view.say
    scope, ids = peer_group(subject)
    found = company_file.ratios_of(view.connection, view.run, ids)
    theirs = {name: values.to_numpy() for name, values in found.groupby("variable")["value"]}
    forecasts = company_file.variable_forecasts(view.connection, view.run, subject.now.company_id)
    own = subject.variables[view.quarter]
    beaten = {
        name: _better_than(name, row.value, theirs[name])
        for name, row in own.items()
        if row.value is not None and name in theirs
    }
    rows = [
        (
            ratio_name(name, say),
            html.B(words.ratio(name, row.value, say)),
            *(words.ratio(name, value, say) for value in _quartiles(theirs.get(name))),
            parts.bar(beaten[name], say.percent(beaten[name], 0)) if name in beaten else UNKNOWN,
        )
        for name, row in own.items()
    ]
    header = (
        *(say("Ratio", "Wskaźnik"), say("This company", "Ta firma"), say("Lower quartile", "Dolny kwartyl")),
        *(say("Peers' median", "Mediana grupy"), say("Upper quartile", "Górny kwartyl")),
        say("Better than", "Lepiej niż"),
    )
    hint = f"{say('Peers', 'Grupa porównawcza')}: {view.group_name(*scope.key)}, {say.companies(len(ids))}"
    hint += say(" nearest in assets.", " o najbliższej sumie aktywów.") if len(ids) == MOST_PEERS else "."
    table = parts.table(header, rows, range(1, len(header)), name="peers")
    trends = [_trend(subject, name, forecasts.get(name)) for name in own]
    bands = say(
        "The bands are the forecast's 80% and 95% ranges.", "Pasma to przedziały prognozy: 80% i 95%."
    )
    return [
        parts.findings([_finding(beaten, say)]) if beaten else None,
        card(say("Against its peers", "Na tle podobnych firm"), table, hint=hint),
        card(
            say("History and forecast", "Historia i prognoza"),
            html.Div(trends, className="trends"),
            hint=bands,
        ),
    ]


def _quartiles(values: Floats | None) -> list[float]:
    return [np.nan] * 3 if values is None else np.quantile(values, [0.25, 0.5, 0.75]).tolist()


def _better_than(name: str, value: float, others: Floats) -> float:
    """The share of peers that look worse. A tie counts as half."""
    worse = others > value if RATIOS[name].higher_is_worse else others < value
    return float(worse.mean() + (others == value).mean() / 2)


def _finding(beaten: dict[str, float], say: Language) -> Finding:
    weak, weakest = sum(share < 0.5 for share in beaten.values()), min(beaten, key=beaten.__getitem__)
    name, share = ratio_name(weakest, say).lower(), say.percent(1 - beaten[weakest], 0)
    text = say(
        f"Ratios worse than the peers' median: {weak} of {len(beaten)}. The weakest is {name}, "
        f"where {share} of "
        "peers do better.",
        f"Wskaźniki gorsze od mediany grupy: {weak} z {len(beaten)}. Najsłabiej wypada {name}: "
        "lepszy wynik ma "
        f"{share} firm.",
    )
    if 2 * weak == len(beaten):
        return Finding(say("In line with its peers.", "Na poziomie podobnych firm."), text)
    if 2 * weak > len(beaten):
        return Finding(say("Weaker than its peers.", "Słabiej niż podobne firmy."), text, "worse")
    return Finding(say("Stronger than its peers.", "Lepiej niż podobne firmy."), text, "better")


def _trend(subject: Subject, name: str, forecast: Any) -> html.Div:
    say, title = subject.view.say, ratio_name(name, subject.view.say)
    series = {quarter: rows[name].value for quarter, rows in subject.variables.items() if name in rows}
    if series[subject.view.quarter] is None:
        unknown = say("The statement lacks the items for it.", "W sprawozdaniu brakuje potrzebnych pozycji.")
        return html.Div([html.H3(title), parts.note(unknown)])
    ahead = [
        charts.Ahead(step, value, {bound: getattr(forecast, f"{bound}_{step}") for bound in BOUNDS})
        for step in HORIZONS
        if (value := getattr(forecast, f"value_{step}", None)) is not None
    ]
    figure = charts.history(
        series,
        ahead,
        say,
        lambda value: words.ratio(name, value, say),
        percent=RATIOS[name].is_percentage,
        height=190,
    )
    method = ""
    if forecast is not None:
        fell_back = LAST_VALUE in (forecast.method, forecast.sarima_model)
        models = " + ".join(filter(None, (forecast.sarima_model, forecast.ets_model)))
        models = say(models, models.replace("with mean", "ze stałą").replace("with drift", "z dryfem"))
        method = say("Forecast by the last value", "Prognoza ostatnią wartością") if fell_back else models
    return html.Div(
        [html.H3(title), html.P(method, className="hint"), parts.chart(figure, f"trend-{name}", title)]
    )
