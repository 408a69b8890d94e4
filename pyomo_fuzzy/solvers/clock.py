"""A backend's allowance of time and of work, and its count of what it has spent."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from time import perf_counter

from pyomo_fuzzy.solvers.deadline import now


class Clock:
    """Runs out at its deadline, or when the work that it allows is done."""

    def __init__(self) -> None:
        self.deadline = math.inf
        self.solver_seconds = 0.0
        #: Over all calls, in the units of `work.py`. Solvers add to it as they go.
        self.work = 0.0
        self._most_work, self._extra_work = math.inf, 0.0

    def allow(self, seconds: float, work: float = math.inf, extra_work: float = 0.0) -> None:
        """Start a new allowance."""
        self.deadline = now() + seconds
        self._most_work, self._extra_work = self.work + work, extra_work

    def withdraw_extra_work(self) -> None:
        """Leave only the plain allowance of work."""
        self._extra_work = 0.0

    @property
    def work_left(self) -> float:
        return max(self._most_work + self._extra_work - self.work, 0.0)

    @property
    def remaining(self) -> float:
        """The seconds that are left, which are none once the work is done."""
        return max(self.deadline - now(), 0.0) if self.work_left else 0.0

    @contextmanager
    def solving(self) -> Iterator[None]:
        """Count the time inside as the solver's."""
        began = perf_counter()
        try:
            yield
        finally:
            self.solver_seconds += perf_counter() - began

    @contextmanager
    def grace(self, seconds: float = 1.0) -> Iterator[None]:
        """A little time past the allowance, so that a point found late can still be polished."""
        allowance = self.deadline, self._most_work, self._extra_work
        self.allow(max(self.remaining, seconds))
        try:
            yield
        finally:
            self.deadline, self._most_work, self._extra_work = allowance


class Clocked:
    """A backend whose `solver_seconds` and `work` are those of the clock that its parts share."""

    def __init__(self) -> None:
        self._clock = Clock()

    @property
    def solver_seconds(self) -> float:
        return self._clock.solver_seconds

    @property
    def work(self) -> float:
        return self._clock.work
