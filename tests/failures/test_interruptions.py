"""Kills, restarts and races. Each ends in what one undisturbed load and run would have shown."""

import signal

import pytest

from ews.core.settings import RunSettings, Settings
from ews.pipeline.ingest.files import ingest
from ews.pipeline.run.steps import STEPS
from ews.pipeline.schedule.update import follow_run, run_quarters
from ews.store.database import open_database
from ews.store.server.embedded import POSTGRES_MAJOR_VERSION, SUPERUSER
from ews.store.server.postgres import Server
from tests.databases import QUARTER, STEADY, contents, load_and_run, shown, sql
from tests.failures.moments import before_writing, in_step, kill, succeeds
from tests.forked import ews_on
from tests.support import FAILING, filings, finish, together

# Withdraws the alerts about one company, and raises some about the other.
CORRECTION = together(filings("a", QUARTER, QUARTER), filings("b", QUARTER, QUARTER, FAILING))
UPDATE = "update", "--as-of", "2023-10-25"


@pytest.fixture(scope="module")
def correction(tmp_path_factory):
    file = tmp_path_factory.mktemp("correction") / "statements.csv"
    CORRECTION.to_csv(file, index=False)
    return file


@pytest.fixture(scope="module")
def undisturbed(_three_runs, new_database_url, correction):
    """What `used` shows after the correction and a run."""
    twin = open_database(Settings(database_url=new_database_url(_three_runs)))
    before = shown(twin)
    ingest(twin, [correction])
    run_quarters(twin, RunSettings(), [QUARTER], notify=True, backfill=False)
    expected = shown(twin)
    twin.dispose()
    assert all(expected[view] != before[view] for view in ("bi_scores", "bi_alerts", "bi_statements"))
    return expected


def rows(engine):
    return {name: rows for name, rows in contents(engine).items() if not name.endswith("_seq")}


def kill_before_writing(engine, table, *command):
    with before_writing(engine, table) as barrier:
        process = barrier.start(*command)
        barrier.wait()
        assert kill(process) == -signal.SIGKILL


def test_a_killed_ingest_stores_nothing_and_can_be_repeated(used, write):
    files = write("company_id,name\nc,Carbon\n", "1.csv"), write(filings("c", "2023Q1", QUARTER), "2.csv")
    before = rows(used)
    with before_writing(used, "statements") as barrier:
        process = barrier.start("ingest", *files)
        barrier.wait()
        written = (
            "SELECT FROM pg_locks WHERE relation = 'ews.companies'::regclass AND mode = 'RowExclusiveLock'"
        )
        assert sql(used, written)
        assert kill(process) == -signal.SIGKILL
    assert rows(used) == before

    assert ews_on(used, "ingest", *files).returncode == 0
    added = {name: len(found) - len(before[name]) for name, found in rows(used).items()}
    assert [added[name] for name in ("loads", "companies", "statements")] == [2, 1, 3]


def test_a_run_killed_in_any_step_or_while_publishing_shows_nothing(used, correction, undisturbed):
    ingest(used, [correction])
    follow_run(used, RunSettings(), QUARTER, notify=True, backfill=False)  # as the command first does
    before = shown(used)
    for finished, step in enumerate([*STEPS, None]):
        with in_step(used, step) if step else before_writing(used, "alerts") as barrier:
            process = barrier.start("run")
            barrier.wait()
            assert shown(used) == before, step
            assert kill(process) == -signal.SIGKILL
        last = sql(used, "SELECT state, cardinality(finished_steps) FROM ews.runs ORDER BY id DESC LIMIT 1")
        assert last == [("draft", finished)], step
        assert shown(used) == before, step

    assert ews_on(used, "run").returncode == 0
    assert shown(used) == undisturbed


def test_two_runs_at_once_publish_one_quarter_and_each_alert_once(used, correction, undisturbed):
    ingest(used, [correction])
    with before_writing(used, "alerts") as barrier:
        processes = barrier.start("run"), barrier.start("run")
        barrier.wait()
    assert succeeds(processes[0]) == succeeds(processes[1])
    assert shown(used) == undisturbed


