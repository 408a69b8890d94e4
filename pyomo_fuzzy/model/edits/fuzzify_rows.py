"""Puts a fuzzy parameter in place of each number in built rows."""

from __future__ import annotations

from typing import Any

from pyomo.core import Block, Constraint, Objective
from pyomo.core.base.block import BlockData
from pyomo.core.base.component import Component, ComponentData
from pyomo.core.expr.relational_expr import tuple_to_relational_expr

from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.model.alpha_cut import AlphaCutObjective
from pyomo_fuzzy.model.edits.notes import leave_note
from pyomo_fuzzy.model.edits.row_editor import RowEditor, is_ranged
from pyomo_fuzzy.model.edits.selection import editable_rows, free_name
from pyomo_fuzzy.model.edits.spread import Fractions
from pyomo_fuzzy.model.goal import FuzzyGoal
from pyomo_fuzzy.model.param.component import FuzzyParam
from pyomo_fuzzy.model.soft_constraint import FuzzyConstraint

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
    soft = _stand_ins(block) if not all(row.active for row in rows) else {}
    rows = [soft.get(id(row), row) for row in rows]
    expressions = [_expr_of(row) for row in rows]
    one_each = part == "rhs" and not any(map(is_ranged, expressions))
    editor = RowEditor(spread, part, one_each, component.is_indexed())
    edited = []
    for row, expr in zip(rows, expressions, strict=True):
        try:
            edited.append(editor.edit(expr, row.index()))
        except (ModelError, ValueError, ArithmeticError) as error:
            raise ModelError(f"{row.name}: {error}") from None
    param = editor.finish()
    if param is None:
        leave_note(block, rows, f"fuzzify found no number to spread with part={part!r}")
        param = FuzzyParam([])
        param.construct()
        return param
    block.add_component(free_name(block, f"{component.local_name}_data"), param)
    for row, expr in zip(rows, edited, strict=True):
        if isinstance(row, BlockData):
            row.expr = expr
        else:
            row.set_value(expr)
    return param


def _stand_ins(block: BlockData) -> dict[int, Any]:
    """The soft constraint that has taken the place of each row that `soften` deactivated."""
    return {
        id(row): soft
        for component in block.component_objects(Block, active=True, descend_into=False)
        if isinstance(component, FuzzyConstraint)
        for soft in component.values()
        for row in soft._stands_for
        if soft.active and not row.active
    }


def _expr_of(row: ComponentData) -> Any:
    expr = row.expr
    if expr is None:
        raise ModelError(f"{row.name} has no expression")
    return tuple_to_relational_expr(expr) if isinstance(expr, tuple) else expr
