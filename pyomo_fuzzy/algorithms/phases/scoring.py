"""What a method makes of given points, from its own `formulate`.

Where each row bounds just one of the method's variables, as in all of ours, that takes no solver.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from contextlib import closing

import numpy as np

from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.algorithms.optimise.lexicographic import Lexicographic
from pyomo_fuzzy.algorithms.phases.aggregation import formulate
from pyomo_fuzzy.algorithms.tolerances import SCORING_ALLOWANCE
from pyomo_fuzzy.compiler.compiled import CompiledModel
from pyomo_fuzzy.methods.base import Method
from pyomo_fuzzy.reformulate.builder import RegionBuilder
from pyomo_fuzzy.reformulate.data import ModelBuilder, position_of
from pyomo_fuzzy.reformulate.goals import Goal
from pyomo_fuzzy.reformulate.region import Program
from pyomo_fuzzy.reformulate.tolerances import MET
from pyomo_fuzzy.solvers.choice import Solvers
from pyomo_fuzzy.solvers.problem import Status

#: Those that are optimised in turn; None if the method does not allow the point.
Scores = list[float] | None


def score_at(goals: Sequence[Goal], method: Method, x: list[float]) -> float | None:
    """The method's score of one point; None if the method does not allow the point."""
    [scores] = scores_at(goals, method, [x])
    return scores[-1] if scores else None


def scores_at(goals: Sequence[Goal], method: Method, points: Sequence[list[float]]) -> list[Scores]:
    """The scores of each point."""
    if max_min := method._as_level(goals):
        return [[max(level, 0.0)] if level > -MET else None for level in map(max_min.level, points)]
    own = [score for x in points if (score := method._score(goals, x)) is not None]
    if len(own) == len(points):
        return [[score] for score in own]
    return _by_bounds(goals, method, points) or [_by_solving(goals, method, x) for x in points]


def _by_bounds(
    goals: Sequence[Goal], method: Method, points: Sequence[list[float]]
) -> list[Scores] | None:
    builder = ModelBuilder(CompiledModel())
    #: By column, its value at each point.
    known: dict[int, np.ndarray] = {}

    def given(value_at: Callable[[list[float]], float]) -> Expr:
        column = builder.column("a goal's term", -math.inf)
        known[position_of(column)] = np.array(list(map(value_at, points)))
        return column

    def total(expr: Expr) -> np.ndarray:
        terms = (c * known[j] for j, c in expr.linear.items() if j in known)
        return sum(terms, np.full(len(points), expr.constant))

    maximands, sense = formulate(
        builder, goals, method, lambda e: given(e.evaluate), lambda g: given(g.membership)
    )
    model = builder.close()
    if model.integer.any() or any(e.terms for e in (*maximands, *(r.expr for r in model.rows))):
        return None
    lower, upper = (np.tile(ends[:, None], len(points)) for ends in (model.lower, model.upper))
    is_allowed = np.full(len(points), True)
    for row in model.rows:
        free = [j for j in row.expr.linear if j not in known]
        if len(free) > 1 or row.when is not None:
            return None
        ends = np.array([[row.lower], [row.upper]]) - total(row.expr)
        if not free:
            is_allowed &= (ends[0] <= MET) & (ends[1] >= -MET)
            continue
        [j] = free
        low, high = (ends / row.expr.linear[j])[:: 1 if row.expr.linear[j] > 0 else -1]
        lower[j], upper[j] = np.maximum(lower[j], low), np.minimum(upper[j], high)
    is_allowed &= (lower <= upper + MET).all(axis=0)
    for maximand in maximands:
        for j, c in maximand.linear.items():
            known.setdefault(j, np.maximum(upper[j], lower[j]) if c > 0 else lower[j])
    table = sense * np.array([total(maximand) for maximand in maximands]).T
    is_allowed &= np.isfinite(table).all(axis=1)
    return [row if ok else None for row, ok in zip(table.tolist(), is_allowed, strict=True)]


def _by_solving(goals: Sequence[Goal], method: Method, x: list[float]) -> Scores:
    with closing(Solvers()) as solvers:
        builder = RegionBuilder(Program(CompiledModel(), solvers).whole_space(), "method")
        maximands, sense = formulate(
            builder,
            goals,
            method,
            lambda expr: Expr.of(expr.evaluate(x)),
            lambda goal: Expr.of(min(goal.membership(x) + SCORING_ALLOWANCE, 1.0)),
        )
        sequence = Lexicographic(builder.close())
        for maximand in maximands:
            outcome = sequence.maximise(method.name, maximand)
            if outcome.status in (Status.INFEASIBLE, Status.UNBOUNDED):
                return None
            sequence.hold(method.name, maximand)
        return [sense * maximand.evaluate(sequence.point) for maximand in maximands]
