"""What an alert says. Each function takes a row of scores with the crossing's own columns beside them."""

from typing import Any

import pandas as pd

from ews.language import Language, Phrase
from ews.terms import LEVEL_NAMES, SECTOR_NAMES, SIGN_NAMES, ratio_name
from ews.vocabulary import LEGAL_SIGNS

# Most urgent first, which is their order in a digest.
RULE_NAMES = {
    "level_rise": Phrase("Level rose", "Wzrost poziomu"),
    "legal_sign": Phrase("Legal warning sign", "Prawny sygnał ostrzegawczy"),
    "group_rise": Phrase("Industry above its threshold", "Branża powyżej progu"),
    "forecast_rise": Phrase("Forecast level rose", "Wzrost prognozowanego poziomu"),
    "threat_jump": Phrase("Threat jumped", "Skok zagrożenia"),
    "statement_overdue": Phrase("Statement overdue", "Zaległe sprawozdanie"),
    "level_fall": Phrase("Company recovered", "Poprawa sytuacji firmy"),
    "group_fall": Phrase("Industry recovered", "Poprawa sytuacji branży"),
}


def _chance(chance: float, say: Language) -> str:
    return say("chance of insolvency ", "prawdopodobieństwo niewypłacalności ") + say.percent(chance)


def _move(row: Any, say: Language) -> str:
    before, after = (say.of(LEVEL_NAMES[level]) for level in (row.from_level, row.to_level))
    return say(f"from {before} to {after}", f"z „{before}” na „{after}”")


def _signs(signs: list[str], say: Language) -> str:
    return "".join(f" {say.of(SIGN_NAMES[sign])}." for sign in signs if sign in LEGAL_SIGNS)


def _driver(row: Any, say: Language) -> str:
    if pd.isna(row.main_driver):
        return ""
    return f" {say('Main driver', 'Główna przyczyna')}: {ratio_name(row.main_driver, say).lower()}."


def level_rise(row: Any, say: Language) -> str:
    if pd.isna(row.from_level):
        level = say.of(LEVEL_NAMES[row.to_level])
        move = say(f"Newly scored at {level}", f"Pierwsza ocena: poziom {level}")
    else:
        move = say("Level rose ", "Poziom wzrósł ") + _move(row, say)
    signs = [] if pd.isna(row.signs) else row.signs.split()
    return f"{move} ({_chance(row.pd, say)}).{_signs(signs, say)}{_driver(row, say)}"


def level_fall(row: Any, say: Language) -> str:
    lasting = say(
        "It has been lower for at least two quarters.", "Jest niższy od co najmniej dwóch kwartałów."
    )
    return f"{say('Level fell', 'Poziom spadł')} {_move(row, say)} ({_chance(row.pd, say)}). {lasting}"


def forecast_rise(row: Any, say: Language) -> str:
    start = say("The level is forecast to rise within a year", "Według prognozy poziom wzrośnie w ciągu roku")
    return f"{start} {_move(row, say)} ({_chance(row.pd_ahead, say)})."


def threat_jump(row: Any, say: Language) -> str:
    before, after = say.number(row.threat_before, 2), say.number(row.threat, 2)
    jump = say(
        f"Threat jumped from {before} to {after}.", f"Zagrożenie wzrosło skokowo z {before} do {after}."
    )
    return jump + _driver(row, say)


def legal_sign(row: Any, say: Language) -> str:
    return _signs(row.new_signs, say).strip()


def statement_overdue(row: Any, say: Language) -> str:
    period = say.quarter(row.statement_period)
    return say(
        f"The statement is overdue; the score rests on {period}.",
        f"Sprawozdanie nie wpłynęło w terminie; ocena opiera się na danych za {period}.",
    )


def group_crossing(limit: float, rose: bool, row: Any, say: Language) -> str:
    share, threshold = say.percent(row.share, 0), say.percent(limit, 0)
    part, whole = say.number(row.threatened), say.number(row.companies)
    side = say("at or above", "nie mniej niż") if rose else say("back below", "znów mniej niż")
    return say(
        f"High or critical: {part} of {whole} companies ({share}), {side} the threshold of {threshold}.",
        f"Poziom wysoki lub krytyczny: {part} z {whole} firm ({share}), {side} próg {threshold}.",
    )


def subject(row: Any, say: Language) -> str:
    """The company or group that a stored alert is about."""
    if pd.isna(row.grouping):
        return (
            row.company_id
            if pd.isna(row.name) or row.name == row.company_id
            else f"{row.name} ({row.company_id})"
        )
    return say.of(SECTOR_NAMES[row.company_id]) if row.grouping == "sector" else f"PKD {row.company_id}"


def message(row: Any, say: Language) -> str:
    return say(row.message, row.message if pd.isna(row.message_pl) else row.message_pl)
