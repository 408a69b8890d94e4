"""Tells why Pyomo is asking for the value of something that has none.

A solver, `display()` and the check of units all call `value()` in the same way. The first must
be stopped and the others answered, and Pyomo gives no sign of which is asking but the call
stack. It is read only where an error would be raised otherwise, and a caller that is not
recognised gets that error.
"""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from types import FrameType
from typing import Any

from pyomo.common.formatting import tabular_writer


def pyomo_frames() -> Iterator[FrameType]:
    """The calls within Pyomo that led here, innermost first, up to the nearest outside it."""
    frame: FrameType | None = sys._getframe(1)
    while frame is not None and _module(frame).startswith("pyomo_fuzzy.model."):
        frame = frame.f_back
    while frame is not None and _module(frame).startswith("pyomo."):
        yield frame
        frame = frame.f_back


def runs(frame: FrameType, *functions: Callable[..., Any]) -> bool:
    """Whether `frame` is a call of one of `functions`."""
    return any(frame.f_code is function.__code__ for function in functions)


def is_printing() -> bool:
    """Whether the value is for a table of `display()` or `pprint()`."""
    return any(runs(frame, tabular_writer) for frame in pyomo_frames())


def is_checking_units() -> bool:
    """Whether the check of units is asking, which only wants to know if a bound is 0."""
    return any(_module(frame) == "pyomo.util.check_units" for frame in pyomo_frames())


def _module(frame: FrameType) -> str:
    return frame.f_globals.get("__name__", "")
