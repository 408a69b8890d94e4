"""The augmented Chebyshev method. Takes every kind of goal; several ratios make it nonconvex."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from pyomo.core import ConstraintList, Var, minimize
from pyomo.core.base.block import BlockData

from pyomo_fuzzy.methods.base import GoalTerms, MonotoneMethod, Term
from pyomo_fuzzy.model.arguments import non_negative
from pyomo_fuzzy.reformulate.goals import Goal


@dataclass(frozen=True)
class Chebyshev(MonotoneMethod):
    """Minimise the largest weighted shortfall, plus `rho` times their sum."""

    name = "chebyshev"
    sense = minimize
    rho: float = 1e-4

    def __post_init__(self) -> None:
        object.__setattr__(self, "rho", non_negative(self.rho, "chebyshev: rho"))

    def formulate(self, block: BlockData, goals: Sequence[GoalTerms]) -> Term:
        shortfalls = [goal.weight * (1 - goal.membership) for goal in goals]
        block.worst = Var(bounds=(0, None))
        block.largest = ConstraintList()
        for shortfall in shortfalls:
            block.largest.add(shortfall <= block.worst)
        return block.worst + self.rho * sum(shortfalls)

    def _can_bind_when_met(self, goal: Goal) -> bool:
        return goal.peak < 1

    def _deviation(self, goal: Goal, x: list[float]) -> float:
        return goal.weight * (1 - goal.membership(x))
