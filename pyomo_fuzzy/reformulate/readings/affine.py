"""Reading expressions that are affine in their fuzzy parameters: `e0(x) + sum p_k h_k(x)`.

Parameter k takes a value u where h_k is positive and a value v where it is
negative. Where the sign is open, that is `(u + v)/2 * h + (u - v)/2 * |h|`.
"""

from __future__ import annotations

from array import array
from collections.abc import Callable, Sequence
from copy import copy

import numpy as np

from pyomo_fuzzy.algebra.derivatives import differentiate
from pyomo_fuzzy.algebra.expression import Expr, Node, apply, combine
from pyomo_fuzzy.algebra.intervals import Box
from pyomo_fuzzy.algebra.structure import merge_ratios
from pyomo_fuzzy.algebra.tolerances import CANCELLED
from pyomo_fuzzy.algebra.traversal import BottomUp
from pyomo_fuzzy.numbers.number import FuzzyNumber
from pyomo_fuzzy.reformulate.readings.end_weights import EndWeights, Parameters, total_weight

_ONE = Expr.of(1.0)
#: The operations that keep an expression affine in the parameters, by which arguments hold some.
_AFFINE_NODES = {
    ("mul", (True, False)), ("mul", (False, True)), ("div", (True, False)), ("group", (True,)),
}  # fmt: skip

Split = tuple[Expr, dict[int, Expr]]


def is_fuzzy(expr: Expr) -> bool:
    """Whether it holds a fuzzy parameter."""
    if expr.linear and min(expr.linear) < 0:
        return True
    return any(arg.outline.least_column < 0 for _, node in expr.terms for arg in node.args)


def has_spread(expr: Expr, numbers: Sequence[FuzzyNumber]) -> bool:
    """Whether any of its parameters is more than a plain number."""
    supports = (numbers[-1 - j].cut(0) for j in expr.columns() if j < 0)
    return any(low < high for low, high in supports)


def split(expr: Expr) -> Split | None:
    """e0, and what multiplies each parameter; None if the expression is not of this form."""
    crisp = Expr({j: c for j, c in expr.linear.items() if j >= 0}, expr.constant)
    parts = {j: [(c, _ONE)] for j, c in expr.linear.items() if j < 0}
    crisp_terms: list[tuple[float, Node]] = []
    nested: list[tuple[float, Node]] = []
    for term in expr.terms:
        c, (op, args) = term
        if op == "mul" and not (args[0].terms or args[0].constant) and len(args[0].linear) == 1:
            # The common case, p * x, without building anything new.
            [(j, factor)] = args[0].linear.items()
            if j < 0 and not is_fuzzy(args[1]):
                parts.setdefault(j, []).append((c * factor, args[1]))
                continue
        (nested if any(map(is_fuzzy, args)) else crisp_terms).append(term)
    if crisp_terms:
        crisp = Expr(crisp.linear, crisp.constant, tuple(crisp_terms))
    if nested:
        rest = Expr(terms=tuple(nested))
        at_zero = BottomUp(_node_at_zero, _sum_at_zero)(rest)
        if at_zero is None:
            return None
        crisp += at_zero
        for j, slope in differentiate(rest, by=lambda j: j < 0).items():
            parts.setdefault(j, []).append((1.0, slope))
    return crisp, {
        j: terms[0][1] if len(terms) == 1 and terms[0][0] == 1 else combine(terms)
        for j, terms in parts.items()
    }


def _node_at_zero(node: Node, args: list[Expr | None]) -> Expr | None:
    """The node where every parameter is 0; None unless it is affine in them."""
    fuzzy = tuple(arg.outline.least_column < 0 for arg in node.args)
    if not any(fuzzy):
        return Expr(terms=((1.0, node),))
    known = [arg for arg in args if arg is not None]
    if len(known) < len(args) or (node.op, fuzzy) not in _AFFINE_NODES:
        return None
    if known[0] == Expr() or (node.op == "group" and known[0].is_affine):
        return known[0]
    return apply(node.op, *known)


