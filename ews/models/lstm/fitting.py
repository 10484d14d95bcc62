"""Fits the two-step LSTM with class A anchored to real failures."""

from typing import Any

import numpy as np
import torch
from torch.nn.functional import cross_entropy

from ews.core.arrays import Flags, Floats, Ints
from ews.core.vocabulary import GENERAL
from ews.estimators.torch_threads import one_thread
from ews.models.formulas import FORMULAS
from ews.models.lstm.model import CLASSES, TwoStepLstm, network_inputs
from ews.models.lstm.network import Network
from ews.models.protocol import TrainingData
from ews.models.scale import WeaknessScale

HIDDEN_SIZE = 16
STEPS = 1000
ROWS_PER_CLASS = 64
LEARNING_RATE = 0.01
WEIGHT_DECAY = 0.01
SHORTENED_SHARE = 0.5
# A survivor with no Z is in no class, so with many of those, lacking its items would look like failing.
LEAST_WITH_Z = 0.9


def four_classes(failed: Flags, soundness: Floats) -> list[Ints]:
    """The rows of each class: A failed, and B-D are the survivors' tertiles of `soundness`, weakest first."""
    survivors = np.flatnonzero(~failed & ~np.isnan(soundness))
    ranked = survivors[np.argsort(soundness[survivors], kind="stable")]
    return [np.flatnonzero(failed), *np.array_split(ranked, len(CLASSES) - 1)]


def fit_lstm(
    scale: WeaknessScale,
    sequences: Floats,
    classes: list[Ints],
    weights: Floats,
    *,
    name: str,
    fitted_on: str,
    seed: int,
) -> TwoStepLstm:
    """Trains the network on yearly ratios shaped (rows, years, variables), given the rows of each class.

    Every step draws the same number of rows from each class, so no survivor has to be thrown away.
    """
    random = np.random.default_rng(seed)
    draws = [
        random.choice(rows, (STEPS, ROWS_PER_CLASS), p=weights[rows] / weights[rows].sum())
        for rows in classes
    ]
    used, batches = np.unique(np.concatenate(draws, axis=1), return_inverse=True)
    inputs = torch.from_numpy(network_inputs(scale, sequences[used])).float()
    targets = torch.arange(len(CLASSES)).repeat_interleave(ROWS_PER_CLASS)
    with one_thread(), torch.random.fork_rng():
        torch.manual_seed(seed)
        network = Network(inputs.shape[2], HIDDEN_SIZE, len(CLASSES))
        optimiser = torch.optim.Adam(network.parameters(), lr=LEARNING_RATE, weight_decay=WEIGHT_DECAY)
        schedule = torch.optim.lr_scheduler.CosineAnnealingLR(optimiser, STEPS)
        for batch in batches:
            optimiser.zero_grad()
            cross_entropy(network(_shorten_some(inputs[batch])), targets).backward()
            optimiser.step()
            schedule.step()
    return TwoStepLstm(
        name=name, fitted_on=fitted_on, scale=scale, hidden_size=HIDDEN_SIZE, weights=network.get_weights()
    )


def _shorten_some(inputs: torch.Tensor) -> torch.Tensor:
    """Hides early years at random, so that a short history is no sign of anything."""
    rows, years, _ = inputs.shape
    if years == 1:
        return inputs
    first_year = torch.randint(1, years, (rows,)) * (torch.rand(rows) < SHORTENED_SHARE)
    return inputs * (torch.arange(years) >= first_year[:, None])[:, :, None]


def fit(data: TrainingData) -> dict[str, Any]:
    """Fits the `lstm` field of a ModelSet.

    Survivors are ranked by Altman's Z'', or by the Firth model if many statements lack its items.
    """
    sample, scale = data.sample, data.inputs.scale
    soundness = FORMULAS["altman_z_double_prime"](sample.cases.now)
    if np.mean(~np.isnan(soundness)) < LEAST_WITH_Z:
        soundness = -data.fitted["firth"][GENERAL].log_odds(data.inputs.weakness)
    years, classes = sample.cases.years(scale.variables), four_classes(sample.failed, soundness)
    model = fit_lstm(
        scale, years, classes, sample.weight, name="LSTM", fitted_on=data.description, seed=data.seed
    )
    return {"lstm": model}
