"""What sector reports and scenarios read. Runs are named by id, so a new run cannot change half a report."""

from collections.abc import Sequence

import pandas as pd
from sqlalchemy import Connection, and_, exists, select

from ews.core.pkd import polish_names
from ews.core.vocabulary import GENERATED_PREFIX
from ews.store.running.runs import Run
from ews.store.tables.base import valid_at
from ews.store.tables.conditions import is_among, same_key
from ews.store.tables.inputs import companies, industries
from ews.store.tables.outlook import aggregate_outlooks
from ews.store.tables.runs import runs
from ews.store.tables.scores import aggregates, scores
from ews.store.transfer.bulk import read_frame


def facts_of(connection: Connection, run: Run, ids: Sequence[str]) -> pd.DataFrame:
    """The sector and legal form, as the run saw them, of those companies that it gave a score."""
    declared = and_(companies.c.company_id == scores.c.company_id, valid_at(companies, run.load_id))
    query = (
        select(scores.c.company_id, scores.c.sector, companies.c.legal_form)
        .outerjoin_from(scores, companies, declared)
        .where(scores.c.run_id == run.id, scores.c.pd.is_not(None), is_among(scores.c.company_id, ids))
        .order_by(scores.c.company_id)
    )
    return read_frame(connection, query).set_index("company_id")


def group_history(connection: Connection, chosen: Sequence[Run], grouping: str, code: str) -> pd.DataFrame:
    """One group's aggregates in each of the runs that scored any of its companies."""
    query = (
        select(runs.c.quarter, aggregates)
        .join_from(aggregates, runs, aggregates.c.run_id == runs.c.id)
        .where(runs.c.id.in_([run.id for run in chosen]))
        .where(aggregates.c.grouping == grouping, aggregates.c.code == code)
    )
    return read_frame(connection, query).set_index("quarter")


def groups_of(connection: Connection, run: Run) -> pd.DataFrame:
    """The aggregates and their outlooks, by grouping and code."""
    same_group = same_key(aggregate_outlooks, aggregates)
    outlook = (column for column in aggregate_outlooks.c if not column.primary_key)
    query = select(aggregates, *outlook).outerjoin_from(aggregates, aggregate_outlooks, same_group)
    return read_frame(connection, query.where(aggregates.c.run_id == run.id)).set_index(["grouping", "code"])


def industry_names(connection: Connection, run: Run, polish: bool) -> dict[str, str]:
    """The name of each code in the run's PKD version. Where no Polish one is known, it is English."""
    version = run.settings.pkd_version
    query = select(*industries.c["code", "name", "name_pl"]).where(industries.c.version == version)
    return {
        code: (name_pl or polish_names(version).get(code, name)) if polish else name
        for code, name, name_pl in connection.execute(query)
    }


def holds_generated_companies(connection: Connection, run: Run) -> bool:
    """Whether this run assessed any generated company."""
    generated = exists().where(scores.c.run_id == run.id, scores.c.company_id.startswith(GENERATED_PREFIX))
    return connection.execute(select(generated)).scalar_one()
