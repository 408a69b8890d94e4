"""Ctrl-C, which Python heeds only in its main thread and only between two of its own steps.

A solver that runs in C is called through `interruptibly`: it gets a thread, and the caller waits
where it can hear the signal. Python code that must not be left half-way, such as an import or
Ipopt's callbacks, runs inside `postponed`. Either way the caller gets a `KeyboardInterrupt`.
"""

from __future__ import annotations

import ctypes
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from types import FrameType
from typing import TypeVar

_Value = TypeVar("_Value")
_Context = Callable[[], AbstractContextManager[_Value]]
Work = Callable[[], None]

#: Seconds between looks at a run. On Windows, a wait without a timeout cannot be interrupted.
_PAUSE = 0.05
#: In a thread that `interruptibly` waits for, `end` is how to hand it a value or an error.
_awaited = threading.local()


def hears_signals() -> bool:
    """Whether Ctrl-C reaches this thread."""
    return threading.current_thread() is threading.main_thread()


@contextmanager
def postponed(stop: Callable[[], object] = lambda: None) -> Iterator[None]:
    """Within the block Ctrl-C only calls `stop`. It takes effect when the block ends."""
    handler = signal.getsignal(signal.SIGINT)
    if not hears_signals() or not callable(handler):
        yield
        return
    raised: list[BaseException] = []

    def note(number: int, frame: FrameType | None) -> None:
        try:
            handler(number, frame)
        except BaseException as error:
            raised.append(error)
            stop()

    signal.signal(signal.SIGINT, note)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
        if raised:
            raise raised[0]


def in_new_thread(work: Work) -> None:
    """Start `work`, and return at once."""
    threading.Thread(target=work, daemon=True).start()


def interruptibly(
    run: Callable[[], _Value],
    stop: Callable[[], object],
    start: Callable[[Work], object] = in_new_thread,
    waits: bool = True,
) -> _Value:
    """Call `run` in the thread that `start` gives it. On Ctrl-C, call `stop` until it ends.

    Unless it `waits`, it leaves `run` to end by itself, and nothing that `run` uses may be freed.
    """
    # Bare locks, because Ctrl-C can leave the inner lock of a Future or an Event held for ever.
    claimed, running = threading.Lock(), threading.Lock()
    ended: list[tuple[_Value, None] | tuple[None, BaseException]] = []

    def end(ending: tuple[_Value, None] | tuple[None, BaseException]) -> None:
        del _awaited.end
        ended.append(ending)
        running.release()

    def work() -> None:
        if claimed.acquire(blocking=False):
            _awaited.end = end
            try:
                end((run(), None))
            except BaseException as error:
                end((None, error))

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
                    if not waits:
                        break
                    running.acquire(timeout=_PAUSE)
    ending = ended.pop()
    if ending[1] is not None:
        raise ending[1]
    return ending[0]


def abandon_thread(error: BaseException) -> None:
    """If `interruptibly` waits for this thread, have it raise `error`, and never return."""
    if hasattr(_awaited, "end"):
        _awaited.end((None, error))
        threading.Event().wait()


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
