"""What solvers change in the whole process, made safe for threads."""

from __future__ import annotations

import logging
import math
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import TypeVar

from pyomo.common.tee import redirect_fd
from pyomo.common.tempfiles import TempfileManager

_Value = TypeVar("_Value")
_Context = Callable[[], AbstractContextManager[_Value]]

_TURN = threading.RLock()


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


def shared(context: _Context[_Value]) -> _Context[_Value]:
    """A context that the first thread to arrive enters, and the last to go leaves."""
    lock = threading.RLock()
    users: set[object] = set()
    entered: list[tuple[AbstractContextManager[_Value], _Value]] = []

    # A generator, since it also ends if Ctrl-C comes between a block and its `__exit__`.
    @contextmanager
    def use() -> Iterator[_Value]:
        user = object()
        try:
            with lock:
                users.add(user)
                if not entered:
                    manager = context()
                    entered.append((manager, manager.__enter__()))
            yield entered[0][1]
        finally:
            with lock:
                users.discard(user)
                if entered and not users:
                    entered.pop()[0].__exit__(None, None, None)

    return use


@shared
@contextmanager
def silence() -> Iterator[None]:
    """Hold back Pyomo's warnings, which would be about models that the user never wrote."""
    logger = logging.getLogger("pyomo")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        logger.setLevel(level)


@contextmanager
def unheard() -> Iterator[None]:
    """Drop what a library prints. Pyomo's capture would also close `sys.stdout` under threads."""
    if sys.stdout is not None:
        sys.stdout.flush()
    with redirect_fd(1, synchronize=False), redirect_fd(2, synchronize=False):
        yield


@contextmanager
def clearing_files(keep: bool) -> Iterator[None]:
    """Remove the temporary files that Pyomo leaves when a solve fails or is interrupted."""
    own = TempfileManager.push()
    try:
        yield
    finally:
        while TempfileManager.pop(remove=not keep) is not own:
            pass
