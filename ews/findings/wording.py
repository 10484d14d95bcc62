"""Pieces of sentences, in both languages."""

from typing import NamedTuple

import pandas as pd

from ews.core.language import Language
from ews.reports.tables import Kind, written


class Finding(NamedTuple):
    verdict: str
    text: str


def chance(value: float, say: Language) -> str:
    return written(value, Kind.CHANCE, say)


def points(value: float, say: Language) -> str:
    return f"{written(value, Kind.POINTS, say)}\xa0{say('pp', 'p.p.')}"


def joined(*sentences: str) -> str:
    """A Polish abbreviation may end a sentence, and then its full stop is not doubled."""
    return " ".join(filter(None, sentences)).replace("p.p..", "p.p.")


def of_firms(count: int) -> str:
    """The Polish genitive."""
    return Language.PL.counted(count, ("", ""), ("firmy", "firm", "firm"))


def in_companies(count: float, say: Language) -> str:
    return say.counted(int(count), ("company", "companies"), ("firmie", "firmach", "firmach"))


def level_moves(figures: pd.Series, say: Language, supposed: bool = False) -> str:
    rose, fell = figures["rose"], figures["fell"]
    if pd.isna(rose):
        return ""
    up, down = say("rose", "wzrósł"), say("fell", "spadł")
    if supposed:
        up, down = say("would rise", "wzrósłby"), say("would fall", "spadłby")
    if not rose and not fell:
        if supposed:
            return say("No company's level would change.", "Żadna firma nie zmieniłaby poziomu.")
        return say("No company's level changed.", "Żadna firma nie zmieniła poziomu.")
    first = f"{up if rose else down} {say('for', 'w')} {in_companies(rose or fell, say)}"
    second = say(f" and {down} for ", f", a {down} w ") + say.number(fell) if rose and fell else ""
    return f"{say('The level', 'Poziom zagrożenia')} {first}{second}."
