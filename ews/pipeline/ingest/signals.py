"""Stores the signals and proceedings that follow from other tables."""

import pandas as pd

from ews.core.legal_forms import proceedings_in
from ews.intake.derived import doubts
from ews.store import inputs, loading, signals
from ews.store.database import Connection
from ews.store.shards import Shard
from ews.store.withdrawal import FOLLOWING


def note_named_proceedings(connection: Connection, load_id: int, facts: pd.DataFrame) -> None:
    """For a statement whose name for the company tells of proceedings, where the stored name does not."""
    if "name" not in facts:
        return
    latest = facts.dropna(subset="name").drop_duplicates("company_id", keep="last")
    named = latest[["company_id", "period"]].assign(kind=latest["name"].map(proceedings_in)).dropna()
    if named.empty:
        return
    ids = named["company_id"].tolist()
    stored = inputs.current_companies(connection, ids).set_index("company_id")["name"].map(proceedings_in)
    events = inputs.events_with_twins(connection, load_id, Shard(ids=ids))
    pairs = named.merge(events, on=["company_id", "kind"], suffixes=("", "_opened"))
    recorded = pairs.loc[~(pairs["ended"] < pairs["period"]), "company_id"]
    news = named[(named["kind"] != named["company_id"].map(stored)) & ~named["company_id"].isin(recorded)]
    if len(news):
        loading.store_rows(connection, load_id, "events", news)


def follow_loads(connection: Connection, first_load: int) -> None:
    """From whole histories, so that the order of the files does not matter."""
    frames = [
        signals.overtaken_invoices(connection),
        doubts(signals.going_concern_answers(connection, first_load)),
    ]
    if count := sum(map(len, frames)):
        about = {
            "file": FOLLOWING,
            "sha256": "",
            "options": {},
            "warnings": [],
        }
        load_id = loading.open_load(connection, "signals", rows=count, **about)
        for frame in filter(len, frames):
            loading.store_rows(connection, load_id, "signals", frame, follows=True)
