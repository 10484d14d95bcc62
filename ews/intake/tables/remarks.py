"""What a heading says of its figures, beside their period: whether they are actuals, and whose."""

import re
from functools import lru_cache

from ews.core.messages import message
from ews.intake.checks.company_names import has_legal_form
from ews.intake.problems import some_of
from ews.intake.tables.captions import without_unit
from ews.intake.values.dates import plain

_PLANNED = (
    r"\b(?:plan(?:y|u|s|ned|owan[a-z]+)?|budzet[a-z]*|budget[a-z]*|prognoz[a-z]*|progn|forecast[a-z]*|fcst"
    r"|projekcj[a-z]|project(?:ed|ions?)|szacun[a-z]+|szacowan[a-z]+|estimated?s?|est|target|cel|outlook"
    r"|przewidywan[a-z]+|oczekiwan[a-z]+|expected|consensus|konsensus|guidance|pro ?forma)\b"
)
_PLAN = re.compile(_PLANNED + r"|(?:(?:19|20)[0-9]{2}|\bfy ?[0-9]{2}) ?\(?[pfeb]\)?(?![a-z0-9.])")
_COMPARISON = re.compile(
    r"zmian|dynamik|roznic|struktur|\budzial\b|odchyl|change|growth|variance|\bshare\b(?! capital)|\bdelta\b"
    r"|%|\bo4k\b|\b[lt]tm\b|r/r|k/k|y/y|q/q|\byoy\b|\bvs\b"
)
_NUMBERS = re.compile(
    r"(?:nr |numer )?(?:not[aye]s?|wiersza?|poz|pozycji|lp|l\.p|kod|code|line|row|ref)\.?(?: n[or]\.?)?"
)
_ACTUAL = r"\b(?:wykonanie|wyk|realizacja|rzeczywiste|actuals?|reported)\b\.?"
_STANDALONE = r"\b(?:jednostkow[a-z]+|stand-?alone|unconsolidated|non-consolidated|separate)\b"
_CONSOLIDATED = r"\b(?:skonsolidowan[a-z]+|consolidated)\b"
SCOPES: dict[bool | None, str] = {True: "consolidated", False: "standalone"}  # by `is_consolidated`
_ASIDES = re.compile(
    rf"{_ACTUAL}|{_STANDALONE}|{_CONSOLIDATED}|{_PLANNED}|\b(?:przeksztalcon[a-z]|restated)\b"
    r"|(?<=[0-9]{2}) ?\(?[apfeb]\)?$"
)
_SIDE_TABLE = re.compile(
    r"\bsegmen|^not(?:a|y|es?)(?![a-z])|\((?:details|parenthetical|tables|policies)|wskaznik|\bratios?\b"
    r"|(?:pionow|poziom)[ae]\b|struktura|dynamika|common.size|vertical|horizontal|wycena|valuation|\bdcf\b"
    r"|zmian[a-z]* w kapitale|changes in [a-z' ]*equity|statements? of [a-z' ]*equity|wykres|\bcharts?\b"
)


def is_plan(text: str) -> bool:
    """Whether the text has a word or a suffix of plans, such as "budżet" or "2026F"."""
    return bool(_PLAN.search(plain(text)))


def is_trailing_year(text: str) -> bool:
    """Whether it heads the last four quarters, which vendors add to a list of years with no date."""
    return bool(re.match(r"(?:o4k|[lt]tm)\b", plain(text)))


def is_actual(text: str) -> bool:
    """Whether the text says outright that figures are actuals, as "wykonanie" does."""
    return bool(re.search(_ACTUAL, plain(text)))


def is_no_actual(text: str) -> bool:
    """Whether it heads a plan, a share, a change, or the number of a note or a line."""
    return is_plan(text) or bool(_COMPARISON.search(plain(text)) or _NUMBERS.fullmatch(plain(text)))


def titles_a_plan(text: str) -> bool:
    """Whether a sheet's name or a title calls its table a plan.

    A company may be called Plan Bud, so little else may stand beside the word.
    """
    rest = (
        r"finansow[a-z]+|financial|bilans[a-z]*|wynik[a-z]*|rzis|rachunk[a-z]|zyskow|i|strat|na|rok|lata|for"
    )
    return is_plan(text) and not re.sub(
        rf"{_PLANNED}|\b(?:{rest})\b|[^a-z]|\b[a-z]\b", "", without_unit(text)
    )


def titles_a_side_table(text: str) -> bool:
    """Whether it names a note, a table of segments or an analysis. Those repeat a statement's lines."""
    return bool(_SIDE_TABLE.search(plain(text))) and not has_legal_form(text)


def is_consolidated(text: str) -> bool | None:
    """Whether the text says consolidated (True) or standalone (False). None if neither, or both."""
    own = re.search(_STANDALONE, plain(text))
    group = re.search(_CONSOLIDATED, re.sub(_STANDALONE, "", plain(text)))
    return None if bool(own) == bool(group) else bool(group)


@lru_cache(maxsize=4096)
def bare(heading: str) -> str:
    """A heading without its remarks and its unit, which leaves its period."""
    words = " ".join(without_unit(heading).replace("( )", " ").split())
    words = " ".join(_ASIDES.sub(" ", words).split())
    return heading if words == plain(heading) else re.sub(r"\( *\)", "", words).strip(" ,;-")


def not_actuals(labels: list[str]) -> str:
    """The warning about columns or rows that hold no actuals."""
    return message(
        "plans, shares, changes, trailing years or note numbers, so not loaded: {names}",
        names=some_of([repr(label) for label in dict.fromkeys(labels)], 20),
    )
