"""What one goal's membership must give up for a gain in another's, with the rest held.

The rate is the ratio of the two goals' multipliers. At a corner of the front the multipliers are
not unique, and by duality the price of a gain is the largest such ratio.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import permutations

import numpy as np

from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.algebra.operations import COMPARISONS
from pyomo_fuzzy.algebra.structure import size_at
from pyomo_fuzzy.algorithms.stability.conditions import Conditions
from pyomo_fuzzy.algorithms.stability.optimum import Optimum
from pyomo_fuzzy.algorithms.stability.tolerances import ACTIVE_ON_CURVE
from pyomo_fuzzy.errors import ModelError, some_of
from pyomo_fuzzy.reformulate.goals import Goal, Side

#: Each entry takes a few LPs.
_MOST_GOALS = 20
_WAY_OUT = "solve with other references, and compare the memberships"


def tradeoff_rates(
    optimum: Optimum, names: Sequence[str] | None = None
) -> tuple[list[str], np.ndarray]:
    """The goals' names, and in row i and column k what goal i pays for a unit of goal k."""
    if optimum.integer_names:
        raise ModelError(
            f"tradeoffs: the model has integer variables ({optimum.integer_names}), so its goals "
            f"trade in jumps and not at a rate; {_WAY_OUT}, or fix the integers and solve again"
        )
    goals = optimum.goals
    if optimum.problem is None or optimum.method is None or not optimum.method.needs_ranges:
        raise ModelError(
            "tradeoffs: it needs goals solved by Reference, additive, minsum or chebyshev; "
            "method=Reference() gives the point of max-min with equal weights"
        )
    x = optimum.x.tolist()
    kinked = [goal.name for goal in goals if any(_is_kinked(side, x) for side in goal.slopes)]
    if kinked or any(_has_kink(row.expr, x) for row in optimum.problem.nonlinear_rows):
        raise ModelError(
            f"tradeoffs: the point lies on a kink of {some_of(kinked) or 'a constraint'}, where "
            f"the multipliers give no rate; {_WAY_OUT}"
        )
    chosen = _chosen(goals, names)
    conditions = Conditions(optimum.problem, optimum.x, goals, by_value=False)
    rates = np.full((len(chosen), len(chosen)), math.nan)
    for (row, payer), (column, gainer) in permutations(enumerate(chosen), 2):
        rates[row, column] = _rate(conditions, len(goals), payer, gainer)
    return [goals[k].name for k in chosen], rates


def _rate(conditions: Conditions, count: int, payer: int, gainer: int) -> float:
    paying, gaining = (np.eye(1, count, k)[0] for k in (payer, gainer))
    held = paying + gaining == 0
    if conditions.interval(gaining, np.zeros(count), held=held) is not None:
        return math.inf  # The gainer is at its best even with the payer let go.
    ratios = conditions.interval(paying, gaining, held=held)
    return 0.0 if ratios is None else ratios[1]


def _chosen(goals: Sequence[Goal], names: Sequence[str] | None) -> list[int]:
    chosen = [] if names is not None else list(range(len(goals)))
    for name in names or ():
        members = [k for k, goal in enumerate(goals) if name in (goal.name, *goal.family)]
        if not members:
            listed = some_of(goals, _MOST_GOALS, lambda goal: goal.name)
            raise ModelError(f"tradeoffs: there is no goal {name!r}; those traded off are {listed}")
        chosen += members
    chosen = list(dict.fromkeys(chosen))
    if len(chosen) > _MOST_GOALS:
        raise ModelError(
            f"tradeoffs: a table takes at most {_MOST_GOALS} goals, not {len(chosen):,}; name "
            "some in goals=[...], and the others are held"
        )
    return chosen


def _is_kinked(side: Side, x: list[float]) -> bool:
    """Whether the point is on a kink of the side, other than a concave one."""
    share = side.line_at(x)
    if any(abs(side.curve[k][0] - share) <= ACTIVE_ON_CURVE for k in side.convex_kinks):
        return True
    return any(
        _has_kink(node.args[0] if node.op == "abs" and c < 0 else Expr(terms=((c, node),)), x)
        for c, node in side.maximand.terms
    )


def _has_kink(expr: Expr, x: list[float]) -> bool:
    inners = (node.args[0] for node in expr.nodes() if node.op in ("abs", *COMPARISONS))
    return any(abs(inner.evaluate(x)) <= ACTIVE_ON_CURVE * size_at(inner, x) for inner in inners)
