"""The highest weighted product of memberships, which is the highest sum of their logarithms.

Over linear rows it takes only LPs or MILPs. Each logarithm is replaced by the lowest of some of
its tangents, which bounds it from above, and more tangents are drawn where the answer lies. They
enter as columns and not as cuts, so the point comes out as accurately as the score does.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pyomo_fuzzy.algebra.expression import Expr, apply, combine
from pyomo_fuzzy.algorithms.optimise.lexicographic import Lexicographic
from pyomo_fuzzy.algorithms.optimise.minimise import maximise
from pyomo_fuzzy.algorithms.optimise.outcome import Outcome
from pyomo_fuzzy.algorithms.tolerances import PRODUCT_GAP, ROUNDING, TANGENT_SPACING
from pyomo_fuzzy.errors import SolverError
from pyomo_fuzzy.methods.product import LEAST_FACTOR, log_product
from pyomo_fuzzy.reformulate.builder import RegionBuilder
from pyomo_fuzzy.reformulate.goals import Goal
from pyomo_fuzzy.reformulate.lines import Memberships
from pyomo_fuzzy.reformulate.region import Region
from pyomo_fuzzy.solvers.problem import Status

_NAME = "the product of memberships"
_FIRST_TANGENTS = tuple(0.75**k for k in range(9))
#: Where new tangents go, in steps of the distance from a membership to its nearest tangent.
_OFFSETS = (0.0, -1 / 16, 1 / 16, -1 / 4, 1 / 4, -1 / 2, 1 / 2)
_MOST_ROUNDS = 200


def highest_product(region: Region, goals: Sequence[Goal], share: float) -> Outcome:
    """The best point. A bound is on the product itself."""
    goals = [goal for goal in goals if goal.weight]
    # Max-min tells whether any product is positive, and gives a start that has logarithms.
    first = Lexicographic(region).raise_lowest(goals, share / 2)
    if first.x is None or min((g.membership(first.x) for g in goals), default=0.0) < LEAST_FACTOR:
        return replace(first, bound=None, active_set=None)
    builder = RegionBuilder(region, "product")
    memberships = Memberships(builder)
    terms = [memberships.of(goal) for goal in goals]
    region = memberships.close()
    if region.nonlinear:
        return _by_logarithms(region, goals, terms, first, share)
    return _Tangents(region, goals, terms).search(first, share)


def _weights(goals: Sequence[Goal]) -> list[float]:
    largest = max(goal.weight for goal in goals)
    return [goal.weight / largest for goal in goals]


def _by_logarithms(
    region: Region, goals: Sequence[Goal], terms: Sequence[Expr], first: Outcome, share: float
) -> Outcome:
    assert first.x is not None
    builder = RegionBuilder(region, "factors")
    factors = [builder.column(f"{goal.name} factor", LEAST_FACTOR, 1.0) for goal in goals]
    start = np.append(first.x, np.zeros(region.program.width - len(first.x)))
    for goal, term, factor in zip(goals, terms, factors, strict=True):
        builder.add(goal.name, term - factor, lower=0.0)
        own = factor if goal.when is not None else factor + term
        start[list(own.linear)] = goal.membership(first.x)
    total = combine(zip(_weights(goals), (apply("log", f) for f in factors), strict=True))
    outcome = maximise(builder.close(), _NAME, total, start, share)
    if outcome.x is None:
        stopped = outcome.status is Status.TIME_LIMIT
        outcome = replace(outcome, status=outcome.status if stopped else Status.LOCAL, x=first.x)
    x = max(outcome.x, first.x, key=lambda x: log_product(goals, x))
    return replace(outcome, x=x, bound=None, active_set=None)


class _Tangents:
    """Outer approximation: a search over the integers, then LPs with those fixed, in turn."""

    def __init__(self, region: Region, goals: Sequence[Goal], terms: Sequence[Expr]) -> None:
        self._region, self._goals, self._terms = region, goals, terms
        self._weights = _weights(goals)
        #: Each tangent's goal and the membership where it touches. New ones come last, so that
        #: the old ones keep their columns.
        self._tangents = [(k, point) for k in range(len(goals)) for point in _FIRST_TANGENTS]
        self._points = [list(_FIRST_TANGENTS) for _ in goals]

    def search(self, first: Outcome, share: float) -> Outcome:
        """The best point, from a first one that has a positive product."""
        assert first.x is not None
        best, bound, largest = first.x, 0.0, max(goal.weight for goal in self._goals)
        fixed: Region | None = None
        for _ in range(_MOST_ROUNDS):
            region, total = self._approximation(fixed or self._region)
            outcome = maximise(region, _NAME, total, best, share)
            if outcome.x is not None and self._log(outcome.x) >= self._log(best) - ROUNDING:
                best = outcome.x
            if outcome.status is Status.TIME_LIMIT:
                if fixed is None and outcome.bound is not None:
                    bound = min(bound, outcome.bound)
                return replace(outcome, x=best, bound=math.exp(largest * bound), active_set=None)
            if outcome.x is None:
                break
            if fixed is None:
                bound = min(bound, total.evaluate(outcome.x))
            is_settled = not self._refine(outcome.x)
            is_proved = fixed is None and region.has_integers and self._is_near(bound, best)
            if (is_settled and fixed is None) or (is_proved and self._is_settled(best)):
                return replace(outcome, x=best, bound=None, active_set=None)
            if region.has_integers:
                fixed = self._region.with_integers_fixed(outcome.x)
            elif is_settled:
                fixed = None
        if self._is_near(bound, best):
            return replace(first, status=Status.OPTIMAL, x=best, bound=None, active_set=None)
        raise SolverError(f"The search for {_NAME} did not settle; try another solver.")

    def _log(self, x: np.ndarray) -> float:
        return log_product(self._goals, x) / max(goal.weight for goal in self._goals)

    def _is_near(self, bound: float, x: np.ndarray) -> bool:
        return bound - self._log(x) <= PRODUCT_GAP * len(self._goals)

    def _distances(self, x: np.ndarray) -> list[tuple[float, float]]:
        """Each membership, and its distance from the nearest tangent as a share of itself."""
        point = x.tolist()
        memberships = [max(goal.membership(point), LEAST_FACTOR) for goal in self._goals]
        return [
            (membership, min(abs(one - membership) for one in points) / membership)
            for membership, points in zip(memberships, self._points, strict=True)
        ]

    def _is_settled(self, x: np.ndarray) -> bool:
        return all(distance <= TANGENT_SPACING for _, distance in self._distances(x))

    def _refine(self, x: np.ndarray) -> bool:
        """Draw tangents around the point's memberships. False if none was needed."""
        before = len(self._tangents)
        for k, (membership, distance) in enumerate(self._distances(x)):
            if distance <= TANGENT_SPACING:
                continue
            lowest = min(self._points[k])
            if membership < lowest / 2:
                # A step at a time, since the slopes near 0 would dwarf all the others.
                new = [lowest / 2, lowest / 4, lowest / 8]
            else:
                new = [membership * (1 + distance * offset) for offset in _OFFSETS]
            self._points[k] += new
            self._tangents += [(k, point) for point in new]
        return len(self._tangents) > before

    def _approximation(self, region: Region) -> tuple[Region, Expr]:
        """Each membership is a sum of steps, one along each tangent, and the steepest pay most."""
        lengths: dict[tuple[int, float], float] = {}
        constant = 0.0
        for k, points in enumerate(self._points):
            touching = np.sort(points)
            gaps = np.diff(touching)
            # Neighbouring tangents cross here.
            crossings = touching[:-1] * touching[1:] * np.log1p(gaps / touching[:-1]) / gaps
            steps = np.diff(np.minimum([0.0, *crossings, 1.0], 1.0)).clip(0.0)
            lengths.update(zip(((k, p) for p in touching.tolist()), steps.tolist(), strict=True))
            constant += self._weights[k] * (math.log(touching[0]) - 1)
        builder = RegionBuilder(region, "tangents")
        for goal, term in zip(self._goals, self._terms, strict=True):
            builder.add(goal.name, term, lower=LEAST_FACTOR)
        slopes, sums = {}, [dict[int, float]() for _ in self._goals]
        for k, point in self._tangents:
            [j] = builder.column("step", 0.0, lengths[k, point]).linear
            slopes[j], sums[k][j] = self._weights[k] / point, 1.0
        for goal, term, steps_taken in zip(self._goals, self._terms, sums, strict=True):
            builder.add(goal.name, term - Expr(steps_taken), lower=0.0)
        return builder.close(), Expr(slopes, constant)
