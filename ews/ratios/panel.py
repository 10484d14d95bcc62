"""Statements laid out as (company, quarter) arrays."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ews.core.arrays import Flags, Floats, Ints
from ews.core.frames import Statements
from ews.core.quarters import parse_quarter


def quarter_numbers(periods: pd.Series) -> Ints:
    codes, distinct = pd.factorize(periods)
    return np.array([parse_quarter(period) for period in distinct], dtype=np.int64)[codes]


@dataclass(frozen=True)
class Panel:
    """Each statement sits in the column of the quarter it ends in. NaN is unknown."""

    quarters: range
    months: Ints  # covered by the statement's flows; 0 where there is no statement
    items: dict[str, Floats]

    @classmethod
    def of(
        cls, statements: Statements, companies: pd.Index, quarters: range, items: Sequence[str]
    ) -> "Panel":
        """Statements of other companies or quarters are left out, which is what rules out look-ahead."""
        rows = companies.get_indexer(statements["company_id"])
        columns = quarter_numbers(statements["period"]) - quarters.start
        inside = (rows >= 0) & (columns >= 0) & (columns < len(quarters))
        shape = (len(companies), len(quarters))

        def spread(column: str, absent: float) -> Floats:
            values = np.full(shape, absent)
            if column in statements:
                values[rows[inside], columns[inside]] = statements[column].to_numpy(dtype=float)[inside]
            return values

        months = spread("months", 0.0).astype(np.int64)
        return cls(quarters, months, {item: spread(item, np.nan) for item in items})


def latest_column(present: Flags) -> Ints:
    """For every cell, the latest column at or before it where `present` holds, or -1."""
    return np.maximum.accumulate(np.where(present, np.arange(present.shape[1]), -1), axis=1)
