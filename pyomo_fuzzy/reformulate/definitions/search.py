"""Which equalities are definitions, and of which variable."""

from __future__ import annotations

import math
from collections import Counter, defaultdict, deque
from collections.abc import Container, Iterator, Mapping
from graphlib import CycleError, TopologicalSorter
from itertools import chain
from typing import NamedTuple

from pyomo_fuzzy.algebra.derivatives import differentiate
from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.algebra.intervals import Box, Interval
from pyomo_fuzzy.compiler.compiled import CompiledModel, DeclaredConstraint, DeclaredGoal
from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.reformulate.definitions.expansions import Definition


class _Equality(NamedTuple):
    """`expr == 0`."""

    name: str
    expr: Expr
    #: The variables that stand alone on a side, as it was written.
    subjects: tuple[int, ...]

    def solved_for(self, model: CompiledModel, column: int) -> Definition:
        factor = self.expr.linear[column]
        rest = {j: c for j, c in self.expr.linear.items() if j != column}
        value = Expr(rest, self.expr.constant, self.expr.terms) * (-1 / factor)
        return Definition(self.name, column, value, factor, model.span(column))


def named_definitions(model: CompiledModel, names: tuple[str, ...]) -> list[Definition]:
    """The rows that the user names, inner definitions first."""
    equalities = list(_equalities(model))
    held = _structural_columns(model)
    chosen: dict[int, Definition] = {}
    for name in names:
        rows = [row for row in equalities if row.name == name or row.name.startswith(f"{name}[")]
        if not rows:
            raise ModelError(
                f"definitions: {name} is not an active equality outside any Disjunct; "
                "give the Pyomo name of one"
            )
        for row in rows:
            columns = [j for j in _solvable(model, row) if j not in held]
            column = _subject(model, row, columns, is_named=True)
            if column is None:
                raise ModelError(
                    f"definitions: {row.name} does not say which variable it defines; write it as "
                    "variable == expression, for a continuous variable that is not fixed"
                )
            if (first := chosen.setdefault(column, row.solved_for(model, column))).row != row.name:
                raise ModelError(
                    f"definitions: {first.row} and {row.name} both define {model.names[column]}; "
                    "name only one"
                )
    needs = {j: one.expr.columns() & chosen.keys() for j, one in chosen.items()}
    try:
        return [chosen[j] for j in TopologicalSorter(needs).static_order()]
    except CycleError as error:
        circle = ", ".join(chosen[j].row for j in error.args[1][1:6])
        raise ModelError(f"definitions: {circle} define each other; leave one out") from None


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
            return [one for one in definitions if one.column in fuzzy or one.row in chosen]
        # What feeds a balance feeds a constraint.
        for one in reversed(definitions):
            if one.column in balances:
                balances |= one.expr.columns()
        definitions = [d for d in definitions if d.column not in balances or d.row in chosen]


def _peeled(model: CompiledModel, chosen: Mapping[str, int]) -> dict[str, Definition]:
    """Takes away each equality that is the last row to hold its variable."""
    held = _structural_columns(model)
    for soft in model.goals:
        if isinstance(soft, DeclaredConstraint):
            held |= soft.body.columns()
    bodies = [row.expr for row in model.rows]
    bodies += [row.expr for row in model.fuzzy_rows if row.way > 0 or not row.from_equality]
    uses = Counter(chain.from_iterable(map(_columns, bodies)))
    equalities = list(_equalities(model))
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
            columns = [j for j in _solvable(model, row) if uses[j] == 1 and j not in held]
            column = _subject(model, row, columns, is_named=False)
        if column is None:
            continue
        found[row.name] = row.solved_for(model, column)
        for j in _columns(row.expr):
            uses[j] -= 1
            if uses[j] == 1:
                waiting += rows_with[j]
    return found


