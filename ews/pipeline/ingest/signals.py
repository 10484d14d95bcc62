"""Stores the signals and proceedings that follow from other tables."""

import pandas as pd

from ews.intake.checks.sameness import events_named
from ews.intake.derived import doubts, not_yet_known, proceedings_named
from ews.store.corrections.withdrawal import FOLLOWING
from ews.store.database import Connection
from ews.store.known import inputs, signals
from ews.store.known.twins import events_with_twins
from ews.store.loads import loading
from ews.store.transfer.shards import Shard


def note_named_proceedings(connection: Connection, load_id: int, facts: pd.DataFrame) -> None:
    """Stores the proceedings that a statement's name for its company tells of, if they are news."""
    if (named := proceedings_named(facts)).empty:
        return
    ids = named["company_id"].tolist()
    names = inputs.current_companies(connection, ids).set_index("company_id")["name"]
    events = events_with_twins(connection, load_id, Shard(ids=ids))
    if len(news := not_yet_known(named, names, events)):
        loading.store_rows(connection, load_id, "events", events_named(news, events))


def follow_loads(connection: Connection, first_load: int) -> None:
    """Stores the signals that follow from the loads: overtaken invoices and going-concern doubts.

    They come from whole histories, so that the order of the files does not matter.
    """
    frames = [
        signals.overtaken_invoices(connection),
        doubts(signals.going_concern_answers(connection, first_load)),
    ]
    if count := sum(map(len, frames)):
        about = loading.about(FOLLOWING, who=None, portfolios=())
        load_id = loading.open_load(connection, "signals", rows=count, **about)
        for frame in filter(len, frames):
            loading.store_rows(connection, load_id, "signals", frame, follows=True)
