"""Records where rules ask for the crisp values of parameters that are about to become fuzzy.

What a rule computes from such a value, or chooses by it, stays as it is when they do.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any

from pyomo_fuzzy import pyomo_internals as internals


@dataclass
class Reads:
    """The members whose values were taken, and the comparisons that were decided."""

    #: By identity, each member with the first line of the user's code that took its value.
    values: dict[int, tuple[Any, str]] = field(default_factory=dict)
    #: Each comparison with its members.
    comparisons: list[tuple[Any, list[Any]]] = field(default_factory=list)
    #: By identity, the `Param`s that were computed from a member.
    computed: dict[int, Any] = field(default_factory=dict)


_READS: ContextVar[Reads | None] = ContextVar("reads", default=None)


@contextmanager
def recording() -> Iterator[Reads]:
    """Record the reads of crisp members of `FuzzyParam`s."""
    token = _READS.set(reads := Reads())
    try:
        yield reads
    finally:
        _READS.reset(token)


def current_reads() -> Reads:
    """Those that are being recorded, if any are."""
    return _READS.get() or Reads()


def record_value(member: Any) -> None:
    if (reads := _READS.get()) is None:
        return
    if assignment := internals.assignment():
        # A variable's starting value is no data.
        reads.computed[id(assignment.target)] = assignment.target
    elif id(member) not in reads.values and (line := internals.users_line(2)):
        reads.values[id(member)] = member, line


def record_comparison(comparison: Any, members: list[Any]) -> None:
    if (reads := _READS.get()) is not None:
        reads.comparisons.append((comparison, members))
