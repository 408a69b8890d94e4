"""Values for a model's own reporting code, which a solution lends to the model.

A solution that has been loaded answers for the objectives and named expressions. Within
`plain_values`, the fuzzy parameters themselves have values. Neither is stored on the model, so
a clone or a pickle is as fuzzy as ever.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import count
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

from pyomo.core import Param
from pyomo.core.base.block import BlockData
from pyomo.core.base.expression import NamedExpressionData
from pyomo.core.base.param import ParamData

from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.model.param.values import fuzzy_variable_in, holds_fuzzy, most_plausible, value_at
from pyomo_fuzzy.pyomo_internals import members_made

Reader = Callable[[NamedExpressionData], float]

#: For each block that was solved, when that was and what reads its solution.
_LOADED: WeakKeyDictionary[BlockData, tuple[int, Reader]] = WeakKeyDictionary()
_LOADS = count()


class _Plain(NamedTuple):
    model: BlockData
    data: Mapping[str, float]
    #: By identity, what the members held at the start. One that is assigned has its new value.
    held: dict[int, Any]


_PLAIN: ContextVar[tuple[_Plain, ...]] = ContextVar("plain values", default=())


def read_named_with(block: BlockData, reader: Reader) -> None:
    """Have `reader` answer for the objectives and named expressions that hold fuzzy data."""
    _LOADED[block] = next(_LOADS), reader


def reader_for(component: Any) -> Reader | None:
    """That of the latest solution loaded into a block that holds the component."""
    found = [_LOADED[block] for block in _blocks_around(component) if block in _LOADED]
    return max(found)[1] if found else None


def loaded_value(named: NamedExpressionData) -> float | None:
    """What the loaded solution makes of `named`; None if Pyomo is to evaluate it."""
    reader = reader_for(named)
    if not reader or is_plain(named):
        return None
    return reader(named) if holds_fuzzy(named) or fuzzy_variable_in(named) is not None else None


@contextmanager
def plain_values(block: BlockData, data: Mapping[str, float]) -> Iterator[None]:
    """Give the model's fuzzy parameters the values in `data`, or else their most plausible."""
    if not isinstance(block, BlockData):
        raise ModelError(f"expected a Pyomo model, not {type(block).__name__}")
    model = [block, *_blocks_around(block)][-1]
    held = {
        id(member): member._value
        for param in model.component_objects(Param)
        for member in members_made(param).values()
        if hasattr(member, "_is_fuzzy") and member._value is not Param.NoValue
    }
    token = _PLAIN.set((_Plain(model, data, held), *_PLAIN.get()))
    try:
        yield
    finally:
        _PLAIN.reset(token)


def is_plain(component: Any) -> bool:
    """Whether the component's model is within `plain_values`."""
    return _plain_for(component) is not None


def plain_value(member: ParamData) -> float | None:
    """The value of a fuzzy member within `plain_values`, and None outside."""
    if (plain := _plain_for(member)) is None:
        return None

    def of_leaf(leaf: ParamData) -> float:
        is_reassigned = plain.held.get(id(leaf), leaf._value) is not leaf._value
        found = None if is_reassigned else plain.data.get(leaf.name)
        return most_plausible(leaf) if found is None else found

    return value_at(member, of_leaf)


def _plain_for(component: Any) -> _Plain | None:
    for plain in _PLAIN.get():
        if any(block is plain.model for block in _blocks_around(component)):
            return plain
    return None


def _blocks_around(component: Any) -> Iterator[BlockData]:
    while (component := component.parent_block()) is not None:
        yield component
