"""The change in expected loss, by cause."""

import numpy as np
import pandas as pd
import pytest

from ews.aggregates.loss_change import CAUSES, loss_by_cause
from ews.reports.committee import loss_as_printed

UNSCORED, FAILED = ("incomplete", np.nan, np.nan, np.nan), ("in_proceedings", np.nan, np.nan, 1)
SOUND = ("scored", 0.01, 0, 0.01)


def one(status, chance, ageing, loss_pd):
    row = {"status": status, "pd": chance, "pd_ageing": ageing, "loss_pd": loss_pd}
    return pd.DataFrame([row]).assign(exposure=2000, lgd=0.5, expected_loss=1000 * loss_pd)


@pytest.mark.parametrize(
    ("before", "now", "expected"),
    [
        (SOUND, FAILED, {"failed": 990}),
        (SOUND, ("scored", 0.02, 0, 1), {"failed": 990}),
        (FAILED, FAILED, {}),
        (FAILED, SOUND, {"cured": -990}),
        (FAILED, UNSCORED, {"lost_pd": -1000}),
        (SOUND, UNSCORED, {"lost_pd": -10}),
        (UNSCORED, SOUND, {"gained_pd": 10}),
        (SOUND, ("scored", 0.025, 0.001, 0.04), {"statements": 14, "ageing": 1, "judged": 15}),
        (SOUND, ("incomplete", np.nan, np.nan, 0.04), {"judged": 30}),
    ],
)
def test_each_change_has_its_cause(before, now, expected):
    loss = loss_by_cause(one(*before), one(*now))
    assert loss[list(CAUSES)].to_dict() == pytest.approx(dict.fromkeys(CAUSES, 0) | expected, abs=1e-9)
    assert loss["now"] - loss["before"] == pytest.approx(sum(expected.values()))


def test_the_causes_add_up_as_printed():
    luck = np.random.default_rng(0)
    for size in (0.05, 3, 500) * 50:
        parts = pd.Series(luck.normal(0, size, len(CAUSES)) * luck.integers(0, 2, len(CAUSES)), CAUSES)
        before = luck.uniform(10, 20) * size
        exact = pd.concat([parts, pd.Series({"before": before, "now": before + parts.sum()})])
        shown = loss_as_printed(exact)
        assert shown[["before", *CAUSES]].sum() == pytest.approx(shown["now"], abs=1e-6)
        assert (shown[exact.index] - exact).abs().max() <= 1.5 and not shown[list(CAUSES)][parts == 0].any()
