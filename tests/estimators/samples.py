"""Seeded samples. R's pinned numbers come from these, written with `to_csv`."""

import numpy as np
import pandas as pd

FACTORS = {"f": ["a1", "a2", "a3"], "g": ["b1", "b2", "b3", "b4"], "h": ["c1", "c2"]}


def logit_sample(rows=120, seed=0):
    random = np.random.RandomState(seed)
    x = pd.DataFrame(random.normal(size=(rows, 3)) * [1, 5, 0.2] + [0, 10, 1], columns=["a", "b", "c"])
    failed = random.logistic(size=rows) < 1.2 * x["a"] - 0.2 * x["b"] + 1
    return x, failed.to_numpy(), np.where(failed, 1, 0.2)


def factor_sample(rows=300, seed=0):
    """Three correlated factors, one negative loading, unequal scales and a cross-loading that misfits."""
    random = np.random.RandomState(seed)
    f, g, h = np.array([[1, 0, 0], [0.5, 0.8, 0], [-0.3, 0.4, 0.8]]) @ random.normal(size=(3, rows))
    signals = [f, 0.8 * f, -0.7 * f, g, 0.9 * g, 0.6 * g, 0.6 * g + 0.4 * f, h, 0.8 * h]
    values = (np.column_stack(signals) + 0.6 * random.normal(size=(rows, 9))) * np.linspace(0.1, 0.5, 9)
    return pd.DataFrame(values, columns=[item for items in FACTORS.values() for item in items])
