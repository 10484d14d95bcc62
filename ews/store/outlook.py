"""Published forecasts, and the sample of statements that forecasts learn from."""

from collections.abc import Sequence

import pandas as pd
from sqlalchemy import Connection, select

from ews.store.bulk import read_frame
from ews.store.inputs import is_among, valid_at
from ews.store.results import other_columns, select_published
from ews.store.tables.inputs import statements
from ews.store.tables.outlook import forecasts
from ews.store.tables.runs import runs


def published_forecasts(connection: Connection, quarter: str | None) -> pd.DataFrame:
    key = forecasts.c.company_id, runs.c.quarter, forecasts.c.variable
    query = select_published(forecasts, quarter, *key, *other_columns(forecasts))
    return read_frame(connection, query.order_by(forecasts.c.company_id, forecasts.c.variable))


def statements_of(
    connection: Connection,
    load_id: int,
    companies: Sequence[str],
    span: tuple[str, str],
    items: Sequence[str],
) -> pd.DataFrame:
    query = select(*statements.c["company_id", "period", "months", *items]).where(
        valid_at(statements, load_id),
        is_among(statements.c.company_id, companies),
        statements.c.period.between(*span),
    )
    return read_frame(connection, query)
