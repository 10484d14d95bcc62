"""The whole population: how much is at risk, what changed, where, and what the next year may bring."""

from collections.abc import Callable, Sequence
from typing import Any

import pandas as pd
from dash import html

from ews.aggregates.population import Cut
from ews.aggregates.scope import ECONOMY, PLACES
from ews.core.quarters import shift_quarter
from ews.core.vocabulary import FAILED, LEVELS, NO_LEVEL, STANDINGS, UNCLASSIFIED, VOIVODESHIP
from ews.findings import wording
from ews.findings.change import forecast_verdict
from ews.findings.terms import GROUPING_NAMES
from ews.findings.wording import Finding
from ews.pipeline.groups import whole_of
from ews.store.published.browsing import Selection
from ews.store.tables.outlook import BOUNDS

from ..context.view import View, in_scope
from ..sections import comparing, groups, listing, money, signals
from ..widgets import charts, parts
from ..widgets.parts import Page, card, link

ROWS = 5
# With fewer companies, most divisions would be small groups.
ENOUGH_FOR_DIVISIONS = 1000


def render(view: View) -> Page:
    say, population = view.say, view.population
    title, scored = say("Overview, {when}", when=view.when), len(population.ids)
    subtitle = say(
        "{scored} of {companies} with a score",
        scored=say.number(scored),
        companies=wording.of_companies(sum(population.statuses.values()), say),
    )
    if carried := int(population.carried.sum()):
        subtitle += say(", {carried} of them carried from an earlier statement", carried=say.number(carried))
    top = [
        parts.heading(title, subtitle, comparing.since_menu(view), groups.report_menu(view, ECONOMY)),
        _tiles(view),
        money.at_risk(view),
    ]
    if not scored:
        advice = say("Load recent statements, or choose an earlier quarter above.")
        return Page(title, [*top, _changes(view), parts.empty_state(say("No company has a score"), advice)])
    history, outlook = _history(view), outlook_of(view)
    trends = parts.row(_level_history(view, history, outlook), _chance_history(view, history, outlook))
    return Page(title, [*top, parts.row(_changes(view), _places(view)), trends])


def _tiles(view: View) -> html.Div:
    """A tile for each standing, with its companies, exposure and change. Every company is in exactly one."""
    say, now, before = view.say, view.population.standings, view.earlier.standings["companies"]

    def tile(standing: str) -> Any:
        count, lines = int(now.at[standing, "companies"]), []
        if now["exposure"].any():
            lines.append(html.Div(view.money(now.at[standing, "exposure"])))
        if before.any():
            step = count - int(before[standing])
            moved = say("{step} since {since}", step=say.number(step, signed=True), since=view.since)
            lines.append(html.Div(moved if step else say("unchanged")))
        href = view.link("/watch-list", standing=standing, status="all")
        kind = {FAILED: "of-critical", NO_LEVEL: ""}.get(standing, f"of-{standing}")
        label = listing.standing_badge(standing, say)
        if standing == FAILED and not count:  # no alarm for nobody
            label, kind = wording.capital(say("default or proceedings")), ""
        return parts.tile(label, say.number(count), lines, href, kind)

    return parts.tiles(*map(tile, STANDINGS))


def worsened(view: View) -> Sequence[str]:
    """The ids of the most threatened of the companies that got worse."""
    return view.first_of(Selection(worsened=True), ROWS)[0]


def _changes(view: View) -> html.Section:
    """The card of what changed since the comparison: the verdict, signals and who got worse."""
    say, verdict = view.say, comparing.finding(view, Cut())
    title, table = say("What changed"), None
    if verdict:
        title = say("What changed since {since}", since=view.since)
        if len(comparing.movers(view)[1]):
            ids = worsened(view)
            table = listing.brief_table(view, ids) if ids else None
    else:
        verdict = Finding(say("There is nothing earlier to compare with."), "")
    everyone = link(say("All that worsened →"), view.link("/watch-list", worsened="yes", status="all"))
    return card(
        title,
        parts.findings([verdict, signals.finding(view, ECONOMY, named=False)], bare=True),
        table,
        tools=everyone if table else None,
        name="changes",
    )


def _places(view: View) -> html.Section:
    """The card of where the threat lies, by industry or voivodeship."""
    say, population = view.say, view.population
    usual = "division" if len(population.ids) >= ENOUGH_FOR_DIVISIONS else "section"
    groupings = [*PLACES, VOIVODESHIP] if population.has_voivodeships else list(PLACES)
    grouping = view.choice("grouping", groupings, usual)
    inside = population.groups(Cut(), grouping, view.earlier_population).drop(UNCLASSIFIED, errors="ignore")
    whole = population.groups(Cut(), "all", None).iloc[0]

    def href(code: str) -> str:
        scope = ECONOMY.within(code) if grouping == VOIVODESHIP else ECONOMY.at(grouping, code)
        return view.link("/sectors", **in_scope(scope))

    found = groups.worst_findings(view, whole, inside, grouping, href)
    if population.weights["employees"].any():
        found.append(groups.jobs_finding(view, Cut()))
    body: list[Any] = [parts.note(say("Load a companies file with PKD codes to see this."))]
    if len(inside):
        body = _worsening(view, groups.worsening(inside)[:ROWS], grouping, href)
    choices = [
        link(say(GROUPING_NAMES[name]), view.changed(grouping=name), current=name == grouping)
        for name in groupings
    ]
    return card(
        say("Where"),
        parts.findings(found, bare=True) if any(found) else None,
        *body,
        tools=parts.menu(say(GROUPING_NAMES[grouping]), choices, "right"),
        name="worsening",
    )


