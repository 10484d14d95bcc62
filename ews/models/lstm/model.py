"""The two-step LSTM of Syukur et al.: four classes from a network, then two zones from a rule.

torch fits the network. It is read here in NumPy, because torch takes seconds to load.
"""

from typing import Any, Literal

import numpy as np
from pydantic import BaseModel
from scipy.special import logit, ndtri, softmax

from ews.core.arrays import Flags, Floats, Ints, Labels
from ews.models.protocol import Inputs, Prediction
from ews.models.scale import MEDIAN_WEAKNESS, WeaknessScale

CLASSES = ("A", "B", "C", "D")
OUTERMOST_RANK = 0.005


class TwoStepLstm(BaseModel, frozen=True):
    """Saved and stored as its JSON, weights included. Format 1 reads weaknesses, and 2 normal scores."""

    format: Literal[1, 2] = 2
    kind: Literal["lstm"] = "lstm"
    name: str
    fitted_on: str
    scale: WeaknessScale
    hidden_size: int
    weights: dict[str, list[Any]]

    @property
    def variables(self) -> tuple[str, ...]:
        return self.scale.variables

    def class_probabilities(self, sequences: Floats) -> Floats:
        """For yearly ratios shaped (companies, years, variables); an earlier year may be all NaN."""
        now = self.scale.weakness(sequences[:, -1])
        return self.after(sequences[:, :-1], np.arange(len(sequences)), now)

    def predict(self, inputs: Inputs) -> Prediction:
        cases = inputs.cases
        # Simulated futures of one company share its past.
        has_past = (cases.steps[:, :-1] >= 0).any(axis=1)
        _, first, owners = np.unique((cases.rows << 16 | cases.steps[:, -1]) * 2 + has_past, True, True)
        classes = self.after(cases.take(first).past(inputs.scale.variables), owners, inputs.weakness)
        return Prediction(distress_log_odds(classes), classes)

    def after(self, past: Floats, owners: Ints, weakness: Floats) -> Floats:
        """Class probabilities for rows of weaknesses, each following the years `past[owner]`."""
        weights = {name: np.array(values) for name, values in self.weights.items()}
        bias = weights["lstm.bias_ih_l0"] + weights["lstm.bias_hh_l0"]
        entering, recurring = weights["lstm.weight_ih_l0"].T, weights["lstm.weight_hh_l0"].T
        hidden = cell = np.zeros((len(past), self.hidden_size))
        for year in network_inputs(self.scale, past, self.format).swapaxes(0, 1):
            hidden, cell = _step(year @ entering + hidden @ recurring + bias, cell)
        carried = hidden @ recurring + bias + entering[-1]
        hidden, _ = _step(_encode(weakness, self.format) @ entering[:-1] + carried[owners], cell[owners])
        return softmax(hidden @ weights["output.weight"].T + weights["output.bias"], axis=1)


def _step(gates: Floats, cell: Floats) -> tuple[Floats, Floats]:
    # The logistic function by way of tanh, which NumPy computes several times faster.
    halves = np.repeat([0.5, 0.5, 1, 0.5], cell.shape[1])
    enter, forget, candidate, leave = np.split(np.tanh(gates * halves), 4, axis=1)
    cell = ((1 + forget) * cell + (1 + enter) * candidate) / 2
    return (1 + leave) * np.tanh(cell) / 2, cell


def _encode(weakness: Floats, version: int) -> Floats:
    if version == 1:
        return weakness / MEDIAN_WEAKNESS - 1
    return ndtri(OUTERMOST_RANK + (1 - 2 * OUTERMOST_RANK) * np.sqrt(weakness))


def network_inputs(scale: WeaknessScale, sequences: Floats, version: int = 2) -> Floats:
    """Each variable's rank as a normal score, and a last input that says whether the year is known."""
    known: Flags = np.asarray(~np.isnan(sequences).all(axis=2))
    inputs = np.zeros((*known.shape, sequences.shape[2] + 1))
    inputs[known, :-1] = _encode(scale.weakness(sequences[known]), version)
    inputs[known, -1] = 1
    return inputs


def distress_log_odds(probabilities: Floats) -> Floats:
    """At even prior odds: in training, class A was one of four of the same size."""
    return logit(probabilities[:, 0].clip(1e-9, 1 - 1e-9)) + np.log(len(CLASSES) - 1)


def two_steps(probabilities: Floats) -> tuple[Labels, Labels]:
    """The most probable class, and its zone."""
    classes = np.array(CLASSES, dtype=object)[probabilities.argmax(axis=1)]
    return classes, np.where(classes == "A", "distress", "non-distress").astype(object)
