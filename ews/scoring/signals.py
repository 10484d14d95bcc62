"""Which signals are open on a day, and the floor that they set under a level."""

import json
from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import date
from typing import TypeAlias

import numpy as np
import pandas as pd

from ews.core.arrays import Days, Flags, Ints
from ews.core.frames import OpenSignals, Signals
from ews.core.signals import AGEING_LIST, NO_SOURCE, SignalRule
from ews.core.vocabulary import LEVEL_RANKS, LEVELS
from ews.ratios.filings import as_days
from ews.scoring.levels import ranks_of

Policy = Mapping[str, SignalRule]
Age = tuple[int | None, float | None]  # days past due, and the amount that is so overdue
When: TypeAlias = date | pd.Series | None  # a day, or each company's own; None is later than any
KEY = ["company_id", "signal"]
NEVER = np.datetime64(date.max)
MOST_AGES = 4
NONE_OPEN = pd.DataFrame(
    {
        **{name: pd.Series(dtype="str") for name in (*KEY, "level", "date", "ages")},
        **{
            name: pd.Series(dtype=kind)
            for name, kind in (("is_minor", bool), ("days", "Int64"), ("amount", float))
        },
    }
)


def as_read(signals: Signals) -> Signals:
    """Stored rows as they are used: `known` is by default the date, and `source` may be empty."""
    source = signals["source"]
    return signals.assign(
        known=signals["known"].fillna(signals["date"]), source=source.mask(source == NO_SOURCE)
    )


def _of_the_rule(signals: Signals, policy: Policy, name: str) -> pd.Series:
    """One field of each signal's rule. A kind that is no longer declared is still shown."""
    rules = {kind: policy.get(kind, SignalRule()) for kind in signals["signal"].unique()}
    return signals["signal"].map({kind: getattr(rule, name) for kind, rule in rules.items()})


def is_listed(signals: Signals) -> Flags:
    """Which signals are invoices of an ageing list."""
    return signals["source"].fillna("").str.startswith(AGEING_LIST).to_numpy(dtype=bool)


def lapses_on(signals: Signals, policy: Policy) -> Days:
    """The day on which each signal lapses if nobody ends it.

    A lifetime counts from when the signal became known, so that late news is still news. An invoice has none:
    that no list has come does not mean that it was paid.
    """
    lifetimes = _of_the_rule(signals, policy, "lifetime_days").to_numpy(np.int64).astype("timedelta64[D]")
    start = np.maximum(as_days(signals["date"]), as_days(signals["known"]))
    return np.where(is_listed(signals), NEVER, start + lifetimes)


def closes_on(signals: Signals, policy: Policy, known_by: When) -> Days:
    """The first day on which each signal is no longer open, as far as is known."""
    is_unknown = as_days(signals["ended_known"]) > _of_each(signals, known_by)
    return np.fmin(np.where(is_unknown, NEVER, as_days(signals["ended"])), lapses_on(signals, policy))


def _of_each(signals: Signals, day: When) -> Days:
    """A day for each signal: the one given, or its company's own."""
    if isinstance(day, pd.Series):
        return as_days(signals["company_id"].map(day))
    return np.full(len(signals), NEVER if day is None else np.datetime64(day))


def is_open(signals: Signals, policy: Policy, day: When, known_by: When) -> Flags:
    """Which signals were open on `day`, going by what was known by `known_by`."""
    on, by = _of_each(signals, day), _of_each(signals, known_by)
    begun = (as_days(signals["date"]) <= on) & (as_days(signals["known"]) <= by)
    return begun & (on < closes_on(signals, policy, known_by))


