"""The goals of a front as things to maximise, in whole steps where all of them allow it."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.algebra.structure import is_piecewise_linear, size_at
from pyomo_fuzzy.algorithms.setting import Setting
from pyomo_fuzzy.analysis.front import tolerances
from pyomo_fuzzy.analysis.front.steps import Steps, common_step, step_of
from pyomo_fuzzy.reformulate.builder import RegionBuilder
from pyomo_fuzzy.reformulate.goals import Goal, add_membership
from pyomo_fuzzy.reformulate.region import Region


@dataclass(frozen=True)
class Criterion:
    """A goal's value, or else its membership, turned and scaled so that more is better."""

    goal: Goal
    #: What a solver maximises. It may lag behind `exact`, but can rise to it.
    maximand: Expr
    #: None for a membership.
    exact: Expr | None
    #: Functions of integers with whole coefficients, whose lowest is the count of steps.
    counts: tuple[Expr, ...] = ()
    #: The steps from a membership of 0 to one of 1.
    scale: float = 1.0

    def value(self, x: list[float]) -> float:
        return (
            self.goal.membership(x) * self.scale if self.exact is None else self.exact.evaluate(x)
        )


class Criteria:
    """The criteria, and the region in which they are traded off.

    A goal counts by its membership if more of its value is not always better, or if it is `capped`.
    """

    def __init__(self, setting: Setting, names: Sequence[str], capped: Collection[str]) -> None:
        region = setting.stated_region()
        known = {goal.name: goal for goal in setting.crisp.goals}
        graded = {name for name in names if name in capped or not known[name].is_directed}
        if not all(known[name].has_range for name in graded):
            known |= {goal.name: goal for goal in setting.ranges.goals if goal.name in graded}
        goals = [known[name] for name in names]
        steps = Steps(region)
        counts = [
            (_membership_counts if goal.name in graded else _value_counts)(goal, steps)
            for goal in goals
        ]
        #: The goals that are not proved to move in steps.
        self.unstepped = [goal.name for goal, own in zip(goals, counts, strict=True) if not own]
        self.is_stepped = not self.unstepped
        builder = RegionBuilder(region, "front")
        self._criteria = [
            _criterion(builder, goal, goal.name in graded, own if self.is_stepped else ())
            for goal, own in zip(goals, counts, strict=True)
        ]
        self.region: Region = builder.close()
        #: How many columns make a point; later ones belong to single queries.
        self.width = max(self.region.columns, default=len(region.lower) - 1) + 1
        self.is_linear = not self.region.nonlinear and all(c.maximand.is_affine for c in self)

    def __len__(self) -> int:
        return len(self._criteria)

    def __getitem__(self, position: int) -> Criterion:
        return self._criteria[position]

    def __iter__(self) -> Iterator[Criterion]:
        return iter(self._criteria)

    def values(self, x: list[float]) -> np.ndarray:
        values = np.array([criterion.value(x) for criterion in self._criteria])
        return np.round(values) if self.is_stepped else values

    def sizes(self, x: list[float]) -> np.ndarray:
        """The scale of the rounding errors in each value."""
        return np.array([size_at(c.exact, x) if c.exact else c.scale for c in self._criteria])


def _criterion(
    builder: RegionBuilder, goal: Goal, is_graded: bool, counts: tuple[Expr, ...]
) -> Criterion:
    if is_graded:
        scale = counts[0].constant if counts else 1.0
        return Criterion(goal, add_membership(builder, goal) * scale, None, counts, scale)
    exact = counts[0] if counts else goal.sides[0].maximand
    maximand = -builder.cost(goal.name, -exact) if is_piecewise_linear(exact) else exact
    return Criterion(goal, maximand, exact, counts)


def _value_counts(goal: Goal, steps: Steps) -> tuple[Expr, ...]:
    """The goal's maximand as a count of steps, if it moves in any."""
    expr = steps.over_integers(goal.sides[0].maximand)
    step = None if expr is None else step_of(expr.without_constant())
    return () if expr is None or step is None else (_in_steps(expr.without_constant(), step),)


def _membership_counts(goal: Goal, steps: Steps) -> tuple[Expr, ...]:
    """The steps in a membership of 1, and then those that its switch and each slope allow."""
    slopes = []
    for side in goal.slopes:
        above = steps.over_integers(side.maximand - side.maximand_at(0))
        step = None if above is None or side.segment.curve else step_of(above)
        step = step and common_step([step, side.span])
        if above is None or not step:
            return ()
        slopes.append((_in_steps(above, step), round(side.span / step)))
    scale = math.lcm(*(span for _, span in slopes))
    if scale > tolerances.LARGEST_ROUNDED:
        return ()
    switch = [] if goal.when is None else [goal.when * float(scale)]
    return Expr.of(float(scale)), *switch, *(above * float(scale // n) for above, n in slopes)


def _in_steps(expr: Expr, step: float) -> Expr:
    linear = {j: float(round(c / step)) for j, c in expr.linear.items()}
    terms = tuple((c / step, node) for c, node in expr.terms)
    return Expr(linear, float(round(expr.constant / step)), terms)
