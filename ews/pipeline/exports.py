"""Tables as CSV for users."""

from typing import TextIO

import pandas as pd

from ews.errors import EwsError
from ews.pipeline.forecast_export import forecasts_by_horizon
from ews.ratios.flows import with_quarterly_flows
from ews.store import inputs, results, runs
from ews.store.database import Connection, Engine
from ews.vocabulary import ITEMS

# A spreadsheet runs a cell that starts with one of these as a formula.
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def export_table(engine: Engine, table: str, quarter: str | None = None) -> pd.DataFrame:
    with engine.connect() as connection:
        if table == "statements":
            return _statements(connection, quarter)
        if quarter and quarter not in runs.published_runs(connection):
            raise EwsError(f"{quarter} has no published run. Make one with `ews run --quarter {quarter}`.")
        return _RESULTS[table](connection, quarter)


def write_csv(frame: pd.DataFrame, output: TextIO) -> None:
    frame = frame.copy()
    for name in frame.select_dtypes("str"):
        frame[name] = frame[name].mask(frame[name].str.startswith(FORMULA_STARTS), "'" + frame[name])
    frame.to_csv(output, index=False, lineterminator="\n")


def _statements(connection: Connection, quarter: str | None) -> pd.DataFrame:
    span = inputs.statement_span(connection)
    if span is None:
        return pd.DataFrame(columns=["company_id", "period", "months", "published", *ITEMS])
    statements = inputs.read_statements(connection, inputs.last_load(connection), span[0], quarter or span[1])
    statements = with_quarterly_flows(statements)
    if quarter:
        statements = statements[statements["period"] == quarter]
    return statements.sort_values(["company_id", "period"])


_RESULTS = {
    "scores": results.published_scores,
    "forecasts": forecasts_by_horizon,
    "contributions": results.published_contributions,
    "aggregates": results.published_aggregates,
    "alerts": results.published_alerts,
}
