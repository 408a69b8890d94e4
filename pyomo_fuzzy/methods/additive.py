"""Tiwari's additive model. Takes every kind of goal; several ratios make it nonconvex."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from pyomo_fuzzy.methods.base import GoalTerms, MonotoneMethod


@dataclass(frozen=True)
class Additive(MonotoneMethod):
    """Maximise the weighted sum of memberships."""

    name = "additive"

    def formulate(self, block: Any, goals: Sequence[GoalTerms]) -> Any:
        return sum(goal.weight * goal.membership for goal in goals)
