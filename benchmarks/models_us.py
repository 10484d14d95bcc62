"""The US test years 2015-18 through the real commands: the shipped models, then trained ones.

Usage: python benchmarks/models_us.py DATA_FOLDER
"""

import sys
import time
from pathlib import Path

from models_commands import fresh_ews, report, scores_with_outcomes

TRAININGS = {
    "Shipped models": None,
    "Trained to 2014 (targets: pd 0.935, LSTM 0.92)": (),
    "Trained to 2014, book variables only (target: pd 0.895)": ("--book-only",),
}


def main() -> None:
    folder = Path(sys.argv[1]) / "us"
    with fresh_ews(folder) as ews:
        for title, options in TRAININGS.items():
            if options is not None:
                start = time.perf_counter()
                ews("train", "--until", "2014Q4", "--activate", *options)
                print(f"\nTraining took {time.perf_counter() - start:.0f} s (target: 300 s)")
            for year in range(2015, 2019):
                ews("run", "--quarter", f"{year}Q4")
            report(title, scores_with_outcomes(ews, folder))


if __name__ == "__main__":
    main()
