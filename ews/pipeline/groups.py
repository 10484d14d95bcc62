"""A run's aggregates: as stored, or summed anew from the companies that a limited connection sees."""

from collections.abc import Sequence

import pandas as pd

from ews.aggregates.scope import ECONOMY
from ews.aggregates.statistics import aggregate
from ews.core.vocabulary import GROUPINGS, PKD_GROUPINGS
from ews.outlook.blending import Blending, built_in
from ews.outlook.uncertainty import group_outlooks
from ews.scoring.signals import listed
from ews.store import reporting, runs
from ews.store.database import Connection
from ews.store.limits import limit_of
from ews.store.runs import Run

SUMMED = (
    *("company_id", "status", "sector", "total_assets", "risk", "krs", "nip"),
    *(f"pkd_{grouping}" for grouping in PKD_GROUPINGS),
    *(name + when for name in ("threat", "pd", "level") for when in ("", "_ahead")),
)
KEY = ["grouping", "code"]


def summed(
    scores: pd.DataFrame, open_signals: pd.DataFrame, groupings: Sequence[str] = GROUPINGS
) -> pd.DataFrame:
    return aggregate(scores.assign(signals=scores["company_id"].map(listed(open_signals))), groupings)


def groups_of(
    connection: Connection, run: Run, outlooks: bool = True, groupings: Sequence[str] = GROUPINGS
) -> pd.DataFrame:
    """By grouping and code. A limited connection sums only the `groupings`."""
    if limit_of(connection) is None:
        return reporting.groups_of(connection, run)
    scores = runs.read_result(connection, run.id, "scores", SUMMED)
    table = summed(scores, runs.read_result(connection, run.id, "open_signals"), groupings).set_index(KEY)
    if not outlooks:
        return table
    documents = runs.read_result(connection, run.id, "blendings")["document"]
    blending = Blending.model_validate_json(documents.item()) if len(documents) else built_in()
    ahead = group_outlooks(
        scores, runs.read_result(connection, run.id, "outlooks"), blending.shared_error, groupings
    )
    return table.join(ahead.set_index(KEY))


def whole_of(connection: Connection, run: Run) -> pd.Series:
    return groups_of(connection, run, groupings=["all"]).loc[ECONOMY.key]


def group_history(connection: Connection, chosen: Sequence[Run], grouping: str, code: str) -> pd.DataFrame:
    """One group's aggregates by quarter."""
    if limit_of(connection) is None:
        return reporting.group_history(connection, chosen, grouping, code)
    tables = (
        groups_of(connection, run, False, [grouping]).reset_index().assign(quarter=run.quarter)
        for run in chosen
    )
    table = pd.concat(tables).set_index("quarter")
    return table[(table["grouping"] == grouping) & (table["code"] == code)]
