"""Constraints as crisp or fuzzy rows."""

from __future__ import annotations

import math

from pyomo.core.base.constraint import ConstraintData
from pyomo.core.base.var import VarData

from pyomo_fuzzy.algebra.expression import Expr, net
from pyomo_fuzzy.compiler.compiled import FuzzyRow, Row
from pyomo_fuzzy.compiler.expressions import Translator
from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.model.pyomo_objects import sides_of
from pyomo_fuzzy.pyomo_internals import lost_expression


def constraint_rows(
    translate: Translator, name: str, constraint: ConstraintData
) -> list[Row] | list[FuzzyRow]:
    """One crisp row, or a fuzzy row for each side."""
    try:
        sides = sides_of(constraint)
    except ValueError:
        raise ModelError(
            "a side of its range depends on a variable; write it as two constraints"
        ) from None
    if sides[1] is None:
        raise lost_expression()
    visits = translate.fuzzy_visits
    expr, low, high = translate.row(*sides)
    if translate.fuzzy_visits and any(map(holds_parameter, (expr, low, high))):
        return fuzzy_rows(name, expr, low, high)
    bottom = -math.inf if low is None else low.constant
    top = math.inf if high is None else high.constant
    # A parameter that cancels, as beside a variable fixed at 0, would still stop a writer.
    return [Row(name, expr, bottom, top, native=translate.fuzzy_visits == visits)]


def subjects(translate: Translator, equality: ConstraintData) -> tuple[int, ...]:
    """The columns of the variables that stand alone on a side."""
    sides = [
        side
        for side in getattr(getattr(equality, "expr", None), "args", ())
        if isinstance(side, VarData)
    ]
    return tuple([translate.column(var) for var in sides if not var.fixed])


def fuzzy_rows(name: str, expr: Expr, low: Expr | None, high: Expr | None) -> list[FuzzyRow]:
    equality = low is not None and low == high
    return [
        FuzzyRow(name, _minus(expr, bound) * side, equality, side=side)
        for side, bound in ((1, high), (-1, low))
        if bound is not None
    ]


def holds_parameter(expr: Expr | None) -> bool:
    if expr is None:
        return False
    # A row's first term usually tells, which saves outlining all the others.
    parts = [expr, *(expr.terms[0][1].args if expr.terms else ())]
    if any(min(part.linear, default=0) < 0 for part in parts):
        return True
    return bool(expr.terms) and expr.outline.least_column < 0


def _minus(expr: Expr, bound: Expr) -> Expr:
    """`expr - bound`, without the cost of merging a long list of terms."""
    if bound.terms:
        return expr - bound
    linear = expr.linear
    if bound.linear:
        linear = dict(linear)
        for j, c in bound.linear.items():
            linear[j] = net(linear.get(j, 0.0), -c)
            if not linear[j]:
                del linear[j]
    return Expr(linear, expr.constant - bound.constant, expr.terms)
