"""Fills the holes inside series, so that a bank built for complete series can take them."""

import numpy as np

from ews.arrays import Floats


def fill_gaps(series: Floats, period: int) -> Floats:
    """Interpolates around each series' own line and season. The first and last points must be known."""
    known = ~np.isnan(series)
    times = np.arange(series.shape[1])
    seasons = times[:, None] % period == np.arange(period)
    design = np.column_stack([np.ones(len(times)), times / len(times), seasons])

    # A season seen fewer than twice cannot be told from noise, so those series get the line alone.
    usable = np.ones((len(series), design.shape[1]))
    usable[:, 2:] = ((known.astype(float) @ seasons).min(axis=1) >= 2)[:, None]
    designs = design * usable[:, None, :]
    coefficients = np.linalg.pinv(designs * known[:, :, None], rtol=1e-10) @ np.nan_to_num(series)[:, :, None]
    pattern = (designs @ coefficients)[:, :, 0]
    return np.where(known, series, pattern + _interpolate(series - pattern))


def _interpolate(series: Floats) -> Floats:
    known = ~np.isnan(series)
    times = np.arange(series.shape[1])
    before = np.maximum.accumulate(np.where(known, times, 0), axis=1)
    after = np.minimum.accumulate(np.where(known, times, times[-1])[:, ::-1], axis=1)[:, ::-1]
    share = (times - before) / np.maximum(after - before, 1)
    return (1 - share) * np.take_along_axis(series, before, 1) + share * np.take_along_axis(series, after, 1)
