"""Rebuilds the shipped models, and holds their results on data left out of the fit against the targets.

Usage: python benchmarks/models_shipped.py DATA_FOLDER
"""

import sys
from pathlib import Path

from ews.models.record import results_table
from ews.training.public_data import PublicData
from ews.training.shipped import build

TARGETS = {
    ("slovak, year 1", "AUC"): 0.92,
    ("slovak, year 2", "AUC"): 0.85,
    ("uci, year 1", "AUC"): 0.79,
    ("us, year 1", "AUC"): 0.848,
    ("slovak, year 1", "Critical / high"): 2,
    ("uci, year 1", "Critical / high"): 2,
}


def main() -> None:
    table = results_table(build(PublicData(Path(sys.argv[1]))).validation).set_index("Data")
    print(table.round(3).to_string())
    for (data, measure), target in TARGETS.items():
        found = table.loc[data, measure]
        print(f"{data}, {measure}: {found:.3f} against {target}, {'met' if found >= target else 'MISSED'}")


if __name__ == "__main__":
    main()
