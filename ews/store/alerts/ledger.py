"""The ledger: the assessment that alerts were last raised from. Its users hold the publication lock."""

from dataclasses import asdict, dataclass
from datetime import date

import pandas as pd
from sqlalchemy import Connection, select

from ews.core.frames import Scores, WatchStates
from ews.store.bulk import copy_in, read_frame
from ews.store.inputs import is_among
from ews.store.tables.alerts import ledger, ledger_scores, ledger_watches


@dataclass(frozen=True)
class Ledger:
    quarter: str
    load_id: int
    pkd_version: int | None
    as_of: date | None = None
    revision: int | None = None
    opened_from: int | None = None


def read_ledger(connection: Connection) -> Ledger | None:
    row = connection.execute(select(ledger)).first()
    return Ledger(**row._asdict()) if row else None


def read_entries(connection: Connection) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The scores by company, and the states of the watches."""
    scores, states = (read_frame(connection, select(table)) for table in (ledger_scores, ledger_watches))
    return scores.set_index("company_id"), states


def write_ledger(connection: Connection, head: Ledger) -> None:
    connection.execute(ledger.delete())
    connection.execute(ledger.insert().values(asdict(head)))


def write_entries(
    connection: Connection, scores: Scores, states: WatchStates, stored: Scores | None = None
) -> None:
    """Given the scores that are `stored`, it rewrites only those that differ: in an update, a few."""
    outdated = ledger_scores.delete()
    if stored is not None:
        old = stored.reindex(scores.index)[scores.columns]
        same = ((old == scores) | (old.isna() & scores.isna())).all(axis=1)
        scores, gone = scores[~same], stored.index.difference(scores.index[same])
        outdated = outdated.where(is_among(ledger_scores.c.company_id, gone.tolist()))
    connection.execute(outdated)
    copy_in(connection, ledger_scores, scores.reset_index())
    connection.execute(ledger_watches.delete())
    copy_in(connection, ledger_watches, states)
