"""The record of runs and loads, and how published levels compare with what then happened."""

from collections import Counter
from collections.abc import Sequence

from sqlalchemy import Connection, and_, func, select

from ews.core.vocabulary import Status
from ews.store.company_file import AnyRow
from ews.store.inputs import is_among
from ews.store.runs import Run
from ews.store.tables.inputs import events, loads, rejected_rows, statement_warnings
from ews.store.tables.runs import models, runs
from ews.store.tables.scores import aggregates, scores


def count_runs(connection: Connection) -> int:
    return connection.execute(select(func.count()).select_from(runs)).scalar_one()


def list_runs(connection: Connection, limit: int, offset: int) -> Sequence[AnyRow]:
    whole = and_(aggregates.c.run_id == runs.c.id, aggregates.c.grouping == "all")
    query = (
        select(runs, models.c.name.label("models"), aggregates.c.companies)
        .join_from(runs, models, models.c.digest == func.coalesce(runs.c.model_set, runs.c.firth_model))
        .outerjoin(aggregates, whole)
    )
    latest_first = query.order_by(runs.c.quarter.desc(), runs.c.id.desc())
    return connection.execute(latest_first.limit(limit).offset(offset)).all()


def count_loads(connection: Connection) -> int:
    return connection.execute(select(func.count()).select_from(loads)).scalar_one()


def list_loads(connection: Connection, limit: int, offset: int) -> Sequence[AnyRow]:
    rejected = select(func.count()).where(rejected_rows.c.load_id == loads.c.id).scalar_subquery()
    query = select(loads, rejected.label("rejected")).order_by(loads.c.id.desc())
    return connection.execute(query.limit(limit).offset(offset)).all()


def latest_rejected(connection: Connection, limit: int) -> Sequence[AnyRow]:
    query = select(loads.c.file, *rejected_rows.c["sheet", "row", "reason"])
    query = query.join_from(rejected_rows, loads, loads.c.id == rejected_rows.c.load_id)
    return connection.execute(query.order_by(loads.c.id.desc(), rejected_rows.c.record).limit(limit)).all()


def warnings_by_check(connection: Connection) -> dict[str, int]:
    table = statement_warnings
    query = select(table.c.check, func.count()).where(table.c.superseded_by.is_(None)).group_by(table.c.check)
    return dict(connection.execute(query.order_by(func.count().desc())).all())


def latest_warnings(connection: Connection, limit: int) -> Sequence[AnyRow]:
    table = statement_warnings
    query = select(table).where(table.c.superseded_by.is_(None))
    return connection.execute(query.order_by(table.c.period.desc(), table.c.company_id).limit(limit)).all()


def failures_by_level(connection: Connection, spans: Sequence[tuple[Run, str]]) -> dict[str, int]:
    """Scores whose company then met an event: for each run, after its quarter and up to another."""
    query = select(*events.c["company_id", "period"]).where(events.c.superseded_by.is_(None))
    recorded, counts = connection.execute(query).all(), Counter[str]()
    for run, until in spans:
        failed = list({company_id for company_id, period in recorded if run.quarter < period <= until})
        levels = select(scores.c.level, func.count()).where(
            scores.c.run_id == run.id,
            scores.c.pd.is_not(None) if run.has_calendar else scores.c.status == Status.SCORED.value,
            is_among(scores.c.company_id, failed),
        )
        counts.update(dict(connection.execute(levels.group_by(scores.c.level)).all()))
    return counts