def open_signals(signals: Signals, policy: Policy, day: When, known_by: When) -> OpenSignals:
    """The signals open on a day, summed into a row for each company and kind with the floor that it sets."""
    if signals.empty or (rows := signals[is_open(signals, policy, day, known_by)]).empty:
        return NONE_OPEN
    rows = rows.assign(rank=own_ranks(rows, policy)).sort_values("rank", ascending=False, kind="stable")
    # The most overdue come first, so each floor is tested on the amounts that are at least that overdue.
    owed = rows["amount"].fillna(np.finfo(np.float32).max).groupby([rows[name] for name in KEY]).cumsum()
    may_count = _of_the_rule(rows, policy, "is_only_shown").astype(bool) | (rows["rank"] > 0)
    matters = may_count & (owed.round(9) >= _of_the_rule(rows, policy, "least_amount"))
    groups = rows.assign(
        floor=rows["rank"].where(matters, 0), is_minor=~matters, date=as_days(rows["date"])
    ).groupby(KEY)
    found = groups.agg({"floor": "max", "is_minor": "all", "date": "min", "days": "max"})
    return found.assign(
        level=found.pop("floor").map(dict(enumerate(LEVELS[1:], 1))).astype("str"),
        amount=groups["amount"].sum(min_count=1).round(6),
        date=found["date"].dt.strftime("%Y-%m-%d"),
        ages=pd.array(list(map(_ages_by_kind(rows).get, found.index)), dtype="str"),
    ).reset_index()[list(NONE_OPEN)]


def _ages_by_kind(rows: Signals) -> dict[tuple[str, str], str]:
    """The result of `by_age` as JSON, for the companies and kinds whose amounts differ in age."""
    debts = defaultdict(list)
    rows = rows[[*KEY, "days", "amount", "rank"]]
    for company_id, kind, *debt in rows.astype(object).where(rows.notna(), None).to_numpy().tolist():
        debts[company_id, kind].append(debt)
    return {key: json.dumps(ages) for key, own in debts.items() if len(ages := by_age(own)) > 1}


def by_age(debts: Iterable[tuple[int | None, float | None, int]]) -> list[Age]:
    """Sums debts by their days past due, the oldest first. A debt is its days, amount and rank.

    Where there are many ages, there is one sum for each floor, with the days of its oldest debt.
    """
    debts = list(debts)
    has_many = len({days for days, *_ in debts}) > MOST_AGES
    bands = defaultdict(list)
    for days, amount, rank in debts:
        bands[days is None, rank if has_many else days].append((days, amount))
    ages = []
    for band in bands.values():
        known = [days for days, _ in band if days is not None]
        amounts = [amount for _, amount in band if amount is not None]
        ages.append((int(max(known)) if known else None, round(sum(amounts), 6) if amounts else None))
    return sorted(ages, key=lambda age: -(age[0] or 0))


def own_ranks(rows: Signals, policy: Policy) -> Ints:
    """For each signal, the rank of the lowest level that its kind and days allow, whatever its amount."""
    ranks, days = np.zeros(len(rows), np.int64), rows["days"].to_numpy(float, na_value=np.nan)
    for kind in rows["signal"].unique():
        rule = policy.get(kind, SignalRule())
        own = np.full(len(rows), LEVEL_RANKS.get(rule.level, 0))
        if rule.over_days:
            reached = [
                np.where(days > limit, LEVEL_RANKS.get(level, 0), 0)
                for level, limit in rule.over_days.items()
            ]
            own = np.where(np.isnan(days), own, np.max(reached, axis=0))
        ranks = np.where(rows["signal"] == kind, own, ranks)
    return ranks


def floors(found: OpenSignals, companies: pd.Index) -> Ints:
    """The rank of the highest floor that each company's open signals set; 0 if they set none."""
    ranks = ranks_of(found["level"]).groupby(found["company_id"]).max()
    return ranks.reindex(companies).fillna(0).to_numpy(np.int64)


def flags_by_kind(found: OpenSignals, companies: pd.Index) -> dict[str, Flags]:
    """For each kind of signal, which of the companies have one open. Minor ones are left out."""
    return {
        kind: companies.isin(rows["company_id"]) for kind, rows in found[~found["is_minor"]].groupby("signal")
    }


def turning_days(signals: Signals, policy: Policy) -> pd.DataFrame:
    """Each day on which a signal may open or close, as rows of `company_id` and `known`."""
    days = [as_days(signals[name]) for name in ("date", "known", "ended", "ended_known")]
    lapses = lapses_on(signals, policy)
    days.append(np.where(lapses == NEVER, np.datetime64("NaT"), lapses))
    return pd.concat(
        pd.DataFrame({"company_id": signals["company_id"].array, "known": each}) for each in days
    )


def listed(found: OpenSignals, minor_too: bool = False) -> pd.Series:
    """The kinds of each company's open signals, separated by spaces."""
    found = found if minor_too else found[~found["is_minor"].astype(bool)]
    return (found["signal"] + " ").groupby(found["company_id"]).sum().astype("str").str.strip()
