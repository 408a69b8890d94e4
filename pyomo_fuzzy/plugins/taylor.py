"""fuzzy.taylor: replaces each nonlinear goal by its tangent plane at a point.

TransformationFactory("fuzzy.taylor").apply_to(model, point="best")
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from contextlib import closing
from dataclasses import replace
from typing import Any

import numpy as np
from pyomo.core.base.block import BlockData

from pyomo_fuzzy.algebra.derivatives import gradient
from pyomo_fuzzy.algebra.export import to_pyomo
from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.algorithms.engine import Engine
from pyomo_fuzzy.algorithms.options import Options
from pyomo_fuzzy.compiler.collect import Collection
from pyomo_fuzzy.compiler.compiled import DeclaredGoal
from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.model.arguments import finite
from pyomo_fuzzy.model.base import blamed_on
from pyomo_fuzzy.model.goal import FuzzyGoalData
from pyomo_fuzzy.reformulate.goals import Goal
from pyomo_fuzzy.reformulate.readings.affine import is_fuzzy


def linearise(model: BlockData, point: Any, given: dict[str, Any]) -> None:
    """Give each nonlinear goal its tangent, and the range that it has in the exact model."""
    if not isinstance(point, Mapping) and not (
        isinstance(point, str) and point in ("best", "current")
    ):
        raise ModelError(
            f"fuzzy.taylor: unknown point {point!r}; give 'best', 'current' or a ComponentMap"
        )
    collection = Collection(model)
    options = Options(collection.stored_options, given)
    blocks = {b.name: b for b in collection.declarations if isinstance(b, FuzzyGoalData)}
    # Applied again, it starts from the exact goals.
    collection.model.goals = [
        replace(goal, expr=goal.exact) if isinstance(goal, DeclaredGoal) and goal.exact else goal
        for goal in collection.model.goals
    ]
    nonlinear = {
        goal.name: goal.expr
        for goal in collection.model.goals
        if isinstance(goal, DeclaredGoal) and goal.kind == "goal" and _is_nonlinear(goal)
    }
    if not nonlinear:
        return
    tangents, ranges = {}, {}
    with closing(Engine(collection.model, options)) as engine:
        setting = engine.setting(options)
        with setting.explaining("fuzzy.taylor"):
            for goal in setting.ranges.goals:
                if goal.name in blocks:
                    ranges[goal.name] = _ranges(goal)
            for goal in (goal for goal in setting.crisp.goals if goal.name in nonlinear):
                with blamed_on(goal.name):
                    expr = nonlinear[goal.name]
                    if isinstance(point, str) and point == "best":
                        at = setting.finder.own_optimum(goal)
                    else:
                        at = _given_point(collection, expr, point)
                    tangents[goal.name] = to_pyomo(_tangent(expr, at), collection.variables)
    for name, tangent in tangents.items():
        blocks[name]._linearise(tangent)
    for name, found in ranges.items():
        blocks[name]._found_ranges = found


def _is_nonlinear(goal: DeclaredGoal) -> bool:
    if not is_fuzzy(goal.expr):
        return not goal.expr.is_affine
    numbers = {j: 1.5 - j for j in goal.expr.columns() if j < 0}
    if goal.expr.substitute(numbers).is_affine:
        return False
    raise ModelError(
        f"{goal.name}: fuzzy.taylor needs a crisp goal, and this one has fuzzy parameters; "
        "give it one end of cut(expr, alpha), or solve it as it is"
    )


def _ranges(goal: Goal) -> tuple[tuple[float, float], ...]:
    return tuple((s.value_of(s.maximand_at(1)), s.value_of(s.maximand_at(0))) for s in goal.sides)


def _given_point(collection: Collection, expr: Expr, point: Any) -> np.ndarray:
    x = np.zeros(len(collection.variables))
    for j in expr.columns():
        var = collection.variables[j]
        value = var.value if isinstance(point, str) else point.get(var)
        if value is None and not isinstance(point, str) and var.parent_component() in point:
            value = point[var.parent_component()][var.index()]
        if value is None:
            raise ModelError(f"the point gives no value for {var.name}")
        x[j] = finite(value, f"the point's value for {var.name}")
    return x


def _tangent(expr: Expr, point: np.ndarray) -> Expr:
    x = point.tolist()
    slopes = {j: slope for j, slope in gradient(expr, x).items() if slope}
    constant = expr.evaluate(x) - sum(slope * x[j] for j, slope in slopes.items())
    if not math.isfinite(constant):
        raise ModelError("it has no value or no gradient at the point; choose another")
    return Expr(slopes, constant)
