"""The signals and proceedings that follow from other tables: ageing lists, and what filings declare."""

from itertools import chain

import pandas as pd

from ews.core.legal_forms import proceedings_in
from ews.core.messages import message
from ews.core.quarters import last_day, parse_quarter
from ews.core.signals import GOING_CONCERN, STATEMENT
from ews.intake.reading import Reading
from ews.store import inputs, loading, signals
from ews.store.database import Connection
from ews.store.shards import Shard


def overdue_invoices(frames: list[pd.DataFrame], reading: Reading) -> tuple[pd.DataFrame, list[pd.DataFrame]]:
    """The `source` and `date` of each whole list, and the frames without the invoices that are in order."""
    records = pd.Index(chain(*reading.ageing_lists))
    listed = pd.concat(frames).reindex(records).dropna(subset="date")
    lists = listed[["source", "date"]].drop_duplicates()
    if len(listed) < len(records):
        lists = lists.iloc[:0]
        reading.problems.warn(message("the ageing list has rejected rows, so no invoice is taken as paid"))
    in_order = listed.index[~((listed["days"] > 0) & (listed["amount"] > 0)).astype(bool)]
    return lists, [frame[~frame.index.isin(in_order)] for frame in frames]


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
        _doubts(signals.going_concern_answers(connection, first_load)),
    ]
    if count := sum(map(len, frames)):
        about = {
            "file": "(signals that follow from those files)",
            "sha256": "",
            "options": {},
            "warnings": [],
        }
        load_id = loading.open_load(connection, "signals", rows=count, **about)
        for frame in filter(len, frames):
            loading.store_rows(connection, load_id, "signals", frame)


def _doubts(answers: pd.DataFrame) -> pd.DataFrame:
    """A doubt ends with the first later statement, or correction, that denies it."""
    rows = {}
    for company_id, own in answers.groupby("company_id"):
        history = [
            (
                row.period,
                row.going_concern,
                row.published if pd.notna(row.published) else str(last_day(parse_quarter(row.period))),
            )
            for row in own.itertuples()
        ]
        for at, (period, answer, known) in enumerate(history):
            if answer == "doubted":
                ended = next((max(day, known) for _, later, day in history[at:] if later == "assured"), None)
                # A year that ends within a quarter may be signed off before that does.
                day = str(last_day(parse_quarter(period)))
                rows[company_id, period] = (company_id, min(day, known), known, ended)
    table = pd.DataFrame(list(rows.values()), columns=["company_id", "date", "known", "ended"], dtype="str")
    return table.assign(signal=GOING_CONCERN, reference=STATEMENT, source=STATEMENT)
