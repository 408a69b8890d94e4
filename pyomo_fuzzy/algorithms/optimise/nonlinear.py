"""Getting the most from a local solver: convexity proofs, further starts, and a few pieces."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pyomo_fuzzy.algebra.convexity import Claim, is_convex
from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.algebra.structure import as_ratio, largest_coefficient, size_at
from pyomo_fuzzy.algebra.traversal import inner_first
from pyomo_fuzzy.algorithms.optimise.outcome import Outcome, solve_once, weakest
from pyomo_fuzzy.algorithms.tolerances import SAME_OPTIMUM, TANGENT_GAP
from pyomo_fuzzy.errors import SolverError
from pyomo_fuzzy.reformulate.bounds import is_convex_row, refined_box
from pyomo_fuzzy.reformulate.region import Region
from pyomo_fuzzy.solvers.problem import Problem, Status

_EXTRA_STARTS = 4
_MOST_COLUMNS_FOR_TRIALS = 200
_ITERATIONS_TO_FIND_A_POINT = 300
_USUAL_ITERATIONS = 25
#: An iteration's work is this much, and one more for each column, row and node.
_WORK_OF_AN_ITERATION = 50
_TRIAL_WORK = 7000
#: A solved problem with more columns, rows and nodes than this is not solved again.
_LARGEST_RETRIED = 100
_MOST_PIECE_BINARIES = 8


def solve_nonlinear(region: Region, problem: Problem, share: float) -> Outcome:
    """Minimise; the status is `OPTIMAL` only if the optimum is proved global."""
    free = np.flatnonzero(problem.integer & (problem.lower < problem.upper)).tolist()
    # A few binaries of our own making are no reason to call on a MINLP solver.
    are_few_of_ours = 0 < len(free) <= _MOST_PIECE_BINARIES and all(
        j in region.columns and region.columns[j].picks_piece for j in free
    )
    if not are_few_of_ours or region.program.solvers.was_given_minlp_solver:
        return _smooth(region, problem, share)
    outcomes, problem = [], replace(problem, objective=problem.objective.without_constant())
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
    return replace(best, status=weakest(*statuses), bound=None, active_set=None)


def _linear_rows_conflict(region: Region, problem: Problem) -> bool:
    skeleton = replace(problem, objective=Expr(), nonlinear_rows=())
    program = region.program
    return program.side_backend.solve(skeleton, program.seconds_left).status is Status.INFEASIBLE


def _smooth(region: Region, problem: Problem, share: float) -> Outcome:
    """A checked point of a convex problem is a global optimum. Others get a few more starts."""
    if region.program.solvers.backend_for(problem).is_global:
        return solve_once(region, problem, share)
    failure, convex = None, _is_convex_problem(region, problem)
    problem = replace(problem, start_matters=problem.start_matters and not convex)
    try:
        first = solve_once(region, problem, share)
    except SolverError as error:
        failure, first = error, Outcome(Status.INFEASIBLE)
    if first.status not in (Status.LOCAL, Status.INFEASIBLE):
        return first
    if failure is None and convex:
        is_optimal = first.x is not None and _is_checked(region, problem, first)
        return replace(first, status=Status.OPTIMAL) if is_optimal else first
    if first.x is not None and _is_at_lower_bound(region, problem.objective, first.x):
        return first
    if first.x is not None:
        return _best(problem, [first, *_trials(region, problem, first)])
    if _linear_rows_conflict(region, problem):
        return Outcome(Status.INFEASIBLE)
    found = list(_trials(region, problem, first))
    if failure and not found:
        raise failure
    return _best(problem, found) if found else replace(first, proved=False)


def _is_convex_problem(region: Region, problem: Problem) -> bool:
    box = refined_box(region, signs_only=True)
    ratio = as_ratio(problem.objective)
    # A linear ratio is not convex, but it has no local optimum other than the global one.
    is_linear_ratio = (
        ratio is not None
        and all(part.is_affine for part in ratio)
        and bool(problem.denominator_signs.get(ratio[1]))
    )
    proved: set[Claim] = set()
    return (
        not problem.has_integers
        and (is_linear_ratio or is_convex(problem.objective, box, proved))
        and all(is_convex_row(row, box, proved) for row in problem.nonlinear_rows)
    )


def _is_at_lower_bound(region: Region, cost: Expr, x: np.ndarray) -> bool:
    """Whether the bounds alone leave another start nothing to gain, as when all goals are met."""
    excess = cost.evaluate(x) - region.box.range(cost)[0]
    return excess <= SAME_OPTIMUM * size_at(cost, x.tolist())


def _is_checked(region: Region, problem: Problem, outcome: Outcome) -> bool:
    """Whether the point meets the optimality conditions, by its solver's check or by an LP."""
    if outcome.stationary is not None:
        return outcome.stationary
    assert outcome.x is not None
    x = outcome.x
    tangents = replace(problem, wants_duals=False).tangents(x, np.maximum(abs(x), 1.0))
    if not (np.isfinite(tangents.matrix.data).all() and tangents.objective.outline.is_finite):
        return False
    best = region.program.side_backend.solve(tangents, region.program.seconds_left)
    if best.status is not Status.OPTIMAL:
        return False
    gap = tangents.objective.evaluate(x) - tangents.objective.evaluate(best.x)
    size = max(size_at(problem.objective, x.tolist()), largest_coefficient(problem.objective))
    return gap <= TANGENT_GAP * size


def _trials(region: Region, problem: Problem, first: Outcome) -> Iterator[Outcome]:
    """The local optima that a few other starts lead to.

    If the first start gave one, they share a small fixed amount of work, so that only a problem
    which is solved in a moment is solved several times.
    """
    exprs = problem.expressions
    columns = int(np.sum(problem.lower < problem.upper))
    if problem.has_integers or columns > _MOST_COLUMNS_FOR_TRIALS:
        return
    allowed = _EXTRA_STARTS * _ITERATIONS_TO_FIND_A_POINT
    if first.x is not None:
        # An external function may be slow, or valid only near the user's start.
        if not all(isinstance(op, str) for expr in exprs for op in expr.outline.operations):
            return
        nodes = sum(len(part.terms) for part in inner_first(exprs))
        size = columns + len(problem.row_keys) + nodes
        allowed = _TRIAL_WORK // (_WORK_OF_AN_ITERATION + size) if size <= _LARGEST_RETRIED else 0
    # A solver that does not count its iterations is taken to need this many.
    usual = first.iterations if first.x is not None and first.iterations else _USUAL_ITERATIONS
    for start in _other_starts(problem):
        if allowed < usual or not region.program.seconds_left:
            return
        most = min(allowed, _ITERATIONS_TO_FIND_A_POINT)
        try:
            outcome = solve_once(region, replace(problem, start=start, trial_iterations=most), 1.0)
        except SolverError:
            outcome = Outcome(Status.INFEASIBLE)
        allowed -= outcome.iterations or usual
        # A start from which the solver runs away takes nothing from a local optimum.
        is_sound = outcome.status is Status.LOCAL and outcome.stationary is not False
        if is_sound or (first.x is None and outcome.status is not Status.INFEASIBLE):
            yield outcome


def _other_starts(problem: Problem) -> Iterator[np.ndarray]:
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
    margin = SAME_OPTIMUM * abs(least) if math.isfinite(least) else 0.0
    return next(outcome for outcome in outcomes if cost(outcome) <= least + margin)
