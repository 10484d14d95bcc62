import numpy as np

from ews.models.loops import ROWS_WORTH_COMPILING
from ews.models.shipped import LATEST, shipped_models


def test_a_large_batch_gets_the_same_bits_as_small_ones():
    models, random = shipped_models(LATEST), np.random.default_rng(0)
    trees, shape = models.boosting, (ROWS_WORTH_COMPILING, len(models.scale.variables))
    weakness = random.choice(np.ravel(trees.thresholds), shape)  # so that some lie on a threshold
    halves = np.concatenate([trees.log_odds(half) for half in np.split(weakness, 2)])
    assert len(set(halves)) > 100 and np.array_equal(trees.log_odds(weakness), halves)


def test_many_rows_get_the_weaknesses_and_classes_that_few_do():
    models = shipped_models(LATEST)
    scale, random = models.scale, np.random.default_rng(0)
    knots = np.transpose(scale.quantiles)
    edges = np.array([-np.inf, np.inf, np.nan])[:, None].repeat(knots.shape[1], axis=1)
    drawn = random.standard_cauchy((ROWS_WORTH_COMPILING, knots.shape[1])) / 4
    ratios = random.permuted(np.vstack([knots, edges, drawn]), axis=0)
    years = np.stack([random.permutation(ratios), ratios], axis=1)
    for compute, rows in ((scale.weakness, ratios), (models.lstm.class_probabilities, years)):
        in_parts = np.concatenate([compute(part) for part in np.array_split(rows, 3)])
        np.testing.assert_allclose(compute(rows), in_parts, atol=1e-13, equal_nan=False)
