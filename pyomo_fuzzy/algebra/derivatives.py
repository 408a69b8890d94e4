"""First derivatives of an `Expr`, as expressions or as numbers.

    x, y = Expr.column(0), Expr.column(1)
    differentiate(x * y)  # {0: y, 1: x}
    gradient(x * y, [2.0, 3.0])  # {0: 3.0, 1: 2.0}

A derivative that does not exist, such as that of `abs` at zero, is NaN.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

from pyomo_fuzzy.algebra.expression import Expr, Node, apply, combine

_SLOPES: dict[str, Callable[[Expr], Expr]] = {
    "abs": lambda u: u / abs(u),
    "exp": lambda u: apply("exp", u),
    "log": lambda u: 1.0 / u,
    "log10": lambda u: (1 / math.log(10)) / u,
    "sqrt": lambda u: 0.5 / apply("sqrt", u),
    "sin": lambda u: apply("cos", u),
    "cos": lambda u: -apply("sin", u),
    "tan": lambda u: apply("cos", u) ** -2,
    "asin": lambda u: (1 - u**2) ** -0.5,
    "acos": lambda u: -((1 - u**2) ** -0.5),
    "atan": lambda u: 1.0 / (1 + u**2),
    "sinh": lambda u: apply("cosh", u),
    "cosh": lambda u: apply("sinh", u),
    "tanh": lambda u: 1 - apply("tanh", u) ** 2,
    "asinh": lambda u: (u**2 + 1) ** -0.5,
    "acosh": lambda u: (u**2 - 1) ** -0.5,
    "atanh": lambda u: 1.0 / (1 - u**2),
}


def _partial(op: str, args: Sequence[Expr], position: int) -> Expr:
    """The derivative of `op(*args)` by the argument at `position`."""
    if op == "mul":
        return args[1 - position]
    if op == "div":
        top, bottom = args
        return 1.0 / bottom if position == 0 else -(top / bottom**2)
    if op == "pow":
        base, power = args
        return power * base ** (power - 1) if position == 0 else base**power * apply("log", base)
    return _SLOPES[op](args[0])


def differentiate(expr: Expr) -> dict[int, Expr]:
    """The partial derivative by each column, leaving out those that are plainly zero."""
    parts = {j: [(c, Expr.of(1.0))] for j, c in expr.linear.items()}
    for c, (op, args) in expr.terms:
        for position, arg in enumerate(args):
            if arg.is_constant:
                continue
            outer = _partial(op, args, position)
            for j, inner in differentiate(arg).items():
                part = (c * inner.constant, outer) if inner.is_constant else (c, outer * inner)
                parts.setdefault(j, []).append(part)
    sums = ((j, combine(summands)) for j, summands in parts.items())
    return {j: total for j, total in sums if total.constant or not total.is_constant}


def gradient(expr: Expr, x: Any) -> dict[int, float]:
    """The partial derivative at `x` by each column of `expr`, in one pass each way."""
    arguments: dict[Node, list[Expr]] = {}
    values: dict[Node, float] = {}

    def forward(part: Expr) -> float:
        total = part.constant + sum([c * x[j] for j, c in part.linear.items()])
        for c, node in part.terms:
            if node not in values:
                arguments[node] = [Expr.of(forward(arg)) for arg in node.args]
                values[node] = apply(node.op, *arguments[node]).constant
            total += c * values[node]
        return float(total)

    forward(expr)
    result: dict[int, float] = {}
    adjoints = dict.fromkeys(values, 0.0)

    def spread(part: Expr, weight: float) -> None:
        for j, c in part.linear.items():
            result[j] = result.get(j, 0.0) + weight * c
        for c, node in part.terms:
            adjoints[node] += weight * c

    spread(expr, 1.0)
    # Nodes were stored inner ones first, so each adjoint is complete when its turn comes.
    for node in reversed(values):
        for position, arg in enumerate(node.args):
            if not arg.is_constant:
                slope = _partial(node.op, arguments[node], position).constant
                spread(arg, math.nan if math.isnan(values[node]) else adjoints[node] * slope)
    return result
