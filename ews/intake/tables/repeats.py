"""Chooses among the parts of one sheet that repeat a line, such as a summary above the full statement."""

from contextlib import suppress

import pandas as pd

from ews.core.messages import message
from ews.intake.containers.sheets import Sheet
from ews.intake.layouts import IDENTITY, STATEMENT_PARTS, is_minor
from ews.intake.problems import Problems, some_of
from ews.intake.records import Place
from ews.intake.tables.remarks import SCOPES, is_consolidated
from ews.intake.tables.tidying import is_figure
from ews.intake.values.periods import period

_PART_OF = {item: part for part, items in STATEMENT_PARTS.items() for item in items}
_WHOSE = (*IDENTITY, "filed_as", "currency")


def scopes(sheet: Sheet, side: int, sections: dict[int, int], companies: pd.Series) -> pd.Series | None:
    """Each row's scope, "consolidated" or "standalone", by the last title of its own company.

    `companies` has each line's, by row. None if the sheet's titles speak alike for all its rows.
    """
    labels = pd.Series(map(" ".join, sheet.cells.iloc[:, : side + 1].to_numpy()), sheet.cells.index)
    said = labels.map(is_consolidated).map(SCOPES).dropna()
    # A line such as "Shares in non-consolidated entities" is no title.
    is_title = [row not in sections or not any(map(is_figure, sheet.cells.loc[row])) for row in said.index]
    said = said[is_title] if is_title else said
    if said.empty or (said.nunique() == 1 and companies.nunique() < 2):
        return None
    whose = companies.reindex(sheet.cells.index).bfill().ffill()  # a title belongs to the lines under it
    titles = said.reindex(sheet.cells.index).groupby(whose)
    only_scope = titles.transform("first").where(titles.transform("nunique") == 1)
    return titles.ffill().fillna(only_scope).fillna(SCOPES.get(is_consolidated(sheet.name or ""), ""))


def without_repeats(
    lines: pd.DataFrame, sections: dict[int, int], sheet: Sheet, problems: Problems
) -> pd.DataFrame:
    """Drops the cells that a fuller statement on the sheet also gives, and names those that differ.

    Where two are equally full, nothing is dropped, and `gather` refuses a contradiction.
    """
    cells = lines[(lines["text"] != "") & lines["item"].isin(_PART_OF)].fillna("")
    cells = cells.assign(run=cells["row"].map(_runs(cells, sections)), part=cells["item"].map(_PART_OF))
    if cells["run"].nunique() < 2:
        return lines
    cells["fullness"] = cells.groupby(["run", "part"])["item"].transform("nunique")
    cells["end"] = cells["period"].map({text: _end(text) for text in cells["period"].unique()})
    key = [*cells.columns.intersection(_WHOSE), "end", "item"]
    pairs = cells.reset_index(names="cell").merge(cells, on=key, suffixes=("", "_main"))
    # A more exact name outweighs a slightly fuller statement, and the user's own outweighs any.
    is_quoted = is_minor(pairs["fullness"], pairs["fullness_main"]) & (pairs["rank"] >= 0)
    is_lesser = (
        (pairs["fullness"] < pairs["fullness_main"])
        & (pairs["period"] == pairs["period_main"])
        & (pairs["rank"] >= pairs["rank_main"])
    )
    pairs = pairs[is_quoted | is_lesser]
    differing = pairs[pairs["text"] != pairs["text_main"]].drop_duplicates("row")
    if len(differing):
        named = [
            message(
                "{label!r} in row {row:d} (for row {main:d})",
                label=each.label,
                row=each.row,
                main=each.row_main,
            )
            for each in differing.itertuples()
        ]
        cause = message("passed over for the fuller statement: {names}", names=some_of(named))
        problems.warn(cause, Place(sheet.name))
    return lines.drop(pairs["cell"].unique())


def _runs(cells: pd.DataFrame, sections: dict[int, int]) -> dict[int, int]:
    """Numbers the statements of a sheet, by row: a section that repeats an item starts the next."""
    rows = cells.drop_duplicates("row").sort_values("row")
    runs: dict[int, int] = {}
    run, seen = 0, set[str]()
    for _, section in rows.groupby(rows["row"].map(sections)):
        if seen & set(section["item"]):
            run, seen = run + 1, set()
        seen |= set(section["item"])
        runs |= dict.fromkeys(section["row"], run)
    return runs


def _end(text: str) -> str:
    """A key for when a period ends, which is the same for "2024" and "31.12.2024"."""
    with suppress(ValueError):
        return str(period(text).end)
    return text
