"""A goal that may be met in part.

m.profit = FuzzyGoal(expr=revenue - cost, target=900, limit=700)
m.waste = FuzzyGoal(expr=waste, sense=minimize)  # its range is found from the model
"""

from __future__ import annotations

from typing import Any, ClassVar, NamedTuple

from pyomo.core.base.boolean_var import BooleanVarData
from pyomo.core.base.var import VarData
from pyomo.core.expr import NumericValue

from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.model.arguments import finite, is_sequence, non_negative, numeric_expression
from pyomo_fuzzy.model.base import FuzzyBlock, IndexedFuzzyBlock, ScalarFuzzyBlock
from pyomo_fuzzy.model.declaration import Declaration
from pyomo_fuzzy.model.segments import Segment, segments_of
from pyomo_fuzzy.model.units import in_units_of
from pyomo_fuzzy.numbers.checks import check_level

_RANGE_ARGUMENTS = {"expr", "sense", "target", "limit", "tolerance", "points"}


class ResolvedGoal(NamedTuple):
    expr: NumericValue
    segments: tuple[Segment, ...]
    weight: float
    priority: float
    when: VarData | BooleanVarData | None
    #: The expression as it was before `fuzzy.taylor` replaced it.
    exact: Any
    at_least: float


class FuzzyGoalData(Declaration):
    """One goal. Its arguments are attributes, and may be reassigned between solves."""

    _defaults: ClassVar[dict[str, Any]] = {
        "sense": None,
        "target": None,
        "limit": None,
        "tolerance": None,
        "weight": 1,
        "priority": 1,
        "points": None,
        "when": None,
        "at_least": 0,
    }
    #: The target and limit of each segment before fuzzy.taylor.
    _found_ranges: tuple[tuple[float, float], ...] = ()

    def _resolve(self) -> ResolvedGoal:
        expr = numeric_expression(self.expr)
        target, limit, tolerance = (
            in_units_of(expr, self._given[key], key) for key in ("target", "limit", "tolerance")
        )
        points = self.points
        if isinstance(points, list | tuple) and all(is_sequence(p) and len(p) for p in points):
            points = [(in_units_of(expr, p[0], "a point"), *p[1:]) for p in map(tuple, points)]
        segments = segments_of(self.sense, target, limit, tolerance, points)
        return ResolvedGoal(
            expr,
            tuple(map(_completed, segments, self._found_ranges)) or segments,
            non_negative(self.weight, "weight"),
            finite(self.priority, "priority"),
            _switch(self.when),
            self._given.get("_exact"),
            check_level(finite(self.at_least, "at_least"), "at_least"),
        )

    def update(self, **arguments: Any) -> None:
        super().update(**arguments)
        if _RANGE_ARGUMENTS & set(arguments):
            self._found_ranges = ()
        if "expr" in arguments:
            self._given.pop("_exact", None)

    def _linearise(self, tangent: Any) -> None:
        """Take a tangent plane as the expression, and keep the exact one for reports."""
        self._change({"expr": tangent, "_exact": self._current().get("_exact", self.expr)})

    def _from_format_1(self) -> None:
        for exact in self.__dict__.pop("_exact", ()):
            self._given["_exact"] = exact
        super()._from_format_1()


class FuzzyGoal(FuzzyBlock):
    """A goal whose membership runs from 0 at its limit to 1 at its target.

    Parameters
    ----------
    expr, rule:
        The expression, or a rule that returns it.
    sense:
        `maximize` or `minimize`. It follows from `target` and `limit` when both are given.
    target:
        The value that satisfies fully; by default the best that the model allows.
        `"quotient"` asks for a ratio's best numerator over its best denominator.
    limit, tolerance:
        The worst value allowed, or its distance from the target; by default found
        from the model. A pair means "about `target`"; a limit of None in it is found too.
    weight, priority:
        Read by the method. Priority 1 comes first.
    points:
        `[(value, membership), ...]` by increasing value, in place of a range.
    when:
        A binary or Boolean variable. While it is 0 the limit is lifted and the membership is 0.
    at_least:
        The least membership that it may have, under any method.
    """

    _ComponentDataClass = FuzzyGoalData
    _keywords = ("expr", "rule", *FuzzyGoalData._defaults)


class IndexedFuzzyGoal(IndexedFuzzyBlock, FuzzyGoal):
    pass


class ScalarFuzzyGoal(ScalarFuzzyBlock, FuzzyGoalData, FuzzyGoal):
    pass


def _completed(segment: Segment, found: tuple[float, float]) -> Segment:
    """What is stated may hold a mutable `Param`, so only what is missing is filled in."""
    target = found[0] if segment.target is None else segment.target
    limit = found[1] if segment.limit is None else segment.limit
    if segment.tolerance is not None:
        limit = target - segment.direction * segment.tolerance
    if segment.direction * (target - limit) < 0:
        limit = target
    return Segment(segment.direction, target, limit, curve=segment.curve)


def _switch(when: Any) -> VarData | BooleanVarData | None:
    if when is None or isinstance(when, BooleanVarData):
        return when
    if isinstance(when, VarData) and _is_zero_one(when):
        return when
    raise ModelError(f"when must be one binary variable, not {when}")


def _is_zero_one(var: VarData) -> bool:
    low, high = var.bounds
    return var.is_integer() and None not in (low, high) and low >= 0 and high <= 1
