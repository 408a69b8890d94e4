"""The values that a model held when it was compiled, so that a solution can outlast changes."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable
from numbers import Real
from typing import Any

import numpy as np
from pyomo.core import Block, BooleanVar, Param, Var
from pyomo.core.base.block import BlockData
from pyomo.core.base.component import ComponentData
from pyomo.core.base.component_namer import index_repr

from pyomo_fuzzy.model.base import FuzzyBlock
from pyomo_fuzzy.model.declaration import Declaration
from pyomo_fuzzy.model.guard import _Tripwire
from pyomo_fuzzy.numbers.number import FuzzyNumber
from pyomo_fuzzy.pyomo_internals import members_made, values_held

_Table = dict[Any, Any]
_PLAIN_LABELS = {type(None), int, float, str}


class Inputs:
    """Mutable and fuzzy parameters, and the variables that are not columns.

    It holds no component. Members are found by name, so a clone's serve as well.
    """

    #: The variables in their declared order: each a column, or the component, index and value of
    #: one that is fixed. None in what releases 0.1 and 0.2 stored.
    declared: list[int | tuple[str, Any, float]] | None = None

    def __init__(self, root: BlockData | None = None, columns: Iterable[object] = ()) -> None:
        #: For each component, its values by index. Names are slow to spell, so that waits.
        self._by_index: dict[str, _Table] = {}
        self._by_name: dict[str, _Table] = {}
        if root is None:
            return
        solved_for = {id(var): j for j, var in enumerate(columns)}
        self.declared = []
        # The whole model, since a block's rows may use its parent's data.
        pending = deque([root.model() or root])
        while pending:
            for component in pending.popleft().component_objects(descend_into=False):
                if component.is_reference() or isinstance(component, _Tripwire):
                    continue
                if isinstance(component, Block):
                    pending += occupied(component)
                elif isinstance(component, Param | Var) and (
                    table := _table(component, solved_for)
                ):
                    self._by_index[component.name] = table
                if isinstance(component, Var | BooleanVar):
                    self.declared += _with_values(component, solved_for)

    def tables(self) -> dict[str, _Table]:
        """For each component, what `get` gives of its members, by their labels."""
        return {stem: self._named(stem) for stem in self._by_index or self._by_name}

    def get(self, member: ComponentData) -> Any:
        """What was recorded of a member, or None.

        A parameter gives its number, and a variable its value and whether it was fixed.
        """
        component = member.parent_component()
        if component is None:
            return None
        return self._named(component.name).get(label_of(member.index()))

    def _named(self, stem: str) -> _Table:
        if stem not in self._by_name:
            table = self._by_index.get(stem, {})
            self._by_name[stem] = {label_of(index): value for index, value in table.items()}
        return self._by_name[stem]

    def __getstate__(self) -> dict[str, Any]:
        # An index can be any object, and need not survive pickling.
        declared = self.declared and [
            one if isinstance(one, int) else (*plain_parts(*one[:2]), one[2])
            for one in self.declared
        ]
        return {"_by_index": {}, "_by_name": self.tables(), "declared": declared}


def occupied(component: Block) -> list[BlockData]:
    """Its members, but for the goals and soft constraints with nothing of the user's inside."""
    if not isinstance(component, FuzzyBlock):
        return list(component.values())
    members = members_made(component).values()
    return [one for one in members if not (isinstance(one, Declaration) and one._is_bare)]


def label_of(index: Any) -> str:
    """What follows a component's name in that of its member."""
    if type(index) is int:
        return f"[{index}]"
    return "" if index is None else index_repr(index)


def plain_parts(stem: str, index: Any) -> tuple[str, Any]:
    """A member's name in two parts that any file can hold. An odd index joins the stem."""
    places = index if type(index) is tuple else (index,)
    if _PLAIN_LABELS.issuperset(map(type, places)):
        return stem, index
    places = tuple(place.item() if isinstance(place, np.generic) else place for place in places)
    plain = places if type(index) is tuple else places[0]
    if _PLAIN_LABELS.issuperset(map(type, places)) and label_of(plain) == label_of(index):
        return stem, plain
    return stem + label_of(index), None


def _with_values(component: Var | BooleanVar, solved_for: dict[int, int]) -> list[Any]:
    stem, is_number = component.name, isinstance(component, Var)
    return [
        solved_for[id(var)] if id(var) in solved_for else (stem, index, float(var.value))
        for index, var in members_made(component).items()
        if id(var) in solved_for or (is_number and var.fixed and var.value is not None)
    ]


def _table(component: Param | Var, solved_for: dict[int, int]) -> _Table:
    if isinstance(component, Var):
        members = members_made(component).items()
        return {
            index: (var.value, var.fixed) for index, var in members if id(var) not in solved_for
        }
    if not component.mutable:
        return {}
    kinds = float, FuzzyNumber, Real
    return {index: one for index, one in values_held(component).items() if isinstance(one, kinds)}
