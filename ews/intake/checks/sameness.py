"""Tells whether a row corrects a signal or event that is known, or is a fact of its own."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import pandas as pd

from ews.core.frames import Events, Signals
from ews.core.messages import message
from ews.core.signals import NO_SOURCE
from ews.intake.layouts import KEYS
from ews.intake.problems import Problems

Event = dict[str, Any]
RESTRUCTURING_ENDS = "end of restructuring"  # as a row's kind, until the event that it ends is found
_UNSOURCED = [name for name in KEYS["signals"] if name != "source"]
_OF_AN_EVENT = ["company_id", "period", "kind", "date", "ended", "ended_on", "source", "reference"]


def _with_source(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows with a `source`, which is NO_SOURCE where they name none."""
    return rows.assign(source=rows.reindex(columns=["source"])["source"].astype("str").fillna(NO_SOURCE))


def signals_named(rows: Signals, known: Signals) -> Signals:
    """Gives each signal its whole key, so that it corrects a known one or stands beside it.

    Those of two sources are two facts. A row that names no source and brings no amount of its own speaks of
    the one signal that it fits.
    """
    rows, known = _with_source(rows), _with_source(known)
    if known.empty:
        return rows

    def found(among: Signals, key: list[str], name: str) -> pd.Series:
        return rows[key].merge(among[[*dict.fromkeys([*key, name])]], "left", key)[name].set_axis(rows.index)

    alone, amount = known.drop_duplicates(_UNSOURCED, keep=False), rows.reindex(columns=["amount"])["amount"]
    fits = (rows["source"] == NO_SOURCE) & (amount.isna() | (amount == found(alone, _UNSOURCED, "amount")))
    rows["source"] = found(alone, _UNSOURCED, "source").where(fits).fillna(rows["source"])
    if "days" in rows:  # emptied, they would lower the floor
        rows["days"] = rows["days"].fillna(found(known, KEYS["signals"], "days").astype("Int64"))
    return rows


def events_named(rows: Events, known: Events) -> Events:
    """Gives each event its whole key, in which `reference` numbers those of one kind and quarter.

    Another day in the quarter corrects the first, unless the earlier proceedings had ended by then.
    """
    rows, openings = _with_source(rows), defaultdict(list)
    for _, event in _each(_with_source(known)):
        openings[event["company_id"], event["period"], event["kind"]].append(event)
    names = {}
    for record, event in sorted(_each(rows), key=lambda pair: pair[1]["date"] or ""):
        others = openings[event["company_id"], event["period"], event["kind"]]
        same = [other for other in others if other["date"] == event["date"]]
        same = same or [other for other in others if not _are_apart(event, other)]
        last = max((int(other["reference"]) for other in same or others), default=0)
        event["reference"] = str(last if same else last + 1)
        sources = {other["source"] for other in others if other["reference"] == event["reference"]}
        if event["source"] not in sources and len(sources) == 1 and NO_SOURCE in (*sources, event["source"]):
            event["source"] = sources.pop()
        names[record] = event["source"], event["reference"]
        others[:] = [other for other in others if (other["source"], other["reference"]) != names[record]]
        others.append(event)
    table = pd.DataFrame(list(names.values()), list(names), ["source", "reference"], dtype="str")
    return rows.assign(source=table["source"], reference=table["reference"])


def all_named(frames: list[Events], known: Events, problems: Problems) -> list[Events]:
    """Fills in the `source` and `reference` that tell one file's events apart, table by table.

    Rows that only end a restructuring are taken out. A last table then holds what they have ended.
    """
    endings = pd.concat(frame[frame["kind"] == RESTRUCTURING_ENDS] for frame in frames)
    frames = [frame[frame["kind"] != RESTRUCTURING_ENDS] for frame in frames]
    named = events_named(pd.concat(frames), known)
    frames = [
        frame.drop(columns="source", errors="ignore").join(named[["source", "reference"]]) for frame in frames
    ]
    ended = _ended_by(endings, [event for rows in (known, named) for _, event in _each(rows)], problems)
    return [*frames, ended] if len(ended) else frames


def _ended_by(endings: Events, events: list[Event], problems: Problems) -> Events:
    """The restructurings that these rows end, with their ends filled in.

    Each row ends the latest restructuring before it, unless that has an end, or another named source.
    """
    by_company: dict[str, dict[tuple[str, ...], Event]] = defaultdict(dict)
    for event in events:
        if event["kind"] == "restructuring":
            by_company[event["company_id"]][event["period"], event["reference"], event["source"]] = event
    rows = {}
    for record, end in sorted(
        _each(_with_source(endings)), key=lambda pair: (pair[1]["period"], pair[1]["date"] or "")
    ):
        earlier = {key: event for key, event in by_company[end["company_id"]].items() if _may_end(end, event)}
        if not earlier:
            cause = message(
                "it ends a restructuring that is not loaded, so it is passed over; load the opening first"
            )
            problems.warn(cause, problems.place(record))
        elif not (event := earlier[max(earlier)])["ended"]:
            event |= {"ended": end["period"], "ended_on": end["date"]}
            rows[record] = event
    table = pd.DataFrame(list(rows.values()), list(rows), _OF_AN_EVENT, dtype="str")
    return table.drop(columns="date")


def _may_end(end: Event, event: Event) -> bool:
    """Whether an ending comes no earlier than an event, and from no other named source."""
    is_before = event["period"] <= end["period"] and (event["date"] or "") <= (end["date"] or "9")
    return is_before and (end["source"] == event["source"] or NO_SOURCE in (end["source"], event["source"]))


def _each(events: Events) -> Iterator[tuple[Any, Event]]:
    """Each event's record, and its fields as text or None."""
    table = events.reindex(columns=_OF_AN_EVENT).astype(object)
    for record, values in zip(table.index, table.where(table.notna(), None).to_numpy().tolist(), strict=True):
        yield record, {name: value and str(value) for name, value in zip(_OF_AN_EVENT, values, strict=True)}


def _are_apart(one: Event, other: Event) -> bool:
    """Whether the earlier of two dated events had ended before the later one opened."""
    if not (one["date"] and other["date"]):
        return False
    earlier, later = sorted((one, other), key=lambda event: event["date"])
    return earlier["ended"] == earlier["period"] and (earlier["ended_on"] or "") <= later["date"]
