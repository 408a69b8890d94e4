"""Shares the time that a call has left among its steps."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from pyomo_fuzzy.reformulate.region import Program
from pyomo_fuzzy.solvers.deadline import now


@contextmanager
def time_share(program: Program, share: float) -> Iterator[None]:
    """Let the block take only `share` of the time that is left."""
    deadline = program.deadline
    program.deadline = min(deadline, now() + share * program.seconds_left)
    try:
        yield
    finally:
        program.deadline = deadline
