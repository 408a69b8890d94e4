"""The arguments of one soft constraint, and how they are checked."""

from __future__ import annotations

import math
from typing import Any

from pyomo.common.numeric_types import native_numeric_types
from pyomo.core.base.var import VarData
from pyomo.core.expr import EqualityExpression, InequalityExpression, NumericValue, RangedExpression
from pyomo.core.expr.numvalue import is_potentially_variable

from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.model.arguments import finite, is_sequence, non_negative, numeric_expression
from pyomo_fuzzy.model.base import blamed_on
from pyomo_fuzzy.model.units import in_units_of
from pyomo_fuzzy.numbers.checks import check_level
from pyomo_fuzzy.numbers.parsing import as_fuzzy

#: What `soften` put it in place of, or None; then its expr, tolerance, weight, priority and
#: at_least. A plain tuple, since a family makes these by the hundred thousand.
SoftRow = tuple[Any, Any, Any, Any, Any, Any]

_WEAK = (False, (False, False))


def checked_row(expr: Any, tolerance: Any) -> tuple[Any, Any, Any, Any, Any]:
    """The lower bound, the body and the upper bound, then the tolerances below and above.

    A tolerance is a number, crisp or fuzzy, or an expression.
    """
    lower, body, upper = sides(expr)
    if type(tolerance) is float and 0 <= tolerance < math.inf:
        below = above = tolerance
    elif tolerance is None:
        raise ModelError("give tolerance=, the amount by which it may be broken")
    elif is_sequence(tolerance) and len(tolerance) == 2:
        if lower is None or upper is None:
            raise ModelError("a pair of tolerances needs an equality or a ranged constraint")
        if isinstance(expr, EqualityExpression) and all(map(is_potentially_variable, expr.args)):
            raise ModelError(
                "Python may swap the sides of a == b, so a pair of tolerances is ambiguous; "
                "write a - b == 0"
            )
        below, above = (_tolerance(side, body) for side in tolerance)
    else:
        below = above = _tolerance(tolerance, body)
    if not (isinstance(body, NumericValue) and body.is_expression_type()):
        body = numeric_expression(body)
    return lower, body, upper, below, above


def checked_importance(weight: Any, priority: Any, at_least: Any) -> tuple[float, float, float]:
    """The present values of these three."""
    return (
        non_negative(weight, "weight"),
        finite(priority, "priority"),
        check_level(finite(at_least, "at_least"), "at_least"),
    )


def is_binary(var: Any) -> bool:
    """Whether it is a variable that can be only 0 or 1."""
    if not isinstance(var, VarData) or var.is_continuous():
        return False
    bounds = var.lower, var.upper
    return var.is_binary() or ({*map(type, bounds)} <= native_numeric_types and bounds == (0, 1))


def sides(expr: Any) -> tuple[Any, Any, Any]:
    """The lower bound, the body and the upper bound, with any variables in the body."""
    if isinstance(expr, InequalityExpression) and not expr.strict:
        left, right = expr.args
        if not is_potentially_variable(right):
            return None, left, right
        return (None, left - right, 0) if is_potentially_variable(left) else (left, right, None)
    if isinstance(expr, InequalityExpression | RangedExpression) and expr.strict not in _WEAK:
        raise ModelError("a strict inequality cannot be modelled; use <= or >=")
    if isinstance(expr, RangedExpression | tuple | list):
        parts = tuple(getattr(expr, "args", expr))
        if len(parts) == 3 and (parts[0] is None) != (parts[2] is None):
            return sides(InequalityExpression(parts[1:] if parts[0] is None else parts[:2], False))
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
        if given.is_variable_type() and not (given.fixed or is_binary(given)):
            raise ModelError("tolerance depends on a variable; it must be a number or a Param")
        return in_units_of(body, given, "tolerance")
    with blamed_on("tolerance"):
        number = as_fuzzy(given)
    non_negative(number.cut(0)[0], "tolerance")
    return number
