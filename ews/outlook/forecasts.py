"""Forecasts of the model variables for the four quarters after a run, whatever the filing interval."""

import numpy as np
import pandas as pd

from ews.core.arrays import Floats, Ints, Labels
from ews.core.vocabulary import HORIZONS, LAST_VALUE
from ews.forecasting.blend import BOUNDS, Rule
from ews.outlook.blending import Blending, blending_from
from ews.outlook.projection import Projection, project
from ews.ratios.catalogue import RATIOS
from ews.ratios.history import RatioHistory
from ews.ratios.panel import Panel
from ews.scoring.standing import Standing

CHUNK_COMPANIES = 5000


def forecast_variables(
    history: RatioHistory,
    standing: Standing,
    window: int,
    method: str = "blend",
    blending: Blending | None = None,
    flows: Panel | None = None,
) -> pd.DataFrame:
    """Forecasts every variable of each company that has a score: the rows of the `forecasts` table.

    There is a column for each figure and horizon. Without `blending`, the built-in rules are used.
    """
    blending = blending or blending_from([], history.variables, method)
    intervals = standing.at_basis(history.interval)
    ages = standing.ages(history)
    # An older statement takes more steps to reach the last horizon.
    needed = np.ceil((ages + HORIZONS[-1]) / intervals).astype(int)
    kinds = sorted(set(zip(intervals.tolist(), needed.tolist(), strict=True)))
    parts: list[pd.DataFrame] = []
    for interval, steps in kinds or [(1, HORIZONS[-1])]:  # with no company, the table still has its columns
        filers = np.flatnonzero((intervals == interval) & (needed == steps))
        for chosen in np.array_split(filers, len(filers) // CHUNK_COMPANIES + 1):
            rows, columns = standing.rows[chosen], standing.columns[chosen]
            projection = project(history, flows, (rows, columns), interval, window, steps, method == "var")
            parts.append(
                _table(history.companies[rows], projection, ages[chosen], method, blending.rules[interval])
            )
    return pd.concat(parts, ignore_index=True)


def forecast_paths(projection: Projection, index: int, method: str, rule: Rule) -> dict[str, Floats]:
    """A variable's value, the ends of its intervals and the scale of its errors, at each step."""
    value = projection.path(index, method, rule)
    steps, interval = value.shape[1], projection.interval
    scale = rule.scales(projection.features[index], interval, steps)
    bounds = np.array(rule.bounds)[rule.rows_for(interval * np.arange(1, steps + 1))[0]]
    paths = {"value": value, "scale": scale}
    for (name, share), errors in zip(BOUNDS.items(), bounds.T, strict=True):
        outward = np.minimum(errors, 0) if share < 0.5 else np.maximum(errors, 0)
        paths[name] = RATIOS[projection.variables[index]].clip(value + scale * outward)
    return paths


def _table(
    companies: pd.Index, projection: Projection, age: Ints, method: str, rules: dict[str, Rule]
) -> pd.DataFrame:
    """The `forecasts` rows of companies with one filing interval, whose statements are `age` quarters old."""
    steps = (age[:, None] + np.array(HORIZONS)) / projection.interval
    figures: dict[str, list[Floats]] = {}
    for index, name in enumerate(projection.variables):
        paths = forecast_paths(projection, index, method, rules[name])
        paths |= {"sarima": projection.sarima[:, index], "ets": projection.ets[:, index]}
        last = projection.features[index].recent[:, -1]
        for figure, path in paths.items():
            start = 0 * last if figure == "scale" else last  # no error yet, but NaN stays NaN
            figures.setdefault(figure, []).append(_between_steps(start, path, steps).round(8))
    columns = {}
    for figure, by_variable in figures.items():
        horizons = HORIZONS[-1:] if figure == "scale" else HORIZONS
        for horizon in horizons:
            at_horizon = [path[:, horizon - 1] for path in by_variable]
            columns[f"{figure}_{horizon}"] = np.stack(at_horizon, axis=1).ravel()
    return pd.DataFrame(
        {
            "company_id": companies.repeat(len(projection.variables)),
            "variable": np.tile(np.array(projection.variables, dtype=object), len(companies)),
            "method": _methods(projection, method).ravel(),
            **{name: projection.labels[name].ravel() for name in ("sarima_model", "ets_model", "note")},
            **columns,
            "learned_from": np.tile([rules[name].cases for name in projection.variables], len(companies)),
        }
    )


def _methods(projection: Projection, method: str) -> Labels:
    """The name of the method behind each forecast, shaped (cells, variables)."""
    models, systems = projection.labels["sarima_model"], projection.labels["system"]
    modelled = np.where(systems != "", systems, "blend" if method == "blend" else "mean")
    return np.where((models == LAST_VALUE) | (models == "none"), models, modelled)


def _between_steps(last: Floats, path: Floats, steps: Floats) -> Floats:
    """Reads a path at fractional steps: a half-yearly filer has no step of its own for odd quarters."""
    if (steps == HORIZONS).all() and path.shape[1] == len(HORIZONS):
        return path
    path = np.column_stack([np.where(np.isnan(last), path[:, 0], last), path])
    before = np.take_along_axis(path, np.floor(steps).astype(int), axis=1)
    after = np.take_along_axis(path, np.ceil(steps).astype(int), axis=1)
    return before + (after - before) * (steps % 1)
