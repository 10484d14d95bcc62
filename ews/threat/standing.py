"""Who can be scored in a quarter, from which statement, and why the others cannot."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ews.arrays import Flags, Floats, Ints, Labels
from ews.ratios.history import RatioHistory
from ews.ratios.panel import latest_column, quarter_numbers
from ews.vocabulary import Status

LONGEST_DELAY = 4
PROCEEDINGS_QUARTERS = 8
PROFIT_RATIOS = ("roa", "operating_roa")
ESSENTIAL_RATIOS = (*PROFIT_RATIOS, "leverage")


@dataclass(frozen=True)
class Standing:
    quarter: int
    status: Labels  # for every company in the history
    rows: Ints  # the companies that get a score: the scored, and those carrying their last one
    columns: Ints  # for each of those, the statement that the score rests on

    def at_basis(self, array: NDArray[Any]) -> NDArray[Any]:
        return array[self.rows, self.columns]


def standing_in(quarter: int, history: RatioHistory, events: pd.DataFrame, has_filed: Flags) -> Standing:
    """`has_filed` also covers statements too old to be in the history."""
    column = quarter - history.quarters.start
    known = {name: ~np.isnan(history.values[:, :, index]) for index, name in enumerate(history.variables)}
    scorable = known["leverage"] & np.any([known[name] for name in PROFIT_RATIOS if name in known], axis=0)
    last_filed = latest_column(history.filed)[:, column]
    basis = latest_column(scorable)[:, column]

    def quarters_overdue(statement: Ints) -> Floats:
        due = statement + history.interval[np.arange(len(statement)), statement]
        return np.where(statement >= 0, column - due + 1, np.inf)

    filing_delay, basis_delay = quarters_overdue(last_filed), quarters_overdue(basis)
    last_filed_quarter = np.where(last_filed >= 0, last_filed + history.quarters.start, 0)
    in_proceedings = _in_proceedings(
        quarter, history.companies, events, last_filed_quarter, filing_delay <= 0
    )
    reasons = {
        Status.IN_PROCEEDINGS: in_proceedings,
        Status.NO_STATEMENTS: ~has_filed,
        Status.SCORED: basis_delay <= 0,
        Status.STOPPED_FILING: filing_delay > LONGEST_DELAY,
        Status.INCOMPLETE: basis < last_filed,
    }
    status = np.select(list(reasons.values()), [str(reason) for reason in reasons], str(Status.LATE))
    rows = np.flatnonzero(
        ~in_proceedings & (basis_delay <= LONGEST_DELAY) & (status != Status.STOPPED_FILING)
    )
    return Standing(quarter, status.astype(object), rows, basis[rows])


def _in_proceedings(
    quarter: int, companies: pd.Index, events: pd.DataFrame, last_filed: Ints, up_to_date: Flags
) -> Flags:
    events = events[events["company_id"].isin(companies)]
    rows = companies.get_indexer(events["company_id"])
    began = quarter_numbers(events["period"])
    ended = quarter_numbers(events["ended"].fillna(events["period"]))
    presumed_end = began + PROCEEDINGS_QUARTERS
    still_files = up_to_date[rows] | (last_filed[rows] >= presumed_end)
    over = np.where(events["ended"].notna(), quarter > ended, (quarter >= presumed_end) & still_files)
    flags = np.zeros(len(companies), dtype=bool)
    flags[rows[(began <= quarter) & ~over]] = True
    return flags
