"""Deletes old runs and logs, which Airflow keeps for ever. The inbox adds a run every few minutes."""

import subprocess
import sys
import time
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path

from ews.cli.scheduler.processes import AIRFLOW

HISTORY = timedelta(days=30)
# Without it, `airflow db clean` exits with 0 though tables failed.
FAIL_ALOUD = "--error-on-cleanup-failure"


def forget_history(environment: dict[str, str], kept: timedelta = HISTORY) -> None:
    """Deletes Airflow's runs and logs that are older than `kept`. A failure is only a warning."""
    before = (datetime.now(UTC) - kept).isoformat()
    command = [*AIRFLOW, "db", "clean", "--clean-before-timestamp", before, "--skip-archive", "--yes"]
    result = subprocess.run([*command, FAIL_ALOUD], env=environment, capture_output=True, errors="replace")
    if result.returncode:
        print(f"Warning: Airflow's old runs were not deleted: {result.stderr[-500:]}", file=sys.stderr)
    delete_old_logs(environment, kept)


def delete_old_logs(environment: dict[str, str], kept: timedelta = HISTORY) -> None:
    """Deletes Airflow's logs that are older than `kept`, and the folders that this empties."""
    before = time.time() - kept.total_seconds()
    logs = Path(environment["AIRFLOW_HOME"]) / "logs"
    # Contents before their folder. Ages are taken first, because deleting a file makes its folder new.
    for path in [path for path in sorted(logs.rglob("*"), reverse=True) if path.lstat().st_mtime < before]:
        with suppress(OSError):
            if path.is_dir():
                path.rmdir()
            else:
                path.unlink()
