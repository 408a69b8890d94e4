"""The duals of the rows that definitions took out of the solve, by the chain rule."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping

from pyomo_fuzzy.algebra.derivatives import gradient
from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.compiler.compiled import CompiledModel, DeclaredGoal


def defined_duals(
    model: CompiledModel, x: list[float], duals: Mapping[str, float]
) -> dict[str, float]:
    """By row, from the `duals` of the other rows and of the goals.

    One is NaN if fuzzy data multiply its variable, since no one value of theirs was read.
    """
    point = [*x, *[math.nan] * len(model.numbers)]
    rates: dict[int, float] = defaultdict(float)

    def credit(expr: Expr, rate: float) -> None:
        if rate:
            for j, slope in gradient(expr, point).items():
                rates[j] += rate * slope

    bodies = dict(model.declared_rows)
    for goal in model.declared_goals:
        bodies[goal.name] = goal.expr if isinstance(goal, DeclaredGoal) else goal.body
    for name, body in bodies.items():
        credit(body, -duals.get(name, math.nan))
    for one in reversed(model.definitions):
        credit(one.expr, rates[one.column])
    return {one.row: rates[one.column] / one.factor + 0.0 for one in model.definitions}
