"""What an alert says. Each function takes a row of scores with the crossing's own columns beside them."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from ews.core.language import Language
from ews.core.signals import SignalRule
from ews.core.vocabulary import LEVEL_RANKS, Status
from ews.findings.signals import described
from ews.findings.terms import (
    CAVEAT_NAMES,
    EVENT_NAMES,
    GROUPING_NAMES,
    LEVEL_NAMES,
    SECTOR_NAMES,
    ratio_name,
)
from ews.findings.wording import joined, of_level
from ews.scoring.signs import LIFTING_SIGNS, SIGN_NAMES


def _chance(chance: float, say: Language) -> str:
    return say("chance of insolvency {chance}", chance=say.percent(chance))


def _move(row: Any, say: Language) -> str:
    before, after = of_level(row.from_level, say), of_level(row.to_level, say)
    return say("from {before} to {after}", before=before, after=after)


def _signs(signs: list[str], say: Language) -> str:
    return "".join(f" {say(SIGN_NAMES[sign])}." for sign in signs if sign in LIFTING_SIGNS)


def _driver(row: Any, say: Language) -> str:
    if pd.isna(row.main_driver):
        return ""
    return " " + say("Main driver: {ratio}.", ratio=ratio_name(row.main_driver, say).lower())


def _mover(row: Any, say: Language) -> str:
    if pd.isna(row.main_change):
        return ""
    return " " + say("What moved it most: {ratio}.", ratio=ratio_name(row.main_change, say).lower())


def _caveat(row: Any, say: Language) -> str:
    return "" if pd.isna(row.caveat) else f"; {say(CAVEAT_NAMES[row.caveat])}"


def _held(row: Any, say: Language) -> str:
    if row.shown_level == row.level:
        return ""
    return " " + say("Signals hold the level at {level}.", level=say(LEVEL_NAMES[row.shown_level]))


def signal(declared: Mapping[str, SignalRule], row: Any, say: Language) -> str:
    new, old = (
        "; ".join(described(each, declared, say) for each in row.open if each.is_new == wanted)
        for wanted in (True, False)
    )
    outcome = ""
    if pd.notna(row.to_level):
        outcome = say("The level is {level}.", level=say(LEVEL_NAMES[row.to_level]))
        if LEVEL_RANKS[row.to_level] > LEVEL_RANKS.get(row.from_level, len(LEVEL_RANKS)):
            outcome = say("Level rose {move}", move=_move(row, say)) + "."
    return joined(f"{new}.", outcome, say("Still open: {signals}.", signals=old) * bool(old))


def level_rise(row: Any, say: Language) -> str:
    if pd.isna(row.from_level):
        level = say(LEVEL_NAMES[row.to_level])
        move = say("Newly scored at {level}", level=level)
    else:
        move = say("Level rose {move}", move=_move(row, say))
    signs = [] if pd.isna(row.signs) else row.signs.split()
    # A level that a sign alone gave owes nothing to the ratios.
    cause = (_driver if pd.isna(row.from_level) else _mover)(row, say) * bool(row.by_risk)
    chance = f" ({_chance(row.pd, say)}{_caveat(row, say)})" * bool(pd.notna(row.pd))
    return f"{move}{chance}.{_signs(signs, say)}{cause}{_held(row, say)}"


def override_ended(row: Any, say: Language) -> str:
    return say("The override no longer applies, so the level is back {move}.", move=_move(row, say))


def level_fall(row: Any, say: Language) -> str:
    return say(
        "Level fell {move} ({chance}). It has been lower for at least two quarters.",
        move=_move(row, say),
        chance=_chance(row.pd, say),
    )


def forecast_rise(row: Any, say: Language) -> str:
    return say(
        "The level is forecast to rise within a year {move} ({chance}).",
        move=_move(row, say),
        chance=_chance(row.pd_ahead, say),
    )


def threat_jump(row: Any, say: Language) -> str:
    before, after = say.number(row.threat_before, 2), say.number(row.threat, 2)
    jump = say("Threat jumped from {before} to {after}.", before=before, after=after)
    return jump + _mover(row, say)


def legal_sign(row: Any, say: Language) -> str:
    return _signs(row.new_signs, say).strip()


def statement_overdue(row: Any, say: Language) -> str:
    missing, due, period = say.quarter(row.next_period), say.day(row.due), say.quarter(row.statement_period)
    text = say(
        "The statement for {missing} is overdue: it was due on {due}. The score rests on {period}.",
        missing=missing,
        due=due,
        period=period,
    )
    if row.status == Status.OUTSIDE_MODEL:
        return say("The statement for {missing} is overdue: it was due on {due}.", missing=missing, due=due)
    if pd.isna(row.from_level):
        return text
    return f"{text} " + say("That lifts the level {move}.", move=_move(row, say))


def _last_level(row: Any, say: Language) -> str:
    if pd.isna(row.from_level):
        return ""
    level = say(LEVEL_NAMES[row.from_level])
    return say(" Its last level was {level}.", level=level)


def stopped_filing(row: Any, say: Language) -> str:
    text = say("Its next statement is over a year overdue, so it has no score any more.")
    return text + _last_level(row, say)


def proceedings_opened(row: Any, say: Language) -> str:
    events = ", ".join(f"{say(EVENT_NAMES[kind])} ({say.quarter(at)})" for kind, at in row.events.items())
    return say("Proceedings opened: {events}.", events=events) + _last_level(row, say)


def pkd_switch(old: int, new: int, say: Language) -> str:
    return say(
        "Industries are now counted in PKD {new}, no longer in PKD {old}, so the same code "
        "may name other companies. Recipients keep the companies that they had.",
        new=new,
        old=old,
    )


def group_crossing(limit: float, rose: bool, row: Any, say: Language) -> str:
    share, threshold = say.percent(row.share, 0), say.percent(limit, 0)
    part, whole = say.number(row.threatened), say.number(row.companies)
    side = say("at or above") if rose else say("back below")
    return say(
        "High or critical: {part} of {whole} companies ({share}), {side} the threshold of {threshold}.",
        part=part,
        whole=whole,
        share=share,
        side=side,
        threshold=threshold,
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
        return say(GROUPING_NAMES["all"])
    return say(SECTOR_NAMES[row.company_id]) if row.grouping == "sector" else f"PKD {row.company_id}"


def message(row: Any, say: Language) -> str:
    return row.message_pl if say == Language.PL and pd.notna(row.message_pl) else row.message
