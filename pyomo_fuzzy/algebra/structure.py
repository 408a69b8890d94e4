"""The forms of expression that linear solvers can take exactly."""

from __future__ import annotations

from typing import Any

from pyomo_fuzzy.algebra.expression import Expr, Node, combine


def is_piecewise_linear(expr: Expr) -> bool:
    return all(node.op == "abs" and is_piecewise_linear(node.args[0]) for _, node in expr.terms)


def merge_ratios(expr: Expr) -> Expr:
    """The expression with its terms over one denominator joined into one ratio."""
    numerators: dict[Expr, list[tuple[float, Expr]]] = {}
    others = []
    for c, node in expr.terms:
        if node.op == "div":
            numerators.setdefault(node.args[1], []).append((c, node.args[0]))
        else:
            others.append((c, node))
    if len(others) + len(numerators) == len(expr.terms):
        return expr
    ratios = [(1.0, Node("div", (combine(tops), bottom))) for bottom, tops in numerators.items()]
    return Expr(expr.linear, expr.constant, (*others, *ratios))


def as_ratio(expr: Expr) -> tuple[Expr, Expr] | None:
    """(N, D) if the expression is N / D with both piecewise linear."""
    if expr.linear or not expr.terms:
        return None
    terms = merge_ratios(expr).terms
    c, (op, args) = terms[0]
    if len(terms) > 1 or op != "div" or not all(map(is_piecewise_linear, args)):
        return None
    top, bottom = args
    return combine([(c, top), (expr.constant, bottom)]), bottom


def has_linear_levels(expr: Expr) -> bool:
    """Whether `expr >= level` is a linear or mixed-integer linear condition."""
    return is_piecewise_linear(expr) or as_ratio(expr) is not None


def denominators(expr: Expr) -> list[Expr]:
    """What must not vanish for the expression to be defined, inner ones first."""
    found = []
    for op, args in expr.nodes():
        if op == "div":
            found.append(args[1])
        elif op == "pow" and args[1].is_constant and args[1].constant < 0:
            found.append(args[0])
    return list(dict.fromkeys(found))


def radicands(expr: Expr) -> list[Expr]:
    """What must not be negative for the expression to be defined."""
    return [
        args[0]
        for op, args in expr.nodes()
        if op in ("sqrt", "log", "log10")
        or (op == "pow" and args[1].is_constant and args[1].constant % 1)
    ]


def largest_coefficient(expr: Expr) -> float:
    """The scale of the expression's variable part; 1 if it has none."""
    sizes = [*map(abs, expr.linear.values()), *(abs(c) for c, _ in expr.terms)]
    return max(sizes, default=0.0) or 1.0


def size_at(expr: Expr, x: Any) -> float:
    """The sum of the terms' magnitudes at a point: the scale of rounding errors in the value."""
    total = sum([abs(c * x[j]) for j, c in expr.linear.items()])
    total += sum(abs(Expr(terms=(term,)).evaluate(x)) for term in expr.terms)
    return max(total, min(map(abs, expr.linear.values()), default=0.0))
