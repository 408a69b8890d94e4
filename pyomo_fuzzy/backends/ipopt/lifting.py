"""A problem rewritten so that each nonlinear node has few columns and stays in its domain.

A long argument becomes a new column, tied to it by a row: a ratio of two long
sums then has a Hessian of three entries. So does an argument with a restricted
domain, because Ipopt never leaves a column's bounds, while it does violate rows.
"""

from __future__ import annotations

import math

import numpy as np

from pyomo_fuzzy.algebra.expression import Expr, Node, combine
from pyomo_fuzzy.backends.problem import Problem

#: An argument with more columns than this is lifted.
_LONG = 4

_ANY = (-math.inf, math.inf)
_POSITIVE = (0.0, math.inf)
_DOMAINS = {
    **dict.fromkeys(("log", "log10", "sqrt"), _POSITIVE),
    **dict.fromkeys(("asin", "acos", "atanh"), (-1.0, 1.0)),
    "acosh": (1.0, math.inf),
}


class Lifted:
    """The problem's columns followed by the new ones, and all rows but its linear ones."""

    def __init__(self, problem: Problem, start: np.ndarray, margin: float) -> None:
        """`margin` keeps lifted arguments that far inside their domains."""
        self.lower: list[float] = problem.lower.tolist()
        self.upper: list[float] = problem.upper.tolist()
        self.start: list[float] = start.tolist()
        self.rows: list[tuple[Expr, float, float]] = []
        self._signs = problem.denominator_signs
        self._margin = margin
        self._lifted: dict[Expr, tuple[int, float]] = {}
        self._nodes: dict[Node, Node] = {}
        self.objective = self._rewrite(self._without_kinks(problem.objective, 1))
        for _, expr, lower, upper in problem.nonlinear_rows:
            if math.isfinite(lower) or math.isfinite(upper):
                self._add_row(expr, lower, upper)

    def _add_row(self, expr: Expr, lower: float, upper: float) -> None:
        pressure = math.isfinite(upper) - math.isfinite(lower)
        rewritten = self._rewrite(self._without_kinks(expr, pressure))
        self.rows.append((rewritten, lower, upper))

    def _add_column(self, start: float) -> int:
        self.lower.append(-math.inf)
        self.upper.append(math.inf)
        self.start.append(start if math.isfinite(start) else 1.0)
        return len(self.start) - 1

    def _without_kinks(self, expr: Expr, pressure: int) -> Expr:
        """Replace each `abs` that is pressed down by a column above both its branches."""
        kinks = [(c, node) for c, node in expr.terms if node.op == "abs" and c * pressure > 0]
        parts = [(1.0, expr)]
        for c, node in kinks:
            inner = node.args[0]
            unit = self._unit(inner)
            top = Expr({self._add_column(abs(inner.evaluate(self.start)) / unit): unit})
            self._add_row(inner - top, -math.inf, 0.0)
            self._add_row(-inner - top, -math.inf, 0.0)
            parts += [(-c, Expr(terms=((1.0, node),))), (c, top)]
        return combine(parts) if kinks else expr

    def _rewrite(self, expr: Expr) -> Expr:
        if expr.is_affine:
            return expr
        for _, node in expr.terms:
            if node not in self._nodes:
                domains = zip(node.args, self._domains(node), strict=True)
                self._nodes[node] = Node(node.op, tuple(self._argument(*d) for d in domains))
        return Expr(expr.linear, expr.constant, tuple((c, self._nodes[n]) for c, n in expr.terms))

    def _domains(self, node: Node) -> list[tuple[float, float]]:
        op, args = node
        if op == "div":
            return [_ANY, self._side(args[1])]
        if op == "pow":
            if not args[1].is_constant or args[1].constant % 1:
                return [_POSITIVE, _ANY]
            return [self._side(args[0]) if args[1].constant < 0 else _ANY, _ANY]
        return [_DOMAINS.get(op, _ANY)] * len(args)

    def _side(self, denominator: Expr) -> tuple[float, float]:
        sign = self._signs.get(denominator, 0)
        return _POSITIVE if sign > 0 else (-math.inf, 0.0) if sign < 0 else _ANY

    def _argument(self, arg: Expr, domain: tuple[float, float]) -> Expr:
        if arg.is_constant:
            return arg
        if arg.is_affine and len(arg.linear) == 1:
            ((column, c),) = arg.linear.items()
            self._confine(column, [(end - arg.constant) / c for end in domain], 0.0)
            return arg
        if arg not in self._lifted:
            rewritten = self._rewrite(arg)
            if domain == _ANY and len(rewritten.columns()) <= _LONG:
                return rewritten
            unit = self._unit(rewritten)
            column = self._add_column(rewritten.evaluate(self.start) / unit)
            self.rows.append((rewritten - Expr({column: unit}), 0.0, 0.0))
            self._lifted[arg] = column, unit
        column, unit = self._lifted[arg]
        self._confine(column, [end / unit for end in domain], self._margin)
        return Expr({column: unit})

    def _unit(self, expr: Expr) -> float:
        """The size of a new column's unit, so that it is as well scaled as those it stands for."""
        sizes = [*map(abs, expr.linear.values()), *(abs(c) for c, _ in expr.terms)]
        return max(sizes) * math.sqrt(len(sizes))

    def _confine(self, column: int, ends: list[float], margin: float) -> None:
        low = self.lower[column] = max(self.lower[column], min(ends) + margin)
        high = self.upper[column] = min(self.upper[column], max(ends) - margin)
        if not low < self.start[column] < high:
            step = min(1.0, (high - low) / 2)
            self.start[column] = low + step if self.start[column] <= low else high - step