def test_a_run_does_not_see_what_two_ingests_load_meanwhile(used, correction, undisturbed):
    follow_run(used, RunSettings(), QUARTER, notify=True, backfill=False)
    before = shown(used)
    with in_step(used, next(iter(STEPS))) as paused:
        run = paused.start("run")
        paused.wait()
        with before_writing(used, "statements") as barrier:
            barrier.processes.append(run)
            ingests = barrier.start("ingest", correction), barrier.start("ingest", correction)
            barrier.wait()
        for process in ingests:
            succeeds(process)
    succeeds(run)
    assert shown(used) == before | {"bi_statements": undisturbed["bi_statements"]}
    assert sql(used, "SELECT count(*) FROM ews.loads") == [(4,)]


@pytest.mark.parametrize(("mode", "table"), [("fast", "scores"), ("immediate", "alerts")])
def test_a_restart_of_postgresql_mid_run_gets_one_line_and_a_rerun_completes(
    own_server, write, correction, undisturbed, mode, table
):
    engine, server = own_server
    load_and_run(engine, write(STEADY))
    ingest(engine, [correction], again=True)
    before = shown(engine)
    with before_writing(engine, table) as barrier:
        process = barrier.start("run")
        barrier.wait()
        server._call("pg_ctl", "-D", server.data, "-m", mode, "stop").check_returncode()
        server.ensure_running()
    result = finish(process)
    assert result.returncode == 1
    (message,) = (line for line in result.stderr.splitlines() if not line.startswith((QUARTER, "Assessing")))
    assert message.startswith("The database failed (")
    assert shown(engine) == before

    assert ews_on(engine, "run").returncode == 0
    assert shown(engine)["bi_scores"] == undisturbed["bi_scores"] != before["bi_scores"]
    standing = "SELECT company_id FROM ews.bi_alerts WHERE rule = 'level_rise' AND status = 'open'"
    assert sql(engine, standing) == [("b",)]


@pytest.fixture(scope="module")
def own_server(tmp_path_factory):
    """Commands reach it by its address, as they would a user's own server."""
    home = tmp_path_factory.mktemp("restarts")
    engine = open_database(Settings(home=home))
    yield engine, Server(home / "postgres", POSTGRES_MAJOR_VERSION, SUPERUSER)
    engine.dispose()


def test_a_killed_update_changes_nothing_and_two_at_once_alert_once(used, new_engine, correction):
    assert ews_on(used, *UPDATE).returncode == 0
    ingest(used, [correction])
    used.dispose()
    twin, before = new_engine(used.url.database), rows(used)
    assert ews_on(twin, *UPDATE).returncode == 0
    assert shown(twin)["bi_alerts"] != shown(used)["bi_alerts"]

    kill_before_writing(used, "ledger", *UPDATE)  # its last write
    assert rows(used) == before

    with before_writing(used, "ledger") as barrier:
        processes = barrier.start(*UPDATE), barrier.start(*UPDATE)
        barrier.wait()
    for process in processes:
        succeeds(process)
    assert shown(used) == shown(twin)


@pytest.fixture
def unload(used, correction):
    """The command that withdraws a correction which has raised its alerts."""
    ingest(used, [correction])
    assert ews_on(used, *UPDATE).returncode == 0
    command = "unload", str(sql(used, "SELECT max(id) FROM ews.loads WHERE kind = 'statements'")[0][0])
    used.dispose()
    return command


def test_a_killed_unload_changes_nothing_and_two_at_once_withdraw_once(used, new_engine, unload):
    twin, before = new_engine(used.url.database), rows(used)
    assert ews_on(twin, *unload).returncode == 0
    assert all(shown(twin)[view] != shown(used)[view] for view in ("bi_statements", "bi_alerts"))

    kill_before_writing(used, "statements", *unload)  # the load is already marked as withdrawn
    assert rows(used) == before

    with before_writing(used, "statements") as barrier:
        processes = barrier.start(*unload), barrier.start(*unload)
        barrier.wait()
    first, second = sorted(map(finish, processes), key=lambda result: result.returncode)
    assert (first.returncode, second.returncode) == (0, 1) and "already withdrawn" in second.stderr
    assert shown(used) == shown(twin)


def test_the_next_update_finishes_an_unload_that_was_killed_before_its_alerts(used, new_engine, unload):
    twin, before = new_engine(used.url.database), shown(used)
    assert ews_on(twin, *unload).returncode == ews_on(twin, *UPDATE).returncode == 0

    kill_before_writing(used, "ledger", *unload)
    assert shown(used)["bi_alerts"] == before["bi_alerts"] != shown(twin)["bi_alerts"]
    assert ews_on(used, *UPDATE).returncode == 0
    assert shown(used) == shown(twin)
