"""A labelled sample: each row is a statement, and whether insolvency followed within a year."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from ews.core.arrays import Flags, Floats, Ints
from ews.core.quarters import format_quarter
from ews.ratios.cases import Cases

HORIZON = 4


@dataclass(frozen=True)
class Sample:
    """`table` has a row for each case.

    Its columns are `company_id`, `quarter`, `failed`, `quarters_left` until the next event, `weight`,
    `sector`, `pkd`, `legal_form`, `lifting_sign` and the number of `signs`.
    """

    table: pd.DataFrame
    cases: Cases
    items: Mapping[str, Floats] = field(default_factory=dict)
    left_out: Mapping[str, int] = field(default_factory=dict)  # statements, by reason

    def __len__(self) -> int:
        return len(self.table)

    @property
    def failed(self) -> Flags:
        return self.table["failed"].to_numpy(dtype=bool)

    @property
    def quarter(self) -> Ints:
        return self.table["quarter"].to_numpy(dtype=np.int64)

    @property
    def weight(self) -> Floats:
        return self.table["weight"].to_numpy(dtype=float)

    @property
    def events(self) -> int:
        """Failed companies: a quarterly filer gives four rows for one failure."""
        return self.table.loc[self.failed, "company_id"].nunique()

    @property
    def span(self) -> tuple[str, str]:
        return format_quarter(self.quarter.min()), format_quarter(self.quarter.max())

    def take(self, rows: Flags | Ints) -> "Sample":
        return replace(self, table=self.table.iloc[rows].reset_index(drop=True), cases=self.cases.take(rows))

    def between(self, first: float, last: float) -> "Sample":
        return self.take((self.quarter >= first) & (self.quarter <= last))

    def known_before(self, quarter: int) -> "Sample":
        """The statements whose whole year of outcome lies before the quarter."""
        return self.take(self.quarter + HORIZON < quarter)

    def with_items(self) -> pd.DataFrame:
        """The table with every item, and as `<item>_before` its value a year earlier."""
        rows, (before, now) = self.cases.rows, self.cases.steps[:, -2:].T
        columns = {}
        for item, values in self.items.items():
            columns[item] = values[rows, now]
            columns[f"{item}_before"] = np.where(before >= 0, values[rows, before], np.nan)
        return self.table[["company_id", "quarter", "failed", "sector", "pkd", "legal_form"]].assign(
            **columns
        )

    @property
    def independence(self) -> float:
        """The weight that makes four quarterly statements before one failure count as one case."""
        return self.events / self.failed.sum()
