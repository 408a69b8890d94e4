"""Tells, without running a rule, whether it may come upon a parameter.

Only such rules are run again, since a rule may do anything.
"""

from __future__ import annotations

import sys
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from itertools import islice
from types import CellType, CodeType, FunctionType, MethodType, ModuleType
from typing import Any, NamedTuple

import numpy as np
from pyomo.core import Expression, Param
from pyomo.core.base.block import BlockData, IndexedBlock
from pyomo.core.base.component import Component, ComponentData
from pyomo.core.base.initializer import InitializerBase
from pyomo.core.expr.base import ExpressionBase
from pyomo.network.port import PortData

from pyomo_fuzzy.pyomo_internals import function_in, initializer_of

#: Code that uses one of these can find a component whose name it does not spell out.
_REFLECTIVE = {"getattr", "component", "find_component", "component_objects", "eval", "vars"}
_LIBRARIES = {"pyomo", "pyomo_fuzzy", "numpy", "pandas", "scipy", *sys.stdlib_module_names}
_LIBRARIES -= {"test", "__main__"}
_DATA = {int, float, str, bool, type(None)}
_MOST_ALIKE = 20
_EACH_COUNTS = (Param, ExpressionBase, FunctionType, MethodType, partial)


class Reach(NamedTuple):
    """What a function, and whatever it can call, may come upon."""

    #: The names in the user's code.
    names: set[str]
    #: By identity.
    objects: dict[int, Any]

    def meets(self, params: Iterable[Param]) -> bool:
        """Whether it names or holds one of `params`."""
        return bool(self.names & _REFLECTIVE) or any(
            id(param) in self.objects or param.local_name in self.names for param in params
        )

    @property
    def expressions(self) -> list[Any]:
        """Those that were built beforehand, and so are not built anew when it is run again."""
        return [held for held in self.objects.values() if _is_unnamed_expression(held)]


#: By identity, each table that has been searched, and what is worth following in it.
Tables = dict[int, tuple[Any, list[Any]]]


def reach_of(function: Any, block: BlockData, tables: Tables) -> Reach:
    """That of a rule of a component of `block`. The rules of a model share their `tables`."""
    names: set[str] = set()
    # An attribute is followed once some code names it, whatever object that code had in mind.
    owners: list[tuple[Any, set[str]]] = [(block, set())]
    seen, pending = {id(block): block}, [function]
    named: list[Any] = []
    while pending:
        for held in pending:
            if id(held) in seen:
                continue
            seen[id(held)] = held
            if isinstance(held, FunctionType):
                pending += _closure(held)
                if not _is_library(held):
                    names |= _names(held.__code__)
                # Pyomo's decorators keep the rule among the globals of their wrapper.
                if not _is_library(held) or "rule" in held.__globals__:
                    pending += _globals(held)
            elif isinstance(held, Expression):
                named.append(held)
            else:
                pending += _items(held, tables) if _is_table(held) else _contents(held)
                if isinstance(held, BlockData) or not _is_library(held):
                    owners.append((held, set()))
        pending = [found for owner, done in owners for found in _attributes(owner, names, done)]
        # A named expression stays in the row as it is, unless its value is taken.
        while named and "value" in names:
            pending.append(initializer_of(named.pop()))
    return Reach(names, seen)


def handed_down(outer: Any, inner: Any) -> list[Any]:
    """What the function `inner` uses of the variables that `outer`, around it, has computed."""
    if not (isinstance(outer, FunctionType) and isinstance(inner, FunctionType)):
        return []
    code = outer.__code__
    computed = set(code.co_cellvars) - set(code.co_varnames[: code.co_argcount])
    cells = zip(inner.__code__.co_freevars, inner.__closure__ or (), strict=True)
    return list(_cell_contents(cell for name, cell in cells if name in computed))


def captured(function: Any) -> Iterator[Any]:
    """The objects from outside that the function's own code uses."""
    if isinstance(function, FunctionType):
        yield from _closure(function)
        yield from _globals(function)


def _globals(function: FunctionType) -> list[Any]:
    known = function.__globals__
    return [known[name] for name in _names(function.__code__) if name in known]


def _is_unnamed_expression(held: Any) -> bool:
    return isinstance(held, ExpressionBase) and not held.is_named_expression_type()


def _names(code: CodeType) -> set[str]:
    inner = (_names(part) for part in code.co_consts if isinstance(part, CodeType))
    return {*code.co_names}.union(*inner)


def _is_library(held: Any) -> bool:
    if isinstance(held, ModuleType):
        module = held.__name__
    else:
        module = (held if isinstance(held, type | FunctionType) else type(held)).__module__
    return module != "types" and str(module).partition(".")[0] in _LIBRARIES


def _closure(function: FunctionType) -> Iterator[Any]:
    yield from (*(function.__defaults__ or ()), function.__kwdefaults__)
    yield from _cell_contents(function.__closure__ or ())


def _cell_contents(cells: Iterable[CellType]) -> Iterator[Any]:
    for cell in cells:
        try:
            yield cell.cell_contents
        except ValueError:
            continue  # The variable has been deleted.


def _contents(held: Any) -> Iterable[Any]:
    if isinstance(held, Param):
        # A default is computed when it is asked for.
        return (held.referent, *held.values()) if held.is_reference() else (held.default(),)
    if isinstance(held, InitializerBase):
        return (function_in(held),)
    if isinstance(held, PortData):
        return held.vars.values()
    if isinstance(held, IndexedBlock):
        return islice(held.values(), 2)  # One rule made them all.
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
    return ()


def _is_table(held: Any) -> bool:
    if isinstance(held, Component | ComponentData):
        return False
    is_array = hasattr(type(held), "__array__") and _is_library(held)
    return is_array or isinstance(held, Mapping | list | tuple)


def _items(table: Any, tables: Tables) -> list[Any]:
    """Those of nested tables too. Records and blocks of one class are alike, so a few will do."""
    if id(table) not in tables:
        found: list[Any] = []
        counts: Counter[type] = Counter()
        seen, pending = {id(table)}, [table]
        for one in pending:
            if not isinstance(one, Mapping | list | tuple):
                one = array.flat if (array := np.asarray(one)).dtype == object else ()
            for item in one.values() if isinstance(one, Mapping) else one:
                if type(item) in _DATA or id(item) in seen:
                    continue
                seen.add(id(item))
                counts[type(item)] += 1
                if _is_table(item):
                    pending.append(item)
                elif counts[type(item)] <= _MOST_ALIKE or isinstance(item, _EACH_COUNTS):
                    found.append(item)
        tables[id(table)] = table, found
    return tables[id(table)][1]


def _attributes(owner: Any, names: set[str], done: set[str]) -> Iterator[Any]:
    """Those with a name not yet `done`. No property is run."""
    new = (names | {"__call__", "__getitem__"}) - done
    done |= new
    for holder in (owner, *(owner if isinstance(owner, type) else type(owner)).__mro__):
        if holder is owner or not _is_library(holder):
            own = getattr(holder, "__dict__", {})
            yield from (own[name] for name in new if name in own)
