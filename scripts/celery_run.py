"""Runs a quarter on the Celery executor, kills one of two workers meanwhile, and compares with `ews run`.

Everything listens on loopback, and each process has a home of its own, so only PostgreSQL is shared.
Needs redis-server and the extra `celery`. Usage: python scripts/celery_run.py [--companies N] [--shards N]
"""

import argparse
import atexit
import filecmp
import os
import secrets
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import psutil  # type: ignore[import-untyped]
from sqlalchemy import Engine, create_engine, text

from ews.core.operation import Operation
from ews.demo.generator import write_generated
from ews.store.server.embedded import embedded_url

EWS = str(Path(sys.executable).with_name("ews"))
TABLES = ("current", "scores", "contributions", "forecasts", "aggregates", "alerts")
PATIENCE_SECONDS = 900
TASKS = """
    SELECT task_id, map_index, try_number, duration, pid FROM task_instance
    WHERE dag_id = 'ews_quarterly' AND state = :state AND run_id = :run ORDER BY start_date"""
SCORING = "SELECT run_id, pid FROM task_instance WHERE task_id = 'score' AND state = 'running'"


def free_port() -> str:
    with socket.create_server(("127.0.0.1", 0)) as server:
        return str(server.getsockname()[1])


def rows(engine: Engine, query: str, **parameters: Any) -> list[Any]:
    with engine.connect() as connection:
        return list(connection.execute(text(query), parameters))


def family(process: subprocess.Popen[bytes]) -> list[psutil.Process]:
    parent = psutil.Process(process.pid)
    return [parent, *parent.children(recursive=True)]


class Cluster:
    def __init__(self, work: Path, stack: ExitStack) -> None:
        self.work, self.stack = work, stack
        self.running: dict[str, subprocess.Popen[bytes]] = {}
        self.peak_bytes: dict[int, int] = {}  # by process id
        self.environment = {
            name: value for name, value in os.environ.items() if not name.startswith(("EWS_", "AIRFLOW"))
        }

    def start(self, name: str, *command: str) -> None:
        log = self.stack.enter_context((self.work / f"{name}.log").open("wb"))
        environment = self.environment | {"EWS_HOME": str(self.work / name)}
        process = subprocess.Popen(command, env=environment, stdout=log, stderr=log, cwd=self.work)
        self.running[name] = self.stack.enter_context(process)
        self.stack.callback(process.terminate)

    def wait_for(self, what: str, found: Callable[[], Any]) -> Any:
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not (result := found()):
            for name, process in self.running.items():
                if process.poll() is not None:
                    sys.exit(f"{name} ended:\n{(self.work / f'{name}.log').read_text()}")
                for member in family(process):
                    with suppress(psutil.Error):
                        peak = max(self.peak_bytes.get(member.pid, 0), member.memory_info().rss)
                        self.peak_bytes[member.pid] = peak
            if time.monotonic() > deadline:
                sys.exit(f"Gave up waiting for {what}.")
            time.sleep(0.25)
        return result

    def listening(self) -> set[str]:
        own = {member.pid for process in self.running.values() for member in family(process)}
        sockets = (each for each in psutil.net_connections() if each.status == "LISTEN" and each.pid in own)
        return {each.laddr.ip for each in sockets}

    def kill(self, name: str) -> None:
        """With its tasks, as when its machine fails."""
        for member in family(self.running.pop(name)):
            with suppress(psutil.NoSuchProcess):
                member.kill()


