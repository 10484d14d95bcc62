"""Published forecasts."""

import pandas as pd
from sqlalchemy import Connection

from ews.store.published.results import other_columns, select_published
from ews.store.tables.outlook import forecasts
from ews.store.tables.runs import runs
from ews.store.transfer.bulk import read_frame


def published_forecasts(connection: Connection, quarter: str | None) -> pd.DataFrame:
    """The forecasts of one published quarter or of all, with a variable's horizons side by side."""
    key = forecasts.c.company_id, runs.c.quarter, forecasts.c.variable
    query = select_published(forecasts, quarter, *key, *other_columns(forecasts))
    return read_frame(connection, query.order_by(forecasts.c.company_id, forecasts.c.variable))
