"""Goals once their fuzzy data has been read, and the rows that give their memberships."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from pyomo_fuzzy.algebra.expression import Expr, combine
from pyomo_fuzzy.algebra.structure import (
    as_ratio,
    is_piecewise_linear,
    largest_coefficient,
    size_at,
)
from pyomo_fuzzy.compiler.origin import Kind, Origin
from pyomo_fuzzy.model.segments import Segment
from pyomo_fuzzy.reformulate.builder import RegionBuilder
from pyomo_fuzzy.reformulate.tolerances import (
    BROKEN_BY_COEFFICIENT,
    BROKEN_BY_SIZE,
    NO_TOLERANCE,
    SAME_SLOPE,
)
from pyomo_fuzzy.solvers.problem import Status

#: A value for each column.
Point = Sequence[float] | np.ndarray

_MEMBERSHIP = Origin("membership")


# Neither this nor a Goal is ever changed. Freezing them would treble the time to make one.
@dataclass(eq=False)
class Side:
    """One segment of a goal, turned so that more is better.

    The goal's value is `segment.direction * maximand + offset`. `target` and `limit`
    are values of `maximand`, so a large constant costs them no precision.
    """

    segment: Segment
    maximand: Expr
    offset: float
    target: float | None
    limit: float | None
    #: The proved sign of the denominator, if the maximand is a linear ratio; 0 if unproved.
    denominator_sign: int = 1
    #: A column in the maximand that is no variable, but stands for a change of right-hand side.
    shift: int | None = None
    #: For a soft constraint in a Disjunct, the maximand without the term that meets it while off.
    shown: Expr | None = None
    #: If binaries set its tolerance: the side as it was stated, and that tolerance. The maximand is
    #: then a column of ours, which can rise as far as the stated side's membership allows.
    stated: tuple[Side, Expr] | None = None

    @staticmethod
    def of(segment: Segment, maximand: Expr) -> Side:
        """From `segment.direction` times the goal's expression."""
        target, limit = (
            None if value is None else segment.direction * value - maximand.constant
            for value in (segment.target, segment.limit)
        )
        return Side(
            segment,
            maximand.without_constant(),
            segment.direction * maximand.constant,
            target,
            limit,
        )

    def __setstate__(self, state: dict[str, Any]) -> None:
        renamed = {"flank": "segment", "gain": "maximand", "benefit": "maximand"}
        vars(self).update({renamed.get(name, name): value for name, value in state.items()})

    def value_of(self, maximand: float) -> float:
        """The goal's value, in the user's terms, at a value of the maximand."""
        return self.segment.direction * maximand + self.offset + 0.0

    @property
    def has_range(self) -> bool:
        """Whether its target and limit are both known."""
        return self.target is not None and self.limit is not None

    @property
    def span(self) -> float:
        """From limit to target; 0 if the side is held there, or has no range."""
        return 0.0 if self.target is None or self.limit is None else self.target - self.limit

    @cached_property
    def scale(self) -> float:
        """A unit for the maximand, which makes it comparable with others."""
        return self.span or largest_coefficient(self.maximand)

    def maximand_at(self, share: float) -> float:
        """The maximand that lies `share` of the way from the limit to the target."""
        assert self.limit is not None
        return self.limit + share * self.span

    @property
    def ratio(self) -> tuple[Expr, Expr] | None:
        """The maximand's numerator and denominator, if it is a linear ratio with a proved sign."""
        return as_ratio(self.maximand) if self.denominator_sign else None

    @cached_property
    def fraction(self) -> tuple[Expr, Expr]:
        """The maximand as a numerator and a positive denominator, which is 1 but for a ratio."""
        if self.ratio is None:
            return self.maximand, Expr.of(1.0)
        top, bottom = self.ratio
        return top * self.denominator_sign, bottom * self.denominator_sign

    @cached_property
    def line(self) -> Expr:
        """0 at the limit and 1 at the target, and not capped at either."""
        return (self.maximand - self.maximand_at(0)) * (1 / self.span)

    def at(self, x: Point) -> Side:
        """The side as it was stated, with the tolerance that it has at a point."""
        if self.stated is None:
            return self
        side, tolerance = self.stated
        width = tolerance.evaluate(x)
        width *= width > NO_TOLERANCE * self.span
        assert side.target is not None and side.segment.target is not None
        segment = side.segment._replace(limit=side.segment.target - side.segment.direction * width)
        return replace(side, segment=segment, limit=side.target - width)

    def origin(self, kind: Kind, scale: float) -> Origin:
        """That of a row which bounds `scale` times the maximand below."""
        sense = self.segment.direction
        return Origin(kind, -sense, sense * scale)

    def line_at(self, x: Point) -> float:
        """The line's value at a point."""
        assert self.limit is not None and self.target is not None
        return (self.maximand.evaluate(x) - self.limit) / (self.target - self.limit)

    def is_broken(self, x: Point) -> bool:
        """Whether the point is beyond the limit, by more than a solver's tolerance."""
        shortfall = self.maximand_at(0) - self.maximand.evaluate(x)
        noise = BROKEN_BY_COEFFICIENT * largest_coefficient(self.maximand)
        return shortfall > noise and shortfall > BROKEN_BY_SIZE * size_at(self.maximand, x)

    @property
    def convex_kinks(self) -> set[int]:
        """The pieces of the curve that are steeper than the one before."""
        slopes = [(b[1] - a[1]) / (b[0] - a[0]) for a, b in pairwise(self.curve)]
        return {k + 1 for k, (a, b) in enumerate(pairwise(slopes)) if b > a + SAME_SLOPE * abs(b)}

    @property
    def curve(self) -> tuple[tuple[float, float], ...]:
        """The corners of the membership, as (share of the range, membership)."""
        return self.segment.curve or ((0.0, 0.0), (1.0, 1.0))

    @property
    def is_monotone(self) -> bool:
        """Whether the membership never falls as the maximand rises."""
        curve = self.segment.curve
        return curve is None or all(a[1] <= b[1] for a, b in pairwise(curve))

    def membership_at(self, share: float) -> float:
        """The membership at a share of the way from the limit to the target."""
        if self.segment.curve is None:
            return min(max(share, 0.0), 1.0)
        shares, memberships = zip(*self.curve, strict=True)
        return float(np.interp(share, shares, memberships))

    def share_for(self, membership: float) -> float:
        """The least share at which a monotone curve reaches `membership`, or else its peak."""
        if membership <= self.curve[0][1]:
            return 0.0
        for (start, low), (end, high) in pairwise(self.curve):
            if membership <= high:
                return start + (end - start) * (membership - low) / (high - low)
        return 1.0


