from types import SimpleNamespace

import numpy as np
import pytest

from ews.core.vocabulary import FORMULA_NAMES
from ews.models.formulas import FORMULAS, Consensus, margins
from ews.scoring.verdicts import of_formulas

RATIOS = {
    "working_capital": 0.2,
    "retained_earnings": 0.1,
    "operating_roa": 0.05,
    "leverage": 0.4,
    "debt_cover": 0.25,
    "current_ratio": 2.0,
    "market_cover": 3.0,
    "turnover": 1.1,
    "roa": 0.04,
    "quick_ratio": 1.0,
    "constant_capital": 0.7,
    "sales_margin": 0.1,
}


def test_worked_examples():
    assert tuple(FORMULAS) == FORMULA_NAMES
    assert [formula(RATIOS.get) for formula in FORMULAS.values()] == pytest.approx(
        [
            0.24 + 0.14 + 0.165 + 1.8 + 1.1,
            0.1434 + 0.0847 + 0.15535 + 0.63 + 1.0978,
            1.312 + 0.326 + 0.336 + 1.575,
            0.4749 + 2.1396 + 0.72575 + 0.904 - 1.498,
            0.14248 + 1.588 + 3.0016 + 0.6719 - 2.368,
        ]
    )


def test_only_the_formulas_that_can_be_computed_have_a_say():
    changes = {
        "operating_roa": [0.05, -0.25, -0.5, np.nan],
        "retained_earnings": [0.1, 0.1, np.nan, np.nan],
        "sales_margin": [0.1, 0.1, np.nan, np.nan],
    }

    def ratio(name):
        return np.array(changes.get(name, [RATIOS[name]] * 4))

    assert of_formulas(margins(ratio)).tolist() == ["clear", "watch", "warning", "unknown"]
    np.testing.assert_allclose(
        Consensus().predict(SimpleNamespace(cases=SimpleNamespace(now=ratio))).log_odds[2:],
        [np.arcsinh(2.47765), np.nan],
    )
