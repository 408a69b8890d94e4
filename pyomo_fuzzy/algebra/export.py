"""An `Expr` as a Pyomo expression.

to_pyomo(2 * Expr.column(0) + 1, [model.x])  # 2*x + 1
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from typing import Any

from pyomo.core import expr as pyomo_expr

from pyomo_fuzzy.algebra.expression import UNARY, Expr

_BUILDERS: dict[str, Callable[..., Any]] = {
    "mul": operator.mul,
    "div": operator.truediv,
    "pow": operator.pow,
    "abs": abs,
    **{name: getattr(pyomo_expr, name) for name in UNARY},
}


def pyomo_bound(bound: float) -> float | None:
    """Pyomo writes a missing bound as None."""
    return float(bound) if math.isfinite(bound) else None


def to_pyomo(expr: Expr, variables: Any) -> Any:
    """`expr` with `variables[j]` for column j; a plain float if it is constant."""
    if expr.is_constant:
        return float(expr.constant)
    # Pyomo appends to a mutable sum in place, so this takes linear time.
    with pyomo_expr.linear_expression() as total:
        for j, c in expr.linear.items():
            total += float(c) * variables[j]
        for c, (op, args) in expr.terms:
            total += float(c) * _BUILDERS[op](*(to_pyomo(arg, variables) for arg in args))
        if expr.constant:
            total += float(expr.constant)
    return total.arg(0) if total.nargs() == 1 else total
