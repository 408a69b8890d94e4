"""Bounds that hold on a whole region: the source of every big-M and every denominator's sign."""

from __future__ import annotations

import functools
import math
from dataclasses import replace

import numpy as np

from pyomo_fuzzy.algebra.convexity import Claim, is_convex
from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.algebra.intervals import Box
from pyomo_fuzzy.algebra.structure import is_piecewise_linear, largest_coefficient
from pyomo_fuzzy.errors import ModelError, SolverError, TimeLimitError
from pyomo_fuzzy.reformulate.region import Region
from pyomo_fuzzy.reformulate.tolerances import CONVEX_BOUND_DOUBT, MODEST_BIG_M, ZERO_BOUND
from pyomo_fuzzy.solvers.checks import entry_rows
from pyomo_fuzzy.solvers.problem import NonlinearRow, Status


def lower_bound(region: Region, expr: Expr, integers: bool = False) -> float:
    """A lower bound from the linear rows; +infinity if the region is empty."""
    if not expr.linear:
        affine = expr.constant
    else:
        scale = largest_coefficient(Expr(expr.linear))
        problem = replace(region.problem(Expr(expr.linear) * (1 / scale)), nonlinear_rows=())
        if not integers:
            problem = replace(problem, integer=np.zeros_like(problem.integer))
        result = region.program.side_backend.solve(problem, region.program.seconds_left)
        if result.status is Status.INFEASIBLE:
            return math.inf
        if result.status is Status.TIME_LIMIT:
            raise TimeLimitError("The time limit passed while bounding the model's expressions.")
        if result.x is None or result.status is Status.UNBOUNDED:
            return -math.inf
        affine = Expr(expr.linear, expr.constant).evaluate(result.x)
        if abs(affine) < ZERO_BOUND * scale:
            affine = 0.0
    if not expr.terms:
        return affine
    return affine + refined_box(region).range(Expr(terms=expr.terms))[0]


def implied_box(region: Region) -> Box:
    """Ranges from the bounds that each linear row implies, given the other columns' bounds.

    One pass over the matrix settles most signs, where an LP for each would take quadratic time.
    """
    problem = region.problem(Expr())
    matrix, count = problem.matrix, len(problem.row_keys)
    kept = matrix.data != 0
    rows, columns, entries = entry_rows(matrix)[kept], matrix.indices[kept], matrix.data[kept]
    lower, upper = problem.lower.copy(), problem.upper.copy()
    for sense, sides in ((1, problem.row_upper), (-1, problem.row_lower)):
        slopes, side = sense * entries, sense * sides[rows]
        least = slopes * np.where(slopes > 0, problem.lower[columns], problem.upper[columns])
        is_unbounded = np.isinf(least)
        least[is_unbounded] = 0.0
        rest = np.bincount(rows, least, count)[rows] - least
        doubt = ZERO_BOUND * (np.bincount(rows, abs(least), count)[rows] + abs(side))
        is_usable = np.isfinite(side) & (
            np.bincount(rows, is_unbounded, count)[rows] == is_unbounded
        )
        with np.errstate(invalid="ignore"):
            ends = (side - rest + doubt) / slopes
        for tighten, bounds, sign in ((np.minimum, upper, 1), (np.maximum, lower, -1)):
            chosen = is_usable & (sign * slopes > 0)
            tighten.at(bounds, columns[chosen], ends[chosen])
    if np.any(lower > upper):
        return region.box
    return Box(lambda j: (lower.item(j), upper.item(j)))


def refined_box(region: Region, signs_only: bool = False) -> Box:
    """Ranges that call on the linear rows where the bounds leave a sign open.

    With `signs_only`, a range that has a sign need not be the tightest.
    """
    implied = functools.cache(lambda: implied_box(region))

    def refine(expr: Expr) -> tuple[float, float]:
        if signs_only:
            low, high = implied().range(expr)
            if low > 0 or high < 0:
                return low, high
        low = lower_bound(region, expr)
        return (low, -lower_bound(region, -expr)) if low < math.inf else (1.0, 1.0)

    return Box(region.bounds, refine)


def upper_bound(region: Region, expr: Expr) -> float:
    """An upper bound to serve as a big-M, from the bounds if those give a modest one."""
    high = region.box.range(expr)[1]
    if high <= MODEST_BIG_M * min(map(abs, expr.linear.values()), default=math.inf):
        return high
    return min(high, -lower_bound(region, -expr))


def big_m(region: Region, expr: Expr, purpose: str) -> float:
    """An upper bound that is not negative, or an error that says what `purpose` lacks."""
    high = upper_bound(region, expr)
    if high < math.inf:
        return max(high, 0.0)
    loose = {j for j, c in expr.linear.items() if math.isinf(region.bounds(j)[c > 0])} | Expr(
        terms=expr.terms
    ).columns()
    names = region.program.model.describe(loose) or "its variables"
    raise ModelError(
        f"{purpose} needs a big-M, which neither the bounds nor the constraints supply; "
        f"give {names} finite bounds"
    )


def denominator_sign(region: Region, bottom: Expr) -> int:
    """1 or -1 if the linear rows are proved to keep the denominator to that sign; otherwise 0."""
    proofs = ((prove, sense) for prove in (lower_bound, _integer_bound) for sense in (1, -1))
    return next((sense for prove, sense in proofs if prove(region, bottom * sense) > 0), 0)


def convex_denominator_sign(region: Region, bottom: Expr) -> int:
    """Likewise from the convex rows too, which takes a nonlinear solve."""
    return next((sense for sense in (1, -1) if _convex_bound(region, bottom * sense) > 0), 0)


def _integer_bound(region: Region, expr: Expr) -> float:
    return lower_bound(region, expr, integers=True) if region.has_integers else -math.inf


def is_convex_row(row: NonlinearRow, box: Box, proved: set[Claim] | None = None) -> bool:
    """Whether the points that meet the row are proved to form a convex set."""
    if math.isfinite(row.lower) and math.isfinite(row.upper):
        return row.expr.is_affine
    if row.upper < math.inf:
        return is_convex(row.expr, box, proved)
    return row.lower == -math.inf or is_convex(-row.expr, box, proved)


def _convex_bound(region: Region, expr: Expr) -> float:
    """A lower bound from the convex rows too, less what the solver's accuracy leaves in doubt."""
    # One that the bounds keep from being positive would only send the solver off to infinity.
    if region.box.range(expr)[1] <= 0 or not is_convex(expr, region.box):
        return -math.inf
    scale = largest_coefficient(expr)
    problem = region.problem(expr * (1 / scale))
    proved: set[Claim] = set()
    rows = [row for row in problem.nonlinear_rows if is_convex_row(row, region.box, proved)]
    if is_piecewise_linear(expr) and not rows:
        return -math.inf
    problem = replace(problem, nonlinear_rows=rows, integer=np.zeros_like(problem.integer))
    program = region.program
    try:
        result = program.solvers.backend_for(problem).solve(problem, program.seconds_left)
    except SolverError:
        return -math.inf
    if result.x is None or result.status not in (Status.OPTIMAL, Status.LOCAL):
        return -math.inf
    if result.stationary is False:
        return -math.inf
    return expr.evaluate(result.x) - CONVEX_BOUND_DOUBT * scale
