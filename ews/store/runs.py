"""A run is a draft that its steps fill in, until one transaction publishes it."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib.metadata import version
from typing import Any

import pandas as pd
from sqlalchemy import Connection, exists, func, select, text
from sqlalchemy.dialects.postgresql import insert

from ews.errors import EwsError
from ews.settings import RunSettings
from ews.store.alerts import merge_crossings
from ews.store.bulk import copy_in, read_frame
from ews.store.database import Lock, hold
from ews.store.loading import ROWS_WORTH_ANALYSING
from ews.store.shards import EVERYONE, Shard
from ews.store.tables import SCHEMA, metadata
from ews.store.tables.runs import models, runs
from ews.store.tables.scores import scores

PUBLISHED = runs.c.state == "published"


@dataclass(frozen=True)
class Run:
    id: int
    quarter: str
    load_id: int
    firth_model: str
    lstm_model: str
    settings: RunSettings
    model_set: str | None
    shard_starts: tuple[str, ...] = ()

    @classmethod
    def from_row(cls, row: Any) -> "Run":
        settings = RunSettings(**row.settings)
        return cls(
            row.id,
            row.quarter,
            row.load_id,
            row.firth_model,
            row.lstm_model,
            settings,
            row.model_set,
            tuple(row.shard_starts),
        )

    @property
    def shards(self) -> int:
        return len(self.shard_starts) + 1

    def shard(self, number: int) -> Shard:
        bounds = (None, *self.shard_starts, None)
        if number not in range(self.shards):
            raise EwsError(f"Run {self.id} has no shard {number}.")
        return Shard(number, *bounds[number : number + 2]) if self.shard_starts else EVERYONE


def store_model(connection: Connection, kind: str, name: str, document: str) -> str:
    digest = hashlib.sha256(document.encode()).hexdigest()
    connection.execute(
        insert(models).values(digest=digest, kind=kind, name=name, document=document).on_conflict_do_nothing()
    )
    return digest


def model_document(connection: Connection, digest: str) -> str:
    return connection.execute(select(models.c.document).where(models.c.digest == digest)).scalar_one()


def create_draft(
    connection: Connection,
    quarter: str,
    load_id: int,
    firth_model: str,
    lstm_model: str,
    model_set: str,
    settings: RunSettings,
    shard_starts: Sequence[str] = (),
) -> Run:
    draft = runs.insert().values(
        quarter=quarter,
        state="draft",
        load_id=load_id,
        firth_model=firth_model,
        lstm_model=lstm_model,
        model_set=model_set,
        settings=settings.model_dump(),
        shard_starts=list(shard_starts),
        ews_version=version("ews"),
    )
    return Run.from_row(connection.execute(draft.returning(runs)).one())


def get_run(connection: Connection, run_id: int) -> Run:
    return Run.from_row(connection.execute(select(runs).where(runs.c.id == run_id)).one())


def published_runs(connection: Connection) -> dict[str, Run]:
    """By quarter, oldest first."""
    rows = connection.execute(select(runs).where(PUBLISHED).order_by(runs.c.quarter))
    return {row.quarter: Run.from_row(row) for row in rows}


def read_result(
    connection: Connection, run_id: int, name: str, columns: Sequence[str] = (), shard: Shard = EVERYONE
) -> pd.DataFrame:
    table = metadata.tables[f"{SCHEMA}.{name}"]
    chosen = [table.c[column] for column in columns] or [
        column for column in table.c if column.name != "run_id"
    ]
    return read_frame(
        connection,
        select(*chosen).where(table.c.run_id == run_id, shard.of(table)).order_by(*table.primary_key),
    )


def _lock_draft(connection: Connection, run_id: int, shared: bool) -> Any:
    """The run's row if it is still a draft. A retried task that finds it published has nothing left to do."""
    draft = select(runs).where(runs.c.id == run_id, runs.c.state == "draft")
    return connection.execute(draft.with_for_update(read=shared, key_share=shared)).first()


def store_step(
    connection: Connection,
    run_id: int,
    step: str,
    results: Mapping[str, pd.DataFrame],
    shard: Shard = EVERYONE,
) -> None:
    """Replaces what an earlier try of the step left. Shards write side by side."""
    if _lock_draft(connection, run_id, shared=True) is None:
        return
    # A try that was given up for dead may still be writing.
    connection.execute(
        select(func.pg_advisory_xact_lock(func.hashtextextended(f"ews {run_id} {shard.mark(step)}", 0)))
    )
    for name, frame in results.items():
        table = metadata.tables[f"{SCHEMA}.{name}"]
        connection.execute(table.delete().where(table.c.run_id == run_id, shard.of(table)))
        copy_in(connection, table, frame.assign(run_id=run_id))
    finished = func.array_append(func.array_remove(runs.c.finished_steps, shard.mark(step)), shard.mark(step))
    connection.execute(runs.update().where(runs.c.id == run_id).values(finished_steps=finished))


def require_steps(connection: Connection, run: Run, steps: Sequence[str], before: str) -> None:
    finished = set(connection.execute(select(runs.c.finished_steps).where(runs.c.id == run.id)).scalar_one())
    shards = [run.shard(number) for number in range(run.shards)]
    missing = [
        step
        for step in steps
        if step not in finished and not {shard.mark(step) for shard in shards} <= finished
    ]
    if missing:
        raise EwsError(f"Run {run.id} cannot be {before} before its steps {', '.join(missing)}.")


def analyse_results(connection: Connection, run_id: int) -> None:
    """Until then the planner takes a new run for one row, and joins its tables in quadratic time."""
    companies = connection.execute(select(func.count()).where(scores.c.run_id == run_id)).scalar_one()
    for table in metadata.sorted_tables:
        if "run_id" in table.primary_key.columns and companies >= ROWS_WORTH_ANALYSING:
            connection.execute(text(f"ANALYZE {table.fullname} (run_id)"))


def publish(connection: Connection, run_id: int, required_steps: Sequence[str], notify: bool) -> None:
    """Makes the run its quarter's result, unless one that saw later loads already is."""
    hold(connection, Lock.PUBLICATION)
    draft = _lock_draft(connection, run_id, shared=False)
    if draft is None:
        return
    require_steps(connection, Run.from_row(draft), required_steps, "published")

    this_run, incumbent = runs.c.id == run_id, PUBLISHED & (runs.c.quarter == draft.quarter)
    if connection.scalar(select(exists().where(incumbent, runs.c.load_id > draft.load_id))):
        connection.execute(runs.update().where(this_run).values(state="superseded"))
        return
    is_history = connection.scalar(select(exists().where(PUBLISHED, runs.c.quarter > draft.quarter)))
    connection.execute(runs.update().where(incumbent).values(state="superseded"))
    connection.execute(runs.update().where(this_run).values(state="published", published_at=func.now()))
    merge_crossings(connection, run_id, draft.quarter, notify and not is_history)
