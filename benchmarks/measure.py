"""Timing and memory, taken in the same way for the package and for its baselines."""

import gc
import tracemalloc
from collections.abc import Callable
from dataclasses import dataclass
from time import perf_counter
from typing import Any

#: Repeats stop once they have taken this long, since long runs vary little.
_ENOUGH_SECONDS = 20.0


@dataclass(frozen=True)
class Run:
    seconds: float
    answer: Any


def once(task: Callable[[], Any]) -> Run:
    # Pyomo models are cyclic, so the last run's garbage would be charged to this one.
    gc.collect()
    began = perf_counter()
    answer = task()
    return Run(perf_counter() - began, answer)


def median(trial: Callable[[], Run], repeat: int) -> Run:
    """The middle run; of an even number, the faster of the middle two."""
    began = perf_counter()
    runs = [trial()]
    while len(runs) < repeat and perf_counter() - began < _ENOUGH_SECONDS:
        runs.append(trial())
    return sorted(runs, key=lambda run: run.seconds)[(len(runs) - 1) // 2]


def timed(task: Callable[[], Any], repeat: int) -> Run:
    return median(lambda: once(task), repeat)


def peak_bytes(task: Callable[[], Any]) -> int:
    """The peak of Python's and NumPy's allocations. The solvers' own are not traced."""
    gc.collect()
    tracemalloc.start()
    try:
        task()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
