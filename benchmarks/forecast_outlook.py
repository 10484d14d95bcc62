"""Does the year ahead of real runs hold up? Its intervals, its chances, and the failures in quarters 5-8.

Usage: python benchmarks/forecast_outlook.py DATA_FOLDER {gpw,us} [--train]
"""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd
import statsmodels.api as sm
from scipy.special import logit

from ews.core.settings import RunSettings, Settings
from ews.core.vocabulary import LEVEL_RANKS, LEVELS
from ews.models.metrics import auc, bootstrap, interval
from ews.outlook.blending import Blending
from ews.outlook.uncertainty import group_outlooks
from ews.pipeline.ingest.files import ingest
from ews.pipeline.run.context import RunContext
from ews.pipeline.run.quarter import open_run, run_step
from ews.pipeline.run.steps import STEPS
from ews.ratios.panel import quarter_numbers
from ews.store.database import open_database

# The last year only shows what came of the one before.
YEARS = {"gpw": range(2016, 2023), "us": range(2014, 2019)}
TRAINED_UNTIL = "2014Q4"


def scored(context: RunContext) -> pd.DataFrame:
    for step in STEPS:
        run_step(context, step)
    table = context.result("scores").merge(context.result("outlooks"), on="company_id")
    blending = Blending.model_validate_json(context.result("blendings")["document"].item())
    return table[(table["status"] == "scored") & (table["statement_period"] == context.run.quarter)].assign(
        origin=context.quarter, shared=blending.shared_error
    )


def print_coverage(runs: pd.DataFrame) -> None:
    later = runs[["company_id", "origin", "pd", "level"]].assign(origin=runs["origin"] - 4)
    both = runs.merge(later, on=["company_id", "origin"], suffixes=("", "_later"))
    groups = []
    for _, year in both.groupby("origin"):
        outlooks = ["company_id", *year.filter(regex="^(expected_pd|pd_ahead_dev|chance_)")]
        scores = year.drop(columns=outlooks[1:])
        # The same sums give what came, if each company's later pd stands for its expected one.
        came, expected = (
            group_outlooks(scores, table[outlooks], year["shared"].iloc[0])
            for table in (year.assign(expected_pd_ahead=year["pd_later"]), year)
        )
        groups.append(expected.assign(pd_later=came["expected_pd_ahead"]))
    by_group = pd.concat(groups)
    whole = by_group["grouping"] == "all"
    for title, table, name in (
        ("companies", both, "pd_ahead"),
        ("sectors and PKD groups", by_group[~whole & (by_group["code"] != "unclassified")], "mean_pd_ahead"),
        ("whole populations", by_group[whole], "mean_pd_ahead"),
    ):
        for percent in (80, 95) if len(table) else ():
            inside = table["pd_later"].between(
                table[f"{name}_lower_{percent}"], table[f"{name}_upper_{percent}"]
            )
            print(
                f"The {percent}% interval held the later pd of {inside.mean():.1%} of {len(table):,}", title
            )
    for level in LEVELS[1:]:
        chance, reached = both[f"chance_{level}"], both["level_later"].map(LEVEL_RANKS) >= LEVEL_RANKS[level]
        bands = pd.cut(chance, [0, 0.05, 0.2, 0.5, 0.8, 1], include_lowest=True)
        table = pd.DataFrame({"said": chance, "came": reached}).groupby(bands).mean()
        print(f"Reaching {level}: said {chance.mean():.1%}, came {reached.mean():.1%}; by band,", end=" ")
        print(", ".join(f"{said:.0%}/{came:.0%}" for said, came in table.dropna().to_numpy()))


def print_second_year(runs: pd.DataFrame, events: pd.DataFrame) -> None:
    """Over companies that survived quarters 1-4."""
    failure = events.assign(quarter=quarter_numbers(events["period"])).groupby("company_id")["quarter"].min()
    wait = runs["company_id"].map(failure) - runs["origin"]
    rows = runs[~(wait <= 4) & (runs["origin"] + 8 <= failure.max())]
    failed = wait[rows.index].between(5, 8)
    print(f"Insolvency in quarters 5-8: {failed.sum()} of {len(rows):,} company-years")
    design = sm.add_constant(logit(rows[["risk", "risk_ahead"]]))
    fitted = sm.Logit(failed, design).fit(disp=0)
    low, high = fitted.conf_int().loc["risk_ahead"]
    print(f"  Beside risk in that year's hazard, risk_ahead has a weight of {low:+.2f} to {high:+.2f} (95%)")
    names = "pd", "pd_ahead", "expected_pd_ahead"
    draws = {name: bootstrap(failed, rows[name], rows["company_id"])["auc"] for name in names}
    for name in names:
        low, high = interval(draws[name] - draws["pd"])
        print(f"  {name}: AUC {auc(failed, rows[name]):.3f}; against pd {low:+.3f} to {high:+.3f} (95%)")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder with gpw/ and us/")
    parser.add_argument("name", choices=YEARS)
    parser.add_argument("--train", action="store_true", help=f"use models trained up to {TRAINED_UNTIL}")
    parser.add_argument("--method", choices=("blend", "mean"), default="blend")
    parser.add_argument("--years", type=int, nargs=2, help="the first and last, to keep off the test years")
    arguments = parser.parse_args()
    span = range(arguments.years[0], arguments.years[1] + 1) if arguments.years else YEARS[arguments.name]
    folder = arguments.data / arguments.name
    with tempfile.TemporaryDirectory() as home:
        engine = open_database(Settings(home=Path(home), database_url=None))
        ingest(engine, sorted(folder.glob("*.csv*")))
        if arguments.train:
            command = [
                str(Path(sys.executable).with_name("ews")),
                "train",
                "--until",
                TRAINED_UNTIL,
                "--activate",
            ]
            subprocess.run(
                command,
                env=os.environ | {"EWS_HOME": home, "EWS_DATABASE_URL": ""},
                check=True,
                stdout=subprocess.DEVNULL,
            )
        settings = RunSettings(forecast_method=arguments.method)
        years = (scored(open_run(engine, f"{year}Q4", settings)) for year in span)
        runs = pd.concat(years, ignore_index=True)
        engine.dispose()
    print_coverage(runs)
    if arguments.name == "us":  # GPW's events end before these years
        print_second_year(runs, pd.read_csv(folder / "events.csv"))


if __name__ == "__main__":
    main()
