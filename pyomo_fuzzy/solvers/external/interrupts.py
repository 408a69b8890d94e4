"""Ctrl-C during a solver's run, which Python cannot see from the thread that runs it."""

from __future__ import annotations

import ctypes
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TypeVar

from pyomo_fuzzy.solvers.external.process import shared

_Value = TypeVar("_Value")
Work = Callable[[], None]

#: Seconds between looks at a run.
_PAUSE = 0.05


@shared
@contextmanager
def keeping_ctrl_c() -> Iterator[Callable[[], None]]:
    """Solvers swap the handler of Ctrl-C, and put back the wrong one when their runs overlap.

    This puts back the right one, and yields a function that does so at once. The `signal` module
    neither sees their handlers nor works outside the main thread.
    """
    address, number = ctypes.c_void_p, ctypes.c_int
    get = ctypes.PYFUNCTYPE(address, number)(("PyOS_getsig", ctypes.pythonapi))
    put = ctypes.PYFUNCTYPE(address, number, address)(("PyOS_setsig", ctypes.pythonapi))
    handler, known = get(signal.SIGINT), signal.getsignal(signal.SIGINT)

    def restore() -> None:
        # All handlers written in Python share one in C. Any other change is the user's wish.
        now = signal.getsignal(signal.SIGINT)
        if get(signal.SIGINT) != handler and (now is known or (callable(now) and callable(known))):
            put(signal.SIGINT, handler)

    try:
        yield restore
    finally:
        restore()


def in_new_thread(work: Work) -> None:
    """Start `work`, and return at once."""
    threading.Thread(target=work, daemon=True).start()


def interruptibly(
    run: Callable[[], _Value],
    stop: Callable[[], object],
    start: Callable[[Work], None] = in_new_thread,
) -> _Value:
    """Call `run` in the thread that `start` gives it. On Ctrl-C, call `stop` until it ends."""
    # Bare locks, because Ctrl-C can leave the inner lock of a Future or an Event held for ever.
    claimed, running = threading.Lock(), threading.Lock()
    ended: list[tuple[_Value, None] | tuple[None, BaseException]] = []

    def work() -> None:
        if claimed.acquire(blocking=False):
            try:
                ended.append((run(), None))
            except BaseException as error:
                ended.append((None, error))
            running.release()

    running.acquire()
    with keeping_ctrl_c() as restore:
        try:
            start(work)
            while not ended:
                restore()
                running.acquire(timeout=_PAUSE)
        finally:
            has_begun = not claimed.acquire(blocking=False)
            while has_begun and not ended:
                # A second Ctrl-C must wait too, or the model would be freed under the solver.
                with suppress(KeyboardInterrupt):
                    stop()
                    running.acquire(timeout=_PAUSE)
    ending = ended.pop()
    if ending[1] is not None:
        raise ending[1]
    return ending[0]
