"""Findings, and the pieces that their sentences share."""

from typing import Any, NamedTuple

import pandas as pd

from ews.core.language import UNKNOWN, Language
from ews.findings.terms import LEVEL_NAMES, LEVELS_AFTER_FROM_OR_TO
from ews.ratios.catalogue import RATIOS


class Finding(NamedTuple):
    verdict: str
    text: Any  # on a page, it may hold links
    tone: str = ""  # worse or better


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def lower(text: str) -> str:
    return text[:1].lower() + text[1:]


def joined(*sentences: str) -> str:
    """A Polish abbreviation may end a sentence, and then its full stop is not doubled."""
    return " ".join(filter(None, sentences)).replace("p.p..", "p.p.")


def chance(value: Any, say: Language) -> str:
    return say.percent(value, 2)


def in_points(change: Any, say: Language) -> str:
    shown = round(float(change) * 100, 2)
    return say.number(shown, 2, signed=shown != 0)


def points(change: Any, say: Language) -> str:
    return UNKNOWN if pd.isna(change) else say("{number}\xa0pp", number=in_points(change, say))


def level(name: str, say: Language) -> str:
    return say(LEVEL_NAMES[name])


def of_level(name: str, say: Language) -> str:
    return say(LEVELS_AFTER_FROM_OR_TO[name])


def of_companies(count: float, say: Language) -> str:
    return say.plural_within("genitive", "{n} company", "{n} companies", count)


def in_companies(count: float, say: Language) -> str:
    return say.plural_within("locative", "{n} company", "{n} companies", count)


def ratio(variable: str, value: Any, say: Language) -> str:
    """Ratios are held to a range, so one at its end may really be further out."""
    known = RATIOS[variable]
    beyond = "≥\xa0" if value == known.high else "≤\xa0" if known.low and value == known.low else ""
    return beyond + (say.percent(value) if known.is_percentage else say.number(value, 2))
