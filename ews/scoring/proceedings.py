"""Which insolvency proceedings are open."""

import numpy as np
import pandas as pd

from ews.core.arrays import Flags, Ints, Labels
from ews.core.frames import Events
from ews.core.quarters import parse_quarter
from ews.ratios.panel import quarter_numbers

# An arrangement that nobody reports as ended is presumed over after this, if the company still files.
PROCEEDINGS_QUARTERS = 8
# Until the Restructuring Law, a bankruptcy could be an arrangement too.
BANKRUPTCY_IS_FINAL_FROM = parse_quarter("2016Q1")


def open_proceedings(
    quarter: int, companies: pd.Index, events: Events, last_filed: Ints, up_to_date: Flags
) -> Labels:
    """For each company, a text like "restructuring:2023Q1 bankruptcy:2024Q2", oldest first; or empty."""
    events = events[events["company_id"].isin(companies)].sort_values(["period", "kind"])
    rows = companies.get_indexer(events["company_id"])
    began = quarter_numbers(events["period"])
    ended = quarter_numbers(events["ended"].fillna(events["period"]))
    kinds = events["kind"].to_numpy(dtype=object)
    final = (kinds == "liquidation") | ((kinds == "bankruptcy") & (began >= BANKRUPTCY_IS_FINAL_FROM))
    presumed_end = began + PROCEEDINGS_QUARTERS
    still_files = up_to_date[rows] | (last_filed[rows] >= presumed_end)
    presumed_over = ~final & (quarter >= presumed_end) & still_files
    is_open = (began <= quarter) & ~np.where(events["ended"].notna(), quarter > ended, presumed_over)
    texts = np.full(len(companies), "", dtype=object)
    for row, kind, period in zip(rows[is_open], kinds[is_open], events["period"][is_open], strict=True):
        texts[row] = f"{texts[row]} {kind}:{period}".lstrip()
    return texts


def openings(proceedings: pd.Series, kind: str = r"\w+") -> pd.Series:
    """From such texts, the latest quarter in which proceedings of a kind opened; NaN if none is open."""
    periods = proceedings.dropna().astype("str").str.extract(rf".*\b{kind}:(\w+)", expand=False).dropna()
    return pd.Series(quarter_numbers(periods), periods.index, dtype=float).reindex(proceedings.index)
