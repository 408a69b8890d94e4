"""Pyomo's functions and conditionals, as operations of `Expr`."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce

from pyomo.core import expr as pyomo_expr
from pyomo.core.expr.base import ExpressionBase
from pyomo.core.expr.numeric_expr import MaxExpression, MinExpression

from pyomo_fuzzy.algebra.expression import Expr, apply, combine
from pyomo_fuzzy.algebra.external import External
from pyomo_fuzzy.algebra.operations import UNARY
from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.pyomo_internals import external_function


def translate_function(node: ExpressionBase, args: Sequence[Expr | str]) -> Expr:
    """Any node but a sum, product, ratio or power, whose translated `args` are not all constant.

    An argument that is text, as an `ExternalFunction` may have, comes as a `str`. A condition
    becomes an expression that is 1 where it holds, and 0 elsewhere.
    """
    if isinstance(node, pyomo_expr.ExternalFunctionExpression):
        return _external(node, args)
    numeric = [arg for arg in args if isinstance(arg, Expr)]
    if len(numeric) < len(args):
        raise ModelError("it uses text in place of a number")
    if (condition := _condition(node, numeric)) is not None:
        return condition
    # Not every class of node has a `getname`.
    is_unary = isinstance(node, pyomo_expr.UnaryFunctionExpression)
    name = node.getname() if is_unary else type(node).__name__
    if is_unary and (name == "abs" or name in UNARY):
        return apply(name, *numeric)
    if isinstance(node, pyomo_expr.Expr_ifExpression):
        return apply("if", *numeric)
    if isinstance(node, MaxExpression | MinExpression):
        factor = 0.5 if isinstance(node, MaxExpression) else -0.5
        return reduce(lambda a, b: combine([(0.5, a), (0.5, b), (factor, abs(a - b))]), numeric)
    if hasattr(node, "pw_linear_function"):
        raise ModelError(
            f"it uses the PiecewiseLinearFunction {node.pw_linear_function.name}; first apply a "
            "transformation such as contrib.piecewise.multiple_choice"
        )
    raise ModelError(
        f"it applies {name} to a variable or a fuzzy parameter, which no "
        "backend can take; model it with binaries, Piecewise or a Disjunction"
    )


def _condition(node: ExpressionBase, args: list[Expr]) -> Expr | None:
    def below(low: Expr, high: Expr, strict: bool) -> Expr:
        return apply("lt" if strict else "le", low - high)

    if isinstance(node, pyomo_expr.InequalityExpression):
        return below(args[0], args[1], node.strict)
    if isinstance(node, pyomo_expr.RangedExpression):
        return below(args[0], args[1], node.strict[0]) * below(args[1], args[2], node.strict[1])
    if isinstance(node, pyomo_expr.EqualityExpression):
        return apply("eq", args[0] - args[1])
    if isinstance(node, pyomo_expr.NotEqualExpression):
        return 1.0 - apply("eq", args[0] - args[1])
    if isinstance(node, pyomo_expr.NotExpression):
        return 1.0 - args[0]
    if isinstance(node, pyomo_expr.AndExpression):
        return reduce(lambda a, b: a * b, args)
    if isinstance(node, pyomo_expr.OrExpression):
        return 1.0 - reduce(lambda a, b: a * b, [1.0 - arg for arg in args])
    return None


def _external(node: pyomo_expr.ExternalFunctionExpression, args: Sequence[Expr | str]) -> Expr:
    # Pyomo has no public way from a call to its function.
    function = external_function(node)
    # A call to a Python callback ends with an argument of Pyomo's own, which differs by process.
    own = args[: len(args) - function().nargs()]
    texts = tuple((position, arg) for position, arg in enumerate(own) if isinstance(arg, str))
    numeric = [arg for arg in own if isinstance(arg, Expr)]
    return apply(External(function, texts, tuple(arg.is_constant for arg in numeric)), *numeric)
