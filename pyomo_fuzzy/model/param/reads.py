"""Records where rules ask for the crisp values of parameters that are about to become fuzzy.

What a rule computes from such a value, or chooses by it, stays as it is when they do.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any

from pyomo.core import value
from pyomo.core.base.param import ParamData

from pyomo_fuzzy import pyomo_internals as internals
from pyomo_fuzzy.model.param.values import reached


@dataclass
class Reads:
    """The members whose values were taken, and the comparisons that were decided."""

    #: Whether `value()` gives a member itself, as a rule that is run again needs: for an
    #: immutable `Param`, `value(m.demand[i])` and `m.demand[i]` meant the same.
    keeps_symbols: bool = False
    #: By identity, each member with the first line of the user's code that took its value.
    values: dict[int, tuple[Any, str]] = field(default_factory=dict)
    #: Each comparison with its members and its truth.
    comparisons: list[tuple[Any, list[Any], bool]] = field(default_factory=list)
    #: By identity, the `Param`s that were computed from a member.
    computed: dict[int, Any] = field(default_factory=dict)


_READS: ContextVar[Reads | None] = ContextVar("reads", default=None)


@contextmanager
def recording(keeps_symbols: bool = False) -> Iterator[Reads]:
    """Record the reads of `FuzzyParam`s that were immutable."""
    if not keeps_symbols:
        internals.wrap_conversions(converted)
    token = _READS.set(reads := Reads(keeps_symbols))
    try:
        yield reads
    finally:
        _READS.reset(token)


def current_reads() -> Reads:
    """Those that are being recorded, if any are."""
    return _READS.get() or Reads()


def is_recorded(member: Any) -> bool:
    """Whether the reads of this member are being recorded."""
    return _READS.get() is not None and member.parent_component()._was_immutable


def stays_symbol(member: Any) -> bool:
    """Record that the member's value is asked for, and say whether to give the member instead."""
    if not is_recorded(member):
        return False
    reads = current_reads()
    if assignment := internals.assignment():
        # A variable's starting value is no data.
        reads.computed[id(assignment.target)] = assignment.target
    elif reads.keeps_symbols and internals.users_line(2, directly=True):
        return True
    elif id(member) not in reads.values and (line := internals.users_line(2)):
        reads.values[id(member)] = member, line
    return False


def converted(expr: Any) -> Any:
    """Lets `math.sqrt(2 * m.demand[i])` go on working."""
    reads = _READS.get()
    if reads is None or reads.keeps_symbols or expr.is_potentially_variable():
        return None
    members = [node for node in reached(expr) if isinstance(node, ParamData)]
    if not all(getattr(one.parent_component(), "_was_immutable", False) for one in members):
        return None
    for member in members:
        reads.values.setdefault(id(member), (member, internals.users_line(1) or "a call of round"))
    return value(expr) if members else None


def record_comparison(comparison: Any, members: list[Any], truth: bool) -> None:
    if (reads := _READS.get()) is not None:
        reads.comparisons.append((comparison, members, truth))
