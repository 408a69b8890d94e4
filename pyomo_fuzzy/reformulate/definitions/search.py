"""Which equalities are definitions without being named."""

from __future__ import annotations

from collections import Counter, defaultdict, deque
from collections.abc import Container, Iterator, Mapping
from itertools import chain

from pyomo_fuzzy.algebra.derivatives import differentiate
from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.algebra.intervals import Box, Interval
from pyomo_fuzzy.compiler.compiled import CompiledModel, DeclaredConstraint, DeclaredGoal
from pyomo_fuzzy.reformulate.definitions.equality import (
    equalities_of,
    solvable,
    structural_columns,
    subject,
)
from pyomo_fuzzy.reformulate.definitions.expansions import Definition


def all_definitions(model: CompiledModel, named: list[Definition]) -> list[Definition]:
    """Those `named`, and those through which fuzzy data reach only objectives and goals.

    The inner ones come first.
    """
    if not named and not any(row.from_equality for row in model.fuzzy_rows):
        return []
    chosen = {one.row: one.column for one in named}
    peeled = _peeled(model, chosen)
    definitions = [*(one for one in named if one.row not in peeled), *reversed(peeled.values())]
    while True:
        fuzzy, balances = _classified(model, definitions, chosen)
        if not balances:
            # A linear row with no fuzzy data behind it is better left as it is.
            nonlinear = {one.column for one in named if one.expr.terms}
            return [one for one in definitions if one.column in fuzzy or one.column in nonlinear]
        # What feeds a balance feeds a constraint.
        for one in reversed(definitions):
            if one.column in balances:
                balances |= one.expr.columns()
        definitions = [d for d in definitions if d.column not in balances or d.row in chosen]


def _peeled(model: CompiledModel, chosen: Mapping[str, int]) -> dict[str, Definition]:
    """Takes away each equality that is the last row to hold its variable."""
    held = structural_columns(model)
    for soft in model.goals:
        if isinstance(soft, DeclaredConstraint):
            held |= soft.body.columns()
    bodies = [row.expr for row in model.rows]
    bodies += [row.expr for row in model.fuzzy_rows if row.side > 0 or not row.from_equality]
    uses = Counter(chain.from_iterable(map(_columns, bodies)))
    equalities = list(equalities_of(model))
    waiting = deque(row for row in equalities if any(uses[j] == 1 for j in row.expr.linear))
    if not waiting:
        return {}
    rows_with = defaultdict(list)
    for row in equalities:
        for j in row.expr.linear:
            rows_with[j].append(row)
    found: dict[str, Definition] = {}
    while waiting:
        row = waiting.popleft()
        if row.name in found:
            continue
        if row.name in chosen:
            column = chosen[row.name] if uses[chosen[row.name]] == 1 else None
        else:
            columns = [j for j in solvable(model, row) if uses[j] == 1 and j not in held]
            column = subject(model, row, columns, is_named=False)
        if column is None:
            continue
        found[row.name] = row.solved_for(model, column)
        for j in _columns(row.expr):
            uses[j] -= 1
            if uses[j] == 1:
                waiting += rows_with[j]
    return found


def _classified(
    model: CompiledModel, definitions: list[Definition], chosen: Container[str]
) -> tuple[set[int], set[int]]:
    """The variables that come out fuzzy, and those of them whose rows are balances after all.

    In `stock == supply - demand` with `stock >= 0`, the bound is what makes the plan meet the
    demand. So a bounded variable counts as defined only if fuzzy data price its terms, or if it
    stays within its bounds anyway. Nor does one that a goal such as `(level - 9) ** 2` holds to a
    value: substituted, that could not be read, while the equality can.
    """
    spans: dict[int, Interval] = {}
    box = Box(lambda j: spans.get(j) or model.span(j))
    fuzzy: set[int] = set()
    priced: set[int] = set()
    balances: set[int] = set()
    for _, column, expr, _, (lower, upper) in definitions:
        columns, inner = expr.columns(), Expr(terms=expr.terms).columns()
        low, high = box.range(expr)
        spans[column] = max(low, lower), min(high, upper)
        if not any(j < 0 or j in fuzzy for j in columns):
            continue
        fuzzy.add(column)
        if any(j < 0 or j in fuzzy for j in inner) or not priced.isdisjoint(columns):
            priced.add(column)
        elif low < lower or high > upper:
            balances.add(column)
    users = [goal.expr for goal in model.goals if isinstance(goal, DeclaredGoal)]
    for expr in (*users, *(one.expr for one in definitions)):
        balances |= turning(expr, fuzzy, box)
    return fuzzy, balances - {one.column for one in definitions if one.row in chosen}


def turning(expr: Expr, columns: set[int], box: Box) -> set[int]:
    """Those of `columns` with which `expr` is nonlinear, and may both rise and fall."""
    if not expr.terms or columns.isdisjoint(Expr(terms=expr.terms).columns()):
        return set()
    slopes = differentiate(expr, columns.__contains__)
    ranges = {j: box.range(slope) for j, slope in slopes.items() if j in slope.columns()}
    return {j for j, (low, high) in ranges.items() if low < 0 < high}


def _columns(expr: Expr) -> Iterator[int]:
    return iter(expr.columns() if expr.terms else expr.linear)
