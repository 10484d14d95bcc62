"""What `scheduler`, `worker` and `airflow` do."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from http.client import HTTPConnection, HTTPException

from filelock import FileLock, Timeout

from ews.cli.scheduler.airflow_history import FAIL_ALOUD, delete_old_logs, forget_history
from ews.cli.scheduler.airflow_setup import airflow_environment, airflow_home, require_airflow
from ews.cli.scheduler.processes import AIRFLOW, AirflowProcess, stop
from ews.cli.shared.session import database
from ews.core.errors import EwsError
from ews.core.operation import Operation, load_operation
from ews.core.settings import Settings, load_settings
from ews.pipeline.alerts.delivery import tell_operator

DAY_SECONDS = 24 * 3600
SECONDS_TO_START = 300
SECONDS_UNHEALTHY = 300
SECONDS_BEFORE_RESTART = 10

Environment = dict[str, str]


def run_airflow(arguments: Sequence[str]) -> int:
    """Runs one of Airflow's own commands with the scheduler's settings, and gives its exit status."""
    settings, operation = _settings()
    with database(settings) as engine:
        environment = airflow_environment(settings, operation, engine)
    if not (airflow_home(settings) / "airflow.cfg").exists():
        _migrate(environment)
    if list(arguments[:2]) == ["db", "clean"]:
        arguments = [*arguments, FAIL_ALOUD]
    return subprocess.call([*AIRFLOW, *arguments], env=environment)


def run_worker(scheduler: str, files: bool, concurrency: int) -> None:
    """Runs a Celery worker until it is stopped. With `files`, it also takes the tasks that need files."""
    settings, operation = _settings()
    if not (operation.broker_url and operation.queue_with_files):
        raise EwsError(
            "A worker needs the scheduler's EWS_BROKER_URL, such as redis://:password@host:6379/0."
        )
    if not settings.database_url:
        raise EwsError("A worker needs the scheduler's EWS_DATABASE_URL.")
    with database(settings) as engine:
        environment = airflow_environment(settings, operation, engine)
    environment["AIRFLOW__CORE__EXECUTION_API_SERVER_URL"] = f"{scheduler.rstrip('/')}/execution/"
    queues = f"default,{operation.queue_with_files}" if files else "default"
    name = f"{socket.gethostname()}-{os.getpid()}"
    options = "--queues", queues, "--concurrency", str(concurrency), "--celery-hostname", name
    with (
        _until_stopped(),
        _running([("celery", "worker", "--skip-serve-logs", *options)], environment) as own,
    ):
        print(f"Worker {name}; its log is {own[0].log}", flush=True)
        _watch(own, lambda: delete_old_logs(environment), lambda: True)


def run_scheduler(host: str, port: int) -> None:
    """Runs Airflow until it is stopped.

    Once it has been up, it outlasts any failure: everything is stopped, and started again.
    """
    settings, operation = _settings()
    started, told_at = False, -float("inf")
    with _until_stopped(), _only_scheduler(settings):
        while True:
            try:
                with _airflow_up(settings, operation, host, port) as watch:
                    started = True
                    watch()
            except EwsError as error:
                if not started:
                    raise
                print(f"{error} Starting again.", file=sys.stderr, flush=True)
                news = "ews: the scheduler was interrupted", f"{error}\nIt keeps trying to start again."
                if time.monotonic() - told_at > DAY_SECONDS and not tell_operator(settings.alerts, *news):
                    told_at = time.monotonic()
            time.sleep(SECONDS_BEFORE_RESTART)


@contextmanager
def _airflow_up(
    settings: Settings, operation: Operation, host: str, port: int
) -> Iterator[Callable[[], None]]:
    """Starts Airflow's processes, waits until they are healthy, and stops them on leaving.

    It gives a function that watches over them until one fails.
    """
    _require_free(host, port)
    reached_at = "127.0.0.1" if host == "0.0.0.0" else host
    address, inbox = f"http://{reached_at}:{port}", operation.files / "inbox"
    try:
        inbox.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise EwsError(f"Cannot create {inbox}: {error.strerror}.") from None
    with database(settings) as engine:
        environment = airflow_environment(settings, operation, engine) | {
            "AIRFLOW__API__HOST": host,
            "AIRFLOW__API__PORT": str(port),
            "AIRFLOW__CORE__EXECUTION_API_SERVER_URL": f"{address}/execution/",
        }
        print("Starting Airflow", file=sys.stderr, flush=True)
        _migrate(environment)

        def is_healthy(parts: Sequence[str] = ("scheduler", "dag_processor")) -> bool:
            engine.connect().close()  # which also starts the embedded server again after a crash
            return _answers(reached_at, port, parts)

        # No task is deferred, so there is no triggerer.
        with _running([("dag-processor",), ("api-server",)], environment) as processes:
            # Tasks fail without the API server. The scheduler's log server would listen on every interface.
            _wait_until(lambda: is_healthy(["metadatabase"]), processes, SECONDS_TO_START)
            processes.insert(0, AirflowProcess(("scheduler", "--skip-serve-logs"), environment))
            _wait_until(is_healthy, processes, SECONDS_TO_START)
            passwords = airflow_home(settings) / "simple_auth_manager_passwords.json.generated"
            print(f"Inbox: {inbox}\nAirflow: {address} (the password is in {passwords})", flush=True)
            _warn_if_unheard(settings)
            yield lambda: _watch(processes, lambda: forget_history(environment), is_healthy)


def _settings() -> tuple[Settings, Operation]:
    """The settings of ews and of its operation, once Airflow is known to be installed."""
    settings, operation = load_settings(), load_operation()
    require_airflow(operation)
    return settings, operation


@contextmanager
def _until_stopped() -> Iterator[None]:
    """Makes Ctrl+C or SIGTERM leave the block quietly."""

    def leave(*_: object) -> None:
        for number in signals:  # a second one must not cut the stopping short
            signal.signal(number, signal.SIG_IGN)
        raise KeyboardInterrupt

    signals = signal.SIGINT, signal.SIGTERM
    for number in signals:
        signal.signal(number, leave)
    with suppress(KeyboardInterrupt):
        yield


@contextmanager
def _only_scheduler(settings: Settings) -> Iterator[None]:
    """Holds the home's scheduler lock, or refuses if another scheduler has it."""
    try:
        held = FileLock(airflow_home(settings) / ".scheduler.lock").acquire(blocking=False)
    except Timeout:
        raise EwsError(f"A scheduler is already running in {settings.home}.") from None
    with held:
        yield


