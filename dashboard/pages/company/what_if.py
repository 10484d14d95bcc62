"""Rescores the company under a scenario, through the run's own models."""

from typing import Any

import pandas as pd
from dash import html

from ews.core.errors import EwsError
from ews.core.language import Language
from ews.core.terms import SIGN_NAMES, ratio_name
from ews.core.vocabulary import LEVEL_RANKS
from ews.pipeline.scenario import Scenario, rescore

from ... import parts, scenarios, words
from ...parts import Finding, card
from .subject import Subject

AMOUNTS = ("revenue", "operating_profit", "net_profit", "total_liabilities", "equity")


def render(subject: Subject) -> list[Any]:
    view, say = subject.view, subject.view.say
    button = html.Button(say("Rescore", "Przelicz"), className="button primary")
    hint = say(
        "Change the last twelve months, and the same models score the company again. Nothing is stored.",
        "Zmień wyniki ostatnich dwunastu miesięcy, a te same modele ocenią firmę ponownie. "
        "Nic nie jest zapisywane.",
    )
    form = parts.form(view.changed(), *scenarios.fields(view), button, kind="inline")
    panel = card(say("Scenario", "Scenariusz"), scenarios.examples(view), form, hint=hint)
    try:
        scenario = scenarios.scenario_of(view)
    except EwsError as error:
        return [panel, parts.problem(str(error))]
    if not scenario:
        advice = say(
            "Pick one above, or type your own changes.", "Wybierz gotowy powyżej albo wpisz własne zmiany."
        )
        return [panel, parts.empty_state(say("No scenario yet", "Nie wybrano scenariusza"), advice)]

    rescored = rescore(view.connection, view.run, [subject.now.company_id], scenario)
    before, after = rescored.before.iloc[0], rescored.after.iloc[0]
    header = "", say("As filed", "Według sprawozdania"), say("In the scenario", "W scenariuszu")

    def compared(label: str, name: str, write: Any) -> tuple[Any, ...]:
        return label, write(before[name], say), html.B(write(after[name], say))

    scores = [
        compared(say("Level", "Poziom"), "level", parts.level_badge),
        compared("PD", "pd", words.chance),
        compared(say("Firth threat", "Miara Firtha"), "threat", words.score),
        *(compared(say.of(words.ITEM_NAMES[name]), name, words.money) for name in AMOUNTS),
    ]
    ratios = [
        compared(ratio_name(name, say), name, lambda value, say, name=name: words.ratio(name, value, say))
        for name in rescored.variables
    ]
    return [
        panel,
        parts.findings([_finding(scenario, before, after, say)]),
        parts.row(
            card(
                say("Score and accounts", "Ocena i wyniki"),
                parts.table(header, scores, (1, 2), name="rescored"),
            ),
            card(say("Ratios", "Wskaźniki"), parts.table(header, ratios, (1, 2))),
        ),
    ]


def _finding(scenario: Scenario, before: pd.Series, after: pd.Series, say: Language) -> Finding:
    text = say(
        "With {}, PD would go from {} to {}.", "W scenariuszu ({}) PD zmieniłoby się z {} na {}."
    ).format(
        scenarios.described(scenario, say), words.chance(before["pd"], say), words.chance(after["pd"], say)
    )
    old, new = (("" if pd.isna(row["signs"]) else str(row["signs"])).split() for row in (before, after))
    for sign in new:
        if sign not in old:
            text += f" {say('New sign', 'Nowy sygnał')}: {words.name_in(SIGN_NAMES, sign, say)}."
    step, level = (
        LEVEL_RANKS[after["level"]] - LEVEL_RANKS[before["level"]],
        words.of_level(after["level"], say),
    )
    if step > 0:
        return Finding(
            say(f"The level would rise to {level}.", f"Poziom wzrósłby do {level}."), text, "worse"
        )
    if step < 0:
        return Finding(
            say(f"The level would fall to {level}.", f"Poziom spadłby do {level}."), text, "better"
        )
    return Finding(say(f"The level would stay {level}.", "Poziom by się nie zmienił."), text)
