"""Findings, and the pieces that their sentences share."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import pandas as pd

from ews.core.language import UNKNOWN, Language, Phrase
from ews.findings.terms import LEVEL_MARKS, LEVEL_NAMES, LEVELS_AFTER_FROM_OR_TO
from ews.ratios.catalogue import RATIOS


class Finding(NamedTuple):
    """A short verdict, and the text that backs it."""

    verdict: str
    text: Any  # on a page, it may hold links
    tone: str = ""  # worse or better


def capital(text: str) -> str:
    """The text with its first letter in upper case, and the rest as it is."""
    return text[:1].upper() + text[1:]


def lower(text: str) -> str:
    """The text with its first letter in lower case, and the rest as it is."""
    return text[:1].lower() + text[1:]


def joined(*sentences: str) -> str:
    """The sentences that are not empty, with spaces between.

    A Polish abbreviation may end a sentence, and then its full stop is not doubled.
    """
    return " ".join(filter(None, sentences)).replace("p.p..", "p.p.")


def chance(value: Any, say: Language) -> str:
    """A PD as a percentage with two decimals."""
    return say.percent(value, 2)


def base_rate(rate: float, say: Language) -> str:
    """The base rate as a percentage. A low one, such as 0.25%, needs its second decimal."""
    return say.percent(rate, 1 if round(rate, 4) == round(rate, 3) else 2)


def in_points(change: Any, say: Language) -> str:
    """A change in PD as a signed number of percentage points, with no unit."""
    shown = round(float(change) * 100, 2)
    return say.number(shown, 2, signed=shown != 0)


def points(change: Any, say: Language) -> str:
    """A change in PD with its unit, as in "+0.25 pp"; a dash if it is unknown."""
    return UNKNOWN if pd.isna(change) else say("{number}\xa0pp", number=in_points(change, say))


def level(name: str, say: Language) -> str:
    """A level's name in the reader's language."""
    return say(LEVEL_NAMES[name])


def of_level(name: str, say: Language) -> str:
    """A level's name in the form that follows "from" or "to", which in Polish is the genitive."""
    return say(LEVELS_AFTER_FROM_OR_TO[name])


def of_companies(count: float, say: Language) -> str:
    """A count of companies in the Polish genitive, as after "dla"."""
    return say.plural_within("genitive", "{n} company", "{n} companies", count)


def in_companies(count: float, say: Language) -> str:
    """A count of companies in the Polish locative, as after "w"."""
    return say.plural_within("locative", "{n} company", "{n} companies", count)


def ratio(variable: str, value: Any, say: Language) -> str:
    """A ratio's value as text. Ratios are held to a range, so one at its end may really be further out."""
    known = RATIOS[variable]
    beyond = ""
    if value == known.high:
        beyond = "≥\xa0"
    elif known.low and value == known.low:
        beyond = "≤\xa0"
    return beyond + (say.percent(value) if known.is_percentage else say.number(value, 2))


def money(thousands: Any, say: Language, currency: str) -> str:
    """An amount in thousands as text, in thousands, millions or billions by its size."""
    if pd.isna(thousands):
        return UNKNOWN
    for size, unit in ((1e6, say("bn")), (1e3, say("m"))):
        if abs(thousands) >= size:
            return f"{say.number(thousands / size, 1)}\xa0{unit}\xa0{currency}"
    decimals = 1 if 0 < abs(thousands) < 10 else 0
    return f"{say.number(thousands, decimals)}\xa0{say('k')}\xa0{currency}"


def name_in(names: dict[str, Phrase], key: str, say: Language) -> str:
    """The translated name of a key.

    What a later version stored under a key unknown here is shown as it is.
    """
    return say(names[key]) if key in names else key.replace("_", " ")


def likelihood(share: float, say: Language) -> str:
    """A share as a whole percentage that never reads as none or all, such as one of scenarios."""
    if share < 0.01:
        return say("under 1%")
    return say("over 99%") if share > 0.99 else say.percent(share, 0)


def small_share(share: float, say: Language) -> str:
    """A share as a percentage that never rounds a tiny one to none."""
    return say("under 0.1%") if 0 < share < 0.001 else say.percent(share)


def marked_level(name: str, say: Language) -> str:
    """A level's name after its mark, as in "▲ high"."""
    return f"{LEVEL_MARKS[name]} {level(name, say)}"


def left_out(unconverted: Mapping[str, int], say: Language) -> str:
    """The warning that totals omit the currencies with no rate, from the count of companies in each."""
    if not unconverted:
        return ""
    return say(
        "Totals of money leave out the amounts in {currencies}, for want of a rate in "
        "EWS_RATES. Companies concerned: {count}.",
        currencies=", ".join(unconverted),
        count=say.number(sum(unconverted.values())),
    )
