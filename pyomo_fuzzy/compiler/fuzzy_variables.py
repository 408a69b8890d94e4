"""Compiles rows and goals that may hold fuzzy variables.

Each is first translated as usual, so that other models pay nothing. Where that meets a fuzzy
variable, it is taken again, point by point.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import Any

from pyomo.common.numeric_types import native_types
from pyomo.core import Var
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.base.var import VarData
from pyomo.core.expr import EqualityExpression
from pyomo.core.expr.numvalue import is_potentially_variable

from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.algebra.intervals import Interval
from pyomo_fuzzy.compiler.compiled import CompiledModel
from pyomo_fuzzy.compiler.expressions import Translator
from pyomo_fuzzy.compiler.fuzzy_parts import Comparison, SoftPoints
from pyomo_fuzzy.compiler.inputs import label_of
from pyomo_fuzzy.compiler.operands import NOT_FINITE
from pyomo_fuzzy.compiler.points import (
    HoldsFuzzyVar,
    PointArithmetic,
    Points,
    as_four,
    difference,
    is_crisp,
    weighted,
)
from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.model.edits.transformed import is_written
from pyomo_fuzzy.model.fuzzy_var import FuzzyVarData, PointsBlock
from pyomo_fuzzy.model.param.member import FuzzyParamData
from pyomo_fuzzy.model.param.values import support
from pyomo_fuzzy.model.pyomo_objects import sides_of
from pyomo_fuzzy.pyomo_internals import declared_bounds, is_added_slack

_STRAIGHTENED = (
    "A coefficient with curved sides stands beside a FuzzyVar, so it was taken for the trapezoid "
    "with the same support and core. The answer is approximate."
)


class PointTranslator(Translator):
    """It records in `model.fuzzy_parts` whatever holds a fuzzy variable."""

    def __init__(self, model: CompiledModel, stand_ins: Mapping[int, Any] | None = None) -> None:
        super().__init__(stand_ins=stand_ins)
        self._model, self._parts = model, model.fuzzy_parts
        self._arithmetic: PointArithmetic | None = None

    def column(self, var: Any) -> int:
        if isinstance(var, FuzzyVarData):
            raise HoldsFuzzyVar(var.name)
        return Translator.column(self, var)

    def _shared(self, owner: Any, node: Any) -> Any:
        if isinstance(owner, FuzzyVarData):
            raise HoldsFuzzyVar(owner.name)
        return super()._shared(owner, node)

    def goal(self, name: str, node: Any) -> Expr:
        """The expression of a goal or an objective."""
        try:
            return self(node)
        except HoldsFuzzyVar:
            points = self._parts.goals[name] = self._parts.values[name] = self._finite(node)
            return _expected(points)

    def soft_row(
        self, name: str, written: Any, lower: Any, body: Any, upper: Any
    ) -> tuple[Expr, Expr | None, Expr | None]:
        """As `row`, for a soft constraint whose relation was `written` so."""
        try:
            return self.row(lower, body, upper)
        except HoldsFuzzyVar:
            points = self._parts.values[name] = self._finite(body)
        if sides := _variable_sides(written):
            points = difference(*map(self._finite, sides))
        given = ((sense, self._bound(one, -sense)) for sense, one in ((1, lower), (-1, upper)))
        bounds = {sense: bound for sense, bound in given if bound is not None}
        self._parts.soft[name] = SoftPoints(points, bounds)
        low, high = (_expected(bounds[sense]) if sense in bounds else None for sense in (1, -1))
        return _expected(points), low, high

    def comparisons(self, name: str, constraint: ConstraintData) -> Iterator[Comparison]:
        """The sides of a constraint that holds a fuzzy variable."""
        lower, body, upper = sides_of(constraint)
        if is_written(constraint) or any(map(is_added_slack, getattr(body, "args", ()))):
            raise ModelError(
                "it holds a FuzzyVar, and a transformation has moved its terms, which changes a "
                "fuzzy sum; apply fuzzy.expand before that, or leave it out"
            )
        is_equality = lower is upper or isinstance(constraint.expr, EqualityExpression)
        if sides := _variable_sides(constraint.expr):
            # Pyomo has moved one across, which would change a fuzzy sum.
            body, upper = sides
        points = self._finite(body)
        for side, given in [(0, upper)] if is_equality else [(-1, lower), (1, upper)]:
            if (bound := self._bound(given, side)) is not None:
                is_lopsided = is_crisp(points) != is_crisp(bound)
                yield Comparison(name, difference(points, bound), side, is_lopsided)

    def declare(self, block: PointsBlock) -> None:
        """Record a `FuzzyVar`, whether or not a row holds it."""
        variable = block.variable
        self._parts.variables[variable.name] = tuple(
            one.name for one in block.component_objects(Var)
        )

    def finish(self) -> None:
        """Record each fuzzy variable of which any point has a column, and give the others one."""
        owners: dict[int, Any] = {}
        found: dict[tuple[str, Any], Any] = {}
        for var in self.variables:
            component = var.parent_component() if isinstance(var, VarData) else None
            if id(component) not in owners:
                block = None if component is None else component.parent_block()
                owners[id(component)] = None
                if isinstance(block, PointsBlock):
                    self.declare(block)
                    owners[id(component)] = block.variable.name, block.variable
            if owner := owners[id(component)]:
                found[owner[0], var.index()] = owner[1]
        for (stem, index), variable in found.items():
            points = tuple(map(self._leaf, variable[index].points))
            self._parts.members[stem + label_of(index)] = points
        if self._arithmetic is not None and self._arithmetic.has_straightened:
            self._model.notes.append(_STRAIGHTENED)
        self._arithmetic = None

    def _points(self, node: Any) -> Points:
        if self._arithmetic is None:
            self._arithmetic = PointArithmetic(self._leaf, self.numbers, self._span)
        return self._arithmetic(node)

    def _finite(self, node: Any) -> Points:
        points = self._points(node)
        if not all(point.outline.is_finite for point in points):
            raise ModelError(NOT_FINITE)
        return points

    def _bound(self, node: Any, side: int) -> Points | None:
        """None if it is missing, or infinite on its own side."""
        if node is None or (isinstance(node, FuzzyParamData) and node._held() is None):
            return None
        return None if self._points(node)[0].constant == side * math.inf else self._finite(node)

    def _leaf(self, node: Any) -> Expr:
        if isinstance(node, VarData) and not node.fixed:
            return self._unit(self.column(node))
        if isinstance(node, FuzzyParamData) and node._source is None:
            return self._unit(self.parameter(node, node.number))
        return self.unbounded(node)

    def _span(self, column: int) -> Interval:
        var = self.variables[column]
        if native_types.issuperset(map(type, declared_bounds(var))):
            low, high = var.bounds
        else:
            low, high = (
                b if b is None else support(b)[k] for k, b in enumerate((var.lower, var.upper))
            )
        return -math.inf if low is None else low, math.inf if high is None else high


def _variable_sides(relation: Any) -> tuple[Any, ...]:
    """Its two sides, if both may hold variables."""
    sides = relation if isinstance(relation, tuple) else getattr(relation, "args", ())
    return tuple(sides) if len(sides) == 2 and all(map(is_potentially_variable, sides)) else ()


def _expected(points: Points) -> Expr:
    return weighted(as_four(points), (0.25,) * 4)
