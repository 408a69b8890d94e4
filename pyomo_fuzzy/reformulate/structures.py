"""Rows for the crisp structures that a Pyomo model may hold: relations and SOS constraints."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from pyomo_fuzzy.algebra.expression import Expr, combine
from pyomo_fuzzy.compiler.compiled import CompiledModel, OrderedSet, Relation, Row
from pyomo_fuzzy.errors import InfeasibleError, SolverError
from pyomo_fuzzy.reformulate.builder import RegionBuilder
from pyomo_fuzzy.reformulate.region import Region


def _always_holds(relation: Relation) -> bool:
    return relation.when is None or relation.when == Expr.of(1.0)


def within_relations(region: Region) -> Region:
    """The region, with the bounds that the relations imply."""
    lower, upper = region.lower.copy(), region.upper.copy()
    for relation in filter(_always_holds, region.program.model.relations):
        if not relation.system.is_consistent:
            raise InfeasibleError(f"{relation.name}: {relation.system.explain_inconsistency()}")
        np.maximum.at(lower, relation.columns, relation.formulation.lower)
        np.minimum.at(upper, relation.columns, relation.formulation.upper)
        # Limits that cross by rounding alone leave one value, within the variable's own bounds.
        columns = relation.columns
        overlap = lower[columns] - upper[columns]
        close = columns[(overlap > 0) & (overlap <= relation.system.tolerance)]
        lower[close] = upper[close] = np.maximum(upper[close], region.lower[close])
    return region.with_bounds(lower, upper)


def add_relation(builder: RegionBuilder, relation: Relation) -> None:
    """The rows of a relational constraint, and its bounds too if it can be switched off."""
    name, _, rows, x, y, when = relation
    columns = np.concatenate([x, y])
    if _always_holds(relation):
        names = [name] * len(rows.row_lower)
        builder.add_matrix(names, rows.matrix, rows.row_lower, rows.row_upper, columns, native=True)
        return
    for j, low, high in zip(x.tolist(), rows.lower.tolist(), rows.upper.tolist(), strict=True):
        builder.add_row(Row(name, Expr.column(j), low, high, when, native=True))
    matrix = rows.matrix
    for i, (low, high) in enumerate(zip(rows.row_lower, rows.row_upper, strict=True)):
        part = slice(matrix.indptr[i], matrix.indptr[i + 1])
        entries = zip(
            matrix.data[part].tolist(), columns[matrix.indices[part]].tolist(), strict=True
        )
        expr = combine((c, Expr.column(j)) for c, j in entries)
        builder.add_row(Row(name, expr, float(low), float(high), when, native=True))


def add_ordered_set(builder: RegionBuilder, sos: OrderedSet) -> None:
    """A binary picks the window of neighbours that may be nonzero."""
    name, level, columns = sos
    if len(columns) <= level:
        return
    windows = [builder.binary(f"{name} window") for _ in range(len(columns) - level + 1)]
    builder.add_row(Row(name, combine((1.0, w) for w in windows), 1.0, 1.0, native=True))
    for position, j in enumerate(columns):
        around = windows[max(position - level + 1, 0) : position + 1]
        outside = 1.0 - combine((1.0, window) for window in around)
        builder.add_row(Row(name, Expr.column(j), 0.0, 0.0, outside, native=True))


def without_constraints(region: Region) -> Region:
    """The region's columns, with no rows but those of the relations and SOS constraints."""
    bare = replace(region, linear=(), nonlinear=(), signs={}, magnitudes={}, active_sets=())
    builder = RegionBuilder(bare, "structures")
    for relation in region.program.model.relations:
        add_relation(builder, relation)
    for ordered_set in region.program.model.ordered_sets:
        add_ordered_set(builder, ordered_set)
    return builder.close()


def settle_relations(model: CompiledModel, x: np.ndarray) -> tuple[np.ndarray, list[str]]:
    """The point moved exactly onto its thresholds and checked, with any notes on it."""
    x, notes = x.copy(), []
    active = [r for r in model.relations if r.when is None or r.when.evaluate(x) > 0.5]
    for relation in active:
        columns = relation.columns
        snapped = relation.formulation.snap(x[columns], x[relation.binaries])
        x[columns] = np.clip(snapped, model.lower[columns], model.upper[columns])
    for name, system, formulation, columns, *_ in active:
        if missed := system.missed_rows(x[columns]):
            raise SolverError(
                f"{name}: the solver's point misses the rows {missed[:10]} of the relation; "
                "try another solver, or a larger tolerance="
            )
        if note := formulation.note(x[columns]):
            notes.append(f"{name}: {note}.")
    return x, notes
