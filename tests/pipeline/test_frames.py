"""Every frame that a step hands on is the table that declares it."""

from datetime import date
from typing import get_args

import pandas as pd
import pytest
from sqlalchemy import Boolean, Date, Double, Integer

from ews.core import frames
from ews.core.settings import RunSettings
from ews.intake.containers.sources import Source
from ews.pipeline.ingest.files import ingest
from ews.pipeline.run.present import reassess
from ews.pipeline.run.quarter import run_quarter
from ews.store.running import runs
from ews.store.tables.base import SCHEMA, metadata
from tests.support import filings, together

KINDS = {
    Double: {"floating", "integer", "mixed-integer-float"},
    Integer: {"integer"},
    Date: {"string", "date"},
    Boolean: {"boolean"},
}


def faults(frame, name):
    columns = {
        column.name: column for column in metadata.tables[f"{SCHEMA}.{name}"].c if column.name != "run_id"
    }
    found = [f"{name}.{column} is on one side only" for column in set(frame) ^ set(columns)]
    for column in map(columns.get, set(frame) & set(columns)):
        values = frame[column.name].astype(object).dropna()
        allowed = next((kinds for kind, kinds in KINDS.items() if isinstance(column.type, kind)), {"string"})
        if (kind := pd.api.types.infer_dtype(values)) not in {*allowed, "empty"}:
            found.append(f"{name}.{column.name} is {kind}")
        if not column.nullable and len(values) < len(frame):
            found.append(f"{name}.{column.name} has gaps")
    key = [name for name, column in columns.items() if column.primary_key]
    if key and frame.duplicated(key).any():
        found.append(f"{name} repeats its key")
    return found


def test_every_step_returns_its_declared_tables(engine, write, monkeypatch):
    stored, store = [], runs.replace_results

    def record(connection, run_id, results, *shard):
        stored.extend(results.items())
        store(connection, run_id, results, *shard)

    monkeypatch.setattr(runs, "replace_results", record)
    statements = together(
        filings("steady", "2019Q1", "2023Q3"),
        filings("falling", "2019Q1", "2023Q2"),
        filings("falling", "2023Q3", "2023Q3", total_liabilities=5000, net_profit=-900),
        filings("late", "2019Q1", "2023Q1"),
        filings("gone", "2019Q1", "2020Q1"),
    )
    ingest(engine, [write(statements), Source("signals.csv", b"id,date,signal\nlate,2023-09-01,curator")])
    ingest(engine, [Source("loans.csv", b"id,facility,exposure,as_of\nlate,loan,5,2023-01-31")])
    run_quarter(engine, "2023Q3", RunSettings())
    reassess(engine, RunSettings(), date(2023, 11, 1))
    ingest(engine, [write(filings("steady", "2023Q3", "2023Q3", net_profit=-90))])
    reassess(engine, RunSettings(), date(2023, 11, 2))
    of_runs = {table.name for table in metadata.tables.values() if "run_id" in table.primary_key}
    assert {name for name, frame in stored if len(frame)} == of_runs
    assert sorted({fault for name, frame in stored for fault in faults(frame, name)}) == []


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"value": "high"}, "ratios.value is string"),
        ({"variable": None}, "ratios.variable has gaps"),
        ({"company_id": "a"}, "ratios repeats its key"),
        ({"unit": "zł"}, "ratios.unit is on one side only"),
    ],
)
def test_a_frame_that_departs_from_its_table_is_noticed(changes, fault):
    sound = pd.DataFrame({"company_id": ["a", "b"], "variable": "roa", "value": 0.1})
    assert (faults(sound, "ratios"), faults(sound.assign(**changes), "ratios")) == ([], [fault])


def test_each_alias_names_a_table():
    tables = [get_args(alias)[1] for alias in vars(frames).values() if hasattr(alias, "__metadata__")]
    assert len(tables) > 5 and {f"{SCHEMA}.{name}" for name in tables} <= set(metadata.tables)
