"""Time and memory of a quarter's run and of updates, from process start, on generated populations.

Usage: python benchmarks/run_scale.py [DATA_FOLDER] [--companies 50000] [--earlier CHECKOUT] [--keep FOLDER]
"""

import argparse
import csv
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from multiprocessing import get_context
from pathlib import Path
from typing import NamedTuple

from ews.core.quarters import format_quarter, parse_quarter

EWS = Path(sys.executable).with_name("ews")
LAST_QUARTER, QUARTERS = "2025Q4", 20
# The next quarter has ended and is not yet due.
DAY = "2026-04-10"
# At 50,000 companies, as shares of the time that c84da3c takes for a quarter.
TARGETS = {
    "quarter": 0.55,
    "update after a signal": 0.1,
    "update after a statement": 0.1,
    "update with no news": 0.05,
}
TARGET_GB = 2
FILE_ROWS = 1_000_000
EARLIER = "the earlier code's quarter"
WARM_UP = "from ews.forecasting import forecast; forecast([[n * n % 7 + 1 for n in range(16)]])"


class Cost(NamedTuple):
    seconds: float
    processor: float  # without PostgreSQL's
    gigabytes: float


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
    table = pd.DataFrame(statements)
    for start in reversed(range(0, len(table), FILE_ROWS)):
        name = f"statements_{start // FILE_ROWS}.csv" if start else "statements.csv"
        table[start : start + FILE_ROWS].to_csv(folder / name, index=False)


def timed(home: Path, *command: str, code: Path | None = None) -> Cost:
    """From process start. `code` is a checkout to run in place of the installed one."""
    environment = {name: value for name, value in os.environ.items() if not name.startswith("EWS_")}
    environment |= {"EWS_HOME": str(home)} | ({"PYTHONPATH": str(code)} if code else {})
    start = time.perf_counter()
    process = subprocess.Popen([EWS, *command], env=environment, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"ews {command[0]} failed in {home}.")
    return Cost(time.perf_counter() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 2**20)


def show(label: str, cost: Cost) -> None:
    figures = f"{cost.seconds:.1f} s ({cost.processor:.1f} s of processor), {cost.gigabytes:.2f} GB"
    print(f"{label}: {figures}", flush=True)


def prepare(folder: Path, count: int, earlier: Path | None) -> None:
    """Builds the homes that are missing. Each gets its name only when it is whole."""
    files, draft = folder / "files", folder / "draft"
    if not (files / "statements.csv").exists():
        files.mkdir(parents=True, exist_ok=True)
        # A child's peak memory starts from its parent's, so this process must stay small.
        with get_context("spawn").Pool(1) as pool:
            pool.apply(write_population, (files, count))
    for name in ("loaded", "updated", *["old"] * bool(earlier)):
        if (folder / name).exists():
            continue
        shutil.rmtree(draft, ignore_errors=True)
        if name == "updated":
            shutil.copytree(folder / "loaded", draft)
            show("The first update, with its quarter", timed(draft, "update", "--as-of", DAY))
        else:
            code = earlier if name == "old" else None
            seconds, processor, gigabytes = zip(
                *(timed(draft, "ingest", str(file), code=code) for file in sorted(files.iterdir())),
                strict=True,
            )
            show(f"Loading into the home {name}", Cost(sum(seconds), sum(processor), max(gigabytes)))
        draft.rename(folder / name)
    # These also migrate homes that were kept by an earlier version.
    timed(folder / "loaded", "export", "events")
    timed(folder / "updated", "update", "--as-of", DAY)


def time_updates(home: Path, files: Path) -> dict[str, Cost]:
    """The news is dated after the last quarter, so each update ends with its alert and reruns nothing."""
    with (files / "statements.csv").open() as file:
        first = next(csv.DictReader(file))
    statement = first | {"period": "2026Q1", "published": DAY}
    signal = {"company_id": first["company_id"], "date": DAY, "signal": "insolvency_petition"}
    update = "update", "--as-of", DAY
    costs = {}
    for kind, row in (("signal", signal), ("statement", statement)):
        news = home.with_name(f"{kind}s.csv")
        news.write_text(f"{','.join(row)}\n{','.join(row.values())}\n")
        timed(home, "ingest", str(news))
        costs[f"update after a {kind}"] = timed(home, *update)
    return costs | {"update with no news": timed(home, *update)}


@contextmanager
def copy_of(home: Path) -> Iterator[Path]:
    """So that every measurement starts from the same state."""
    with tempfile.TemporaryDirectory(dir=home.parent) as folder:
        copy = shutil.copytree(home, Path(folder, "home"))
        os.sync()  # or the timed command would wait for the copy to reach the disk
        yield copy


def one_round(folder: Path, earlier: Path | None) -> dict[str, Cost]:
    with copy_of(folder / "loaded") as home:
        costs = {"quarter": timed(home, "run")}
    with copy_of(folder / "updated") as home:
        costs |= time_updates(home, folder / "files")
    if earlier:
        with copy_of(folder / "old") as home:
            costs[EARLIER] = timed(home, "run", code=earlier)
    print("A round:", ", ".join(f"{name} {cost.seconds:.1f} s" for name, cost in costs.items()), flush=True)
    return costs


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, nargs="?", help="the folder with gpw/, to time that too")
    parser.add_argument("--companies", type=int, nargs="+", default=[50_000])
    parser.add_argument("--earlier", type=Path, help="a checkout of c84da3c, which the targets refer to")
    parser.add_argument("--keep", type=Path, help="a folder that keeps the loaded homes for the next time")
    parser.add_argument("--rounds", type=int, default=3, help="the best counts, as a shared machine varies")
    arguments, missed = parser.parse_args(), []
    earlier = arguments.earlier and arguments.earlier.resolve()
    with tempfile.TemporaryDirectory() as scratch:
        if arguments.data:
            for command in (("ingest", str(arguments.data / "gpw")), ("run",), ("run",)):
                cost = timed(Path(scratch, "gpw"), *command)
            show("GPW", cost)
        for code in {None, earlier}:
            # The first forecast after installing compiles, which is not to be timed.
            environment = os.environ | ({"PYTHONPATH": str(code)} if code else {})
            subprocess.run([sys.executable, "-P", "-c", WARM_UP], env=environment, check=True)
        for count in arguments.companies:
            folder = (arguments.keep or Path(scratch)).resolve() / str(count)
            prepare(folder, count, earlier)
            rounds = [one_round(folder, earlier) for _ in range(arguments.rounds)]
            costs = {name: min(each[name] for each in rounds) for name in rounds[0]}
            for name, cost in costs.items():
                show(f"{count:,} companies, {name}", cost)
            missed += ["memory"] * (costs["quarter"].gigabytes > TARGET_GB)
            if earlier:
                for name, target in TARGETS.items():
                    share = costs[name].seconds / costs[EARLIER].seconds
                    print(f"  {name}: {share:.2f} of that; the target is {target}")
                    missed += [name] * (share > target)
    if missed:
        sys.exit(f"Missed: {', '.join(missed)}.")


if __name__ == "__main__":
    main()
