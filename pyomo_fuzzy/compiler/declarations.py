"""Compiles the blocks that declare goals."""

from __future__ import annotations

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
from pyomo_fuzzy.compiler.logic import truth_of
from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.model.alpha_cut import AlphaCutObjectiveData
from pyomo_fuzzy.model.base import blamed_on
from pyomo_fuzzy.model.bilevel import BilevelFGPData
from pyomo_fuzzy.model.declaration import Declaration
from pyomo_fuzzy.model.goal import FuzzyGoalData
from pyomo_fuzzy.model.segments import Segment
from pyomo_fuzzy.model.soft_constraint import FuzzyConstraintData
from pyomo_fuzzy.model.units import require_same_units
from pyomo_fuzzy.numbers.number import FuzzyNumber


def add_declaration(
    model: CompiledModel, translate: Translator, block: Declaration, names: tuple[str, str]
) -> None:
    """Add the block's goals to `model`, under the names of the member and of its component."""
    given = block._resolve()
    block._require_guard()
    if isinstance(block, FuzzyGoalData):
        model.goals.append(
            DeclaredGoal(
                *names,
                "goal",
                translate(given.expr),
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
    elif isinstance(block, FuzzyConstraintData):
        if not block._stands_for:
            for bound in (given.lower, given.upper):
                require_same_units(given.body, bound)
        _soft_constraint(model, translate, *names, given)
    elif isinstance(block, BilevelFGPData):
        _hierarchy(model, translate, block.name, given)


def shown_name(row: ComponentData) -> str:
    """A softened constraint keeps its name."""
    return (getattr(row, "_stands_for", None) or (row,))[0].name


def _soft_constraint(
    model: CompiledModel, translate: Translator, name: str, family: str, given: Any
) -> None:
    body, *limits = translate.row(given.lower, given.body, given.upper)
    sides = []
    for way, limit, tolerance in zip((1, -1), limits, given.tolerances, strict=True):
        if limit is not None:
            sides.append((way, limit, _tolerance(translate, name, tolerance)))
    if any(j >= 0 for _, *data in sides for expr in data for j in expr.columns()):
        raise ModelError("its tolerance, or a side of its range, depends on a variable")
    if sides:
        model.goals.append(
            DeclaredConstraint(
                name, family, body, tuple(sides), given.weight, given.priority, given.at_least
            )
        )


def _tolerance(translate: Translator, name: str, tolerance: Any) -> Expr:
    if not isinstance(tolerance, FuzzyNumber):
        return translate(tolerance)
    low, high = tolerance.cut(0)
    if low == high:
        return Expr(constant=low)
    return Expr.column(translate.parameter(f"the tolerance of {name}", tolerance))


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
