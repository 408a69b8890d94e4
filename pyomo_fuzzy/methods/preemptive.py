"""Preemptive priorities. Takes every kind of goal, and is exact for one ratio per priority."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from pyomo.core import minimize
from pyomo.core.base.block import BlockData

from pyomo_fuzzy.methods.base import GoalTerms, Method, Term
from pyomo_fuzzy.reformulate.goals import Goal
from pyomo_fuzzy.reformulate.max_min import MaxMinProblem, Requirement


@dataclass(frozen=True)
class Preemptive(Method):
    """Minsum within each priority, 1 first, holding what earlier ones achieved.

    The score is the last priority's sum.
    """

    name = "preemptive"
    sense = minimize

    def formulate(self, block: BlockData, goals: Sequence[GoalTerms]) -> list[Term]:
        return [
            sum(goal.weight * (1 - goal.membership) for goal in goals if goal.priority == priority)
            for priority in sorted({goal.priority for goal in goals})
        ]

    def _max_min_problems(self, goals: Sequence[Goal]) -> list[MaxMinProblem] | None:
        counted = sorted((goal for goal in goals if goal.weight), key=lambda goal: goal.priority)
        if len({goal.priority for goal in counted}) < len(counted):
            return None
        return [MaxMinProblem([Requirement(goal)]) for goal in counted]