@dataclass(eq=False)
class Goal:
    """A goal, objective or soft constraint. Its membership is the lowest of its sides'."""

    name: str
    #: The names of the member and the component that declared it.
    family: tuple[str, ...]
    #: "goal", "objective", "level", "soft", or "kept" for a soft constraint that is not traded off.
    kind: str
    sides: tuple[Side, ...]
    weight: float = 1.0
    priority: float = 1.0
    when: Expr | None = None
    #: The expression that a Taylor linearisation replaced.
    exact: Expr | None = None
    #: A level's pessimistic maximand, whose worst value is its limit.
    pessimistic: Expr | None = None
    #: The weakest status among the solves that its range rests on.
    range_status: Status = Status.OPTIMAL
    #: The least membership that it may have.
    at_least: float = 0.0
    #: The sides on which the membership varies.
    slopes: tuple[Side, ...] = field(init=False, repr=False)
    has_range: bool = field(init=False, repr=False)
    #: Whether each side is a sloped straight line in the columns, with no switch.
    is_linear: bool = field(init=False, repr=False)

    def __post_init__(self) -> None:
        # Worked out at once and not on demand, since a model may have thousands of goals.
        slopes, has_range, is_linear = [], True, self.when is None and bool(self.sides)
        for side in self.sides:
            if side.target is None or side.limit is None:
                has_range = is_linear = False
            elif side.target == side.limit:
                is_linear = False
            else:
                slopes.append(side)
                is_linear = is_linear and not side.maximand.terms and not side.segment.curve
        self.slopes = self.sides if len(slopes) == len(self.sides) else tuple(slopes)
        self.has_range, self.is_linear = has_range, is_linear

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.__post_init__()

    @property
    def is_constraint(self) -> bool:
        """Whether it is a soft constraint, whose slack earns nothing."""
        return self.kind in ("soft", "kept")

    @property
    def is_monotone(self) -> bool:
        """Whether every side is."""
        return all(side.is_monotone for side in self.sides)

    @property
    def is_directed(self) -> bool:
        """Whether more of its one maximand is always better, past the target too."""
        return not self.is_constraint and len(self.sides) == 1 and self.is_monotone

    @property
    def has_ratio(self) -> bool:
        """Whether some side is a linear ratio."""
        return not self.is_linear and any(side.ratio for side in self.sides)

    @property
    def has_sloped_ratio(self) -> bool:
        """Whether its membership needs a nonlinear row, though each level of it is linear."""
        return self.has_ratio and bool(self.slopes)

    @property
    def has_linear_levels(self) -> bool:
        """Whether asking for a given membership takes only linear rows."""
        return self.is_monotone and all(
            is_piecewise_linear(side.maximand) or side.ratio for side in self.sides
        )

    @property
    def peak(self) -> float:
        """The membership at the target."""
        if self.is_linear:
            return 1.0
        return min((side.curve[-1][1] for side in self.slopes), default=1.0)

    def at(self, x: Point) -> Goal:
        """The goal as it is reported: with the tolerances that its binaries give it at a point."""
        for side in self.sides:
            if side.stated is not None:
                return replace(self, sides=tuple(side.at(x) for side in self.sides))
        return self

    def is_on(self, x: Point) -> bool:
        """False where its switch is 0."""
        return self.when is None or self.when.evaluate(x) > 0.5

    def membership(self, x: Point) -> float:
        """At a point; NaN if it has no range."""
        if self.is_linear:
            return max(min(1.0, *[side.line_at(x) for side in self.sides]), 0.0)
        if not self.is_on(x):
            return 0.0
        if not self.has_range:
            return math.nan
        if any(side.is_broken(x) for side in self.sides if not side.span):
            return 0.0
        return min((side.membership_at(side.line_at(x)) for side in self.slopes), default=1.0)


