"""The shipped models, untrained, against Mączyńska's G on Warsaw-listed companies.

Usage: python benchmarks/models_gpw.py DATA_FOLDER
"""

import sys
from pathlib import Path

import pandas as pd
from models_commands import fresh_ews, report, scores_with_outcomes

from ews.models import metrics

# The events are recorded up to 2015Q4, so the year after a statement is known only up to here.
LAST_QUARTER = "2014Q4"


def compare(title: str, scores: pd.DataFrame) -> None:
    report(title, scores)
    ours, formula = (
        metrics.bootstrap(scores["failed"], risk, scores["company_id"])["auc"]
        for risk in (scores["pd"], -scores["maczynska_g"])
    )
    print(
        "AUC of pd less that of G, 95% interval: {:+.3f} to {:+.3f}".format(*metrics.interval(ours - formula))
    )


def main() -> None:
    folder = Path(sys.argv[1]) / "gpw"
    with fresh_ews(folder) as ews:
        ews("run", "--since", "2004Q1", "--quarter", LAST_QUARTER)
        scores = scores_with_outcomes(ews, folder).dropna(subset="maczynska_g")
    statements = pd.read_csv(folder / "statements.csv", dtype=str).rename(columns={"period": "quarter"})
    scores = scores.merge(statements[["company_id", "quarter", "published"]], validate="one_to_one")
    compare("All statements before the event", scores)
    published = pd.to_datetime(scores["published"]).dt.to_period("Q").astype(str)
    compare("Those published before the event's quarter", scores[~(published >= scores["event"])])


if __name__ == "__main__":
    main()
