"""Puts definitions in the place of their variables."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.algebra.intervals import Box, Interval
from pyomo_fuzzy.compiler.compiled import (
    CompiledModel,
    DeclaredConstraint,
    DeclaredGoal,
    Definition,
    Row,
)
from pyomo_fuzzy.compiler.rows import fuzzy_rows, holds_parameter
from pyomo_fuzzy.reformulate.definitions.expansions import Expansions

_MOST_NAMED = 5


def substituted(model: CompiledModel, definitions: list[Definition]) -> CompiledModel:
    """A defined variable's column stays, fixed at 0 and in no row. Its bounds become rows."""
    if not definitions:
        return model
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
        definitions=definitions,
        declared_goals=model.goals,
        declared_rows=[],
        notes=[*model.notes, _note(model, definitions)],
    )
    for fuzzy in (fuzzy for fuzzy in model.fuzzy_rows if fuzzy.name not in gone):
        expr = values.expand(fuzzy.expr)
        result.fuzzy_rows.append(fuzzy._replace(expr=expr))
        if expr is not fuzzy.expr:
            result.declared_rows.append((fuzzy.name, fuzzy.expr * fuzzy.way))
    for row in (row for row in model.rows if row.name not in gone):
        expr = values.expand(row.expr)
        _add(result, row if expr is row.expr else row._replace(expr=expr, native=False))
        if expr is not row.expr:
            result.declared_rows.append((row.name, row.expr))
    spans: dict[int, Interval] = {}
    box = Box(lambda j: spans.get(j) or model.span(j))
    for _, column, expr, _, (lower, upper) in definitions:
        low, high = spans[column] = box.range(expr)
        if low < lower or high > upper:
            # Terms may cancel once all is substituted.
            expr = values[column]
            low, high = spans[column] = box.range(expr)
        sides = lower if low < lower else -math.inf, upper if high > upper else math.inf
        if sides != (-math.inf, math.inf):
            _add(result, Row(model.names[column], expr, *sides))
            result.declared_rows.append((model.names[column], Expr.column(column)))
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
    rows = ", ".join(one.row for one in definitions[:_MOST_NAMED])
    if len(definitions) > _MOST_NAMED:
        rows += f" and {len(definitions) - _MOST_NAMED} more"
    variables = model.describe(one.column for one in definitions)
    what = "a definition" if len(definitions) == 1 else "definitions"
    return (
        f"{rows}: read as {what} of {variables}, and substituted, so that the fuzzy data are read "
        "where they take effect. Pass definitions=False for plain equalities."
    )
