"""A second stage as plain rows, with no switch, absolute value, relation or ordered set.

Its data become columns, so that a `RegionBuilder` can derive big-Ms that hold for all of them,
and are then put back.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pyomo_fuzzy.algebra.expression import Expr, substituter
from pyomo_fuzzy.algebra.structure import denominators
from pyomo_fuzzy.compiler.compiled import CompiledModel, Row
from pyomo_fuzzy.reformulate.crisp import crisp_builder
from pyomo_fuzzy.reformulate.data import ModelBuilder, with_data_as_columns
from pyomo_fuzzy.reformulate.recourse.stages import Stages
from pyomo_fuzzy.reformulate.region import Column, Program, Region
from pyomo_fuzzy.solvers.choice import Solvers
from pyomo_fuzzy.solvers.deadline import current_deadline

_UNUSED = Column("unused", 0.0, 0.0)


def with_plain_rows(
    stages: Stages, lower: np.ndarray, upper: np.ndarray, solvers: Solvers
) -> Stages:
    """The new rows are right for data within the bounds. The columns that they add wait too."""
    second = stages.second
    if not (second.relations or second.ordered_sets or any(map(_needs_bridge, second.rows))):
        return stages
    lifted = with_data_as_columns(second, lower, upper)
    # The first stage's rows may be what bounds a variable. They go in without their names.
    known = [r._replace(name="") for r in stages.first.rows if r.when is None and r.expr.is_affine]
    program = Program(lifted, solvers)
    program.deadline = current_deadline()
    region = crisp_builder(program, [*known, *lifted.rows]).close()
    flat, _ = flattened(region, len(second.names))
    rows = [row for row in flat.rows if row.name]
    waits = np.append(stages.waits, (flat.lower < flat.upper)[len(stages.waits) :])
    return replace(stages, second=replace(flat, rows=rows, goals=second.goals), waits=waits)


def flattened(region: Region, first_datum: int) -> tuple[CompiledModel, Callable[[Expr], Expr]]:
    """The region of a model with its data as columns, as a model with fuzzy parameters again.

    The function does the same for an expression.
    """
    model = region.program.model
    count = len(model.numbers)
    back = substituter({first_datum + k: Expr.column(-1 - k) for k in range(count)})
    lower, upper = region.lower.copy(), region.upper.copy()
    lower[first_datum : first_datum + count] = upper[first_datum : first_datum + count] = 0.0
    bare = replace(model, rows=[], fuzzy_rows=[], goals=[], relations=[], ordered_sets=[])
    builder = ModelBuilder(replace(bare, lower=lower, upper=upper))
    for j in range(len(lower), region.program.width):
        builder.column(*region.columns.get(j, _UNUSED)[:4])
    for row in region.rows():
        builder.add_row(row._replace(expr=back(row.expr), native=False))
    return builder.close(), back


def _needs_bridge(row: Row) -> bool:
    if row.when is not None or row.expr.is_affine:
        return row.when is not None
    operations = row.expr.outline.operations
    is_ratio = "div" in operations and any(
        bottom.outline.greatest_column >= 0 for bottom in denominators(row.expr)
    )
    return "abs" in operations or is_ratio
