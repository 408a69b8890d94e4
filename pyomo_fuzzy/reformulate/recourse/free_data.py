"""Data that the solve may choose within their cuts, as a hopeful reading lets it.

A parameter p that multiplies one and the same h(x) wherever it stands gives way to a column
w = p h(x), with `|w - centre * h| <= radius * |h|`, which keeps the model linear. Any other
becomes a column itself, and its products are left to a nonlinear solver.
"""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from pyomo_fuzzy.algebra.expression import Expr, combine
from pyomo_fuzzy.algebra.intervals import Box
from pyomo_fuzzy.compiler.compiled import CompiledModel, Row
from pyomo_fuzzy.reformulate.data import ModelBuilder
from pyomo_fuzzy.reformulate.readings.affine import is_fuzzy, split
from pyomo_fuzzy.reformulate.recourse.cases import Case

_ONE = Expr.of(1.0)


class FreeData:
    """Adds the columns for the open parameters of a case, which `exprs` alone may hold."""

    def __init__(
        self,
        model: CompiledModel,
        builder: ModelBuilder,
        exprs: Iterable[Expr],
        case: Case,
        box: Box,
    ) -> None:
        self._case = case
        shapes: dict[int, set[Expr]] = {}
        tangled: set[int] = set()
        for expr in filter(is_fuzzy, exprs):
            if (parts := split(expr)) is None:
                tangled |= {j for j in expr.columns() if j < 0}
                continue
            for j, factor in parts[1].items():
                shapes.setdefault(j, set()).add(_normalised(factor)[1])
        #: For each parameter, its column and the h that this stands for a multiple of.
        self._products: dict[int, tuple[Expr, Expr]] = {}
        for j in sorted(shapes.keys() | tangled, reverse=True):
            [factor] = shapes[j] if j not in tangled and len(shapes[j]) == 1 else [_ONE]
            cut = case.lower.item(-1 - j), case.upper.item(-1 - j)
            name = model.parameter_names[-1 - j]
            self._products[j] = _product(builder, name, cut, factor, box)
        self._plain = {j: column for j, (column, h) in self._products.items() if h == _ONE}
        #: The parameters that are columns only because their one h lacks bounds.
        self.unbounded = [
            model.parameter_names[-1 - j]
            for j in self._plain.keys() - tangled
            if [bool(h.linear and not h.terms) for h in shapes[j]] == [True]
        ]
        #: Whether the columns multiply variables, or each other.
        self.is_bilinear = bool(tangled) or any(shapes[j] != {_ONE} for j in self._plain)

    def rewrite(self, expr: Expr) -> Expr:
        """One of the expressions, in the new columns."""
        if (parts := split(expr)) is None:
            return expr.substitute(self._plain)
        terms = [(1.0, parts[0])]
        for j, factor in parts[1].items():
            column = self._products[j][0]
            terms.append(
                (1.0, column * factor) if j in self._plain else (_normalised(factor)[0], column)
            )
        return combine(terms)

    def data(self, x: np.ndarray) -> np.ndarray:
        """The data that a point stands for."""
        case, point = self._case, x.tolist()
        data = (case.lower + case.upper) / 2
        for j, (column, factor) in self._products.items():
            if size := factor.evaluate(point):
                data[-1 - j] = column.evaluate(point) / size
        return np.clip(data, case.lower, case.upper)


def _normalised(factor: Expr) -> tuple[float, Expr]:
    """A scale, and the factor in a form that all its multiples share."""
    if factor.terms:
        return 1.0, factor
    scale = (factor.linear[min(factor.linear)] if factor.linear else factor.constant) or 1.0
    # Divided, since multiplying by a reciprocal would round.
    return scale, Expr({j: c / scale for j, c in factor.linear.items()}, factor.constant / scale)


def _product(
    builder: ModelBuilder, name: str, cut: tuple[float, float], factor: Expr, box: Box
) -> tuple[Expr, Expr]:
    low, high = box.range(factor)
    if not factor.linear or factor.terms or (low < 0 < high and math.isinf(high - low)):
        return builder.column(name, *cut), _ONE
    ends = [a * b if a and b else 0.0 for a in cut for b in (low, high)]
    product = builder.column(f"{name} term", min(ends), max(ends))
    if low < 0 < high:
        centre, radius = (cut[1] + cut[0]) / 2, (cut[1] - cut[0]) / 2
        excesses = [(product - factor * centre) * s - abs(factor) * radius for s in (1, -1)]
    else:
        least, most = cut if low >= 0 else cut[::-1]
        excesses = [product - factor * most, factor * least - product]
    for excess in excesses:
        builder.add_row(Row(f"the cut of {name}", excess, upper=0.0))
    return product, factor
