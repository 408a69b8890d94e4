"""A bound on a linear ratio.

    source:  N(x) / D(x) <= b
    target:  s (N(x) - b D(x)) <= 0

s is the sign that D is proved to keep. Without such a proof the row stays nonlinear.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.algebra.intervals import Box
from pyomo_fuzzy.algebra.structure import as_ratio, denominators, largest_coefficient
from pyomo_fuzzy.compiler.compiled import Row
from pyomo_fuzzy.reformulate import bounds
from pyomo_fuzzy.reformulate.bridges.base import Bridge, Builder
from pyomo_fuzzy.reformulate.region import Region
from pyomo_fuzzy.reformulate.tolerances import CANCELLED_COEFFICIENT

#: A proof takes several solves, and in a model where these many fail, so will the rest.
_MOST_FAILED_PROOFS = 8
#: Nonlinear solves for proofs stop once their rows and columns add up to this many.
_MOST_ROWS_IN_PROOFS = 10_000


class Ratio(Bridge):
    name = "cross-multiplied"

    def __init__(self, signs: Mapping[Expr, int]) -> None:
        #: What is known of each denominator: its sign, or 0 if it may vanish.
        self.signs = dict(signs)
        self._examined: dict[int, Any] = {}
        self._implied: tuple[int, Box] | None = None
        self._failed_proofs = self._rows_in_proofs = 0

    def accepts(self, row: Row, builder: Builder) -> bool:
        ratio = as_ratio(row.expr.without_constant())
        return ratio is not None and self.sign_of(ratio[1], builder) != 0

    def apply(self, row: Row, builder: Builder) -> Row:
        ratio = as_ratio(row.expr.without_constant())
        assert ratio is not None
        top, bottom = ratio
        excess = (top + bottom * row.expr.constant) * self.sign_of(bottom, builder)
        excess = _without_noise(excess, top)
        scale = 1 / largest_coefficient(excess)
        return self.rewritten(row, excess * scale, scale)

    def prove_signs(self, expr: Expr, builder: Builder) -> None:
        """Of all its denominators where possible, for solvers to keep to."""
        for bottom in denominators(expr, self._examined):
            self.sign_of(bottom, builder)

    def sign_of(self, bottom: Expr, builder: Builder) -> int:
        """The sign that a denominator is proved to keep; 0 if it may vanish."""
        if bottom not in self.signs:
            low, high = builder.box.range(bottom)
            if low <= 0 <= high:
                low, high = self._implied_box(builder.known()).range(bottom)
            sign = 1 if low > 0 else -1 if high < 0 else 0
            self.signs[bottom] = sign or self._sign_by_solving(bottom, builder.known())
        return self.signs[bottom]

    def _sign_by_solving(self, bottom: Expr, known: Region) -> int:
        if self._failed_proofs >= _MOST_FAILED_PROOFS:
            return 0
        sign = bounds.denominator_sign(known, bottom)
        if not sign and self._rows_in_proofs < _MOST_ROWS_IN_PROOFS:
            self._rows_in_proofs += len(known.nonlinear) + len(known.lower)
            sign = bounds.convex_denominator_sign(known, bottom)
        self._failed_proofs += not sign
        return sign

    def _implied_box(self, known: Region) -> Box:
        if self._implied is None or self._implied[0] != len(known.columns):
            self._implied = len(known.columns), bounds.implied_box(known)
        return self._implied[1]


def may_hold_ratio(expr: Expr) -> bool:
    """Whether the expression may need a proof, which must wait for all the plain rows."""
    operations = expr.outline.operations
    if "div" in operations or "pow" not in operations:
        return "div" in operations
    return expr.outline.depth > 1 or bool(denominators(expr))


def _without_noise(expr: Expr, scale: Expr) -> Expr:
    """Drop what is left of coefficients that cancelled; it would wreck a solver's scaling."""
    noise = CANCELLED_COEFFICIENT
    linear = {j: c for j, c in expr.linear.items() if abs(c) > noise * abs(scale.linear.get(j, 0))}
    constant = expr.constant if abs(expr.constant) > noise * abs(scale.constant) else 0.0
    return Expr(linear, constant, expr.terms)
