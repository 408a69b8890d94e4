"""A spread-out sample of any front, by the epsilon-constraint method on a grid that adapts.

Each step takes the midpoint of two known points that lies furthest from all of them. It
maximises one goal, with the others at least as good as there, and then each of the others.
"""

from __future__ import annotations

import math

import numpy as np

from pyomo_fuzzy.analysis.front import tolerances
from pyomo_fuzzy.analysis.front.explorer import Explorer, Point
from pyomo_fuzzy.analysis.front.zones import search_zones
from pyomo_fuzzy.solvers.problem import Status

#: A new point is paired with this many of its nearest neighbours for each goal.
_NEIGHBOURS = 3


def search_sample(explorer: Explorer, count: int) -> bool:
    """Add points until there are `count`, and say whether they are proved to be all there are."""
    _break_ties(explorer, list(explorer.points))
    criteria, doubt = explorer.criteria, explorer.doubt
    is_finished = doubt is None or doubt.status is Status.LOCAL
    if len(explorer.points) == 1 and is_finished and not criteria.is_stepped:
        # It is the best in every goal. Asking for more would only creep along the tolerances.
        # Among integer points, though, a better one may hide within them.
        return doubt is None and criteria.is_linear and not criteria.region.has_integers
    midpoints = _Midpoints(explorer)
    misses = 0
    # Midpoints that find nothing new show a front with gaps, or with few points.
    while (room := count - len(explorer.points)) > 0 and misses < count:
        questions = midpoints.take(min(room, explorer.width))
        if not questions:
            break
        explorer.share = min(len(questions) / room, 1.0)
        _break_ties(explorer, explorer.maximise(questions))
        misses += len(questions) - (room - count + len(explorer.points))
    explorer.share = 1.0
    is_all = len(explorer.points) < count and search_zones(explorer, count)
    # With more goals than `count`, even their best points are too many.
    explorer.keep(explorer.points[:count])
    return is_all


def _break_ties(explorer: Explorer, found: list[Point | None]) -> None:
    for point in found if explorer.criteria.is_stepped else ():
        if point in explorer.points and not point.is_efficient:
            explorer.break_ties(point)


class _Midpoints:
    """The midpoints not yet tried, each with the goal to maximise and its distance from all."""

    def __init__(self, explorer: Explorer) -> None:
        self._explorer = explorer
        self._spans = explorer.spans
        self._paired: set[Point] = set()
        #: The points, and the midpoints that were tried.
        self._visited = np.empty((0, explorer.count))
        self._places = np.empty((0, explorer.count))
        self._goals = np.empty(0, int)
        self._distances = np.empty(0)

    def take(self, count: int) -> list[tuple[int, np.ndarray]]:
        for point in self._explorer.points:
            if point not in self._paired:
                self._pair(point)
        questions: list[tuple[int, np.ndarray]] = []
        widest = self._distances.max(initial=0.0)
        while len(questions) < count and len(self._distances):
            best = int(self._distances.argmax())
            # Much narrower gaps wait until the wide ones have been halved.
            if self._distances[best] <= max(tolerances.FINEST_SAMPLE, widest / 2):
                break
            goal, lower_bounds = self._goals.item(best), self._places[best].copy()
            self._visit(lower_bounds)
            lower_bounds[goal] = -math.inf
            questions.append(
                (
                    goal,
                    np.ceil(lower_bounds) if self._explorer.criteria.is_stepped else lower_bounds,
                )
            )
        return questions

    def _pair(self, point: Point) -> None:
        explorer = self._explorer
        self._paired.add(point)
        self._visit(point.values)
        apart = abs(explorer.values - point.values) / self._spans
        nearest = np.argsort(apart.sum(axis=1), kind="stable")[1:]
        # The nearest on each side too, or a cluster would hide the gap beside it.
        sides = (explorer.values[nearest] > point.values).argmax(axis=0) if len(nearest) else []
        nearest = np.union1d(nearest[: _NEIGHBOURS * explorer.count], nearest[sides])
        places = (explorer.values[nearest] + point.values) / 2
        distances = np.linalg.norm((places[:, None] - self._visited) / self._spans, axis=2)
        self._places = np.vstack([self._places, places])
        # Floors cut across the front most squarely in the goals that differ most.
        self._goals = np.append(self._goals, apart[nearest].argmin(axis=1))
        self._distances = np.append(self._distances, distances.min(axis=1))

    def _visit(self, place: np.ndarray) -> None:
        self._visited = np.vstack([self._visited, place])
        distances = np.linalg.norm((self._places - place) / self._spans, axis=1)
        self._distances = np.minimum(self._distances, distances)
