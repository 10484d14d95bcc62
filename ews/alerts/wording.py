"""What an alert says. Each function takes a row of scores with the crossing's own columns beside them."""

from typing import Any

import pandas as pd

from ews.core.language import Language, Phrase
from ews.core.terms import EVENT_NAMES, GROUPING_NAMES, LEVEL_NAMES, SECTOR_NAMES, SIGN_NAMES, ratio_name
from ews.core.vocabulary import LEGAL_SIGNS

# Most urgent first, which is their order in a digest.
RULE_NAMES = {
    "proceedings_opened": Phrase("Proceedings opened", "Otwarto postępowanie"),
    "level_rise": Phrase("Level rose", "Wzrost poziomu"),
    "legal_sign": Phrase("Legal warning sign", "Prawny sygnał ostrzegawczy"),
    "stopped_filing": Phrase("Stopped filing", "Koniec raportowania"),
    "group_rise": Phrase("Industry above its threshold", "Branża powyżej progu"),
    "forecast_rise": Phrase("Forecast level rose", "Wzrost prognozowanego poziomu"),
    "threat_jump": Phrase("Threat jumped", "Skok zagrożenia"),
    "statement_overdue": Phrase("Statement overdue", "Zaległe sprawozdanie"),
    "pkd_switch": Phrase("PKD version changed", "Zmiana wersji PKD"),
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
    missing, due, period = say.quarter(row.next_period), say.day(row.due), say.quarter(row.statement_period)
    text = say(
        f"The statement for {missing} is overdue: it was due on {due}. The score rests on {period}.",
        f"Sprawozdanie za {missing} nie wpłynęło w terminie ({due}). Ocena opiera się na danych za {period}.",
    )
    if pd.isna(row.from_level):
        return text
    return f"{text} {say('That lifts the level', 'To podnosi poziom')} {_move(row, say)}."


def _last_level(row: Any, say: Language) -> str:
    if pd.isna(row.from_level):
        return ""
    level = say.of(LEVEL_NAMES[row.from_level])
    return say(f" Its last level was {level}.", f" Ostatni poziom zagrożenia: {level}.")


def stopped_filing(row: Any, say: Language) -> str:
    text = say(
        "Its next statement is over a year overdue, so it has no score any more.",
        "Kolejne sprawozdanie spóźnia się ponad rok, więc firma nie ma już oceny.",
    )
    return text + _last_level(row, say)


def proceedings_opened(row: Any, say: Language) -> str:
    events = ", ".join(f"{say.of(EVENT_NAMES[kind])} ({say.quarter(at)})" for kind, at in row.events.items())
    return say(f"Proceedings opened: {events}.", f"Otwarto postępowanie: {events}.") + _last_level(row, say)


def pkd_switch(old: int, new: int, say: Language) -> str:
    return say(
        f"Industries are now counted in PKD {new}, no longer in PKD {old}, so the same code may name other "
        "companies. Recipients keep the companies that they had.",
        f"Branże są teraz liczone według PKD {new}, a nie PKD {old}, więc ten sam kod może oznaczać inne "
        "firmy. Odbiorcy alertów zachowują dotychczasowe firmy.",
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
    if row.grouping == "all":
        return say.of(GROUPING_NAMES["all"])
    return say.of(SECTOR_NAMES[row.company_id]) if row.grouping == "sector" else f"PKD {row.company_id}"


def message(row: Any, say: Language) -> str:
    return say(row.message, row.message if pd.isna(row.message_pl) else row.message_pl)
