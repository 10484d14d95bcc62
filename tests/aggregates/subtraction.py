"""Searches all that can be added and subtracted from published figures for a set that should be secret."""

import numpy as np
from scipy.optimize import LinearConstraint, milp

from ews.aggregates.scope import Scope


def sums(keys, cells, where=True):
    """For each group, a row that marks the cells its figure adds up."""
    return [(Scope(*key).holds(cells) & where).to_numpy(dtype=float) for key in sorted(keys)]


def reveals_few(rows, companies):
    """Whether a linear combination of the rows is the sum over cells that hold one or two companies."""
    return _solvable(rows, 0, lambda zeros: [LinearConstraint(np.r_[companies, zeros], 1, 2)])


def reveals_dominated(rows, totals, largest):
    """The same, for cells in which one company holds over three quarters. Amounts are whole numbers."""
    size = len(totals)

    def dominated(zeros):
        free = np.zeros((size, len(zeros) - size))
        return [
            LinearConstraint(np.c_[np.eye(size), -np.eye(size), free], 0),
            LinearConstraint(np.r_[np.zeros(size), np.ones(size), free[0]], 1, 1),
            LinearConstraint(np.r_[-3 * totals, 4 * largest, free[0]], 1),
        ]

    return _solvable(rows, size, dominated)


def _solvable(rows, further, conditions):
    """The unknowns are a 0 or 1 for each cell, `further` more of those, and any weight for each row."""
    if not rows:
        return False
    matrix = np.array(rows)
    count, size = matrix.shape
    in_span = LinearConstraint(np.c_[-np.eye(size), np.zeros((size, further)), matrix.T], 0, 0)
    binary = np.r_[np.ones(size + further), np.zeros(count)]
    result = milp(
        np.zeros(len(binary)),
        integrality=binary,
        bounds=(np.where(binary, 0, -np.inf), np.where(binary, 1, np.inf)),
        constraints=[in_span, *conditions(np.zeros(further + count))],
    )
    assert result.status in (0, 2), result.message
    return result.status == 0
