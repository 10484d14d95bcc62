"""Time and memory of `ews run` for one quarter, from process start: on GPW, and on generated populations.

Usage: python benchmarks/run_scale.py DATA_FOLDER [--companies 5000 50000]
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from multiprocessing import get_context
from pathlib import Path

from ews.core.quarters import format_quarter, parse_quarter

EWS = Path(sys.executable).with_name("ews")
LAST_QUARTER, QUARTERS = "2025Q4", 20
TARGET_GPW_SECONDS, TARGET_SECONDS, TARGET_GB = 10, 180, 4
# The most that time may grow, as a multiple of the growth in companies.
TARGET_GROWTH = 1.2


def write_population(folder: Path, count: int) -> None:
    """Every company files all its quarters, which is the most work there can be."""
    import numpy as np
    import pandas as pd

    from ews.demo.generator import generate
    from ews.demo.industries import INDUSTRIES
    from ews.demo.simulation import simulate

    companies, random = generate(count, 0, LAST_QUARTER)["companies"], np.random.default_rng(0)
    quarters = range(parse_quarter(LAST_QUARTER) + 1 - QUARTERS, parse_quarter(LAST_QUARTER) + 1)
    industries = INDUSTRIES.sample(count, replace=True, weights="frequency", random_state=random)
    items = simulate(industries.reset_index(), quarters, random).items
    statements = {
        "company_id": companies["company_id"].to_numpy().repeat(QUARTERS),
        "period": np.tile([format_quarter(quarter) for quarter in quarters], count),
        **{item: values.ravel().round().astype(np.int64) for item, values in items.items()},
    }
    companies.to_csv(folder / "companies.csv", index=False)
    pd.DataFrame(statements).to_csv(folder / "statements.csv", index=False)


def timed_run(label: str, files: Path, warm_up: bool = False) -> tuple[float, float]:
    """Seconds and gigabytes, in a home of its own."""
    with tempfile.TemporaryDirectory() as home:
        environment = {name: value for name, value in os.environ.items() if not name.startswith("EWS_")}
        environment["EWS_HOME"] = home
        for command in (("ingest", str(files)), ("run",))[: 1 + warm_up]:
            subprocess.run([EWS, *command], env=environment, check=True, stdout=subprocess.DEVNULL)
        start = time.perf_counter()
        process = subprocess.Popen([EWS, "run"], env=environment, stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        seconds, gigabytes = time.perf_counter() - start, usage.ru_maxrss / 2**20
    if status:
        sys.exit(f"ews run failed on {label}.")
    processor = usage.ru_utime + usage.ru_stime
    print(
        f"{label}: {seconds:.1f} s ({processor:.1f} s of processor, without PostgreSQL), {gigabytes:.2f} GB"
    )
    return seconds, gigabytes


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder with gpw/")
    parser.add_argument("--companies", type=int, nargs=2, default=(5_000, 50_000))
    arguments = parser.parse_args()
    gpw, _ = timed_run("GPW", arguments.data / "gpw", warm_up=True)
    results = []
    for count in arguments.companies:
        with tempfile.TemporaryDirectory() as folder:
            # A child's peak memory starts from its parent's, so this process must stay small.
            with get_context("spawn").Pool(1) as pool:
                pool.apply(write_population, (Path(folder), count))
            results.append(timed_run(f"{count:,} companies", Path(folder)))
    (small, _), (large, gigabytes) = results
    print(f"The larger run took {large / small:.1f} times as long.")
    growth = TARGET_GROWTH * arguments.companies[1] / arguments.companies[0]
    if gpw > TARGET_GPW_SECONDS or large > min(TARGET_SECONDS, growth * small) or gigabytes > TARGET_GB:
        sys.exit(
            f"Missed: {TARGET_GPW_SECONDS} s for GPW; {TARGET_SECONDS} s, {TARGET_GB} GB, {growth:.0f} times."
        )


if __name__ == "__main__":
    main()
