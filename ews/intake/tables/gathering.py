"""Gathers a statement's scattered cells into one record."""

from collections.abc import Iterable
from typing import Any

import pandas as pd

from ews.core.messages import message
from ews.intake.containers.sheets import Sheet
from ews.intake.layouts import AMOUNTS, CHECK_LINES, DETAILS
from ews.intake.problems import some_of
from ews.intake.records import Place, Records
from ews.intake.tables.book import Book
from ews.intake.tables.captions import names_currency, stated_currencies, stated_units
from ews.intake.tables.names import BY_PATTERN, fold
from ews.intake.tables.remarks import SCOPES, is_consolidated
from ews.intake.values.dates import day
from ews.intake.values.numbers import UNKNOWN

LINE_NAMES = (*AMOUNTS, *CHECK_LINES, *DETAILS, "employees")
_OF_A_CELL = ["label", "item", "rank", "text", "row", "column"]


def of_heading(text: str) -> dict[str, str]:
    """What a column's heading says of all its amounts. It tells apart two columns of one period."""
    units, currencies = stated_units([text]), stated_currencies([text])
    said = {
        "unit": str(units.pop()) if len(units) == 1 else "",
        "currency": currencies.pop() if len(currencies) == 1 else "",
        "filed_as": SCOPES.get(is_consolidated(text), ""),
    }
    return {name: value for name, value in said.items() if value}


def bare_currencies(headings: Iterable[str]) -> list[str]:
    """The currencies that stand in headings with no scale, to count among the captions.

    "zł" over a column says ones only if no title gives a scale.
    """
    words = (word for text in headings if not stated_units([text]) for word in text.split())
    return sorted(set(filter(names_currency, words)))


def gather(lines: pd.DataFrame, sheet: Sheet, book: Book) -> Records:
    """Makes a record for each statement out of single cells.

    `lines` has a cell's `label`, `text`, `row` and `column`, and perhaps the label's `item` and `rank`. Its
    other columns say which statement the cell is of.
    """
    key = [name for name in lines if name not in _OF_A_CELL]
    if "item" not in lines:
        lines = _with_items(lines, book)
    names = [name for name in lines["item"].unique() if name not in key]
    lines = lines[lines["text"] != ""].fillna("")
    lines = lines.assign(record=lines.groupby(key, sort=False).ngroup())
    firsts = lines.drop_duplicates("record").set_index("record")
    # "b.d." under the better name must not hide a figure under the other.
    lines["unknown"] = lines["text"].str.lower().isin(UNKNOWN)
    chosen = _best(lines, sheet, book)

    _refuse_mixed_units(chosen, sheet, book)

    def spread(column: str) -> pd.DataFrame:
        return chosen.pivot(index="record", columns="item", values=column).reindex(firsts.index)

    texts = spread("text").reindex(columns=names).astype("str").fillna("")
    for name in texts.columns.intersection(["unit", "currency"]):
        if len(said := set(texts[name]) - {""}) == 1:
            texts[name] = said.pop()
    return Records(
        "statements",
        pd.concat([firsts[key].astype("str"), texts], axis=1).rename_axis(columns=None),
        firsts["row"].to_numpy(),
        sheet.name,
        labels=dict(chosen.drop_duplicates("item")[["item", "label"]].to_numpy()),
        cell_rows=spread("row").fillna(0).astype(int),
        cell_columns=spread("column").fillna(0).astype(int) + sheet.first_column,
        headings=firsts.get("period"),
    )


def _with_items(lines: pd.DataFrame, book: Book) -> pd.DataFrame:
    """Adds the `item` that each label names, and its `rank`."""
    found = {label: book.names.ranked(label) or ("", 0) for label in lines["label"].unique()}
    return lines.assign(
        item=lines["label"].map({label: name for label, (name, _) in found.items()}),
        rank=lines["label"].map({label: rank for label, (_, rank) in found.items()}),
    )


def _refuse_mixed_units(chosen: pd.DataFrame, sheet: Sheet, book: Book) -> None:
    """Adds a fault for each item whose labels name different units."""
    for item, labels in chosen.drop_duplicates("label").groupby("item")["label"]:
        if len(labels) < 2:
            continue
        units = {(*stated_units([label]), names_currency(label)) for label in labels}
        if len(units - {(False,)}) > 1:  # a label that names no unit fits any
            cause = message(
                "{item} comes in several units: {names}; give each its own table",
                item=item,
                names=some_of([repr(label) for label in labels]),
            )
            book.problems.add(cause, Place(sheet.name))


def _best(lines: pd.DataFrame, sheet: Sheet, book: Book) -> pd.DataFrame:
    """Chooses the cell with the most exact label for each record and item. A tie is a fault."""
    cell = ["record", "item"]
    # A statement is known from its first publication, though a vendor also dates its restatements.
    first = lines["item"] == "published"
    lines = lines.assign(day=lines.loc[first, "text"].map(_day))
    lines = lines.sort_values(["unknown", "rank", "day", "row"]).drop_duplicates([*cell, "text"])
    repeated = lines.duplicated(cell)
    chosen = lines[~repeated]
    differs = repeated & ~lines["unknown"] & lines["day"].isna() & ~lines["item"].isin(CHECK_LINES)
    conflicts = lines[differs].merge(chosen, on=cell, suffixes=("", "_chosen"))
    # One pattern fits many labels, so a tie among those is no contradiction: the first line is read.
    is_certain = (conflicts["rank"] < BY_PATTERN) | (conflicts["label"] == conflicts["label_chosen"])
    tied = (conflicts["rank"] == conflicts["rank_chosen"]) & is_certain
    for conflict in conflicts[tied].drop_duplicates("row").itertuples():
        place = Place(sheet.name, conflict.row, getattr(conflict, "period", None))
        book.problems.add(_contradiction(conflict), place)
    passed = [
        message("{label!r} (for {label_chosen!r})", label=conflict.label, label_chosen=conflict.label_chosen)
        for conflict in conflicts[~tied].drop_duplicates("label").itertuples()
    ]
    if passed:
        book.problems.warn(
            message("passed over for a more exact name: {names}", names=some_of(passed)), Place(sheet.name)
        )
    return chosen


def _contradiction(conflict: Any) -> str:
    """The fault of two equally exact cells that give one item different values, with advice."""
    if conflict.row == conflict.row_chosen:
        advice = message("two columns have this period, so correct a heading or remove a column")
    elif fold(conflict.label) == fold(conflict.label_chosen):
        advice = message("remove or rename one")  # a mapping goes by the label, so it would ignore both
    else:
        advice = message("remove one, or ignore it with --mapping")
    return message(
        "{label!r} gives {item} as {text}, but row {row_chosen} gives {text_chosen}; {advice}",
        advice=advice,
        label=conflict.label,
        item=conflict.item,
        text=conflict.text,
        row_chosen=conflict.row_chosen,
        text_chosen=conflict.text_chosen,
    )


def _day(text: str) -> float | None:
    """A date as a number to sort by, or None if it does not read."""
    try:
        return day(text).toordinal()
    except ValueError:
        return None
