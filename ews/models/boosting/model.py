"""The monotone gradient-boosting challenger. LightGBM fits the trees; they are kept as plain numbers."""

from typing import Literal

import numpy as np
from pydantic import BaseModel

from ews.core.arrays import Floats, Ints
from ews.forecasting import kernel
from ews.models.protocol import Inputs, Prediction

DEPTH = 3
SPLITS = 2**DEPTH - 1
# Fewer rows do not repay loading the compiled loop. Both ways give the same bits.
ROWS_WORTH_COMPILING = 4000


def _leaf_for_each_set_of_answers() -> Ints:
    answers = np.arange(2**SPLITS)
    node = np.zeros_like(answers)
    for _ in range(DEPTH):
        node = 2 * node + 1 + (answers >> (SPLITS - 1 - node) & 1)
    return node - SPLITS


@kernel
def _add_trees(total: Floats, columns: Floats, variables: Ints, thresholds: Floats, leaves: Floats) -> None:
    """Written out for DEPTH 3 and without branches, so that the processor takes several rows at once."""
    for tree in range(len(leaves)):
        v0, v1, v2, v3, v4, v5, v6 = variables[tree]
        t0, t1, t2, t3, t4, t5, t6 = thresholds[tree]
        a, b, c, d, e, f, g, h = leaves[tree]
        for row in range(len(total)):
            ab, cd = b if columns[v3, row] > t3 else a, d if columns[v4, row] > t4 else c
            ef, gh = f if columns[v5, row] > t5 else e, h if columns[v6, row] > t6 else g
            left, right = cd if columns[v1, row] > t1 else ab, gh if columns[v2, row] > t2 else ef
            total[row] += right if columns[v0, row] > t0 else left


class BoostedTrees(BaseModel, frozen=True):
    """Full trees over weaknesses, level by level: split i leads to 2i + 1, or above its threshold 2i + 2."""

    format: Literal[1] = 1
    baseline: float
    variables: list[list[int]]
    thresholds: list[list[float]]
    leaves: list[list[float]]

    def predict(self, inputs: Inputs) -> Prediction:
        return Prediction(self.log_odds(inputs.weakness))

    def log_odds(self, weakness: Floats) -> Floats:
        """At even prior odds. Answering all of a tree's splits at once is faster than walking it."""
        columns = np.ascontiguousarray(weakness.T)
        total = np.full(len(weakness), self.baseline)
        if len(total) >= ROWS_WORTH_COMPILING and self.leaves:
            splits = np.arange(len(columns))[np.array(self.variables)]  # the loop checks no bounds
            _add_trees(total, columns, splits, np.array(self.thresholds), np.array(self.leaves))
            return total
        outcomes = np.reshape(self.leaves, (-1, SPLITS + 1))[:, _leaf_for_each_set_of_answers()]
        for variables, thresholds, outcome in zip(self.variables, self.thresholds, outcomes, strict=True):
            answers = np.zeros(len(weakness), dtype=np.uint8)
            for variable, threshold in zip(variables, thresholds, strict=True):
                answers += answers
                answers += (columns[variable] > threshold).view(np.uint8)
            total += outcome.take(answers)
        return total
