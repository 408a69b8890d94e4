"""Asks for points, and keeps those that no other dominates, with what is proved about the rest."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from pyomo_fuzzy.algebra.structure import largest_coefficient
from pyomo_fuzzy.algorithms.optimise.outcome import Outcome
from pyomo_fuzzy.algorithms.ranges.finder import NoPoint
from pyomo_fuzzy.analysis.front import tolerances
from pyomo_fuzzy.analysis.front.criteria import Criteria
from pyomo_fuzzy.analysis.front.exchanges import Exchanges
from pyomo_fuzzy.analysis.front.subproblems import Query, Reply
from pyomo_fuzzy.solvers.problem import Status

#: Answers queries, in their order.
Runner = Callable[[Sequence[Query]], Iterator[Reply]]
#: How many of the points just below a query's lower bounds are tried as sources of its start.
_NEAR_MISSES = 4


@dataclass(eq=False)
class Point:
    values: np.ndarray
    x: np.ndarray
    outcome: Outcome
    solver_seconds: float
    #: Whether the solve that found it shows that nothing dominates it.
    is_efficient: bool


class OutOfTime(Exception):
    """The call's time limit has passed."""


class UnboundedGoal(Exception):
    """The criterion at `position` has no best value."""

    def __init__(self, position: int, outcome: Outcome) -> None:
        self.position, self.outcome = position, outcome


