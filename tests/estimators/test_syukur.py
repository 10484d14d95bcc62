import numpy as np
import pytest
import torch

from benchmarks import taiwan_lstm
from ews.estimators import SyukurLSTM, altman_classes, undersample


def test_the_papers_6819_companies_give_its_class_sizes():
    z = np.random.default_rng(0).permutation(6819)
    classes = altman_classes(z)
    rows = undersample(z, classes)
    assert np.unique(classes, return_counts=True)[1].tolist() == [341, 2160, 2159, 2159]
    assert np.unique(classes[rows], return_counts=True)[1].tolist() == [341, 360, 360, 360]
    assert z[rows][classes[rows] == "B"].tolist() == list(range(341, 2501, 6))


def test_an_unknown_z_is_refused():
    with pytest.raises(ValueError, match="known in every row"):
        altman_classes([1, 2, 3, 4, np.nan])


def test_it_selects_the_variables_of_z_and_flags_class_a_repeatably():
    x = np.random.default_rng(0).normal(size=(2000, 6)) * [1, 100, 1, 1, 0.01, 1]
    z, state = x[:, 1] / 100 - x[:, 4] * 100, torch.get_rng_state()
    first, second = (SyukurLSTM(features=2, steps=200, random_state=3).fit(x, z) for _ in range(2))
    assert np.flatnonzero(first.classifier_.support_).tolist() == [1, 4]
    assert (first.predict_class(x) == altman_classes(z)).mean() > 0.9
    assert first.predict(x)[z < np.quantile(z, 0.04)].all()
    assert not first.predict(x)[z > np.quantile(z, 0.1)].any()
    assert (first.predict_proba(x) == second.predict_proba(x)).all()
    assert torch.equal(state, torch.get_rng_state())


@pytest.mark.slow
def test_on_the_taiwanese_data_it_learns_z_and_misses_many_bankruptcies(data):
    result = taiwan_lstm.trial(*taiwan_lstm.read(data), seed=0)
    assert result["Two classes, test"] > 0.95
    assert 0.3 < result["LSTM: bankruptcies in the distress zone"] < 0.6
