"""Tables as CSV for users."""

from collections.abc import Callable
from typing import TextIO

import pandas as pd

from ews.core.errors import EwsError
from ews.core.items import ITEMS
from ews.core.language import Language
from ews.core.settings import load_settings
from ews.pipeline.alerts.surroundings import with_groups
from ews.pipeline.export.forecasts import forecasts_by_horizon
from ews.pipeline.ingest import unmatched
from ews.ratios.flows import with_quarterly_flows
from ews.store.alerts import work
from ews.store.analysts import judgement
from ews.store.corrections import withdrawal
from ews.store.database import Connection, Engine
from ews.store.known import exposures, inputs, national, quality, signals
from ews.store.published import results
from ews.store.running import runs

# A spreadsheet runs a cell that starts with one of these as a formula.
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
# One that expects semicolons, as in Poland, starts cells inside a text too. There only a call is marked.
INNER_FORMULA = r'([;\r\n])("*[=+@-][^;\r\n]*[(|])'


def export_table(engine: Engine, table: str, quarter: str | None = None) -> pd.DataFrame:
    """One of the tables that `ews export` offers, by name. With a `quarter`, only that one's rows."""
    with engine.connect() as connection:
        if table in _INPUTS:
            frame = _INPUTS[table](connection)
            return frame[frame["period"] == quarter] if quarter and "period" in frame else frame
        if table == "current":
            return results.current_scores(connection, _latest(connection, quarter))
        present = runs.present_run(connection)
        if table == "current-reasons" or (
            table == "reasons" and present and not runs.published_runs(connection)
        ):
            return results.current_reasons(connection, _latest(connection, quarter))
        # News may belong to a quarter that is not published yet.
        news = table.startswith("alert") and present
        if quarter and not news and quarter not in runs.published_runs(connection):
            raise EwsError(f"{quarter} has no published run. Make one with `ews run --quarter {quarter}`.")
        return _RESULTS[table](connection, quarter)


def write_csv(frame: pd.DataFrame, output: TextIO) -> None:
    """Writes a table as CSV, with an apostrophe before any text that a spreadsheet would run."""
    frame = frame.copy()
    for name in frame.select_dtypes("str"):
        texts = frame[name].str.replace(INNER_FORMULA, r"\1'\2", regex=True)
        frame[name] = texts.mask(texts.str.startswith(FORMULA_STARTS), "'" + texts)
    frame.to_csv(output, index=False, lineterminator="\n")


def _latest(connection: Connection, quarter: str | None) -> runs.Run:
    """The latest run, for an export of the present. Naming a quarter there is an EwsError."""
    if quarter:
        raise EwsError(f"The present has no quarter. `ews export scores --quarter {quarter}` gives that one.")
    if not (run := runs.latest_run(connection)):
        raise EwsError("Nothing is assessed yet. Load statements with `ews ingest`, then run `ews update`.")
    return run


def _statements(connection: Connection) -> pd.DataFrame:
    """The valid statements, with their flows for single quarters."""
    first, last = inputs.statement_span(connection) or ("", "")
    # Later items come last, so that a column keeps its place.
    columns = (
        "published",
        *(item for item in ITEMS if item != "provisions"),
        "filed_as",
        "provisions",
        "currency",
    )
    statements = inputs.read_statements(connection, inputs.last_load(connection), first, last, columns)
    # The same figures export alike whether or not their file named the usual currency.
    foreign = statements.loc[
        statements["currency"].notna() & (statements["currency"] != load_settings().currency), "company_id"
    ]
    statements["currency"] = statements["currency"].where(statements["company_id"].isin(foreign))
    return with_quarterly_flows(statements).sort_values(["company_id", "period"])


def _companies(connection: Connection) -> pd.DataFrame:
    """The companies, less the ids that were merged into others and the internal columns."""
    return (
        inputs.current_companies(connection)
        .query("merged_into.isna()")
        .drop(columns=["known_from", "merged_into", "is_unvouched"])
    )


def _alerts(connection: Connection, quarter: str | None) -> pd.DataFrame:
    """The alerts, with the sentence on the capital group in both languages."""
    alerts = work.published_alerts(connection, quarter)
    return with_groups(connection, alerts, message=Language.EN, message_pl=Language.PL)


_INPUTS: dict[str, Callable[[Connection], pd.DataFrame]] = {
    "statements": _statements,
    "companies": _companies,
    "events": inputs.current_events,
    "signals": signals.current_signals,
    "exposures": exposures.current_exposures,
    "national": national.exported_figures,
    "unmatched": unmatched.as_table,
    "filings": signals.current_filings,
    "warnings": quality.all_warnings,
    "rejected": quality.rejected,
    "overrides": judgement.all_overrides,
    "audit": judgement.audit,
    "loads": withdrawal.valid_loads,
}
_RESULTS = {
    "scores": results.published_scores,
    "forecasts": forecasts_by_horizon,
    "contributions": results.published_contributions,
    "reasons": results.published_reasons,
    "aggregates": results.published_aggregates,
    "drift": results.published_drift,
    "alerts": _alerts,
    "alert-history": work.history,
}
