"""The weighted sum of the goals' own values. Needs no ranges.

Takes goals that are plainly minimised or maximised. Stated limits still hold.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from pyomo.core import minimize

from pyomo_fuzzy.methods.base import GoalTerms, Method


@dataclass(frozen=True)
class WeightedSum(Method):
    """Minimise the weighted sum of values, a maximised goal entering negated."""

    name = "weighted-sum"
    sense = minimize
    needs_ranges = False

    def formulate(self, block: Any, goals: Sequence[GoalTerms]) -> Any:
        return sum(goal.weight * goal.cost for goal in goals)

    @property
    def second_phase(self) -> str:
        return "values"
