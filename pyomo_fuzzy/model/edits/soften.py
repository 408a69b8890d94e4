"""Makes the constraints of a built model soft.

soften(model.emissions, relative=0.1)
soften(model.hours["north"], tolerance=5)
"""

from __future__ import annotations

import math
from typing import Any

from pyomo.common.gc_manager import PauseGC
from pyomo.core import Constraint, ConstraintList
from pyomo.core.base.component import Component, ComponentData
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.base.indexed_component import IndexedComponent
from pyomo.core.base.initializer import Initializer

from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.model.arguments import is_sequence, non_negative
from pyomo_fuzzy.model.edits.notes import leave_note, listed
from pyomo_fuzzy.model.edits.selection import editable_rows, free_name, index_sets, select
from pyomo_fuzzy.model.linear_parts import LinearParts
from pyomo_fuzzy.model.param.sources import is_rule
from pyomo_fuzzy.model.param.values import most_plausible
from pyomo_fuzzy.model.pyomo_objects import sides_of
from pyomo_fuzzy.model.soft_constraint import FuzzyConstraint


def soften(
    constraint: Any,
    tolerance: Any = None,
    *,
    relative: Any = None,
    weight: Any = 1,
    priority: Any = 1,
    at_least: Any = 0,
) -> FuzzyConstraint:
    """Put a `FuzzyConstraint` in place of a constraint's active rows, and return it.

    It has the same labels, and solutions report it under the constraint's name. The constraint
    stays on the model, deactivated.

    Parameters
    ----------
    constraint:
        A `Constraint`, or a member, slice or list of members of one.
    tolerance:
        How far each row may be broken, as for `FuzzyConstraint`.
    relative:
        In place of `tolerance`, a fraction of the present size of the right-hand side. Rows
        where that is 0 stay hard, and solutions carry a note that says so.
    weight, priority, at_least:
        As for `FuzzyConstraint`.
    """
    component, members = select(constraint, "a Constraint")
    rows = _active_rows(component, members)
    if (tolerance is None) == (relative is None):
        raise ModelError(f"{component.name}: give either tolerance= or relative=")
    block = component.parent_block()
    hard: list[ConstraintData] = []
    with PauseGC():
        if relative is not None:
            tolerance, hard = _relative_tolerances(rows, relative)
            rows = [row for row in rows if row.index() in tolerance]
        expr = {row.index(): row.expr for row in rows}
        soft = FuzzyConstraint(
            *index_sets(component, list(expr)),
            expr=expr,
            tolerance=tolerance,
            weight=weight,
            priority=priority,
            at_least=at_least,
        )
        name = free_name(block, f"{component.local_name}_soft")
        try:
            block.add_component(name, soft)
        except ModelError as error:
            raise ModelError(str(error).replace(name, component.local_name, 1)) from None
        for row in rows:
            if row.index() in soft and soft[row.index()].active:
                soft[row.index()]._stands_for = (row,)
                row.deactivate()
    # A list stays active, for the rows that may be added to it.
    is_whole = members is None and not isinstance(component, ConstraintList)
    if is_whole and rows and not any(row.active for row in component.values()):
        component.deactivate()
    if hard:
        advice = "hard, since a right-hand side of 0 has no relative tolerance; give tolerance="
        leave_note(block, (row for row in hard if row.active), f"stays {advice}")
        one_sided = [soft[row.index()] for row in hard if not row.active]
        leave_note(block, one_sided, f"one side stays {advice}")
    return soft


def _active_rows(component: Component, members: list[ComponentData] | None) -> list[ConstraintData]:
    if isinstance(component, FuzzyConstraint):
        raise ModelError(f"{component.name} is soft already; assign its tolerance")
    if component.ctype is not Constraint:
        raise ModelError(
            f"{component.name} is of type {component.ctype.__name__}, and soften takes a "
            "Constraint; to soften a variable's bound, state it as one"
        )
    rows = editable_rows(component, members)
    active = [row for row in rows if row.active]
    if rows and not active:
        raise ModelError(
            f"{listed(rows)}: deactivated, or soft already; activate it first, or assign the "
            "tolerance of the FuzzyConstraint that soften returned"
        )
    return active


def _relative_tolerances(
    rows: list[ConstraintData], relative: Any
) -> tuple[dict[Any, Any], list[ConstraintData]]:
    """The tolerance by label of each row that has one, and the rows with a side of 0."""
    parts = LinearParts()
    tolerances, hard = {}, []
    for row in rows:
        try:
            fractions = _fractions(relative, row)
            lower, body, upper = sides_of(row)
            constant = most_plausible(parts.constant(body))
            sizes = [
                math.inf if bound is None else abs(most_plausible(bound) - constant)
                for bound in (lower, upper)
            ]
        except (ModelError, ValueError) as error:
            raise ModelError(f"{row.name}: {error}") from None
        sides = [
            (share, size) for share, size in zip(fractions, sizes, strict=True) if size != math.inf
        ]
        if any(size == 0 for _, size in sides):
            hard.append(row)
        if any(size for _, size in sides):
            amounts = [share * size for share, size in sides]
            tolerances[row.index()] = amounts[0] if len(set(amounts)) == 1 else tuple(amounts)
    return tolerances, hard


def _fractions(relative: Any, row: ConstraintData) -> list[float]:
    """The fractions below and above for one row."""
    if is_rule(relative):
        relative = Initializer(relative)(row.parent_block(), row.index())
    elif hasattr(relative, "keys") and not (
        isinstance(relative, IndexedComponent) and not relative.is_indexed()
    ):
        if row.index() not in relative:
            raise ModelError(f"relative has no entry for {row.index()!r}")
        relative = getattr(relative, "loc", relative)[row.index()]
    pair = relative if is_sequence(relative) and len(relative) == 2 else (relative, relative)
    return [non_negative(fraction, "relative") for fraction in pair]
