"""The block of plain Pyomo that `fuzzy.expand` adds, and the parts that it stands in for."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

from pyomo.common.modeling import unique_component_name
from pyomo.core import Block, Constraint, Integers, Objective, Reals, Var, maximize, minimize
from pyomo.core.base.block import BlockData
from pyomo.core.base.boolean_var import BooleanVarData
from pyomo.core.base.var import VarData

from pyomo_fuzzy.algebra.export import Exporter, pyomo_bound
from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.algorithms.single_program import SingleProgram
from pyomo_fuzzy.compiler.collect import Collection
from pyomo_fuzzy.compiler.compiled import Row
from pyomo_fuzzy.model.param.values import holds_fuzzy
from pyomo_fuzzy.reformulate.region import Column, Region

_LONGEST_LABEL = 60


class Expansion:
    """Building it leaves the user's model alone; `install` changes that, and cannot fail."""

    def __init__(self, collection: Collection, program: SingleProgram) -> None:
        region, score, sense = program.region, program.score, program.sense
        self._collection, self._model = collection, region.program.model
        self._block = block = Block(concrete=True)
        block._is_fuzzy_expansion = True
        rows = [*_added_rows(region), *program.inverse_rows]
        self._variables = self._with_added(region, [score, *(row.expr for row in rows)])
        export = Exporter(self._variables)
        # Writers reject a row without a variable, and solvers a model without one.
        if score.is_constant or any(row.expr.is_constant for row in rows):
            block.zero = Var(bounds=(0, 0))

        def written(expr: Expr) -> Any:
            return expr.constant + block.zero if expr.is_constant else export(expr)

        labelled = {_label(row.name, number): row for number, row in enumerate(rows)}
        block.rows = Constraint(list(labelled))
        for label, row in labelled.items():
            block.rows[label] = pyomo_bound(row.lower), written(row.expr), pyomo_bound(row.upper)
        block.score = Objective(expr=written(score), sense=maximize if sense > 0 else minimize)
        for number, part in enumerate(export.named):
            block.add_component(f"part_{number}", part)

    def install(self, root: BlockData) -> None:
        collection, model = self._collection, self._model
        replaced = [*collection.declarations, *collection.fuzzy_constraints, *collection.objectives]
        if model is not collection.model:
            kept = {row.name for row in model.rows if row.native}
            gone = {row.name for row in collection.model.rows} - kept
            replaced += [row for row in collection.crisp_constraints if row.name in gone]
        for component in replaced:
            component.deactivate()
        for j in collection.fuzzy_bounds:
            var = collection.variables[j]
            if var.fixed:
                var.bounds = tuple(None if holds_fuzzy(b) else b for b in (var.lower, var.upper))
            else:
                var.bounds = tuple(map(pyomo_bound, collection.model.span(j)))
        for j, var in enumerate(collection.variables):
            if isinstance(var, BooleanVarData) and j in self._variables:
                var.associate_binary_var(self._variables[j])
        root.add_component(unique_component_name(root, "fuzzy_expansion"), self._block)

    def _with_added(self, region: Region, exprs: list[Expr]) -> dict[int, VarData]:
        """The variable of each column in `exprs`, made on the block where the model has none."""
        own = self._collection.variables
        used = sorted(set().union(*(expr.columns() for expr in exprs)))
        variables = {j: own[j] for j in used if j < len(own) and isinstance(own[j], VarData)}
        model = self._model
        added = {
            j: Column(model.names[j], *model.span(j), bool(model.integer[j]))
            if j < len(model.names)
            else region.columns[j]
            for j in used
            if j not in variables
        }
        self._block.columns = Var([_label(column.name, j) for j, column in added.items()])
        for j, column in added.items():
            var = variables[j] = self._block.columns[_label(column.name, j)]
            var.domain = Integers if column.integer else Reals
            var.bounds = pyomo_bound(column.lower), pyomo_bound(column.upper)
        return variables


def _added_rows(region: Region) -> Iterator[Row]:
    rows = [row for _, row in region.nonlinear if not row.native]
    rows += [row for block in region.linear if not block.native for row in block.one_by_one()]
    return (row for row in rows if not (row.expr.is_constant and row.lower <= 0 <= row.upper))


def _label(name: str, number: int) -> str:
    """Safe in any solver's file, and unique however alike two names are."""
    return f"{re.sub(r'[^A-Za-z0-9]+', '_', name).strip('_')[:_LONGEST_LABEL]}_{number}"
