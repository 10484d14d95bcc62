"""Everything that is stored about one company. Each query goes by a primary key, whatever the population."""

from collections.abc import Sequence
from datetime import date

import pandas as pd
from sqlalchemy import Connection, func, select

from ews.core.quarters import format_quarter
from ews.scoring.proceedings import with_named
from ews.store.database import AnyRow
from ews.store.known.inputs import names_in_proceedings
from ews.store.known.twins import events_with_twins
from ews.store.limits import limit_of
from ews.store.running.runs import Run
from ews.store.tables.base import valid_at
from ews.store.tables.conditions import is_among
from ews.store.tables.inputs import companies, loads, statement_warnings, statements
from ews.store.tables.outlook import forecasts, outlooks
from ews.store.tables.scores import ratios, reasons, scores
from ews.store.transfer.bulk import read_frame
from ews.store.transfer.shards import Shard


def score_history(connection: Connection, chosen: Sequence[Run], company_id: str) -> dict[str, AnyRow]:
    """A company's row of scores in each of these runs that has it, by quarter, in the runs' order."""
    quarters = {run.id: run.quarter for run in chosen}
    query = select(scores).where(scores.c.run_id.in_(quarters), scores.c.company_id == company_id)
    found = {row.run_id: row for row in connection.execute(query)}
    return {quarter: found[run_id] for run_id, quarter in quarters.items() if run_id in found}


def id_in_use(connection: Connection, given: str) -> str:
    """The id that one was merged into, or that a desk's number was stored under. Otherwise the same."""
    limit = limit_of(connection)
    spellings = [given, *(f"{given}@{portfolio}" for portfolio in (limit.portfolios if limit else ()))]
    query = select(func.coalesce(companies.c.merged_into, companies.c.company_id)).where(
        is_among(companies.c.company_id, spellings), companies.c.superseded_by.is_(None)
    )
    return connection.scalar(query.order_by(companies.c.company_id).limit(1)) or given


def find(connection: Connection, chosen: Sequence[Run], given: str) -> str:
    """The id under which the last of these runs has the company. One from before a merge has the old id."""
    return given if score_history(connection, chosen[-1:], given) else id_in_use(connection, given)


def outlook(connection: Connection, run: Run, company_id: str) -> AnyRow | None:
    """How sure a company's year ahead is: its bands, and the chance of each level."""
    query = select(outlooks).where(outlooks.c.run_id == run.id, outlooks.c.company_id == company_id)
    return connection.execute(query).first()


def variables(connection: Connection, chosen: Sequence[Run], company_id: str) -> dict[str, dict[str, AnyRow]]:
    """A company's rows of ratios, by quarter and then by variable. Each has its `value`."""
    quarters = {run.id: run.quarter for run in chosen}
    query = select(ratios).where(ratios.c.run_id.in_(quarters), ratios.c.company_id == company_id)
    found: dict[str, dict[str, AnyRow]] = {quarter: {} for quarter in quarters.values()}
    for row in connection.execute(query):
        found[quarters[row.run_id]][row.variable] = row
    return found


def effects(connection: Connection, chosen: Sequence[Run], company_id: str) -> dict[str, dict[str, float]]:
    """How much each reason adds to a company's risk, by quarter and then by reason."""
    quarters = {run.id: run.quarter for run in chosen}
    found: dict[str, dict[str, float]] = {quarter: {} for quarter in quarters.values()}
    query = select(reasons).where(reasons.c.run_id.in_(quarters), reasons.c.company_id == company_id)
    for row in connection.execute(query):
        found[quarters[row.run_id]][row.variable] = row.effect
    return found


def variable_forecasts(connection: Connection, run: Run, company_id: str) -> dict[str, AnyRow]:
    """A company's rows of forecasts, by variable."""
    query = select(forecasts).where(forecasts.c.run_id == run.id, forecasts.c.company_id == company_id)
    return {row.variable: row for row in connection.execute(query)}


def ratios_of(connection: Connection, run: Run, ids: Sequence[str]) -> pd.DataFrame:
    """The known `value` of each `variable` of these companies, without their ids: a sample of peers."""
    query = select(*ratios.c["variable", "value"]).where(
        ratios.c.run_id == run.id, is_among(ratios.c.company_id, ids), ratios.c.value.is_not(None)
    )
    return read_frame(connection, query)


def legal_form(connection: Connection, run: Run, company_id: str) -> str | None:
    this_one = companies.c.company_id == company_id, valid_at(companies, run.load_id)
    return connection.scalar(select(companies.c.legal_form).where(*this_one))


def own_code(connection: Connection, run: Run, company_id: str) -> tuple[str, int] | None:
    """Its PKD code and version as they were given, more exact than their counterpart in the run."""
    this_one = companies.c.company_id == company_id, valid_at(companies, run.load_id)
    found = connection.execute(select(*companies.c["pkd", "pkd_version"]).where(*this_one)).first()
    return (found.pkd, found.pkd_version) if found and found.pkd else None


def events_of(connection: Connection, run: Run, company_id: str) -> pd.DataFrame:
    """A company's events, its twins' too, as far as the run knew them. The latest first."""
    shard = Shard(ids=[company_id])
    found = with_named(
        events_with_twins(connection, run.load_id, shard),
        names_in_proceedings(connection, run.load_id, shard),
    )
    unknown = found["known"].fillna(found["date"]) > str(run.known_by or date.max)
    return found[~unknown & (found["period"] <= format_quarter(run.moment.latest))].sort_values(
        "period", ascending=False
    )


def statement_versions(connection: Connection, company_id: str, until: str) -> Sequence[AnyRow]:
    """Every version of a company's statements up to a quarter, each with its file.

    The latest period comes first. Within it the valid version does, which need not be the one loaded last.
    """
    query = (
        select(statements, *loads.c["file", "loaded_at", "kind", "withdrawn_by"])
        .join_from(statements, loads, loads.c.id == statements.c.load_id)
        .where(statements.c.company_id == company_id, statements.c.period <= until)
    )
    order = statements.c.period.desc(), statements.c.superseded_by.is_not(None), statements.c.load_id.desc()
    return connection.execute(query.order_by(*order)).all()


def warnings_of(connection: Connection, company_id: str, until: str) -> Sequence[AnyRow]:
    """The standing warnings about a company's statements up to a quarter, the latest first."""
    table = statement_warnings
    query = select(table).where(
        table.c.company_id == company_id, table.c.period <= until, table.c.superseded_by.is_(None)
    )
    return connection.execute(query.order_by(table.c.period.desc(), table.c.check)).all()
