"""The assessment: the level, its history and forecast, its drivers, the four paths and the alerts."""

from typing import Any

import numpy as np
import pandas as pd
from dash import html

from ews.alerts import wording
from ews.core.language import Language, Phrase
from ews.core.terms import EVENT_NAMES, SIGN_NAMES, ratio_name
from ews.core.vocabulary import LEVELS, PATHS, Status, Verdict
from ews.models.firth.model import default_probability
from ews.models.formulas import FORMULAS
from ews.store.alerts import worklist
from ews.store.alerts.worklist import Queue
from ews.store.tables.outlook import BOUNDS

from ... import alert_work, charts, parts, words
from ...parts import card
from .findings import findings
from .subject import Subject

MOST_ALERTS = 10
VERDICTS: dict[str, Phrase] = {
    Verdict.WARNING: Phrase("▲ warning", "▲ ostrzeżenie"),
    Verdict.WATCH: Phrase("◆ watch", "◆ do obserwacji"),
    Verdict.CLEAR: Phrase("○ clear", "○ bez zastrzeżeń"),
    Verdict.UNKNOWN: Phrase("? unknown", "? brak danych"),
}
POLISH_FORMULAS = {
    "altman_z": "Z Altmana",
    "altman_z_prime": "Z' Altmana",
    "altman_z_double_prime": "Z'' Altmana",
    "maczynska_g": "G Mączyńskiej",
    "poznan": "Model poznański",
}
LSTM_CLASSES = {
    "A": Phrase(
        "Resembles companies that failed within a year.", "Przypomina firmy, które upadły w ciągu roku."
    ),
    "B": Phrase(
        "Resembles the weakest third of survivors.", "Przypomina najsłabsze z firm, które przetrwały."
    ),
    "C": Phrase(
        "Resembles the middle third of survivors.", "Przypomina przeciętne z firm, które przetrwały."
    ),
    "D": Phrase(
        "Resembles the strongest third of survivors.", "Przypomina najsilniejsze z firm, które przetrwały."
    ),
}


def render(subject: Subject) -> list[Any]:
    told = parts.findings(findings(subject))
    if subject.now.level is None:
        return [
            told,
            _events(subject),
            _history(subject) if subject.earlier_quarter else None,
            _alerts(subject),
        ]
    charted = parts.row(_history(subject), _drivers(subject), split="wide-left")
    return [_tiles(subject), told, _events(subject), charted, _paths(subject), _alerts(subject)]


def _tiles(subject: Subject) -> html.Div:
    say, now = subject.view.say, subject.now
    age = words.statement_age(now.statement_period, subject.view.run, say)
    basis = f"{say('on the statement for', 'według danych za')} {age}"
    moved: Any = say("of insolvency within a year", "niewypłacalności w ciągu roku")
    if earlier := subject.earlier_quarter:
        moved = [
            parts.change(now.pd - subject.history[earlier].pd, say),
            f" {say('since', 'od')} {say.quarter(earlier)}",
        ]
    verdicts = [getattr(now, f"verdict_{path}") for path in PATHS]
    return parts.tiles(
        parts.tile(say("Level", "Poziom"), parts.level_badge(now.level, say), basis, kind=f"of-{now.level}"),
        parts.tile(
            say("Probability of insolvency (PD)", "Ryzyko niewypłacalności (PD)"),
            words.chance(now.pd, say),
            moved,
        ),
        parts.tile(
            say("In a year", "Za rok"),
            parts.level_badge(now.level_ahead, say),
            f"PD {words.chance(now.pd_ahead, say)}",
        ),
        parts.tile(
            say("Paths that warn", "Ścieżki z ostrzeżeniem"),
            f"{verdicts.count(Verdict.WARNING)} {say('of', 'z')} {len(PATHS)}",
            f"{say('on watch', 'do obserwacji')}: {verdicts.count(Verdict.WATCH)}",
        ),
    )


def _history(subject: Subject) -> html.Section:
    view, say, now, settings = subject.view, subject.view.say, subject.now, subject.view.run.settings
    measures = {"pd": "PD", "threat": say("Firth threat", "Miara Firtha")}
    measure = view.choice("measure", measures, "pd")
    write = words.chance if measure == "pd" else words.score
    ahead = []
    if (value := getattr(now, f"{measure}_ahead")) is not None:
        bounds = {bound: getattr(subject.outlook, f"{measure}_ahead_{bound}", None) for bound in BOUNDS}
        ahead = [charts.Ahead(charts.YEAR, value, bounds)]
    limits = {}
    if measure == "pd" and settings.base_rate:
        chances = default_probability(np.array(settings.thresholds), settings.base_rate)
        limits = dict(zip(LEVELS[1:], chances.tolist(), strict=True))
    series = {quarter: getattr(row, measure) for quarter, row in subject.history.items()}
    figure = charts.history(
        series, ahead, say, lambda value: write(value, say), percent=measure == "pd", limits=limits
    )
    title = say("Threat history and forecast", "Historia i prognoza zagrożenia")
    hint = say("The bands are the forecast's 80% and 95% ranges.", "Pasma to przedziały prognozy: 80% i 95%.")
    if limits:
        hint += say(" Dashes mark where each level starts.", " Linie przerywane to progi poziomów.")
    return card(
        title,
        parts.chart(figure, "history", title),
        hint=hint,
        tools=parts.segments(view, "measure", measures, measure),
    )


