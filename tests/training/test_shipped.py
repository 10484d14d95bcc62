import subprocess
import sys

import numpy as np
import pytest
from sklearn.metrics import roc_auc_score

from ews.models.combination.model import ModelSet
from ews.models.shipped import shipped_models
from ews.training.public_data import UCI_COLUMNS, UCI_LEAKS, read_statement_sample
from ews.training.shipped import LAST_QUARTER


@pytest.fixture(scope="module")
def held_out(data):
    return read_statement_sample(data / "us").between(LAST_QUARTER + 1, np.inf)


def test_the_command_rebuilds_the_shipped_models(data, held_out, tmp_path):
    file = tmp_path / "models.json"
    subprocess.run([sys.executable, "-m", "ews.training.shipped", data, "--out", file], check=True)
    rebuilt = ModelSet.model_validate_json(file.read_bytes()).predict(held_out.cases)
    shipped = shipped_models().predict(held_out.cases)
    np.testing.assert_allclose(rebuilt.threat, shipped.threat, atol=1e-4)
    # Processors round differently, and training carries that along.
    assert abs(rebuilt.risk - shipped.risk).mean() < 0.02


def test_the_shipped_models_find_failures_in_years_they_never_saw(held_out):
    assert held_out.failed.sum() == 116
    predictions = shipped_models().predict(held_out.cases)
    for score in (predictions.risk, *(predictions.members[name] for name in ("firth", "lstm", "boosting"))):
        assert roc_auc_score(held_out.failed, score) > 0.84


def test_no_leaking_uci_column_is_read():
    assert set(UCI_LEAKS) == {f"Attr{number}" for number in (6, 9, 21, 22, 24, 27)}
    assert not set(UCI_COLUMNS.values()) & set(UCI_LEAKS)
