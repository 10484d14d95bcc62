"""Gathers a statement's scattered cells into one record."""

import pandas as pd

from ews.intake.containers.sheets import Sheet
from ews.intake.layouts import AMOUNTS, DETAILS
from ews.intake.problems import some_of
from ews.intake.records import Place, Records
from ews.intake.tables.surroundings import Setting
from ews.intake.values.numbers import UNKNOWN

LINE_NAMES = (*AMOUNTS, *DETAILS, "employees")
_OF_A_CELL = ["label", "text", "row"]


def gather(lines: pd.DataFrame, sheet: Sheet, setting: Setting) -> Records:
    """`lines` has a cell's `label`, `text` and `row`; its other columns say which statement it is of."""
    key = [name for name in lines if name not in _OF_A_CELL]
    found = {label: setting.names.ranked(label) or ("", 0) for label in lines["label"].unique()}
    lines = lines[lines["text"] != ""].fillna("")
    lines = lines.assign(
        record=lines.groupby(key, sort=False).ngroup(),
        item=lines["label"].map({label: name for label, (name, _) in found.items()}),
        rank=lines["label"].map({label: rank for label, (_, rank) in found.items()}),
    )
    firsts = lines.drop_duplicates("record").set_index("record")
    # "b.d." under the better name must not hide a figure under the other.
    lines["unknown"] = lines["text"].str.lower().isin(UNKNOWN)
    chosen = _best(lines, sheet, setting)

    def spread(column: str) -> pd.DataFrame:
        return chosen.pivot(index="record", columns="item", values=column).reindex(firsts.index)

    names = list(dict.fromkeys(name for name, _ in found.values() if name not in key))
    texts = spread("text").reindex(columns=names).astype("str").fillna("")
    return Records(
        "statements",
        pd.concat([firsts[key].astype("str"), texts], axis=1).rename_axis(columns=None),
        firsts["row"].to_numpy(),
        sheet.name,
        labels=dict(chosen.drop_duplicates("item")[["item", "label"]].to_numpy()),
        cell_rows=spread("row").fillna(0).astype(int),
        headings=firsts.get("period"),
    )


def _best(lines: pd.DataFrame, sheet: Sheet, setting: Setting) -> pd.DataFrame:
    """One cell for each record and item."""
    cell = ["record", "item"]
    lines = lines.sort_values(["unknown", "rank"]).drop_duplicates([*cell, "text"])
    repeated = lines.duplicated(cell)
    chosen = lines[~repeated]
    rivals = lines[repeated & ~lines["unknown"]].merge(chosen, on=cell, suffixes=("", "_chosen"))
    tied = rivals["rank"] == rivals["rank_chosen"]
    for rival in rivals[tied].drop_duplicates("row").itertuples():
        setting.problems.add(
            f"{rival.label!r} gives {rival.item} as {rival.text}, but row {rival.row_chosen} gives "
            f"{rival.text_chosen}; remove one, or ignore it with --mapping",
            Place(sheet.name, rival.row, getattr(rival, "period", None)),
        )
    passed = [
        f"{rival.label!r} (for {rival.label_chosen!r})"
        for rival in rivals[~tied].drop_duplicates("label").itertuples()
    ]
    if passed:
        setting.problems.warn(f"passed over for a more exact name: {some_of(passed)}", Place(sheet.name))
    return chosen
