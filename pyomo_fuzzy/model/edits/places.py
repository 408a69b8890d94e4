"""The places in a model where a number can lie, and what their rules give for them today."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from itertools import takewhile
from typing import Any, NamedTuple

from pyomo.core import Constraint, ConstraintList, Expression, Objective, Var
from pyomo.core.base.block import BlockData
from pyomo.core.base.indexed_component import IndexedComponent
from pyomo.core.expr.relational_expr import RelationalExpression, tuple_to_relational_expr
from pyomo.gdp import Disjunction

from pyomo_fuzzy.model.declaration import Declaration
from pyomo_fuzzy.pyomo_internals import declared_bounds, members_made

#: The kinds of component whose rules can be run again.
RULED = (Constraint, Objective, Expression, Var, Disjunction)


class Place(NamedTuple):
    """A row, an objective, a named expression or a fuzzy block; or one side of a variable."""

    member: Any
    side: int | None = None

    @property
    def key(self) -> tuple[int, int | None]:
        return id(self.member), self.side

    @property
    def name(self) -> str:
        return str(self.member.name)

    def get(self) -> Any:
        if self.side is not None:
            return declared_bounds(self.member)[self.side]
        expr = self.member.expr
        return tuple_to_relational_expr(expr) if type(expr) is tuple else expr

    def set(self, expr: Any) -> None:
        if self.side is not None:
            (self.member.setlb, self.member.setub)[self.side](expr)
        elif isinstance(self.member, Declaration):
            self.member.expr = expr
        else:
            self.member.set_value(expr)


def places_of(component: IndexedComponent) -> Iterator[Place]:
    """Those of a component of one of the `RULED` kinds."""
    for member in members_made(component).values():
        yield from _places_in(member)


def _places_in(member: Any) -> list[Place]:
    if member.ctype is Var:
        return [Place(member, 0), Place(member, 1)]
    if member.ctype is not Disjunction:
        return [Place(member)]
    # Only the Disjuncts that Pyomo made of the rule's lists.
    prefix = f"{member.parent_component().local_name}_disjuncts"
    made = [one for one in member.disjuncts if one.parent_component().local_name.startswith(prefix)]
    lists = [one.component("constraint") for one in made]
    return [Place(row) for rows in lists if rows is not None for row in rows.values()]


def reruns(
    component: IndexedComponent, rule: Callable[[BlockData, Any], Any]
) -> Iterator[tuple[list[Place], Callable[[], list[Any]]]]:
    """The places that one call of the rule filled, and a function that gives them anew."""
    block = component.parent_block()
    if isinstance(component, ConstraintList):
        yield list(places_of(component)), partial(_listed, rule, block)
        return
    for index, member in list(members_made(component).items()):
        if places := _places_in(member):
            yield places, partial(_given, rule, block, index, component.ctype)


def skipped(component: IndexedComponent) -> Iterator[Any]:
    """The indices for which the rule made nothing."""
    indices, made = component.index_set(), members_made(component)
    if component.ctype is not Var and indices.isfinite() and len(made) < len(indices):
        yield from (index for index in indices if index not in made)


def _listed(rule: Callable[..., Any], block: BlockData) -> list[Any]:
    rows = takewhile(lambda row: row is not ConstraintList.End, rule(block, ()))
    return [_relation(row) for row in rows if row is not Constraint.Skip]


def _given(rule: Callable[..., Any], block: BlockData, index: Any, kind: type) -> list[Any]:
    given = rule(block, index)
    if kind is Var:
        return list(given)
    if kind is not Disjunction:
        return [_relation(given)]
    terms = [term for term in given if not hasattr(term, "ctype")]
    rows = [row for term in terms for row in (term if hasattr(term, "__iter__") else [term])]
    return [row for row in rows if isinstance(row, RelationalExpression)]


def _relation(given: Any) -> Any:
    return tuple_to_relational_expr(given) if type(given) is tuple else given
