"""Which signals are open on a day, and the floor that they set under a level."""

from collections.abc import Mapping
from datetime import date

import numpy as np
import pandas as pd

from ews.core.arrays import Days, Flags, Ints
from ews.core.frames import OpenSignals, Signals
from ews.core.signals import AGEING_LIST, SignalRule
from ews.core.vocabulary import LEVEL_RANKS, LEVELS
from ews.ratios.filings import as_days
from ews.scoring.levels import ranks_of

Policy = Mapping[str, SignalRule]
KEY = ["company_id", "signal"]
NONE_OPEN = pd.DataFrame(
    {
        **{name: pd.Series(dtype="str") for name in (*KEY, "level", "date", "renewed")},
        **{
            name: pd.Series(dtype=kind)
            for name, kind in (("is_minor", bool), ("days", "Int64"), ("amount", float))
        },
    }
)


def _rules(signals: Signals, policy: Policy) -> dict[str, SignalRule]:
    """A kind that is no longer declared is still shown."""
    return {kind: policy.get(kind, SignalRule()) for kind in signals["signal"].unique()}


def lapses_on(signals: Signals, policy: Policy) -> Days:
    """A lifetime counts from when the signal became known, so that late news is still news."""
    lifetimes = signals["signal"].map(
        {kind: rule.lifetime_days for kind, rule in _rules(signals, policy).items()}
    )
    start = np.maximum(as_days(signals["date"]), as_days(signals["known"]))
    return start + lifetimes.to_numpy(np.int64).astype("timedelta64[D]")


def is_open(signals: Signals, policy: Policy, day: date, known_by: date | None) -> Flags:
    on, by = np.datetime64(day), np.datetime64(known_by or date.max)
    ended = (as_days(signals["ended"]) <= on) & ~(as_days(signals["ended_known"]) > by)
    begun = (as_days(signals["date"]) <= on) & (as_days(signals["known"]) <= by)
    return begun & ~ended & (on < lapses_on(signals, policy))


def open_signals(signals: Signals, policy: Policy, day: date, known_by: date | None) -> OpenSignals:
    """A row for each company and kind."""
    if signals.empty or (rows := signals[is_open(signals, policy, day, known_by)]).empty:
        return NONE_OPEN
    rules = _rules(rows, policy)
    rows = rows.assign(rank=_own_ranks(rows, rules)).sort_values("rank", ascending=False, kind="stable")
    # The most overdue come first, so each floor is tested on the amounts that are at least that overdue.
    owed = rows["amount"].fillna(np.finfo(np.float32).max).groupby([rows[name] for name in KEY]).cumsum()
    least = rows["signal"].map({kind: rule.least_amount for kind, rule in rules.items()})
    only_shown = rows["signal"].map(
        {kind: rule.level == "none" and not rule.over_days for kind, rule in rules.items()}
    )
    matters = (only_shown.astype(bool) | (rows["rank"] > 0)) & (owed.round(9) >= least)
    is_listed = rows["source"].fillna("").str.startswith(AGEING_LIST)
    rows = rows.assign(
        rank=rows["rank"].where(matters, 0),
        is_minor=~matters,
        date=as_days(rows["date"]),
        renewed=as_days(rows["known"].where(matters & ~is_listed)),
    )
    groups = rows.groupby(KEY)
    found = groups.agg({"rank": "max", "is_minor": "all", "date": "min", "renewed": "max", "days": "max"})
    return found.assign(
        level=found.pop("rank").map(dict(enumerate(LEVELS[1:], 1))).astype("str"),
        amount=groups["amount"].sum(min_count=1).round(6),
        **{name: found[name].dt.strftime("%Y-%m-%d") for name in ("date", "renewed")},
    ).reset_index()[list(NONE_OPEN)]


def _own_ranks(rows: Signals, rules: Policy) -> Ints:
    ranks, days = np.zeros(len(rows), np.int64), rows["days"].to_numpy(float, na_value=np.nan)
    for kind, rule in rules.items():
        own = np.full(len(rows), LEVEL_RANKS.get(rule.level, 0))
        if rule.over_days:
            reached = [(days > limit) * LEVEL_RANKS.get(level, 0) for level, limit in rule.over_days.items()]
            own = np.where(np.isnan(days), own, np.max(reached, axis=0))
        ranks = np.where(rows["signal"] == kind, own, ranks)
    return ranks


def floors(found: OpenSignals, companies: pd.Index) -> Ints:
    ranks = ranks_of(found["level"]).groupby(found["company_id"]).max()
    return ranks.reindex(companies).fillna(0).to_numpy(np.int64)


def flags_by_kind(found: OpenSignals, companies: pd.Index) -> dict[str, Flags]:
    """Minor ones are left out."""
    return {
        kind: companies.isin(rows["company_id"]) for kind, rows in found[~found["is_minor"]].groupby("signal")
    }


def turning_days(signals: Signals, policy: Policy) -> pd.DataFrame:
    """`company_id`, and as `known` each day on which a signal may open or close."""
    days = [as_days(signals[name]) for name in ("date", "known", "ended", "ended_known")]
    days.append(lapses_on(signals, policy))
    return pd.concat(
        pd.DataFrame({"company_id": signals["company_id"].array, "known": each}) for each in days
    )


def listed(found: OpenSignals, minor_too: bool = False) -> pd.Series:
    """By company, its kinds separated by spaces."""
    found = found if minor_too else found[~found["is_minor"].astype(bool)]
    return (found["signal"] + " ").groupby(found["company_id"]).sum().astype("str").str.strip()
