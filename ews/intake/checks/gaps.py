"""Notices that an item which the score needs is missing while some of the file's lines went unrecognised."""

import re
from collections.abc import Iterable, Sequence

import pandas as pd

from ews.core.items import BALANCE_ITEMS
from ews.core.messages import message
from ews.intake.layouts import STATEMENT_PARTS
from ews.intake.problems import Doubt, some_of
from ews.intake.tables.names import quoted
from ews.intake.values.dates import plain

MOST_NAMED = 5
# What a label for each item would say. A line that says "per share" or the like is none of them.
_LOOKS_LIKE = {
    "total_assets": r"^(?:total|suma|razem|ogolem)$|aktyw|assets|bilansow|majat",
    "equity": r"kapital|fundusz|equity|zobowiaz|liabilit",
    "net_profit": r"zysk|strata|wynik|profit|loss|income|earnings|result",
    "revenue": r"^(?:total |net )*(?:przychod|sprzeda|obrot|revenue|sales|turnover)(?!.*(?:fin|odset|proce))",
    "operating_profit": r"(?:zysk|strata|wynik|profit|loss|inco|resul).*opera|operating (?:prof|loss|inc)",
    "current_assets": r"^(?:total |suma )?(?:aktyw\w+ (?:obrot|biez)|current assets)",
    "current_liabilities": r"^(?:total |suma )?(?:zobowiaza\w+ (?:krotko|biez)|current liabilit)",
}
_NO_AMOUNT = re.compile(r"na (?:jedna )?akcj|per share|marza|margin|wskaznik|ratio|%")
_PARTIAL = re.compile(r"pozostal|other|inne|non.?operating|ubiegl|zatrzym|niepodziel|retained|accumul")
_TOTAL = re.compile(r"total|razem|ogolem|suma|netto|\bnet\b")
# With none of these there is no score. The others only make it better.
_NEEDED = ("total_assets", "equity", "net_profit")
_OF_INCOME = STATEMENT_PARTS["income statement"]
_STAND_INS = {"equity": ("total_liabilities",)}


def items_in(frames: Iterable[pd.DataFrame]) -> set[str]:
    """The items that have a figure in any of the frames, or that follow from one."""
    items = {name for frame in frames for name in frame if frame[name].notna().any()}
    return items | {item for item, others in _STAND_INS.items() if items.intersection(others)}


def gaps_in(statements: Sequence[pd.DataFrame], unknown_lines: Sequence[str]) -> list[Doubt]:
    """A doubt for each missing item that one of the unrecognised lines may be."""
    if not statements or not unknown_lines:
        return []
    found, gaps = items_in(statements), []
    words = {label: plain(label) for label in unknown_lines if not _NO_AMOUNT.search(plain(label))}
    for item, looks in _LOOKS_LIKE.items():
        if item in found:
            continue
        alike = [label for label in words if re.search(looks, words[label])]
        whole = [label for label in reversed(alike) if not _PARTIAL.search(words[label])]
        whole.sort(key=lambda label: not _TOTAL.search(words[label]))
        # A balance sheet lacks a profit by nature, and the income statement may come in a file of its own.
        has_part = bool(found.intersection(BALANCE_ITEMS if item in BALANCE_ITEMS else _OF_INCOME))
        if item in _NEEDED and words and (has_part or len(whole) > 1):
            gaps.append(_gap(item, list(dict.fromkeys([*whole, *alike, *words]))))
        elif whole and has_part:
            gaps.append(_gap(item, whole))
    return gaps


def _gap(item: str, candidates: list[str]) -> Doubt:
    """The doubt about a missing item, with the likeliest lines first."""
    text = message(
        "no {item} was found, and the score needs it. These lines were not recognised: {names}; "
        "if one of them is {item}, name it with --mapping",
        item=item,
        names=some_of([quoted(label) for label in candidates], MOST_NAMED),
    )
    return Doubt(text, item)
