"""Recognises a run that has ended at a pole, where the objective improves without end."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from pyomo_fuzzy.algebra.derivatives import Sensitivity, gradient
from pyomo_fuzzy.algebra.expression import Expr, Node
from pyomo_fuzzy.algebra.structure import denominator_of, denominators, largest_coefficient
from pyomo_fuzzy.solvers.checks import dense, snap, violation
from pyomo_fuzzy.solvers.ipopt.tolerances import (
    AT_POLE,
    POLE_GROWTH,
    POLE_SHARE,
    ROUNDING,
    TOWARDS_POLE,
    VANISHING_TOGETHER,
)
from pyomo_fuzzy.solvers.problem import Problem

_MOST_PATHS = 10


def is_at_pole(lagrangian: Expr, x: list[float], size: float) -> bool:
    """Whether some node is next to a pole that draws the point on; `size` is the objective's."""
    if lagrangian.outline.operations.isdisjoint(("div", "pow", "tan", "log", "log10", "atanh")):
        return False
    sensitivity = Sensitivity(lagrangian, x)
    # Every node grows in magnitude towards its pole. Two that cancel leave no pole.
    change = sum(
        adjoint * sensitivity.values[node]
        for node, adjoint in sensitivity.by_node
        if _is_singular(node, sensitivity.values, x)
    )
    return change < -POLE_SHARE * size


def slides_into_pole(problem: Problem, x: np.ndarray) -> bool:
    """Whether the objective falls without end on a straight, feasible path from `x` to a pole.

    Ipopt often circles a pole for all its iterations, and never comes near enough to show it.
    """
    point = x.tolist()
    allowed = max(violation(problem, x), ROUNDING)
    bottoms = [e for e in denominators(problem.objective) if not problem.denominator_signs.get(e)]
    for bottom in bottoms[:_MOST_PATHS]:
        slope, height = dense(Expr(gradient(bottom, point)), len(x)), bottom.evaluate(point)
        slope[x == np.where(slope * height > 0, problem.lower, problem.upper)] = 0.0
        if not slope.any():
            continue
        step = slope * (height / (slope @ slope))
        path = [x, *(snap(problem, x - step + share * step) for share in TOWARDS_POLE)]
        falls = -np.diff([problem.objective.evaluate(place) for place in path])
        is_unbounded = falls[0] > 0 and np.all(falls[1:] > POLE_GROWTH * falls[:-1])
        if is_unbounded and all(violation(problem, place) <= allowed for place in path[1:]):
            return True
    return False


def _is_singular(node: Node, values: Any, x: list[float]) -> bool:
    def nearness(expr: Expr) -> float:
        return abs(values[expr]) / (_size(expr, values, x) or 1.0)

    op, args = node
    if op == "tan":
        return abs(math.cos(values[args[0]])) < AT_POLE if math.isfinite(values[node]) else False
    if op == "atanh":
        return 1 - abs(values[args[0]]) < AT_POLE
    bottom = args[0] if op in ("log", "log10") else denominator_of(node)
    if bottom is None or not abs(values[bottom]) < AT_POLE * _size(bottom, values, x):
        return False
    return op != "div" or nearness(args[0]) > VANISHING_TOGETHER * nearness(bottom)


def _size(expr: Expr, values: Any, x: list[float]) -> float:
    sizes = [abs(c * x[j]) for j, c in expr.linear.items()]
    sizes += [abs(c * values[node]) for c, node in expr.terms]
    return abs(expr.constant) if expr.is_constant else max(largest_coefficient(expr), *sizes)
