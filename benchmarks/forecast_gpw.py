"""The forecast backtest on real statements: error relative to no change, and coverage of the intervals.

Usage: python benchmarks/forecast_gpw.py DATA_FOLDER [--built-in] [--months 6] [--variables NAME...]
"""

import argparse
import sys
from pathlib import Path

import pandas as pd

from ews.core.items import FLOW_ITEMS
from ews.core.quarters import parse_quarter
from ews.core.settings import RunSettings
from ews.models.shipped import shipped_models
from ews.outlook.backtest import METHODS, SYSTEM, relative_errors, replay
from ews.ratios.catalogue import RATIOS
from ews.ratios.history import ratio_history
from ews.ratios.panel import quarter_numbers
from ews.ratios.quarterly import flow_panel

FIRST_ORIGIN = parse_quarter("2016Q1")
TARGET_AVERAGE, TARGET_WORST, TARGET_COVERAGE = 0.93, 1.01, (0.76, 0.84)


def filed_every(months: int, statements: pd.DataFrame) -> pd.DataFrame:
    quarters, span = quarter_numbers(statements["period"]), months // 3
    flows = statements.filter(FLOW_ITEMS).groupby([statements["company_id"], quarters // span])
    longer = statements.assign(months=months, **flows.transform("sum", min_count=span))
    return longer[(quarters + 1) % span == 0]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder with gpw/")
    parser.add_argument("--variables", nargs="+", choices=RATIOS, default=shipped_models().variables)
    parser.add_argument("--built-in", action="store_true", help="learn nothing, as with few companies")
    parser.add_argument("--months", type=int, choices=(3, 6, 12), default=3, help="as if filed this seldom")
    arguments = parser.parse_args()
    statements = pd.read_csv(arguments.data / "gpw" / "statements.csv", dtype={"company_id": str})
    statements = filed_every(arguments.months, statements)
    quarters = range(parse_quarter(statements["period"].min()), parse_quarter(statements["period"].max()) + 1)
    companies = pd.Index(statements["company_id"].unique())
    history = ratio_history(statements, companies, quarters, arguments.variables)
    flows, window = flow_panel(statements, history), RunSettings().forecast_window
    errors = replay(history, flows, FIRST_ORIGIN, window, learn=not arguments.built_in)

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
    blend, coverage = table["blend"], table["inside 80%"].mean()
    accurate = blend.mean() <= TARGET_AVERAGE and blend.max() <= TARGET_WORST
    has_targets = arguments.months == 3 and not arguments.built_in
    if has_targets and not (accurate and TARGET_COVERAGE[0] <= coverage <= TARGET_COVERAGE[1]):
        sys.exit(
            f"Missed: {TARGET_AVERAGE} on average, none above {TARGET_WORST}, coverage {TARGET_COVERAGE}."
        )


if __name__ == "__main__":
    main()
