"""The clock of `time_limit`, and the deadline of the work that comes before any solver.

    with preparing(began, options.time_limit):
        for row in rows:
            check_deadline("reading the fuzzy data")

A solver that runs out of time may still have a point, so it is told its seconds and never
interrupted. Compiling and reformulating have nothing to return, and raise instead.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from time import perf_counter

from pyomo_fuzzy import deferred
from pyomo_fuzzy.errors import TimeLimitError

#: Preparing gets this long under any limit, since a small model may then have a point at once.
LEAST_SECONDS = 0.5

_deadline = ContextVar("deadline", default=math.inf)


def now() -> float:
    """The time that every deadline is stated in. It stands still while a library loads."""
    return perf_counter() - deferred.loading_seconds


@contextmanager
def preparing(began: float, seconds: float) -> Iterator[None]:
    """Within the block, `check_deadline` raises once `seconds` have passed since `began`."""
    token = _deadline.set(began + max(seconds, LEAST_SECONDS))
    try:
        yield
    finally:
        _deadline.reset(token)


def current_deadline() -> float:
    """That of the enclosing `preparing`, for solves that are given none of their own."""
    return _deadline.get()


def check_deadline(doing: str) -> None:
    """Raise `TimeLimitError` if the time for preparing is up. It is cheap enough for each row."""
    if now() > _deadline.get():
        raise TimeLimitError(f"The time limit passed while {doing}.")
