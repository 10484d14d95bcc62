"""The assessment: the level, its history and forecast, its drivers, the four paths and the alerts."""

from typing import Any

from dash import html

from ews.alerts import wording as alert_wording
from ews.core.language import Language, Phrase, phrase
from ews.core.vocabulary import PATHS, Verdict
from ews.findings import wording
from ews.findings.terms import ratio_name
from ews.models.formulas import FORMULAS
from ews.scoring.levels import level_starts
from ews.scoring.signs import SIGN_NAMES
from ews.store.alerts import worklist
from ews.store.alerts.worklist import Queue
from ews.store.tables.outlook import BOUNDS

from ... import alert_work, charts, listing, parts, words
from ...parts import card
from .findings import findings
from .subject import Subject
from .timeline import timeline

MOST_ALERTS = 10
MOST_REASONS = 7
VERDICTS: dict[str, Phrase] = {
    Verdict.WARNING: phrase("▲ warning"),
    Verdict.WATCH: phrase("◆ watch"),
    Verdict.CLEAR: phrase("○ clear"),
    Verdict.UNKNOWN: phrase("? unknown"),
}
LSTM_CLASSES = {
    "A": phrase("Resembles companies that failed within a year."),
    "B": phrase("Resembles the weakest third of survivors."),
    "C": phrase("Resembles the middle third of survivors."),
    "D": phrase("Resembles the strongest third of survivors."),
}


def render(subject: Subject) -> list[Any]:
    told = parts.findings(findings(subject))
    if subject.now.pd is None:
        return [
            told,
            timeline(subject),
            _history(subject) if subject.earlier_quarter else None,
            _alerts(subject),
        ]
    charted = parts.row(_history(subject), _drivers(subject), split="wide-left")
    return [_tiles(subject), told, timeline(subject), charted, _paths(subject), _alerts(subject)]


def _tiles(subject: Subject) -> html.Div:
    say, now = subject.view.say, subject.now
    age = words.statement_age(now.statement_period, subject.view.run, say)
    basis = say("on the statement for {age}", age=age)
    if now.model_level != now.level:
        basis = say(
            "set by signals; on the statement alone: {level}", level=wording.level(now.model_level, say)
        )
    moved: Any = say("of insolvency within a year")
    if earlier := subject.earlier_quarter:
        moved = [
            parts.change(now.pd - subject.history[earlier].pd, say),
            say(" since {quarter}", quarter=say.quarter(earlier)),
        ]
    verdicts = [getattr(now, f"verdict_{path}") for path in PATHS]
    return parts.tiles(
        parts.tile(say("Level"), parts.level_badge(now.level, say), basis, kind=f"of-{now.level}"),
        parts.tile(say("Probability of insolvency (PD)"), listing.chance_with_caveat(now, say), moved),
        parts.tile(
            say("In a year"),
            parts.level_badge(now.level_ahead, say),
            f"PD {wording.chance(now.pd_ahead, say)}",
        ),
        parts.tile(
            say("Paths that warn"),
            say("{warning} of {count}", warning=verdicts.count(Verdict.WARNING), count=len(PATHS)),
            say("on watch: {watch}", watch=verdicts.count(Verdict.WATCH)),
        ),
    )


def _history(subject: Subject) -> html.Section:
    view, say, now, settings = subject.view, subject.view.say, subject.now, subject.view.run.settings
    measures = {"pd": "PD", "threat": say("Firth threat")}
    measure = view.choice("measure", measures, "pd")
    write = wording.chance if measure == "pd" else words.score
    ahead = []
    if (value := getattr(now, f"{measure}_ahead")) is not None:
        bounds = {bound: getattr(subject.outlook, f"{measure}_ahead_{bound}", None) for bound in BOUNDS}
        ahead = [charts.Ahead(charts.YEAR, value, bounds)]
    limits = {}
    if measure == "pd" and settings.base_rate:
        limits = level_starts(settings.thresholds, settings.base_rate)
    series = {quarter: getattr(row, measure) for quarter, row in subject.history.items()}
    figure = charts.history(
        series, ahead, say, lambda value: write(value, say), percent=measure == "pd", limits=limits
    )
    title = say("Threat history and forecast")
    hint = say("The bands are the forecast's 80% and 95% ranges.")
    if limits:
        hint += say(" Dashes mark where each level starts on a fresh statement.")
    return card(
        title,
        parts.chart(figure, "history", title),
        hint=hint,
        tools=parts.segments(view, "measure", measures, measure),
    )


