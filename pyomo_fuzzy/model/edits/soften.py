"""Makes the constraints of a built model soft, or the bounds of its variables.

soften(model.emissions, relative=0.1)
soften(model.hours["north"], tolerance=5)
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import compress
from typing import Any
from weakref import WeakKeyDictionary

from pyomo.common.gc_manager import PauseGC
from pyomo.core import Block, Constraint, ConstraintList, Var
from pyomo.core.base.block import BlockData
from pyomo.core.base.component import Component, ComponentData

from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.model.arguments import awaits_values, entry_of
from pyomo_fuzzy.model.edits.notes import leave_note, listed
from pyomo_fuzzy.model.edits.relative import RelativeTolerances
from pyomo_fuzzy.model.edits.selection import editable_rows, free_name, index_sets, select
from pyomo_fuzzy.model.edits.soften_bounds import bounded, remove_bounds, soft_sides
from pyomo_fuzzy.model.edits.spread import Fractions
from pyomo_fuzzy.model.edits.transformed import reopen_if_copied
from pyomo_fuzzy.model.param.labels import in_order_of_sets
from pyomo_fuzzy.model.soft_constraint import FuzzyConstraint, FuzzyConstraintData
from pyomo_fuzzy.model.soft_row import SoftRow, checked_importance, checked_row
from pyomo_fuzzy.pyomo_internals import members_made

_ASSIGN = "assign the tolerance of the FuzzyConstraint that soften returned"
#: For each block that was asked about: by a row's id, the soft constraint and label in its place.
_STAND_INS: WeakKeyDictionary[BlockData, dict[int, Any]] = WeakKeyDictionary()


def soften(
    constraint: Any,
    tolerance: Any = None,
    *,
    relative: Any = None,
    of: str = "constant",
    weight: Any = 1,
    priority: Any = 1,
    at_least: Any = 0,
) -> FuzzyConstraint:
    """Put a `FuzzyConstraint` in place of a constraint's active rows, and return it.

    It has the same labels, and solutions report it under the constraint's name. The constraint
    stays on the model, deactivated. If the call is refused, the model is as it was.

    Parameters
    ----------
    constraint:
        A `Constraint`, or a member, slice or list of members of one. Given a `Var` in the same
        ways, its bounds move into the soft constraint, and its domain stays hard.
    tolerance:
        How far each row may be broken, as for `FuzzyConstraint`.
    relative:
        In place of `tolerance`, a fraction of the present size of the right-hand side, or the
        pair `(below, above)`; or a dict, Series or rule of those. Rows where that size is 0 stay
        hard, and solutions carry a note that says so.
    of:
        What `relative` is a fraction of. `"constant"` is the sum of the terms without a variable.
        `"bound"` adds those in binary variables, so `x <= 100 * open` may reach `110 * open`.
    weight, priority, at_least:
        As for `FuzzyConstraint`.
    """
    component, members = select(constraint, "a Constraint or a Var")
    name, block = component.name, component.parent_block()
    with PauseGC():
        rows, exprs = _rows_of(component, members)
        if (tolerance is None) == (relative is None):
            raise ModelError(f"{name}: give either tolerance= or relative=")
        if not isinstance(of, str) or of not in ("constant", "bound"):
            raise ModelError(f'{name}: of must be "constant" or "bound", not {of!r}')
        if of == "bound" and relative is None:
            raise ModelError(f'{name}: of="bound" says what relative= is a fraction of; give that')
        labels = [row.index() for row in rows]
        notes: dict[str, list[Any]] = {}
        if relative is None:
            tolerances = _entries(tolerance, "tolerance", component, rows, labels)
        else:
            fractions = Fractions(relative, "relative", component, len(rows))
            tolerances, notes = _relative(fractions, of, rows, labels, exprs)
        is_soft = [relative is None or one is not None for one in tolerances]
        if component.ctype is Var:
            exprs, tolerances, is_soft = soft_sides(name, exprs, tolerances, is_soft)
        labels, rows, exprs, tolerances = (
            list(compress(column, is_soft)) for column in (labels, rows, exprs, tolerances)
        )
        columns = [rows, exprs, tolerances]
        for key, given in (("weight", weight), ("priority", priority), ("at_least", at_least)):
            columns.append(_entries(given, key, component, rows, labels))
        soft_rows = dict(zip(labels, zip(*columns, strict=True), strict=True))
        _check(soft_rows.values())
        if component.ctype is Var:
            chosen = set(map(id, rows))
            reopen_if_copied(name, lambda node: id(node) in chosen, component.model())
        soft = _add(component, soft_rows)
        if component.ctype is Var:
            remove_bounds(exprs)
            return soft
        for row in rows:
            row.deactivate()
    # A list stays active, for the rows that may be added to it.
    is_whole = members is None and not isinstance(component, ConstraintList)
    if is_whole and rows and not any(row.active for row in members_made(component).values()):
        component.deactivate()
    for text, noted in notes.items():
        leave_note(block, (row if row.active else soft[row.index()] for row in noted), text)
    return soft


def stand_in(row: ComponentData) -> FuzzyConstraintData | None:
    """The active soft constraint that `soften` put in place of a row or of a variable's bounds."""
    block = row.parent_block()
    if block not in _STAND_INS:
        _STAND_INS[block] = {}
        for soft in block.component_objects(Block, descend_into=False):
            if isinstance(soft, FuzzyConstraint):
                _STAND_INS[block].update(_places(soft))
    soft, label = _STAND_INS[block].get(id(row), (None, None))
    if soft is None or soft.parent_block() is None or label not in soft:
        return None
    return soft[label] if soft[label].active else None


