"""A constraint that may be broken a little.

m.hours = FuzzyConstraint(expr=2 * m.x + m.y <= 40, tolerance=5)
"""

from __future__ import annotations

import math
from numbers import Real
from typing import Any, ClassVar, NamedTuple

from pyomo.core import Constraint
from pyomo.core.expr import (
    EqualityExpression,
    InequalityExpression,
    NumericValue,
    RangedExpression,
    SumExpression,
)
from pyomo.core.expr.base import ExpressionBase
from pyomo.core.expr.numvalue import is_potentially_variable

from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.model.arguments import finite, is_sequence, non_negative, numeric_expression
from pyomo_fuzzy.model.base import (
    FuzzyBlock,
    IndexedFuzzyBlock,
    ScalarFuzzyBlock,
    Skipped,
    blamed_on,
)
from pyomo_fuzzy.model.declaration import Declaration
from pyomo_fuzzy.model.units import in_units_of
from pyomo_fuzzy.numbers.checks import check_level
from pyomo_fuzzy.numbers.parsing import as_fuzzy


class ResolvedConstraint(NamedTuple):
    lower: Any
    body: NumericValue
    upper: Any
    #: Below the lower side and above the upper: each a number, crisp or fuzzy, or an expression.
    tolerances: tuple[Any, Any]
    weight: float
    priority: float
    at_least: float


class FuzzyConstraintData(Declaration):
    """One soft constraint. Its arguments are attributes, and may be reassigned between solves."""

    _defaults: ClassVar[dict[str, Any]] = {
        "tolerance": None,
        "weight": 1,
        "priority": 1,
        "at_least": 0,
    }

    def _check(self) -> None:
        if self.expr is Constraint.Feasible and not self._guard:
            raise Skipped
        super()._check()

    def _unit_checks(self) -> list[Any]:
        lower, body, upper = _sides(self.expr)
        # As in a Constraint, a bound of 0 fits any units.
        return [
            SumExpression([body, bound])
            for bound in ((upper,) if lower is upper else (lower, upper))
            if isinstance(bound, NumericValue)
            or (isinstance(bound, Real) and 0 < abs(float(bound)) < math.inf)
        ]

    def _resolve(self) -> ResolvedConstraint:
        given = self._current()
        expr, tolerance = given["expr"], given["tolerance"]
        lower, body, upper = _sides(expr)
        if tolerance is None:
            raise ModelError("give tolerance=, the amount by which it may be broken")
        if is_sequence(tolerance) and len(tolerance) == 2:
            if lower is None or upper is None:
                raise ModelError("a pair of tolerances needs an equality or a ranged constraint")
            if isinstance(expr, EqualityExpression) and all(
                map(is_potentially_variable, expr.args)
            ):
                raise ModelError(
                    "Python may swap the sides of a == b, so a pair of tolerances is ambiguous; "
                    "write a - b == 0"
                )
            below, above = (_tolerance(side, body) for side in tolerance)
        else:
            below = above = _tolerance(tolerance, body)
        return ResolvedConstraint(
            lower,
            numeric_expression(body),
            upper,
            (below, above),
            non_negative(given["weight"], "weight"),
            finite(given["priority"], "priority"),
            check_level(finite(given["at_least"], "at_least"), "at_least"),
        )


class FuzzyConstraint(FuzzyBlock):
    """A goal whose target is the right-hand side, and whose limit lies one tolerance beyond.

    Parameters
    ----------
    expr, rule:
        An inequality, an equality or `(lower, body, upper)`, or a rule that returns one.
    tolerance:
        A number or a fuzzy value; 0 makes the constraint hard. A two-sided
        constraint also takes the pair `(below, above)`.
    weight, priority, at_least:
        As for `FuzzyGoal`.
    """

    _ComponentDataClass = FuzzyConstraintData
    _keywords = ("expr", "rule", *FuzzyConstraintData._defaults)


class IndexedFuzzyConstraint(IndexedFuzzyBlock, FuzzyConstraint):
    pass


class ScalarFuzzyConstraint(ScalarFuzzyBlock, FuzzyConstraintData, FuzzyConstraint):
    pass


def _sides(expr: ExpressionBase) -> tuple[Any, Any, Any]:
    """The lower bound, the body and the upper bound, with any variables in the body."""
    if isinstance(expr, RangedExpression | tuple | list):
        parts = tuple(getattr(expr, "args", expr))
        if len(parts) == 3 and (parts[0] is None) != (parts[2] is None):
            strict = any(getattr(expr, "strict", ()))
            expr = InequalityExpression(parts[1:] if parts[0] is None else parts[:2], strict)
    if isinstance(expr, InequalityExpression | RangedExpression):
        if expr.strict is True or (isinstance(expr.strict, tuple) and any(expr.strict)):
            raise ModelError("a strict inequality cannot be modelled; use <= or >=")
        if isinstance(expr, InequalityExpression):
            left, right = expr.args
            if not is_potentially_variable(right):
                return None, left, right
            return (None, left - right, 0) if is_potentially_variable(left) else (left, right, None)
    if isinstance(expr, EqualityExpression | RangedExpression):
        expr = tuple(expr.args)
    if isinstance(expr, tuple) and len(expr) == 2:
        left, right = expr if not is_potentially_variable(expr[1]) else expr[::-1]
        return (0, right - left, 0) if is_potentially_variable(right) else (right, left, right)
    if isinstance(expr, tuple) and len(expr) == 3 and (expr[0] is not None or expr[2] is not None):
        return expr
    hint = "; where a row has no terms, return Constraint.Skip" * isinstance(expr, bool)
    raise ModelError(f"expr must be an inequality or an equality, not {expr}{hint}")


def _tolerance(given: Any, body: NumericValue) -> Any:
    if isinstance(given, float | int) and not isinstance(given, bool):
        return non_negative(given, "tolerance")
    if isinstance(given, NumericValue):
        if given.is_variable_type() and not given.fixed:
            raise ModelError("tolerance depends on a variable; it must be a number or a Param")
        return in_units_of(body, given, "tolerance")
    with blamed_on("tolerance"):
        number = as_fuzzy(given)
    non_negative(number.cut(0)[0], "tolerance")
    return number
