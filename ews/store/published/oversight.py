"""The record of runs and loads, and how published levels compare with what then happened."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import pandas as pd
from sqlalchemy import Connection, and_, case, exists, func, literal, select

from ews.core.arrays import Floats
from ews.core.quarters import shift_quarter
from ews.core.vocabulary import DEFAULT_ON, LEVEL_RANKS, Status
from ews.models.hazards import YEAR
from ews.models.record import Band
from ews.scoring.defaults import LIQUIDATION, is_failure
from ews.store.corrections.withdrawal import IS_USERS
from ews.store.database import AnyRow
from ews.store.known.inputs import current_events, last_load, read_statements
from ews.store.running.runs import Run
from ews.store.tables.conditions import is_among
from ews.store.tables.inputs import events, loads, rejected_rows, statement_warnings, statements
from ews.store.tables.judgement import overrides
from ews.store.tables.runs import models, runs
from ews.store.tables.scores import aggregates, scores
from ews.store.transfer.bulk import read_frame
from ews.store.transfer.shards import Shard

FAILED, UNSCORED = -1, 0
_SHOWN = loads.c.file != ""  # to a user who is limited to portfolios


def count_runs(connection: Connection) -> int:
    return connection.execute(select(func.count()).select_from(runs)).scalar_one()


def list_runs(connection: Connection, limit: int, offset: int) -> Sequence[AnyRow]:
    """A page of the runs, the latest first, each with the name of its `models` and its `companies`."""
    whole = and_(aggregates.c.run_id == runs.c.id, aggregates.c.grouping == "all")
    query = (
        select(runs, models.c.name.label("models"), aggregates.c.companies)
        .join_from(runs, models, models.c.digest == func.coalesce(runs.c.model_set, runs.c.firth_model))
        .outerjoin(aggregates, whole)
    )
    latest_first = query.order_by(runs.c.quarter.desc(), runs.c.id.desc())
    return connection.execute(latest_first.limit(limit).offset(offset)).all()


def count_loads(connection: Connection) -> int:
    return connection.execute(select(func.count()).where(_SHOWN)).scalar_one()


def list_loads(connection: Connection, limit: int, offset: int) -> Sequence[AnyRow]:
    """A page of the loads, the latest first, with how many rows each `rejected` and if it `is_users`."""
    rejected = select(func.count()).where(rejected_rows.c.load_id == loads.c.id).scalar_subquery()
    query = (
        select(loads, rejected.label("rejected"), IS_USERS.label("is_users"))
        .where(_SHOWN)
        .order_by(loads.c.id.desc())
    )
    return connection.execute(query.limit(limit).offset(offset)).all()


def latest_rejected(connection: Connection, limit: int) -> Sequence[AnyRow]:
    """The rejected rows of the latest loads that stand, each with its file and reason."""
    query = select(loads.c.file, *rejected_rows.c["sheet", "row", "reason", "reason_codes"])
    query = query.join_from(rejected_rows, loads, loads.c.id == rejected_rows.c.load_id)
    return connection.execute(
        query.where(loads.c.withdrawn_by.is_(None))
        .order_by(loads.c.id.desc(), rejected_rows.c.record)
        .limit(limit)
    ).all()


def warnings_by_check(connection: Connection) -> dict[str, int]:
    """Counts the standing warnings about statements by their check, the commonest first."""
    table = statement_warnings
    query = select(table.c.check, func.count()).where(table.c.superseded_by.is_(None)).group_by(table.c.check)
    return dict(connection.execute(query.order_by(func.count().desc())).all())


def latest_warnings(connection: Connection, limit: int) -> Sequence[AnyRow]:
    """The standing warnings about statements, those of the latest periods first."""
    table = statement_warnings
    query = select(table).where(table.c.superseded_by.is_(None))
    return connection.execute(query.order_by(table.c.period.desc(), table.c.company_id).limit(limit)).all()


def failures(connection: Connection, default_on: Sequence[str]) -> pd.DataFrame:
    """The events that are defaults."""
    recorded = current_events(connection)
    liquidated = Shard(ids=recorded.loc[recorded["kind"] == LIQUIDATION, "company_id"].tolist())
    items = "equity", "total_assets", "total_liabilities"
    balances = read_statements(connection, last_load(connection), "", "9999", items, liquidated)
    return recorded[is_failure(recorded, balances, default_on)]


def _who_failed_when(connection: Connection, default_on: Sequence[str]) -> list[list[str]]:
    """The company and period of each event that is a default."""
    return failures(connection, default_on)[["company_id", "period"]].to_numpy().tolist()


def filing_spans(connection: Connection, until: str) -> pd.DataFrame:
    """By company, the `first` and `last` period of its statements up to that quarter."""
    period = statements.c.period
    spans = select(statements.c.company_id, func.min(period).label("first"), func.max(period).label("last"))
    spans = spans.where(statements.c.superseded_by.is_(None), period <= until)
    return read_frame(connection, spans.group_by(statements.c.company_id)).set_index("company_id")


def risks(connection: Connection, run: Run) -> Floats:
    """The `risk` of each company that the run scored and that is not in default."""
    sound = scores.c.run_id == run.id, scores.c.risk.is_not(None), scores.c.default.is_(None)
    return read_frame(connection, select(scores.c.risk).where(*sound))["risk"].to_numpy()


def track_record(connection: Connection, chosen: Sequence[Run]) -> tuple[dict[str, Band], dict[int, Band]]:
    """How many of the runs' scores were followed by failure within a year: by level, and by grade.

    The level is the model's own.
    """
    recorded = _who_failed_when(connection, chosen[-1].settings.default_on if chosen else ())
    rows: list[Any] = []
    for run in chosen:
        until = shift_quarter(run.quarter, YEAR)
        failed = list({company_id for company_id, period in recorded if run.quarter < period <= until})
        key = scores.c["model_level", "grade"]
        counted = scores.c.pd.is_not(None) if run.has_calendar else scores.c.status == Status.SCORED.value
        groups = select(*key).where(scores.c.run_id == run.id, counted).group_by(*key)
        # Two queries give each group a row of its scores and a row of its failures, which are added below.
        rows += connection.execute(groups.add_columns(func.count(), literal(0), func.sum(scores.c.pd)))
        failing = groups.add_columns(literal(0), func.count(), literal(0))
        rows += connection.execute(failing.where(is_among(scores.c.company_id, failed)))
    table = pd.DataFrame(rows, columns=["level", "grade", "statements", "failures", "pd"])
    table = table.astype({"grade": "Int64"})  # a company in default has none

    def by(name: str) -> dict[Any, Band]:
        sums = table.groupby(name)[["statements", "failures", "pd"]].sum()
        return {
            key: Band(statements=n, failures=k, mean_pd=total / n) for key, n, k, total in sums.itertuples()
        }

    return by("level"), by("grade")


def migration(connection: Connection, earlier: Run, later: Run) -> Counter[tuple[int, int]]:
    """Counts companies by their grades in two runs. The later one may also be FAILED or UNSCORED."""
    now = scores.alias()
    fate = func.coalesce(now.c.grade, case((now.c.default.is_not(None), FAILED), else_=UNSCORED))
    same = (now.c.run_id == later.id) & (now.c.company_id == scores.c.company_id)
    query = select(scores.c.grade, fate, func.count()).outerjoin_from(scores, now, same)
    query = query.where(scores.c.run_id == earlier.id, scores.c.grade.is_not(None)).group_by(
        scores.c.grade, fate
    )
    return Counter({(before, after): count for before, after, count in connection.execute(query)})


def override_record(connection: Connection, default_on: Sequence[str] = DEFAULT_ON) -> pd.DataFrame:
    """Counts the approved `overrides`, and those whose company `failed` while they ran.

    There is a row for those that were `harsher` than the automatic level or equal to it, and one for the
    rest.
    """
    first, last = (func.to_char(overrides.c[day], 'YYYY"Q"Q').collate("C") for day in ("starts", "expires"))
    ids = [company_id for company_id, _ in _who_failed_when(connection, default_on)]
    failed = exists().where(
        events.c.superseded_by.is_(None),
        events.c.company_id == overrides.c.company_id,
        is_among(events.c.company_id, ids),
        events.c.period >= first,
        events.c.period <= last,
    )
    given, seen = (case(LEVEL_RANKS, value=level, else_=0) for level in overrides.c["level", "seen_level"])
    rows = (
        select((given >= seen).label("harsher"), failed.label("failed"))
        .where(overrides.c.approved_at.is_not(None))
        .subquery()
    )
    counts = func.count().label("overrides"), func.count().filter(rows.c.failed).label("failed")
    return read_frame(
        connection, select(rows.c.harsher, *counts).group_by(rows.c.harsher).order_by(rows.c.harsher)
    )
