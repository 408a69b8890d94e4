"""One attempt on a problem: a single run, or a series over smoothings or over pieces."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.algebra.structure import size_at
from pyomo_fuzzy.solvers.checks import violation
from pyomo_fuzzy.solvers.clock import Clock
from pyomo_fuzzy.solvers.ipopt import tolerances
from pyomo_fuzzy.solvers.ipopt.lifting import Form
from pyomo_fuzzy.solvers.ipopt.pieces import Piece
from pyomo_fuzzy.solvers.ipopt.run import VIOLATES, Finding, Plan, Run, lagrangian
from pyomo_fuzzy.solvers.ipopt.smoothing import Smoothing, sharp_nodes
from pyomo_fuzzy.solvers.problem import Problem, Status
from pyomo_fuzzy.solvers.tolerances import FEASIBLE

_MOST_SMOOTHINGS = 6
_MOST_PIECES = 100


def attempt(problem: Problem, start: np.ndarray, plan: Plan, clock: Clock) -> Finding:
    """Follow the plan, which may mean a series of problems."""
    if plan.form is Form.SMOOTH:
        return _by_smoothing(problem, start, plan, clock)
    if plan.form is Form.PIECEWISE:
        return _by_pieces(problem, start, plan._replace(form=Form.GUARDED), clock)
    return Run(problem, start, plan, clock).finding()


def _by_smoothing(problem: Problem, start: np.ndarray, plan: Plan, clock: Clock) -> Finding:
    smoothing, nearly = Smoothing(problem, start), None
    iterations, rows = 0, problem.row_count
    for _ in range(_MOST_SMOOTHINGS):
        found = Run(smoothing.problem(), start, plan, clock).finding()
        iterations += found.iterations
        if found.x is None or found.duals is None or found.out_of_iterations:
            break
        start, duals = found.x, found.duals[:rows]
        found = replace(found, duals=duals)
        if found.status is Status.LOCAL and smoothing.share < tolerances.FIRST_WIDTH:
            nearly = replace(found, stationary=False)
        if not smoothing.narrow(start, lagrangian(problem, duals)):
            break
        # Ipopt would otherwise begin by moving away, by much more than the new width.
        near = dict.fromkeys(("bound_push", "slack_bound_push", "mu_init"), smoothing.share**1.5)
        warm = {**near, "mu_strategy": "monotone", "bound_mult_init_method": "mu-based"}
        plan = plan._replace(options={**plan.options, **warm})
    else:
        found = replace(found, status=None, stationary=False)
    if found.status in (None, Status.INFEASIBLE) and nearly is not None:
        # The optimum at a small width is better than none, though it cannot count as checked.
        found = nearly
    return replace(_if_feasible(problem, found), iterations=iterations)


def _by_pieces(problem: Problem, start: np.ndarray, plan: Plan, clock: Clock) -> Finding:
    """Solve within a piece, and cross the edges that the optimum lies on while that pays."""
    iterations, rows = 0, problem.row_count
    best, cost = Finding(None), math.inf
    crossings: list[list[Expr]] = [[]]
    for _ in range(_MOST_PIECES):
        crossed = crossings.pop()
        piece = Piece(problem, start, set(crossed))
        found = attempt(piece.problem, start, plan, clock)
        iterations += found.iterations
        has_stalled = found.status in (None, Status.LOCAL) and not found.stationary
        if has_stalled and plan.form is Form.GUARDED and sharp_nodes(piece.problem):
            plan = plan._replace(form=Form.SMOOTH)
            found = attempt(piece.problem, start, plan, clock)
            iterations += found.iterations
        found = _if_feasible(problem, found)
        if found.status in (Status.TIME_LIMIT, Status.UNBOUNDED):
            x = found.x if best.x is None or found.status is Status.UNBOUNDED else best.x
            return Finding(found.status, x, iterations=iterations)
        change, noise = math.inf, 0.0
        if found.status is Status.LOCAL and found.x is not None and found.duals is not None:
            change = problem.objective.evaluate(found.x) - cost
            noise = tolerances.SAME_VALUE * size_at(problem.objective, found.x.tolist())
            if change < -noise:
                best, start = replace(found, duals=found.duals[:rows]), found.x
                cost, edges = problem.objective.evaluate(start), piece.edges_at(start)
                crossings = [edges] if edges else []
        if change > noise and len(crossed) > 1:
            # A jump at one edge can hide what is to be had across another.
            crossings += [crossed[::2], crossed[1::2]]
        if not crossings:
            return replace(best, message=found.message, iterations=iterations)
    return Finding(None, best.x, message="it kept crossing conditions", iterations=iterations)


def _if_feasible(problem: Problem, found: Finding) -> Finding:
    """What was found for a stand-in, unless the problem itself refuses the point."""
    if found.x is None or violation(problem, found.x) <= FEASIBLE:
        return found
    status = Status.TIME_LIMIT if found.status is Status.TIME_LIMIT else None
    return replace(found, status=status, x=None, message=VIOLATES)
