"""Absolute values and Euclidean norms, rewritten exactly as smooth rows.

An optimum often lies on a kink, where Newton's method does not converge. An |u| that the problem
presses down becomes a column t with t >= u and t >= -u. The norm of a vector u becomes a column
t >= 0 with u == t z, for a direction z of length 1, or at most 1 if it is pressed down. The
usual u.u <= t**2 has no gradient at the apex, and Ipopt fails there.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

from pyomo_fuzzy.algebra.convexity import is_written_as_squares
from pyomo_fuzzy.algebra.expression import Expr, Node, apply, combine
from pyomo_fuzzy.algebra.intervals import Box
from pyomo_fuzzy.algebra.structure import largest_coefficient, power_of
from pyomo_fuzzy.algebra.traversal import BottomUp
from pyomo_fuzzy.solvers.problem import NonlinearRow


class Cone(NamedTuple):
    """The columns of a norm. The row u[i] == t z[i] has the key ("cone", direction[i])."""

    length: int
    direction: list[int]


class Kinks:
    """Pressure is 1 on what should be small, -1 on what should be large, and 0 on an equation."""

    def __init__(
        self,
        box: Box,
        at_start: Callable[[Expr], float],
        add_column: Callable[[float, float], int],
        takes_norms: bool,
    ) -> None:
        """`add_column` takes a starting value and a lower bound."""
        #: The rows that tie the new columns. They may have kinks of their own.
        self.rows: list[NonlinearRow] = []
        self.cones: list[Cone] = []
        self._box, self._at_start, self._add_column = box, at_start, add_column
        self._takes_norms = takes_norms
        self._stand_ins: dict[tuple[Node, int], Expr | None] = {}
        self._has_kink = BottomUp[bool, bool](
            lambda node, args: any(args) or node.op == "abs" or self._is_norm(node),
            lambda _, nodes: any(nodes),
        )

    def without(self, expr: Expr, pressure: int) -> Expr:
        """The expression with a column in place of each kink that can be replaced."""
        if expr.outline.operations.isdisjoint(("abs", "sqrt", "pow")) or not self._has_kink(expr):
            return expr
        kept, parts = [], []
        for c, node in expr.terms:
            key = node, pressure if c > 0 else -pressure
            if key not in self._stand_ins:
                self._stand_ins[key] = self._stand_in(*key) if self._has_kink[node] else None
            stand_in = self._stand_ins[key]
            if stand_in is None:
                kept.append((c, node))
            else:
                parts.append((c, stand_in))
        return combine([(1.0, Expr(expr.linear, expr.constant, tuple(kept))), *parts])

    def _is_norm(self, node: Node) -> bool:
        inner = node.args[0]
        is_root = self._takes_norms and power_of(node) == 0.5 and not inner.is_affine
        return is_root and is_written_as_squares(inner) and self._box.range(inner)[0] <= 0

    def _stand_in(self, node: Node, pressure: int) -> Expr | None:
        op, (inner, *others) = node
        if op == "abs" and pressure > 0:
            top = self._column_like(inner, abs(self._at_start(inner)))
            self.rows += [NonlinearRow(None, u - top, -math.inf, 0.0) for u in (inner, -inner)]
            return top
        if self._has_kink[inner] and pressure and self._passes_on(node, pressure):
            bound = self._column_like(inner, self._at_start(inner))
            self.rows.append(NonlinearRow(None, (inner - bound) * pressure, -math.inf, 0.0))
            return bound**2 if op == "mul" else apply(op, bound, *others)
        return self._cone(inner, pressure) if pressure >= 0 and self._is_norm(node) else None

    def _cone(self, squares: Expr, pressure: int) -> Expr:
        parts = [node.args[0] * math.sqrt(c) for c, node in squares.terms]
        values = [self._at_start(part) for part in parts]
        unit = max(map(largest_coefficient, parts))
        # Well inside the cone, where that is allowed.
        start = (2 if pressure else 1) * math.hypot(*values) or unit
        cone = Cone(
            self._add_column(start / unit, 0.0),
            [self._add_column(value / start, -math.inf) for value in values],
        )
        length = Expr({cone.length: unit})
        for part, j in zip(parts, cone.direction, strict=True):
            self.rows.append(NonlinearRow(("cone", j), part - length * Expr.column(j), 0.0, 0.0))
        size = combine((1.0, Expr.column(j) ** 2) for j in cone.direction)
        self.rows.append(NonlinearRow(None, size, -math.inf if pressure else 1.0, 1.0))
        self.cones.append(cone)
        return length

    def _column_like(self, expr: Expr, start: float) -> Expr:
        unit = unit_of(expr)
        return Expr({self._add_column(start / unit, -math.inf): unit})

    def _passes_on(self, node: Node, pressure: int) -> bool:
        """Whether the node rises with its first argument, wherever a bound on that may lie."""
        power = power_of(node)
        if power is None:
            return node.op in ("group", "exp") or (node.op in ("log", "log10") and pressure < 0)
        if pressure < 0:
            return 0 < power < 1
        return power > 0 and self._box.range(node.args[0])[0] >= 0


def unit_of(expr: Expr) -> float:
    """The size of a new column's unit, so that it is as well scaled as those it stands for."""
    sizes = [*map(abs, expr.linear.values()), *(abs(c) for c, _ in expr.terms)]
    return max(sizes) * math.sqrt(len(sizes))
