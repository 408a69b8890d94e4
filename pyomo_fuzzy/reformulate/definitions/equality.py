"""The equalities of a model, and the variable that each is plainly about."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.algebra.intervals import Box
from pyomo_fuzzy.compiler.compiled import CompiledModel
from pyomo_fuzzy.reformulate.definitions.expansions import Definition


class Equality(NamedTuple):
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


def equalities_of(model: CompiledModel) -> Iterator[Equality]:
    """Those outside the Disjuncts."""
    for row in model.rows:
        if row.name in model.subjects and row.lower == row.upper:
            yield Equality(row.name, row.expr - row.upper, model.subjects[row.name])
    for fuzzy in model.fuzzy_rows:
        if fuzzy.from_equality and fuzzy.side > 0 and fuzzy.name in model.subjects:
            yield Equality(fuzzy.name, fuzzy.expr, model.subjects[fuzzy.name])


def solvable(model: CompiledModel, row: Equality) -> list[int]:
    """The continuous variables that the row holds only with a crisp factor."""
    inner = Expr(terms=row.expr.terms).columns()
    return [j for j in row.expr.linear if j >= 0 and j not in inner and not model.integer[j]]


def structural_columns(model: CompiledModel) -> set[int]:
    """Those that must stay variables."""
    held = {j for relation in model.relations for j in relation.columns.tolist()}
    held.update(j for ordered_set in model.ordered_sets for j in ordered_set.columns)
    if model.hierarchy is not None:
        held.update(chain.from_iterable(model.hierarchy.controls.values()))
    return held


def _is_free(model: CompiledModel, column: int) -> bool:
    return model.span(column) == (-math.inf, math.inf)


def subject(model: CompiledModel, row: Equality, columns: list[int], is_named: bool) -> int | None:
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