def _worsening(view: View, worse: pd.DataFrame, grouping: str, href: Callable[[str], str]) -> list[Any]:
    """The table of the groups that got worse fastest. `href` gives a code's address."""
    say, named = view.say, groups.main_companies(view, worse)
    title, none = say("Fastest-worsening industries"), say("No industry's PD rose noticeably.")
    if grouping == VOIVODESHIP:
        title, none = say("Fastest-worsening voivodeships"), say("No voivodeship's PD rose noticeably.")
    if worse.empty:
        unseen = say("That compares only the companies with a score both times, so none in proceedings.")
        return [parts.note(f"{none} {unseen}")] if view.earlier_population else []

    def name(row: Any) -> Any:
        group = link(groups.marked_name(view, grouping, row.Index, row.companies), href(row.Index))
        return groups.with_main_company(view, group, named.get(row.Index))

    rows = [
        (
            name(row),
            say.number(row.companies),
            wording.chance(row.mean_pd, say),
            parts.change(row.like_for_like, say),
        )
        for row in worse.itertuples()
    ]
    header = title, say("Companies"), say("Mean PD"), say("Change")
    return [parts.table(header, rows, (1, 2, 3)), groups.small_note(worse, say)]


def outlook_of(view: View) -> pd.Series:
    """The figures of all companies together, with their year ahead."""
    return view.remembered("outlook", lambda: whole_of(view.connection, view.run).astype(float))


def _history(view: View) -> pd.DataFrame:
    """The mean PD and the share of each level, with a row for each run that scored anyone."""
    rows = {
        run.quarter: {"mean_pd": found.chance.mean()}
        | {f"share_{level}": count / len(found.ids) for level, count in found.level_counts().items()}
        for run in view.history
        if len((found := view.population_of(run)).ids)
    }
    return pd.DataFrame.from_dict(rows, orient="index")


def _expected(outlook: pd.Series, name: str, plain: str) -> float:
    """The expected figure `name`, or for a run from before outlooks the `plain` forecast."""
    return outlook[plain] if pd.isna(outlook[name]) else outlook[name]


def _ahead(outlook: pd.Series) -> charts.Ahead:
    """The mean PD expected in a year, with its bands, as a chart's step."""
    bounds = {bound: charts.known(outlook[f"mean_pd_ahead_{bound}"]) for bound in BOUNDS}
    return charts.Ahead(charts.YEAR, _expected(outlook, "expected_pd_ahead", "mean_pd_ahead"), bounds)


def _forecast_finding(view: View, outlook: pd.Series) -> Finding:
    say, ahead, now = view.say, _ahead(outlook), outlook["mean_pd"]
    low, high = ahead.bounds["lower_80"], ahead.bounds["upper_80"]
    when, value = say.quarter(shift_quarter(view.quarter, charts.YEAR)), wording.chance(ahead.value, say)
    text = say("The mean PD is expected to be {value} in {when}", value=value, when=when)
    if low is None or high is None:
        return Finding(say("A year ahead."), f"{text}.")
    least, most = wording.chance(low, say), wording.chance(high, say)
    text += say(" (80% range: {least} to {most}).", least=least, most=most)
    return forecast_verdict(now, low, high, text, say)


def _level_history(view: View, history: pd.DataFrame, outlook: pd.Series) -> html.Section:
    """The card of the levels' shares over time, and those expected in a year."""
    say = view.say
    shares = {
        quarter: {level: row[f"share_{level}"] for level in LEVELS}
        for quarter, row in history.to_dict("index").items()
    }
    shares[shift_quarter(view.quarter, charts.YEAR)] = {
        level: _expected(outlook, f"expected_share_{level}", f"share_{level}_ahead") for level in LEVELS
    }
    title = say("Companies above the low level")
    hint = say("Share of those scored, and the share expected in a year.")
    return card(
        title, parts.chart(charts.level_history(shares, view.quarter, say), "levels", title), hint=hint
    )


def _chance_history(view: View, history: pd.DataFrame, outlook: pd.Series) -> html.Section:
    """The card of the mean PD over time, with its forecast."""
    say = view.say
    figure = charts.history(
        history["mean_pd"].to_dict(), [_ahead(outlook)], say, lambda pd: wording.chance(pd, say)
    )
    title = say("Mean PD")
    hint = say("The bands are the forecast's 80% and 95% ranges.")
    ahead = parts.findings([_forecast_finding(view, outlook)], bare=True)
    return card(title, parts.chart(figure, "chance", title), ahead, hint=hint)
