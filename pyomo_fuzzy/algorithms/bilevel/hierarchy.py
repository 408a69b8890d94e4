"""What a multilevel program adds to goal programming: preference bounds, and regret."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.algorithms.optimise.minimise import maximise
from pyomo_fuzzy.algorithms.ranges.finder import RangeFinder
from pyomo_fuzzy.compiler.compiled import CompiledModel, DeclaredConstraint, Hierarchy
from pyomo_fuzzy.errors import FuzzyError
from pyomo_fuzzy.model.segments import Segment
from pyomo_fuzzy.reformulate.goals import Goal, Limit, Side
from pyomo_fuzzy.reformulate.region import Region
from pyomo_fuzzy.solvers.problem import Status


def distance(memberships: Sequence[float], norm: float) -> float:
    """The norm of the shortfalls, `1 - membership`."""
    return float(np.linalg.norm([1 - membership for membership in memberships] or [0.0], norm))


def preference_bounds(
    model: CompiledModel, hierarchy: Hierarchy, goals: Sequence[Goal], finder: RangeFinder
) -> list[Limit]:
    """The bounds that the levels put on the variables that they control."""
    limits = []
    for goal in goals:
        controls = hierarchy.controls[goal.name] if goal.kind == "level" else {}
        if any(preference.relative for preference in controls.values()):
            alone = finder.own_optimum(goal)
        for j, (lower, upper, relative) in controls.items():
            centre = alone.item(j) if relative else 0.0
            for sign, bound in ((1, lower + centre), (-1, upper + centre)):
                if math.isfinite(bound):
                    side = Side.of(Segment(sign), Expr.column(j) * sign)
                    what = f"preference bound, set by {goal.name}"
                    limits.append(
                        Limit(model.names[j], "preference", side, sign * bound, None, what)
                    )
    return limits


def regrets(
    region: Region, hierarchy: Hierarchy, goals: Sequence[Goal], x: np.ndarray
) -> tuple[dict[str, float], list[str]]:
    """How much each level could gain by changing only its own variables, and notes on that."""
    model = region.program.model
    controlled = {j for controls in hierarchy.controls.values() for j in controls}
    followers = sorted(_dependent_columns(model) - controlled)
    found, notes = {}, []
    for goal in (goal for goal in goals if goal.kind == "level"):
        free = [*hierarchy.controls[goal.name], *followers]
        lower, upper = x[: len(model.names)].copy(), x[: len(model.names)].copy()
        lower[free], upper[free] = region.lower[free], region.upper[free]
        maximand = goal.sides[0].maximand
        present = maximand.evaluate(x)
        try:
            outcome = maximise(region.with_bounds(lower, upper), goal.name, maximand, x)
        except FuzzyError as error:
            found[goal.name] = math.nan
            notes.append(f"The regret of {goal.name} is unknown: {error}")
            continue
        if outcome.status is Status.UNBOUNDED:
            best = math.inf if outcome.bound is None else outcome.bound
        else:
            best = present if outcome.x is None else maximand.evaluate(outcome.x)
        found[goal.name] = max(best - present, 0.0)
        if outcome.status in (Status.LOCAL, Status.TIME_LIMIT):
            notes.append(f"The regret of {goal.name} is a lower bound ({outcome.status.value}).")
    return found, notes


def _dependent_columns(model: CompiledModel) -> set[int]:
    """Those that nobody chooses: they follow from equalities, relations or disjunctions."""
    columns = {j for relation in model.relations for j in relation.binaries.tolist()}
    columns.update(model.indicators)
    for row in model.rows:
        if row.lower == row.upper:
            columns |= row.expr.columns()
    for fuzzy in model.fuzzy_rows:
        if fuzzy.from_equality:
            columns |= fuzzy.expr.columns()
    for soft in model.goals:
        if isinstance(soft, DeclaredConstraint) and soft.is_equality:
            columns |= soft.body.columns()
    return {j for j in columns if j >= 0}
