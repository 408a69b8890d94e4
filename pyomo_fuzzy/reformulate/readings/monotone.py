"""The ends of an expression with products, quotients or functions of fuzzy parameters.

Where the expression is provably monotone in a parameter, the parameter takes
one end of its cut. Whatever is then left must be affine in the remaining ones,
or have a form that `products` or `kinks` can read.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping

import numpy as np

from pyomo_fuzzy.algebra.derivatives import differentiate
from pyomo_fuzzy.algebra.expression import Expr, Node, combine
from pyomo_fuzzy.algebra.intervals import Box, Interval
from pyomo_fuzzy.algebra.monotonicity import direction_by_pieces, sign_by_splitting
from pyomo_fuzzy.algebra.operations import COMPARISONS
from pyomo_fuzzy.algebra.rational import slope_numerator
from pyomo_fuzzy.algebra.separation import factors_of, independent_parts
from pyomo_fuzzy.algebra.structure import denominators, merge_ratios
from pyomo_fuzzy.compiler.compiled import CompiledModel
from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.reformulate.readings.affine import is_fuzzy, signed_parts, split
from pyomo_fuzzy.reformulate.readings.end_weights import LOWER, UPPER
from pyomo_fuzzy.reformulate.readings.kinks import end_of_kink
from pyomo_fuzzy.reformulate.readings.products import Levels, Products
from pyomo_fuzzy.reformulate.readings.tolerances import DEEPEST_SIGN_PROOF, SIGN_ROUNDING
from pyomo_fuzzy.solvers.deadline import check_deadline

#: Proves a lower bound of a crisp expression over the feasible region.
LowerBound = Callable[[Expr], float]


class Ends:
    """Ends and signs of expressions while each parameter stays within one cut."""

    def __init__(
        self, model: CompiledModel, cuts: Mapping[int, Interval], lower_bound: LowerBound
    ) -> None:
        self._model = model
        self._cuts = cuts
        self._lower_bound = lower_bound
        self._box = Box(self._bounds)
        self._signs: dict[Expr, int | None] = {}
        self._nonzero: set[Expr] = set()

    def _bounds(self, j: int) -> Interval:
        return self._cuts[j] if j < 0 else (self._model.lower[j], self._model.upper[j])

    def end(self, expr: Expr, side: int) -> Expr:
        """The lower or upper end of the expression's cut, as a crisp expression."""
        for op, args in expr.nodes() if expr.outline.operations & COMPARISONS.keys() else ():
            if op in COMPARISONS and is_fuzzy(args[0]):
                named = self._model.describe(j for j in args[0].columns() if j < 0)
                raise ModelError(
                    f"a condition in it depends on {named}, so its cut is unknown; "
                    "move the condition out, or read it by a ranking"
                )
        for bottom in filter(is_fuzzy, denominators(expr)):
            if bottom not in self._nonzero and not self._excludes_zero(bottom):
                raise ModelError(
                    f"a denominator in {self._model.describe(bottom.columns())} can vanish at "
                    "this level; bound it away from zero, or read it at a narrower cut"
                )
            self._nonzero.add(bottom)
        result = merge_ratios(combine(self._terms(expr, side)))
        if math.isnan(result.constant):
            raise ModelError(
                "a fuzzy parameter's cut leaves the domain of a function applied to it"
            )
        return result

    def _terms(self, expr: Expr, side: int) -> list[tuple[float, Expr]]:
        terms, waiting = [], [expr]
        while waiting:
            check_deadline("reading the fuzzy data")
            if (affine := split(expr := waiting.pop())) is not None:
                terms.append((1.0, affine[0]))
                for j, factor in affine[1].items():
                    cut = self._cuts[j]
                    terms += signed_parts(factor, cut[side], cut[1 - side], self.sign)
                continue
            alone, parts = independent_parts(expr)
            if len(parts) > 1 or alone != Expr():
                waiting += [*parts[::-1], alone]
            elif (products := self._as_products(expr, side)) is not None:
                terms += products
            elif pinned := self._pinned(expr, side):
                waiting.append(expr.substitute(pinned))
            elif (kinked := end_of_kink(expr, side, self.end)) is not None:
                terms.append((1.0, kinked))
            elif (products := self._as_products(expr, side, searches=True)) is not None:
                terms += products
            else:
                raise ModelError(
                    "it cannot be proved monotone in "
                    f"{self._model.describe(j for j in expr.columns() if j < 0)}, so its cut is "
                    "unknown. Bound the variables so that their signs are fixed, make the "
                    "combination one FuzzyParam, or read it by a ranking"
                )
        return terms

    def _as_products(
        self, expr: Expr, side: int, searches: bool = False
    ) -> list[tuple[float, Expr]] | None:
        if (products := Products.of(expr)) is None:
            return None
        cuts = {j: np.reshape(self._cuts[j], (2, 1)) for j in expr.columns() if j < 0}
        return products.read(Levels(np.eye(2)[:, [side]], cuts, self._cuts), self.sign, searches)

    def _pinned(self, expr: Expr, side: int) -> dict[int, float]:
        """The end that each parameter takes, for those whose direction can be proved."""
        slopes = differentiate(expr, by=lambda j: j < 0)
        parameters = [j for j in expr.columns() if j < 0]
        signs = {j: self._direction(j, slopes.get(j, Expr())) for j in parameters}
        if all(sign is None for sign in signs.values()):
            numerators = {j: slope_numerator(expr, j) for j in parameters}
            signs = {j: self.sign(top) for j, top in numerators.items() if top is not None}
        if all(sign is None for sign in signs.values()) and "abs" in expr.outline.operations:
            signs = {j: direction_by_pieces(expr, j, self.sign) for j in parameters}
        return {
            j: self._cuts[j][side if sign >= 0 else 1 - side]
            for j, sign in signs.items()
            if sign is not None
        }

    def _direction(self, parameter: int, slope: Expr) -> int | None:
        low, high = self._bounds(parameter)
        return 0 if low == high else self.sign(slope)

    def sign(self, expr: Expr) -> int | None:
        """1 if the expression is never negative, -1 if never positive, None if unproved."""
        if expr not in self._signs:
            self._signs[expr] = self._prove_sign(expr)
        return self._signs[expr]

    def _prove_sign(self, expr: Expr) -> int | None:
        low, high = self._box.range(expr)
        if low >= 0 or high <= 0:
            return 1 if low >= 0 else -1
        if expr.outline.depth > DEEPEST_SIGN_PROOF:
            return None
        if expr.terms and not expr.linear and not expr.constant:
            signs = {self._term_sign(c, node) for c, node in expr.terms}
            if len(signs) == 1 and None not in signs:
                return signs.pop()
        if split(expr) is None:
            return self._sign_of_products(expr)
        if self._lower_bound(self.end(expr, LOWER)) >= -SIGN_ROUNDING:
            return 1
        return -1 if self._lower_bound(-self.end(expr, UPPER)) >= -SIGN_ROUNDING else None

    def _sign_of_products(self, expr: Expr) -> int | None:
        if (found := factors_of(expr)) is None:
            return None
        crisp, factors = found
        signs = set() if crisp == Expr() else {self.sign(crisp)}
        for data, factor in factors.items():
            signs.add((sign_by_splitting(data, self._cuts) or 0) * (self.sign(factor) or 0))
        return signs.pop() or None if len(signs) == 1 else None

    def _term_sign(self, c: float, node: Node) -> int | None:
        op, args = node
        if op == "pow" and args[1].is_constant:
            args = args[:1] if args[1].constant % 2 == 1 else ()
        elif op not in ("mul", "div", "group"):
            low, high = self._box.range(Expr(terms=((c, node),)))
            return 1 if low >= 0 else -1 if high <= 0 else None
        sign = 1 if c > 0 else -1
        for arg in args:
            factor = self.sign(arg)
            if factor is None:
                return None
            sign *= factor
        return sign

    def _excludes_zero(self, expr: Expr) -> bool:
        low, high = self._box.range(expr)
        if low > 0 or high < 0:
            return True
        return (
            self._lower_bound(self.end(expr, LOWER)) > 0
            or self._lower_bound(-self.end(expr, UPPER)) > 0
        )
