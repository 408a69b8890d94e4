"""The ends of `abs(x - demand)` and its kin, which fall and then rise with their parameters.

Each is a function of one inner expression t, whose cut is [L, U]. The greatest value lies at L or
at U, and the least at the point of the cut that is nearest to 0.
"""

from __future__ import annotations

from collections.abc import Callable

from pyomo_fuzzy.algebra.expression import Expr, Node, combine
from pyomo_fuzzy.algebra.structure import power_of
from pyomo_fuzzy.reformulate.readings.affine import is_fuzzy
from pyomo_fuzzy.reformulate.readings.end_weights import LOWER, UPPER

#: The lower or the upper end of an expression's cut.
EndOf = Callable[[Expr, int], Expr]


def end_of_kink(expr: Expr, side: int, end: EndOf) -> Expr | None:
    """An end of `a * t + c * |t|`, or of an even power of t; None for any other form."""
    if not expr.linear and len(expr.terms) == 1:
        c, node = expr.terms[0]
        if (power := power_of(node)) and power > 0 and power % 2 == 0:
            return c * end(abs(node.args[0]), side if c > 0 else 1 - side) ** power + expr.constant
    kinks = [(c, node) for c, node in expr.terms if node.op == "abs" and is_fuzzy(node.args[0])]
    if not kinks:
        return None
    inner, c = kinks[0][1].args[0], 0.0
    for weight, node in kinks:
        ratio = _ratio(node.args[0], inner)
        if node.args[0] - inner * ratio != Expr():
            return None
        c += weight * abs(ratio)
    rest = expr - Expr(terms=tuple(kinks))
    a = _ratio(rest, inner)
    crisp = rest - inner * a
    if is_fuzzy(crisp):
        return None
    if abs(a) >= abs(c):
        t = end(inner, side if a > 0 else 1 - side)
        return combine([(1.0, crisp), (a, t), (c, abs(t))])
    turn = 1.0 if c > 0 else -1.0
    rise, fall = turn * (c + a), turn * (c - a)
    low, high = end(inner, LOWER), end(inner, UPPER)
    if (side == UPPER) == (c > 0):
        return crisp + turn * _larger(rise * high, -fall * low)
    return crisp + turn * (rise * _larger(low, Expr()) + fall * _larger(-high, Expr()))


def _ratio(expr: Expr, unit: Expr) -> float:
    """How many times the expression holds the first fuzzy term of `unit`."""
    for j, c in unit.linear.items():
        if j < 0:
            return expr.linear.get(j, 0.0) / c
    c, node = next(term for term in unit.terms if is_fuzzy(Expr(terms=(term,))))
    coefficients: dict[Node, float] = {other: d for d, other in expr.terms}
    return coefficients.get(node, 0.0) / c


def _larger(one: Expr, other: Expr) -> Expr:
    return combine([(0.5, one), (0.5, other), (0.5, abs(one - other))])
