"""Finds the targets and limits that the user left out."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.algebra.structure import (
    as_ratio,
    has_linear_levels,
    largest_coefficient,
    monotone_core,
    size_at,
)
from pyomo_fuzzy.algorithms.optimise.lexicographic import Lexicographic
from pyomo_fuzzy.algorithms.optimise.minimise import maximise
from pyomo_fuzzy.algorithms.optimise.outcome import NoPoint, Outcome, no_optimum, point_of, weakest
from pyomo_fuzzy.algorithms.ranges.held import HeldRanges, notes_on_held, with_held_range
from pyomo_fuzzy.algorithms.ranges.payoff import PayoffTable
from pyomo_fuzzy.algorithms.tolerances import (
    AT_LIMIT,
    LINEAR_NOISE,
    NEAR_POLE,
    NONLINEAR_LIMIT_SLACK,
    NONLINEAR_NOISE,
)
from pyomo_fuzzy.errors import ModelError, UnboundedError
from pyomo_fuzzy.reformulate.goals import Goal, Limit, Side
from pyomo_fuzzy.reformulate.region import Region
from pyomo_fuzzy.solvers.problem import Status

__all__ = ["NoPoint", "RangeFinder", "Ranges", "no_optimum", "point_of"]


def _finite_entry(goal: Goal, maximand: Expr, x: list[float], region: Region) -> float:
    """The maximand at a point that is to give its limit."""
    # A local solver stops just short of a logarithm's pole, at a value set by its tolerance.
    poles = {
        j: x[j] - inner.evaluate(x) / c
        for op, (inner, *_) in maximand.nodes()
        if op in ("log", "log10") and inner.is_affine and region.box.range(inner)[0] <= 0
        for j, c in list(inner.linear.items())[:1]
        if inner.evaluate(x) < NEAR_POLE * largest_coefficient(inner)
    }
    value = maximand.evaluate(x)
    at_poles = maximand.evaluate([poles.get(j, v) for j, v in enumerate(x)]) if poles else value
    if -math.inf in (value, at_poles):
        raise UnboundedError(
            f"{goal.name}: it is unbounded, so it has no worst value; state limit="
        )
    if not math.isfinite(value):
        raise ModelError(
            f"{goal.name}: it is undefined at a feasible point where its limit is sought; "
            "state limit=, or add a constraint that keeps it defined"
        )
    return value


@dataclass
class Ranges:
    """The goals with their ranges complete, and what finding those came upon."""

    goals: list[Goal]
    #: The limits that were found, which the region does not hold yet.
    limits: list[Limit] = field(default_factory=list)
    payoff: dict[str, dict[str, float]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    #: A feasible point, if any was met.
    point: np.ndarray | None = None


class RangeFinder:
    """`mode` says where a missing limit comes from: "payoff", "worst" or "normalised".

    What `held` says of a goal takes the place of what would be found.
    """

    def __init__(
        self, region: Region, goals: Sequence[Goal], mode: str, held: HeldRanges | None = None
    ) -> None:
        self._stated, self._held = goals, held
        goals = [with_held_range(goal, held) for goal in goals] if held else goals
        self._region, self._goals, self._mode = region, goals, mode
        self._aims = [goal for goal in goals if not goal.is_constraint]
        self._best: dict[str, Outcome] = {}
        self._points: list[np.ndarray] = []
        self._rows: dict[str, Lexicographic] = {}
        self._table_status, self._table_points = Status.OPTIMAL, slice(0)
        unranged = [goal for goal in goals if not goal.has_range]
        tabled = mode == "payoff" and any(s.limit is None for g in unranged for s in g.sides)
        self._solves_left = len(self._aims) ** 2 if tabled else 2 * len(unranged)
        self._solves = self._solves_left
        self._stacked = np.empty((0, 0))

    def _share(self) -> float:
        """The ranges' solves take about half of a time limit, in equal parts."""
        self._solves_left = max(self._solves_left - 1, 0)
        return 1 / (self._solves + self._solves_left + 1)

    def find(self) -> Ranges:
        """Complete every goal's range."""
        ranges = Ranges([], notes=notes_on_held(self._stated, self._held) if self._held else [])
        for given, goal in zip(self._stated, self._goals, strict=True):
            if not given.has_range:
                sides, statuses = zip(*(self._complete(goal, s) for s in goal.sides), strict=True)
                for stated, side in zip(given.sides, sides, strict=True):
                    if stated.limit is None:
                        ranges.limits.append(self._found_limit(goal, side))
                    if stated.limit is None and self._is_stuck_at_limit(side):
                        ranges.notes.append(
                            f"{goal.name} conflicts with no other goal, so the payoff table puts "
                            "its limit at its best value, and its membership at 0. State limit=, "
                            "or use limits='worst'."
                        )
                goal = replace(goal, sides=sides, range_status=weakest(*statuses))
            ranges.goals.append(goal)
        ranges.payoff = {name: {} for name in self._rows}
        for goal in self._aims if self._rows else ():
            side = goal.sides[0]
            for row, maximand in zip(
                ranges.payoff.values(), self._column(side.maximand), strict=True
            ):
                row[goal.name] = side.value_of(maximand)
        ranges.point = self._points[-1] if self._points else None
        return ranges

    def own_optimum(self, goal: Goal) -> np.ndarray:
        """Where the goal is best; among such points, where the others are, in order."""
        table = PayoffTable(self._region, self._goals, self._best_outcome, self._share)
        return np.array((self._rows.get(goal.name) or table.row(goal)).point)

    def _complete(self, goal: Goal, side: Side) -> tuple[Side, Status]:
        if side.has_range:
            return side, Status.OPTIMAL
        target, limit, status = side.target, side.limit, Status.OPTIMAL
        if target is None:
            target, status = (
                self._quotient(goal) if side.segment.quotient else self._best_maximand(goal)
            )
        if limit is None and side.segment.tolerance is not None:
            limit = target - side.segment.tolerance
        elif limit is None and self._mode == "normalised":
            return replace(
                side, target=target, limit=target - self._tanaka_span(side, target)
            ), status
        elif limit is None:
            tabled = self._mode == "payoff" and goal.pessimistic is None
            limit, found = (
                self._worst_entry(goal, side) if tabled else self._worst_maximand(goal, side)
            )
            status = weakest(status, found)
            if side.target is None and status is not Status.OPTIMAL:
                # An unfinished or local search can be beaten by a later one.
                target = max(target, side.maximand.evaluate(self._best_known(side.maximand)))
        if side.segment.tolerance is None and target - limit <= self._noise(side.maximand):
            limit = target = min(target, limit)
        return replace(side, target=target, limit=limit), status

    def _tanaka_span(self, side: Side, target: float) -> float:
        """The size of the target, or 0 if that is only the solver's noise."""
        size = abs(side.value_of(target))
        return 0.0 if side.target is None and size <= self._noise(side.maximand) else size

    def _is_stuck_at_limit(self, side: Side) -> bool:
        if not self._rows or not side.span or side.segment.tolerance is not None:
            return False
        best = side.maximand.evaluate(self._best_known(side.maximand))
        return best - side.maximand_at(0) <= AT_LIMIT * side.span

    def _found_limit(self, goal: Goal, side: Side) -> Limit:
        bound = side.maximand_at(0)
        if self._points and not side.span and not has_linear_levels(side.maximand):
            bound -= NONLINEAR_LIMIT_SLACK * self._size(side.maximand)
        return Limit(goal.name, "limit", side, bound, goal.when)

    def _noise(self, maximand: Expr) -> float:
        """The largest difference in the maximand's values that the solver may have made."""
        exact = has_linear_levels(maximand) and not self._region.nonlinear
        tolerance, rounding = LINEAR_NOISE if exact else NONLINEAR_NOISE
        # A large variable that never moves adds rounding error, but none of the solver's.
        columns = np.array([j for j in maximand.columns() if j < len(self._region.lower)], int)
        points = self._known_points()[:, columns]
        steady = np.ptp(points, axis=0) <= rounding * abs(points[0])
        moving = maximand.substitute(
            dict(zip(columns[steady].tolist(), points[0, steady].tolist(), strict=True))
        )
        return tolerance * self._size(moving) + rounding * self._size(maximand)

    def _size(self, maximand: Expr) -> float:
        if maximand.terms:
            return max(size_at(maximand, x.tolist()) for x in self._points)
        return size_at(maximand, self._points[int(abs(self._terms(maximand)).sum(axis=1).argmax())])

    def _best_known(self, maximand: Expr) -> np.ndarray:
        if maximand.terms:
            return max(self._points, key=maximand.evaluate)
        return self._points[int(self._terms(maximand).sum(axis=1).argmax())]

    def _terms(self, maximand: Expr) -> np.ndarray:
        """Each linear term at each point; with hundreds of goals, one at a time is too slow."""
        return self._known_points()[:, list(maximand.linear)] * list(maximand.linear.values())

    def _known_points(self) -> np.ndarray:
        if len(self._stacked) != len(self._points):
            width = min(map(len, self._points))
            self._stacked = np.array([x[:width] for x in self._points])
        return self._stacked

    def _optimum(self, name: str, maximand: Expr) -> Outcome:
        start = self._points[-1] if self._points else None
        program = self._region.program
        if start is not None and not program.seconds_left:
            program.last_limit = "time limit"
            return Outcome(Status.TIME_LIMIT, self._best_known(maximand))
        outcome = maximise(self._region, name, monotone_core(maximand), start, self._share())
        if maximand.terms and not as_ratio(maximand):
            outcome = replace(outcome, bound=None)
        if outcome.x is not None:
            self._points.append(outcome.x)
        return outcome

    def _best_outcome(self, goal: Goal) -> Outcome:
        if goal.name not in self._best or self._best[goal.name].x is None:
            self._best[goal.name] = self._optimum(goal.name, goal.sides[0].maximand)
        return self._best[goal.name]

    def _best_maximand(self, goal: Goal) -> tuple[float, Status]:
        side, outcome = goal.sides[0], self._best_outcome(goal)
        advice = f"{no_optimum(side, outcome)}; state target=, or bound the model"
        return side.maximand.evaluate(point_of(outcome, goal.name, advice)), outcome.status

    def _worst_maximand(self, goal: Goal, side: Side) -> tuple[float, Status]:
        maximand = goal.pessimistic or side.maximand
        outcome = self._optimum(goal.name, -maximand)
        advice = f"{no_optimum(side, outcome, 'worst')}; state limit=, or bound the model"
        x = point_of(outcome, goal.name, advice).tolist()
        return _finite_entry(goal, maximand, x, self._region), outcome.status

    def _quotient(self, goal: Goal) -> tuple[float, Status]:
        if not goal.has_ratio:
            raise ModelError(f"{goal.name}: target='quotient' needs a ratio of linear expressions")
        top, bottom = goal.sides[0].fraction
        advice = "its numerator or denominator is unbounded, so target='quotient' has no value"
        first = self._optimum(goal.name, top)
        most = top.evaluate(point_of(first, goal.name, advice))
        second = self._optimum(goal.name, -bottom if most >= 0 else bottom)
        target = most / bottom.evaluate(point_of(second, goal.name, advice))
        return target, weakest(first.status, second.status)

    def _worst_entry(self, goal: Goal, side: Side) -> tuple[float, Status]:
        if not self._rows:
            self._rows = PayoffTable(
                self._region, self._goals, self._best_outcome, self._share
            ).rows()
            self._table_status = weakest(*(sequence.status for sequence in self._rows.values()))
            self._table_points = slice(len(self._points), len(self._points) + len(self._rows))
            self._points += [np.array(sequence.point) for sequence in self._rows.values()]
        if side.maximand.terms:
            points = (sequence.point for sequence in self._rows.values())
            worst = min(_finite_entry(goal, side.maximand, x, self._region) for x in points)
        else:
            worst = min(self._column(side.maximand))
        return worst, self._table_status

    def _column(self, maximand: Expr) -> list[float]:
        """The maximand in each row of the payoff table."""
        if maximand.terms:
            return [maximand.evaluate(sequence.point) for sequence in self._rows.values()]
        return (self._terms(maximand)[self._table_points].sum(axis=1) + maximand.constant).tolist()
