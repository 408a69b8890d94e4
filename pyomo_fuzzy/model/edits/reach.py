"""Tells, without running a rule, whether it may come upon a parameter.

Only such rules are run again, since a rule may do anything.
"""

from __future__ import annotations

import sys
from collections.abc import Collection, Iterable, Iterator, Mapping
from functools import partial
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

from pyomo.core import Param
from pyomo.core.base.block import BlockData
from pyomo.core.base.component import Component, ComponentData

#: Code that uses one of these can find a component whose name it does not spell out.
_REFLECTIVE = {"getattr", "component", "find_component", "component_objects", "eval", "vars"}
_LIBRARIES = {"pyomo", "pyomo_fuzzy", "numpy", "pandas", "scipy", *sys.stdlib_module_names}
_DATA = {int, float, str, bool, type(None)}


def may_reach(function: Any, block: BlockData, params: Collection[Param]) -> bool:
    """Whether `function`, or anything that it can call, names or holds one of `params`."""
    wanted, identities = {param.local_name for param in params}, set(map(id, params))
    names: set[str] = set()
    # An attribute is followed once some code names it, whatever object that code had in mind.
    owners: list[tuple[Any, set[str]]] = [(block, set())]
    seen, pending = {id(block): block}, [function]
    while pending:
        for held in pending:
            if id(held) in identities:
                return True
            if id(held) in seen:
                continue
            seen[id(held)] = held
            if isinstance(held, FunctionType):
                own = _names(held.__code__)
                pending += _closure(held)
                if not _is_library(held):
                    if own & wanted or own & _REFLECTIVE:
                        return True
                    names |= own
                    pending += [held.__globals__[name] for name in own if name in held.__globals__]
            else:
                pending += _contents(held)
                if isinstance(held, BlockData) or not _is_library(held):
                    owners.append((held, set()))
        pending = [found for owner, done in owners for found in _attributes(owner, names, done)]
    return False


def captured(function: Any) -> Iterator[Any]:
    """The objects from outside that the function's own code uses."""
    if isinstance(function, FunctionType):
        yield from _closure(function)
        names = _names(function.__code__)
        yield from (function.__globals__[name] for name in names if name in function.__globals__)


def _names(code: CodeType) -> set[str]:
    inner = (_names(part) for part in code.co_consts if isinstance(part, CodeType))
    return {*code.co_names}.union(*inner)


def _is_library(held: Any) -> bool:
    if isinstance(held, ModuleType):
        module = held.__name__
    else:
        module = (held if isinstance(held, type | FunctionType) else type(held)).__module__
    return module != "types" and str(module).partition(".")[0] in _LIBRARIES - {"test", "__main__"}


def _closure(function: FunctionType) -> Iterator[Any]:
    yield from (*(function.__defaults__ or ()), function.__kwdefaults__)
    for cell in function.__closure__ or ():
        try:
            yield cell.cell_contents
        except ValueError:
            continue  # The variable has been deleted.


def _contents(held: Any) -> Iterable[Any]:
    if isinstance(held, Param):
        return (held.default(),)  # It is computed when it is asked for.
    if isinstance(held, ComponentData):
        return (held.parent_component(),)
    if isinstance(held, Component):
        return ()
    if isinstance(held, partial):
        return held.func, held.args, held.keywords
    if isinstance(held, MethodType):
        return held.__func__, held.__self__
    if isinstance(held, property):
        return (held.fget,)
    if isinstance(held, staticmethod | classmethod):
        return (held.__func__,)
    if isinstance(held, Mapping | list | tuple):
        items = held.values() if isinstance(held, Mapping) else held
        return [item for item in items if type(item) not in _DATA]
    return ()


def _attributes(owner: Any, names: set[str], done: set[str]) -> Iterator[Any]:
    """Those with a name not yet `done`. No property is run."""
    new = (names | {"__call__", "__getitem__"}) - done
    done |= new
    for holder in (owner, *(owner if isinstance(owner, type) else type(owner)).__mro__):
        if holder is owner or not _is_library(holder):
            own = getattr(holder, "__dict__", {})
            yield from (own[name] for name in new if name in own)
