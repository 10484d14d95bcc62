import subprocess
import sys

import numpy as np
import pytest
from sklearn.metrics import roc_auc_score

from ews.models.firth import FirthModel
from ews.models.lstm import TwoStepLstm
from ews.models.reference import reference_firth, reference_lstm
from ews.training.reference import US_TEST, VARIABLES
from ews.training.samples import UCI_COLUMNS, read_statement_sample


@pytest.fixture(scope="module")
def held_out(data):
    return read_statement_sample(data / "us").years(*US_TEST)


def test_the_command_rebuilds_the_shipped_models(data, held_out, tmp_path):
    subprocess.run([sys.executable, "-m", "ews.training.reference", data, "--out", tmp_path], check=True)
    firth = FirthModel.model_validate_json((tmp_path / "firth.json").read_bytes())
    lstm = TwoStepLstm.model_validate_json((tmp_path / "lstm.json").read_bytes())
    ratios, years = held_out.ratios(VARIABLES), held_out.yearly_ratios(VARIABLES)
    np.testing.assert_allclose(firth.threat(ratios), reference_firth().threat(ratios), atol=1e-4)
    # Processors round differently, and training carries that along.
    assert abs(lstm.class_probabilities(years) - reference_lstm().class_probabilities(years)).mean() < 0.02


def test_the_shipped_models_find_failures_in_years_they_never_saw(held_out):
    assert held_out.failed.sum() == 116
    assert roc_auc_score(held_out.failed, reference_firth().threat(held_out.ratios(VARIABLES))) > 0.84
    distress = reference_lstm().class_probabilities(held_out.yearly_ratios(VARIABLES))[:, 0]
    assert roc_auc_score(held_out.failed, distress) > 0.84


def test_no_leaking_uci_column_is_read():
    assert not set(UCI_COLUMNS.values()) & {f"Attr{number}" for number in (6, 9, 21, 22, 24, 27)}
