import os
import subprocess
from importlib.util import find_spec

import pytest
from sqlalchemy import create_engine, text

from ews.demo.generator import write_generated
from ews.pipeline.exports import export_table
from ews.pipeline.ingest import ingest
from ews.pipeline.run import run_quarter
from ews.pipeline.steps import STEPS
from ews.settings import RunSettings
from tests.support import BIN, ROOT, require


@pytest.fixture(scope="module")
def airflow_environment(new_database_url, tmp_path_factory):
    require(find_spec("airflow"), "the airflow extra is not installed")
    environment = os.environ | {
        "AIRFLOW_HOME": str(tmp_path_factory.mktemp("airflow")),
        "AIRFLOW__CORE__DAGS_FOLDER": str(ROOT / "dags"),
        "AIRFLOW__CORE__LOAD_EXAMPLES": "false",
        "AIRFLOW__API__HOST": "127.0.0.1",
        # Airflow's settings parser would take a percent sign for a placeholder.
        "AIRFLOW__DATABASE__SQL_ALCHEMY_CONN": new_database_url().replace("%2F", "/"),
    }
    call(environment, "airflow", "db", "migrate")
    return environment


def call(environment, program, *arguments):
    result = subprocess.run(
        [BIN / program, *arguments], env=environment, capture_output=True, text=True, timeout=240
    )
    assert result.returncode == 0, result.stdout[-5000:] + result.stderr[-5000:]
    return result.stdout


def test_the_dag_publishes_what_the_command_would(airflow_environment, new_engine, tmp_path):
    files = write_generated(tmp_path / "inbox", 60, 1, "2023Q4")
    scheduled, direct = new_engine(), new_engine()
    url = scheduled.url.render_as_string(hide_password=False)
    environment = airflow_environment | {"EWS_HOME": str(tmp_path), "EWS_DATABASE_URL": url}
    call(environment, "airflow", "dags", "test", "ews_quarterly", "2023-09-01")
    call(environment, "airflow", "dags", "test", "ews_quarterly", "--conf", '{"quarter": "2022Q3"}')

    metadata = create_engine(environment["AIRFLOW__DATABASE__SQL_ALCHEMY_CONN"])
    with metadata.connect() as connection:
        tasks = connection.execute(text("SELECT task_id, state FROM task_instance ORDER BY start_date")).all()
    metadata.dispose()
    assert tasks == [(task, "success") for task in ("ingest", "open_run", *STEPS, "publish")] * 2

    ingest(direct, files)
    for quarter in ("2022Q3", "2023Q2"):
        run_quarter(direct, quarter, RunSettings())
    for table in ("scores", "forecasts", "aggregates", "alerts"):
        expected = export_table(direct, table)
        assert len(expected) > 0
        assert export_table(scheduled, table).to_csv() == expected.to_csv()


def test_the_schedule_is_quarterly_and_parsing_is_light(airflow_environment):
    script = f"""
import runpy, sys
from datetime import datetime
from croniter import croniter
timetable = runpy.run_path({str(ROOT / "dags" / "ews_quarterly.py")!r})["ews_quarterly"]().timetable
times = croniter(timetable.expression, datetime(2024, 1, 1))
print(*(times.get_next(datetime).date() for _ in range(5)), "ews" in sys.modules, "torch" in sys.modules)
"""
    output = call(airflow_environment, "python", "-c", script)
    assert output.splitlines()[-1] == "2024-03-01 2024-06-01 2024-09-01 2024-12-01 2025-03-01 False False"