@contextmanager
def _running(commands: Sequence[Sequence[str]], environment: Environment) -> Iterator[list[AirflowProcess]]:
    """Starts these Airflow commands. Leaving stops them, and any that were added to the list."""
    processes: list[AirflowProcess] = []
    try:
        processes.extend(AirflowProcess(command, environment) for command in commands)
        yield processes
    finally:
        stop(processes)


def _require_free(host: str, port: int) -> None:
    """Refuses to go on unless this port can be listened on."""
    try:
        socket.create_server((host, port)).close()
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror
        raise EwsError(f"Cannot listen on {host}:{port}: {cause}. Choose another --port or --host.") from None


def _migrate(environment: Environment) -> None:
    """Creates or upgrades Airflow's tables.

    Also writes Airflow's random keys, which its processes must share, before any of them starts.
    """
    with _running([("db", "migrate")], environment) as (migration,):
        while migration.status is None:
            time.sleep(0.1)
    if migration.status:
        raise EwsError(f"Airflow could not set up its database; see {migration.log}.")


def _answers(host: str, port: int, parts: Sequence[str]) -> bool:
    """Whether Airflow's API server says that all these parts are healthy."""
    connection = HTTPConnection(host, port, timeout=10)
    try:
        connection.request("GET", "/api/v2/monitor/health")
        health = json.load(connection.getresponse())
        return all(health[part]["status"] == "healthy" for part in parts)
    except (OSError, HTTPException, ValueError, KeyError):
        return False
    finally:
        connection.close()


def _require_running(processes: Sequence[AirflowProcess]) -> None:
    """Raises EwsError if any of the processes has ended."""
    for process in processes:
        if process.status is not None:
            raise EwsError(f"Airflow's {process.name} ended with status {process.status}; see {process.log}.")


def _wait_until(is_healthy: Callable[[], bool], processes: Sequence[AirflowProcess], seconds: int) -> None:
    """Waits until Airflow is healthy. It fails if a process ends, or the seconds run out."""
    deadline = time.monotonic() + seconds
    while True:
        _require_running(processes)
        if is_healthy():
            return
        if time.monotonic() > deadline:
            raise EwsError(
                f"Airflow has not worked for {seconds} s; see the logs in {processes[0].log.parent}."
            )
        time.sleep(0.5)


def _watch(
    processes: Sequence[AirflowProcess], daily: Callable[[], None], is_healthy: Callable[[], bool]
) -> None:
    """Checks Airflow's health every few seconds, and calls `daily` once a day. Ends only with an error."""
    next_daily = time.monotonic() + 3600
    while True:
        time.sleep(5)
        _wait_until(is_healthy, processes, SECONDS_UNHEALTHY)
        if time.monotonic() > next_daily:
            next_daily += DAY_SECONDS
            daily()


def _warn_if_unheard(settings: Settings) -> None:
    """Warns if the alerts file names no operator to tell of failures."""
    try:
        fault = None if settings.alerts.delivery().operator else f"{settings.alerts.path} names no [operator]"
    except EwsError as error:
        fault = str(error)
    if fault:
        print(f"Warning: nobody will hear of failures: {fault}", file=sys.stderr, flush=True)
