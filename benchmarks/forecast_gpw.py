"""Error of the forecast model variables on real statements, four quarters ahead, relative to no change.

Usage: python benchmarks/forecast_gpw.py DATA_FOLDER   (or `make benchmark`)
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from ews.forecasting import forecast
from ews.models.reference import reference_firth
from ews.quarters import parse_quarter
from ews.ratios.catalogue import RATIOS
from ews.ratios.history import ratio_history

POINTS, HORIZON = 16, 4
FIRST_ORIGIN = parse_quarter("2016Q1")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder with gpw/")
    path = parser.parse_args().data / "gpw" / "statements.csv"
    statements = pd.read_csv(path, dtype={"company_id": str}).assign(months=3)
    quarters = range(parse_quarter(statements["period"].min()), parse_quarter(statements["period"].max()) + 1)
    companies = pd.Index(statements["company_id"].unique())
    history = ratio_history(statements, companies, quarters, reference_firth().variables)

    for index, name in enumerate(history.variables):
        series = history.values[:, quarters.index(FIRST_ORIGIN) + 1 - POINTS :, index]
        windows = sliding_window_view(series, POINTS + HORIZON, axis=1).reshape(-1, POINTS + HORIZON)
        windows = windows[~np.isnan(windows[:, [POINTS - 1, -1]]).any(axis=1)]
        past, actual = windows[:, :POINTS], windows[:, -1]
        predicted = RATIOS[name].clip(forecast(past).mean[:, -1])
        relative = abs(actual - predicted).mean() / abs(actual - past[:, -1]).mean()
        print(f"{name}: {relative:.2f} times the error of no change, over {len(windows):,} forecasts")


if __name__ == "__main__":
    main()
