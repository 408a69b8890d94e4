"""Pyomo's `logfile`: the solvers' output, sent to a file."""

from __future__ import annotations

import ctypes
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from pathlib import Path

from pyomo.common.tee import redirect_fd

from pyomo_fuzzy.errors import ModelError

#: A process has one standard output, so logged solves take turns.
_TURN = threading.RLock()


@contextmanager
def logging_to(path: str | os.PathLike[str], echo: bool) -> Iterator[None]:
    """Send standard output to a file, C libraries' too; with `echo`, show it afterwards.

    Pyomo's `capture_output` would pass it through a pipe, which blocks for ever once it is full
    if the solver holds Python's lock.
    """
    with _TURN:
        try:
            Path(path).write_text("")
            log = Path(path).open("a", buffering=1, encoding="utf-8")  # noqa: SIM115
        except (OSError, TypeError) as error:
            raise ModelError(f"logfile: cannot write to {path!r} ({error})") from None
        _flush()
        try:
            with log, redirect_fd(1, log.fileno(), synchronize=False), redirect_stdout(log):
                try:
                    yield
                finally:
                    _flush()
        finally:
            if echo:
                print(Path(path).read_text("utf-8", errors="replace"), end="")


def _flush() -> None:
    sys.stdout.flush()
    # C keeps a buffer of its own. Windows has no one C library to ask.
    with suppress(OSError, TypeError, AttributeError):
        ctypes.CDLL(None).fflush(None)
