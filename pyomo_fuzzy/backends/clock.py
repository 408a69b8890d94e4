"""A backend's deadline, and its count of the time spent inside the solver."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from time import perf_counter


class Clock:
    def __init__(self) -> None:
        self.deadline = math.inf
        self.solver_seconds = 0.0

    def allow(self, seconds: float) -> None:
        self.deadline = perf_counter() + seconds

    @property
    def remaining(self) -> float:
        return max(self.deadline - perf_counter(), 0.0)

    @contextmanager
    def solving(self) -> Iterator[None]:
        began = perf_counter()
        try:
            yield
        finally:
            self.solver_seconds += perf_counter() - began

    @contextmanager
    def grace(self, seconds: float = 1.0) -> Iterator[None]:
        """A little time past the deadline, so that a point found late can still be polished."""
        deadline = self.deadline
        self.allow(max(self.remaining, seconds))
        try:
            yield
        finally:
            self.deadline = deadline


class Clocked:
    """A backend whose `solver_seconds` are those of the clock that its parts share."""

    def __init__(self) -> None:
        self._clock = Clock()

    @property
    def solver_seconds(self) -> float:
        return self._clock.solver_seconds
