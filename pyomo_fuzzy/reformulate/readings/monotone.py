"""The ends of an expression with products, quotients or functions of fuzzy parameters.

Where the expression is provably monotone in a parameter, the parameter takes
one end of its cut. Whatever is then left must be affine in the remaining ones.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable

from pyomo_fuzzy.algebra.derivatives import differentiate
from pyomo_fuzzy.algebra.expression import Expr, Node, apply, combine
from pyomo_fuzzy.algebra.intervals import Box, Interval
from pyomo_fuzzy.algebra.operations import COMPARISONS
from pyomo_fuzzy.algebra.rational import slope_numerator
from pyomo_fuzzy.algebra.structure import denominators, merge_ratios
from pyomo_fuzzy.algebra.traversal import BottomUp, inner_first
from pyomo_fuzzy.compiler.compiled import CompiledModel
from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.reformulate.readings.affine import is_fuzzy, signed_parts, split
from pyomo_fuzzy.reformulate.readings.end_weights import LOWER, UPPER
from pyomo_fuzzy.reformulate.readings.tolerances import (
    DEEPEST_SIGN_PROOF,
    MOST_FACTORS,
    SIGN_ROUNDING,
)

#: Proves a lower bound of a crisp expression over the feasible region.
LowerBound = Callable[[Expr], float]


class Ends:
    """Ends and signs of expressions while each parameter stays within one cut."""

    def __init__(
        self, model: CompiledModel, cuts: dict[int, Interval], lower_bound: LowerBound
    ) -> None:
        self._model = model
        #: By column. A function of parameters may be added, as one more parameter.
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
        expr = self._with_groups_merged(expr)
        while (parts := split(expr)) is None:
            expr = expr.substitute(self._pinned(expr, side))
        terms = [(1.0, parts[0])]
        for j, factor in parts[1].items():
            cut = self._bounds(j)
            terms += signed_parts(factor, cut[side], cut[1 - side], self.sign)
        result = merge_ratios(combine(terms))
        if math.isnan(result.constant):
            raise ModelError(
                "a fuzzy parameter's cut leaves the domain of a function applied to it"
            )
        return result

    def _pinned(self, expr: Expr, side: int) -> dict[int, float]:
        """The end that each parameter takes, for those whose direction can be proved."""
        slopes = differentiate(expr, by=lambda j: j < 0)
        parameters = [j for j in expr.columns() if j < 0]
        signs = {j: self._direction(j, slopes.get(j, Expr())) for j in parameters}
        if all(sign is None for sign in signs.values()):
            numerators = {j: slope_numerator(expr, j) for j in parameters}
            signs = {j: self.sign(top) for j, top in numerators.items() if top is not None}
        pinned = {
            j: self._bounds(j)[side if sign >= 0 else 1 - side]
            for j, sign in signs.items()
            if sign is not None
        }
        if not pinned:
            own = [j for j in parameters if -j <= len(self._model.numbers)]
            named = self._model.describe(j for j in own if is_fuzzy(slopes.get(j, Expr())))
            named = named or "its fuzzy parameters"
            raise ModelError(
                f"it cannot be proved monotone in {named}, so its cut is unknown. "
                "Bound the variables so that their signs are fixed, make the combination one "
                "FuzzyParam, or read it by a ranking"
            )
        return pinned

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
            return None
        if self._lower_bound(self.end(expr, LOWER)) >= -SIGN_ROUNDING:
            return 1
        return -1 if self._lower_bound(-self.end(expr, UPPER)) >= -SIGN_ROUNDING else None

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

    def _with_groups_merged(self, expr: Expr) -> Expr:
        """Replace each function of parameters alone, used nowhere else, by one new parameter."""
        if _is_group(expr):
            return expr
        factored = combine([(1.0, Expr(expr.linear, expr.constant)), *map(_factored, expr.terms)])
        groups: dict[Expr, None] = {}
        uses: Counter[int] = Counter()
        for part in inner_first([factored], _is_group):
            uses.update(part.linear.keys())
            for arg in (arg for _, node in part.terms for arg in node.args):
                if _is_group(arg):
                    groups[arg] = None
                elif arg.is_affine:
                    uses.update(arg.linear.keys())
        columns = {group: group.columns() for group in groups}
        uses.update(j for used in columns.values() for j in used)
        merged = {}
        for group, used in columns.items():
            if all(uses[j] == 1 for j in used):
                low, high = (self.end(group, side).constant for side in (LOWER, UPPER))
                column = -1 - len(self._model.numbers) - len(self._cuts)
                self._cuts[column], merged[group] = (low, high), Expr.column(column)

        def rebuilt(part: Expr, nodes: list[Expr]) -> Expr:
            if not nodes or part in merged:
                return merged.get(part, part)
            terms = ((c, node) for (c, _), node in zip(part.terms, nodes, strict=True))
            return combine([(1.0, Expr(part.linear, part.constant)), *terms])

        rebuild = BottomUp[Expr, Expr](lambda node, args: apply(node.op, *args), rebuilt)
        return rebuild(factored) if merged else expr


def _is_group(part: Expr) -> bool:
    """Whether it is a nonlinear function of parameters alone."""
    return bool(part.terms) and part.outline.greatest_column < 0


def _factored(term: tuple[float, Node]) -> tuple[float, Expr]:
    """A product or quotient as (its parameters) times (its variables), if it separates so."""
    parts = {True: Expr.of(1.0), False: Expr.of(1.0)}
    product = Expr(terms=((1.0, term[1]),))
    pending = [(product, False)]
    for _ in range(MOST_FACTORS):
        if not pending:
            break
        factor, divides = pending.pop()
        fuzzy = factor.outline.least_column < 0
        if not fuzzy or factor.outline.greatest_column < 0:
            parts[fuzzy] = parts[fuzzy] / factor if divides else parts[fuzzy] * factor
            continue
        if factor.linear or factor.constant or len(factor.terms) > 1:
            return term[0], product
        c, (op, args) = factor.terms[0]
        if op not in ("mul", "div"):
            return term[0], product
        pending += [(Expr.of(c), divides), (args[0], divides), (args[1], divides ^ (op == "div"))]
    if pending or parts[True].is_constant or parts[False].is_constant:
        return term[0], product
    return term[0], Expr(terms=((1.0, Node("mul", (parts[True], parts[False]))),))
