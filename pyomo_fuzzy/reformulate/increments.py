"""The order of a large model's fuzzy variables, kept by bounds in the place of rows.

    source:  l <= m <= u
    target:  m = l + s,  u = l + s + t,  s, t >= 0

Order rows far outnumber the model's own, and the LP is several times quicker without them. A small
model keeps them, so that its crisp equivalent is in the points that the user knows.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.compiler.compiled import CompiledModel
from pyomo_fuzzy.reformulate.data import ModelBuilder, parts_of
from pyomo_fuzzy.reformulate.definitions.equality import structural_columns

#: The fewest fuzzy variables for which this is done.
_MANY = 500


def increments(model: CompiledModel, builder: ModelBuilder) -> tuple[set[str], dict[int, Expr]]:
    """The variables that need no order rows, and by column what stands for their later points."""
    names: set[str] = set()
    values: dict[int, Expr] = {}
    if len(model.fuzzy_parts.members) < _MANY:
        return names, values
    used = structural_columns(model).union(*(expr.columns() for expr in _crisp_parts(model)))
    lower, upper, integer = model.lower.tolist(), model.upper.tolist(), model.integer.tolist()
    for name, points in model.fuzzy_parts.members.items():
        columns = [j for point in points for j in point.linear]
        if len(columns) < len(points):
            continue  # A point is fixed.
        first, *later = columns
        if used.isdisjoint(later) and all(
            lower[j] <= lower[first] and upper[j] == math.inf and integer[j] == integer[first]
            for j in later
        ):
            names.add(name)
            total = {first: 1.0}
            for k, j in enumerate(later, start=1):
                rise = builder.column(f"rise {k} of {name}", integer=integer[j])
                total = total | rise.linear
                values[j] = Expr(total)
    return names, values


def _crisp_parts(model: CompiledModel) -> Iterator[Expr]:
    """Those in which a point may stand by itself."""
    yield from (row.expr for row in model.rows)
    yield from (row.expr for row in model.fuzzy_rows)
    for goal in model.goals:
        if goal.name not in model.fuzzy_parts.values:
            yield from parts_of(goal)
            yield getattr(goal, "exact", None) or Expr()
