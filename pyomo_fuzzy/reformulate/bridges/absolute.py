"""An absolute value among the terms of a row.

    source:  c |h(x)| + e(x) <= 0
    target:  c t + e(x) <= 0,  with  t >= h  and  t >= -h                       if c > 0
                               or    t <= h + M (1 - y)  and  t <= -h + M y     if c < 0

y is a binary, and each M is proved. Where h keeps one sign, |h| is just h or -h.
"""

from __future__ import annotations

import math
from collections.abc import Mapping

from pyomo_fuzzy.algebra.expression import Expr, combine
from pyomo_fuzzy.algebra.structure import is_piecewise_linear, largest_coefficient
from pyomo_fuzzy.compiler.compiled import Row
from pyomo_fuzzy.compiler.origin import Origin
from pyomo_fuzzy.reformulate import bounds
from pyomo_fuzzy.reformulate.bridges.base import Bridge, Builder

_MAGNITUDE = Origin("magnitude")


class AbsoluteValue(Bridge):
    name = "abs"

    def __init__(self, magnitudes: Mapping[tuple[Expr, bool], Expr]) -> None:
        #: The column t of each h, as in `Region.magnitudes`.
        self.magnitudes = dict(magnitudes)
        # An expanded model keeps its own rows as they are, so their columns serve no other row.
        self._native: dict[tuple[Expr, bool], Expr] = {}

    def accepts(self, row: Row, builder: Builder) -> bool:
        return has_abs(row.expr)

    def apply(self, row: Row, builder: Builder) -> Row:
        expr = row.expr
        while True:
            kept = tuple(term for term in expr.terms if term[1].op != "abs")
            parts = [(1.0, Expr(expr.linear, expr.constant, kept))]
            for c, (op, args) in expr.terms:
                if op == "abs":
                    scale = largest_coefficient(args[0])
                    inner = args[0] * (1 / scale)
                    parts.append((c * scale, self._magnitude(row, inner, c < 0, builder)))
            expr = combine(parts)
            # A known sign turns |h| into h, which may bring inner absolute values to the top.
            if not any(
                op == "abs" and is_piecewise_linear(args[0]) for _, (op, args) in expr.terms
            ):
                return self.rewritten(row, expr)

    def _magnitude(self, row: Row, inner: Expr, wanted_large: bool, builder: Builder) -> Expr:
        low, high = builder.box.range(inner)
        if low < 0 < high and (wanted_large or row.when is not None):
            known = builder.known()
            low, high = -bounds.upper_bound(known, -inner), bounds.upper_bound(known, inner)
            if low < 0 < high and math.isfinite(low + high):
                low = max(low, bounds.lower_bound(known, inner))
                high = min(high, -bounds.lower_bound(known, -inner))
        if low >= 0 or high <= 0:
            return inner if low >= 0 else -inner
        if wanted_large and not is_piecewise_linear(inner):
            # A local solver is drawn away from this kink, so it can take it as it is.
            return abs(inner)
        own = self._native if row.native else self.magnitudes
        for columns in (self.magnitudes, own):
            if (inner, wanted_large) in columns and row.when is None:
                return columns[inner, wanted_large]
        name = row.name if row.origin.kind == "magnitude" else f"{row.name} magnitude"
        size = builder.column(name, 0.0, max(-low, high))
        if wanted_large:
            known, purpose = builder.known(), "a term whose sign is open"
            below, above = (bounds.big_m(known, inner * sense, purpose) for sense in (-1, 1))
            positive = builder.binary(f"{row.name} sign", picks_piece=True)
            excesses = [
                size - inner - (1.0 - positive) * (2 * below),
                size + inner - positive * (2 * above),
            ]
        else:
            excesses = [inner - size, -inner - size]
        for excess in excesses:
            builder.add_row(Row(name, excess, upper=0.0, native=row.native, origin=_MAGNITUDE))
        own[inner, wanted_large] = size
        return size


def has_abs(expr: Expr) -> bool:
    """Whether one of its terms is an absolute value."""
    return any(node.op == "abs" for _, node in expr.terms)
