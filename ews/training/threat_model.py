"""Fits the Firth model on case-control samples pooled from several sources."""

from collections.abc import Sequence

import numpy as np

from ews.models.firth import FirthModel
from ews.models.scale import WeaknessScale
from ews.training.matching import match_controls
from ews.training.samples import Sample


def survivors_scale(samples: Sequence[Sample], variables: Sequence[str]) -> WeaknessScale:
    return WeaknessScale.fit(variables, [sample.ratios(variables)[~sample.failed] for sample in samples])


def fit_firth(
    samples: Sequence[Sample], variables: Sequence[str], *, name: str, fitted_on: str
) -> FirthModel:
    """Controls come from the case's own source and period, and are the nearest in assets and revenue."""
    ratios, failed, weights = [], [], []
    for sample in samples:
        rows, row_weights = match_controls(sample.failed, sample.quarter, sample.size)
        ratios.append(sample.ratios(variables)[rows])
        failed.append(sample.failed[rows])
        weights.append(row_weights)
    return FirthModel.fit(
        survivors_scale(samples, variables),
        np.concatenate(ratios),
        np.concatenate(failed),
        np.concatenate(weights),
        name=name,
        fitted_on=fitted_on,
    )
