"""Joins the records of one file that speak of the same thing, and refuses those that disagree."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ews.core.currencies import USUAL
from ews.core.items import FLOW_ITEMS
from ews.core.messages import message
from ews.intake.layouts import KEYS
from ews.intake.problems import Problems, some_of


def merge(
    frames: Sequence[pd.DataFrame], key: list[str], problems: Problems, currency: str | None = None
) -> list[pd.DataFrame]:
    """Frames with one record a key, each with only the columns that its records' tables had.

    A column that a table lacks keeps its stored value, so it must not turn into an empty one here.
    """
    frames = [problems.sound(frame) for frame in frames]
    if key == KEYS["statements"]:
        frames = _in_one_currency(_of_one_scope(frames, problems), key, currency, problems)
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

    # One bit for each column, so that records with the same columns get the same number.
    patterns = had.loc[whole.index].to_numpy() @ (1 << np.arange(had.shape[1]))
    return [alike.loc[:, had.loc[alike.index[0]].to_numpy()] for _, alike in whole.groupby(patterns)]


def _of_one_scope(frames: list[pd.DataFrame], problems: Problems) -> list[pd.DataFrame]:
    """Drops a group's figures where the file also has the company's own."""
    if not any("filed_as" in frame for frame in frames):
        return frames
    rows = pd.concat(frame.reindex(columns=["company_id", "filed_as"]) for frame in frames)
    of_group = rows["filed_as"].astype("str").str.startswith("consolidated")
    dropped = rows[of_group & rows["company_id"].isin(rows.loc[~of_group, "company_id"])]
    if len(dropped):
        problems.warn(
            message(
                "standalone figures are read, and not the consolidated ones, of {names}; --sheet, or "
                "a file of their own, loads those",
                names=some_of(dropped["company_id"].unique()),
            )
        )
    return _without(frames, dropped.index)


def _in_one_currency(
    frames: list[pd.DataFrame], key: list[str], asked: str | None, problems: Problems
) -> list[pd.DataFrame]:
    """Keeps each statement in one currency: that asked for, or else the usual one, or else the first."""
    if not any("currency" in frame for frame in frames):
        return frames
    rows = pd.concat(frame.reindex(columns=[*key, "currency"]) for frame in frames).dropna()
    if rows["currency"].nunique() > 1:
        order = rows["currency"].map({USUAL: 1, asked: 0}).fillna(2).sort_values(kind="stable")
        chosen = rows.loc[order.index].groupby(key)["currency"].transform("first")
        other = rows["currency"] != chosen.reindex(rows.index)
        if other.any():
            problems.warn(
                message(
                    "figures in {names} repeat those in another currency, so not loaded; --currency chooses",
                    names=some_of(rows.loc[other, "currency"].unique()),
                )
            )
        frames, rows = _without(frames, rows.index[other]), rows[~other]
    if asked and (rows["currency"] == asked).any():
        problems.applied.add("currency")
    if asked and len(others := rows.loc[rows["currency"] != asked, "currency"].unique()):
        problems.overrule("currency", message("the file has amounts in {names}", names=some_of(others)))
    return frames


def _without(frames: list[pd.DataFrame], records: pd.Index) -> list[pd.DataFrame]:
    """The frames without these records. One frame always stays, even if empty."""
    kept = [frame[~frame.index.isin(records)] for frame in frames] if len(records) else frames
    return [frame for frame in kept if len(frame)] or kept[:1]


def _longest_flows(records: pd.DataFrame, firsts: pd.Series, problems: Problems) -> pd.DataFrame:
    """Keeps the flows over the longest span, where a report gives the quarter and the year so far.

    The longer gives the other back.
    """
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
    """Rejects all the records of a key that contradict each other, since nothing says which is right."""
    values = records.drop(columns=key)
    conflicting = values.groupby(firsts).nunique() > 1
    conflicting = conflicting[conflicting.any(axis=1)]
    for first, members in firsts[firsts.isin(conflicting.index)].groupby(firsts):
        column = conflicting.loc[first].idxmax()
        for record in members.index:
            other = problems.place(members.index[1] if record == first else first, column)
            there = other._replace(column=None).named()
            problems.reject(
                [record],
                column,
                message(
                    "the same {key} as {there}, with different values", key=" and ".join(key), there=there
                ),
            )
