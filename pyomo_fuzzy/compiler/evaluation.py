"""A Pyomo expression with given values in place of its variables and parameters.

Whatever is crisp is computed by Pyomo's own operations, so any expression will do. What depends
on fuzzy parameters comes out as an `Expr` in their columns.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from pyomo.common.numeric_types import native_types
from pyomo.core import expr as pyomo_expr
from pyomo.core.expr import NumericValue

from pyomo_fuzzy.algebra.expression import Expr, apply, combine
from pyomo_fuzzy.compiler.functions import translate_function
from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.pyomo_internals import apply_operation

_BINARY_OPERATIONS = (
    (pyomo_expr.ProductExpression, "mul"),
    (pyomo_expr.DivisionExpression, "div"),
    (pyomo_expr.PowExpression, "pow"),
)


class Evaluator(pyomo_expr.StreamBasedExpressionVisitor):
    """`known(component)` gives a leaf's or a named expression's value.

    It may give a Pyomo expression to evaluate in its place, as it must for a named expression
    that it does not know.
    """

    def __init__(self, known: Callable[[Any], Any]) -> None:
        super().__init__()
        self._known = known
        #: By identity, with the component itself so that the identity stays its own.
        self._values: dict[int, tuple[Any, Any]] = {}
        self._stand_ins: dict[int, Any] = {}

    def __call__(self, expr: NumericValue) -> Any:
        return self.walk_expression(expr)

    def initializeWalker(self, expr: NumericValue) -> tuple[bool, Any]:
        return self.beforeChild(None, expr, 0)

    def beforeChild(
        self, node: NumericValue, child: NumericValue, position: int
    ) -> tuple[bool, Any]:
        if type(child) in native_types or not hasattr(child, "is_expression_type"):
            return False, child
        if child.is_expression_type() and not child.is_named_expression_type():
            return True, None
        if id(child) not in self._values:
            value = self._known(child)
            if hasattr(value, "is_expression_type"):
                self._stand_ins[id(child)] = value
                return True, None
            self._values[id(child)] = child, value
        return False, self._values[id(child)][1]

    def enterNode(self, node: NumericValue) -> tuple[Any, list[Any]]:
        return ((self._stand_ins[id(node)],) if id(node) in self._stand_ins else node.args), []

    def exitNode(self, node: NumericValue, args: list[Any]) -> Any:
        if id(node) in self._stand_ins:
            self._values[id(node)] = node, args[0]
            return args[0]
        if isinstance(node, pyomo_expr.Expr_ifExpression) and not isinstance(args[0], Expr):
            # The branch not taken may be undefined.
            return args[0] if isinstance(args[0], Undefined) else args[1 if args[0] else 2]
        for arg in args:
            if isinstance(arg, Undefined):
                return arg
        if any(isinstance(arg, Expr) for arg in args):
            fuzzy = _fuzzy_operation(node, args)
            return fuzzy.constant if fuzzy.is_constant else fuzzy
        try:
            value = apply_operation(node, args)
        except (ArithmeticError, ValueError) as error:
            return Undefined(f"it is undefined at this solution ({error})")
        if isinstance(value, complex):
            return Undefined("it is undefined at this solution (a root of a negative number)")
        return value

    def finalizeResult(self, result: Any) -> Any:
        if isinstance(result, Undefined):
            raise ModelError(result.reason)
        return result


class Undefined:
    """Stands for a value that does not exist. It is an error only if it reaches the result."""

    def __init__(self, reason: str) -> None:
        self.reason = reason


def _fuzzy_operation(node: NumericValue, args: list[Any]) -> Expr:
    parts = [arg if isinstance(arg, str) else Expr.of(arg) for arg in args]
    terms = [part for part in parts if isinstance(part, Expr)]
    if isinstance(node, pyomo_expr.SumExpression):
        return combine((1.0, term) for term in terms)
    if isinstance(node, pyomo_expr.NegationExpression):
        return -terms[0]
    for kind, op in _BINARY_OPERATIONS:
        if isinstance(node, kind):
            return apply(op, *terms)
    if not node.is_numeric_type():
        raise ModelError(
            "it compares fuzzy data, which is neither true nor false; take fuzzy_value of the "
            "difference of its sides, or see confidence() for the model's own rows"
        )
    return translate_function(node, parts)
