"""Turns ageing lists into arrears: the net debt that is overdue, and what a corrected list takes back."""

from dataclasses import dataclass, field
from itertools import chain

import pandas as pd

from ews.core.frames import Signals
from ews.core.messages import message
from ews.intake.checks.desks import Desk, with_ledgers
from ews.intake.layouts import KEYS
from ews.intake.problems import Problems, some_of
from ews.intake.reading import Reading

LIST = ["source", "date"]


@dataclass
class AgeingLists:
    """Turns the ageing lists of one command into arrears.

    Files that share no invoice may be parts of one list.
    """

    desk: Desk | None = None
    _invoices: dict[tuple[str, str], set[tuple[str, str]]] = field(default_factory=dict)

    def read(self, frames: list[Signals], reading: Reading) -> tuple[pd.DataFrame, list[Signals]]:
        """Nets a file's invoices, and gives its whole lists and its frames of signals.

        A list has its `source`, `date` and `portfolio`, and whether it `replaces` one of its day. The frames
        lose the invoices that are in order.
        """
        records = pd.Index(chain(*reading.ageing_lists))
        frames = [
            with_ledgers(frame, self.desk, reading.problems) if frame.index.isin(records).any() else frame
            for frame in frames
        ]
        listed = pd.concat(map(reading.problems.sound, frames)).reindex(records).dropna(subset="date")
        is_whole = len(listed) == len(records)
        if not is_whole:
            reading.problems.warn(
                message("the ageing list has rejected rows, so no invoice is taken as paid")
            )
        lists = [
            (*key, rows["portfolio"].iloc[0], self._replaces(key, rows))
            for key, rows in listed.groupby(LIST)
            if is_whole
        ]
        listed["amount"] = listed["amount"].mask(_repeats_invoices(listed), 0)
        owed = _net_amounts(listed)
        in_order = listed.index[~((listed["days"] > 0) & (owed > 0)).fillna(False).astype(bool)]
        frames = [
            frame[~frame.index.isin(in_order)].drop(columns=["portfolio", "is_total"], errors="ignore")
            for frame in frames
        ]
        for frame in frames:
            if "amount" in frame:
                frame["amount"] = owed.reindex(frame.index).fillna(frame["amount"])
        return pd.DataFrame(lists, columns=[*LIST, "portfolio", "replaces"]), frames

    def _replaces(self, key: tuple[str, str], rows: Signals) -> bool:
        """Notes a list's invoices, and tells whether it corrects its day's list or only continues it."""
        invoices = set(zip(rows["company_id"], rows["reference"], strict=True))
        earlier = self._invoices.get(key)
        is_another_part = earlier is not None and earlier.isdisjoint(invoices)
        self._invoices[key] = invoices | (earlier or set())
        return not is_another_part


def _repeats_invoices(listed: Signals) -> pd.Series:
    """Which rows are totals, as on a summary sheet, in a list that also has their invoices."""
    is_total = listed.reindex(columns=["is_total"])["is_total"].eq(True)
    has_invoices = (~is_total).groupby([listed[name] for name in ("company_id", *LIST)]).transform("any")
    # The summary may call its debtors by other names.
    excess = listed["amount"].where(is_total, -listed["amount"]).groupby([listed[name] for name in LIST])
    return is_total & (has_invoices | (excess.transform("sum").round(3).eq(0) & ~is_total.all()))


def _net_amounts(invoices: Signals) -> pd.Series:
    """What is owed on each invoice after credit notes.

    A credit note cancels an invoice of its own amount. Any other is set off against the oldest debts.
    """
    owed, debtor = invoices["amount"].copy(), ["company_id", *LIST]
    has_credit = (owed < 0).groupby([invoices[name] for name in debtor]).transform("any").astype(bool)
    for _, own in invoices[has_credit].sort_values("days", ascending=False).groupby(debtor):
        debts, ages, credit = own.loc[own["amount"] > 0, "amount"].to_dict(), own["days"].fillna(0), 0.0
        for note, amount in own.loc[own["amount"] < 0, "amount"].items():
            if alike := [record for record, debt in debts.items() if debt == -amount]:
                debts[min(alike, key=lambda record: abs(ages[record] - ages[note]))] = 0
            else:
                credit -= amount
        for record, debt in debts.items():
            owed[record], credit = round(max(debt - credit, 0), 6), max(credit - debt, 0)
    return owed


def taken_back(lists: pd.DataFrame, frames: list[Signals], known: Signals, problems: Problems) -> Signals:
    """The known invoices that a corrected list of the same day no longer has, as owing nothing."""
    key = KEYS["signals"]
    earlier = known.merge(lists.loc[lists["replaces"].astype(bool), LIST].astype("str")).set_index(key)
    gone = earlier[~earlier.index.isin(pd.concat(frames).set_index(key).index)].reset_index()
    if len(debtors := gone.loc[gone["amount"] != 0, "company_id"].unique()):
        problems.warn(
            message(
                "this replaces the ageing list of the same day, which had further overdue invoices of "
                "{names}; if the two are of different ledgers, name those in a column source",
                names=some_of(debtors),
            )
        )
    return gone[key].assign(amount=0.0)
