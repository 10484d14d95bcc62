from pathlib import Path

import numpy as np
import pytest
import torch

from ews.models.lstm.model import TwoStepLstm, network_inputs, two_steps
from ews.models.lstm.network import Network
from ews.models.shipped import shipped_models

MODEL = shipped_models().lstm
FIRST_FORMAT = TwoStepLstm.model_validate_json((Path(__file__).parent / "format1" / "lstm.json").read_bytes())
STRONG, WEAK, UNKNOWN = [0.12, 0.15, 0.2, 3, 0.8, 4], [-0.5, -0.3, 1.3, 0.2, -0.3, 0.3], [np.nan] * 6


@pytest.mark.parametrize("model", [MODEL, FIRST_FORMAT])
def test_numpy_gives_what_torch_gives(model):
    random = np.random.default_rng(0)
    sequences = random.normal(0.3, 0.5, (50, 4, len(model.variables)))
    sequences[:10, :2] = sequences[20:30, :, 1] = np.nan
    network = Network(len(model.variables) + 1, model.hidden_size, 4).double()
    network.load_state_dict({name: torch.tensor(np.array(rows)) for name, rows in model.weights.items()})
    expected = network(torch.from_numpy(network_inputs(model.scale, sequences, model.format))).softmax(dim=1)
    np.testing.assert_allclose(model.class_probabilities(sequences), expected.detach(), atol=1e-12)


def test_long_and_short_histories_are_told_apart_alike():
    sequences = np.array([[WEAK] * 4, [*[UNKNOWN] * 3, WEAK], [STRONG] * 4, [*[UNKNOWN] * 3, STRONG]])
    classes, zones = two_steps(MODEL.class_probabilities(sequences))
    assert list(classes) == ["A", "A", "D", "D"]
    assert list(zones) == ["distress", "distress", "non-distress", "non-distress"]
