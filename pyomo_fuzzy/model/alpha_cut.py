"""An objective with fuzzy coefficients, read at one or more levels.

m.cost = AlphaCutObjective(expr=m.price * m.x, sense=minimize, alpha=0.5, end="both")
"""

from __future__ import annotations

from typing import Any, ClassVar, NamedTuple

from pyomo.core import minimize
from pyomo.core.expr import NumericValue

from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.model.arguments import (
    direction,
    finite,
    is_sequence,
    non_negative,
    numeric_expression,
)
from pyomo_fuzzy.model.base import FuzzyBlock, IndexedFuzzyBlock, ScalarFuzzyBlock
from pyomo_fuzzy.model.declaration import Declaration
from pyomo_fuzzy.numbers.checks import check_level

_ENDS = ("optimistic", "pessimistic", "middle", "both")


class ResolvedObjective(NamedTuple):
    expr: NumericValue
    direction: int
    #: Each a level or "expected". Empty when the block leaves the level to the solve.
    levels: tuple[float | str, ...]
    end: str
    weight: float
    priority: float


class AlphaCutObjectiveData(Declaration):
    """One objective. Its arguments are attributes, and may be reassigned between solves."""

    _defaults: ClassVar[dict[str, Any]] = {
        "sense": minimize,
        "alpha": None,
        "end": "optimistic",
        "weight": 1,
        "priority": 1,
    }

    def _resolve(self) -> ResolvedObjective:
        if not isinstance(self.end, str) or self.end not in _ENDS:
            raise ModelError(f"unknown end {self.end!r}; the valid ones are {', '.join(_ENDS)}")
        return ResolvedObjective(
            numeric_expression(self.expr),
            direction(self.sense),
            _levels(self.alpha),
            self.end,
            non_negative(self.weight, "weight"),
            finite(self.priority, "priority"),
        )


class AlphaCutObjective(FuzzyBlock):
    """The ends of an expression's cut, as one objective or as several goals.

    Parameters
    ----------
    expr, rule:
        The expression, or a rule that returns it.
    sense:
        `minimize` (the default, as for `Objective`) or `maximize`.
    alpha:
        A level, a list of levels, or `"expected"` for the expected interval.
    end:
        `"optimistic"`, `"pessimistic"`, `"middle"` or `"both"`.
    weight, priority:
        As for `FuzzyGoal`; each of the block's goals takes them.
    """

    _ComponentDataClass = AlphaCutObjectiveData
    _keywords = ("expr", "rule", *AlphaCutObjectiveData._defaults)


class IndexedAlphaCutObjective(IndexedFuzzyBlock, AlphaCutObjective):
    pass


class ScalarAlphaCutObjective(ScalarFuzzyBlock, AlphaCutObjectiveData, AlphaCutObjective):
    pass


def _levels(alpha: Any) -> tuple[float | str, ...]:
    if alpha is None:
        return ()
    levels = tuple(_level(one) for one in (alpha if is_sequence(alpha) else [alpha]))
    if not levels or len(set(levels)) < len(levels):
        raise ModelError(f"alpha must list at least one level, and each only once: {alpha}")
    return levels


def _level(alpha: Any) -> float | str:
    if not isinstance(alpha, str):
        return check_level(finite(alpha, "alpha"))
    if alpha != "expected":
        raise ModelError(f"alpha must be a level in [0, 1], a list, or 'expected', not {alpha!r}")
    return alpha
