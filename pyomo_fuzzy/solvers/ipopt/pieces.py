"""A problem kept to one smooth piece, in which every condition stays true or stays false.

Newton's method jumps to and fro across a conditional's kink, and never settles. Within a piece
the kink is a row, so it converges.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Set
from dataclasses import replace

import numpy as np

from pyomo_fuzzy.algebra.expression import Expr, Node, apply, evaluator, rebuilt
from pyomo_fuzzy.algebra.structure import size_at
from pyomo_fuzzy.algebra.traversal import BottomUp
from pyomo_fuzzy.solvers.ipopt.tolerances import AT_EDGE, INSIDE_EDGE
from pyomo_fuzzy.solvers.problem import NonlinearRow, Problem

_INEQUALITIES = ("le", "lt")


def has_conditions(problem: Problem) -> bool:
    """Whether the problem has more than one piece."""
    return any(not e.outline.operations.isdisjoint(_INEQUALITIES) for e in problem.expressions)


class Piece:
    """The piece in which `x` lies, or the one beyond those of its edges that are `crossed`."""

    def __init__(self, problem: Problem, x: np.ndarray, crossed: Set[Expr] = frozenset()) -> None:
        point = x.tolist()
        self._values, self._crossed = evaluator(point), crossed
        self._decided = BottomUp(self._node, rebuilt)
        objective = self._decided(problem.objective)
        rows = [row._replace(expr=self._decided(row.expr)) for row in problem.nonlinear_rows]
        signs = {self._decided(e): sign for e, sign in problem.denominator_signs.items()}
        self._edges = dict.fromkeys(self._conditions(problem.expressions))
        for condition in self._edges:
            inward = self._decided(condition) * self._sign(condition)
            if not inward.is_constant:
                margin = INSIDE_EDGE * size_at(condition, point)
                rows.append(NonlinearRow(("edge", condition), inward, margin, math.inf))
        #: It has the problem's rows first, and then one for each condition.
        self.problem = replace(
            problem, objective=objective, nonlinear_rows=rows, denominator_signs=signs
        )

    def edges_at(self, x: np.ndarray) -> list[Expr]:
        """The conditions that are about to change sign at `x`."""
        point = x.tolist()
        values = evaluator(point)
        return [e for e in self._edges if abs(values(e)) <= AT_EDGE * size_at(e, point)]

    def _sign(self, edge: Expr) -> int:
        return 1 if (self._values(edge) > 0) != (edge in self._crossed) else -1

    def _node(self, node: Node, args: list[Expr]) -> Expr:
        if node.op in _INEQUALITIES and not args[0].is_constant:
            return Expr.of(self._sign(node.args[0]) < 0)
        return apply(node.op, *args)

    def _conditions(self, pending: list[Expr]) -> Iterator[Expr]:
        """What is compared with zero, outside the branches that are not taken."""
        seen = set()
        while pending:
            for _, node in pending.pop().terms:
                if id(node) in seen:
                    continue
                seen.add(id(node))
                op, args = node
                if op in _INEQUALITIES:
                    yield args[0]
                elif op == "if" and (holds := self._decided[args[0]]).is_constant:
                    args = args[0], args[1 if holds.constant else 2]
                pending += args
