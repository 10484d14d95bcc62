import numpy as np
from scipy.special import expit, softmax

from ews.models.lstm import network_inputs, two_steps
from ews.models.reference import reference_lstm

MODEL = reference_lstm()
STRONG, WEAK, UNKNOWN = [0.12, 0.15, 0.2, 0.5], [-0.4, -0.3, 1.2, -0.4], [np.nan] * 4


def test_the_saved_weights_give_what_the_lstm_equations_give():
    sequences = np.array([[UNKNOWN, STRONG, STRONG, WEAK], [WEAK, WEAK, STRONG, STRONG]])
    weights = {name: np.array(values) for name, values in MODEL.weights.items()}
    hidden = cell = np.zeros((2, MODEL.hidden_size))
    for year in network_inputs(MODEL.scale, sequences).swapaxes(0, 1):
        gates = year @ weights["lstm.weight_ih_l0"].T + hidden @ weights["lstm.weight_hh_l0"].T
        enter, forget, candidate, leave = np.split(
            gates + weights["lstm.bias_ih_l0"] + weights["lstm.bias_hh_l0"], 4, 1
        )
        cell = expit(forget) * cell + expit(enter) * np.tanh(candidate)
        hidden = expit(leave) * np.tanh(cell)
    expected = softmax(hidden @ weights["output.weight"].T + weights["output.bias"], axis=1)
    np.testing.assert_allclose(MODEL.class_probabilities(sequences), expected)


def test_long_and_short_histories_are_told_apart_alike():
    sequences = np.array([[WEAK] * 4, [*[UNKNOWN] * 3, WEAK], [STRONG] * 4, [*[UNKNOWN] * 3, STRONG]])
    classes, zones = two_steps(MODEL.class_probabilities(sequences))
    assert list(classes) == ["A", "A", "D", "D"]
    assert list(zones) == ["distress", "distress", "non-distress", "non-distress"]