def traded_off(goals: Iterable[Goal]) -> list[Goal]:
    """Those that a method weighs against each other."""
    return [goal for goal in goals if goal.kind != "kept"]


class Limit(NamedTuple):
    """A hard bound, `maximand >= bound`, that the user could move."""

    name: str
    kind: Kind
    side: Side
    bound: float
    when: Expr | None = None
    #: What a message calls it, if not its kind.
    description: str | None = None

    def impose(self, builder: RegionBuilder) -> None:
        """Add its row."""
        scale = 1 / (
            self.side.scale if self.side.maximand.terms else largest_coefficient(self.side.maximand)
        )
        expr, origin = self.side.maximand * scale, self.side.origin(self.kind, scale)
        builder.add(self.name, expr, self.bound * scale, when=self.when, origin=origin)


def add_membership(builder: RegionBuilder, goal: Goal) -> Expr:
    """An expression that can rise as far as the goal's membership, and no further."""
    if not goal.slopes:
        return Expr.of(1.0) if goal.when is None else goal.when
    membership = builder.column(f"{goal.name} membership", 0.0, goal.peak)
    if goal.when is not None:
        builder.add(goal.name, membership - goal.when, upper=0.0, origin=_MEMBERSHIP)
    for side in goal.slopes:
        if side.segment.curve is None:
            origin = side.origin("membership", 1 / side.span)
            builder.add(goal.name, side.line - membership, 0.0, when=goal.when, origin=origin)
        else:
            surplus = _along_curve(builder, goal, side) - membership
            builder.add(goal.name, surplus, lower=0.0, origin=_MEMBERSHIP)
    return membership


def _along_curve(builder: RegionBuilder, goal: Goal, side: Side) -> Expr:
    """The incremental formulation: a step for each piece, and a binary for each convex kink."""
    steps: list[Expr] = []
    rises: list[tuple[float, Expr]] = []
    run: list[tuple[Expr, float]] = []
    gate = None
    kinks = side.convex_kinks
    for k, ((start, low), (end, high)) in enumerate(pairwise(side.curve)):
        length, slope = end - start, (high - low) / (end - start)
        if k in kinks:
            gate = builder.binary(f"{goal.name} kink", picks_piece=True)
            for earlier, full in run:
                builder.add(goal.name, earlier - gate * full, lower=0.0, origin=_MEMBERSHIP)
            run = []
        step = builder.column(f"{goal.name} step", 0.0, length)
        if gate is not None:
            builder.add(goal.name, step - gate * length, upper=0.0, origin=_MEMBERSHIP)
        steps.append(step)
        rises.append((slope, step))
        run.append((step, length))
    surplus = side.line - combine((1.0, step) for step in steps)
    origin = side.origin("membership", 1 / side.span)
    builder.add(goal.name, surplus, lower=0.0, when=goal.when, origin=origin)
    if not side.is_monotone:
        # Otherwise the steps could stop on a lower peak that the value has already passed.
        assert gate is not None
        when = (goal.when or Expr.of(1.0)) - gate
        builder.add(goal.name, surplus, upper=0.0, when=when, origin=origin)
    return combine(rises) + side.curve[0][1]
