"""The forecast backtest on real statements: error relative to no change, and coverage of the intervals.

Usage: python benchmarks/forecast_gpw.py DATA_FOLDER [--variables NAME...]   (or `make benchmark`)
"""

import argparse
import sys
from pathlib import Path

import pandas as pd

from ews.models.reference import shipped_models
from ews.quarters import parse_quarter
from ews.ratios.catalogue import RATIOS
from ews.ratios.history import ratio_history
from ews.ratios.quarterly import flow_panel
from ews.settings import RunSettings
from ews.threat.backtest import METHODS, SYSTEM, relative_errors, replay

FIRST_ORIGIN = parse_quarter("2016Q1")
TARGET_AVERAGE, TARGET_WORST, TARGET_COVERAGE = 0.93, 1.01, (0.76, 0.84)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder with gpw/")
    parser.add_argument("--variables", nargs="+", choices=RATIOS, default=shipped_models().variables)
    arguments = parser.parse_args()
    statements = pd.read_csv(arguments.data / "gpw" / "statements.csv", dtype={"company_id": str})
    statements = statements.assign(months=3)
    quarters = range(parse_quarter(statements["period"].min()), parse_quarter(statements["period"].max()) + 1)
    companies = pd.Index(statements["company_id"].unique())
    history = ratio_history(statements, companies, quarters, arguments.variables)
    errors = replay(history, flow_panel(statements, history), FIRST_ORIGIN, RunSettings().forecast_window)

    year = errors[errors["lead"] == 4]
    table = relative_errors(year)
    systems = relative_errors(year.dropna(subset=SYSTEM), (*METHODS[1:], SYSTEM))
    leads = {lead: relative_errors(rows).mean() for lead, rows in errors.groupby("lead")}
    for title, shown in (
        ("Four quarters ahead", table),
        ("Averaged over the variables, by quarters ahead", pd.DataFrame(leads).T),
        ("Averaged on a sample of long histories", systems.mean().to_frame().T),
    ):
        print(f"{title}\n{shown.round(3).to_string()}\n")
    if not (
        table["blend"].mean() <= TARGET_AVERAGE
        and table["blend"].max() <= TARGET_WORST
        and TARGET_COVERAGE[0] <= table["inside 80%"].mean() <= TARGET_COVERAGE[1]
    ):
        sys.exit(
            f"Missed: {TARGET_AVERAGE} on average, none above {TARGET_WORST}, coverage {TARGET_COVERAGE}."
        )


if __name__ == "__main__":
    main()
