"""A solve makes many small objects and few cycles, so collecting garbage only costs time."""

from __future__ import annotations

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def collector_paused() -> Iterator[None]:
    """As Pyomo's `PauseGC`, which raises and leaves it off if Ctrl-C cut short an inner pause."""
    was_on = gc.isenabled()
    try:
        if was_on:
            gc.disable()
        yield
    finally:
        if was_on:
            gc.enable()
