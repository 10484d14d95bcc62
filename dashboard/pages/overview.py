"""The whole population: what got worse, where, and what the next year may bring."""

from typing import Any

import pandas as pd
from dash import html

from ews.aggregates.population import Cut
from ews.aggregates.scope import ECONOMY, PLACES
from ews.core.alert_rules import RULE_NAMES
from ews.core.quarters import shift_quarter
from ews.core.vocabulary import LEVELS, UNCLASSIFIED, Status
from ews.findings import wording
from ews.findings.change import forecast_verdict, level_moves
from ews.findings.terms import GROUPING_NAMES, STATUS_NAMES
from ews.findings.wording import Finding
from ews.pipeline.groups import whole_of
from ews.store import browsing
from ews.store.alerts import worklist
from ews.store.alerts.worklist import OPEN, Queue
from ews.store.browsing import NEW_FOR, Selection
from ews.store.tables.outlook import BOUNDS

from .. import charts, groups, listing, money, parts, signals
from ..parts import Page, card, link
from ..view import View

ROWS = 6
# With fewer companies, most divisions would be small groups.
ENOUGH_FOR_DIVISIONS = 1000


def render(view: View) -> Page:
    say, population = view.say, view.population
    title = say("Overview, {when}", when=view.when)
    scored, monitored = len(population.ids), sum(population.statuses.values())
    subtitle = say(
        "{scored} of {companies} with a score",
        scored=say.number(scored),
        companies=wording.of_companies(monitored, say),
    )
    if carried := int(population.carried.sum()):
        subtitle += say(", {carried} of them carried from an earlier statement", carried=say.number(carried))
    news = [groups.proceedings_finding(view, ECONOMY), signals.finding(view, ECONOMY)]
    if not scored:
        advice = say("Load recent statements, or choose an earlier quarter above.")
        nothing = parts.empty_state(say("No company has a score"), advice)
        told = parts.findings(news) if any(news) else None
        return Page(
            title,
            [
                parts.heading(title, subtitle),
                told,
                nothing,
                money.cards(view),
                signals.by_sector(view),
                _coverage(view),
            ],
        )

    history = _history(view)
    outlook = outlook_of(view)
    grouping = view.choice("grouping", PLACES, "division" if scored >= ENOUGH_FOR_DIVISIONS else "section")
    industries = view.population.groups(Cut(), grouping, view.earlier_population).drop(
        UNCLASSIFIED, errors="ignore"
    )
    whole = view.population.groups(Cut(), "all", view.earlier_population).iloc[0]
    found = [
        *news,
        groups.change_finding(view, whole),
        _moves_finding(view),
        groups.worst_finding(view, industries, grouping, lambda code: _industry(view, grouping, code)),
        _forecast_finding(view, outlook),
    ]
    return Page(
        title,
        [
            parts.heading(title, subtitle, groups.report_menu(view, ECONOMY)),
            _tiles(view),
            parts.findings(found),
            parts.row(_new_alerts(view), _worsening(view, industries, grouping)),
            money.cards(view),
            signals.by_sector(view),
            parts.row(_level_history(view, history, outlook), _chance_history(view, history, outlook)),
            parts.row(_coverage(view), _moves(view)),
        ],
    )


def outlook_of(view: View) -> pd.Series:
    """The figures of all companies together, with their year ahead."""
    return view.remembered("outlook", lambda: whole_of(view.connection, view.run).astype(float))


def _history(view: View) -> pd.DataFrame:
    rows = {
        run.quarter: {"mean_pd": found.chance.mean()}
        | {f"share_{level}": count / len(found.ids) for level, count in found.level_counts().items()}
        for run in view.history
        if len((found := view.population_of(run)).ids)
    }
    return pd.DataFrame.from_dict(rows, orient="index")


def _industry(view: View, grouping: str, code: str) -> str:
    return view.link("/sectors", grouping=grouping, code=code)


def _companies(view: View, **filters: str) -> str:
    return view.link("/watch-list", **filters)


