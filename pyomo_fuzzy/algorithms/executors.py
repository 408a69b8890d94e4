"""What it takes to send work to a user's executor."""

from __future__ import annotations

import pickle
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from typing import TypeVar

import cloudpickle

from pyomo_fuzzy.algorithms.options import Options
from pyomo_fuzzy.errors import ModelError

_Done = TypeVar("_Done")


def as_executor(given: object) -> Executor:
    """What a user passed as `executor=`, with the interface of `concurrent.futures`."""
    executor = given.get_executor(pure=False) if hasattr(given, "get_executor") else given
    if not hasattr(executor, "submit") or isinstance(executor, type):
        raise ModelError(
            f"executor must be a concurrent.futures executor or a Dask client, not {given!r}"
        )
    return executor  # type: ignore[return-value]


def packed(payload: object) -> bytes:
    """A model or options, ready to be sent to a worker."""
    try:
        return cloudpickle.dumps(payload)
    except (TypeError, ValueError, pickle.PicklingError) as error:
        raise ModelError(
            f"the work cannot be sent to a worker ({error}). {_cause(payload)}, or leave "
            "executor= out"
        ) from None


def _cause(payload: object) -> str:
    parts = payload if isinstance(payload, tuple) else getattr(payload, "args", (payload,))
    for options in (part for part in parts if isinstance(part, Options)):
        for name, value in vars(options).items():
            try:
                cloudpickle.dumps(value)
            except (TypeError, ValueError, pickle.PicklingError):
                way_out = "give the solver by name" if "solver" in name else "give one that does"
                return f"The option {name}= does not pickle; {way_out}"
    return (
        "The model holds something that does not pickle, and an ExternalFunction takes the whole "
        "model along; keep that object off the model"
    )


def results_of(tasks: Sequence[Callable[[], _Done]], executor: object) -> Iterator[_Done]:
    """What each task returns, in order. Without an executor they run here."""
    if executor is None:
        yield from (task() for task in tasks)
        return
    pool = as_executor(executor)
    futures = [pool.submit(_run, packed(task)) for task in tasks]
    try:
        yield from (pickle.loads(future.result()) for future in futures)
    finally:
        for future in futures:
            future.cancel()


def _run(task: bytes) -> bytes:
    return cloudpickle.dumps(pickle.loads(task)())
