"""The monotone gradient-boosting challenger. LightGBM fits the trees; they are kept as plain numbers."""

from typing import Literal

import numpy as np
from pydantic import BaseModel

from ews.core.arrays import Floats, Ints
from ews.models import loops
from ews.models.protocol import Inputs, Prediction

DEPTH = 3
SPLITS = 2**DEPTH - 1


def _leaf_for_each_set_of_answers() -> Ints:
    """The leaf that is reached for each number whose bits answer a tree's splits, the root's bit highest."""
    answers = np.arange(2**SPLITS)
    node = np.zeros_like(answers)
    for _ in range(DEPTH):
        node = 2 * node + 1 + (answers >> (SPLITS - 1 - node) & 1)
    return node - SPLITS


class BoostedTrees(BaseModel, frozen=True):
    """The boosted model, as full trees over weaknesses.

    A tree's splits are listed level by level: split i leads to 2i + 1, or above its threshold to 2i + 2.
    """

    format: Literal[1] = 1
    baseline: float
    variables: list[list[int]]
    thresholds: list[list[float]]
    leaves: list[list[float]]

    def predict(self, inputs: Inputs) -> Prediction:
        return Prediction(self.log_odds(inputs.weakness))

    def log_odds(self, weakness: Floats) -> Floats:
        """Each row's log-odds of failure, at even prior odds.

        Answering all of a tree's splits at once is faster than walking it.
        """
        columns = np.ascontiguousarray(weakness.T)
        total = np.full(len(weakness), self.baseline)
        if len(total) >= loops.ROWS_WORTH_COMPILING and self.leaves:
            splits = np.arange(len(columns))[np.array(self.variables)]  # the loop checks no bounds
            loops.add_trees(total, columns, splits, np.array(self.thresholds), np.array(self.leaves))
            return total
        outcomes = np.reshape(self.leaves, (-1, SPLITS + 1))[:, _leaf_for_each_set_of_answers()]
        variables = np.array(self.variables, dtype=int).reshape(-1, SPLITS)
        thresholds = np.reshape(self.thresholds, (-1, SPLITS))
        answers = np.zeros((len(outcomes), len(weakness)), dtype=np.uint8)  # of each tree, a bit a split
        for split in range(SPLITS):
            answers = 2 * answers + (columns[variables[:, split]] > thresholds[:, [split]])
        for outcome, own in zip(outcomes, answers, strict=True):
            total += outcome.take(own)
        return total
