"""What defined variables come to in the model's other columns."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from heapq import heapify, heappop, heappush
from typing import NamedTuple

from pyomo_fuzzy.algebra.expression import Expr, combine, substituter
from pyomo_fuzzy.solvers.deadline import check_deadline


class Definition(NamedTuple):
    """The equality named `row` says that `column` is `expr`."""

    row: str
    column: int
    expr: Expr
    #: The variable's coefficient in that row's body.
    factor: float
    bounds: tuple[float, float]


class Expansions(Mapping[int, Expr]):
    """By column, the expression that takes a defined variable's place.

    Each is worked out on demand: those of a running total over n periods hold n * n / 2 terms.
    """

    def __init__(self, definitions: Iterable[Definition]) -> None:
        """The inner definitions come first."""
        #: Each one's position, and its expression with defined variables only in the affine part.
        self._own: dict[int, tuple[int, Expr]] = {}
        substitute = substituter(self)
        for position, one in enumerate(definitions):
            check_deadline("substituting definitions")
            affine = Expr(one.expr.linear, one.expr.constant)
            self._own[one.column] = position, affine + substitute(Expr(terms=one.expr.terms))

    def short(self, column: int) -> Expr:
        """A definition as it was written, but with no defined variable in a nonlinear term."""
        return self._own[column][1]

    def expand(self, expr: Expr) -> Expr:
        """`expr` without defined variables; the same object if it holds none."""
        if self._own.keys().isdisjoint(expr.columns() if expr.terms else expr.linear):
            return expr
        return self._flattened(
            Expr(expr.linear, expr.constant) + Expr(terms=expr.terms).substitute(self)
        )

    def _flattened(self, expr: Expr) -> Expr:
        """Opens the outer definitions first, so that each is opened once."""
        check_deadline("substituting definitions")
        own, parts = self._own, [(1.0, expr)]
        factors = {j: c for j, c in expr.linear.items() if j in own}
        waiting = [(-own[j][0], j) for j in factors]
        heapify(waiting)
        while waiting:
            _, column = heappop(waiting)
            factor, part = factors[column], own[column][1]
            parts.append((factor, part))
            for j in part.linear.keys() & own.keys():
                if j not in factors:
                    heappush(waiting, (-own[j][0], j))
                factors[j] = factors.get(j, 0.0) + factor * part.linear[j]
        total = combine(parts)
        linear = {j: c for j, c in total.linear.items() if j not in own}
        return Expr(linear, total.constant, total.terms)

    def __getitem__(self, column: int) -> Expr:
        return self._flattened(self._own[column][1])

    def __contains__(self, column: object) -> bool:
        return column in self._own

    def __iter__(self) -> Iterator[int]:
        return iter(self._own)

    def __len__(self) -> int:
        return len(self._own)
