"""The models that a run uses together, and the combination behind `pd`."""

from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
from pydantic import BaseModel
from scipy.special import expit

from ews.core.arrays import Floats, Labels
from ews.core.vocabulary import GENERAL, SECTORS
from ews.models.boosting.model import BoostedTrees
from ews.models.drift import Distribution
from ews.models.firth.model import FirthModel
from ews.models.formulas import consensus
from ews.models.lstm.model import TwoStepLstm, distress_log_odds
from ews.models.scale import WeaknessScale
from ews.ratios.cases import Cases
from ews.ratios.catalogue import RATIOS

# Small enough for the working arrays to stay in the processor's cache.
BATCH = 8192
# So that rounding never makes failure certain or impossible.
LEAST_RISK = 1e-6


class Combination(BaseModel, frozen=True):
    """The log-odds of `risk` are the intercept plus the weighted log-odds of the members."""

    intercept: float = 0
    weights: dict[str, float] = {"firth": 1}
    base_rate: float = 0.01  # the yearly failure rate that `pd` assumes unless the user sets one

    def risk(self, members: dict[str, Floats]) -> Floats:
        log_odds = sum((weight * members[name] for name, weight in self.weights.items()), self.intercept)
        return expit(log_odds).clip(LEAST_RISK, 1 - LEAST_RISK)


@dataclass(frozen=True)
class Opinions:
    members: dict[str, Floats]  # log-odds at even prior odds
    classes: Floats  # the LSTM's probabilities
    risk: Floats

    @property
    def threat(self) -> Floats:
        return expit(self.members["firth"])


class ModelSet(BaseModel, frozen=True):
    """Saved and stored as its JSON. All members share one scale."""

    format: Literal[1] = 1
    kind: Literal["set"] = "set"
    name: str
    fitted_on: str
    firth: dict[str, FirthModel]  # GENERAL, and each sector that has its own
    fallbacks: dict[str, str] = {}  # for each other sector, why not
    lstm: TwoStepLstm
    boosting: BoostedTrees | None = None
    combination: Combination = Combination()
    population: dict[str, Distribution] = {}  # of each ratio and of `risk`, where the models were fitted

    @classmethod
    def of_pair(cls, firth: FirthModel, lstm: TwoStepLstm) -> Self:
        """For a run that recorded only these two: its levels followed the Firth model alone."""
        return cls(name=firth.name, fitted_on=firth.fitted_on, firth={GENERAL: firth}, lstm=lstm)

    def named(self, name: str) -> Self:
        firth = {
            group: model.model_copy(update={"name": f"{name}, {group} Firth"})
            for group, model in self.firth.items()
        }
        lstm = self.lstm.model_copy(update={"name": f"{name}, LSTM"})
        return self.model_copy(update={"name": name, "firth": firth, "lstm": lstm})

    @property
    def scale(self) -> WeaknessScale:
        return self.firth[GENERAL].scale

    @property
    def variables(self) -> tuple[str, ...]:
        """The ratios, which are forecast. On the scale, any other variables follow them."""
        return tuple(name for name in self.scale.variables if name in RATIOS)

    def firth_used(self, cases: Cases) -> Labels:
        names = [sector if sector in self.firth else GENERAL for sector in SECTORS]
        return np.array([*names, GENERAL], dtype=object)[cases.sector]

    def contributions(self, cases: Cases) -> Floats:
        """What each of `variables` adds to the log-odds in the case's own Firth model."""
        weakness, used = self.scale.weakness(cases.values(self.scale.variables)), self.firth_used(cases)
        for name, model in self.firth.items():
            weakness[used == name] = model.contributions(weakness[used == name])
        return weakness[:, : len(self.variables)] + 0.0  # turns -0.0 into 0.0

    def opinions(self, cases: Cases) -> Opinions:
        batches = np.array_split(np.arange(len(cases)), len(cases) // BATCH + 1)
        parts = [self._members(cases.take(batch)) for batch in batches]
        members = {name: np.concatenate([found[name] for found, _ in parts]) for name in parts[0][0]}
        return Opinions(
            members, np.concatenate([classes for _, classes in parts]), self.combination.risk(members)
        )

    def _members(self, cases: Cases) -> tuple[dict[str, Floats], Floats]:
        names = self.scale.variables
        weakness = self.scale.weakness(cases.values(names))
        firth = self.firth[GENERAL].log_odds(weakness)
        for index, sector in enumerate(SECTORS):
            if sector in self.firth:
                firth[cases.sector == index] = self.firth[sector].log_odds(weakness[cases.sector == index])

        # Simulated futures of one company share its past.
        _, first, owners = np.unique(cases.rows << 16 | cases.steps[:, -1], True, True)
        classes = self.lstm.after(cases.take(first).past(names), owners, weakness)
        formulas = consensus(cases.now)
        members = {
            "formulas": np.where(np.isnan(formulas), firth, formulas),
            "firth": firth,
            "lstm": distress_log_odds(classes),
        }
        if self.boosting:
            members["boosting"] = self.boosting.log_odds(weakness)
        return members, classes
