"""Puts definitions in the place of their variables."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.algebra.intervals import Box, Interval
from pyomo_fuzzy.compiler.compiled import CompiledModel, DeclaredConstraint, DeclaredGoal, Row
from pyomo_fuzzy.compiler.rows import fuzzy_rows, holds_parameter
from pyomo_fuzzy.errors import some_of
from pyomo_fuzzy.reformulate.definitions.expansions import Definition, Expansions
from pyomo_fuzzy.solvers.deadline import check_deadline


def substituted(model: CompiledModel, definitions: list[Definition]) -> CompiledModel:
    """A defined variable's column stays, fixed at 0 and in no row. Its bounds become rows."""
    values = Expansions(definitions)
    gone = {one.row for one in definitions}
    result = replace(
        model,
        lower=model.lower.copy(),
        upper=model.upper.copy(),
        rows=[],
        fuzzy_rows=[],
        goals=[_goal(goal, values.expand) for goal in model.goals],
        defined=values,
        definition_names=[one.row for one in definitions],
        notes=[*model.notes, _note(model, definitions)],
    )

    def expand(expr: Expr) -> Expr:
        check_deadline("substituting definitions")
        return values.expand(expr)

    for fuzzy in (fuzzy for fuzzy in model.fuzzy_rows if fuzzy.name not in gone):
        result.fuzzy_rows.append(fuzzy._replace(expr=expand(fuzzy.expr)))
    for row in (row for row in model.rows if row.name not in gone):
        expr = expand(row.expr)
        _add(result, row if expr is row.expr else row._replace(expr=expr, native=False))
    spans: dict[int, Interval] = {}
    box = Box(lambda j: spans.get(j) or model.span(j))
    for _, column, expr, _, (lower, upper) in definitions:
        low, high = spans[column] = box.range(expr)
        if low < lower or high > upper:
            # Terms may cancel once all is substituted.
            expr = expand(Expr.column(column))
            low, high = spans[column] = box.range(expr)
        sides = lower if low < lower else -math.inf, upper if high > upper else math.inf
        if sides != (-math.inf, math.inf):
            _add(result, Row(model.names[column], expr, *sides))
    result.lower[list(values)] = result.upper[list(values)] = 0.0
    return result


def _add(model: CompiledModel, row: Row) -> None:
    if row.native or not holds_parameter(row.expr):
        model.rows.append(row)
        return
    low, high = (Expr.of(side) if math.isfinite(side) else None for side in (row.lower, row.upper))
    model.fuzzy_rows += [
        r._replace(when=row.when) for r in fuzzy_rows(row.name, row.expr, low, high)
    ]


def _goal(
    goal: DeclaredGoal | DeclaredConstraint, put: Callable[[Expr], Expr]
) -> DeclaredGoal | DeclaredConstraint:
    if isinstance(goal, DeclaredConstraint):
        return replace(goal, body=put(goal.body))
    return replace(goal, expr=put(goal.expr), exact=goal.exact and put(goal.exact))


def _note(model: CompiledModel, definitions: list[Definition]) -> str:
    rows = some_of([one.row for one in definitions])
    variables = model.describe(one.column for one in definitions)
    what = "a definition" if len(definitions) == 1 else "definitions"
    return (
        f"{rows}: read as {what} of {variables}, and substituted, so that the fuzzy data are read "
        "where they take effect. Pass definitions=False for plain equalities."
    )
