"""Hannan's goal programme. Takes no shaped or switched goal, and has no second phase."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from pyomo.core import ConstraintList, Var, minimize

from pyomo_fuzzy.methods.base import GoalTerms, Method


@dataclass(frozen=True)
class Hannan(Method):
    """Minimise the weighted distances from the targets, counting overshoot too."""

    name = "hannan"
    sense = minimize

    def formulate(self, block: Any, goals: Sequence[GoalTerms]) -> Any:
        block.deviation = Var(range(len(goals)), bounds=(0, None))
        block.measures = ConstraintList()
        for k, goal in enumerate(goals):
            for line in goal.lines:
                block.measures.add(block.deviation[k] >= 1 - line)
            # On two sides, the overshoot of one is already the shortfall of the other.
            if len(goal._goal.sides) == 1 and goal.lines:
                block.measures.add(block.deviation[k] >= goal.lines[0] - 1)
        return sum(goal.weight * block.deviation[k] for k, goal in enumerate(goals))

    @property
    def second_phase(self) -> None:
        return None
