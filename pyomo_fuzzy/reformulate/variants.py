"""One compiled model at many values of some data, without compiling it again.

A swept fuzzy parameter changes only the model's numbers. A swept crisp one was compiled as a
column of its own, and so changes only the expressions that hold that column.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from pyomo_fuzzy.algebra.expression import Expr, Node, combine
from pyomo_fuzzy.compiler.compiled import CompiledModel, DeclaredGoal
from pyomo_fuzzy.compiler.inputs import Inputs
from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.numbers.number import FuzzyNumber
from pyomo_fuzzy.reformulate.data import as_rows, parts_of
from pyomo_fuzzy.reformulate.readings.end_weights import corner_table

#: Swept datum k is the column `FIRST_SWEPT - k`, which lies beyond every fuzzy parameter's.
FIRST_SWEPT = -(2**40)

#: For each swept datum, a factor or a new value.
Values = tuple[Any, ...]


class Change(NamedTuple):
    """What one swept datum acts on."""

    is_factor: bool
    #: Among the model's fuzzy parameters.
    positions: np.ndarray
    #: Whether the compiled model has its column.
    has_column: bool
    #: The name of its `Param`, and the labels of its members; None for all that have a value.
    stem: str
    labels: Sequence[str] | None

    def applied(self, old: Any, value: Any) -> Any:
        """What a member that held `old` becomes."""
        return old * value if self.is_factor else value


class Variants:
    """`model` has a column for each of the `changes` that acts on crisp parameters."""

    def __init__(self, model: CompiledModel, changes: Sequence[Change] = ()) -> None:
        self.model, self._changes = model, changes
        self._templates: dict[int, _Template] = {}
        self._has_columns = any(change.has_column for change in changes)
        if not self._has_columns:
            return
        # The compiler took a row with such a column for a fuzzy one.
        halves = model.fuzzy_rows
        swept = {row.name for row in halves if _is_swept(row.expr)}
        crisp = swept - {r.name for r in halves if r.name in swept and _has_fuzzy_data(r.expr)}
        self.model = replace(
            model,
            rows=[*model.rows, *as_rows(row for row in halves if row.name in crisp)],
            fuzzy_rows=[row for row in halves if row.name not in crisp],
        )

    def at(self, values: Values) -> CompiledModel:
        """The model as it would be compiled. What does not change is the same object."""
        model, changes = self.model, self._changes
        if not changes:
            return model
        columns = {FIRST_SWEPT - k: value for k, value in enumerate(values)}

        def put(expr: Expr, name: str) -> Expr:
            if id(expr) not in self._templates:
                self._templates[id(expr)] = _Template(expr)
            return self._templates[id(expr)].at(columns, name)

        def put_row(row: Any) -> Any:
            return row._replace(expr=put(row.expr, row.name))

        def put_goal(goal: Any) -> Any:
            name = goal.name
            if isinstance(goal, DeclaredGoal):
                return replace(
                    goal, expr=put(goal.expr, name), exact=goal.exact and put(goal.exact, name)
                )
            sides = tuple((sense, put(b, name), put(t, name)) for sense, b, t in goal.sides)
            return replace(goal, body=put(goal.body, name), sides=sides)

        def put_part(part: Any) -> Any:
            return put(part[0], "a named expression"), part[1]

        lists: list[Any] = [model.rows, model.fuzzy_rows, model.goals, model.named.parts]
        for k, change in enumerate((put_row, put_row, put_goal, put_part)):
            lists[k] = list(lists[k]) if self._places[k] else lists[k]
            for place in self._places[k]:
                lists[k][place] = change(lists[k][place])
        named, numbers = copy(model.named), model.numbers
        rows, fuzzy_rows, goals, named.parts = lists
        pairs = list(zip(changes, values, strict=True))
        if any(len(change.positions) for change in changes):
            numbers = _ChangedNumbers(numbers, self._corners, pairs)
        return replace(
            model,
            rows=rows,
            fuzzy_rows=fuzzy_rows,
            goals=goals,
            named=named,
            numbers=numbers,
            inputs=_ChangedInputs(model.inputs, pairs),
        )

    @cached_property
    def _places(self) -> list[list[int]]:
        """Of the rows, the fuzzy rows, the goals and the named parts that change."""
        model = self.model if self._has_columns else CompiledModel()
        groups = (
            ([row.expr] for row in model.rows),
            ([row.expr] for row in model.fuzzy_rows),
            ([*parts_of(goal), getattr(goal, "exact", None) or Expr()] for goal in model.goals),
            ([expr] for expr, _ in model.named.parts),
        )
        return [[k for k, one in enumerate(group) if any(map(_is_swept, one))] for group in groups]

    @cached_property
    def _corners(self) -> np.ndarray:
        return corner_table(self.model.numbers)

    def __getstate__(self) -> dict[str, Any]:
        # The templates are kept by identity.
        return vars(self) | {"_templates": {}}


def _is_swept(expr: Expr) -> bool:
    if min(expr.linear, default=0) <= FIRST_SWEPT:
        return True
    for _, (_, args) in expr.terms:
        for arg in args:
            # Outlining each of a long row's plain factors would take longer than compiling them.
            for j in [arg.outline.least_column] if arg.terms else arg.linear:
                if j <= FIRST_SWEPT:
                    return True
    return False


def _has_fuzzy_data(expr: Expr) -> bool:
    first = expr.terms[0][1].args[0].linear if expr.terms else expr.linear
    return any(FIRST_SWEPT < j < 0 for j in first) or any(
        FIRST_SWEPT < j < 0 for j in expr.columns()
    )


class _Template:
    """An expression as `fixed + sum(datum * factor) + rest`; the rest is seldom anything."""

    def __init__(self, expr: Expr) -> None:
        self._shifts = {j: c for j, c in expr.linear.items() if j <= FIRST_SWEPT}
        factors: dict[int, list[tuple[float, Expr]]] = {}
        fixed: list[tuple[float, Node]] = []
        rest: list[tuple[float, Node]] = []
        for c, node in expr.terms:
            swept = [arg for arg in node.args if _is_swept(arg)]
            if not swept:
                fixed.append((c, node))
            elif node.op == "mul" and len(swept) == 1 and _is_one_column(swept[0]):
                [(j, d)] = swept[0].linear.items()
                factors.setdefault(j, []).append((c * d, node.args[node.args[0] is swept[0]]))
            else:
                rest.append((c, node))
        linear = {j: c for j, c in expr.linear.items() if j > FIRST_SWEPT}
        is_swept = self._shifts or factors or rest
        self._fixed = Expr(linear, expr.constant, tuple(fixed)) if is_swept else expr
        self._factors = {j: combine(terms) for j, terms in factors.items()}
        self._rest = Expr(terms=tuple(rest))

    def at(self, columns: Mapping[int, float], name: str) -> Expr:
        parts = [(columns[j], factor) for j, factor in self._factors.items()]
        if self._rest.terms:
            used = {j: columns[j] for j in self._rest.columns() if j in columns}
            parts.append((1.0, rest := self._rest.substitute(used)))
            if not rest.outline.is_finite:
                raise ModelError(f"{name}: it is undefined at the values that its data take")
        expr = self._fixed
        if any(part.terms for _, part in parts):
            expr = combine([(1.0, expr), *parts])
        elif parts:
            # With the very same terms, which a reader then knows.
            affine = combine([(1.0, Expr(expr.linear, expr.constant)), *parts])
            expr = Expr(affine.linear, affine.constant, expr.terms)
        if not self._shifts:
            return expr
        return expr + math.fsum(c * columns[j] for j, c in self._shifts.items())


def _is_one_column(expr: Expr) -> bool:
    return len(expr.linear) == 1 and not expr.constant and not expr.terms


class _ChangedNumbers(Sequence[FuzzyNumber]):
    """Reading needs only their corners, so each number is made when it is asked for."""

    def __init__(
        self, numbers: Sequence[FuzzyNumber], corners: np.ndarray, pairs: list[tuple[Change, Any]]
    ) -> None:
        self._numbers, self._corners, self._pairs = numbers, corners, pairs

    @cached_property
    def corner_table(self) -> np.ndarray:
        table = self._corners.copy()
        for change, value in self._pairs:
            if change.is_factor and len(change.positions):
                table[:, change.positions] = np.sort(table[:, change.positions] * value, axis=0)
            elif len(change.positions):
                table[:, change.positions] = corner_table([value])
        return table

    @cached_property
    def _pair_of(self) -> dict[int, tuple[Change, Any]]:
        return {k: pair for pair in self._pairs for k in pair[0].positions.tolist()}

    def __len__(self) -> int:
        return len(self._numbers)

    def __getitem__(self, position: Any) -> Any:
        if isinstance(position, slice):
            return list(self)[position]
        number, pair = self._numbers[position], self._pair_of.get(position % len(self))
        return number if pair is None else pair[0].applied(number, pair[1])

    def __reduce__(self) -> tuple[Any, ...]:
        return list, (list(self),)


class _ChangedInputs(Inputs):
    """Worked out for a `Param` when it is asked for."""

    def __init__(self, inputs: Inputs, pairs: list[tuple[Change, Any]]) -> None:
        super().__init__()
        self._inputs, self._pairs, self.declared = inputs, pairs, inputs.declared

    def tables(self) -> dict[str, Any]:
        stems = [*self._inputs.tables(), *(change.stem for change, _ in self._pairs)]
        return {stem: self._named(stem) for stem in stems}

    def _named(self, stem: str) -> Any:
        if stem not in self._by_name:
            table = self._inputs._named(stem)
            for change, value in self._pairs:
                if change.stem == stem:
                    labels = table if change.labels is None else change.labels
                    table = table | {k: change.applied(table.get(k), value) for k in labels}
            self._by_name[stem] = table
        return self._by_name[stem]

    def __reduce__(self) -> tuple[Any, ...]:
        return Inputs, (), self.__getstate__()