def _sum_at_zero(expr: Expr, nodes: list[Expr | None]) -> Expr | None:
    if expr.outline.least_column >= 0:
        return expr
    parts = [(1.0, Expr({j: c for j, c in expr.linear.items() if j >= 0}, expr.constant))]
    for (c, _), node in zip(expr.terms, nodes, strict=True):
        if node is None:
            return None
        parts.append((c, node))
    return combine(parts)


class AffineForm:
    """One expression, with its terms of known sign set apart to be read as arrays."""

    def __init__(self, parts: Split, box: Box) -> None:
        self.crisp, factors = parts
        #: The parameters whose factor is nonlinear or changes sign.
        self.others: dict[int, Expr] = {}
        #: Four to a term: the parameter's position, the variable (or -1), the coefficient, and
        #: whether the parameter's whole factor is positive.
        self.entries = array("d")
        for j, factor in factors.items():
            low, high = (-1.0, 1.0) if factor.terms else box.range(factor)
            if low < 0 < high:
                self.others[j] = factor
                continue
            for column, c in factor.linear.items():
                self.entries.extend((-1 - j, column, c, high > 0))
            if factor.constant:
                self.entries.extend((-1 - j, -1, factor.constant, high > 0))

    def plus(self, crisp: Expr) -> AffineForm:
        """The form with a crisp expression added."""
        other = copy(self)
        other.crisp = self.crisp + crisp
        return other

    @property
    def is_simple(self) -> bool:
        """Whether every reading of it is affine."""
        return not self.others and self.crisp.is_affine

    def read(
        self, parameters: Parameters, weights: EndWeights, sign: Callable[[Expr], int | None]
    ) -> Expr:
        """The crisp expression. `sign` settles what it can of the open signs."""
        positions, columns, c, rising = np.asarray(self.entries).reshape(-1, 4).T
        values = c * parameters.values(weights, positions.astype(int), rising > 0)
        distinct, cell = np.unique(columns.astype(int), return_inverse=True)
        sums = net_sums(cell, values)
        linear = dict(zip(distinct[sums != 0].tolist(), sums[sums != 0].tolist(), strict=True))
        constant, weight = linear.pop(-1, 0.0), total_weight(weights)
        if not self.others and self.crisp.is_constant:
            return Expr(linear, constant + weight * self.crisp.constant)
        parts = [(weight, self.crisp), (1.0, Expr(linear, constant))]
        positions = -1 - np.array(list(self.others), dtype=int)
        ups, downs = (parameters.values(weights, positions, up).tolist() for up in (True, False))
        for factor, up, down in zip(self.others.values(), ups, downs, strict=True):
            parts += signed_parts(factor, up, down, sign)
        return merge_ratios(combine(parts))


def net_sums(cells: np.ndarray, terms: np.ndarray) -> np.ndarray:
    """The sum of each cell's terms, without what rounding leaves of those that cancel."""
    sums = np.bincount(cells, terms)
    if len(sums) < len(terms):
        sums[abs(sums) < CANCELLED * np.bincount(cells, abs(terms))] = 0.0
    return sums


def signed_parts(
    factor: Expr, up: float, down: float, sign: Callable[[Expr], int | None]
) -> list[tuple[float, Expr]]:
    """`up * factor` where the factor is positive, and `down * factor` where it is negative."""
    known = 1 if up == down else sign(factor)
    if known is not None:
        return [(up if known >= 0 else down, factor)]
    magnitude = abs(factor)
    if not factor.linear and not factor.constant and len(factor.terms) == 1:
        c, (op, args) = factor.terms[0]
        if op == "div" and (known := sign(args[1])):
            # Keeps a ratio a ratio.
            magnitude = (abs(args[0]) / args[1]) * (abs(c) * known)
    return [((up + down) / 2, factor), ((up - down) / 2, magnitude)]
