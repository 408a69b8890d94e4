"""Exact integer points from a solver that works to a tolerance.

A binary at 1e-9 passes for zero, yet beside a big-M it lets a real amount
through. So the integers are rounded and fixed, and the rest is solved again.
If that costs something, the MILP is solved again on each side of the column at fault.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.errors import SolverError
from pyomo_fuzzy.solvers.checks import (
    dense,
    directions,
    entry_rows,
    largest_by,
    row_violations,
    snap,
    violation,
    without_fixed,
)
from pyomo_fuzzy.solvers.problem import Problem, Result, Status
from pyomo_fuzzy.solvers.scaling import TOO_WIDE, has_remote_bounds
from pyomo_fuzzy.solvers.tolerances import (
    BIG_M_SPREAD,
    CLEAN,
    FEASIBLE,
    GROSS_LOSS,
    INTEGRAL,
    LOOSE,
    ROUNDING_LOSS,
)

Solve = Callable[[Problem], Result]

_MOST_PARTS = 500
_LEAK = (
    "The solver's answer holds only within its tolerances, and fails once its integers are "
    "rounded. Use smaller big-M values, or rescale the model."
)


def polish(problem: Problem, x: np.ndarray, solve_continuous: Solve) -> np.ndarray | None:
    """A feasible point with the integers of `x`, or None if there is none."""
    x = snap(problem, x)
    sizes = abs(problem.matrix.data)
    has_big_m = sizes.max(initial=1.0) > BIG_M_SPREAD * sizes.min(initial=1.0)
    is_clean = violation(problem, x) <= CLEAN
    if is_clean and not has_big_m:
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
    holds = is_clean or (result.status is Status.TIME_LIMIT and violation(problem, x) <= FEASIBLE)
    return problem.best_of(result.x, x if holds else None)


def feasible_start(problem: Problem, solve_continuous: Solve) -> np.ndarray | None:
    """A feasible point with the integers of the problem's start, if there is one."""
    start = problem.start
    if start is None or not np.isfinite(start).all():
        return None
    try:
        return polish(problem, start, solve_continuous)
    except SolverError:
        return None


def solve_exactly(problem: Problem, solve_milp: Solve, solve_continuous: Solve) -> Result:
    """Solve a canonical problem, where `solve_milp` need be right only within tolerances."""
    if _has_indivisible_row(problem):
        return Result(Status.INFEASIBLE)
    best, best_value, status = None, math.inf, Status.OPTIMAL
    # Points are compared without the constant, which could swamp their differences.
    cost, constant = problem.objective.without_constant(), problem.objective.constant
    pending = [(problem, -math.inf)]
    # The least bound of the parts that were left within the user's gap.
    unproved = math.inf
    for _ in range(_MOST_PARTS):
        part, known = pending.pop()
        result = _without_remote_bounds(part, solve_milp) or solve_milp(part)
        if result.status is Status.UNBOUNDED:
            return result
        point = None if result.x is None else polish(part, result.x, solve_continuous)
        value = math.inf if point is None else cost.evaluate(point.tolist())
        if point is not None and not math.isfinite(value):
            raise SolverError(TOO_WIDE)
        if value < best_value:
            best, best_value = point, value
        is_stopped = result.status is Status.TIME_LIMIT
        if is_stopped and result.bound is not None:
            known = max(known, result.bound - constant)
        if is_stopped and (result.limit != "gap limit" or result.x is None):
            bound = min(known, unproved, best_value, *(low for _, low in pending))
            return _stopped(best, bound + constant, result.limit)
        if result.status is Status.LOCAL:
            status = Status.LOCAL
        if result.x is not None:
            claimed = cost.evaluate(result.x.tolist())
            column = _column_at_fault(part, result.x, best_value - claimed)
            if column is not None:
                sides = _split(part, column, result.x)
                pending += [(side, known if is_stopped else claimed) for side in sides]
            elif is_stopped:
                unproved = min(unproved, known)
        if not pending:
            if unproved < best_value:
                return _stopped(best, unproved + constant, "gap limit")
            return Result(Status.INFEASIBLE) if best is None else Result(status, best)
    raise SolverError(_LEAK)


def unbounded_if_feasible(problem: Problem, solve_milp: Solve, solve_continuous: Solve) -> Result:
    """With rational data, an unbounded relaxation leaves only these two outcomes."""
    costless = replace(problem, objective=Expr(), score_sign=0)
    found = solve_exactly(costless, solve_milp, solve_continuous)
    return found if found.x is None else Result(Status.UNBOUNDED)


def _stopped(x: np.ndarray | None, bound: float, limit: str) -> Result:
    return Result(Status.TIME_LIMIT, x, bound if math.isfinite(bound) else None, limit=limit)


