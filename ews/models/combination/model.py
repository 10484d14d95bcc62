"""The models that a run uses together, and the combination behind `pd`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple, Self

import numpy as np
from pydantic import BaseModel, Field
from scipy.special import expit

from ews.core.arrays import Flags, Floats, Labels
from ews.core.language import Phrase, phrase
from ews.core.vocabulary import GENERAL
from ews.models.boosting.model import BoostedTrees
from ews.models.drift import Distribution
from ews.models.firth.model import FirthModel, SectorFirth
from ews.models.formulas import Consensus
from ews.models.lstm.model import TwoStepLstm
from ews.models.protocol import Inputs, Model, Prediction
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
    # What an open signal of each kind adds, if that was learned. Left out if not, so a set keeps its digest.
    signals: dict[str, float] = Field(default={}, exclude_if=lambda effects: not effects)

    def risk(self, members: dict[str, Floats], signals: Mapping[str, Flags] | None = None) -> Floats:
        log_odds = sum((weight * members[name] for name, weight in self.weights.items()), self.intercept)
        log_odds += sum(self.signals.get(kind, 0) * is_open for kind, is_open in (signals or {}).items())
        return expit(log_odds).clip(LEAST_RISK, 1 - LEAST_RISK)


@dataclass(frozen=True)
class Predictions:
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
        return SectorFirth(self.firth).used(cases)

    def contributions(self, cases: Cases) -> Floats:
        """What each of `variables` adds to the log-odds of `threat`."""
        return SectorFirth(self.firth).contributions(Inputs(cases, self.scale))[:, : len(self.variables)]

    def predict(self, cases: Cases) -> Predictions:
        """Where a member does not apply, the Firth model stands in."""
        models = {name: model for name, member in MEMBERS.items() if (model := member.model(self))}
        parts: dict[str, list[Prediction]] = {name: [] for name in models}
        for batch in np.array_split(np.arange(len(cases)), len(cases) // BATCH + 1):
            inputs = Inputs(cases.take(batch), self.scale)
            for name, model in models.items():
                parts[name].append(model.predict(inputs))
        own = {name: np.concatenate([part.log_odds for part in found]) for name, found in parts.items()}
        members = {name: np.where(np.isnan(odds), own["firth"], odds) for name, odds in own.items()}
        classes = np.concatenate([part.classes for part in parts["lstm"] if part.classes is not None])
        return Predictions(members, classes, self.combination.risk(members, cases.signals))


class Member(NamedTuple):
    label: Phrase
    method: Phrase  # its name in validation tables and stored metrics
    model: Callable[[ModelSet], Model | None]
    is_calibrated: bool = True  # its log-odds give a probability


MEMBERS = {
    "formulas": Member(
        phrase("Published formulas"), phrase("(b) Formulas together"), lambda _: Consensus(), False
    ),
    "firth": Member(phrase("Firth model"), phrase("(c) Firth"), lambda models: SectorFirth(models.firth)),
    "lstm": Member(phrase("LSTM network"), phrase("(d) LSTM"), lambda models: models.lstm),
    "boosting": Member(phrase("Boosted trees"), phrase("Monotone boosting"), lambda models: models.boosting),
}
