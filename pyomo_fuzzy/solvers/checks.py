"""What every backend checks: a problem on the way in, and a point on the way out."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from pyomo_fuzzy.algebra.derivatives import gradient
from pyomo_fuzzy.algebra.expression import Expr, evaluator, substituter
from pyomo_fuzzy.deferred import sparse
from pyomo_fuzzy.errors import SolverError
from pyomo_fuzzy.solvers.problem import NonlinearRow, Problem
from pyomo_fuzzy.solvers.tolerances import (
    EMPTY_ROW_SIZE,
    EXACT_ENTRY_SHARE,
    EXACT_TERM_SHARE,
    FEASIBLE,
    INTEGRAL,
    ROUNDING,
    TIGHT,
)


def canonical(problem: Problem) -> Problem | None:
    """The problem with rounded bounds on integers and no repeated or zero entries.

    None if some bounds cross. Raises `SolverError` for data that no solver can take.
    """
    matrix = problem.matrix
    rows, columns = matrix.shape
    sides = (problem.row_keys, problem.row_lower, problem.row_upper)
    bounds = (problem.lower, problem.upper, problem.integer)
    if any(len(side) != rows for side in sides) or any(len(b) != columns for b in bounds):
        raise SolverError("The problem's bounds and keys do not match the shape of its matrix.")
    if matrix.nnz and not 0 <= matrix.indices.min() <= matrix.indices.max() < columns:
        raise SolverError("The problem's matrix refers to a column that does not exist.")
    if not matrix.has_canonical_format or not matrix.data.all() or matrix.dtype != float:
        matrix = matrix.astype(float, copy=True)
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
    if not np.isfinite(matrix.data).all():
        raise SolverError("A constraint has a coefficient that is NaN or infinite.")
    _check_expression(problem.objective, columns, "The objective")
    for row in problem.nonlinear_rows:
        _check_expression(row.expr, columns, "A nonlinear constraint")

    lower, upper = np.asarray(problem.lower, float), np.asarray(problem.upper, float)
    integer = np.asarray(problem.integer, bool)
    if integer.any():
        lower = np.where(integer, np.ceil(lower - INTEGRAL) + 0.0, lower)
        upper = np.where(integer, np.floor(upper + INTEGRAL), upper)
    row_lower = np.asarray(problem.row_lower, float)
    tops = _uncross(lower, upper)
    row_tops = _uncross(row_lower, np.asarray(problem.row_upper, float))
    nonlinear = np.array([row[2:] for row in problem.nonlinear_rows], float).reshape(-1, 2)
    nonlinear_tops = _uncross(*nonlinear.T)
    if tops is None or row_tops is None or nonlinear_tops is None:
        return None
    start = problem.start
    return replace(
        problem,
        start=start if start is not None and len(start) == columns else None,
        lower=lower,
        upper=tops,
        integer=integer,
        matrix=matrix,
        row_lower=row_lower,
        row_upper=row_tops,
        nonlinear_rows=[
            row._replace(upper=top)
            for row, top in zip(problem.nonlinear_rows, nonlinear_tops.tolist(), strict=True)
        ],
    )


def _check_expression(expr: Expr, columns: int, what: str) -> None:
    outline = expr.outline
    if not outline.is_finite:
        raise SolverError(f"{what} has a coefficient that is NaN or infinite.")
    if outline.least_column < 0 or outline.greatest_column >= columns:
        raise SolverError(f"{what} refers to a column that does not exist.")


def _uncross(lower: np.ndarray, upper: np.ndarray) -> np.ndarray | None:
    """`upper`, raised to `lower` where they cross by rounding alone; None if by more."""
    if ((lower <= upper) & (lower < math.inf) & (upper > -math.inf)).all():
        return upper
    if np.isnan(lower).any() or np.isnan(upper).any():
        raise SolverError("A variable or constraint has a bound that is NaN.")
    if (lower == math.inf).any() or (upper == -math.inf).any():
        return None
    return None if (lower - upper > ROUNDING * abs(lower)).any() else np.maximum(lower, upper)


def entry_rows(matrix: sparse.csr_array) -> np.ndarray:
    """The row of each stored entry."""
    return np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))


def largest_by(groups: np.ndarray, values: np.ndarray, count: int) -> np.ndarray:
    """The largest of the values in each group, and zero for an empty one."""
    largest = np.zeros(count)
    np.maximum.at(largest, groups, values)
    return largest


def dense(expr: Expr, columns: int) -> np.ndarray:
    """The linear coefficients of `expr`."""
    vector = np.zeros(columns)
    vector[list(expr.linear)] = list(expr.linear.values())
    return vector


def snap(problem: Problem, x: np.ndarray) -> np.ndarray:
    """`x` with its integers rounded, moved inside its bounds."""
    rounded = np.where(problem.integer, np.round(x), x)
    return np.minimum(np.maximum(rounded, problem.lower), problem.upper) + 0.0


def row_violations(problem: Problem, x: np.ndarray) -> np.ndarray:
    """How far `x` lies outside each linear row, whatever units the row is written in."""
    matrix = problem.matrix
    count = matrix.shape[0]
    rows = entry_rows(matrix)
    with np.errstate(all="ignore"):
        terms = matrix.data * x[matrix.indices]
        activity = np.bincount(rows, terms, count)
        excess = np.maximum(problem.row_lower - activity, activity - problem.row_upper)
        # Integer and fixed columns are exact, so a big-M must not widen the allowance.
        inexact = (~problem.integer & (problem.lower < problem.upper))[matrix.indices]
        size = np.bincount(rows, abs(terms) * np.where(inexact, 1.0, EXACT_TERM_SHARE), count)
        size = size + largest_by(
            rows, abs(matrix.data) * np.where(inexact, 1.0, EXACT_ENTRY_SHARE), count
        )
        relative = np.maximum(excess, 0.0) / np.where(size > 0, size, EMPTY_ROW_SIZE)
    return np.where(np.isnan(relative), math.inf, relative)


def _nonlinear_violation(row: NonlinearRow, value: float, x: list[float]) -> float:
    if not math.isfinite(value):
        return math.inf
    excess = max(row.lower - value, value - row.upper)
    if excess <= 0:
        return 0.0
    weights = [*row.expr.linear.values(), *(c for c, _ in row.expr.terms)]
    size = abs(value) + min(map(abs, weights), default=EMPTY_ROW_SIZE)
    # The slopes only make a violation smaller, and cost a walk of the whole row.
    if excess > TIGHT * size:
        slopes = [abs(slope * x[j]) for j, slope in gradient(row.expr, x).items()]
        size += sum(filter(math.isfinite, slopes))
    return excess / size if size else math.inf


def violation(problem: Problem, x: np.ndarray) -> float:
    """The worst relative violation of a row at `x`; infinite outside a function's domain."""
    if not np.isfinite(x).all():
        return math.inf
    worst = float(row_violations(problem, x).max(initial=0.0))
    if problem.is_linear:
        return worst
    point = x.tolist()
    value = evaluator(point)
    if not math.isfinite(value(problem.objective)):
        return math.inf
    nonlinear = (
        _nonlinear_violation(row, value(row.expr), point) for row in problem.nonlinear_rows
    )
    return max([worst, *nonlinear])