def _tiles(view: View) -> html.Div:
    say, population, earlier = view.say, view.population, view.earlier_population
    counts, scored, monitored = (
        population.level_counts(),
        len(population.ids),
        sum(population.statuses.values()),
    )

    def change(step: int) -> str:
        moved = say("{step} since {since}", step=say.number(step, signed=True), since=view.since)
        return moved if step else say("unchanged")

    tiles, by_signals = [], browsing.count_by(view.connection, view.run, "level", Selection(with_score=False))
    detail: Any
    if failed := population.statuses.get(Status.IN_PROCEEDINGS, 0):
        label = parts.tag(say(STATUS_NAMES[Status.IN_PROCEEDINGS]), "failed")
        detail = change(failed - earlier.statuses.get(Status.IN_PROCEEDINGS, 0)) if earlier else ""
        href = _companies(view, status=Status.IN_PROCEEDINGS.value)
        tiles.append(parts.tile(label, say.number(failed), detail, href, "of-critical"))
    for level in reversed(LEVELS):
        detail = say.percent(counts[level] / scored)
        if earlier:
            detail = [detail, html.Br(), change(counts[level] - earlier.level_counts()[level])]
        if by_signals.get(level):
            detail = [
                html.Span(detail),
                html.Br(),
                say("and {count} with no score", count=say.number(by_signals[level])),
            ]
        badge, href = parts.level_badge(level, say), _companies(view, level=level)
        tiles.append(parts.tile(badge, say.number(counts[level]), detail, href, f"of-{level}"))
    share = say("{value} of those monitored", value=say.percent(1 - scored / monitored))
    unscored = say("No score"), say.number(monitored - scored), share
    return parts.tiles(*tiles, parts.tile(*unscored, _companies(view, status="without_score")))


def _moves_finding(view: View) -> Finding | None:
    if not view.population.moves().any():
        return None
    say, (rose, fell, serious) = view.say, view.population.rose_and_fell()
    if not rose + fell:
        text = say("Each that had a score both times is where it was.")
        return Finding(say("No company changed level."), text)
    newly = say("Newly high or critical: {serious}.", serious=say.number(serious))
    text = f"{level_moves(rose, fell, say)} {newly}"
    if rose == fell:
        return Finding(say("As many improved as worsened."), text)
    if rose > fell:
        return Finding(say("More worsened than improved."), text, "worse")
    return Finding(say("More improved than worsened."), text, "better")


def _expected(outlook: pd.Series, name: str, plain: str) -> float:
    """A run from before there were outlooks has only the plain forecast."""
    return outlook[plain] if pd.isna(outlook[name]) else outlook[name]


def _ahead(outlook: pd.Series) -> charts.Ahead:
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
    say = view.say
    figure = charts.history(
        history["mean_pd"].to_dict(), [_ahead(outlook)], say, lambda pd: wording.chance(pd, say)
    )
    title = say("Mean PD")
    hint = say("The bands are the forecast's 80% and 95% ranges.")
    return card(title, parts.chart(figure, "chance", title), hint=hint)


def _new_alerts(view: View) -> html.Section:
    say = view.say
    standing = Queue(view.run, only_new=True, stages=("new", "acknowledged", "snoozed", "closed"))
    counts = worklist.count_alerts(view.connection, standing, "rule")
    title, everything = (say("New alerts"), link(say("All alerts →"), view.link("/alerts")))
    waiting = say.number(worklist.count_all(view.connection, Queue(view.run, stages=OPEN)))
    span = say("Of this quarter.")
    if view.is_present:
        span = say("Of the last {days} days.", days=NEW_FOR.days)
    hint = say("{span} Open in all: {waiting}.", span=span, waiting=waiting)
    if not counts:
        quiet = parts.note(say("No new alert."))
        return card(title, quiet, hint=hint, tools=everything, name="rises")
    chips = [
        link([html.B(say.number(counts[rule])), say(name)], view.link("/alerts", rule=rule, stage="all"))
        for rule, name in RULE_NAMES.items()
        if rule in counts
    ]
    worst = browsing.list_companies(
        view.connection, view.run, Selection(alert="new", with_level=True), ROWS - 1
    )
    table = listing.company_table(view, worst, ("level", "pd")) if len(worst) else None
    return card(title, html.Div(chips, className="chips"), table, hint=hint, tools=everything, name="rises")


