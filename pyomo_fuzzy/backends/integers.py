"""Exact integer points from a solver that works to a tolerance.

A binary at 1e-9 passes for zero, yet beside a big-M it lets a real amount
through. So the integers are rounded and fixed, and the rest is solved again.
If that costs something, the search is repeated on each side of the column at fault.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pyomo_fuzzy.backends.checks import (
    FEASIBLE,
    dense,
    entry_rows,
    row_violations,
    snap,
    violation,
    without_fixed,
)
from pyomo_fuzzy.backends.problem import Problem, Result, Status
from pyomo_fuzzy.errors import SolverError

Solve = Callable[[Problem], Result]

#: A point that violates its rows by less than this needs no second solve.
_CLEAN = 1e-11
_MOST_SEARCHES = 500
_LEAK = (
    "The solver's answer holds only within its tolerances, and fails once its integers are "
    "rounded. Use smaller big-M values, or rescale the model."
)


def polish(problem: Problem, x: np.ndarray, solve_continuous: Solve) -> np.ndarray | None:
    """A feasible point with the integers of `x`, or None if there is none."""
    x = snap(problem, x)
    if violation(problem, x) <= _CLEAN:
        return x
    held = replace(
        problem,
        lower=np.where(problem.integer, x, problem.lower),
        upper=np.where(problem.integer, x, problem.upper),
        start=x,
    )
    rest = without_fixed(held)
    if rest is None:
        return None
    if (rest.lower == rest.upper).all():
        return x
    result = solve_continuous(rest)
    if result.x is None and result.status is Status.TIME_LIMIT:
        return x if violation(problem, x) <= FEASIBLE else None
    return result.x


def solve_exactly(problem: Problem, search: Solve, solve_continuous: Solve) -> Result:
    """Solve a tidy problem with `search`, whose points need be right only within tolerances."""
    if _has_indivisible_row(problem):
        return Result(Status.INFEASIBLE)
    best, best_value, status = None, math.inf, Status.OPTIMAL
    pending = [(problem, -math.inf)]
    for _ in range(_MOST_SEARCHES):
        part, floor = pending.pop()
        result = search(part)
        if result.status is Status.UNBOUNDED:
            return result
        point = None if result.x is None else polish(part, result.x, solve_continuous)
        value = math.inf if point is None else problem.objective.evaluate(point)
        if value < best_value:
            best, best_value = point, value
        if result.status is Status.TIME_LIMIT:
            own = floor if result.bound is None else max(floor, result.bound)
            bound = min(own, best_value, *(low for _, low in pending))
            return Result(Status.TIME_LIMIT, best, bound if math.isfinite(bound) else None)
        if result.status is Status.LOCAL:
            status = Status.LOCAL
        if result.x is not None:
            claimed = problem.objective.evaluate(result.x)
            if not best_value <= claimed + _allowance(part, result.x):
                column = _leaking_column(part, result.x)
                if column is not None:
                    pending += [(side, claimed) for side in _split(part, column, result.x)]
                elif point is None:
                    raise SolverError(_LEAK)
        if not pending:
            return Result(Status.INFEASIBLE) if best is None else Result(status, best)
    raise SolverError(_LEAK)


def _allowance(problem: Problem, x: np.ndarray) -> float:
    cost = abs(dense(problem.objective, len(x))) * (problem.lower < problem.upper)
    return float(1e-8 * (cost @ abs(x) + cost[~problem.integer].max(initial=0.0)))


def _leaking_column(problem: Problem, x: np.ndarray) -> int | None:
    """The open integer column that weighs most in the rows that rounding `x` breaks."""
    matrix = problem.matrix
    whole = snap(problem, x)
    is_open = problem.integer & (problem.lower < problem.upper)
    broken = row_violations(problem, whole)[entry_rows(matrix)]
    blame = np.minimum(broken, 1.0) * abs(matrix.data)
    blame *= is_open[matrix.indices] & (broken > _CLEAN)
    if blame.any():
        return int(matrix.indices[blame.argmax()])
    if problem.nonlinear_rows and violation(problem, whole) > FEASIBLE and is_open.any():
        return int(np.where(is_open, abs(x - whole), -1.0).argmax())
    return None


def _split(problem: Problem, column: int, x: np.ndarray) -> list[Problem]:
    value = snap(problem, x)[column]
    parts = []
    for low, high in ((-math.inf, value - 1), (value + 1, math.inf), (value, value)):
        lower, upper = problem.lower.copy(), problem.upper.copy()
        lower[column], upper[column] = max(low, lower[column]), min(high, upper[column])
        if lower[column] <= upper[column]:
            parts.append(without_fixed(replace(problem, lower=lower, upper=upper, start=None)))
    return [part for part in parts if part is not None]


def _has_indivisible_row(problem: Problem) -> bool:
    """Whether a row such as 2x - 2y = 1 has no whole solution, which branching never shows."""
    matrix = problem.matrix
    if not matrix.nnz:
        return False
    whole = problem.integer[matrix.indices] & (matrix.data % 1 == 0) & (abs(matrix.data) < 2**31)
    filled = np.flatnonzero(np.diff(matrix.indptr))
    starts = matrix.indptr[filled]
    divisor = abs(np.gcd.reduceat(np.where(whole, matrix.data, 1).astype(np.int64), starts))
    low, high = problem.row_lower[filled] / divisor, problem.row_upper[filled] / divisor
    gap = np.ceil(low - 1e-6 - 1e-9 * abs(low)) > high + 1e-6 + 1e-9 * abs(high)
    return bool(np.any(gap & np.logical_and.reduceat(whole, starts)))
