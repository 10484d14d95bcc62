"""Joins the records of one file that speak of the same thing, and refuses those that disagree."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ews.core.items import FLOW_ITEMS
from ews.core.messages import message
from ews.intake.problems import Problems


def merge(frames: Sequence[pd.DataFrame], key: list[str], problems: Problems) -> list[pd.DataFrame]:
    """Frames with one record a key, each with only the columns that its records' tables had.

    A column that a table lacks keeps its stored value, so it must not turn into an empty one here.
    """
    frames = [problems.sound(frame) for frame in frames]
    whole = frames[0] if len(frames) == 1 else pd.concat(frames)
    repeated = whole.duplicated(key, keep=False).to_numpy()
    if len(frames) == 1 and not repeated.any():
        return frames
    had = pd.concat([pd.DataFrame(True, frame.index, frame.columns) for frame in frames]).notna()
    had = had[whole.columns]
    if repeated.any():
        groups = whole[repeated].groupby(key, sort=False).ngroup()
        firsts = groups.index.to_series().groupby(groups).transform("first")
        records = _longest_flows(whole[repeated], firsts, problems)
        _reject_conflicts(records, firsts, key, problems)
        merged = records.groupby(firsts).first()
        had = pd.concat([had[~repeated], had[repeated].groupby(firsts).any()])
        whole = problems.sound(pd.concat([whole[~repeated], merged]))

    patterns = had.loc[whole.index].to_numpy() @ (1 << np.arange(had.shape[1]))
    return [alike.loc[:, had.loc[alike.index[0]].to_numpy()] for _, alike in whole.groupby(patterns)]


def _longest_flows(records: pd.DataFrame, firsts: pd.Series, problems: Problems) -> pd.DataFrame:
    """A report often gives the quarter and the year so far. The longer is kept: it gives the other back."""
    if "months" not in records:
        return records
    flows = [item for item in FLOW_ITEMS if item in records]
    has_flows = records[flows].notna().any(axis=1)
    months = records["months"].where(has_flows | ~has_flows.groupby(firsts).transform("any"))
    longest = months.groupby(firsts).transform("max")
    shorter = months < longest
    if (shorter & has_flows).any():
        problems.warn(
            message(
                "{shorter:,} statements come with flows over two spans; the longer is kept",
                shorter=(shorter & has_flows).sum(),
            )
        )
    records = records.assign(months=longest)
    records.loc[shorter, flows] = np.nan
    return records


def _reject_conflicts(records: pd.DataFrame, firsts: pd.Series, key: list[str], problems: Problems) -> None:
    """Nothing says which of two contradicting records is right, so neither is loaded."""
    values = records.drop(columns=key)
    conflicting = values.groupby(firsts).nunique() > 1
    conflicting = conflicting[conflicting.any(axis=1)]
    for first, members in firsts[firsts.isin(conflicting.index)].groupby(firsts):
        column = conflicting.loc[first].idxmax()
        for record in members.index:
            other = problems.place(members.index[1] if record == first else first, column)
            there = other._replace(column=None).locate("", "").removesuffix(": ")
            problems.reject(
                [record],
                column,
                message(
                    "the same {key} as {there}, with different values", key=" and ".join(key), there=there
                ),
            )