def _places(soft: FuzzyConstraint) -> Iterator[tuple[int, tuple[FuzzyConstraint, Any]]]:
    for label, (replaced, *_) in getattr(soft, "_waiting", {}).items():
        yield id(replaced), (soft, label)
    for label, member in members_made(soft).items():
        for replaced in member._stands_for:
            yield id(replaced), (soft, label)


def _rows_of(component: Component, members: list[Any] | None) -> tuple[list[Any], list[Any]]:
    """The members to soften, and the relation of each."""
    if isinstance(component, FuzzyConstraint):
        raise ModelError(f"{component.name} is soft already; assign its tolerance")
    if component.ctype is Var:
        variables = list(component.values()) if members is None else members
        for var in (var for var in variables if stand_in(var) is not None):
            raise ModelError(f"{var.name}: its bounds are soft already; {_ASSIGN}")
        return bounded(variables)
    if component.ctype is not Constraint:
        raise ModelError(
            f"{component.name} is of type {component.ctype.__name__}, and soften takes a "
            "Constraint or a Var"
        )
    rows = editable_rows(component, members)
    active = [row for row in rows if row.active]
    if rows and not active:
        raise ModelError(
            f"{listed(rows)}: deactivated, or soft already; activate it first, or {_ASSIGN}"
        )
    return active, [row.expr for row in active]


def _entries(
    given: Any, key: str, component: Component, rows: Sequence[Any], labels: Sequence[Any]
) -> list[Any]:
    """What an argument gives for each row."""
    default = FuzzyConstraintData._defaults[key]
    if given is None or type(given) in (int, float):
        return [default if given is None else given] * len(rows)
    if hasattr(given, "loc") and given.ndim == 1 and given.index.is_unique:
        # A Series is slow to look up.
        given = dict(in_order_of_sets(component, given.index.names, given.items()))
    block, entries = component.parent_block(), []
    try:
        for label in labels:
            entry = entry_of(given, key, block, label, labels)
            entries.append(default if entry is None else entry)
    except ModelError as error:
        raise ModelError(f"{rows[len(entries)].name}: {error}") from None
    return entries


def _relative(
    fractions: Fractions, of: str, rows: list[Any], labels: list[Any], exprs: list[Any]
) -> tuple[list[Any], dict[str, list[Any]]]:
    """The tolerance of each row, which is None if it stays hard, and the rows of each note."""
    tolerance_of, common = RelativeTolerances(of == "bound"), fractions.common
    tolerances: list[Any] = []
    notes: dict[str, list[Any]] = {}
    for row, label, expr in zip(rows, labels, exprs, strict=True):
        try:
            tolerance, note = tolerance_of(expr, common or fractions(label))
        except (ModelError, ValueError) as error:
            raise ModelError(f"{row.name}: {error}") from None
        tolerances.append(tolerance)
        if note is not None:
            notes.setdefault(note, []).append(row)
    return tolerances, notes


def _check(rows: Iterable[SoftRow]) -> None:
    """As a `FuzzyConstraint` checks its members. The relations were Pyomo's, so they are sound."""
    weight = priority = at_least = None
    for row in rows:
        try:
            is_plain = type(row[2]) in (float, int) and 0 <= row[2] < math.inf
            if not (is_plain or awaits_values(row[2])):
                checked_row(row[1], row[2])
            if row[3] is not weight or row[4] is not priority or row[5] is not at_least:
                weight, priority, at_least = row[3:]
                if not awaits_values(*row[3:]):
                    checked_importance(*row[3:])
        except ModelError as error:
            raise ModelError(f"{row[0].name}: {error}") from None


def _add(component: Component, rows: dict[Any, SoftRow]) -> FuzzyConstraint:
    """Put the soft constraint beside the component."""
    block = component.parent_block()
    name = free_name(block, f"{component.local_name}_soft")
    if sets := index_sets(component, list(rows)):
        soft = FuzzyConstraint(*sets)
        soft._take(rows)
    else:
        keys = "expr", *FuzzyConstraintData._defaults
        soft = FuzzyConstraint(**{k: {None: v} for k, v in zip(keys, rows[None][1:], strict=True)})
    block.add_component(name, soft)
    # For a family, this keeps the rows' names if their component is deleted.
    soft._stands_for = (component,)
    if block in _STAND_INS:
        _STAND_INS[block].update(_places(soft))
    return soft
