"""What the model benchmarks share: the real commands in a home of their own, and the scores' outcomes."""

import io
import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from ews.core.vocabulary import LEVELS
from ews.models import metrics
from ews.ratios.panel import quarter_numbers

Command = Callable[..., str]


@contextmanager
def fresh_ews(folder: Path) -> Iterator[Command]:
    """Gives a function that runs `ews` on a new database holding the folder's files."""
    with TemporaryDirectory() as home:
        environment = {name: value for name, value in os.environ.items() if not name.startswith("EWS_")}

        def ews(*arguments: object) -> str:
            command = [str(Path(sys.executable).with_name("ews")), *map(str, arguments)]
            done = subprocess.run(
                command, env=environment | {"EWS_HOME": home}, capture_output=True, text=True
            )
            if done.returncode:
                sys.exit(done.stderr)
            return done.stdout

        ews("ingest", folder)
        yield ews


def scores_with_outcomes(ews: Command, folder: Path) -> pd.DataFrame:
    """The exported scores that rest on their own quarter's statement, with `event` and `failed`."""
    scores = pd.read_csv(io.StringIO(ews("export", "scores")), dtype={"company_id": str}, low_memory=False)
    scores = scores[(scores["status"] == "scored") & (scores["statement_period"] == scores["quarter"])]
    events = pd.read_csv(folder / "events.csv", dtype=str).groupby("company_id")["period"].min()
    began = scores["company_id"].map(pd.Series(quarter_numbers(events), events.index))
    failed = (began - quarter_numbers(scores["quarter"])).between(1, 4)
    return scores.assign(event=scores["company_id"].map(events), failed=failed)


def report(title: str, scores: pd.DataFrame) -> None:
    failed, companies = scores["failed"], scores["company_id"]
    risks = scores[["pd", "threat", "lstm_distress"]].join(-scores[["altman_z_double_prime", "maczynska_g"]])
    risks["level, then pd"] = scores["level"].map(LEVELS.index) + scores["pd"]
    print(f"\n{title}: {len(scores):,} statements, {companies[failed].nunique()} failures")
    print(
        metrics.summary(failed, risks, companies)[["rows", "auc", "auc_low", "auc_high", "top_recall"]].round(
            4
        )
    )
    levels = scores.groupby("level").agg(
        rows=("pd", "size"), mean_pd=("pd", "mean"), failed=("failed", "mean")
    )
    print(levels.reindex(LEVELS).round(4), flush=True)
