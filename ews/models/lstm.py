"""The two-step LSTM of Syukur et al.: four classes from a network, then two zones from a rule."""

from typing import Any, Literal

import numpy as np
from pydantic import BaseModel

from ews.arrays import Floats, Labels
from ews.models.scale import MEDIAN_WEAKNESS, WeaknessScale

YEARS = 4
CLASSES = ("A", "B", "C", "D")


class TwoStepLstm(BaseModel, frozen=True):
    """Saved and stored as its JSON, weights included."""

    format: Literal[1] = 1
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
        """For yearly ratios shaped (companies, years, variables); a year may be all NaN."""
        from ews.models.network import Network  # torch takes seconds to load

        network = Network(len(self.variables) + 1, self.hidden_size, len(CLASSES))
        network.set_weights(self.weights)
        return network.probabilities(network_inputs(self.scale, sequences))


def network_inputs(scale: WeaknessScale, sequences: Floats) -> Floats:
    """Centred weakness of each variable, and a last input that says whether the year is known."""
    known = ~np.isnan(sequences).all(axis=2)
    inputs = np.zeros((*known.shape, sequences.shape[2] + 1))
    inputs[known, :-1] = (scale.weakness(sequences[known]) - MEDIAN_WEAKNESS) / MEDIAN_WEAKNESS
    inputs[known, -1] = 1
    return inputs


def two_steps(probabilities: Floats) -> tuple[Labels, Labels]:
    """The most probable class, and its zone."""
    classes = np.array(CLASSES, dtype=object)[probabilities.argmax(axis=1)]
    return classes, np.where(classes == "A", "distress", "non-distress").astype(object)
