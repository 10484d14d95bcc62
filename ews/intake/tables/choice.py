"""Which tables of a file are read: the sheets chosen, and each of two that stand side by side."""

import re
from dataclasses import replace

from ews.core.items import ITEMS
from ews.core.messages import message
from ews.intake.containers.sheets import Sheet
from ews.intake.problems import some_of
from ews.intake.records import Place
from ews.intake.tables.remarks import titles_a_plan
from ews.intake.tables.surroundings import Setting
from ews.intake.tables.vendors import NOTORIA_SHEETS


def chosen_sheets(sheets: list[Sheet], setting: Setting) -> list[Sheet]:
    problems, asked = setting.problems, setting.options.sheets
    known = {(sheet.name or "").casefold(): sheet for sheet in sheets}
    if asked and not sheets[0].name:
        problems.overrule("sheet", message("the file has no sheets"))
    elif asked:
        if missing := [name for name in asked if name.casefold() not in known]:
            names = some_of([repr(sheet.name) for sheet in sheets], 20)
            raise problems.refuse(
                message("there is no sheet {name!r}; there are {names}", name=missing[0], names=names)
            )
        problems.applied.add("sheet")
        return [sheet for name, sheet in known.items() if name in map(str.casefold, asked)]

    kept = []
    for sheet in sheets:
        titles = [sheet.name or "", *(row[0] for row in setting.preamble(sheet) if not any(row[1:]))]
        if any(map(titles_a_plan, titles)):
            problems.warn(message("a plan or a forecast, so not loaded"), Place(sheet.name))
        else:
            kept.append(sheet)
    if not kept:
        raise problems.refuse(message("the file holds a plan or a forecast, and only actuals are loaded"))
    filled = [
        name for name in NOTORIA_SHEETS if (own := known.get(name.casefold())) and _has_amounts(own, setting)
    ]
    if len(filled) > 1:
        problems.warn(
            message(
                "sheet {sheet} is read, and not {names}. Q is quarterly, Y yearly, S standalone and "
                "C consolidated; --sheet chooses another",
                sheet=filled[0],
                names=some_of(filled[1:]),
            )
        )
    return [sheet for sheet in kept if not filled or sheet.name not in set(NOTORIA_SHEETS) - {filled[0]}]


def _has_amounts(sheet: Sheet, setting: Setting) -> bool:
    return any(
        setting.names.of(cell) in ITEMS and re.search("[1-9]", "".join(row[at + 1 :]))
        for row in sheet.top()
        for at, cell in enumerate(row[:4])
    )


def side_by_side(sheet: Sheet, setting: Setting) -> list[Sheet]:
    """Assets beside liabilities become two tables, each under the titles of both."""
    top = sheet.top()
    lines = {at: rows for at in range(min(len(top[0]), 40)) if (rows := _item_rows(top, at, setting))}
    lines = {at: rows for at, rows in lines.items() if len(rows) > 1 or any(map(_is_figure, top[rows[0]]))}
    for left, right in zip(lines, list(lines)[1:], strict=False):
        figures = [row for row in lines[left] if any(map(_is_figure, top[row][left + 1 : right]))]
        if not figures or not any(any(map(_is_figure, top[row][right + 1 :])) for row in lines[right]):
            continue
        rest = sheet.cells.iloc[:, right:].set_axis(range(len(top[0]) - right), axis=1).copy()
        for at, row in enumerate(top[: min(lines[left][0], lines[right][0])]):
            if not any(row[right:]) and len(filled := list(filter(None, row))) <= 2:
                rest.iloc[at, 0] = ": ".join(cell.rstrip(":") for cell in filled)
        # A column such as "Lp." that stands before both tables is, the second time, no part of the first.
        numbered = left > 0 and any(row[right - 1] == row[left - 1] != "" for row in top[: lines[left][0]])
        halves = (sheet.cells.iloc[:, : right - numbered], 0), (rest, right)
        first, second = (
            replace(
                sheet,
                cells=cells[(cells != "").any(axis=1)],
                widths=None,
                first_column=sheet.first_column + at,
            )
            for cells, at in halves
        )
        return [first, *side_by_side(second, setting)]
    return [sheet]


def _item_rows(top: list[list[str]], column: int, setting: Setting) -> list[int]:
    return [at for at, row in enumerate(top) if setting.is_amount(row[column])]


def _is_figure(cell: str) -> bool:
    return bool(re.fullmatch(r"[-−(]?[0-9][0-9 \xa0.,e]*\)?", cell))
