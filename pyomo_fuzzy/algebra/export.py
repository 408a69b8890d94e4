"""An `Expr` as a Pyomo expression.

to_pyomo(2 * Expr.column(0) + 1, [model.x])  # 2*x + 1
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from typing import Any

from pyomo.core import Expression
from pyomo.core import expr as pyomo_expr

from pyomo_fuzzy.algebra.expression import Expr, Node
from pyomo_fuzzy.algebra.operations import COMPARISONS, UNARY
from pyomo_fuzzy.algebra.traversal import BottomUp
from pyomo_fuzzy.pyomo_internals import let_scip_take_abs

#: A part with more nodes than this, counted along every path, is given a name.
_LARGEST_UNNAMED = 24

_BUILDERS: dict[str, Callable[..., Any]] = {
    "mul": operator.mul,
    "div": operator.truediv,
    "pow": operator.pow,
    "abs": abs,
    "group": lambda inner: inner,
    **{name: getattr(pyomo_expr, name) for name in UNARY},
}


def pyomo_bound(bound: float) -> float | None:
    """Pyomo writes a missing bound as None."""
    return float(bound) if math.isfinite(bound) else None


def to_pyomo(expr: Expr, variables: Any) -> Any:
    """`expr` with `variables[j]` for column j; a plain float if it is constant."""
    return Exporter(variables)(expr) if expr.terms else _sum(expr, variables, [])


class Exporter:
    """`to_pyomo` for many expressions. What they share, the results share too.

    Pyomo's writers visit a shared part once only if it is a named `Expression`, so large parts
    become those. `named` lists them, inner ones first, for a caller who has a block to put them
    on; they work without one.
    """

    def __init__(self, variables: Any) -> None:
        let_scip_take_abs()
        self.named: list[Expression] = []
        self._variables = variables
        self._convert = BottomUp[tuple[Any, int], tuple[Any, int]](self._node, self._expr)
        self._names: dict[int, Expression] = {}

    def __call__(self, expr: Expr) -> Any:
        return self._convert(expr)[0]

    def _expr(self, expr: Expr, nodes: list[tuple[Any, int]]) -> tuple[Any, int]:
        return _sum(expr, self._variables, [n for n, _ in nodes]), sum(size for _, size in nodes)

    def _node(self, node: Node, parts: list[tuple[Any, int]]) -> tuple[Any, int]:
        op = node.op
        is_large = [
            size > _LARGEST_UNNAMED and arg.outline.depth > 1
            for arg, (_, size) in zip(node.args, parts, strict=True)
        ]
        pairs = list(zip(parts, is_large, strict=True))
        args = [self._name(part) if large else part for (part, _), large in pairs]
        size = 1 + sum(1 if large else size for (_, size), large in pairs)
        if not isinstance(op, str):
            return op.function(*op.arguments(args)), size
        if op in COMPARISONS:
            return pyomo_expr.Expr_if(COMPARISONS[op](args[0], 0), 1, 0), size
        if op == "if":
            return pyomo_expr.Expr_if(_condition(args[0]), *args[1:]), size
        return _BUILDERS[op](*args), size

    def _name(self, part: Any) -> Expression:
        if id(part) not in self._names:
            named = self._names[id(part)] = Expression(expr=part)
            named.construct()
            self.named.append(named)
        return self._names[id(part)]


def _condition(indicator: Any) -> Any:
    """The relation that holds where an expression is not zero."""
    if isinstance(indicator, pyomo_expr.Expr_ifExpression):
        relation, then, otherwise = indicator.args
        if type(then) is type(otherwise) is int and (then, otherwise) == (1, 0):
            return relation
    return abs(indicator) > 0


def _sum(expr: Expr, variables: Any, nodes: list[Any]) -> Any:
    if expr.is_constant:
        return float(expr.constant)
    # Pyomo appends to a mutable sum in place, so this takes linear time.
    with pyomo_expr.linear_expression() as total:
        for j, c in expr.linear.items():
            total += float(c) * variables[j]
        for (c, _), node in zip(expr.terms, nodes, strict=True):
            total += float(c) * node
        if expr.constant:
            total += float(expr.constant)
    return total.arg(0) if total.nargs() == 1 else total
