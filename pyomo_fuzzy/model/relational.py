"""Fuzzy relational equations and inequalities as a block of a Pyomo model.

    m.x = pyo.Var(range(6), bounds=(0, 1))
    m.relation = FuzzyRelationalConstraint(matrix=A, x=m.x, rhs=b)

The block expands as it is constructed, so any MILP solver takes it directly.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from pyomo.core import Binary, Constraint, Set, Var
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.base.var import VarData
from pyomo.core.expr import (
    EqualityExpression,
    InequalityExpression,
    LinearExpression,
    MonomialTermExpression,
    RangedExpression,
)

from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.model.arguments import with_ruled_arguments
from pyomo_fuzzy.model.base import (
    FuzzyBlock,
    FuzzyBlockData,
    IndexedFuzzyBlock,
    ScalarFuzzyBlock,
    blamed_on,
)
from pyomo_fuzzy.model.guard import add_guard
from pyomo_fuzzy.model.relational_data import read_relation
from pyomo_fuzzy.relations.formulation import Formulation, formulate
from pyomo_fuzzy.relations.system import RelationalSystem


@dataclass(frozen=True, eq=False)
class _Reading:
    """The relation at one set of values of its mutable data."""

    values: list[float]
    system: RelationalSystem
    formulation: Formulation

    def __deepcopy__(self, memo: dict[int, Any]) -> _Reading:
        return self


class FuzzyRelationalConstraintData(FuzzyBlockData):
    """One relation: the binaries `reached`, and the constraints `box` and `rows`."""

    #: Each row of the expansion, and the relation that was written into it.
    _written: tuple[tuple[ConstraintData, Any], ...] = ()

    def _declare(self, arguments: dict[str, Any]) -> None:
        arguments = with_ruled_arguments(self, arguments, FuzzyRelationalConstraint._keywords)
        self._variables, self._relation = read_relation(self, arguments)
        self._latest: _Reading | None = None
        self._expanded_values: list[float] | None = None
        if self._relation.is_mutable:
            add_guard(self, _refuse_stale)
        if not self._relation.awaits_values():
            self.update()

    @property
    def system(self) -> RelationalSystem:
        """The relation at the current values of its `Param`s."""
        return self._read().system

    def __setattr__(self, name: str, value: Any) -> None:
        if name in FuzzyRelationalConstraint._keywords:
            raise ModelError(
                f"{self.name}: its {name} cannot be assigned. Declare the relation anew, or give "
                "it a mutable Param and change that"
            )
        super().__setattr__(name, value)

    def update(self) -> None:
        """Expand again if a mutable `Param` in the data has changed."""
        reading = self._read()
        if reading.values == self._expanded_values:
            return
        self._refuse_if_rewritten()
        self._written = ()
        for name in ("rows", "box", "reached"):
            self.del_component(name)
        self._expand(reading.formulation)
        self._expanded_values = reading.values

    def _current_formulation(self) -> Formulation:
        return self._read().formulation

    def _is_stale(self) -> bool:
        return self._read().values != self._expanded_values

    def _is_rewritten(self) -> bool:
        """Whether its rows have been changed since, which leaves only them to say what it means."""
        return any(
            not row.active or row.expr is not expr or row.parent_block() is not self
            for row, expr in self._written
        ) or not all(var.is_integer() for var in self._binaries())

    def _record_rows(self) -> None:
        rows = [*self.box.values(), *self.rows.values()]
        self._written = tuple((row, row.expr) for row in rows)

    def __setstate__(self, state: Any) -> None:
        super().__setstate__(state)
        # Format 1 kept no record. The rest of the model may be only half read.
        if "_written" not in vars(self) and "rows" in vars(self):
            with suppress(AttributeError):
                self._record_rows()

    def _binaries(self) -> list[VarData]:
        reached = self.component("reached")
        return [] if reached is None else list(reached.values())

    def _read(self) -> _Reading:
        with blamed_on(self):
            values = self._relation.current_values()
            if self._latest is None or values != self._latest.values:
                system = self._relation.system(values)
                self._latest = _Reading(values, system, formulate(system))
        return self._latest

    def _refuse_if_rewritten(self) -> None:
        # gdp's transformations deactivate the rows that they copy, and the copies would stay.
        guard = self.component("guard")
        if self._is_rewritten() or (guard is not None and not guard.active):
            raise ModelError(
                f"{self.name}: its data changed after a transformation rewrote its rows; "
                "change the Param, call update(), and only then transform the model"
            )

    def _expand(self, formulation: Formulation) -> None:
        self.reached = Var(_numbered(formulation.binaries), domain=Binary)
        # Rows, not bounds: the variables are the user's, and the block may be switched off.
        box = [
            EqualityExpression((x, low))
            if low == high
            else RangedExpression((low, x, high), (False, False))
            for x, low, high in zip(
                self._variables, formulation.lower.tolist(), formulation.upper.tolist(), strict=True
            )
        ]
        self.box = Constraint(_numbered(len(box)), rule=dict(enumerate(box)))

        matrix, columns = formulation.matrix, [*self._variables, *self._binaries()]
        terms = [
            columns[j] if factor == 1 else MonomialTermExpression((factor, columns[j]))
            for j, factor in zip(matrix.indices.tolist(), matrix.data.tolist(), strict=True)
        ]
        rows = [
            InequalityExpression((bound, LinearExpression(terms[begin:end])), False)
            for bound, (begin, end) in zip(
                formulation.row_lower.tolist(), pairwise(matrix.indptr.tolist()), strict=True
            )
        ]
        self.rows = Constraint(_numbered(len(rows)), rule=dict(enumerate(rows)))
        self._record_rows()


class FuzzyRelationalConstraint(FuzzyBlock):
    """The constraint `matrix o x (sense) rhs`, which also keeps x within [0, 1].

    Args:
        *sets: the index sets, if there are several relations.
        matrix: a nested list, array, sparse matrix, DataFrame, or dict or `Param` on
            (row, column).
        x: an indexed `Var`, a slice of one, or a list or dict of variables.
        rhs: a list, array, Series, dict or `Param` on the rows, or one number for all.
        composition: a name such as "max-min" (the default), or a `Composition`.
        sense: "==" (the default), "<=" or ">=".
        tolerance: how far a row may be from its right-hand side and still hold; 1e-6.
        rule: returns a dict of any of those, so that the block can be a decorator.

    Each argument may also be a rule, or a dict on the block's index.
    """

    _ComponentDataClass = FuzzyRelationalConstraintData
    _keywords = ("matrix", "x", "rhs", "composition", "sense", "tolerance", "rule")

    def update(self) -> None:
        """Expand again each member whose mutable `Param`s have changed."""
        for member in self.values():
            member.update()


class IndexedFuzzyRelationalConstraint(IndexedFuzzyBlock, FuzzyRelationalConstraint):
    pass


class ScalarFuzzyRelationalConstraint(
    ScalarFuzzyBlock, FuzzyRelationalConstraintData, FuzzyRelationalConstraint
):
    """A relation without an index."""


def _numbered(count: int) -> Any:
    # gdp slices the variables of a block, which an empty set of unknown dimension forbids.
    return range(count) if count else Set(dimen=1, initialize=())


def _refuse_stale(relation: FuzzyRelationalConstraintData) -> None:
    if relation._is_stale():
        relation._refuse_if_rewritten()
        raise ModelError(
            f"{relation.name}: a Param in its data has changed since it was expanded; "
            f"call {relation.name}.update() first, or solve with pyomo_fuzzy.solve(model)"
        )