def _subject(
    model: CompiledModel, row: _Equality, columns: list[int], is_named: bool
) -> int | None:
    """The one of `columns` that the row defines, if that is plain."""
    if row.subjects:
        columns = [j for j in columns if j in row.subjects]
    free = [j for j in columns if _is_free(model, j)]
    if len(free) == 1:
        return free[0]
    if row.subjects:
        return columns[0] if len(columns) == 1 else None
    if len(columns) > 1:
        signs = _signs(model, row.expr)
        # Only a sum of all the others is plainly what the row is about.
        totals = [j for j in columns if signs[row.expr.linear[j] * _sign(model, j) > 0] == 1]
        if not is_named:
            totals = [j for j in totals if _keeps_its_sign(model, row.solved_for(model, j))]
        return totals[0] if len(totals) == 1 else None
    if not columns:
        return None
    # It must be a total, as in cost - price * x == 0, and not a slack, as in x + slack == 10.
    value = row.solved_for(model, columns[0]).expr * _sign(model, columns[0])
    box = Box(model.span)
    tops = [c for j, c in value.linear.items() if j >= 0]
    tops += [box.range(Expr(terms=(term,)))[1] for term in value.terms]
    return columns[0] if not tops or max(tops) > 0 else None


def _signs(model: CompiledModel, expr: Expr) -> Counter[bool]:
    """How many of the terms that hold a variable can be positive (True), and negative."""
    box = Box(model.span)
    terms = [Expr({j: c}) for j, c in expr.linear.items() if j >= 0]
    ranges = [box.range(term) for term in (*terms, *(Expr(terms=(one,)) for one in expr.terms))]
    return Counter([True for _, high in ranges if high > 0] + [False for lo, _ in ranges if lo < 0])


def _keeps_its_sign(model: CompiledModel, definition: Definition) -> bool:
    """A surplus, as in a * x + under - over == b, relies on its bound for that."""
    return Box(model.span).range(definition.expr * _sign(model, definition.column))[0] >= 0


def _sign(model: CompiledModel, column: int) -> int:
    return -1 if model.span(column)[1] <= 0 else 1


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
        balances |= _turning(expr, fuzzy, box)
    return fuzzy, balances - {one.column for one in definitions if one.row in chosen}


def _turning(expr: Expr, columns: set[int], box: Box) -> set[int]:
    """Those of `columns` with which `expr` is nonlinear, and may both rise and fall."""
    if not expr.terms or columns.isdisjoint(Expr(terms=expr.terms).columns()):
        return set()
    slopes = differentiate(expr, columns.__contains__)
    ranges = {j: box.range(slope) for j, slope in slopes.items() if j in slope.columns()}
    return {j for j, (low, high) in ranges.items() if low < 0 < high}


def _equalities(model: CompiledModel) -> Iterator[_Equality]:
    for row in model.rows:
        if row.name in model.subjects and row.lower == row.upper:
            yield _Equality(row.name, row.expr - row.upper, model.subjects[row.name])
    for fuzzy in model.fuzzy_rows:
        if fuzzy.from_equality and fuzzy.way > 0 and fuzzy.name in model.subjects:
            yield _Equality(fuzzy.name, fuzzy.expr, model.subjects[fuzzy.name])


def _solvable(model: CompiledModel, row: _Equality) -> list[int]:
    """The continuous variables that the row holds only with a crisp factor."""
    inner = Expr(terms=row.expr.terms).columns()
    return [j for j in row.expr.linear if j >= 0 and j not in inner and not model.integer[j]]


def _structural_columns(model: CompiledModel) -> set[int]:
    """Those that must stay variables."""
    held = {j for relation in model.relations for j in relation.columns.tolist()}
    held.update(j for ordered_set in model.ordered_sets for j in ordered_set.columns)
    if model.hierarchy is not None:
        held.update(chain.from_iterable(model.hierarchy.controls.values()))
    return held


def _is_free(model: CompiledModel, column: int) -> bool:
    return model.span(column) == (-math.inf, math.inf)


def _columns(expr: Expr) -> Iterator[int]:
    return iter(expr.columns() if expr.terms else expr.linear)
