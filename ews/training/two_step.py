"""Fits the two-step LSTM with class A anchored to real failures."""

import numpy as np
import torch
from torch.nn.functional import cross_entropy

from ews.arrays import Flags, Floats, Ints
from ews.models.formulas import altman_z_double_prime
from ews.models.lstm import CLASSES, YEARS, TwoStepLstm, network_inputs
from ews.models.network import Network
from ews.models.scale import WeaknessScale
from ews.training.samples import Sample

HIDDEN_SIZE = 16
EPOCHS = 400
LEARNING_RATE = 0.01
WEIGHT_DECAY = 1e-3
SHORTENED_SHARE = 0.3


def balanced_classes(failed: Flags, z_score: Floats) -> tuple[Ints, Ints]:
    """Rows and classes: A failed; B-D are the survivors' Z tertiles, cut to A's size at fixed intervals."""
    cases = np.flatnonzero(failed)
    survivors = np.flatnonzero(~failed & ~np.isnan(z_score))
    tertiles = np.array_split(survivors[np.argsort(z_score[survivors], kind="stable")], 3)
    groups = [cases, *(rows[:: max(len(rows) // len(cases), 1)] for rows in tertiles)]
    return np.concatenate(groups), np.repeat(np.arange(len(groups)), [len(rows) for rows in groups])


def fit_lstm(
    training: Sample, validation: Sample, scale: WeaknessScale, *, name: str, fitted_on: str, seed: int = 0
) -> TwoStepLstm:
    """Keeps the weights of the epoch with the lowest loss on `validation`."""
    inputs, classes = _teaching_set(training, scale)
    validation_inputs, validation_classes = _teaching_set(validation, scale)
    with torch.random.fork_rng():
        torch.manual_seed(seed)
        network = Network(inputs.shape[2], HIDDEN_SIZE, len(CLASSES))
        optimiser = torch.optim.Adam(network.parameters(), lr=LEARNING_RATE, weight_decay=WEIGHT_DECAY)
        lowest_loss, weights = np.inf, network.get_weights()
        for _ in range(EPOCHS):
            optimiser.zero_grad()
            cross_entropy(network(_shorten_some(inputs)), classes).backward()
            optimiser.step()
            with torch.no_grad():
                loss = cross_entropy(network(validation_inputs), validation_classes).item()
            if loss < lowest_loss:
                lowest_loss, weights = loss, network.get_weights()
    return TwoStepLstm(name=name, fitted_on=fitted_on, scale=scale, hidden_size=HIDDEN_SIZE, weights=weights)


def _teaching_set(sample: Sample, scale: WeaknessScale) -> tuple[torch.Tensor, torch.Tensor]:
    rows, classes = balanced_classes(sample.failed, altman_z_double_prime(sample.ratio))
    inputs = network_inputs(scale, sample.yearly_ratios(scale.variables)[rows])
    return torch.from_numpy(inputs), torch.from_numpy(classes)


def _shorten_some(inputs: torch.Tensor) -> torch.Tensor:
    """Hides early years at random, so that a short history is no sign of anything."""
    first_year = torch.randint(1, YEARS, (len(inputs),)) * (torch.rand(len(inputs)) < SHORTENED_SHARE)
    return inputs * (torch.arange(YEARS) >= first_year[:, None])[:, :, None]