class Explorer:
    """`width` is how many queries are worth asking at once."""

    def __init__(
        self, criteria: Criteria, runner: Runner, width: int, show: Callable[[int], None]
    ) -> None:
        self.criteria, self.width = criteria, width
        self._runner, self._show = runner, show
        self.count = count = len(criteria)
        self.points: list[Point] = []
        self.values = np.empty((0, count))
        #: No feasible point is as good in every criterion as one of these.
        self.unreachable: list[np.ndarray] = []
        #: The latest solve that proved less than it was asked to, if any did.
        self.doubt: Outcome | None = None
        #: The part of the remaining time that one query may take.
        self.share = 1.0
        self.solves = 0
        self.no_bounds = np.full(count, -math.inf)
        self._sizes = np.array([largest_coefficient(c.maximand) for c in criteria])
        self._noise_sizes = np.zeros(count)
        self._exchanges = Exchanges.of(criteria)
        self._least, self._most = np.array(
            [criteria.region.box.range(c.maximand) for c in criteria]
        ).T

    @property
    def spans(self) -> np.ndarray:
        """Each criterion's range over the points so far, but never 0."""
        return np.maximum(np.ptp(self.values, axis=0), np.maximum(self.noise, np.finfo(float).tiny))

    @property
    def noise(self) -> np.ndarray:
        """The largest difference in each criterion that may be the solver's doing."""
        if self.criteria.is_stepped:
            return np.full(self.count, 0.5)
        linear = self.criteria.is_linear
        of_size, of_range = tolerances.LINEAR_NOISE if linear else tolerances.NONLINEAR_NOISE
        ranges = np.ptp(self.values, axis=0) if self.points else 0.0
        return of_size * self._noise_sizes + of_range * ranges

    @property
    def resolution(self) -> np.ndarray:
        """How far above a point a bound must lie for a solver to see that the point misses it."""
        coefficients = np.array([largest_coefficient(c.maximand) for c in self.criteria])
        return np.maximum(2 * self.noise, tolerances.CLEAR_MISS * coefficients)

    def find_extremes(self) -> None:
        """The best point for each criterion. It also shows that there is a front to find."""
        found = self.maximise([(k, self.no_bounds) for k in range(self.count)])
        if not any(found):
            if self.doubt is not None and self.doubt.status is Status.TIME_LIMIT:
                raise OutOfTime
            raise NoPoint(proved=self.doubt is None)
        if self.doubt is None:
            self._most = self.values.max(axis=0)

    def maximise(self, questions: Sequence[tuple[int, np.ndarray]]) -> list[Point | None]:
        """For each (k, lower_bounds), the best point in criterion k that is above them."""
        queries = [
            self._with_better_start(self._query(k, lower_bounds)) for k, lower_bounds in questions
        ]
        found = []
        for (k, lower_bounds), query, reply in zip(
            questions, queries, self._runner(queries), strict=True
        ):
            point = self._point(query, reply)
            if point is None and reply.outcome.status is Status.INFEASIBLE:
                self.unreachable.append(lower_bounds)
            elif point is not None and self._is_resolved(query, reply):
                better = point.values[k] + self.criteria.is_stepped
                self.unreachable.append(np.where(np.arange(self.count) == k, better, lower_bounds))
            found.append(point)
        return found

    def ask(self, queries: Sequence[Query]) -> list[Point | None]:
        return [self._point(*pair) for pair in zip(queries, self._runner(queries), strict=True)]

    def break_ties(self, point: Point) -> Point:
        """An efficient point that is at least as good in every criterion."""
        [better] = self.ask([Query(np.ones((1, self.count)), point.values, point.x, self.share)])
        return better or point

    def is_proved(self, point: Point) -> bool:
        """Whether no feasible point, found or not, dominates it."""
        if point.is_efficient or not self.unreachable:
            return point.is_efficient
        better = point.values + np.eye(self.count)
        return bool((np.array(self.unreachable) <= better[:, None]).all(2).any(1).all())

    def keep(self, points: Sequence[Point]) -> None:
        self.points = list(points)
        self.values = np.array([point.values for point in points])

    def _query(self, k: int, lower_bounds: np.ndarray) -> Query:
        above = np.flatnonzero((self.values >= lower_bounds).all(axis=1))
        start = self.points[above[self.values[above, k].argmax()]].x if len(above) else None
        stages = np.eye(self.count)[[k, *(j for j in range(self.count) if j != k)]]
        if not self.criteria.is_stepped:
            return Query(stages, lower_bounds, start, self.share)
        # One step of criterion k outweighs all that the others can gain, so one solve breaks
        # the ties too (Mavrotas's augmented method).
        weight = 1 + np.delete(self._most - np.maximum(lower_bounds, self._least), k).clip(0).sum()
        if weight * self._sizes[k] + self._sizes.sum() <= tolerances.LARGEST_RESOLVED:
            return Query(
                np.where(stages[:1], np.ceil(weight), 1.0), lower_bounds, start, self.share
            )
        return Query(stages[:1], lower_bounds, start, self.share)

    def _with_better_start(self, query: Query) -> Query:
        if self._exchanges is None or not self.points:
            return query
        shortfalls = ((query.lower_bounds - self.values).clip(0) / self.spans).sum(axis=1)
        below = np.flatnonzero(shortfalls)
        nearest = below[np.argsort(shortfalls[below], kind="stable")[:_NEAR_MISSES]]
        return self._exchanges.improve(query, [self.points[i].x for i in nearest])

    def _is_resolved(self, query: Query, reply: Reply) -> bool:
        """Whether the solver's optimum is exact to the step."""
        if self.criteria.is_stepped and query.stages[0] @ reply.sizes > tolerances.LARGEST_RESOLVED:
            return False
        return reply.outcome.status is Status.OPTIMAL

    def _point(self, query: Query, reply: Reply) -> Point | None:
        outcome = reply.outcome
        self.solves += reply.stage + 1
        if outcome.status is Status.UNBOUNDED:
            raise UnboundedGoal(int(query.stages[reply.stage].argmax()), outcome)
        if outcome.status in (Status.TIME_LIMIT, Status.LOCAL) or not outcome.proved:
            self.doubt = outcome
        point = None
        if outcome.x is not None and reply.values is not None and reply.sizes is not None:
            is_efficient = bool(query.stages.any(axis=0).all()) and self._is_resolved(query, reply)
            point = Point(reply.values, outcome.x, outcome, reply.solver_seconds, is_efficient)
            self._sizes = np.maximum(self._sizes, reply.sizes)
            self._noise_sizes = np.maximum(self._noise_sizes, reply.sizes)
            self._add(point)
        if outcome.status is Status.TIME_LIMIT and self._is_late(outcome):
            raise OutOfTime
        return point

    def _is_late(self, outcome: Outcome) -> bool:
        """A query that had all the time there was, and ran out of it, ends the search."""
        is_timed = outcome.limit == "time limit" and (self.share == 1 or outcome.x is None)
        return is_timed or not self.criteria.region.program.seconds_left

    def _add(self, point: Point) -> None:
        gains, noise = point.values - self.values, self.noise
        as_good, beaten = (gains <= noise).all(axis=1), (gains >= -noise).all(axis=1)
        is_surer = point.is_efficient and not any(
            self.points[i].is_efficient for i in np.flatnonzero(as_good)
        )
        if as_good.any() and not (is_surer and beaten.any()):
            return
        kept = list(self.points)
        for i in np.flatnonzero(beaten)[::-1]:
            del kept[i]
        self.points, self.values = [*kept, point], np.vstack([self.values[~beaten], point.values])
        self._show(len(self.points))
