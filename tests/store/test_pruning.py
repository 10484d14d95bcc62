from datetime import timedelta

import pytest
from sqlalchemy import text

from ews.core.settings import RunSettings
from ews.pipeline.run.quarter import open_run, run_step
from ews.pipeline.run.steps import STEPS
from ews.store.server.pruning import prune
from tests.databases import QUARTER, contents, shown, sql
from tests.forked import ews_on

NOW = timedelta(0)


def rows_by_run(engine):
    """In every table with that column, as the database itself lists them."""
    query = "SELECT table_name FROM information_schema.columns "
    query += "WHERE table_schema = 'ews' AND column_name = 'run_id'"
    every = " UNION ALL ".join(f"SELECT run_id FROM ews.{name}" for (name,) in sql(engine, query))
    return dict(sql(engine, f"SELECT run_id, count(*) FROM ({every}) t GROUP BY 1"))


def age(engine, run_id, days):
    earlier = ", ".join(f"{name} = {name} - :age" for name in ("started_at", "published_at"))
    sql(engine, f"UPDATE ews.runs SET {earlier} WHERE id = :id", age=timedelta(days), id=run_id)


@pytest.fixture
def draft(used):
    context = open_run(used, QUARTER, RunSettings())
    run_step(context, next(iter(STEPS)))
    return context.run.id


def test_superseded_results_go_and_all_that_is_shown_stays(used):
    before, rows, everything = shown(used), rows_by_run(used), contents(used)
    expected = f" {rows[1] + rows[2]:,} rows. Superseded runs: 2. Abandoned drafts: 0.\n"
    trial = ews_on(used, "prune", "--older-than", 0, "--dry-run")
    assert trial.stdout == f"Would remove{expected}", trial.stderr
    assert contents(used) == everything

    assert ews_on(used, "prune", "--older-than", 0).stdout == f"Removed{expected}"
    assert rows_by_run(used) == {3: rows[3]}
    assert sql(used, "SELECT id FROM ews.runs ORDER BY id") == [(2,), (3,)]  # run 2 raised the alert
    assert shown(used) == before
    assert not prune(used, NOW).runs


def test_the_age_counts_from_when_a_run_was_superseded(used):
    age(used, 1, 400)
    age(used, 2, 100)
    assert not prune(used, timedelta(101)).runs
    prune(used, timedelta(99))
    assert set(rows_by_run(used)) == {2, 3}


def test_a_draft_stays_while_it_may_be_running(used, draft):
    age(used, draft, 6)
    assert prune(used, NOW).runs["draft"] == 0
    age(used, draft, 2)
    assert prune(used, timedelta(9)).runs["draft"] == 0
    with used.begin() as storing_a_step:
        storing_a_step.execute(text(f"SELECT FROM ews.runs WHERE id = {draft} FOR UPDATE"))
        assert prune(used, NOW).runs["draft"] == 0
    assert draft in rows_by_run(used)
    assert prune(used, NOW).runs["draft"] == 1
    assert draft not in rows_by_run(used)
