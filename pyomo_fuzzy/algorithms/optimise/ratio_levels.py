"""Max-min over linear ratios, exactly: at a fixed level every row is linear.

This is the generalised Dinkelbach method. Each step asks one LP or MILP for the
point that beats the current level by the widest margin; when none does, that
proves the level optimal.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pyomo_fuzzy.algebra.expression import Expr, combine
from pyomo_fuzzy.algebra.structure import largest_coefficient
from pyomo_fuzzy.algorithms.optimise.minimise import minimise
from pyomo_fuzzy.algorithms.optimise.outcome import Outcome, weakest
from pyomo_fuzzy.algorithms.tolerances import LEVEL_STEP, RAY_GAPS, UNBOUNDED_LEVEL
from pyomo_fuzzy.errors import SolverError
from pyomo_fuzzy.reformulate import bounds
from pyomo_fuzzy.reformulate.builder import RegionBuilder
from pyomo_fuzzy.reformulate.max_min import MaxMinProblem
from pyomo_fuzzy.reformulate.region import Region
from pyomo_fuzzy.reformulate.tolerances import LEVEL_MISS
from pyomo_fuzzy.solvers.problem import Status

_MOST_STEPS = 300
_STEPS_BEFORE_BISECTING = 8
#: The factor by which an uncapped level, or a denominator, may grow before it is suspect.
_GREAT_GROWTH = 1e3


def highest_level(
    region: Region, max_min: MaxMinProblem, start: np.ndarray | None = None
) -> Outcome:
    """The point with the highest level of at least 0. `start` must lie in the region."""
    best = None
    low, high = 0.0, max_min.top
    if start is not None and max_min.level(start) >= 0:
        best, low = Outcome(Status.OPTIMAL, start), max_min.level(start)
    first = start
    for step in range(_MOST_STEPS):
        bisecting = step >= _STEPS_BEFORE_BISECTING and step % 2 == 1 and high < math.inf
        level = (
            (low + high) / 2 if bisecting else min(low + LEVEL_STEP * max(low, 1.0), max_min.top)
        )
        point = None if best is None else best.x
        outcome = _widest_margin(region, max_min, 0.0 if best is None else level, point, first)
        reached = -math.inf if outcome.x is None else max_min.level(outcome.x)
        if best is None and reached < -LEVEL_MISS:
            timed_out = outcome.status is Status.TIME_LIMIT
            return Outcome(
                Status.TIME_LIMIT if timed_out else Status.INFEASIBLE, limit=outcome.limit
            )
        improved = best is None or reached > low + LEVEL_STEP / 2
        if best is None or reached >= low - LEVEL_STEP:
            best, low = outcome, max(low, reached)
            first = outcome.x if first is None else first
        if low > UNBOUNDED_LEVEL:
            return replace(outcome, status=Status.UNBOUNDED, x=None)
        if bisecting and reached < level and outcome.status is not Status.TIME_LIMIT:
            high = level
        elif not improved or low >= max_min.top - LEVEL_STEP:
            assert best.x is not None
            if _ran_away(region, max_min, low, best.x):
                return replace(outcome, status=Status.UNBOUNDED, x=None, bound=low)
            status = weakest(outcome.status) if low < max_min.top - LEVEL_STEP else Status.OPTIMAL
            return Outcome(status, best.x, solver=outcome.solver)
    raise SolverError("The search for the highest level of membership did not settle.")


def _widest_margin(
    region: Region,
    max_min: MaxMinProblem,
    level: float,
    x: np.ndarray | None,
    first: np.ndarray | None,
) -> Outcome:
    builder = RegionBuilder(region, "ratio level")
    margin = builder.column(
        "margin", -math.inf, 1.0 if max_min.capped else _GREAT_GROWTH * max(level, 1.0)
    )

    def size(bottom: Expr) -> float:
        # A denominator that runs off to infinity must not drown its row in rounding.
        return (
            1.0
            if x is None
            else min(bottom.evaluate(x), 100 * bottom.evaluate(x if first is None else first))
        )

    _demand(builder, max_min, level, margin, size)
    return minimise(builder.close(), "the level of membership", -margin, x)


def _demand(
    builder: RegionBuilder,
    max_min: MaxMinProblem,
    level: float,
    margin: Expr,
    size: Callable[[Expr], float],
) -> None:
    """Rows that ask for the level, with a margin. `size` estimates a denominator."""
    for goal, slope, intercept in max_min.requirements:
        needed = slope * level + intercept
        if goal.when is not None:
            if needed <= 0:
                continue
            builder.add(goal.name, goal.when, lower=1.0)
        for side in goal.slopes:
            if side.segment.curve is not None and needed <= side.curve[0][1]:
                continue
            share = needed if side.segment.curve is None else side.share_for(needed)
            top, bottom = side.fraction
            lead = (top - bottom * side.maximand_at(share)) * (1 / (side.span * size(bottom)))
            builder.add(goal.name, lead - margin * slope, lower=0.0)


def _ran_away(region: Region, max_min: MaxMinProblem, level: float, x: np.ndarray) -> bool:
    """Whether the level is reached only at infinity.

    If so, the denominators must keep growing as a point comes closer to it.
    """
    bottoms = [
        side.fraction[1] for requirement in max_min.requirements for side in requirement.goal.slopes
    ]
    grown = [
        bottom
        for bottom in bottoms
        if region.box.range(bottom)[1] == math.inf
        and bottom.evaluate(x) > _GREAT_GROWTH * bounds.lower_bound(region, bottom)
        and bounds.lower_bound(region, -bottom) == -math.inf
    ]
    if not grown:
        return False
    total = combine((1 / largest_coefficient(bottom), bottom) for bottom in grown)
    sizes = []
    for gap in RAY_GAPS:
        builder = RegionBuilder(region, "ratio level")
        _demand(builder, max_min, level - gap, Expr(), largest_coefficient)
        nearest = minimise(builder.close(), "the denominators", total).x
        sizes.append(math.nan if nearest is None else total.evaluate(nearest))
    return sizes[1] > 10 * sizes[0]
