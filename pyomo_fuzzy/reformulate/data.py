"""A compiled model at given data, or with its data as columns.

    crisp = at_data(two_sided(model), {-1: 120.0})

Both act on `Row`s, which here may hold fuzzy parameters, and on the goals. What is left as a
`FuzzyRow` keeps its own reading.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from pyomo_fuzzy.algebra.expression import Expr, substituter
from pyomo_fuzzy.compiler.compiled import CompiledModel, DeclaredGoal, FuzzyRow, Names, Row
from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.numbers.number import FuzzyNumber
from pyomo_fuzzy.reformulate.readings.affine import is_fuzzy
from pyomo_fuzzy.solvers.deadline import check_deadline


class ModelBuilder:
    """Adds columns and rows to a compiled model, as a `RegionBuilder` does to a region."""

    def __init__(self, model: CompiledModel) -> None:
        self._model = model
        self._names: list[str] = []
        self._domains: list[tuple[float, float, bool]] = []
        self._rows: list[Row] = []

    def column(
        self, name: str, lower: float = 0.0, upper: float = math.inf, integer: bool = False
    ) -> Expr:
        """A new column."""
        self._names.append(name)
        self._domains.append((lower, upper, integer))
        return Expr.column(len(self._model.names) + len(self._names) - 1)

    def add_row(self, row: Row) -> None:
        """A new row."""
        self._rows.append(row)

    def close(self) -> CompiledModel:
        """The model with what was added."""
        model = self._model
        lower, upper, integer = np.array(self._domains, float).reshape(-1, 3).T
        return replace(
            model,
            names=Names.extended(model.names, self._names),
            lower=np.append(model.lower, lower),
            upper=np.append(model.upper, upper),
            integer=np.append(model.integer, integer > 0),
            start=np.append(model.start, np.full(len(lower), math.nan)),
            rows=[*model.rows, *self._rows],
        )


def position_of(column: Expr) -> int:
    """The number of a column that a builder gave."""
    [j] = column.linear
    return j


def most_plausible(numbers: Sequence[FuzzyNumber]) -> np.ndarray:
    """The middle of each number's core."""
    return np.array([sum(number.cut(1)) / 2 for number in numbers])


def by_column(data: np.ndarray, where: np.ndarray | None = None) -> dict[int, float]:
    """Values in the order of the parameters, or some of them, by the parameters' columns."""
    positions = np.arange(len(data)) if where is None else np.flatnonzero(where)
    return dict(zip((-1 - positions).tolist(), data[positions].tolist(), strict=True))


def point_with(x: np.ndarray, data: np.ndarray) -> list[float]:
    """Where to evaluate an `Expr`. The parameters' columns are negative, so they come reversed."""
    return [*x.tolist(), *data.tolist()[::-1]]


def as_rows(fuzzy_rows: Iterable[FuzzyRow]) -> list[Row]:
    """The rows as they were written, with the two halves of an equality as one again."""
    rows: list[Row] = []
    for half in fuzzy_rows:
        body = half.expr * half.side
        if half.side > 0:
            rows.append(Row(half.name, body, upper=0.0, when=half.when))
        elif rows and rows[-1][:2] == (half.name, body) and rows[-1].upper == 0:
            rows[-1] = rows[-1]._replace(lower=0.0)
        else:
            rows.append(Row(half.name, body, lower=0.0, when=half.when))
    return rows


def two_sided(model: CompiledModel) -> CompiledModel:
    """The model with every `FuzzyRow` as a `Row`, ready to be given its data."""
    return replace(model, rows=[*model.rows, *as_rows(model.fuzzy_rows)], fuzzy_rows=[])


def expressions(model: CompiledModel) -> Iterator[Expr]:
    """Those that `rewritten` changes."""
    yield from (row.expr for row in model.rows)
    for goal in model.goals:
        yield from parts_of(goal)


def parts_of(goal: Any) -> list[Expr]:
    """The expressions of a declared goal or soft constraint."""
    if isinstance(goal, DeclaredGoal):
        return [goal.expr]
    return [goal.body, *(part for _, *parts in goal.sides for part in parts)]


def rewritten(model: CompiledModel, rewrite: Callable[[Expr], Expr]) -> CompiledModel:
    """The model with each expression that holds fuzzy data rewritten."""

    def put(name: str, expr: Expr) -> Expr:
        if not is_fuzzy(expr):
            return expr
        check_deadline("putting the data into the rows")
        result = rewrite(expr)
        if not result.outline.is_finite:
            raise ModelError(f"{name}: it is undefined at the values that its data take")
        return result

    def put_goal(goal: Any) -> Any:
        name = goal.name
        if isinstance(goal, DeclaredGoal):
            exact = goal.exact and put(name, goal.exact)
            return replace(goal, expr=put(name, goal.expr), exact=exact)
        sides = tuple((side, put(name, b), put(name, width)) for side, b, width in goal.sides)
        return replace(goal, body=put(name, goal.body), sides=sides)

    rows = [row._replace(expr=put(row.name, row.expr)) for row in model.rows]
    return replace(model, rows=rows, goals=list(map(put_goal, model.goals)))


def at_data(model: CompiledModel, values: Mapping[int, Expr | float]) -> CompiledModel:
    """The model with numbers, or columns, in the places of some fuzzy parameters."""
    return rewritten(model, substituter(values)) if values else model


def with_data_as_columns(
    model: CompiledModel, lower: np.ndarray, upper: np.ndarray
) -> CompiledModel:
    """Parameter k becomes the column `len(model.names) + k`, or a number if it cannot move."""
    builder = ModelBuilder(model)
    bounds = zip(model.parameter_names, lower.tolist(), upper.tolist(), strict=True)
    values = {-1 - k: builder.column(*one) for k, one in enumerate(bounds)}
    return at_data(builder.close(), values | by_column(lower, lower == upper))


def holding(model: CompiledModel, x: np.ndarray, held: np.ndarray) -> CompiledModel:
    """The model with some columns at their values in `x`, and the rest starting from there."""
    x = x[: len(held)]
    return replace(
        model,
        lower=np.where(held, x, model.lower),
        upper=np.where(held, x, model.upper),
        integer=model.integer & ~held,
        start=x,
    )
