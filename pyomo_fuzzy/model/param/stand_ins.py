"""Lends the members of mutable and fuzzy parameters other values, or watches who asks for theirs.

Either lasts only for a `with` block, and leaves the model as it was.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from pyomo.core.base.param import ParamData


def held_by(member: ParamData) -> Any:
    """A number, a fuzzy number, the expression that it follows, or `Param.NoValue`."""
    return member._value


@contextmanager
def holding(assignments: Iterable[tuple[ParamData, Any]]) -> Iterator[None]:
    """Have each member hold a value, which is not checked."""
    before = [(member, member._value, value) for member, value in assignments]
    try:
        for member, _, value in before:
            member._value = value
        yield
    finally:
        for member, value, _ in before:
            member._value = value


@contextmanager
def watching(members: Sequence[ParamData]) -> Iterator[list[ParamData]]:
    """Give a list of those whose values get asked for."""
    asked: list[ParamData] = []

    def noting(method: Callable[..., Any]) -> Callable[..., Any]:
        def noted(member: ParamData, *args: Any, **keywords: Any) -> Any:
            asked.append(member)
            return method(member, *args, **keywords)

        return noted

    def watched(kind: Any) -> type:
        methods: dict[str, Any] = {"__slots__": (), "__call__": noting(kind.__call__)}
        for name in ("value", "number"):
            if (plain := getattr(kind, name, None)) is not None:
                methods[name] = property(noting(plain.fget), plain.fset)
        return type(kind)(kind.__name__, (kind,), methods)

    kinds = [type(member) for member in members]
    subclasses = {kind: watched(kind) for kind in set(kinds)}
    try:
        for member, kind in zip(members, kinds, strict=True):
            member.__class__ = subclasses[kind]
        yield asked
    finally:
        for member, kind in zip(members, kinds, strict=True):
            member.__class__ = kind
