"""Forecasts of the model variables for the four quarters after a run, whatever the filing interval."""

import numpy as np
import pandas as pd

from ews.arrays import Floats, Ints
from ews.forecasting import forecast
from ews.ratios.catalogue import RATIOS
from ews.ratios.history import RatioHistory
from ews.threat.standing import LONGEST_DELAY, Standing
from ews.vocabulary import HORIZONS


def forecast_variables(history: RatioHistory, standing: Standing, window: int) -> pd.DataFrame:
    """One row for each company with a score and each variable, with a column for each method and horizon."""
    intervals = standing.at_basis(history.interval)
    parts = []
    for interval in (1, 2, 4):
        chosen = intervals == interval
        rows, columns = standing.rows[chosen], standing.columns[chosen]
        parts.append(_forecast_filers(history, rows, columns, standing.quarter, interval, window))
    return pd.concat(parts, ignore_index=True)


def _forecast_filers(
    history: RatioHistory, rows: Ints, columns: Ints, quarter: int, interval: int, window: int
) -> pd.DataFrame:
    points, variables = window // interval, len(history.variables)
    past = columns[:, None] - interval * np.arange(points)[::-1]
    series = np.where((past >= 0)[:, :, None], history.values[rows[:, None], np.maximum(past, 0)], np.nan)
    series = series.swapaxes(1, 2).reshape(-1, points)

    oldest_basis = interval - 1 + LONGEST_DELAY
    result = forecast(series, -(-(oldest_basis + HORIZONS[-1]) // interval), 4 // interval, window=points)
    age = np.repeat(quarter - history.quarters.start - columns, variables)
    steps = (age[:, None] + np.array(HORIZONS)) / interval
    paths = {
        method: _between_steps(series[:, -1], getattr(result, method), steps)
        for method in ("sarima", "ets", "mean")
    }

    names = np.tile(np.array(history.variables, dtype=object), len(rows))
    paths["value"] = paths.pop("mean")
    for name in history.variables:
        paths["value"][names == name] = RATIOS[name].clip(paths["value"][names == name])
    return pd.DataFrame(
        {
            "company_id": history.companies[rows].repeat(variables),
            "variable": names,
            "sarima_model": result.sarima_model,
            "ets_model": result.ets_model,
            "note": result.note,
            **{f"{method}_{h}": path[:, h - 1].round(8) for method, path in paths.items() for h in HORIZONS},
        }
    )


def _between_steps(last: Floats, path: Floats, steps: Floats) -> Floats:
    """Reads a path at fractional steps: a half-yearly filer has no step of its own for odd quarters."""
    path = np.column_stack([np.where(np.isnan(last), path[:, 0], last), path])
    before = np.take_along_axis(path, np.floor(steps).astype(int), axis=1)
    after = np.take_along_axis(path, np.ceil(steps).astype(int), axis=1)
    return before + (after - before) * (steps % 1)
