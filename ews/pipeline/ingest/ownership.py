"""Keeps the files of a user who is limited to portfolios within them."""

from collections.abc import Iterable, Sequence
from typing import Any

import pandas as pd

from ews.core.errors import EwsError
from ews.core.messages import joined, message
from ews.intake.layouts import FROM_STATEMENTS
from ews.intake.problems import NOTHING_STORED
from ews.pipeline.ingest.loader import Loader
from ews.store import inputs, loading
from ews.store.changes import changed_companies
from ews.store.database import Connection

_LAST_QUARTER = "2099Q4"


def companies_of_others(connection: Connection, portfolios: Sequence[str]) -> set[str]:
    """Those in no portfolio too."""
    if not portfolios:
        return set()
    everyone = inputs.monitored_companies(connection, inputs.last_load(connection), _LAST_QUARTER)
    return set(everyone.index[~everyone["portfolio"].isin(portfolios)])


def refuse_any(touched: Iterable[str], others: set[str]) -> None:
    """Without their ids, which a NIP in the file would otherwise give away."""
    if count := len(others.intersection(touched)):
        cause = message("The files would change companies outside your portfolios: {count:,}.", count=count)
        raise EwsError(joined("\n", [cause, NOTHING_STORED]))


def claim(
    connection: Connection, loader: Loader, first_load: int, portfolios: Sequence[str], others: set[str]
) -> None:
    """A new company with no portfolio joins the first of theirs."""
    refuse_any(changed_companies(connection, first_load - 1, inputs.last_load(connection)).index, others)
    ids = pd.Index(sorted(loader.named), name="company_id")
    stored = inputs.current_companies(connection, ids.tolist()).set_index("company_id")
    refuse_any(ids, set(stored.index[stored["portfolio"].notna() & ~stored["portfolio"].isin(portfolios)]))
    rows = stored.reindex(ids)[["name", "known_from", "portfolio"]]
    if len(rows := rows[rows["portfolio"].isna()]):
        rows = rows.assign(
            name=rows["name"].fillna(rows.index.to_series()),
            known_from=rows["known_from"].where(rows.index.isin(stored.index), FROM_STATEMENTS),
            portfolio=portfolios[0],
        )
        about: dict[str, Any] = {
            "file": "(placed in a portfolio)",
            "sha256": "",
            "options": {},
            "loaded_by": loader.who,
        }
        load_id = loading.open_load(connection, "companies", rows=len(rows), warnings=[], **about)
        loading.store_rows(connection, load_id, "companies", rows.reset_index(), follows=True)
