"""The cell that each value of a preview came from."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from ews.intake.layouts import LOSSES
from ews.intake.problems import Problems

# The lines that an item may have been read from, where the file has none of its own name.
_STAND_INS = {profit: loss for loss, profit in LOSSES.items()} | {
    "total_assets": "total_funding",
    "equity": "parent_equity",
}


def origins(
    preview: pd.DataFrame, read: Sequence[pd.DataFrame], key: list[str], problems: Problems
) -> pd.DataFrame:
    """A frame shaped like the preview, with the name of the cell that gave each value.

    `read` holds the records before those of one key were merged.
    """
    found = pd.DataFrame("", preview.index, preview.columns)
    for frame in read:
        frame = frame[frame["company_id"].isin(preview["company_id"])]
        pairs = preview[key].reset_index(names="shown").merge(frame[key].reset_index(names="record"))
        for shown, record in pairs[["shown", "record"]].to_numpy():
            for name in preview.columns.intersection(frame.columns):
                value, shown_value = frame.at[record, name], preview.at[shown, name]
                is_shown = pd.notna(value) and pd.notna(shown_value) and value == shown_value
                if is_shown and not found.at[shown, name]:
                    found.at[shown, name] = _cell_of(record, name, value, problems)
    return found


def _cell_of(record: int, name: str, value: Any, problems: Problems) -> str:
    """The cell of an item's own line, or else of its stand-in. For a loss, the line of losses comes first."""
    own, stand_in = problems.cell(record, name), problems.cell(record, _STAND_INS.get(name, name))
    is_loss = name in LOSSES.values() and value < 0
    return (stand_in or own) if is_loss else (own or stand_in)
