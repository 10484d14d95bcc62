"""How often the checks on statements warn about real companies, and how often they catch planted faults.

Usage: python benchmarks/false_alarms.py STATEMENTS.csv
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from ews.core.items import FLOW_ITEMS, ITEMS
from ews.intake.checks.quality import warnings_in
from ews.intake.containers.sources import Finder
from ews.intake.options import DEFAULT_OPTIONS
from ews.pipeline.assess.gathering import gather

KEY, FLOWS = ["company_id", "period"], list(FLOW_ITEMS)


def planted(statements: pd.DataFrame, rows: pd.Index) -> dict[str, pd.DataFrame]:
    def changed(columns: list[str], values: pd.DataFrame) -> pd.DataFrame:
        faulty = statements.copy()
        faulty.loc[rows, columns] = values.loc[rows, columns]
        return faulty

    years = statements[FLOWS].rolling(4).sum()
    return {
        "flows in złoty": changed(FLOWS, statements[FLOWS] * 1000),
        "a Q4 that holds the year": changed(FLOWS, years),
        "euro, and not said": changed(list(ITEMS), statements[list(ITEMS)] / 4.3),
    }


def main(path: Path) -> None:
    statements = gather(Finder().sources(path), DEFAULT_OPTIONS).statements.sort_values(
        KEY, ignore_index=True
    )
    found = warnings_in(statements)
    counts = found["check"].value_counts()
    counts["any"] = len(found.drop_duplicates(KEY))
    print(f"{len(statements):,} statements")
    print(pd.DataFrame({"warned": counts, "%": (100 * counts / len(statements)).round(2)}).to_string())

    sound = ~statements.set_index(KEY).index.isin(found.set_index(KEY).index)
    late = statements.groupby("company_id").cumcount() >= 4
    fourth = statements[sound & late & statements["period"].str.endswith("Q4") & (statements["revenue"] > 0)]
    rows = fourth.groupby("company_id").sample(1, random_state=np.random.default_rng(1)).index
    for fault, faulty in planted(statements, rows).items():
        caught = statements.loc[rows, KEY].merge(warnings_in(faulty)[KEY].drop_duplicates())
        print(f"{fault}: {len(caught)} of {len(rows)} caught")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
