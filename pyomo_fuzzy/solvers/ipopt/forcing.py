"""Fixes the columns of rows that can be met in only one way.

With x, y >= 0, the row x + y <= 0 leaves an interior-point method no interior. Such rows are
common here, since each optimum is held while the next goal is raised.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from pyomo_fuzzy.solvers.checks import entry_rows
from pyomo_fuzzy.solvers.ipopt.tolerances import ROUNDING
from pyomo_fuzzy.solvers.problem import Problem

#: One fixed column can force another row. Long cascades are left to Ipopt.
_MOST_ROUNDS = 5


def with_forced_columns(problem: Problem) -> Problem:
    """A canonical problem with the columns of forcing rows fixed at the bounds that they force."""
    matrix = problem.matrix
    rows, columns, count = entry_rows(matrix), matrix.indices, matrix.shape[0]
    lower, upper = problem.lower.copy(), problem.upper.copy()
    for _ in range(_MOST_ROUNDS):
        free = np.count_nonzero(lower < upper)
        for sense, bounds in ((1, problem.row_upper), (-1, problem.row_lower)):
            ends = np.where(sense * matrix.data > 0, lower[columns], upper[columns])
            terms = matrix.data * ends
            with np.errstate(invalid="ignore"):
                room = abs(bounds - np.bincount(rows, terms, count))
            is_forcing = np.isfinite(room) & (
                room <= ROUNDING * np.bincount(rows, abs(terms), count)
            )
            forced = is_forcing[rows]
            lower[columns[forced]] = upper[columns[forced]] = ends[forced]
        if np.count_nonzero(lower < upper) == free:
            break
    return replace(problem, lower=lower, upper=upper)
