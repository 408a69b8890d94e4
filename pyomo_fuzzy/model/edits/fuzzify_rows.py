"""Puts a fuzzy parameter in place of each number in built rows, or in variables' bounds."""

from __future__ import annotations

from typing import Any

from pyomo.core import Constraint, Objective
from pyomo.core.base.block import BlockData
from pyomo.core.base.component import Component, ComponentData
from pyomo.core.base.var import VarData
from pyomo.core.expr.relational_expr import tuple_to_relational_expr

from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.model.alpha_cut import AlphaCutObjective
from pyomo_fuzzy.model.base import blamed_on
from pyomo_fuzzy.model.edits.notes import OnceChanged, leave_note
from pyomo_fuzzy.model.edits.row_editor import RowEditor, is_ranged
from pyomo_fuzzy.model.edits.selection import editable_rows, free_name
from pyomo_fuzzy.model.edits.soften import stand_in
from pyomo_fuzzy.model.edits.spread import Fractions
from pyomo_fuzzy.model.edits.transformed import refuse_written, reopen_around, reopen_if_copied
from pyomo_fuzzy.model.goal import FuzzyGoal
from pyomo_fuzzy.model.param.component import FuzzyParam
from pyomo_fuzzy.model.soft_constraint import FuzzyConstraint
from pyomo_fuzzy.pyomo_internals import declared_bounds

PARTS = ("rhs", "coefficients", "all")


def has_rows(component: Component) -> bool:
    """Whether each member of `component` has an `expr` to edit."""
    return component.ctype in (Constraint, Objective) or isinstance(
        component, FuzzyConstraint | FuzzyGoal | AlphaCutObjective
    )


def fuzzify_rows(
    component: Component, members: list[ComponentData] | None, spread: Fractions, part: str
) -> FuzzyParam:
    """Spread the numbers in `members`, or in all of `component`."""
    block = component.parent_block()
    rows = editable_rows(component, members)
    refuse_written(rows)
    rows = [row if row.active or (soft := stand_in(row)) is None else soft for row in rows]
    expressions = [_expr_of(row) for row in rows]
    one_each = part == "rhs" and not any(map(is_ranged, expressions))
    editor = RowEditor(spread, part, one_each, component.is_indexed())
    edited = []
    for row, expr in zip(rows, expressions, strict=True):
        try:
            edited.append(editor.edit(expr, row.index()))
        except (ModelError, ValueError, ArithmeticError) as error:
            raise ModelError(f"{row.name}: {error}") from None
    if editor.has_spread:
        reopen_around(component)
    param = _added(editor, component)
    if not len(param):
        leave_note(block, rows, f"fuzzify found no number to spread with part={part!r}")
        return param
    for row, expr in zip(rows, edited, strict=True):
        if isinstance(row, BlockData):
            row.expr = expr
        else:
            row.set_value(expr)
    if editor.opened:
        text = "changed since fuzzify spread its coefficients; the change counts, but is crisp"
        leave_note(block, map(OnceChanged, editor.opened), text)
    return param


def fuzzify_bounds(var: Component, members: list[VarData] | None, spread: Fractions) -> FuzzyParam:
    """Spread the bounds of `members`, or of all of `var`."""
    members = list(var.values()) if members is None else members
    editor = RowEditor(spread, "rhs", one_each=False, is_indexed=var.is_indexed())
    edited = []
    for member in members:
        with blamed_on(member):
            edited.append(editor.bounds(member))
    if editor.has_spread:
        chosen = set(map(id, members))
        reopen_if_copied(var.name, lambda node: id(node) in chosen, var.model())
    param = _added(editor, var)
    if not len(param):
        raise ModelError(
            f"{var.name} has no bound to spread; zero, infinity, the ends of its domain and what "
            "is fuzzy already stay as they are, and a fixed value is never spread"
        )
    for member, (lower, upper) in zip(members, edited, strict=True):
        if lower is not declared_bounds(member)[0]:
            member.setlb(lower)
        if upper is not declared_bounds(member)[1]:
            member.setub(upper)
    return param


def _added(editor: RowEditor, component: Component) -> FuzzyParam:
    """The editor's parameter, put beside `component`; or an empty one that belongs to no model."""
    param, block = editor.finish(), component.parent_block()
    if param is None:
        param = FuzzyParam([])
        param.construct()
    else:
        block.add_component(free_name(block, f"{component.local_name}_data"), param)
    return param


def _expr_of(row: ComponentData) -> Any:
    expr = row.expr
    if expr is None:
        raise ModelError(f"{row.name} has no expression")
    return tuple_to_relational_expr(expr) if isinstance(expr, tuple) else expr
