"""Listing the minimal solutions of a max-min system: its speed, and its memory."""

from collections import deque
from collections.abc import Iterator
from itertools import islice, product
from time import perf_counter

import instances
import maxmin
import numpy as np
from measure import peak_bytes, timed
from report import Row, at_most, megabytes, speedup

import pyomo_fuzzy as fz

Point = tuple[float, ...]


def ours(A: np.ndarray, b: np.ndarray, count: int | None = None) -> Iterator[np.ndarray]:
    return islice(fz.RelationalSystem(A, b).minimal_solutions(), count)


def all_combinations(A: np.ndarray, b: np.ndarray, cap: float) -> tuple[set[Point], bool]:
    """The minimal solutions and True, or at the cap the unfiltered candidates and False."""
    deadline = perf_counter() + cap
    meets = maxmin.can_meet(A, b, maxmin.greatest(A, b))[b > 0]
    rhs = b[b > 0].tolist()
    candidates: set[Point] = set()
    for choice in product(*(np.flatnonzero(row).tolist() for row in meets)):
        x = [0.0] * A.shape[1]
        for j, value in zip(choice, rhs, strict=True):
            if value > x[j]:
                x[j] = value
        candidates.add(tuple(x))
        if perf_counter() > deadline:
            return candidates, False
    # In order of their sums, a point can lie above only those kept before it.
    kept = np.empty((0, A.shape[1]))
    for point in sorted(candidates, key=sum):
        if not (kept <= point).all(axis=1).any():
            kept = np.vstack([kept, point])
        if perf_counter() > deadline:
            return candidates, False
    return set(map(tuple, kept.tolist())), True


def are_distinct_and_minimal(A: np.ndarray, b: np.ndarray, points: list[np.ndarray]) -> bool:
    distinct = len({x.tobytes() for x in points}) == len(points) > 0
    return distinct and all(maxmin.is_minimal(A, b, x) for x in points)


def speed_rows(repeat: int, n: int = 50, cap: float = 20.0) -> Iterator[Row]:
    A, b, _ = instances.relation("dense", n)
    mine = timed(lambda: list(ours(A, b)), repeat)
    theirs = timed(lambda: all_combinations(A, b, cap), repeat)
    points, finished = theirs.answer
    if finished:
        agree = points == set(map(tuple, mine.answer))
    else:
        # Every solution lies above a minimal one, so a gap in our list could show here.
        listed = np.array(mine.answer)
        agree = all((listed <= x).all(axis=1).any() for x in islice(points, 1000))
    yield speedup(
        f"the {len(mine.answer):,} minimal solutions of dense {n}",
        mine.seconds,
        "all combinations, then filter",
        theirs.seconds,
        agree and are_distinct_and_minimal(A, b, mine.answer),
        at_least=100,
        capped=not finished,
    )


def memory_rows(n: int = 100, count: int = 10_000) -> Iterator[Row]:
    A, b, _ = instances.relation("graded", n)
    points = list(ours(A, b, count))
    few = peak_bytes(lambda: deque(ours(A, b, count // 10), maxlen=0))
    many = peak_bytes(lambda: deque(ours(A, b, count), maxlen=0))
    yield Row(
        f"peak memory, first {count:,} minimal solutions of graded {n}",
        megabytes(many),
        f"the first {count // 10:,}",
        megabytes(few),
        len(points) == count and are_distinct_and_minimal(A, b, points),
        *at_most(many / few, 1.1),
    )
