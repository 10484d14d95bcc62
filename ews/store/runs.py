"""A run is a draft that its steps fill in, until one transaction publishes it."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib.metadata import version
from typing import Any

import pandas as pd
from sqlalchemy import Connection, exists, func, literal, select
from sqlalchemy.dialects.postgresql import insert

from ews.errors import EwsError
from ews.settings import RunSettings
from ews.store.bulk import copy_in, read_frame
from ews.store.database import Lock, hold
from ews.store.tables import SCHEMA, metadata
from ews.store.tables.alerts import alerts, crossings
from ews.store.tables.runs import models, runs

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

    @classmethod
    def from_row(cls, row: Any) -> "Run":
        settings = RunSettings(**row.settings)
        return cls(row.id, row.quarter, row.load_id, row.firth_model, row.lstm_model, settings, row.model_set)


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
) -> Run:
    draft = runs.insert().values(
        quarter=quarter,
        state="draft",
        load_id=load_id,
        firth_model=firth_model,
        lstm_model=lstm_model,
        model_set=model_set,
        settings=settings.model_dump(),
        ews_version=version("ews"),
    )
    return Run.from_row(connection.execute(draft.returning(runs)).one())


def get_run(connection: Connection, run_id: int) -> Run:
    return Run.from_row(connection.execute(select(runs).where(runs.c.id == run_id)).one())


def published_runs(connection: Connection) -> dict[str, Run]:
    """By quarter, oldest first."""
    rows = connection.execute(select(runs).where(PUBLISHED).order_by(runs.c.quarter))
    return {row.quarter: Run.from_row(row) for row in rows}


def read_result(connection: Connection, run_id: int, name: str, columns: Sequence[str] = ()) -> pd.DataFrame:
    table = metadata.tables[f"{SCHEMA}.{name}"]
    chosen = [table.c[column] for column in columns] or [
        column for column in table.c if column.name != "run_id"
    ]
    return read_frame(
        connection, select(*chosen).where(table.c.run_id == run_id).order_by(*table.primary_key)
    )


def _lock_draft(connection: Connection, run_id: int) -> Any:
    """The run's row if it is still a draft. A retried task that finds it published has nothing left to do."""
    return connection.execute(
        select(runs).where(runs.c.id == run_id, runs.c.state == "draft").with_for_update()
    ).first()


def store_step(connection: Connection, run_id: int, step: str, results: Mapping[str, pd.DataFrame]) -> None:
    """Replaces what an earlier try of the step left."""
    draft = _lock_draft(connection, run_id)
    if draft is None:
        return
    for name, frame in results.items():
        table = metadata.tables[f"{SCHEMA}.{name}"]
        connection.execute(table.delete().where(table.c.run_id == run_id))
        copy_in(connection, table, frame.assign(run_id=run_id))
    finished = sorted({*draft.finished_steps, step})
    connection.execute(runs.update().where(runs.c.id == run_id).values(finished_steps=finished))


def publish(connection: Connection, run_id: int, required_steps: Sequence[str]) -> None:
    """Makes the run its quarter's result, unless one that saw later loads already is."""
    hold(connection, Lock.PUBLICATION)
    draft = _lock_draft(connection, run_id)
    if draft is None:
        return
    if unfinished := [step for step in required_steps if step not in draft.finished_steps]:
        raise EwsError(f"Run {run_id} cannot be published before its steps {', '.join(unfinished)}.")

    this_run, incumbent = runs.c.id == run_id, PUBLISHED & (runs.c.quarter == draft.quarter)
    if connection.scalar(select(exists().where(incumbent, runs.c.load_id > draft.load_id))):
        connection.execute(runs.update().where(this_run).values(state="superseded"))
        return
    connection.execute(runs.update().where(incumbent).values(state="superseded"))
    connection.execute(runs.update().where(this_run).values(state="published", published_at=func.now()))
    _merge_alerts(connection, run_id, draft.quarter)


def _merge_alerts(connection: Connection, run_id: int, quarter: str) -> None:
    found = crossings.c.run_id == run_id
    key, details = ("company_id", "rule"), ("from_level", "to_level", "message")
    raised = insert(alerts).from_select(
        ["quarter", "raised_by", *key, *details],
        select(literal(quarter), literal(run_id), *crossings.c[*key, *details])
        .where(found)
        .order_by(*crossings.c[key]),
    )
    renewed = {"withdrawn_by": None, **{name: raised.excluded[name] for name in details}}
    connection.execute(raised.on_conflict_do_update(constraint="alerts_once", set_=renewed))

    still_found = exists().where(found, *(crossings.c[name] == alerts.c[name] for name in key))
    overturned = alerts.update().where(
        alerts.c.quarter == quarter, alerts.c.withdrawn_by.is_(None), ~still_found
    )
    connection.execute(overturned.values(withdrawn_by=run_id))