def _drivers(subject: Subject) -> html.Section:
    say, now = subject.view.say, subject.variables[subject.view.quarter]
    names = sorted(
        (name for name, row in now.items() if row.contribution), key=lambda name: -now[name].contribution
    )
    bars = {
        quarter: {
            ratio_name(name, say): getattr(subject.variables[quarter].get(name), "contribution", None)
            for name in names
        }
        for quarter in filter(None, (subject.view.quarter, subject.earlier_quarter))
    }
    title = say("Drivers", "Czynniki zagrożenia")
    hint = say(
        "What each ratio adds to the Firth model's log-odds, against a typical company. "
        "To the right is worse.",
        "Wkład wskaźnika w logarytm szans w modelu Firtha, względem typowej firmy. Na prawo znaczy gorzej.",
    )
    return card(title, parts.chart(charts.drivers(bars, say), "drivers", title), hint=hint)


def _verdict(verdict: str | None, say: Language) -> html.Span:
    verdict = verdict or Verdict.UNKNOWN
    return html.Span(say.of(VERDICTS[verdict]), className=f"level verdict-{verdict}")


def _formulas(now: Any, say: Language) -> html.Dl:
    values = {}
    for name, formula in FORMULAS.items():
        if (value := getattr(now, name)) is not None:
            below, limit = value < formula.threatened_below, say.number(formula.threatened_below, 2)
            shown = html.Span(say.number(value, 2), className="worse" * below)
            values[say(formula.label, POLISH_FORMULAS.get(name, formula.label))] = [
                shown,
                parts.muted(f" {'<' if below else '≥'} {limit}"),
            ]
    return parts.facts(values)


def _paths(subject: Subject) -> html.Section:
    say, now = subject.view.say, subject.now
    signs = [html.Li(words.name_in(SIGN_NAMES, sign, say)) for sign in (now.signs or "").split()]
    today, ahead = say("Now", "Obecnie"), say("In a year", "Za rok")
    evidence: dict[str, tuple[str, list[Any]]] = {
        "signs": (
            say("Warning signs", "Sygnały ostrzegawcze"),
            [
                html.Ul(signs)
                if signs
                else html.P(say("None, in law or in the ratios.", "Brak sygnałów prawnych i wskaźnikowych."))
            ],
        ),
        "formulas": (say("Published formulas", "Modele dyskryminacyjne"), [_formulas(now, say)]),
        "firth": (
            say("Firth model", "Model Firtha"),
            [
                parts.facts({today: words.score(now.threat, say), ahead: words.score(now.threat_ahead, say)}),
                html.P(
                    say(
                        "From 0 to 1. At 0.5, failure is as likely as on average.",
                        "Skala od 0 do 1; 0,5 oznacza przeciętne ryzyko.",
                    )
                ),
            ],
        ),
        "lstm": (
            say("LSTM network", "Sieć LSTM"),
            [
                parts.facts(
                    {
                        when: found and f"{say('class', 'klasa')} {found}"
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
    hint = say(
        "Four ways to judge the company. The more they agree, the surer the level.",
        "Cztery sposoby oceny firmy. Im bardziej są zgodne, tym pewniejszy jest poziom.",
    )
    return card(
        say("The four paths", "Cztery ścieżki oceny"), html.Div(columns, className="paths"), hint=hint
    )


def _events(subject: Subject) -> html.Section | None:
    view, say, now = subject.view, subject.view.say, subject.now

    def state(event: Any) -> str:
        if pd.notna(event.ended):
            return f"{say('ended in', 'zakończone w')} {say.quarter(event.ended)}"
        if f"{event.kind}:{event.period}" in (now.proceedings or "") or (
            now.status == Status.IN_PROCEEDINGS and not now.proceedings
        ):
            return say("open", "w toku")
        return say(
            "presumed over, as the company still files", "uznane za zakończone, bo firma nadal raportuje"
        )

    def source(event: Any) -> Any:
        if event.filed_under == now.company_id:
            return ""
        twin = parts.link(event.filed_under, view.link("/company", id=event.filed_under))
        return [say("same NIP or KRS as ", "ten sam NIP lub KRS co "), twin]

    rows = [
        (
            say.quarter(event.period) if pd.isna(event.date) else say.day(event.date),
            parts.two_lines(
                html.B(words.capital(words.name_in(EVENT_NAMES, event.kind, say))), source(event)
            ),
            state(event),
        )
        for event in subject.events.itertuples()
    ]
    header = say("Opened", "Otwarto"), say("Proceedings", "Postępowanie"), "Status"
    return card(say("Events", "Zdarzenia"), parts.table(header, rows, name="dated")) if rows else None


def _alerts(subject: Subject) -> html.Section:
    view, say = subject.view, subject.view.say
    queue = Queue(view.run, earlier_too=True, company_id=subject.now.company_id)
    rows = [
        (
            say.quarter(alert.quarter),
            parts.two_lines(html.B(alert_work.rule_name(alert.rule, say)), wording.message(alert, say)),
            parts.two_lines(alert_work.stage_tag(alert, say), alert.assignee),
            parts.link(
                say("Open", "Otwórz"),
                view.link("/alerts", alert=alert.id),
                "button small",
            ),
        )
        for alert in worklist.list_alerts(view.connection, queue, MOST_ALERTS)
    ]
    header = say("Quarter", "Kwartał"), say("What happened", "Co się stało"), "Status", ""
    none = parts.note(say("This company has raised no alert.", "Dla tej firmy nie zgłoszono żadnego alertu."))
    return card(
        say("Latest alerts", "Ostatnie alerty"),
        parts.table(header, rows, [3], name="dated") if rows else none,
    )
