"""Kaczmarek's threat measure: a Firth logistic regression on a balanced case-control sample."""

from typing import Literal, Self

import numpy as np
from pydantic import BaseModel
from scipy.special import expit, logit

from ews.arrays import Flags, Floats
from ews.errors import EwsError
from ews.models.scale import MEDIAN_WEAKNESS, WeaknessScale


class FirthModel(BaseModel, frozen=True):
    """Saved and stored as its JSON."""

    format: Literal[1] = 1
    kind: Literal["firth"] = "firth"
    name: str
    fitted_on: str
    scale: WeaknessScale
    baseline: float  # log-odds of a company with the reference median in every variable
    coefficients: list[float]

    @classmethod
    def fit(
        cls,
        scale: WeaknessScale,
        ratios: Floats,
        failed: Flags,
        weights: Floats,
        *,
        name: str,
        fitted_on: str,
    ) -> Self:
        from firthmodels import FirthLogisticRegression

        fit = FirthLogisticRegression(backend="numpy", max_iter=100)
        fit.fit(scale.weakness(ratios) - MEDIAN_WEAKNESS, failed.astype(int), sample_weight=weights)
        if not fit.converged_:
            raise EwsError(f"The Firth regression {name!r} did not converge.")
        return cls(
            name=name,
            fitted_on=fitted_on,
            scale=scale,
            baseline=fit.intercept_,
            coefficients=fit.coef_.tolist(),
        )

    @property
    def variables(self) -> tuple[str, ...]:
        return self.scale.variables

    def contributions(self, ratios: Floats) -> Floats:
        """What each variable adds to the baseline log-odds."""
        return (self.scale.weakness(ratios) - MEDIAN_WEAKNESS) * np.array(self.coefficients)

    def threat(self, ratios: Floats) -> Floats:
        return expit(self.baseline + self.contributions(ratios).sum(axis=1))


def default_probability(threat: Floats, base_rate: float) -> Floats:
    """Swaps the teaching set's even prior odds for those of the monitored population."""
    return expit(logit(threat) + logit(base_rate))
