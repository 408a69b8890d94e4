"""Kinks and steep roots, rounded off by less and less.

Newton's method cannot converge to the foot of a root, or to a kink that kinks.py has no rows
for, and an optimum often lies just there.
For a width w, sqrt(q) becomes sqrt(q + w**2) - w, and u**p becomes (u + w)**p - w**p. Both are
exact at zero. Each solve starts where the last one ended.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from pyomo_fuzzy.algebra.convexity import is_norm
from pyomo_fuzzy.algebra.derivatives import Sensitivity
from pyomo_fuzzy.algebra.expression import Expr, Node, apply, evaluator, rebuilt
from pyomo_fuzzy.algebra.structure import power_of, unconditional_nodes
from pyomo_fuzzy.algebra.traversal import BottomUp
from pyomo_fuzzy.solvers.ipopt.tolerances import (
    ACTIVE,
    CLEAR_OF_KINK,
    FIRST_WIDTH,
    LAST_WIDTH,
    NARROWING,
    NEARBY,
)
from pyomo_fuzzy.solvers.problem import NonlinearRow, Problem


def sharp_nodes(problem: Problem) -> list[Node]:
    """The absolute values, roots and norms whose arguments can reach zero."""
    box = problem.box()
    seen: dict[int, object] = {}
    found: dict[Node, None] = {}
    for expr in problem.expressions:
        if expr.outline.operations.isdisjoint(("abs", "sqrt", "pow")):
            continue
        for node in unconditional_nodes(expr, seen):
            is_root = 0 < (power_of(node) or 0) < 1
            if is_root or node.op == "abs":
                low, high = box.range(node.args[0])
                if low <= 0 <= high:
                    found[node] = None
    return list(found)


class Smoothing:
    """The width of each sharp node, from one solve to the next."""

    def __init__(self, problem: Problem, start: np.ndarray) -> None:
        self._problem = problem
        nodes = sharp_nodes(problem)
        self._kinks = [node for node in nodes if node.op == "abs" or is_norm(node)]
        kinks = set(self._kinks)
        self._roots = [node for node in nodes if node not in kinks]
        #: The kinks' width, as a share of their size.
        self.share = FIRST_WIDTH
        self._widths = {node: FIRST_WIDTH * size for node, size in self._sizes(start).items()}

    def problem(self) -> Problem:
        """The problem with the present widths."""
        smooth = BottomUp(self._node, rebuilt)
        rows = [row._replace(expr=smooth(row.expr)) for row in self._problem.nonlinear_rows]
        # A shifted root no longer keeps its argument from being negative.
        shifted = [node for node in self._roots if node in self._widths]
        rows += [NonlinearRow(node, smooth(node.args[0]), 0.0, math.inf) for node in shifted]
        return replace(
            self._problem, objective=smooth(self._problem.objective), nonlinear_rows=rows
        )

    def narrow(self, x: np.ndarray, lagrangian: Expr) -> bool:
        """Narrow the widths, given the optimum at the present ones; False if they are final."""
        values, sizes = evaluator(x.tolist()), self._sizes(x)
        widths = {}
        heights = {node: values(_alone(node)) for node in self._kinks}
        if any(heights[node] < CLEAR_OF_KINK * self._widths.get(node, 0) for node in heights):
            if self.share < 2 * LAST_WIDTH:
                widths = {node: self._widths[node] for node in heights if node in self._widths}
            else:
                self.share *= NARROWING
                # To the last, a node that is clear of its kink may yet move onto it.
                clear = CLEAR_OF_KINK / NARROWING if self.share < 2 * LAST_WIDTH else math.inf
                widths = {node: self.share * sizes[node] for node in heights}
                widths = {node: w for node, w in widths.items() if heights[node] < clear * w}
        if self._roots:
            # At a root's foot, a steeper root would only hold the point there more firmly.
            pressures = dict(Sensitivity(lagrangian, x.tolist()).by_node)
            for node in self._roots:
                is_at_foot = values(node.args[0]) <= ACTIVE * sizes[node]
                if is_at_foot and node in self._widths and pressures.get(node, 0.0) >= 0:
                    widths[node] = self._widths[node]
        is_new = widths != self._widths
        self._widths = widths
        return is_new

    def _sizes(self, x: np.ndarray) -> dict[Node, float]:
        """How large each kink, and each root's argument, is within a unit step of `x`."""
        room = np.minimum(self._problem.upper - self._problem.lower, 1.0)
        step = np.maximum(room, NEARBY * abs(x)) * (1 - np.arange(len(x)) % 7 / 14)
        around = [evaluator((x + sign * step).tolist()) for sign in (1, -1)]
        parts = {node: _alone(node) for node in self._kinks}
        parts |= {node: node.args[0] for node in self._roots}
        return {
            node: max(filter(math.isfinite, (abs(at(part)) for at in around)), default=0.0) or 1.0
            for node, part in parts.items()
        }

    def _node(self, node: Node, args: list[Expr]) -> Expr:
        width, inner = self._widths.get(node), args[0]
        if width is None:
            return apply(node.op, *args)
        if node.op == "abs" or is_norm(node):
            return apply("sqrt", (inner**2 if node.op == "abs" else inner) + width**2) - width
        power = power_of(node)
        assert power is not None
        return (inner + width) ** power - width**power


def _alone(node: Node) -> Expr:
    return Expr(terms=((1.0, node),))
