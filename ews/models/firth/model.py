"""Kaczmarek's threat measure: a Firth logistic regression on a balanced case-control sample."""

from typing import Literal

import numpy as np
from pydantic import BaseModel
from scipy.special import expit, logit

from ews.core.arrays import Floats
from ews.models.scale import MEDIAN_WEAKNESS, WeaknessScale


class FirthModel(BaseModel, frozen=True):
    """Saved and stored as its JSON."""

    format: Literal[1] = 1
    kind: Literal["firth"] = "firth"
    name: str
    fitted_on: str
    scale: WeaknessScale
    baseline: float  # log-odds of a company with the reference median in every variable
    coefficients: list[float]  # 0 for a variable of the scale that was not selected
    intervals: dict[str, tuple[float | None, float | None]] = {}  # 95% profile likelihood, by variable

    @property
    def variables(self) -> tuple[str, ...]:
        return self.scale.variables

    @property
    def selected(self) -> dict[str, float]:
        return {name: value for name, value in zip(self.variables, self.coefficients, strict=True) if value}

    def contributions(self, weakness: Floats) -> Floats:
        """What each variable adds to the baseline log-odds."""
        return (weakness - MEDIAN_WEAKNESS) * np.array(self.coefficients)

    def log_odds(self, weakness: Floats) -> Floats:
        return self.baseline + self.contributions(weakness).sum(axis=1)

    def threat(self, ratios: Floats) -> Floats:
        return expit(self.log_odds(self.scale.weakness(ratios)))


def default_probability(risk: Floats, base_rate: float) -> Floats:
    """Swaps even prior odds for those of the monitored population."""
    return expit(logit(risk) + logit(base_rate))