def without_fixed(problem: Problem) -> Problem | None:
    """A canonical problem with fixed columns folded into constants, or None if that breaks a row.

    Columns and linear rows keep their places; a row left empty loses its bounds.
    """
    fixed = problem.lower == problem.upper
    values = np.where(fixed, problem.lower, 0.0)
    matrix = problem.matrix.copy()
    shift = matrix @ values
    matrix.data[fixed[matrix.indices]] = 0.0
    matrix.eliminate_zeros()
    empty = np.diff(matrix.indptr) == 0
    if empty.any() and row_violations(problem, values)[empty].max() > FEASIBLE:
        return None
    known = dict(zip(np.flatnonzero(fixed).tolist(), values[fixed].tolist(), strict=True))

    substitute = substituter(known)

    def fold(expr: Expr) -> Expr:
        return substitute(expr) if known else expr

    nonlinear = []
    for row in problem.nonlinear_rows:
        expr = fold(row.expr)
        if not is_defined(expr):
            return None
        if not expr.is_constant:
            nonlinear.append(row._replace(expr=expr))
        elif _nonlinear_violation(row, expr.constant, values.tolist()) > FEASIBLE:
            return None
    objective = fold(problem.objective)
    if not is_defined(objective):
        return None
    return replace(
        problem,
        matrix=matrix,
        row_lower=np.where(empty, -math.inf, problem.row_lower - shift),
        row_upper=np.where(empty, math.inf, problem.row_upper - shift),
        objective=objective,
        nonlinear_rows=nonlinear,
        denominator_signs={fold(expr): sign for expr, sign in problem.denominator_signs.items()},
    )


def is_defined(expr: Expr) -> bool:
    """False if folding constants took some function outside its domain."""
    return expr.outline.is_finite


def directions(problem: Problem) -> Problem:
    """The LP over the directions, at most one long, in which a linear problem never ends."""
    return replace(
        problem,
        lower=np.where(np.isinf(problem.lower), -1.0, 0.0),
        upper=np.where(np.isinf(problem.upper), 1.0, 0.0),
        integer=np.zeros_like(problem.integer),
        row_lower=np.where(np.isinf(problem.row_lower), -math.inf, 0.0),
        row_upper=np.where(np.isinf(problem.row_upper), math.inf, 0.0),
        objective=problem.objective.without_constant(),
        start=None,
    )
