"""Stops real processes at known moments, from the database's side."""

import time
from contextlib import contextmanager

import pytest
from sqlalchemy import text

from tests.databases import sql
from tests.forked import Forked
from tests.support import finish

# Holds a run inside the transaction that stores a step, after the step's rows are written.
_STOP_IN_STEP = """
    CREATE OR REPLACE FUNCTION public.pause() RETURNS trigger LANGUAGE plpgsql
        AS 'BEGIN PERFORM pg_advisory_xact_lock_shared(1); RETURN NEW; END';
    CREATE OR REPLACE TRIGGER pause AFTER UPDATE ON ews.runs FOR EACH ROW
        WHEN ('{step}' = ANY (NEW.finished_steps) AND '{step}' <> ALL (OLD.finished_steps))
        EXECUTE FUNCTION public.pause()
"""


def wait_until(condition, *processes):
    deadline = time.monotonic() + 120
    while not condition():
        for process in processes:
            if process.poll() is not None:
                pytest.fail(f"{process.args} ended early: {finish(process)}")
        assert time.monotonic() < deadline
        time.sleep(0.02)


class Barrier:
    def __init__(self, engine):
        self.engine, self.processes = engine, []

    def start(self, *arguments):
        self.processes.append(Forked(self.engine, *arguments))
        return self.processes[-1]

    def wait(self):
        """Until every process started is waiting for a lock."""
        waiting = "SELECT count(*) FROM pg_stat_activity "
        waiting += "WHERE datname = current_database() AND wait_event_type = 'Lock'"
        wait_until(lambda: sql(self.engine, waiting)[0][0] >= len(self.processes), *self.processes)


@contextmanager
def _holding(engine, lock):
    barrier, connection = Barrier(engine), engine.connect()
    try:
        connection.execute(text(lock))
        yield barrier
    except BaseException:
        for process in barrier.processes:
            kill(process)
        raise
    finally:
        connection.invalidate()  # lets go even if the server has restarted


def before_writing(engine, table):
    return _holding(engine, f"LOCK TABLE ews.{table} IN SHARE MODE")


def in_step(engine, step):
    sql(engine, _STOP_IN_STEP.format(step=step))
    return _holding(engine, "SELECT pg_advisory_xact_lock(1)")


def kill(process):
    process.kill()
    return finish(process).returncode


def succeeds(process):
    result = finish(process)
    assert result.returncode == 0, result.stderr
    return result.stdout
