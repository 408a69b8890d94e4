"""One question to the solver: the best point for some weights, with a bound on each goal."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from pyomo_fuzzy.algebra.expression import Expr, combine
from pyomo_fuzzy.algebra.structure import largest_coefficient
from pyomo_fuzzy.algorithms.optimise.lexicographic import Lexicographic
from pyomo_fuzzy.algorithms.optimise.minimise import maximise
from pyomo_fuzzy.algorithms.optimise.outcome import Outcome, solve_once
from pyomo_fuzzy.analysis.front import tolerances
from pyomo_fuzzy.analysis.front.criteria import Criteria, Criterion
from pyomo_fuzzy.errors import SolverError
from pyomo_fuzzy.reformulate.builder import RegionBuilder
from pyomo_fuzzy.reformulate.region import Region
from pyomo_fuzzy.solvers.problem import Status


class Query(NamedTuple):
    #: Rows of weights. Each weighted sum is maximised in turn, and then held.
    stages: np.ndarray
    lower_bounds: np.ndarray
    start: np.ndarray | None = None
    #: The part of the remaining time that a search over integers may take.
    share: float = 1.0


class Reply(NamedTuple):
    outcome: Outcome
    #: Of the criteria, if there is a point.
    values: np.ndarray | None
    sizes: np.ndarray | None
    solver_seconds: float
    #: The stage that ended it.
    stage: int


@np.errstate(all="ignore")
def answer(criteria: Criteria, query: Query) -> Reply:
    """Solve one query. A point that comes back is checked against lower bounds of whole steps."""
    solvers = criteria.region.program.solvers
    before = solvers.solver_seconds
    builder = RegionBuilder(criteria.region, "lower bounds")
    for criterion, lower_bound in zip(criteria, query.lower_bounds.tolist(), strict=True):
        if lower_bound > -math.inf and criteria.is_stepped:
            for count in _bounded(criterion, lower_bound):
                _add_integer_bound(
                    builder, criteria.region, criterion.goal.name, count, lower_bound
                )
        elif lower_bound > -math.inf:
            scale = 1 / largest_coefficient(criterion.maximand)
            builder.add(criterion.goal.name, criterion.maximand * scale, lower_bound * scale)
    outcome, stage = _maximise(criteria, builder.close(), query)
    seconds = solvers.solver_seconds - before
    if outcome.x is None:
        return Reply(outcome, None, None, seconds, stage)
    point = outcome.x.tolist()
    values = criteria.values(point)
    if criteria.is_stepped and (values < query.lower_bounds).any():
        name = criteria[int(np.argmax(values < query.lower_bounds))].goal.name
        raise SolverError(
            f"{name}: the solver cannot tell two of its values apart; round its coefficients"
        )
    # Columns that a worker added for this query would mean nothing elsewhere.
    x = outcome.x[: criteria.width]
    kept = Outcome(outcome.status, x, solver=outcome.solver, limit=outcome.limit)
    return Reply(kept, values, criteria.sizes(point), seconds, stage)


def _maximise(criteria: Criteria, region: Region, query: Query) -> tuple[Outcome, int]:
    sums = [
        (
            ", ".join(criteria[k].goal.name for k in np.flatnonzero(weights)[:3]),
            combine((w, c.maximand) for w, c in zip(weights.tolist(), criteria, strict=True) if w),
        )
        for weights in query.stages
    ]
    name, maximand = sums[0]
    share = query.share / len(sums)
    if criteria.is_stepped and criteria.is_linear:
        # Unscaled, since whole costs let a search round its bounds.
        return solve_once(region, region.problem(-maximand, query.start), share), 0
    first = maximise(region, name, maximand, query.start, share)
    if first.x is None or len(sums) == 1:
        return first, 0
    sequence = Lexicographic(region, first.x)
    sequence.status = first.status
    sequence.keep_optimal(first)
    for stage in range(1, len(sums)):
        sequence.hold(*sums[stage - 1])
        outcome = sequence.maximise(*sums[stage], share)
        if outcome.status is Status.UNBOUNDED:
            return outcome, stage
    # A nonlinear hold often leaves one point, which a local solver then cannot find again.
    is_lost = sequence.stuck and not criteria.is_linear and sequence.status is Status.LOCAL
    status = first.status if is_lost else sequence.status
    return Outcome(status, sequence.x, solver=first.solver, limit=region.program.last_limit), stage


def _bounded(criterion: Criterion, lower_bound: float) -> Sequence[Expr]:
    """What must reach the lower bound. Rows over the integers alone are exact at any size."""
    if criterion.exact is None and lower_bound <= 0:
        return []
    is_affine = all(count.is_affine for count in criterion.counts)
    return criterion.counts if is_affine else [criterion.maximand]


def _add_integer_bound(
    builder: RegionBuilder, region: Region, name: str, count: Expr, lower_bound: float
) -> None:
    rest, lower_bound = count.without_constant(), lower_bound - count.constant
    largest = largest_coefficient(rest)
    is_huge = max(largest, abs(lower_bound)) > tolerances.LARGEST_RESOLVED
    if is_huge and rest.is_affine and all(map(partial(_is_integer, region), rest.linear)):
        # As in long addition: each digit's row passes a whole carry on to the next.
        carry, reach = Expr(), (0.0, 0.0)
        while largest_coefficient(rest) > tolerances.BASE:
            higher = {j: float(round(c / tolerances.BASE)) for j, c in rest.linear.items()}
            digits = rest - Expr(higher) * tolerances.BASE
            lower_bound, last = divmod(lower_bound, tolerances.BASE)
            low, high = np.add(region.box.range(digits), reach) - last
            reach = np.floor(low / tolerances.BASE), np.floor(high / tolerances.BASE)
            passed = builder.column(f"{name} carry", *reach, integer=True)
            builder.add(name, digits + carry - passed * tolerances.BASE, last)
            rest, carry = Expr({j: c for j, c in higher.items() if c}), passed
        builder.add(name, rest + carry, lower_bound)
    else:
        builder.add(name, rest, lower_bound - 0.5 * (largest >= tolerances.EASED_FROM))


def _is_integer(region: Region, j: int) -> bool:
    return region.columns[j].integer if j in region.columns else bool(region.integer[j])
