"""Min-max of the weighted shortfalls.

Takes every kind of goal, and is exact for linear ratios, with integers too.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

from pyomo.core import ConstraintList, Var
from pyomo.core.base.block import BlockData

from pyomo_fuzzy.methods.base import GoalTerms, Method, Term
from pyomo_fuzzy.reformulate.goals import Goal
from pyomo_fuzzy.reformulate.max_min import MaxMinProblem, Requirement


@dataclass(frozen=True)
class MinMax(Method):
    """Minimise d in [0, 1], with `1 - membership <= weight * d`. The score is 1 - d.

    A larger weight here tolerates a larger shortfall: the opposite of the other methods.
    """

    name = "min-max"

    def formulate(self, block: BlockData, goals: Sequence[GoalTerms]) -> Term:
        block.shortfall = Var(bounds=(0, 1))
        block.largest = ConstraintList()
        for goal in goals:
            block.largest.add(1 - goal.membership <= goal.weight * block.shortfall)
        return 1 - block.shortfall

    def _max_min_problems(self, goals: Sequence[Goal]) -> list[MaxMinProblem]:
        return [MaxMinProblem([Requirement(goal, goal.weight, 1 - goal.weight) for goal in goals])]

    def _as_level(self, goals: Sequence[Goal]) -> MaxMinProblem:
        return self._max_min_problems(goals)[0]

    def _can_bind_when_met(self, goal: Goal) -> bool:
        return goal.peak < 1

    def _deviation(self, goal: Goal, x: list[float]) -> float:
        return (1 - goal.membership(x)) / goal.weight if goal.weight else -math.inf
