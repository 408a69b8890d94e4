"""Jain and Lachhwani's distance method. Takes linear goals with linear memberships."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

from pyomo.core import ConstraintList, Var
from pyomo.core.base.block import BlockData

from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.methods.base import GoalTerms, Method, Term
from pyomo_fuzzy.reformulate.goals import Goal, Side


@dataclass(frozen=True)
class Distance(Method):
    """Minimise the largest Euclidean distance d from the point to a goal's target plane.

    The score is `1 - d / p`, where p is the largest such distance at the limits.
    """

    name = "distance"
    uses_weights = False

    def formulate(self, block: BlockData, goals: Sequence[GoalTerms]) -> Term:
        reaches = [
            (_reach(goal._goal, side), line)
            for goal in goals
            for side, line in zip(goal._goal.slopes, goal.lines, strict=True)
        ]
        furthest = max((reach for reach, _ in reaches), default=0.0)
        block.level = Var(bounds=(None, 1))
        block.nearest = ConstraintList()
        for reach, line in reaches:
            block.nearest.add(block.level <= 1 - reach / furthest * (1 - line))
        return block.level

    def _deviation(self, goal: Goal, x: list[float]) -> float:
        return max((_reach(goal, s) * (1 - s.line_at(x)) for s in goal.slopes), default=0.0)


def _reach(goal: Goal, side: Side) -> float:
    """The distance between the planes of the side's limit and target."""
    if not side.maximand.linear or side.maximand.terms:
        kind = "not linear" if side.maximand.terms else "constant"
        raise ModelError(
            f"{goal.name}: the distance method takes linear goals only, and this one is {kind}; "
            "use max-min, or linearise it with fuzzy.taylor"
        )
    return side.span / math.hypot(*(c for j, c in side.maximand.linear.items() if j != side.shift))
