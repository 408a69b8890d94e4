"""Minimises an expression over a region, by the most exact route that its form allows."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial

import numpy as np

from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.algebra.structure import as_ratio, largest_coefficient
from pyomo_fuzzy.algorithms.optimise.nonlinear import solve_nonlinear
from pyomo_fuzzy.algorithms.optimise.outcome import Outcome, solve_once, weakest
from pyomo_fuzzy.algorithms.tolerances import LEAST_RATIO_SIZE, RATIO_NOISE, SHORT_OF_RAY
from pyomo_fuzzy.errors import ModelError, SolverError
from pyomo_fuzzy.reformulate.builder import RegionBuilder
from pyomo_fuzzy.reformulate.region import Region
from pyomo_fuzzy.solvers.checks import dense
from pyomo_fuzzy.solvers.choice import NeedsMinlpSolver
from pyomo_fuzzy.solvers.problem import Status

_MOST_RATIO_STEPS = 200


def minimise(
    region: Region,
    name: str,
    cost: Expr,
    start: np.ndarray | None = None,
    share: float = 1.0,
    restarts: bool = True,
    score_sign: float = 0,
) -> Outcome:
    """`share` is the part of the remaining time that a search over integers may take.

    With `restarts`, a nonconvex problem is tried from several points. `score_sign` is as in
    `Problem`.
    """
    if cost.terms:
        builder = RegionBuilder(region, "objective")
        ratio = as_ratio(cost.without_constant())
        linearised = builder.cost(name, cost)
        region = builder.close()
        if ratio is not None and not region.nonlinear and region.signs[ratio[1]]:
            top, bottom = (part * region.signs[ratio[1]] for part in ratio)
            outcome = _minimise_ratio(region, name, top, bottom, start, share)
            bound = None if outcome.bound is None else outcome.bound + cost.constant
            return replace(outcome, bound=bound, active_set=None)
        cost = linearised
    solve = partial(_solve, name, cost, start, restarts, score_sign)
    if (lazy_rows := region.program.lazy_rows) is not None:
        return lazy_rows(region, cost, solve, share)
    return solve(region, share)


def _solve(
    name: str,
    cost: Expr,
    start: np.ndarray | None,
    restarts: bool,
    score_sign: float,
    region: Region,
    share: float,
) -> Outcome:
    # A linear solver scales for itself, and whole costs let it round its bounds.
    is_linear = cost.is_affine and not region.nonlinear
    scale = 1.0 if is_linear else largest_coefficient(cost)
    is_users_start = start is None
    if start is None:
        start = region.program.model.start
    unknown = np.isnan(start)
    # A relative gap and a target need the constant. Anywhere else it would only cost digits.
    kept = cost if region.has_integers or (is_linear and score_sign) else cost.without_constant()
    problem = region.problem(kept * (1 / scale), np.where(unknown, 0.0, start))
    problem = replace(problem, score_sign=score_sign * is_linear)
    if unknown.all():
        problem = replace(problem, start=None)
    elif is_users_start and start[~unknown].any():
        problem = replace(problem, start_matters=True)
    try:
        solve = solve_nonlinear if restarts and not problem.is_linear else solve_once
        outcome = solve(region, problem, share)
    except SolverError as error:
        raise type(error)(f"{name}: {error}") from None
    except NeedsMinlpSolver as error:
        nonlinear = [name] * bool(cost.terms) + [row.name for _, row in region.nonlinear]
        raise NeedsMinlpSolver(
            f"{', '.join(list(dict.fromkeys(nonlinear))[:5])}: {error}"
        ) from None
    if outcome.bound is None:
        return outcome
    return replace(outcome, bound=outcome.bound * scale + (cost.constant - kept.constant))


def maximise(
    region: Region,
    name: str,
    maximand: Expr,
    start: np.ndarray | None = None,
    share: float = 1.0,
    score_sign: float = 0,
) -> Outcome:
    """As `minimise`; a bound is then an upper one."""
    outcome = minimise(region, name, -maximand, start, share, score_sign=-score_sign)
    return outcome if outcome.bound is None else replace(outcome, bound=-outcome.bound)


def _minimise_ratio(
    region: Region, name: str, top: Expr, bottom: Expr, start: np.ndarray | None, share: float
) -> Outcome:
    """Dinkelbach's method, for a positive denominator: minimise `top - level * bottom`."""
    level, best, at_infinity = 0.0, None, False
    for _ in range(_MOST_RATIO_STEPS):
        outcome = minimise(region, name, top - bottom * level, start, share)
        if outcome.status is Status.UNBOUNDED:
            level = _limit_along_rays(region, name, top, bottom)
            if level == -math.inf and not region.program.seconds_left:
                return Outcome(
                    Status.TIME_LIMIT, None if best is None else best.x, solver=outcome.solver
                )
            if at_infinity or level == -math.inf:
                return outcome
            limit, level = level, level - SHORT_OF_RAY * (abs(level) + _ratio_scale(top, bottom))
            best, at_infinity = None, True
            continue
        if outcome.x is None:
            return outcome if best is None else replace(best, status=Status.TIME_LIMIT)
        value = top.evaluate(outcome.x) / bottom.evaluate(outcome.x)
        noise = RATIO_NOISE * (abs(value) + LEAST_RATIO_SIZE * _ratio_scale(top, bottom))
        if best is not None and value >= level - noise:
            return replace(best, status=weakest(outcome.status))
        if best is None and at_infinity and value > limit + 100 * noise:
            if outcome.status is Status.TIME_LIMIT:
                return replace(outcome, bound=None)
            return replace(outcome, status=Status.UNBOUNDED, x=None, bound=limit)
        level, best, start = value, replace(outcome, bound=None), outcome.x
        if at_infinity and value >= limit - noise:
            return best
    raise SolverError(f"{name}: the search for the best ratio did not settle")


def _ratio_scale(top: Expr, bottom: Expr) -> float:
    return largest_coefficient(top) / largest_coefficient(bottom)


def _limit_along_rays(region: Region, name: str, top: Expr, bottom: Expr) -> float:
    """The least value that the ratio approaches along a ray of the region."""
    if top.terms or bottom.terms:
        raise ModelError(f"{name}: its best value cannot be found; bound its variables")
    problem = region.problem(top.without_constant() * (1 / largest_coefficient(top)))
    normal = dense(bottom, len(problem.lower)) / largest_coefficient(bottom)

    def cone(bounds: np.ndarray) -> np.ndarray:
        return np.where(np.isfinite(bounds), 0.0, bounds)

    rays = replace(
        problem,
        lower=cone(problem.lower),
        upper=cone(problem.upper),
        integer=np.zeros_like(problem.integer),
        row_lower=cone(problem.row_lower),
        row_upper=cone(problem.row_upper),
    ).with_row("ray", normal, 1.0, 1.0)
    result = region.program.side_backend.solve(rays, region.program.seconds_left)
    if result.x is None or result.status is not Status.OPTIMAL:
        return -math.inf
    return Expr(top.linear).evaluate(result.x) / Expr(bottom.linear).evaluate(result.x)
