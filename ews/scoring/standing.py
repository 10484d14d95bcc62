"""Who can be scored at a moment, from which statement, and why the others cannot."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ews.core.arrays import Days, Flags, Ints, Labels
from ews.core.filing_calendar import Moment
from ews.core.frames import Events, OpenSignals
from ews.core.quarters import format_quarter
from ews.core.signals import MERGED
from ews.core.vocabulary import LEVELS, Status
from ews.ratios.filings import FILINGS, Schedule
from ews.ratios.history import RatioHistory
from ews.ratios.panel import latest_column
from ews.scoring.levels import ranks_of
from ews.scoring.proceedings import open_proceedings
from ews.scoring.signals import NONE_OPEN, floors, listed

# A score is carried for a year from the day on which the next statement was due.
LONGEST_DELAY = 4
# In quarters: a year to the next annual statement, two quarters to file it, and that delay.
OLDEST_BASIS = 4 + 2 + LONGEST_DELAY
PROFIT_RATIOS = ("roa", "operating_roa")
ESSENTIAL_RATIOS = (*PROFIT_RATIOS, "leverage")


@dataclass(frozen=True)
class Standing:
    """Each company's status at a moment, and the statement that its score rests on.

    Apart from `rows` and `columns`, each array covers every company in the history.
    """

    quarter: int
    status: Labels
    rows: Ints  # the companies that get a score: the scored, and those carrying their last one
    columns: Ints  # for each of those, the statement that the score rests on
    # The same two for statements that no score rests on, but whose warning signs count: a later balance
    # sheet that cannot be scored, or the latest of a company that has no score.
    unscored: tuple[Ints, Ints]
    last_period: Ints  # of the latest statement, scored or not; 0 if the history holds none
    filing: Ints  # a position in FILINGS
    next_period: Ints
    due: Days  # of that next statement; NaT if the history holds none before it
    overdue: Flags
    proceedings: Labels
    changes_on: Days  # the next day on which time alone changes any of this
    signals: OpenSignals = field(default_factory=NONE_OPEN.copy)
    trusted: RatioHistory | None = None  # of some companies, without their doubted statements

    def at_basis(self, array: NDArray[Any]) -> NDArray[Any]:
        """From an array by company and quarter, the values of the statements that the scores rest on."""
        return array[self.rows, self.columns]

    def ages(self, history: RatioHistory) -> Ints:
        """The age of each score's statement, in quarters."""
        return np.maximum(self.quarter - history.quarters.start - self.columns, 0)

    def table(self, companies: pd.Index) -> pd.DataFrame:
        """Each company's status, proceedings, signals and filing calendar, as columns of the scores."""
        calendar = {
            "filing": np.array(list(map(str, FILINGS)))[self.filing],
            "next_period": list(map(format_quarter, self.next_period)),
            "due": self.due.astype(str),
        }
        table = pd.DataFrame(calendar, companies, dtype="str")[~np.isnat(self.due)].reindex(companies)
        return table.assign(
            status=self.status,
            proceedings=self.proceedings,
            signals=listed(self.signals, minor_too=True),
            last_period=pd.array(
                [format_quarter(each) if each else None for each in self.last_period], "str"
            ),
        )

    def with_floors(self, levels: pd.Series) -> pd.Series:
        """Every company's level, lifted to the floor that its signals set.

        So one with no score may get a level too. One in proceedings does not, since those say more.
        """
        floor = floors(self.signals, levels.index)
        lifted = (floor > ranks_of(levels).fillna(0)) & (self.proceedings == "")
        return levels.astype(object).mask(lifted, np.array(LEVELS, dtype=object)[floor])


def carried_until(due: Days) -> Days:
    """The last day on which a score is carried, if the next statement was due on `due`."""
    months = due.astype("datetime64[M]")
    return (months + 3 * LONGEST_DELAY).astype("datetime64[D]") + (due - months)


def is_scorable(history: RatioHistory) -> Flags:
    """By company and quarter, whether the statement gives leverage and a ratio of profit."""
    known = {name: ~np.isnan(history.values[:, :, index]) for index, name in enumerate(history.variables)}
    return known["leverage"] & np.any([known[name] for name in PROFIT_RATIOS if name in known], axis=0)


def _shows_equity(history: RatioHistory) -> Flags:
    """By company and quarter, whether the statement gives equity, or both assets and liabilities."""
    items = history.items
    return ~np.isnan(items["equity"]) | ~np.isnan(items["total_assets"] - items["total_liabilities"])


def _day_after_the_next(limits: Days, day: np.datetime64) -> Days:
    """For each column of `limits`, the day after the first that has not passed; NaT if all have."""
    return np.fmin.reduce(np.where(limits >= day, limits + 1, np.datetime64("NaT")))


def standing_at(
    moment: Moment,
    history: RatioHistory,
    schedule: Schedule,
    events: Events,
    has_filed: Flags,
    is_outside: Flags | bool = False,
    signals: OpenSignals = NONE_OPEN,
) -> Standing:
    """Works out each company's status at a moment, and which statement to score.

    `has_filed` also covers statements too old to be in the history.
    """
    column, start = moment.latest - history.quarters.start, history.quarters.start
    last_filed = latest_column(history.filed)[:, column]
    basis = latest_column(is_scorable(history))[:, column]
    (next_period, due), (after_basis, basis_due) = schedule.next_due(last_filed), schedule.next_due(basis)

    # A comparison with NaT is false, so a company with no such statement is neither in time nor carried.
    day, overdue_day = np.datetime64(moment.day), np.datetime64(moment.overdue_day)
    last_period = np.where(last_filed >= 0, last_filed + start, 0)
    proceedings = open_proceedings(moment.latest, history.companies, events, last_period, due >= day)
    # A company that was merged away owes no statement, and keeps its last score as long as any other.
    is_merged = history.companies.isin(signals.loc[signals["signal"] == MERGED, "company_id"])
    has_stopped = ~(carried_until(due) >= day)
    reasons = {
        Status.IN_PROCEEDINGS: proceedings != "",
        Status.NO_STATEMENTS: ~has_filed,
        Status.MERGED: is_merged & has_stopped,
        Status.STOPPED_FILING: has_stopped,
        Status.SCORED: ((basis_due >= day) | is_merged) & (basis >= 0) & (last_period < after_basis),
        Status.INCOMPLETE: basis < last_filed,
    }
    status = np.select(list(reasons.values()), [str(reason) for reason in reasons], str(Status.LATE))
    still_files = (proceedings == "") & has_filed & ~has_stopped
    has_basis = still_files & (carried_until(basis_due) >= day)
    status = np.where(still_files & is_outside, str(Status.OUTSIDE_MODEL), status)
    has_score = has_basis & ~np.asarray(is_outside)
    with_equity = latest_column(_shows_equity(history))[:, column]
    rows = np.flatnonzero(has_score)
    unscored = np.flatnonzero(still_files & (~has_score | (with_equity > basis)))
    limits = [due, due + (day - overdue_day), carried_until(due), basis_due, carried_until(basis_due)]
    return Standing(
        quarter=moment.quarter,
        status=status.astype(object),
        rows=rows,
        columns=basis[rows],
        unscored=(unscored, np.where(with_equity >= 0, with_equity, last_filed)[unscored]),
        last_period=last_period,
        filing=schedule.filing[np.arange(len(status)), last_filed],
        next_period=next_period,
        due=np.where(is_merged, np.datetime64("NaT"), due),
        overdue=(due < overdue_day) & ~is_merged,
        proceedings=proceedings,
        changes_on=_day_after_the_next(np.array(limits), day),
        signals=signals,
    )
