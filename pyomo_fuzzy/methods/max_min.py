"""Zimmermann's max-min, with weights.

Takes every kind of goal, and is exact for linear ratios, with integers too.
With `cap=False` it takes no shaped or switched goal.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

from pyomo.core import ConstraintList, Var
from pyomo.core.base.block import BlockData

from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.methods.base import GoalTerms, Method, Term, WeightWarning
from pyomo_fuzzy.reformulate.goals import Goal
from pyomo_fuzzy.reformulate.max_min import MaxMinProblem, Requirement
from pyomo_fuzzy.reformulate.tolerances import MET, TIE


@dataclass(frozen=True)
class MaxMin(Method):
    """Maximise L, with `weight * L <= membership` for each goal.

    With `cap=False` the goals' lines replace their memberships, and L may pass 1.
    """

    name = "max-min"
    cap: bool = True

    def __post_init__(self) -> None:
        if self.cap not in (True, False):
            raise ModelError(f"max-min: cap must be True or False, not {self.cap!r}")

    def formulate(self, block: BlockData, goals: Sequence[GoalTerms]) -> Term:
        ceilings = [(goal.membership,) if self.cap else goal.lines for goal in goals]
        block.level = Var(bounds=(0, 1 if self.cap or not any(map(len, ceilings)) else None))
        block.lowest = ConstraintList()
        for goal, terms in zip(goals, ceilings, strict=True):
            for term in terms:
                block.lowest.add(goal.weight * block.level <= term)
        return block.level

    @property
    def second_phase(self) -> str:
        return "memberships" if self.cap else "values"

    def _max_min_problems(self, goals: Sequence[Goal]) -> list[MaxMinProblem]:
        return [MaxMinProblem([Requirement(goal, goal.weight) for goal in goals], self.cap)]

    def _as_level(self, goals: Sequence[Goal]) -> MaxMinProblem | None:
        return self._max_min_problems(goals)[0] if self.cap else None

    def _remarks(self, goals: Sequence[Goal], x: list[float], score: float) -> list[str]:
        if not self.cap or score < 1 - MET or all(g.membership(x) > 1 - TIE for g in goals):
            return []
        return [
            WeightWarning(
                "The score is 1 although a goal falls short, because each membership need only "
                "reach its weight. Scale the weights so that the largest is 1."
            )
        ]

    def _can_bind_when_met(self, goal: Goal) -> bool:
        return goal.peak < goal.weight if self.cap else bool(goal.slopes)

    def _deviation(self, goal: Goal, x: list[float]) -> float:
        level = MaxMinProblem((), self.cap).level_of(Requirement(goal, goal.weight), x)
        return -math.inf if self.cap and level > 1 + TIE else -level
