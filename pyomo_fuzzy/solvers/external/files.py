"""Pyomo's `keepfiles`, for the solvers that work through files."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

KEEP_FILES = ContextVar("keepfiles", default=False)


@contextmanager
def keeping_files(wanted: bool = True) -> Iterator[None]:
    """Have the solves that this thread starts meanwhile keep their problem and log files."""
    token = KEEP_FILES.set(wanted)
    try:
        yield
    finally:
        KEEP_FILES.reset(token)
