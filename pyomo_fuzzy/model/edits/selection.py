"""What `fuzzify` and `soften` share: finding the members to edit, and naming what they add."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from pyomo.core import ConstraintList, Set
from pyomo.core.base.block import BlockData
from pyomo.core.base.component import Component, ComponentData
from pyomo.core.base.indexed_component import IndexedComponent
from pyomo.core.base.indexed_component_slice import IndexedComponent_slice
from pyomo.core.expr.relational_expr import TrivialRelationalExpression

from pyomo_fuzzy.errors import ModelError


def select(given: Any, expected: str) -> tuple[Any, list[Any] | None]:
    """The component that `given` belongs to, and the members meant: None for all of them.

    `given` is a component, or a member, slice, `Reference` or list of members of one.
    """
    if isinstance(given, IndexedComponent) and not given.is_reference():
        component, members = given, None
    else:
        members = _members(given, expected)
        component = members[0].parent_component()
        for member in members:
            if member.parent_component() is not component:
                raise ModelError(
                    f"{members[0].name} and {member.name} belong to different components; "
                    "make one call for each"
                )
    if component is None or component.parent_block() is None:
        raise ModelError(f"expected {expected} on a model, but this one belongs to none")
    if not component.is_constructed():
        raise ModelError(f"{component.name} is abstract; edit the result of create_instance()")
    return component, members


def _members(given: Any, expected: str) -> list[Any]:
    if isinstance(given, IndexedComponent):
        given = given.values()
    elif isinstance(given, str | Component | ComponentData) or not isinstance(
        given, IndexedComponent_slice | Iterable
    ):
        given = [given]
    members = list({id(member): member for member in given}.values())
    if not members:
        raise ModelError(f"expected {expected}, but the selection is empty")
    for member in members:
        if isinstance(member, int | float):
            raise ModelError(
                f"expected {expected}, not {member!r}. A member of an immutable Param is a plain "
                "number; fuzzify takes the whole Param, and a dict of values for some members"
            )
        if not isinstance(member, ComponentData):
            raise ModelError(f"expected {expected}, not {type(member).__name__}")
    return members


def editable_rows(component: Component, members: list[ComponentData] | None) -> list[Any]:
    """The `members`, or all, without Pyomo's `Feasible` and `Infeasible`, which hold no data."""
    for subset in component.index_set().subsets():
        if hasattr(subset, "get_discretization_info") and not subset.get_discretization_info():
            raise ModelError(
                f"{component.name}: most of its rows do not exist until {subset.name} is "
                "discretised; do that first"
            )
    rows = list(component.values()) if members is None else members
    if rows and getattr(rows[0], "_linear_canonical_form", False):
        raise ModelError(
            f"{component.name} is a compiled matrix, whose rows cannot be edited; edit the "
            "constraints before they are compiled"
        )
    return [row for row in rows if not isinstance(row.expr, TrivialRelationalExpression)]


def index_sets(component: IndexedComponent, labels: list[Any]) -> tuple[Any, ...]:
    """The sets for a new component that has these `labels` of `component`."""
    if not component.is_indexed() and labels:
        return ()
    own = component.index_set()
    # A list's own set grows with it.
    is_list = isinstance(component, ConstraintList)
    if component.is_indexed() and not is_list and own.isfinite() and len(own) == len(labels):
        return (own,)
    return (Set(initialize=labels, dimen=own.dimen if labels else 1),)


def free_name(block: BlockData, wanted: str) -> str:
    """`wanted`, or that with a number after it if the block has the name already."""
    if not hasattr(block, wanted):
        return wanted
    # Bisection keeps a loop over thousands of members from taking quadratic time.
    taken, free = 1, 2
    while hasattr(block, f"{wanted}_{free}"):
        taken, free = free, 2 * free
    while free - taken > 1:
        middle = (taken + free) // 2
        taken, free = (middle, free) if hasattr(block, f"{wanted}_{middle}") else (taken, middle)
    return f"{wanted}_{free}"
