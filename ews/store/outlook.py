"""Published forecasts."""

import pandas as pd
from sqlalchemy import Connection

from ews.store.bulk import read_frame
from ews.store.results import other_columns, select_published
from ews.store.tables.outlook import forecasts
from ews.store.tables.runs import runs


def published_forecasts(connection: Connection, quarter: str | None) -> pd.DataFrame:
    key = forecasts.c.company_id, runs.c.quarter, forecasts.c.variable
    query = select_published(forecasts, quarter, *key, *other_columns(forecasts))
    return read_frame(connection, query.order_by(forecasts.c.company_id, forecasts.c.variable))
