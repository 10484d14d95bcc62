"""Feeds the readers mutated tables, workbooks and filings. Anything but a clear refusal is a fault.

Usage: python -m tests.fuzz_readers [SECONDS] [FOLDER_OF_MORE_SEEDS]
"""

import contextlib
import random
import resource
import signal
import sys
import tempfile
import time
import traceback
import warnings
from collections import defaultdict
from pathlib import Path

from ews.core.errors import EwsError
from ews.intake.containers.sources import Finder, Source
from ews.intake.options import ReadOptions
from ews.pipeline.assess.gathering import gather
from tests.intake import filings, reading, test_layout_property

MOST_SECONDS, MOST_BYTES = 10, 4 << 30
ODD = [
    "",
    "%",
    "Plan",
    "2024",
    "0000-00-00",
    "31.12.9999",
    "1e999",
    "-",
    "mld",
    "tys. EUR",
    "KRS",
    "Rok poprzedni",
]
ODD += [
    "9" * 400,
    "a " * 3000,
    "\0",
    "Okres",
    "Waluta",
    "Aktywa",
    "13.99-14.99",
    "01.01.2024-21.04.2024",
    "j.m.",
]


def mutated_bytes(content: bytes, rng: random.Random) -> bytes:
    for _ in range(rng.randint(1, 4)):
        at, other = (rng.randrange(len(content) + 1) for _ in range(2))
        new = rng.choice(
            [b"", rng.randbytes(1), rng.choice(ODD).encode(), content[other : other + 60], b";", b"\n"]
        )
        content = content[:at] + new + content[at + rng.choice([0, 1, 8, 60]) :]
    return content


def mutated_cells(rng: random.Random) -> bytes:
    known = defaultdict(lambda: defaultdict(lambda: rng.randrange(90_000)))
    sheets = test_layout_property.written(rng, known)
    cells = [cell for rows in sheets.values() for row in rows for cell in row]
    for _ in range(rng.randint(1, 5)):
        row = rng.choice(rng.choice(list(sheets.values())))
        row[rng.randrange(len(row))] = rng.choice([rng.choice(ODD).replace("\0", ""), rng.choice(cells)])
    return reading.workbook(**sheets)


def main(seconds: float, folder: Path | None) -> int:
    def hung(*_: object) -> None:
        raise TimeoutError

    resource.setrlimit(resource.RLIMIT_AS, (MOST_BYTES, MOST_BYTES))
    signal.signal(signal.SIGALRM, hung)
    warnings.simplefilter("ignore")
    seeds = [filings.filing().encode(), (reading.HEADER + "a,2023Q1,1,2\n").encode()]
    seeds += [path.read_bytes() for path in (folder.rglob("*.*") if folder else ())]
    rng, faults, tries, end = random.Random(), set(), 0, time.monotonic() + seconds
    kept = Path(tempfile.mkdtemp(prefix="ews-fuzz-"))
    while time.monotonic() < end:
        tries += 1
        content = mutated_cells(rng) if rng.random() < 0.35 else mutated_bytes(rng.choice(seeds), rng)
        signal.alarm(MOST_SECONDS)
        try:
            with contextlib.suppress(EwsError):
                gather(
                    Finder().sources(Source("file", content)), ReadOptions(company=rng.choice([None, "a"]))
                )
        except Exception as error:
            ours = [
                frame for frame in traceback.extract_tb(error.__traceback__) if "/ews/" in frame.filename
            ][-1]
            if (where := f"{ours.filename}:{ours.lineno}") not in faults:
                faults.add(where)
                (kept / str(tries)).write_bytes(content)
                print(kept / str(tries), where, repr(error)[:200], flush=True)
        signal.alarm(0)
    print(f"{tries:,} files, {len(faults)} faults")
    return len(faults)


if __name__ == "__main__":
    sys.exit(main(float(sys.argv[1]) if sys.argv[1:] else 180, Path(sys.argv[2]) if sys.argv[2:] else None))
