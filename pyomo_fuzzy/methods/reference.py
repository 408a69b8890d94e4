"""Sakawa's reference memberships. Takes every kind of goal, and is exact for linear ratios."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from pyomo.core import Component, ConstraintList, Var, minimize
from pyomo.core.base.block import BlockData

from pyomo_fuzzy.errors import ModelError, some_of
from pyomo_fuzzy.methods.base import GoalTerms, Method, Term
from pyomo_fuzzy.model.arguments import finite
from pyomo_fuzzy.numbers.checks import check_level
from pyomo_fuzzy.reformulate.goals import Goal
from pyomo_fuzzy.reformulate.max_min import MaxMinProblem, Requirement


@dataclass(frozen=True)
class Reference(Method):
    """Minimise the largest `reference - membership`, which is negative if all can be passed.

    `memberships` gives the references by goal or by name. An indexed goal covers its members,
    and a goal that is left out has the reference 1.
    """

    name = "reference"
    sense = minimize
    uses_weights = False
    memberships: Mapping[Any, float] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        given = self.memberships
        if not hasattr(given, "items") or isinstance(given, Component):
            raise ModelError(
                f"reference: give memberships by goal, as in {{'cost': 0.8}}, not {given!r}"
            )
        by_name: dict[str, float] = {}
        for key, membership in given.items():
            name = str(getattr(key, "name", key))
            if name in by_name:
                raise ModelError(f"reference: {name} appears twice")
            what = f"the reference membership of {name}"
            by_name[name] = check_level(finite(membership, what), what)
        object.__setattr__(self, "memberships", by_name)

    def formulate(self, block: BlockData, goals: Sequence[GoalTerms]) -> Term:
        references = self._references([goal._goal for goal in goals])
        block.shortfall = Var(bounds=(-1, 1))
        block.largest = ConstraintList()
        for goal, reference in zip(goals, references, strict=True):
            block.largest.add(reference - goal.membership <= block.shortfall)
        return block.shortfall

    def _reference(self, goal: Goal) -> float:
        names = (name for name in (goal.name, *goal.family) if name in self.memberships)
        return self.memberships.get(next(names, None), 1.0)

    def _references(self, goals: Sequence[Goal]) -> list[float]:
        known = {name for goal in goals for name in (goal.name, *goal.family)}
        if unknown := [name for name in self.memberships if name not in known]:
            listed = some_of(goals, 20, lambda goal: goal.name)
            raise ModelError(
                f"reference: there is no goal {unknown[0]!r}; those traded off are {listed}"
            )
        return list(map(self._reference, goals))

    def _max_min_problems(self, goals: Sequence[Goal]) -> list[MaxMinProblem]:
        # The level is the highest reference less the shortfall, and so lies in [0, 1].
        references = self._references(goals)
        pairs, highest = zip(goals, references, strict=True), max(references)
        return [MaxMinProblem([Requirement(goal, 1.0, own - highest) for goal, own in pairs])]

    def _score(self, goals: Sequence[Goal], x: list[float]) -> float:
        pairs = zip(goals, self._references(goals), strict=True)
        return max(reference - goal.membership(x) for goal, reference in pairs)

    def _can_bind_when_met(self, goal: Goal) -> bool:
        return bool(goal.slopes)

    def _deviation(self, goal: Goal, x: list[float]) -> float:
        return self._reference(goal) - goal.membership(x)
