"""Labelled samples from the public data sets: each row is a statement and what followed within a year."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.io import arff

from ews.arrays import Flags, Floats, Ints
from ews.models.lstm import YEARS
from ews.ratios.catalogue import RATIOS
from ews.ratios.history import ratio_history, yearly_steps
from ews.ratios.panel import quarter_numbers

# Attr6, 9, 21, 22, 24 and 27 give the label away through how rows were recorded, so none is here.
UCI_COLUMNS = {
    "roa": "Attr1",
    "leverage": "Attr2",
    "working_capital": "Attr3",
    "current_ratio": "Attr4",
    "operating_roa": "Attr7",
    "equity_cover": "Attr8",
    "debt_cover": "Attr26",
}
UCI_LOG_ASSETS, UCI_TURNOVER = "Attr29", "Attr36"


@dataclass(frozen=True)
class Sample:
    variables: tuple[str, ...]
    sequences: Floats  # (rows, years, variables), the statement itself last
    failed: Flags
    company: Ints
    quarter: Ints
    size: Floats  # (rows, 2): logarithms of total assets and revenue

    def ratio(self, name: str) -> Floats:
        return self.sequences[:, -1, self.variables.index(name)]

    def ratios(self, names: Sequence[str]) -> Floats:
        return self.yearly_ratios(names)[:, -1]

    def yearly_ratios(self, names: Sequence[str]) -> Floats:
        return self.sequences[:, :, [self.variables.index(name) for name in names]]

    def years(self, first: int, last: int) -> "Sample":
        return self.take((self.quarter // 4 >= first) & (self.quarter // 4 <= last))

    def take(self, rows: Flags | Ints) -> "Sample":
        arrays = [field.name for field in fields(self) if field.name != "variables"]
        return replace(self, **{name: getattr(self, name)[rows] for name in arrays})


def _log_size(total_assets: Floats, revenue: Floats) -> Floats:
    return np.log(np.column_stack([total_assets, np.fmax(revenue, total_assets / 1000)]))


def sample_from_statements(statements: pd.DataFrame, events: pd.DataFrame) -> Sample:
    """Leaves out statements with no profit or leverage, and those from a company's first event onwards."""
    companies = pd.Index(statements["company_id"].unique()).sort_values()
    periods = quarter_numbers(statements["period"])
    history = ratio_history(statements, companies, range(periods.min(), periods.max() + 1), list(RATIOS))
    first_event = (
        events.assign(quarter=quarter_numbers(events["period"])).groupby("company_id")["quarter"].min()
    )
    quarters_left = first_event.reindex(companies).fillna(np.inf).to_numpy()[:, None] - history.quarters

    essentials = history.values[:, :, [history.variables.index(name) for name in ("roa", "leverage")]]
    usable = ~np.isnan(essentials).any(axis=2) & (history.total_assets > 0) & (quarters_left > 0)
    rows, columns = np.nonzero(usable)
    return Sample(
        variables=history.variables,
        sequences=yearly_steps(history, rows, columns, YEARS),
        failed=quarters_left[usable] <= 4,
        company=rows,
        quarter=columns + history.quarters.start,
        size=_log_size(history.total_assets[usable], history.revenue[usable]),
    )


def read_statement_sample(folder: Path) -> Sample:
    statements = pd.read_csv(next(folder.glob("statements.csv*")), dtype={"company_id": str})
    events = pd.read_csv(folder / "events.csv", dtype={"company_id": str})
    return sample_from_statements(statements.assign(months=statements.get("months", 3)), events)


def read_uci_sample(path: Path) -> Sample:
    """One statement a company, so earlier years are unknown. Duplicate and incomplete rows are dropped."""
    table = pd.DataFrame(arff.loadarff(path)[0]).drop_duplicates()
    table = table.dropna(subset=[*UCI_COLUMNS.values(), UCI_LOG_ASSETS, UCI_TURNOVER])
    sequences = np.full((len(table), YEARS, len(RATIOS)), np.nan)
    for index, (name, ratio) in enumerate(RATIOS.items()):
        if name in UCI_COLUMNS:
            sequences[:, -1, index] = ratio.clip(table[UCI_COLUMNS[name]].to_numpy())
    total_assets = 10 ** table[UCI_LOG_ASSETS].to_numpy()
    return Sample(
        variables=tuple(RATIOS),
        sequences=sequences,
        failed=(table["class"] == b"1").to_numpy(),
        company=np.arange(len(table)),
        quarter=np.zeros(len(table), dtype=np.int64),
        size=_log_size(total_assets, total_assets * table[UCI_TURNOVER].to_numpy()),
    )
