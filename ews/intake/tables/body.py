"""Tells the rows of data under a header from notes, totals, plans and misshapen lines."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ews.core.messages import message
from ews.intake.containers.sheets import Sheet
from ews.intake.layouts import IDENTITY, TIMING
from ews.intake.problems import some_of
from ews.intake.records import Place
from ews.intake.tables.book import Book
from ews.intake.tables.captions import is_unit
from ews.intake.tables.header import Header
from ews.intake.tables.remarks import bare, is_plan, is_trailing_year, not_actuals, titles_a_plan
from ews.intake.values.dates import plain
from ews.intake.values.numbers import is_unknown

_NOTE = re.compile(
    r"[*#¹²³]|```|[0-9a-z]\) |\([0-9]+ (?:rows?|wiersz)"
    r"|(?:zrodlo|uwag[ai]|objasnienia|legenda|source|notes?|opracowanie|wygenerowano)\b"
)
_TOTAL = re.compile(
    r"(?:razem|suma|suma koncowa|ogolem|lacznie|srednia|total|totals|grand total|sum|average):?"
)
DATING = (*TIMING, "due")
WORDS_OF_A_SENTENCE = 4
MOST_SCENARIOS = 1000


def body_under(
    sheet: Sheet, header: Header, book: Book, needed: Sequence[str] = DATING
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The rows of data, and the rows of notes. Totals and repeats of the header are neither.

    A row is only ever set aside if it lacks its company, or has none of the `needed` columns filled.
    """
    below = sheet.cells.iloc[header.position + 1 :]
    first_named = next(at for at, name in enumerate(header.names) if name)
    suspect = _may_be_no_data(sheet, header, needed, first_named)
    notes, totals = [], []
    for row, cells in zip(below.index[suspect], below[suspect].to_numpy().tolist(), strict=True):
        filled = [plain(cell) for cell in cells if cell]
        wordy = len(" ".join(filled).split()) >= WORDS_OF_A_SENTENCE and cells[0] and len(filled) == 1
        if _TOTAL.fullmatch(filled[0]):
            totals.append(row)
        elif _NOTE.match(filled[0]) or wordy or is_units_row(cells):
            notes.append(row)
    same_start = below[below[first_named] == sheet.cells.iloc[header.position, first_named]]
    repeats = same_start.index[(same_start == sheet.cells.iloc[header.position]).all(axis=1)]
    if skipped := sorted([*notes, *totals]):
        book.problems.warn(
            message("rows taken for notes or totals, so not loaded: {names}", names=some_of(skipped)),
            Place(sheet.name),
        )
    aside = [*skipped, *repeats]
    return (below.drop(aside) if aside else below), below.loc[notes]


def _may_be_no_data(sheet: Sheet, header: Header, needed: Sequence[str], first_named: int) -> pd.Series:
    """Which rows under the header lack something that a record has, and so may be notes or totals."""
    below = sheet.cells.iloc[header.position + 1 :]
    groups = [[at for at, name in enumerate(header.names) if name in group] for group in (IDENTITY, needed)]
    suspect = pd.Series(False, below.index)
    for group in filter(None, groups):
        suspect |= (below[group] == "").all(axis=1)
    if sheet.widths is not None:
        suspect |= sheet.widths[header.position + 1 :] < _named_width(header)
    if all(groups):
        return suspect
    # Where a title gives the company or the period, only its shape or its word gives such a row away.
    if len(header.known) > 1:
        suspect |= (below != "").sum(axis=1) == 1
    return suspect | below[first_named].str.lower().str.fullmatch(_TOTAL.pattern + "|ogółem")


def is_units_row(cells: list[str] | pd.Series) -> bool:
    """Whether every filled cell names a unit, such as "tys. zł" or "%"."""
    filled = [cell for cell in cells if not is_unknown(cell)]
    return bool(filled) and all(
        is_unit(cell) or re.fullmatch(r"[(\[].{1,12}[)\]]|[%$€]|szt\.?|os\.?|osoby", cell) for cell in filled
    )


def _named_width(header: Header) -> int:
    """The number of columns up to the last that has a label."""
    return max(at for at, label in enumerate(header.labels) if label) + 1


def misshapen_rows(sheet: Sheet, header: Header, body: pd.DataFrame) -> dict[int, tuple[str, list[str]]]:
    """The cause and the cells of each line of text with too few or too many cells, by position.

    Its values may have slid into the wrong columns.
    """
    if sheet.widths is None or body.empty:
        return {}
    widths = pd.Series(sheet.widths, sheet.cells.index)[body.index].to_numpy()
    named, stated = _named_width(header), sheet.widths[header.position]
    fitting = (widths >= named) & (widths <= stated)
    # Some programs end every row but the header with a separator.
    usual = Counter(widths.tolist()).most_common(1)[0][0] if not fitting.all() else stated
    if usual == stated + 1 and (widths != stated).all():
        fitting |= (widths == usual) & (body[stated] == "").to_numpy()
    return {
        int(at): (
            message("{widths:d} cells, but the header has {stated:d}", widths=widths[at], stated=stated),
            body.iloc[at, : widths[at]].tolist(),
        )
        for at in np.flatnonzero(~fitting)
    }


def actual_rows(sheet: Sheet, header: Header, body: pd.DataFrame, book: Book) -> pd.DataFrame:
    """The body without the rows that their period, or a column such as "Scenario", calls a plan."""
    for at, name in enumerate(header.names):
        if name not in (None, "kind", *TIMING) or len(texts := body[at].unique()) > MOST_SCENARIOS:
            continue
        if name in TIMING:
            plans = [text for text in texts if is_plan(text) or is_trailing_year(text)]
        else:
            plans = list(filter(titles_a_plan, texts))
        if plans:
            book.problems.warn(not_actuals(plans), Place(sheet.name, column=header.labels[at]))
            body = body[~body[at].isin(plans)]
        if name in TIMING and (marked := {text: bare(text) for text in texts if bare(text) != text}):
            body = body.copy()
            body[at] = body[at].replace(marked)
    return body
