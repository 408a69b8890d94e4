"""Max-min problems: the highest level at which every goal's membership keeps up."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.compiler.origin import Origin
from pyomo_fuzzy.reformulate.builder import RegionBuilder
from pyomo_fuzzy.reformulate.goals import Goal, Point, add_membership
from pyomo_fuzzy.reformulate.lines import Lines
from pyomo_fuzzy.reformulate.region import Region
from pyomo_fuzzy.reformulate.tolerances import LEVEL_MISS


class Requirement(NamedTuple):
    """Asks of a goal that its membership be at least `slope * level + intercept`."""

    goal: Goal
    slope: float = 1.0
    intercept: float = 0.0


@dataclass(frozen=True)
class MaxMinProblem:
    """Maximise the level, within the requirements."""

    requirements: Sequence[Requirement]
    #: False to use the goals' lines, which pass 1, in place of their memberships.
    capped: bool = True

    @property
    def top(self) -> float:
        """The highest level that the memberships' peaks allow."""
        if not self.capped:
            return math.inf
        return min([1.0, *((g.peak - b) / a for g, a, b in self.requirements if a)])

    def level_of(self, requirement: Requirement, x: Point) -> float:
        """The highest level at which the requirement holds."""
        goal, slope, intercept = requirement
        if self.capped:
            membership = goal.membership(x)
        else:
            membership = min((side.line_at(x) for side in goal.slopes), default=math.inf)
        if slope:
            return (membership - intercept) / slope
        return math.inf if membership >= intercept - LEVEL_MISS else -math.inf

    def level(self, x: Point) -> float:
        """The level of a point."""
        return min(
            [self.top, *(self.level_of(requirement, x) for requirement in self.requirements)]
        )

    def suits(self, region: Region) -> bool:
        """Whether every level of it is a linear problem."""
        return not region.nonlinear and all(
            requirement.goal.has_linear_levels for requirement in self.requirements
        )

    def formulate(self, region: Region, group: str) -> tuple[Region, Expr]:
        """The rows of a capped problem, and its level. A linear goal needs no column."""
        builder = RegionBuilder(region, group)
        linear = [one for one in self.requirements if _implies_limit(one)]
        top = min([1.0, *((1 - b) / a for _, a, b in linear if a)])
        level = builder.column("level", 0.0, top)
        for one in self.requirements:
            if not _implies_limit(one):
                surplus = add_membership(builder, one.goal) - level * one.slope
                builder.add(one.goal.name, surplus, one.intercept, origin=Origin("method"))
        lines = Lines(one.goal for one in linear)
        lower_bounds = np.array([one.intercept for one in linear])[lines.owners]
        columns, slopes = [*level.linear] * len(linear), [one.slope for one in linear]
        return lines.impose(builder.close(), lower_bounds, columns, slopes), level


def _implies_limit(requirement: Requirement) -> bool:
    """Whether its row can take the place of the goal's limit."""
    return requirement.goal.is_linear and requirement.intercept >= 0
