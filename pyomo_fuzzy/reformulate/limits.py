"""Hard demands that the user could move, and that an infeasibility is explained by."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.compiler.origin import Origin, Origins
from pyomo_fuzzy.deferred import sparse
from pyomo_fuzzy.reformulate.builder import RegionBuilder
from pyomo_fuzzy.reformulate.goals import Goal, Limit, add_membership
from pyomo_fuzzy.reformulate.lines import maximand_entries
from pyomo_fuzzy.reformulate.region import Region

_AT_LEAST = Origin("at_least")


class LeastMembership(NamedTuple):
    """A goal's `at_least`: its membership is to be `bound` or more (Chen and Tsai)."""

    name: str
    goal: Goal
    bound: float

    def impose(self, builder: RegionBuilder) -> None:
        """Add its rows, which are linear wherever the goal's limit is."""
        name, goal, least = self
        if not goal.is_monotone:
            builder.add(name, add_membership(builder, goal), lower=least, origin=_AT_LEAST)
            return
        if least > goal.peak:
            builder.add(name, Expr.of(goal.peak), lower=least, origin=_AT_LEAST)
        if goal.when is not None:
            builder.add(name, goal.when, lower=1.0, origin=_AT_LEAST)
        for side in goal.sides:
            bound = side.maximand_at(side.share_for(least))
            Limit(name, "at_least", side, bound).impose(builder)


AnyLimit = Limit | LeastMembership


def least_memberships(goals: Iterable[Goal]) -> list[LeastMembership]:
    """What `at_least` asks of those goals that have a range."""
    return [LeastMembership(g.name, g, g.at_least) for g in goals if g.at_least and g.has_range]


def stated_limits(goals: Iterable[Goal], beta: float | None) -> list[Limit]:
    """Those of the goals' sides that have one. `beta` draws in those of soft constraints."""
    limits, description = [], f"bound at beta={beta:g}" if beta else None
    for goal in goals:
        for side in goal.sides:
            if side.limit is None:
                continue
            if beta and goal.is_constraint:
                bound = side.maximand_at(beta)
                limits.append(Limit(goal.name, "beta", side, bound, goal.when, description))
            else:
                limits.append(Limit(goal.name, "limit", side, side.limit, goal.when))
    return limits


def impose_linear(limits: Sequence[Limit], builder: RegionBuilder) -> None:
    """Add as one matrix the rows of limits of one kind, which are linear and always hold."""
    if not limits:
        return
    names, kinds, sides, bounds, *_ = zip(*limits, strict=True)
    values, columns, lengths = maximand_entries(sides)
    starts = np.append(0, np.cumsum(lengths))
    scales = 1 / np.maximum.reduceat(abs(values), starts[:-1])
    matrix = sparse.csr_array((values * np.repeat(scales, lengths), columns, starts))
    senses = np.array([side.segment.direction for side in sides])
    origins = Origins(kinds[0], -senses, senses * scales)
    lower, upper = scales * bounds, np.full(len(sides), np.inf)
    builder.add_matrix(names, matrix, lower, upper, origins=origins)


def within(region: Region, limits: Iterable[AnyLimit], group: str) -> Region:
    """The part of the region where the limits hold; `group` names their rows."""
    builder = RegionBuilder(region, group)
    for limit in limits:
        limit.impose(builder)
    return builder.close()
