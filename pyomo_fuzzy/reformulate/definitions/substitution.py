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
    FuzzyRow,
    Row,
)
from pyomo_fuzzy.compiler.rows import fuzzy_rows, holds_parameter
from pyomo_fuzzy.errors import some_of
from pyomo_fuzzy.reformulate.definitions.expansions import Definition, Expansions
from pyomo_fuzzy.reformulate.definitions.running_totals import Separable, Unexpanded

#: Rows are written out in full unless that makes them this many times longer, all told.
_MOST_GROWTH = 10


def substituted(model: CompiledModel, definitions: list[Definition]) -> CompiledModel:
    """A defined variable's column stays, fixed at 0 and in no row. Its bounds become rows."""
    values = Expansions(definitions)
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
    gone = set(result.definition_names)
    source: list[Row | FuzzyRow] = [*model.fuzzy_rows, *model.rows]
    rows = [row for row in source if row.name not in gone]
    # A follower's problem is told from the leader's by the variables that its rows hold.
    is_long = model.hierarchy is None and _growth(rows, definitions) > _MOST_GROWTH
    can_wait = Separable(model, values) if is_long else lambda _: False

    def add(row: Row | FuzzyRow) -> None:
        is_equality = row.from_equality if isinstance(row, FuzzyRow) else row.lower == row.upper
        if row.when is None and not is_equality and can_wait(row.expr):
            for half in _halves(row):
                result.add_row(half._replace(expr=Unexpanded(half.expr, values)))
        elif (expr := values.expand(row.expr)) is row.expr:
            result.add_row(row)
        elif isinstance(row, FuzzyRow):
            result.add_row(row._replace(expr=expr))
        elif holds_parameter(expr):
            result.fuzzy_rows += _halves(row._replace(expr=expr))
        else:
            result.add_row(row._replace(expr=expr, native=False))

    for row in rows:
        add(row)
    spans: dict[int, Interval] = {}
    box = Box(lambda j: spans.get(j) or model.span(j))
    for _, column, expr, _, (lower, upper) in definitions:
        low, high = spans[column] = box.range(expr)
        if (low < lower or high > upper) and not can_wait(Expr.column(column)):
            # Terms may cancel once all is substituted.
            low, high = spans[column] = box.range(values[column])
        sides = lower if low < lower else -math.inf, upper if high > upper else math.inf
        if sides != (-math.inf, math.inf):
            add(Row(model.names[column], Expr.column(column), *sides))
    result.lower[list(values)] = result.upper[list(values)] = 0.0
    return result


def _growth(rows: list[Row | FuzzyRow], definitions: list[Definition]) -> float:
    """At most how many times longer the rows and bounds get by substitution."""
    sizes: dict[int, float] = {}

    def size(expr: Expr) -> float:
        return sum(sizes.get(j, 1.0) for j in expr.linear) + len(expr.terms)

    for one in definitions:
        sizes[one.column] = size(one.expr)
    exprs = [row.expr for row in rows if any(j in sizes for j in row.expr.linear)]
    after = sum(map(size, exprs))
    after += sum(sizes[one.column] for one in definitions if one.bounds != (-math.inf, math.inf))
    exprs += [one.expr for one in definitions]
    return after / sum(len(expr.linear) + len(expr.terms) + 1 for expr in exprs)


def _halves(row: Row | FuzzyRow) -> list[FuzzyRow]:
    if isinstance(row, FuzzyRow):
        return [row]
    low, high = (Expr.of(side) if math.isfinite(side) else None for side in (row.lower, row.upper))
    return [half._replace(when=row.when) for half in fuzzy_rows(row.name, row.expr, low, high)]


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