def _without_remote_bounds(problem: Problem, solve_milp: Solve) -> Result | None:
    """The result, if it does not rest on such bounds, with which feasible nodes are pruned."""
    remote = has_remote_bounds(problem.lower, problem.upper)
    if not remote.any():
        return None
    lower, upper = np.where(remote, [[-math.inf], [math.inf]], [problem.lower, problem.upper])
    try:
        result = solve_milp(replace(problem, lower=lower, upper=upper))
    except SolverError:
        return None
    if result.status is Status.UNBOUNDED or result.limit == "node limit":
        return None
    x = result.x
    return (
        result if x is None or ((problem.lower <= x) & (x <= problem.upper))[remote].all() else None
    )


def can_grow(problem: Problem, has_point: bool, solve_continuous: Solve) -> bool:
    """Whether a tree may never end: some ray moves an integer, at no cost if a point is known."""
    up = problem.integer & (problem.upper == math.inf)
    down = problem.integer & (problem.lower == -math.inf)
    if not (up | down).any():
        return False
    cost = dense(problem.objective, len(up)) * has_point
    rays = directions(problem).with_row(can_grow, cost, -math.inf, 0.0)
    one_sided = {j: -1.0 if up[j] else 1.0 for j in np.flatnonzero(up ^ down).tolist()}
    two_sided = [{j: sign} for j in np.flatnonzero(up & down).tolist() for sign in (-1.0, 1.0)]
    for direction in map(Expr, (one_sided, *two_sided)):
        x = solve_continuous(replace(rays, objective=direction)).x
        if x is None or direction.evaluate(x) < -LOOSE:
            return True
    return False


def unbounded_tree(solver: str) -> SolverError:
    """The error for a tree that was given up, without a point, because integers can grow."""
    return SolverError(
        f"{solver} found no whole-number point, and its search might never end because some "
        "integer variables are unbounded. Give them bounds."
    )


def is_covering(problem: Problem) -> bool:
    """Whether a good share of the rows ask for at least one of some integer columns."""
    matrix, count = problem.matrix, len(problem.row_lower)
    rows = entry_rows(matrix)
    is_one = problem.integer[matrix.indices] & (matrix.data == problem.row_lower[rows])
    covers = (np.bincount(rows, ~is_one, count) == 0) & (problem.row_lower > 0)
    return bool(np.count_nonzero(covers & (problem.row_lower < problem.row_upper)) > count / 10)


def allowance(problem: Problem, x: np.ndarray) -> float:
    """The loss in the objective near `x` that a solver's tolerances account for."""
    objective = problem.objective
    cost = abs(dense(objective, len(x))) * (problem.lower < problem.upper)
    nonlinear = sum(
        abs(c) + abs(Expr(terms=((c, node),)).evaluate(x)) for c, node in objective.terms
    )
    with np.errstate(over="ignore"):
        return ROUNDING_LOSS * float(
            cost @ abs(x) + cost[~problem.integer].max(initial=0.0) + nonlinear
        )


def _column_at_fault(problem: Problem, x: np.ndarray, loss: float) -> int | None:
    """The column to branch on, if making `x` exact lost more than tolerances account for."""
    noise = allowance(problem, x)
    if loss <= noise:
        return None
    column = _leaking_column(problem, x)
    # A loss beyond any solver's tolerance is a leak even if no row shows where.
    is_gross = column is None and not loss <= GROSS_LOSS * noise
    return _heaviest_column(problem, x) if is_gross else column


def _leaking_column(problem: Problem, x: np.ndarray) -> int | None:
    """The open integer column that weighs most in the rows that rounding `x` breaks."""
    matrix = problem.matrix
    rounded = snap(problem, x)
    is_open = problem.integer & (problem.lower < problem.upper)
    broken = row_violations(problem, rounded)[entry_rows(matrix)]
    blame = np.minimum(broken, 1.0) * abs(matrix.data)
    blame *= is_open[matrix.indices] & (broken > CLEAN)
    return int(matrix.indices[blame.argmax()]) if blame.any() else None


def _heaviest_column(problem: Problem, x: np.ndarray) -> int | None:
    """The open integer column that is least integral, or else has the largest entry."""
    is_open = np.flatnonzero(problem.integer & (problem.lower < problem.upper))
    sizes = largest_by(problem.matrix.indices, abs(problem.matrix.data), len(x))
    return max(is_open.tolist(), key=lambda j: (abs(x[j] - round(x[j])), sizes[j]), default=None)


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
    """Whether a row such as 2x - 2y = 1 has no integer solution, which branching never shows."""
    matrix = problem.matrix
    if not matrix.nnz:
        return False
    integral = problem.integer[matrix.indices] & (matrix.data % 1 == 0) & (abs(matrix.data) < 2**31)
    filled = np.flatnonzero(np.diff(matrix.indptr))
    starts = matrix.indptr[filled]
    divisor = abs(np.gcd.reduceat(np.where(integral, matrix.data, 1).astype(np.int64), starts))
    low, high = problem.row_lower[filled] / divisor, problem.row_upper[filled] / divisor
    gap = np.ceil(low - FEASIBLE - INTEGRAL * abs(low)) > high + FEASIBLE + INTEGRAL * abs(high)
    return bool(np.any(gap & np.logical_and.reduceat(integral, starts)))
