"""Time and memory of `ews ingest` as the file grows, beside a bare load with pandas and COPY.

Usage: python benchmarks/ingest_scale.py [STATEMENTS]
"""

import io
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from ews.core.items import ITEMS
from ews.core.quarters import format_quarter
from ews.core.settings import Settings
from ews.store.database import open_database

QUARTERS = 20


def statements(count: int) -> pd.DataFrame:
    """Every item filled, and every balance sheet sound."""
    assets = np.random.default_rng(1).lognormal(10, 0.4, count)
    shares = dict.fromkeys(ITEMS, 0.1) | {
        "total_assets": 1,
        "equity": 0.4,
        "total_liabilities": 0.6,
        "net_profit": -0.01,
    }
    periods = [format_quarter(2020 * 4 + at) for at in range(QUARTERS)]
    return pd.DataFrame(
        {
            "company_id": [f"{at // QUARTERS:010}" for at in range(count)],
            "period": np.resize(periods, count),
            **{item: (assets * share).round(1) for item, share in shares.items()},
        }
    )


def measure(command: list[str], home: Path) -> tuple[float, float]:
    """Seconds, and the peak memory of the process in GB."""
    start = time.perf_counter()
    quiet = subprocess.DEVNULL
    process = subprocess.Popen(command, env=os.environ | {"EWS_HOME": str(home)}, stdout=quiet, stderr=quiet)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{command} failed")
    return time.perf_counter() - start, usage.ru_maxrss / 1e6


def write(count: int, folder: Path) -> None:
    frame = statements(count)
    frame.to_csv(folder / "clean.csv", index=False)
    frame.to_csv(folder / "polish.csv", index=False, sep=";", decimal=",", encoding="cp1250")


def main(largest: int) -> None:
    ews = str(Path(sys.executable).with_name("ews"))
    os.environ.pop("EWS_DATABASE_URL", None)
    print("statements  file         seconds     GB  s per million  peer seconds  ratio to peer")
    for count, file in (
        (largest // 10, "clean.csv"),
        (largest // 2, "clean.csv"),
        (largest, "clean.csv"),
        (largest, "polish.csv"),
    ):
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as name:
            folder = Path(name)
            # In a process of its own, because a child's peak memory starts at its parent's.
            subprocess.run([sys.executable, __file__, str(count), name], check=True)
            seconds, memory = measure([ews, "ingest", str(folder / file)], folder)
            peer, _ = measure([sys.executable, __file__, "peer", name], folder)
            print(
                f"{count:>10,}  {file:<11} {seconds:>8.1f} {memory:>6.2f} {seconds / count * 1e6:>14.1f}"
                f" {peer:>13.1f} {seconds / peer:>14.2f}",
                flush=True,
            )


def load_with_pandas(folder: Path) -> None:
    """No check, version or index."""
    frame = pd.read_csv(folder / "clean.csv")
    with open_database(Settings(home=folder)).begin() as connection:
        frame.head(0).to_sql("peer", connection)
        rows = io.StringIO(frame.to_csv(header=False))
        connection.connection.cursor().copy_expert("COPY peer FROM STDIN (FORMAT csv)", rows)


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["peer", folder]:
            load_with_pandas(Path(folder))
        case [count, folder]:
            write(int(count), Path(folder))
        case arguments:
            main(int(arguments[0]) if arguments else 1_000_000)