def run_on_celery(cluster: Cluster, airflow: Engine) -> None:
    redis_port, port, password = free_port(), free_port(), secrets.token_hex(16)
    cluster.environment |= {
        "EWS_BROKER_URL": f"redis://:{password}@127.0.0.1:{redis_port}/0",
        "EWS_SETTLE_SECONDS": "1",
        "EWS_RETRY_SECONDS": "5",
        "AIRFLOW__SCHEDULER__TASK_INSTANCE_HEARTBEAT_TIMEOUT": "30",
    }
    cluster.start(
        "redis", "redis-server", "--bind", "127.0.0.1", "--port", redis_port, "--requirepass", password
    )
    cluster.start("scheduler", EWS, "scheduler", "--port", port)
    cluster.wait_for("Airflow", lambda: "Airflow: " in (cluster.work / "scheduler.log").read_text())
    worker = EWS, "worker", "--scheduler", f"http://127.0.0.1:{port}", "--concurrency", "1"
    cluster.start("files-worker", *worker, "--files")
    cluster.start("worker", *worker)

    def scoring_on_the_second() -> str | None:
        own = {member.pid for member in family(cluster.running["worker"])}
        return next((row.run_id for row in rows(airflow, SCORING) if row.pid in own), None)

    # At its second shard, so that results of both workers are among those compared.
    scored = "SELECT 1 FROM task_instance WHERE task_id = 'score' AND state = 'success'"
    cluster.wait_for("two shards", lambda: len(rows(airflow, scored)) >= 2)
    run = cluster.wait_for("a shard on the second worker", scoring_on_the_second)
    if (addresses := cluster.listening()) != {"127.0.0.1"}:
        sys.exit(f"Listening on {addresses}.")
    cluster.kill("worker")
    ended = (
        "SELECT state FROM dag_run WHERE dag_id = 'ews_quarterly' AND run_id = :run AND end_date IS NOT NULL"
    )
    [(state,)] = cluster.wait_for("the run to end", lambda: rows(airflow, ended, run=run))
    tasks = rows(airflow, TASKS, state="success", run=run)
    for task in tasks:
        name = f"{task.task_id} {task.map_index}" if task.map_index >= 0 else task.task_id
        gigabytes = cluster.peak_bytes.get(task.pid, 0) / 2**30
        print(f"{name:14} try {task.try_number}  {task.duration:5.1f} s  {gigabytes:.2f} GB")
    if state != "success" or not any(task.task_id == "score" and task.try_number > 1 for task in tasks):
        sys.exit(f"The run ended as {state}, or no shard was tried again.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--companies", type=int, default=12_000)
    parser.add_argument("--shards", type=int, default=6)
    arguments = parser.parse_args()
    folder = tempfile.mkdtemp(prefix="ews-celery-")
    atexit.register(shutil.rmtree, folder)  # after the server has stopped, which registers later
    with ExitStack() as stack:
        work = Path(folder)
        server = embedded_url(work / "server")
        cluster, quarter = Cluster(work, stack), Operation().last_due(datetime.now(UTC))
        with create_engine(server, isolation_level="AUTOCOMMIT").connect() as connection:
            for name in ("single", "celery"):
                connection.execute(text(f"CREATE DATABASE {name}"))
        single, celery = (
            cluster.environment | {"EWS_HOME": folder, "EWS_DATABASE_URL": str(server.set(database=name))}
            for name in ("single", "celery")
        )
        files = write_generated(work / "files-worker" / "inbox", arguments.companies, 1, quarter)
        subprocess.run([EWS, "ingest", *files], env=single, check=True, capture_output=True)
        subprocess.run([EWS, "update"], env=single, check=True)

        cluster.environment = celery | {"EWS_SHARDS": str(arguments.shards)}
        run_on_celery(cluster, create_engine(server.set(database="celery_airflow")))
        for table in TABLES:
            exports = [work / f"{name}.csv" for name in ("single", "celery")]
            for export, environment in zip(exports, (single, celery), strict=True):
                with export.open("wb") as file:
                    subprocess.run([EWS, "export", table], env=environment, stdout=file, check=True)
            count = exports[0].read_bytes().count(b"\n") - 1
            if not (count and filecmp.cmp(exports[0], exports[1], shallow=False)):
                sys.exit(f"The {table} differ, or there are none.")
            filecmp.clear_cache()
            print(f"{table}: {count:,} rows, the same to the byte")
        sizes = """
            SELECT sum(pg_total_relation_size(attrelid)) FROM pg_attribute JOIN pg_class c ON c.oid = attrelid
            WHERE attname = :key AND relkind = 'r' AND relname <> 'runs'"""
        for label, key in (("Inputs", "load_id"), ("Results", "run_id")):
            [(size,)] = rows(create_engine(server.set(database="single")), sizes, key=key)
            print(f"{label} take {size / arguments.companies / 1000:.1f} kB a company in PostgreSQL")


if __name__ == "__main__":
    main()
