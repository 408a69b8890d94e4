"""Minimises an expression over a region, by the most exact route that its form allows."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from pyomo_fuzzy.algebra.convexity import is_convex
from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.algebra.structure import as_ratio, largest_coefficient
from pyomo_fuzzy.backends.checks import FEASIBLE, dense, violation
from pyomo_fuzzy.backends.choice import NeedsMinlpSolver
from pyomo_fuzzy.backends.problem import Face, Problem, Result, Status
from pyomo_fuzzy.errors import ModelError, SolverError
from pyomo_fuzzy.formulation.layer import Layer
from pyomo_fuzzy.formulation.proofs import is_convex_row, refined_box
from pyomo_fuzzy.formulation.region import Region

_EXTRA_STARTS = 4
_MOST_COLUMNS_FOR_EXTRA_STARTS = 200
_MOST_PIECE_BINARIES = 8
_MOST_RATIO_STEPS = 200


@dataclass(frozen=True)
class Outcome:
    status: Status
    x: np.ndarray | None = None
    #: After a time limit, a proved bound. For a ratio that has no optimum, what it approaches.
    bound: float | None = None
    solver: str = ""
    #: False if a local solver found no point, which does not prove that there is none.
    proved: bool = True
    face: Face | None = None


def weakest(*statuses: Status) -> Status:
    """The status of an answer that rests on all of these."""
    return next((s for s in (Status.TIME_LIMIT, Status.LOCAL) if s in statuses), Status.OPTIMAL)


def minimise(
    region: Region,
    name: str,
    cost: Expr,
    start: np.ndarray | None = None,
    share: float = 1.0,
    restarts: bool = True,
) -> Outcome:
    """`share` is the part of the remaining time that a search over integers may take.

    With `restarts`, a nonconvex problem is tried from several points.
    """
    if cost.terms:
        layer = Layer(region, "objective")
        ratio = as_ratio(cost.without_constant())
        linearised = layer.cost(name, cost)
        region = layer.close()
        if ratio is not None and not region.nonlinear:
            top, bottom = (part * region.signs[ratio[1]] for part in ratio)
            outcome = _minimise_ratio(region, name, top, bottom, start, share)
            bound = None if outcome.bound is None else outcome.bound + cost.constant
            return replace(outcome, bound=bound, face=None)
        cost = linearised
    scale = largest_coefficient(cost)
    if start is None:
        start = region.program.model.start
    unknown = np.isnan(start)
    problem = region.problem(cost.without_constant() * (1 / scale), np.where(unknown, 0.0, start))
    if unknown.all():
        problem = replace(problem, start=None)
    try:
        outcome = (_curved if restarts and not problem.is_linear else _solve)(
            region, problem, share
        )
    except NeedsMinlpSolver as error:
        curved = [name] * bool(cost.terms) + [row.name for _, row in region.nonlinear]
        raise NeedsMinlpSolver(f"{', '.join(list(dict.fromkeys(curved))[:5])}: {error}") from None
    if outcome.bound is None:
        return outcome
    return replace(outcome, bound=outcome.bound * scale + cost.constant)


def maximise(
    region: Region, name: str, gain: Expr, start: np.ndarray | None = None, share: float = 1.0
) -> Outcome:
    outcome = minimise(region, name, -gain, start, share)
    return outcome if outcome.bound is None else replace(outcome, bound=-outcome.bound)


def _solve(region: Region, problem: Problem, share: float) -> Outcome:
    program = region.program
    backend = program.solvers.backend_for(problem)
    result = Result(Status.TIME_LIMIT)
    for part in dict.fromkeys([share if problem.has_integers else 1.0, 1.0]):
        if program.seconds_left > 0:
            result = backend.solve(problem, part * program.seconds_left)
        if result.status is not Status.TIME_LIMIT or result.x is not None:
            break
        if problem.start is not None and _is_feasible(problem, problem.start):
            result = replace(result, x=problem.start)
            break
    x = None if result.status is Status.UNBOUNDED else result.x
    return Outcome(result.status, x, result.bound, backend.name, face=result.face)


def _is_feasible(problem: Problem, x: np.ndarray) -> bool:
    whole = np.array_equal(x[problem.integer], np.round(x[problem.integer]))
    return whole and violation(problem, x) <= FEASIBLE


def _curved(region: Region, problem: Problem, share: float) -> Outcome:
    try:
        return _smooth(region, problem, share)
    except NeedsMinlpSolver:
        # A few binaries of our own making are no reason to demand a MINLP solver.
        free = np.flatnonzero(problem.integer & (problem.lower < problem.upper)).tolist()
        ours = all(j in region.columns and region.columns[j].picks_piece for j in free)
        if not ours or len(free) > _MOST_PIECE_BINARIES:
            raise
    outcomes = []
    for choice in itertools.product((0.0, 1.0), repeat=len(free)):
        lower, upper = problem.lower.copy(), problem.upper.copy()
        lower[free] = upper[free] = choice
        piece = replace(problem, lower=lower, upper=upper)
        if not _linear_rows_conflict(region, piece):
            outcomes.append(_smooth(region, piece, share))
    if not outcomes:
        return Outcome(Status.INFEASIBLE)
    statuses = [outcome.status if outcome.proved else Status.LOCAL for outcome in outcomes]
    best = _best(problem, outcomes)
    if best.x is None:
        return replace(best, proved=all(outcome.proved for outcome in outcomes))
    return replace(best, status=weakest(*statuses), bound=None, face=None)


def _linear_rows_conflict(region: Region, problem: Problem) -> bool:
    skeleton = replace(problem, objective=Expr(), nonlinear_rows=())
    program = region.program
    return program.side_backend.solve(skeleton, program.seconds_left).status is Status.INFEASIBLE


def _smooth(region: Region, problem: Problem, share: float) -> Outcome:
    """A local answer is global if the problem is convex; otherwise a few more starts are tried."""
    if region.program.solvers.backend_for(problem).is_global:
        return _solve(region, problem, share)
    failure = None
    try:
        first = _solve(region, problem, share)
    except SolverError as error:
        failure, first = error, Outcome(Status.INFEASIBLE)
    local = first.status in (Status.LOCAL, Status.INFEASIBLE)
    if failure is None and (not local or is_convex_problem(region, problem)):
        return replace(first, status=Status.OPTIMAL) if first.status is Status.LOCAL else first
    if first.x is None and _linear_rows_conflict(region, problem):
        return Outcome(Status.INFEASIBLE)
    outcomes = [] if failure else [first]
    for start in _other_starts(problem):
        try:
            outcomes.append(_solve(region, replace(problem, start=start), share))
        except SolverError:
            continue
    if failure and all(outcome.x is None for outcome in outcomes):
        raise failure
    best = _best(problem, outcomes)
    return replace(best, proved=best.status is not Status.INFEASIBLE)


def is_convex_problem(region: Region, problem: Problem) -> bool:
    box = refined_box(region)
    ratio = as_ratio(problem.objective)
    # A linear ratio is not convex, but it has no local optimum other than the global one.
    linear_ratio = ratio is not None and all(part.is_affine for part in ratio)
    return (
        not problem.has_integers
        and (linear_ratio or is_convex(problem.objective, box))
        and all(is_convex_row(row, box) for row in problem.nonlinear_rows)
    )


def _other_starts(problem: Problem) -> Iterator[np.ndarray]:
    if (
        problem.has_integers
        or np.sum(problem.lower < problem.upper) > _MOST_COLUMNS_FOR_EXTRA_STARTS
    ):
        return
    low = np.where(np.isfinite(problem.lower), problem.lower, np.minimum(problem.upper, 5) - 10)
    high = np.where(np.isfinite(problem.upper), problem.upper, low + 10)
    generator = np.random.default_rng(0)
    for _ in range(_EXTRA_STARTS // 2):
        shares = generator.random(len(low))
        yield low + shares * (high - low)
        yield high - shares * (high - low)


def _best(problem: Problem, outcomes: list[Outcome]) -> Outcome:
    """The first outcome, unless a later one is clearly better."""

    def cost(outcome: Outcome) -> float:
        if outcome.x is None:
            return -math.inf if outcome.status is Status.UNBOUNDED else math.inf
        return problem.objective.evaluate(outcome.x)

    least = min(map(cost, outcomes))
    margin = 1e-8 * abs(least) if math.isfinite(least) else 0.0
    return next(outcome for outcome in outcomes if cost(outcome) <= least + margin)


def _minimise_ratio(
    region: Region, name: str, top: Expr, bottom: Expr, start: np.ndarray | None, share: float
) -> Outcome:
    """Dinkelbach's method, for a positive denominator: minimise `top - level * bottom`."""
    level, best, at_infinity = 0.0, None, False
    for _ in range(_MOST_RATIO_STEPS):
        outcome = minimise(region, name, top - bottom * level, start, share)
        if outcome.status is Status.UNBOUNDED:
            level = _limit_along_rays(region, name, top, bottom)
            if at_infinity or level == -math.inf:
                return outcome
            # Just short of the limit, so that rounding cannot make a ray look profitable.
            limit, level = level, level - 1e-9 * (abs(level) + _ratio_scale(top, bottom))
            best, at_infinity = None, True
            continue
        if outcome.x is None:
            return outcome if best is None else replace(best, status=Status.TIME_LIMIT)
        value = top.evaluate(outcome.x) / bottom.evaluate(outcome.x)
        noise = 1e-11 * (abs(value) + 1e-3 * _ratio_scale(top, bottom))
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
        row_keys=[*problem.row_keys, "ray"],
        matrix=sparse.csr_array(sparse.vstack([problem.matrix, sparse.csr_array([normal])])),
        row_lower=np.append(cone(problem.row_lower), 1.0),
        row_upper=np.append(cone(problem.row_upper), 1.0),
    )
    result = region.program.side_backend.solve(rays, math.inf)
    if result.x is None or result.status is not Status.OPTIMAL:
        return -math.inf
    return Expr(top.linear).evaluate(result.x) / Expr(bottom.linear).evaluate(result.x)
