"""What a method is: a few lines of ordinary Pyomo over the goals' memberships.

class Additive(Method):
    def formulate(self, block, goals):
        return sum(goal.weight * goal.membership for goal in goals)
"""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, ClassVar, TypeAlias

from pyomo.common.enums import ObjectiveSense
from pyomo.core import maximize
from pyomo.core.base.block import BlockData
from pyomo.core.expr.numvalue import NumericValue

from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.reformulate.goals import Goal
from pyomo_fuzzy.reformulate.max_min import MaxMinProblem, Requirement

#: A Pyomo expression, or a plain number.
Term: TypeAlias = NumericValue | float


class WeightWarning(str):
    """A note that warns of the weights, which a table of several solutions must not drop."""

    __slots__ = ()


class GoalTerms:
    """One goal, as a method sees it. Its terms can be used in any Pyomo expression."""

    def __init__(
        self, goal: Goal, term: Callable[[Expr], Term], membership: Callable[[Goal], Term]
    ) -> None:
        self.name = goal.name
        self.weight = goal.weight
        self.priority = goal.priority
        self._goal, self._term, self._membership = goal, term, membership

    @cached_property
    def membership(self) -> Term:
        """At most the goal's membership. It is exact when the method rewards raising it."""
        return self._membership(self._goal)

    @cached_property
    def lines(self) -> tuple[Term, ...]:
        """0 at the limit and 1 at the target, uncapped: two for "about", none for a held goal."""
        goal = self._goal
        if goal.when is not None or any(side.segment.curve for side in goal.sides):
            raise ModelError(
                f"{goal.name}: this method works on straight lines, which a goal with points= "
                "or when= does not have; use a method such as max-min, additive or minsum"
            )
        if any(side.shown is not None for side in goal.sides):
            raise ModelError(
                f"{goal.name}: this method works on straight lines, which a soft constraint in a "
                "Disjunct does not have; use a method such as max-min, additive or minsum"
            )
        return tuple(self._term(side.line) for side in goal.slopes)

    @cached_property
    def cost(self) -> Term:
        """The goal's expression, negated if it is maximised."""
        goal = self._goal
        if not goal.is_directed or goal.when is not None:
            way_out = "hold it with beta=, or " if goal.is_constraint else ""
            raise ModelError(
                f"{goal.name}: this method works on goals that are plainly minimised or "
                f"maximised; {way_out}use a method such as max-min, additive or minsum"
            )
        [side] = goal.sides
        return self._term(-side.maximand - side.segment.direction * side.offset)


class Method:
    """A way of aggregating goals. Subclass it, write `formulate`, and pass an instance."""

    #: What solutions call it; by default the name of the class.
    name: ClassVar[str] = "method"
    #: Whether the score is maximised or minimised.
    sense: ClassVar[ObjectiveSense] = maximize
    #: Whether the goals' weights count. If not, giving some earns a note.
    uses_weights: ClassVar[bool] = True
    #: Whether missing targets and limits must be found, and the limits imposed.
    needs_ranges: ClassVar[bool] = True

    #: Whether a point that is as good in every goal scores at least as well.
    _respects_dominance: ClassVar[bool] = True

    #: Where missing limits come from, if not from the option `limits`.
    _limits: ClassVar[str | None] = None
    #: Unused, but named by a user's class that release 0.2 pickled whole.
    _search: ClassVar[None] = None

    def __init_subclass__(cls) -> None:
        if "formulate" in cls.__dict__:
            # A parent's shortcuts stand for the parent's formulation, not for this one.
            for shortcut in ("_as_level", "_score"):
                if shortcut not in cls.__dict__:
                    setattr(cls, shortcut, getattr(Method, shortcut))
        if "name" not in cls.__dict__:
            cls.name = cls.__name__

    def formulate(self, block: BlockData, goals: Sequence[GoalTerms]) -> Term | Sequence[Term]:
        """Add variables and constraints to the empty Pyomo `block`, and return the score.

        A list of scores is optimised in order, each holding the ones before it.
        """
        raise ModelError(f"the method {self.name} must define formulate(block, goals)")

    @property
    def second_phase(self) -> str | None:
        """What must not get worse for the score to stay: "memberships" or "values".

        None for a method whose score can worsen when a goal improves.
        """
        return "memberships"

    def __str__(self) -> str:
        fields: Any = dataclasses.fields(self) if dataclasses.is_dataclass(self) else ()
        changed = [
            f"{field.name}={getattr(self, field.name)}"
            for field in fields
            if getattr(self, field.name) != field.default
        ]
        return f"{self.name}({', '.join(changed)})" if changed else self.name

    def _max_min_problems(self, goals: Sequence[Goal]) -> list[MaxMinProblem] | None:
        """The method as a sequence of max-min problems, which are exact for linear ratios."""
        return None

    def _as_level(self, goals: Sequence[Goal]) -> MaxMinProblem | None:
        """The capped max-min problem whose level is the score. Its rows are built in bulk."""
        return None

    def _is_product(self) -> bool:
        """Whether the score is the weighted product of memberships, which LPs can maximise."""
        return False

    def _score(self, goals: Sequence[Goal], x: list[float]) -> float | None:
        """The score of a point, if the method can tell without solving its formulation."""
        return None

    def _remarks(self, goals: Sequence[Goal], x: list[float], score: float) -> list[str]:
        """Warnings that keep the score of this point from being misread."""
        return []

    def _deviation(self, goal: Goal, x: list[float]) -> float:
        """Greatest for the goals that hold the score back."""
        return 1 - goal.membership(x)

    def _can_bind_when_met(self, goal: Goal) -> bool:
        """Whether the goal may hold the score back although it has reached its target."""
        return self.second_phase == "values" and bool(goal.slopes)


class MonotoneMethod(Method):
    """A method whose score never worsens when a membership rises."""

    def _max_min_problems(self, goals: Sequence[Goal]) -> list[MaxMinProblem] | None:
        varying = [goal for goal in goals if goal.slopes or goal.when is not None]
        return [MaxMinProblem([Requirement(varying[0])])] if len(varying) == 1 else None
