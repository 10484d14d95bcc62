import pytest

from ews.models.formulas import altman_z_double_prime, maczynska_g

RATIOS = {
    "working_capital": 0.2,
    "retained_earnings": 0.1,
    "operating_roa": 0.05,
    "equity_cover": 1.5,
    "leverage": 0.4,
    "debt_cover": 0.25,
    "current_ratio": 2.0,
}


def test_worked_examples():
    assert altman_z_double_prime(RATIOS.get) == pytest.approx(1.312 + 0.326 + 0.336 + 1.575)
    assert maczynska_g(RATIOS.get) == pytest.approx(0.4749 + 2.1396 + 0.72575 + 0.904 - 1.498)
