"""One database with two published quarters, shared by the tests of reports and scenarios."""

import tempfile
from functools import cache
from pathlib import Path

import pandas as pd
import pytest
from sqlalchemy import text

from ews.core.settings import RunSettings, Settings
from ews.demo.generator import generate
from ews.pipeline.ingest.files import ingest
from ews.pipeline.run.quarter import run_quarter
from ews.store.database import open_database
from tests.support import FAILING, filings, together

QUARTERS = ("2023Q2", "2023Q3")
HOSTILE = ("<script>alert(1)</script>", "=1+1", "{=1+1}", "<r>&</r>")
HOSTILE_INDUSTRY = r"=<script>$\frac{$"
LONE_CLASS, UNSCORED_CLASS = "03.11", "02.10"


@pytest.fixture(scope="module")
def world(new_database_url):
    engine = open_database(Settings(database_url=_built(new_database_url)))
    yield engine
    engine.dispose()


@cache
def _built(new_database_url):
    url = new_database_url()
    engine = open_database(Settings(database_url=url))
    tables = generate(150, 5, QUARTERS[-1])
    named = pd.DataFrame(
        {
            "company_id": ["h0", "h1", "h2", "h3", "lone", "silent"],
            "name": [*HOSTILE, "Lone Fisher", "Silent Forest"],
            "pkd": ["05.10"] * 4 + [LONE_CLASS, UNSCORED_CLASS],
            "pkd_version": 2007,
        }
    )
    statements = together(
        *(filings(f"h{number}", "2021Q1", QUARTERS[-1], FAILING) for number in range(4)),
        filings("lone", "2021Q1", QUARTERS[-1]),
    )
    with tempfile.TemporaryDirectory() as folder:
        for number, table in enumerate([*tables.values(), named, statements]):
            table.to_csv(Path(folder, f"{number}.csv"), index=False)
        ingest(engine, [Path(folder)])
    with engine.begin() as connection:
        rename = text("UPDATE ews.industries SET name = :name WHERE code = '05.10'")
        connection.execute(rename, {"name": HOSTILE_INDUSTRY})
    for quarter in QUARTERS:
        run_quarter(engine, quarter, RunSettings(pkd_version=2007, base_rate=0.02, threshold_high=0.65))
    engine.dispose()
    return url
