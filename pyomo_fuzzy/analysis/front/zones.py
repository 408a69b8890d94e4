"""Every efficient point of goals that move in steps, by the search region of Klamroth, Lacour
and Vanderpooten, with the subproblems of Tamby and Vanderpooten.

A zone is all that lies above some lower bounds. Together the zones hold whatever no known point
dominates. Each solve finds a point, which splits the zones that hold it, or shows that a zone
is empty, and mostly both. With two goals this is the epsilon-constraint method.
"""

from __future__ import annotations

import math

import numpy as np

from pyomo_fuzzy.analysis.front import tolerances
from pyomo_fuzzy.analysis.front.explorer import Explorer, Point


class Zones:
    """The lower bounds of the zones that are not yet known to be empty."""

    def __init__(self, margins: np.ndarray) -> None:
        self.lower_bounds = np.full((1, len(margins)), -math.inf)
        #: The least gain in each criterion that counts.
        self._margins = margins
        self._unreachable = np.empty((0, len(margins)))

    def split(self, values: np.ndarray) -> None:
        """Take out what a point with these values dominates."""
        raised = values + self._margins
        is_split = (self.lower_bounds < raised).all(axis=1)
        parts = [others := self.lower_bounds[~is_split]]
        for k in range(len(values)) if is_split.any() else ():
            new = self.lower_bounds[is_split]
            new[:, k] = raised[k]
            new = np.unique(new, axis=0) if len(new) > 1 else new
            wider = np.vstack([new, others[others[:, k] == raised[k]]])
            # Each lies within itself; one that lies within another too is redundant.
            new = new[_below(wider, new).sum(axis=1) == 1]
            parts.append(new[~_below(self._unreachable, new).any(axis=1)])
        self.lower_bounds = np.vstack(parts)

    def close(self, unreachable: list[np.ndarray]) -> None:
        """Drop the zones that the latest of these show to be empty."""
        if latest := unreachable[len(self._unreachable) :]:
            self._unreachable = np.vstack([self._unreachable, *latest])
            self.lower_bounds = self.lower_bounds[
                ~_below(np.array(latest), self.lower_bounds).any(axis=1)
            ]

    def drop(self, lower_bounds: np.ndarray) -> bool:
        """Give up a zone, and say whether it was still open."""
        is_same = (self.lower_bounds == lower_bounds).all(axis=1)
        self.lower_bounds = self.lower_bounds[~is_same]
        return bool(is_same.any())

    def __contains__(self, lower_bounds: np.ndarray) -> bool:
        return bool((self.lower_bounds == lower_bounds).all(axis=1).any())


def _below(corners: np.ndarray, lower_bounds: np.ndarray) -> np.ndarray:
    """For each row of `lower_bounds`, which corners are nowhere above it."""
    return np.asarray((corners <= lower_bounds[:, None]).all(axis=2))


def search_zones(explorer: Explorer, most: float = math.inf) -> bool:
    """Add points until there are `most`, and say whether they are proved to be all."""
    stepped = explorer.criteria.is_stepped
    spans = explorer.spans
    # Ties are rarest in the criterion with the most values.
    main = int(spans.argmax()) if stepped else 0
    if explorer.width > 1 and explorer.count == 2 and math.isinf(most):
        _cut_into_strips(explorer, main)
    margins = np.maximum(tolerances.FINEST_SAMPLE * spans, explorer.resolution)
    zones = Zones(np.ones(explorer.count) if stepped else margins)
    # Without steps, "better than this" is no lower bound; each zone is then searched whole.
    is_strict = not stepped
    found: list[Point | None] = list(explorer.points)
    is_exhaustive, searched = stepped, np.empty((0, explorer.count))
    while True:
        zones.close(explorer.unreachable if stepped else [])
        for point in filter(None, found):
            zones.split(point.values)
        for lower_bounds in searched:
            if is_strict or explorer.doubt is not None:
                is_exhaustive &= not zones.drop(lower_bounds)
            # An optimum too large to be exact closes no zone, so each must be shown empty.
        is_strict |= any(lower_bounds in zones for lower_bounds in searched)
        room = min(explorer.width, most - len(explorer.points))
        if room <= 0 or not len(zones.lower_bounds):
            return is_exhaustive and not len(zones.lower_bounds) and explorer.doubt is None
        searched = _widest(zones.lower_bounds, explorer.values, main)[: int(room)]
        asked = searched.copy()
        if not is_strict:
            asked[:, main] = -math.inf
        known = explorer.values
        found = explorer.maximise([(main, lower_bounds) for lower_bounds in asked])
        for point in filter(None, list(found)):
            # Ties could be climbed one step at a time, so where one shows, go to the top.
            if stepped and not point.is_efficient and (most < math.inf or _beats(point, known)):
                found.append(explorer.break_ties(point))


def _widest(lower_bounds: np.ndarray, known: np.ndarray, main: int) -> np.ndarray:
    """The zones by their room in the other criteria, since a solve there settles the most."""
    low, high = known.min(axis=0), known.max(axis=0)
    room = (high - lower_bounds) / np.where(high > low, high - low, 1.0)
    # A zone without a lower bound has twice the room that the known points span.
    volumes = np.delete(room.clip(0, 2) + tolerances.FINEST_SAMPLE, main, axis=1).prod(axis=1)
    return lower_bounds[np.argsort(-volumes, kind="stable")]


def _beats(point: Point, known: np.ndarray) -> bool:
    return bool(((known <= point.values).all(axis=1) & (known < point.values).any(axis=1)).any())


def _cut_into_strips(explorer: Explorer, main: int) -> None:
    """Two goals leave one zone at a time, unless points along the front divide it."""
    other = explorer.values[:, 1 - main]
    levels = np.unique(np.linspace(other.min(), other.max(), explorer.width + 1)[1:-1].round())
    explorer.maximise([(main, np.insert([level], main, -math.inf)) for level in levels])