def _worsening(view: View, industries: pd.DataFrame, grouping: str) -> html.Section:
    say = view.say
    worse = groups.worsening(industries).head(ROWS)
    rows = [
        (
            link(
                groups.marked_name(view, grouping, row.Index, row.companies),
                _industry(view, grouping, row.Index),
            ),
            say.number(row.companies),
            wording.chance(row.mean_pd, say),
            parts.change(row.like_for_like, say),
        )
        for row in worse.itertuples()
    ]
    header = say(GROUPING_NAMES[grouping]), say("Companies"), "PD", say("Change")
    content: Any = parts.table(header, rows, (1, 2, 3))
    if view.earlier_population is None:
        content = parts.note(
            say("There is no earlier quarter to compare with. Score some with “ews run --since”.")
        )
    elif industries.empty:
        content = parts.note(say("Load a companies file with PKD codes to see this."))
    elif not rows:
        content = parts.note(say("No industry got noticeably worse."))
    labels = {name: say(GROUPING_NAMES[name]) for name in PLACES}
    hint = say("Change in mean PD among the companies with a score both times. Small groups come last.")
    return card(
        say("Fastest-worsening industries"),
        parts.segments(view, "grouping", labels, grouping),
        content,
        groups.small_note(worse, say),
        hint=hint,
        name="worsening",
    )


def _moves(view: View) -> html.Section:
    say, moves = view.say, view.population.moves()

    def cell(before: int, now: int) -> Any:
        if not moves[before, now]:
            return parts.muted("·")
        way = "same" if before == now else "up" if now > before else "down"
        text = {"same": "", "up": "↑ ", "down": "↓ "}[way] + say.number(int(moves[before, now]))
        return link(text, _companies(view, level=LEVELS[now], previous=LEVELS[before]), way)

    ranks = range(len(LEVELS))
    badges = [parts.level_badge(level, say) for level in LEVELS]
    rows = [[badges[before], *(cell(before, now) for now in ranks)] for before in ranks]
    since = view.since if view.is_present else say.quarter(shift_quarter(view.quarter, -1))
    hint = say(
        "Rows are the level of {since}, and columns the latest. Each figure opens its companies.", since=since
    )
    table = parts.table([say("From ↓  to →"), *badges], rows, name="matrix")
    return card(say("Moves between levels"), table, hint=hint)


def _coverage(view: View) -> html.Section:
    say, statuses = view.say, view.population.statuses
    meanings = {
        Status.LATE: say("The last score is carried"),
        Status.INCOMPLETE: say("Assets, liabilities or profit are missing"),
        Status.IN_PROCEEDINGS: say("An insolvency event is open"),
        Status.STOPPED_FILING: say("Over a year overdue"),
        Status.NO_STATEMENTS: say("Nothing was loaded"),
        Status.OUTSIDE_MODEL: say("Banks and insurers get no PD"),
        Status.MERGED: say("No statement is owed"),
    }
    rows = [
        (
            link(wording.capital(say(STATUS_NAMES[status])), _companies(view, status=status.value)),
            parts.muted(meaning),
            say.number(statuses[status]),
        )
        for status, meaning in meanings.items()
        if status in statuses
    ]
    header = say("Reason"), say("Meaning"), say("Companies")
    complete = parts.note(say("Every company has an up-to-date score."))
    return card(
        say("Companies with no up-to-date score"),
        parts.table(header, rows, [2]) if rows else complete,
        hint=say("Those with a carried score count in the figures above, and the others do not.")
        if view.run.has_calendar
        else say("They stay out of the figures above."),
    )
