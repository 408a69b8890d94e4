"""The duals of the rows that definitions took out of the solve, by the chain rule."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping

from pyomo_fuzzy.algebra.derivatives import gradient
from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.compiler.compiled import DeclaredGoal
from pyomo_fuzzy.reformulate.definitions.values import Substitution


def defined_duals(
    done: Substitution, x: list[float], duals: Mapping[str, float]
) -> dict[str, float]:
    """By row, from the `duals` of the other rows and of the goals.

    One is NaN if fuzzy data multiply its variable, since no one value of theirs was read.
    """
    source, target, definitions = done
    point = [*x, *[math.nan] * len(source.numbers)]
    rates: dict[int, float] = defaultdict(float)

    def credit(expr: Expr, rate: float) -> None:
        if rate and any(j in target.defined for j in expr.columns()):
            for j, slope in gradient(expr, point).items():
                rates[j] += rate * slope

    bodies = {row.name: (row.expr, row.origin.scale) for row in source.rows}
    bodies |= {row.name: (row.expr, row.side) for row in source.fuzzy_rows}
    for goal in source.goals:
        bodies[goal.name] = goal.expr if isinstance(goal, DeclaredGoal) else goal.body, 1.0
    for one in definitions:
        del bodies[one.row]
        # Its bounds, if they can bind, are a row under its own name.
        rates[one.column] -= duals.get(source.names[one.column], 0.0)
    for name, (body, scale) in bodies.items():
        credit(body, -duals.get(name, math.nan) / scale)
    for one in reversed(definitions):
        credit(one.expr, rates[one.column])
    return {one.row: rates[one.column] / one.factor + 0.0 for one in definitions}
