"""The page's companies beside their industry in the whole country."""

from typing import Any

from dash import html

from ews.aggregates.population import Cut
from ews.core.language import UNKNOWN
from ews.national import sentences
from ews.reports import country_tables
from ews.reports.country import TONES, Country, Own, how_to_get
from ews.reports.tables import written
from ews.store.known.national import picture
from ews.store.published import browsing

from ...context.view import View
from ...widgets import parts


def country_of(view: View, cut: Cut) -> Country | None:
    """A cut's companies with the national figures to set them against. None while none are known."""
    known = picture(view.connection, view.run.moment.last_day)
    if known.is_empty:
        return None
    results = view.remembered("results", lambda: browsing.results(view.connection, view.run))
    own = Own.of(cut.among(results), view.run.settings.currency)
    return Country(known, view.run.pkd_version, cut.scope, own)


def card(view: View, country: Country | None) -> Any:
    """The card that compares the companies with the country, or says how to get national figures."""
    say = view.say
    title = say("Beside the country")
    if country is None:
        return parts.card(title, parts.note(how_to_get(say)), name="country")
    if (table := country_tables.of_measures(country, say)) is None:
        return None
    cells = ([written(value, column.kind, say) for value in column.values] for column in table.columns)
    header = [column.heading for column in table.columns]
    return parts.card(
        title,
        parts.table(header, zip(*cells, strict=True), range(1, len(header))),
        html.P(table.note, className="hint after"),
        html.P(say(sentences.RULE), className="hint after"),
        hint=table.title,
        name="country",
    )


def cell(view: View, country: Country, grouping: str, group: Any) -> Any:
    """The national verdict on one group of the ranking, for its row."""
    condition = country.condition_of(grouping, group.Index)
    found = country_tables.standing(condition, group.companies, view.say)
    if condition is None or found is None:
        return UNKNOWN
    return parts.two_lines(html.Span(found[0], className=TONES.get(condition.verdict, "")), found[1])
