"""What a method makes of a given point.

For the package's own methods that is a formula, so choosing among points needs no solver.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from pyomo_fuzzy.algorithms.phases.aggregation import score_at
from pyomo_fuzzy.methods import (
    METHODS,
    Additive,
    Chebyshev,
    Distance,
    Hannan,
    MaxMin,
    Method,
    MinMax,
    MinSum,
    Pal,
    Preemptive,
    SelimOzkarahan,
    TorabiHassini,
    WeightedSum,
    Werners,
)
from pyomo_fuzzy.reformulate.goals import Goal
from pyomo_fuzzy.results import tolerances


def scores(goals: Sequence[Goal], method: Method, x: list[float]) -> list[float] | None:
    """The scores that are optimised in turn; None if the method does not allow the point."""
    found = None
    if METHODS.get(method.name) is type(method) and any(goal.weight for goal in goals):
        found = _of_memberships(goals, method, x) or _of_lines(goals, method, x)
    if found is None:
        # A user's method, or one that refuses these goals and will say why.
        score = score_at(goals, method, x)
        return None if score is None else [score]
    is_out = isinstance(method, MinMax) and found[0] < -tolerances.ON_LIMIT
    return None if is_out else [float(score) for score in found]


def _of_memberships(goals: Sequence[Goal], method: Method, x: list[float]) -> list[float] | None:
    weights = np.array([goal.weight for goal in goals])
    grades = np.array([goal.membership(x) for goal in goals])
    shortfalls, counted = weights * (1 - grades), weights > 0
    lowest, mean = grades.min(), weights @ grades / weights.sum()
    match method:
        case MaxMin(cap=True):
            return [(grades[counted] / weights[counted]).min(initial=1.0)]
        case MinMax():
            is_held = (grades[~counted] >= 1 - tolerances.ON_LIMIT).all()
            return [1 - ((1 - grades[counted]) / weights[counted]).max() if is_held else -math.inf]
        case Additive():
            return [weights @ grades]
        case MinSum():
            return [shortfalls.sum()]
        case Chebyshev(rho=rho):
            return [shortfalls.max() + rho * shortfalls.sum()]
        case Preemptive():
            priorities = np.array([goal.priority for goal in goals])
            return [shortfalls[priorities == one].sum() for one in np.unique(priorities)]
        case Werners(gamma=gamma):
            return [gamma * lowest + (1 - gamma) * grades.mean()]
        case TorabiHassini(gamma=gamma):
            return [gamma * lowest + (1 - gamma) * mean]
        case SelimOzkarahan(gamma=gamma):
            return [max(2 * gamma - 1, 0) * lowest + (1 - gamma) * mean]
    return None


def _of_lines(goals: Sequence[Goal], method: Method, x: list[float]) -> list[float] | None:
    if not all(goal.is_directed and goal.when is None for goal in goals):
        return None
    if isinstance(method, WeightedSum):
        sides = [(goal.weight, goal.sides[0]) for goal in goals]
        return [sum(-w * s.segment.direction * s.value_of(s.benefit.evaluate(x)) for w, s in sides)]
    slopes = [(goal.weight, side) for goal in goals for side in goal.slopes]
    if any(side.segment.curve or side.benefit.terms for _, side in slopes):
        return None
    lines = [(weight, side.line_at(x)) for weight, side in slopes]
    match method:
        case MaxMin():
            return [min((line / weight for weight, line in lines if weight), default=1.0)]
        case Hannan():
            return [sum(weight * abs(1 - line) for weight, line in lines)]
        case Pal():
            return [sum(weight * max(1 - line, 0.0) for weight, line in lines)]
        case Distance() if all(side.benefit.linear for _, side in slopes):
            reaches = [s.span / math.hypot(*s.benefit.linear.values()) for _, s in slopes]
            gaps = [reach * (1 - line) for reach, (_, line) in zip(reaches, lines, strict=True)]
            return [1 - max([0.0, *gaps]) / max(reaches, default=1.0)]
    return None
