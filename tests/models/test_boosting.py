import numpy as np

from ews.models.boosting.model import ROWS_WORTH_COMPILING
from ews.models.shipped import LATEST, shipped_models


def test_a_large_batch_gets_the_same_bits_as_small_ones():
    models, random = shipped_models(LATEST), np.random.default_rng(0)
    trees, shape = models.boosting, (ROWS_WORTH_COMPILING, len(models.scale.variables))
    weakness = random.choice(np.ravel(trees.thresholds), shape)  # so that some lie on a threshold
    halves = np.concatenate([trees.log_odds(half) for half in np.split(weakness, 2)])
    assert len(set(halves)) > 100 and np.array_equal(trees.log_odds(weakness), halves)
