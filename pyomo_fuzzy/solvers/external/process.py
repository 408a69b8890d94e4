"""What solvers change in the whole process, made safe for threads."""

from __future__ import annotations

import logging
import math
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from pyomo.common.tee import redirect_fd
from pyomo.common.tempfiles import TempfileManager

from pyomo_fuzzy.solvers.logs import quietened

_TURN = threading.RLock()
#: Pyomo's `keepfiles`, for the solvers that work through files.
KEEP_FILES = ContextVar("keepfiles", default=False)

#: Holds back Pyomo's warnings, which would be about models that the user never wrote.
silence = quietened("pyomo", logging.CRITICAL)


@contextmanager
def turn(seconds: float = math.inf) -> Iterator[None]:
    """One thread at a time: Pyomo's capture of the process's output deadlocks if two overlap.

    Raises `TimeoutError` if the turn does not come within `seconds`.
    """
    if not _TURN.acquire(timeout=seconds if seconds < threading.TIMEOUT_MAX else -1):
        raise TimeoutError
    try:
        yield
    finally:
        _TURN.release()


@contextmanager
def unheard() -> Iterator[None]:
    """Drop what a library prints. Pyomo's capture would also close `sys.stdout` under threads."""
    if sys.stdout is not None:
        sys.stdout.flush()
    with redirect_fd(1, synchronize=False), redirect_fd(2, synchronize=False):
        yield


@contextmanager
def keeping_files(wanted: bool = True) -> Iterator[None]:
    """Have the solves that this thread starts meanwhile keep their problem and log files."""
    token = KEEP_FILES.set(wanted)
    try:
        yield
    finally:
        KEEP_FILES.reset(token)


@contextmanager
def clearing_files() -> Iterator[None]:
    """Remove the temporary files that Pyomo leaves when a solve fails or is interrupted."""
    own = TempfileManager.push()
    try:
        yield
    finally:
        while TempfileManager.pop(remove=not KEEP_FILES.get()) is not own:
            pass
