"""A problem rewritten so that each nonlinear node is small and stays in its domain.

A long or deep argument becomes a new column, tied to it by a row: a ratio of two long sums
then has a Hessian of three entries, and a chain has a row for every few links. So does an
argument with a restricted domain, because Ipopt never leaves a column's bounds, while it does
violate rows.
"""

from __future__ import annotations

import enum
import math
from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from pyomo_fuzzy.algebra.convexity import is_norm
from pyomo_fuzzy.algebra.expression import Expr, Node, evaluator
from pyomo_fuzzy.algebra.intervals import Box, Interval
from pyomo_fuzzy.algebra.operations import Operation
from pyomo_fuzzy.algebra.structure import denominator_of, unconditional_nodes
from pyomo_fuzzy.algebra.traversal import BottomUp
from pyomo_fuzzy.solvers.ipopt.kinks import Cone, Kinks, unit_of
from pyomo_fuzzy.solvers.problem import NonlinearRow, Problem

#: An argument with more columns than this is lifted, and so is one with more nodes than the next.
_MOST_COLUMNS = 4
_MOST_NODES = 12
#: In the branch of an "if", an argument that may be undefined is lifted only as a last resort.
_MOST_NODES_IN_A_BRANCH = 100

_ANY = (-math.inf, math.inf)
_POSITIVE = (0.0, math.inf)
_DOMAINS: dict[Operation, Interval] = {
    **dict.fromkeys(("log", "log10", "sqrt"), _POSITIVE),
    **dict.fromkeys(("asin", "acos", "atanh"), (-1.0, 1.0)),
    "acosh": (1.0, math.inf),
}


class Form(enum.Enum):
    """How far a problem is rewritten."""

    #: Only what is long or deep is lifted, so Ipopt sees much what it would see from Pyomo.
    PLAIN = enum.auto()
    #: Domains become bounds, and kinks become rows where they can.
    GUARDED = enum.auto()
    #: Domains become bounds, and kinks and roots have been smoothed.
    SMOOTH = enum.auto()
    #: A series of guarded problems, in each of which every condition keeps its truth.
    PIECEWISE = enum.auto()


class _Piece(NamedTuple):
    """A rewritten node or expression."""

    part: Any
    nodes: int
    #: Whether it is defined at every point.
    is_total: bool


