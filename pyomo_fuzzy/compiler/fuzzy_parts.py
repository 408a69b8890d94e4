"""What a compiled model records of its fuzzy variables, whose points are ordinary columns."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.compiler.points import Points
from pyomo_fuzzy.errors import ModelError

#: The reading of a row that holds a fuzzy variable, unless it is given another.
POINT_BY_POINT = "point by point"


class Comparison(NamedTuple):
    """One side of a constraint that holds a fuzzy variable."""

    name: str
    #: Its body less its bound, point by point.
    excess: Points
    #: 1 if that is at most 0, -1 if it is at least 0, and 0 if it is 0.
    side: int
    #: Whether just one of the two has no spread.
    has_crisp_side: bool
    when: Expr | None = None


class SoftPoints(NamedTuple):
    """A soft constraint's body, and its bounds as in `DeclaredConstraint.sides`."""

    body: Points
    bounds: dict[int, Points]


@dataclass
class FuzzyParts:
    """Goals and soft constraints are in the model as well, by their expected values."""

    #: By the name of each `FuzzyVar`, those of the `Var`s that are its points.
    variables: dict[str, tuple[str, ...]] = field(default_factory=dict)
    #: By name, the fuzzy value of each goal, and of each soft constraint's body.
    values: dict[str, Points] = field(default_factory=dict)
    #: By goal, the criteria that follow the first of a lexicographic order.
    tie_breaks: dict[str, list[Expr]] = field(default_factory=dict)
    # What `FuzzyVariables` makes crisp, and then leaves empty.
    members: dict[str, Points] = field(default_factory=dict)
    comparisons: list[Comparison] = field(default_factory=list)
    goals: dict[str, Points] = field(default_factory=dict)
    soft: dict[str, SoftPoints] = field(default_factory=dict)

    @property
    def is_pending(self) -> bool:
        """Whether anything is still to be ordered, compared or ranked."""
        return bool(self.members or self.comparisons or self.goals or self.soft)


def require_crisp_decisions(variables: Mapping[str, object], what: str) -> None:
    """Refuse `what`, which gives the data crisp values, if there is a fuzzy variable."""
    for name in variables:
        raise ModelError(
            f"{name} is a FuzzyVar, which does not go with {what}: its points answer to the "
            "points of the data, and not to any values that they take. Make it a Var"
        )
