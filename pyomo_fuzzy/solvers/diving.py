"""A greedy integer point, guided by the LP relaxation, to start branch and bound from."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pyomo_fuzzy.solvers.problem import Problem, Result, Status
from pyomo_fuzzy.solvers.tolerances import INTEGRAL

_MOST_ROUNDS = 200


def fractional(problem: Problem, x: np.ndarray) -> np.ndarray:
    return problem.integer & (abs(x - np.round(x)) > INTEGRAL)


def dive(problem: Problem, x: np.ndarray, relax: Callable[[Problem], Result]) -> np.ndarray:
    """Round up the columns nearest to it and solve again; when that stops, round up the rest.

    The point is integral, but may be infeasible.
    """
    lower = problem.lower
    for _ in range(_MOST_ROUNDS):
        open_columns = np.flatnonzero(fractional(problem, x))
        if not len(open_columns):
            break
        nearest = open_columns[np.argsort(-(x[open_columns] % 1))[: 1 + len(open_columns) // 50]]
        lower = lower.copy()
        lower[nearest] = np.ceil(x[nearest])
        result = relax(replace(problem, lower=lower))
        if result.status is not Status.OPTIMAL or result.x is None:
            break
        x = result.x
    return np.where(fractional(problem, x), np.ceil(x), x)