class Lifted:
    """The problem's columns followed by the new ones, and all rows but its linear ones."""

    def __init__(
        self, problem: Problem, start: np.ndarray, margin: float, form: Form = Form.GUARDED
    ) -> None:
        """`margin` keeps lifted arguments that far inside their domains."""
        self.lower: list[float] = problem.lower.tolist()
        self.upper: list[float] = problem.upper.tolist()
        self.start: list[float] = start.tolist()
        self.rows: list[tuple[Expr, float, float]] = []
        #: Where each row that has a key is among `rows`, by its key.
        self.places: dict[Hashable, int] = {}
        self.cones: list[Cone] = []
        self.form = form
        self._signs = problem.denominator_signs
        self._margin = margin
        self._box = Box(list(zip(self.lower, self.upper, strict=True)).__getitem__)
        self._lifted: dict[Expr, tuple[int, float]] = {}
        self._unconditional: dict[int, Any] = {}

        objective, rows = self._without_kinks(problem)
        self._box = Box(list(zip(self.lower, self.upper, strict=True)).__getitem__)
        for expr in (objective, *(row.expr for row in rows)):
            for _ in unconditional_nodes(expr, self._unconditional):
                pass
        rewrite = BottomUp(self._node, _sum)
        self.objective: Expr = rewrite(objective).part
        for key, expr, lower, upper in rows:
            self.rows.append((rewrite(expr).part, lower, upper))
            self.places[key] = len(self.rows) - 1

    def _without_kinks(self, problem: Problem) -> tuple[Expr, list[NonlinearRow]]:
        bounded = [row for row in problem.nonlinear_rows if (row.lower, row.upper) != _ANY]
        if self.form is Form.PLAIN:
            return problem.objective, bounded
        kinks = Kinks(self._box, evaluator(self.start), self._add_column, self.form is Form.GUARDED)
        objective = kinks.without(problem.objective, 1)
        rows, kinks.rows = [], kinks.rows + bounded[::-1]
        while kinks.rows:
            row = kinks.rows.pop()
            pressure = math.isfinite(row.upper) - math.isfinite(row.lower)
            rows.append(row._replace(expr=kinks.without(row.expr, pressure)))
        self.cones = kinks.cones
        return objective, rows

    def _add_column(self, start: float, lower: float = -math.inf) -> int:
        self.lower.append(lower)
        self.upper.append(math.inf)
        self.start.append(start if math.isfinite(start) else 1.0)
        return len(self.start) - 1

    def _node(self, node: Node, pieces: list[_Piece]) -> _Piece:
        domains = self._domains(node)
        is_partial = denominator_of(node) is not None or any(d != _ANY for d in domains)
        in_branch = id(node) not in self._unconditional
        if in_branch or self.form is Form.PLAIN:
            domains = [_ANY] * len(domains)
        elif (
            self.form is Form.SMOOTH
            and is_norm(node)
            and len(pieces[0].part.columns()) <= _MOST_NODES
        ):
            # A column for the sum of squares would have too few digits near the apex.
            return pieces[0]._replace(part=Node("sqrt", (pieces[0].part,)))
        args = [
            self._argument(arg, piece, domain, in_branch or (node.op == "if" and position > 0))
            for position, (arg, piece, domain) in enumerate(
                zip(node.args, pieces, domains, strict=True)
            )
        ]
        is_total = isinstance(node.op, str) and not is_partial and all(a.is_total for a in args)
        return _Piece(
            Node(node.op, tuple([arg.part for arg in args])),
            1 + sum([arg.nodes for arg in args]),
            # The condition is there to keep each branch within its domain.
            args[0].is_total if node.op == "if" else is_total,
        )

    def _domains(self, node: Node) -> list[Interval]:
        op, args = node
        if op == "div":
            return [_ANY, self._side(args[1])]
        if op == "pow":
            if not args[1].is_constant or args[1].constant % 1:
                return [_POSITIVE, _ANY]
            return [self._side(args[0]) if args[1].constant < 0 else _ANY, _ANY]
        return [_DOMAINS.get(op, _ANY)] * len(args)

    def _side(self, denominator: Expr) -> Interval:
        sign = self._signs.get(denominator, 0)
        if not sign and denominator.is_affine:
            low, high = self._box.range(denominator)
            sign = (low >= 0) - (high <= 0)
        return _POSITIVE if sign > 0 else (-math.inf, 0.0) if sign < 0 else _ANY

    def _argument(self, arg: Expr, piece: _Piece, domain: Interval, in_branch: bool) -> _Piece:
        if arg.is_constant:
            return piece
        if arg.is_affine and len(arg.linear) == 1:
            if domain != _ANY:
                ((column, c),) = arg.linear.items()
                self._confine(column, [(end - arg.constant) / c for end in domain], 0.0)
            return piece
        if arg not in self._lifted:
            if in_branch and not piece.is_total:
                stays = piece.nodes <= _MOST_NODES_IN_A_BRANCH
            else:
                is_small = piece.nodes <= _MOST_NODES
                stays = domain == _ANY and is_small and len(piece.part.columns()) <= _MOST_COLUMNS
            if stays:
                return piece
            unit = unit_of(piece.part)
            column = self._add_column(piece.part.evaluate(self.start) / unit)
            self.rows.append((piece.part - Expr({column: unit}), 0.0, 0.0))
            self._lifted[arg] = column, unit
        column, unit = self._lifted[arg]
        self._confine(column, [end / unit for end in domain], self._margin)
        return _Piece(Expr({column: unit}), 0, True)

    def _confine(self, column: int, ends: list[float], margin: float) -> None:
        low = self.lower[column] = max(self.lower[column], min(ends) + margin)
        high = self.upper[column] = min(self.upper[column], max(ends) - margin)
        if not low < self.start[column] < high:
            step = min(1.0, (high - low) / 2)
            self.start[column] = low + step if self.start[column] <= low else high - step


def _sum(expr: Expr, nodes: list[_Piece]) -> _Piece:
    if not nodes:
        return _Piece(expr, 0, True)
    terms = tuple([(c, node.part) for (c, _), node in zip(expr.terms, nodes, strict=True)])
    return _Piece(
        Expr(expr.linear, expr.constant, terms),
        sum([node.nodes for node in nodes]),
        all(node.is_total for node in nodes),
    )