def _drivers(subject: Subject) -> html.Section:
    say, now = subject.view.say, subject.effects[subject.view.quarter]
    title = say("Reasons")
    if not now:
        return card(title, parts.note(say("This run stored none. Run the quarter again.")))
    largest = sorted(now, key=lambda name: -abs(now[name]))[:MOST_REASONS]
    names = sorted((name for name in largest if abs(now[name]) >= 0.005), key=lambda name: -now[name])
    bars = {
        quarter: {ratio_name(name, say): subject.effects[quarter].get(name, 0) for name in names}
        for quarter in (subject.view.quarter, subject.earlier_quarter)
        if quarter and subject.effects[quarter]
    }
    hint = say(
        "What each adds to the log-odds behind PD, in all models together, against a typical "
        "company. To the right is worse."
    )
    return card(title, parts.chart(charts.drivers(bars, say), "drivers", title), hint=hint)


def _verdict(verdict: str | None, say: Language) -> html.Span:
    verdict = verdict or Verdict.UNKNOWN
    return html.Span(say(VERDICTS[verdict]), className=f"level verdict-{verdict}")


def _formulas(now: Any, say: Language) -> html.Dl:
    values = {}
    for name, formula in FORMULAS.items():
        if (value := getattr(now, name)) is not None:
            below, limit = value < formula.threatened_below, say.number(formula.threatened_below, 2)
            shown = html.Span(say.number(value, 2), className="worse" * below)
            values[say(formula.label)] = [shown, parts.muted(f" {'<' if below else '≥'} {limit}")]
    return parts.facts(values)


def _paths(subject: Subject) -> html.Section:
    say, now = subject.view.say, subject.now
    signs = [html.Li(words.name_in(SIGN_NAMES, sign, say)) for sign in (now.signs or "").split()]
    today, ahead = say("Now"), say("In a year")
    evidence: dict[str, tuple[str, list[Any]]] = {
        "signs": (
            say("Warning signs"),
            [html.Ul(signs) if signs else html.P(say("None, in law or in the ratios."))],
        ),
        "formulas": (say("Published formulas"), [_formulas(now, say)]),
        "firth": (
            say("Firth model"),
            [
                parts.facts({today: words.score(now.threat, say), ahead: words.score(now.threat_ahead, say)}),
                html.P(say("From 0 to 1. At 0.5, failure is as likely as on average.")),
            ],
        ),
        "lstm": (
            say("LSTM network"),
            [
                parts.facts(
                    {
                        when: found and say("class {found}", found=found)
                        for when, found in ((today, now.lstm_class), (ahead, now.lstm_class_ahead))
                    }
                ),
                html.P(words.name_in(LSTM_CLASSES, now.lstm_class or "", say)),
            ],
        ),
    }
    columns = [
        html.Div([html.H3(title), _verdict(getattr(now, f"verdict_{path}"), say), *details])
        for path, (title, details) in evidence.items()
    ]
    hint = say("Four ways to judge the company. The more they agree, the surer the level.")
    return card(say("The four paths"), html.Div(columns, className="paths"), hint=hint)


def _alerts(subject: Subject) -> html.Section:
    view, say = subject.view, subject.view.say
    queue = Queue(view.run, earlier_too=True, company_id=subject.now.company_id)
    rows = [
        (
            say.quarter(alert.quarter),
            parts.two_lines(html.B(alert_work.rule_name(alert.rule, say)), alert_wording.message(alert, say)),
            parts.two_lines(alert_work.stage_tag(alert, say), alert.assignee),
            parts.link(say("Open"), view.link("/alerts", alert=alert.id), "button small"),
        )
        for alert in worklist.list_alerts(view.connection, queue, MOST_ALERTS)
    ]
    header = say("Quarter"), say("What happened"), "Status", ""
    none = parts.note(say("This company has raised no alert."))
    return card(say("Latest alerts"), parts.table(header, rows, [3], name="dated") if rows else none)
