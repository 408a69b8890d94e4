"""Every corner of the front of two linear goals, by Aneja and Nair's weighted sums.

The weights that make two neighbours equally good either find a point beyond the line between
them, or show that line to be an edge.
"""

from __future__ import annotations

import math
from itertools import pairwise

import numpy as np

from pyomo_fuzzy.analysis.front.explorer import Explorer, Point
from pyomo_fuzzy.analysis.front.subproblems import Query


def search_corners(explorer: Explorer, most: float = math.inf) -> bool:
    """Add corners, and say whether they are proved to be all. It gives up past `most`."""
    gaps = list(pairwise(_in_order(explorer)))
    # Round by round, so that each LP starts near the last, and a run cut short is spread out.
    while gaps:
        if len(explorer.points) > most:
            return False
        queries = [Query(_normal(*gap)[None], explorer.no_bounds) for gap in gaps]
        found, searched, gaps = explorer.ask(queries), gaps, []
        for point, (left, right) in zip(found, searched, strict=True):
            if point is None:
                return False
            if _lies_beyond(explorer, left, point, right):
                gaps += [(left, point), (point, right)]
    # A sum whose optima fill an edge can end inside it.
    chain: list[Point] = []
    for point in _in_order(explorer):
        while len(chain) > 1 and not _lies_beyond(explorer, chain[-2], chain[-1], point):
            chain.pop()
        chain.append(point)
    explorer.keep(chain)
    return explorer.doubt is None


def _in_order(explorer: Explorer) -> list[Point]:
    return sorted(explorer.points, key=lambda point: -point.values[0])


def _normal(left: Point, right: Point) -> np.ndarray:
    weights = abs(left.values - right.values)[::-1]
    return weights / weights.max()


def _lies_beyond(explorer: Explorer, left: Point, point: Point, right: Point) -> bool:
    weights = _normal(left, right)
    return bool(weights @ (point.values - left.values) > weights @ explorer.noise)
