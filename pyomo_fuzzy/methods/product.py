"""Bellman and Zadeh's product. Takes every kind of goal.

It is exact for linear goals, with integers too, and needs no nonlinear solver for them.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from pyomo.core import ConstraintList, Var, exp, log
from pyomo.core.base.block import BlockData

from pyomo_fuzzy.methods.base import GoalTerms, MonotoneMethod, Term
from pyomo_fuzzy.reformulate.goals import Goal

#: A membership below this counts as 0: solvers cannot tell them apart, and logarithms would.
LEAST_FACTOR = 1e-6


def log_product(goals: Sequence[Goal], x: Sequence[float] | np.ndarray) -> float:
    """The logarithm of the weighted product at a point."""
    factors = [(goal.weight, goal.membership(x)) for goal in goals if goal.weight]
    if any(membership < LEAST_FACTOR / 2 for _, membership in factors):
        return -math.inf
    return sum(weight * math.log(membership) for weight, membership in factors)


@dataclass(frozen=True)
class Product(MonotoneMethod):
    """Maximise the product of `membership ** weight`."""

    name = "product"

    def formulate(self, block: BlockData, goals: Sequence[GoalTerms]) -> Term:
        counted = [goal for goal in goals if goal.weight]
        block.factor = Var(range(len(counted)), bounds=(LEAST_FACTOR, 1))
        block.factors = ConstraintList()
        for k, goal in enumerate(counted):
            block.factors.add(block.factor[k] <= goal.membership)
        return exp(sum(goal.weight * log(block.factor[k]) for k, goal in enumerate(counted)))

    def _is_product(self) -> bool:
        # Not left to `__init_subclass__`, which an unpickled subclass escapes.
        return type(self).formulate is Product.formulate

    def _score(self, goals: Sequence[Goal], x: list[float]) -> float:
        return math.exp(log_product(goals, x))

    def _remarks(self, goals: Sequence[Goal], x: list[float], score: float) -> list[str]:
        if score:
            return []
        logarithm = log_product(goals, x)
        if logarithm > -math.inf:
            return [f"The product is too small to show; its logarithm is {logarithm:.7g}."]
        names = [g.name for g in goals if g.weight and g.membership(x) < LEAST_FACTOR]
        return [
            "The product is 0: no point was found that gives every goal a positive membership. "
            f"Here it is 0 for {', '.join(names[:5])}; widen a limit, or use additive."
        ]

    def _deviation(self, goal: Goal, x: list[float]) -> float:
        return 1 - goal.membership(x) ** goal.weight
