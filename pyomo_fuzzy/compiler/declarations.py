"""Compiles the blocks that declare goals."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

from pyomo.core.base.component import ComponentData

from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.compiler.compiled import (
    CompiledModel,
    DeclaredConstraint,
    DeclaredGoal,
    Hierarchy,
)
from pyomo_fuzzy.compiler.expressions import Translator
from pyomo_fuzzy.compiler.fuzzy_variables import PointTranslator
from pyomo_fuzzy.compiler.inputs import label_of
from pyomo_fuzzy.compiler.logic import truth_of
from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.model.alpha_cut import AlphaCutObjectiveData
from pyomo_fuzzy.model.base import blamed_on
from pyomo_fuzzy.model.bilevel import BilevelFGPData
from pyomo_fuzzy.model.declaration import Declaration
from pyomo_fuzzy.model.goal import FuzzyGoalData
from pyomo_fuzzy.model.segments import Segment
from pyomo_fuzzy.model.soft_constraint import FuzzyConstraintData
from pyomo_fuzzy.model.soft_row import SoftRow, checked_importance, checked_row, is_binary
from pyomo_fuzzy.model.units import require_same_units
from pyomo_fuzzy.numbers.number import FuzzyNumber
from pyomo_fuzzy.solvers.deadline import check_deadline


def add_declaration(
    model: CompiledModel, translate: PointTranslator, block: Declaration, names: tuple[str, str]
) -> None:
    """Add the block's goals to `model`, under the names of the member and of its component."""
    given = block._resolve()
    block._require_guard()
    if isinstance(block, FuzzyGoalData):
        model.goals.append(
            DeclaredGoal(
                *names,
                "goal",
                translate.goal(names[0], given.expr),
                given.segments,
                given.weight,
                given.priority,
                when=None if given.when is None else truth_of(translate, given.when),
                exact=None if given.exact is None else translate(given.exact),
                at_least=given.at_least,
            )
        )
    elif isinstance(block, AlphaCutObjectiveData):
        model.goals.append(
            DeclaredGoal(
                *names,
                "cut",
                translate(given.expr),
                (Segment(given.direction),),
                given.weight,
                given.priority,
                levels=given.levels,
                end=given.end,
            )
        )
    elif isinstance(block, BilevelFGPData):
        _hierarchy(model, translate, block.name, given)


def shown_name(row: ComponentData) -> str:
    """A softened constraint keeps its name."""
    return (getattr(row, "_stands_for", None) or (row,))[0].name


def soft_constraints(
    translate: PointTranslator, rows: Iterable[tuple[Any, FuzzyConstraintData | SoftRow]]
) -> Iterator[DeclaredConstraint]:
    """Those rows of one component, given with their labels, that have a side that can bind."""
    family, given, importance = None, (None, None, None), (1.0, 1.0, 0.0)
    for label, row in rows:
        check_deadline("compiling the model")
        if family is None:
            shown = row[0] if isinstance(row, tuple) else (row._stands_for or (row,))[0]
            component = shown.parent_component()
            family = (shown if component is None else component).name
        name = family + label_of(label)
        try:
            replaced, expr, tolerance, weight, priority, at_least = (
                row if isinstance(row, tuple) else row._row()
            )
            lower, body, upper, below, above = checked_row(expr, tolerance)
            if weight is not given[0] or priority is not given[1] or at_least is not given[2]:
                given = weight, priority, at_least
                importance = checked_importance(*given)
            if replaced is None:
                require_same_units(body, lower)
                require_same_units(body, upper)
            body, low, high = translate.soft_row(name, expr, lower, body, upper)
            sides = [] if low is None else [_side(translate, name, 1, low, below)]
            if high is not None:
                sides.append(_side(translate, name, -1, high, above))
        except ModelError:
            with blamed_on(name):
                raise
        if sides:
            yield DeclaredConstraint(name, family, body, tuple(sides), *importance)


def _side(
    translate: Translator, name: str, sense: int, bound: Expr, tolerance: Any
) -> tuple[int, Expr, Expr]:
    if not bound.is_constant and max(bound.columns()) >= 0:
        raise ModelError("a side of its range depends on a variable")
    if type(tolerance) is float:
        return sense, bound, Expr(None, tolerance)
    if isinstance(tolerance, FuzzyNumber):
        low, high = tolerance.cut(0)
        if low == high:
            return sense, bound, Expr(constant=low)
        return sense, bound, Expr.column(translate.parameter(f"the tolerance of {name}", tolerance))
    amount = translate(tolerance)
    columns = amount.columns()
    if max(columns, default=-1) >= 0 and not (
        all(j >= 0 and is_binary(translate.variables[j]) for j in columns)
        and (amount.is_affine or as_magnitude(amount) is not None)
    ):
        raise ModelError(
            "its tolerance depends on a variable; it may be linear in binaries, with crisp "
            "coefficients, or the absolute value of such an expression"
        )
    return sense, bound, amount


def as_magnitude(expr: Expr) -> Expr | None:
    """The affine `h`, if the expression is `|h|`."""
    if expr.linear or expr.constant or len(expr.terms) != 1:
        return None
    [(factor, (op, args))] = expr.terms
    return args[0] * factor if op == "abs" and factor > 0 and args[0].is_affine else None


def _hierarchy(model: CompiledModel, translate: Translator, name: str, given: Any) -> None:
    if model.hierarchy is not None:
        raise ModelError(f"{model.hierarchy.name} is active too; list all levels in one BilevelFGP")
    controls = {}
    levels = () if given.alpha is None else (given.alpha,)
    for rank, level in enumerate(given.levels, start=1):
        with blamed_on(f"level {level.name}"):
            expr = translate(level.expr)
        model.goals.append(
            DeclaredGoal(
                level.name, name, "level", expr, level.segments, level.weight, rank, levels=levels
            )
        )
        controls[level.name] = {translate.column(v): p for v, p in level.controls}
    model.hierarchy = Hierarchy(
        name,
        given.norm,
        controls,
        {level.name: frozenset(map(shown_name, level.constraints)) for level in given.levels},
    )
