"""Fills databases and reads them whole, without the code under test."""

from sqlalchemy import text

from ews.core.settings import RunSettings
from ews.pipeline.ingest.files import ingest
from ews.pipeline.run.quarter import run_quarter
from tests.support import FAILING, filings, together

QUARTER = "2023Q3"
# Too short to forecast from, so that a run is quick.
STEADY = together(filings("a", "2022Q4", QUARTER), filings("b", "2022Q4", QUARTER, total_assets=2000.0))
COLLAPSE = filings("a", QUARTER, QUARTER, FAILING)


def url_of(engine):
    return engine.url.render_as_string(hide_password=False)


def sql(engine, command, **parameters):
    with engine.begin() as connection:
        result = connection.execute(text(command), parameters)
        return [tuple(row) for row in result] if result.returns_rows else None


def relations(engine, kind):
    query = "SELECT relname FROM pg_class WHERE relnamespace = to_regnamespace('ews') AND relkind = :kind"
    return sorted(name for (name,) in sql(engine, query, kind=kind))


def contents(engine):
    """Every row of every table, and the next value of every sequence."""
    tables = {name: f'SELECT t::text FROM ews."{name}" t ORDER BY 1' for name in relations(engine, "r")}
    counters = {
        name: f"SELECT last_value + is_called::int FROM ews.{name}" for name in relations(engine, "S")
    }
    return {name: sql(engine, query) for name, query in (tables | counters).items()}


def load_and_run(engine, file):
    ingest(engine, [file], again=True)
    run_quarter(engine, QUARTER, RunSettings())


def shown(engine):
    """What readers see, apart from the ids and times that differ between two runs."""
    row = "(to_jsonb(t) - 'id' - 'raised_at')::text"
    return {
        view: sql(engine, f"SELECT {row} FROM ews.{view} t ORDER BY 1") for view in relations(engine, "v")
    }
