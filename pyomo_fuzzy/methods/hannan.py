"""Hannan's goal programme. Takes no shaped or switched goal, and has no second phase."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from pyomo.core import ConstraintList, Var, minimize
from pyomo.core.base.block import BlockData

from pyomo_fuzzy.errors import some_of
from pyomo_fuzzy.methods.base import GoalTerms, Method, Term
from pyomo_fuzzy.reformulate.goals import Goal


@dataclass(frozen=True)
class Hannan(Method):
    """Minimise the weighted distances from the targets, counting overshoot too."""

    name = "hannan"
    sense = minimize

    def formulate(self, block: BlockData, goals: Sequence[GoalTerms]) -> Term:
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

    def _remarks(self, goals: Sequence[Goal], x: list[float], score: float) -> list[str]:
        names = [g.name for g in goals if g.is_constraint and g.weight and len(g.sides) == 1]
        if not names:
            return []
        return [
            "Hannan's method counts slack in a soft constraint as a deviation, so it pulls "
            f"{some_of(names)} towards equality. If slack is harmless, use minsum, "
            "or hold the soft constraints with beta=."
        ]
