"""`Adapt`: which data a waiting decision may see."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from pyomo.core.base.component import Component, ComponentData
from pyomo.core.base.indexed_component_slice import IndexedComponent_slice

from pyomo_fuzzy.errors import ModelError


@dataclass(frozen=True, init=False)
class Adapt:
    """In `recourse=`: variables that see only some of the data, through an affine decision rule.

    Parameters
    ----------
    variables:
        Continuous variables, as components, members, slices or names.
    to:
        The fuzzy parameters that are known when those are chosen, in the same forms.

    Both are kept by name, so an `Adapt` serves a clone of the model as well.
    """

    variables: tuple[str, ...]
    to: tuple[str, ...]

    def __init__(self, variables: Any, to: Any) -> None:
        object.__setattr__(self, "variables", tuple(names_of(variables, "Adapt")))
        object.__setattr__(self, "to", tuple(names_of(to, "Adapt's to", are_data=True)))

    def __str__(self) -> str:
        return f"adapt([{', '.join(self.variables)}], to=[{', '.join(self.to)}])"


def names_of(given: Any, what: str, are_data: bool = False) -> Iterator[str]:
    """The Pyomo names of components, members, slices and names, nested in any way."""
    is_reference = isinstance(given, Component) and given.is_reference()
    if isinstance(given, str):
        yield given
    elif is_reference or isinstance(given, IndexedComponent_slice):
        members = list(given.values() if is_reference else given)
        if not members and not are_data:
            raise ModelError(f"{what}: a slice matches no variable; check its index")
        # A slice may well pass over a fixed opening stock.
        free = [member for member in members if not getattr(member, "fixed", False)]
        yield from names_of(free or members, what, are_data)
    elif isinstance(given, Component | ComponentData):
        yield given.name
    elif isinstance(given, Iterable) and not isinstance(given, bytes):
        for one in given:
            yield from names_of(one, what, are_data)
    else:
        raise ModelError(
            f"{what} takes components, their members, slices or names, not {given}"
            + ("; declare the Param with mutable=True" if isinstance(given, float | int) else "")
            * are_data
        )
