"""Sorts a batch of series into those a model can take and those that fall back, and forecasts both."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ews.arrays import Floats, Ints, Labels
from ews.forecasting._ets import forecast_ets
from ews.forecasting._gaps import fill_gaps
from ews.forecasting._sarima import forecast_sarima
from ews.vocabulary import LAST_VALUE

FEWEST_POINTS = 8
LARGEST_MISSING_SHARE = 1 / 3
MOST_MISSING_AT_END = 8
CONSTANT_RELATIVE_RANGE = 1e-10
CHUNK_ROWS = 20_000


@dataclass(frozen=True)
class Forecast:
    """Forecasts shaped (series, horizon), and one label of each kind for every series."""

    sarima: Floats
    ets: Floats
    sarima_model: Labels
    ets_model: Labels
    note: Labels  # empty for a complete series; otherwise why it fell back or what was filled in

    @property
    def mean(self) -> Floats:
        return self.sarima / 2 + self.ets / 2


def forecast(history: ArrayLike, horizon: int = 4, period: int = 4, *, window: int | None = None) -> Forecast:
    """Forecasts the `horizon` steps after the last column of `history`, shaped (series, time).

    NaN and infinite values are unknown. `period` is the number of steps in a year. Each series is fitted on
    the `window` steps that end at its last known value: by default 16, or four years if that is more.
    """
    values = np.asarray(history, dtype=np.float64)
    if values.ndim != 2:
        raise ValueError(f"history must have the shape (series, time), not {values.shape}")
    if window is None:
        window = max(16, 4 * period)
    for name, value in {"horizon": horizon, "period": period, "window": window}.items():
        if value < 1:
            raise ValueError(f"{name} must be at least 1, not {value}")

    count = len(values)
    result = Forecast(
        sarima=np.full((count, horizon), np.nan),
        ets=np.full((count, horizon), np.nan),
        sarima_model=np.full(count, "none", dtype=object),
        ets_model=np.full(count, "none", dtype=object),
        note=np.full(count, "no data", dtype=object),
    )
    with_data = np.flatnonzero(np.isfinite(values).any(axis=1))
    for start in range(0, len(with_data), CHUNK_ROWS):
        rows = with_data[start : start + CHUNK_ROWS]
        _forecast_into(result, rows, values[rows], period, window)
    return result


def _forecast_into(result: Forecast, rows: Ints, values: Floats, period: int, window: int) -> None:
    recent, missing_at_end = _last_window(values, window)
    known = ~np.isnan(recent)
    points = known.sum(axis=1)
    length = recent.shape[1] - known.argmax(axis=1)
    # Dividing by the magnitude first keeps squares of extreme values finite.
    magnitude = np.nanmax(abs(recent), axis=1, keepdims=True)
    scaled = recent / np.where(magnitude > 0, magnitude, 1)

    fallbacks = {
        "short series": points < FEWEST_POINTS,
        "constant series": np.nanmax(scaled, axis=1) - np.nanmin(scaled, axis=1) <= CONSTANT_RELATIVE_RANGE,
        "too many gaps": length - points > LARGEST_MISSING_SHARE * length,
        "no recent data": missing_at_end > MOST_MISSING_AT_END,
    }
    notes = {**fallbacks, "gaps filled": points < length, "last points missing": missing_at_end > 0}
    result.note[rows] = np.select(list(notes.values()), list(notes), "")
    result.sarima[rows] = result.ets[rows] = recent[:, -1:]
    result.sarima_model[rows] = result.ets_model[rows] = LAST_VALUE

    modelled = ~np.any(list(fallbacks.values()), axis=0)
    horizon = result.sarima.shape[1]
    for size in np.unique(length[modelled]).tolist():
        group = modelled & (length == size)
        series, centre, spread = _standardise(scaled[group, -size:], period)
        wanted_steps = missing_at_end[group, None] + np.arange(horizon)
        for method, forecasts, names in (
            (forecast_sarima, result.sarima, result.sarima_model),
            (forecast_ets, result.ets, result.ets_model),
        ):
            path, names[rows[group]] = method(series, period, horizon + MOST_MISSING_AT_END)
            standardised = np.take_along_axis(path, wanted_steps, axis=1)
            forecasts[rows[group]] = (standardised * spread + centre) * magnitude[group]


def _last_window(values: Floats, window: int) -> tuple[Floats, Ints]:
    """Each series' window ending at its last known value, and the number of steps missing after it."""
    finite = np.isfinite(values)
    missing_at_end = finite[:, ::-1].argmax(axis=1)
    width = values.shape[1]
    columns = np.arange(max(width - window, 0), width) - missing_at_end[:, None]
    recent = np.take_along_axis(np.where(finite, values, np.nan), np.maximum(columns, 0), axis=1)
    return np.where(columns >= 0, recent, np.nan), missing_at_end


def _standardise(series: Floats, period: int) -> tuple[Floats, Floats, Floats]:
    centre = np.nanmean(series, axis=1, keepdims=True)
    spread = np.nanstd(series, axis=1, keepdims=True)
    standardised = (series - centre) / spread
    gappy = np.isnan(standardised).any(axis=1)
    standardised[gappy] = fill_gaps(standardised[gappy], period)
    return standardised, centre, spread
