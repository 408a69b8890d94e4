"""Pal's linearisation of fractional goals. Takes no shaped or switched goal.

A goal that is not a linear ratio counts as one with the denominator 1.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from pyomo.core import ConstraintList, Var, minimize

from pyomo_fuzzy.methods.base import GoalTerms, Method


@dataclass(frozen=True)
class Pal(Method):
    """Minimise the weighted sum of `(1 - line) * denominator` over the shortfalls.

    This is linear, but it favours small denominators, so it is not minsum.
    """

    name = "pal"
    sense = minimize

    def formulate(self, block: Any, goals: Sequence[GoalTerms]) -> Any:
        block.excess = Var(range(len(goals)), bounds=(0, None))
        block.measures = ConstraintList()
        for k, goal in enumerate(goals):
            # The limit already keeps each excess below its denominator.
            for side, _ in zip(goal._goal.slopes, goal.lines, strict=True):
                top, bottom = side.fraction
                shortfall = (bottom * side.gain_at(1) - top) * (1 / side.span)
                block.measures.add(goal._term(shortfall) <= block.excess[k])
        return sum(goal.weight * block.excess[k] for k, goal in enumerate(goals))
