"""The values of the variables that definitions took out of the solve."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from pyomo_fuzzy.algebra.derivatives import gradient
from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.compiler.compiled import CompiledModel, DeclaredGoal, Row
from pyomo_fuzzy.compiler.origin import Origin
from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.reformulate.definitions.expansions import Definition
from pyomo_fuzzy.reformulate.readings.affine import is_fuzzy
from pyomo_fuzzy.reformulate.readings.end_weights import total_weight
from pyomo_fuzzy.reformulate.readings.point import ObjectiveReadings, at_point
from pyomo_fuzzy.reformulate.readings.reader import Reader
from pyomo_fuzzy.reformulate.tolerances import PAST_A_BOUND


class Substitution(NamedTuple):
    """A model before and after its definitions were substituted."""

    source: CompiledModel
    target: CompiledModel
    #: Inner ones first, and before any was put into another.
    definitions: list[Definition]


def with_values(
    done: Substitution, x: np.ndarray, readings: ObjectiveReadings
) -> tuple[np.ndarray, list[str]]:
    """The point with each defined variable read as the goal that it feeds was, and any note."""
    x, values = x.copy(), _Values(done, readings, x.tolist())
    for goal, columns in values.uses.by_goal.items():
        x[columns] = values.of(columns, goal)
    beyond = [one.column for one in done.definitions if _is_beyond(one, x[one.column])]
    if not beyond:
        return x, []
    return x, [
        f"{done.source.describe(beyond)}: the value shown lies beyond the variable's bounds, which "
        "were read as constraints, while the value is read as the objectives were. If the "
        "bound is the point of the row, pass definitions=False."
    ]


def defining_rows(done: Substitution, readings: ObjectiveReadings) -> Iterator[Row]:
    """For a written model: a row that gives each defined variable its value, where one can.

    It must be linear, and the variable's own bounds must not be able to bind.
    """
    model, origin = done.target, Origin("definition")
    reader = Reader(model)
    bounded = {row.name for row in model.fuzzy_rows}
    uses = _Uses(done, _likeliest(done, np.clip(1.0, model.lower, model.upper).tolist()))
    for goal, columns in uses.by_goal.items():
        for column in (j for j in columns if model.names[j] not in bounded):
            with suppress(ModelError):
                value, sense = model.defined[column], uses.sense(column)
                if is_fuzzy(value):
                    value = reader.read(value, readings.end_weights(goal), sense=-sense) * -sense
                if value.is_affine:
                    gap = Expr.column(column) - value
                    yield Row(model.names[column], gap, 0.0, 0.0, origin=origin)


class _Uses:
    """The goal that each defined variable feeds, and which way is better for each column."""

    def __init__(self, done: Substitution, point: Sequence[float]) -> None:
        self._worth: dict[int, float] = defaultdict(float)
        #: For what no goal depends on at this point, which counts as a cost.
        self._idle_worth: dict[int, float] = defaultdict(float)
        feeds: dict[int, str | None] = {}

        def credit(expr: Expr, worth: float, idle_worth: float, goal: str | None) -> None:
            for j, slope in gradient(expr, point).items():
                feeds[j] = feeds.get(j) or goal
                if not math.isnan(slope):
                    self._worth[j] += worth * slope
                    self._idle_worth[j] += idle_worth * slope

        for goal in done.source.goals:
            if isinstance(goal, DeclaredGoal):
                credit(goal.expr, goal.segments[0].direction, 0.0, goal.name)
        #: None stands for no goal.
        self.by_goal: dict[str | None, list[int]] = defaultdict(list)
        for one in reversed(done.definitions):
            j = one.column
            self.by_goal[feeds.get(j)].append(j)
            credit(one.expr, self._worth[j], 0 if self._worth[j] else self.sense(j), feeds.get(j))

    def sense(self, column: int) -> int:
        """1 if more of a variable or a parameter is better, or else -1."""
        return 1 if (self._worth[column] or self._idle_worth[column]) > 0 else -1


class _Values:
    """Evaluates definitions at the data that a goal's reading took, so that they all hold."""

    def __init__(self, done: Substitution, readings: ObjectiveReadings, x: list[float]) -> None:
        self._model, self._definitions = done.target, done.definitions
        self._readings, self._x = readings, x
        self._likeliest = _likeliest(done, x)
        self._point = list(self._likeliest)
        self._positions = {one.column: k for k, one in enumerate(done.definitions)}
        self._goals = {g.name: g for g in done.target.goals if isinstance(g, DeclaredGoal)}
        self.uses = _Uses(done, self._likeliest)

    def of(self, columns: list[int], goal: str | None) -> list[float]:
        """The values of the variables that feed `goal`."""
        try:
            weights = self._readings.end_weights(goal)
        except ModelError:
            # No objective was read at any level, so there is nothing to agree with.
            return [self._likeliest[j] for j in columns]
        maximand = Expr()
        if goal is not None:
            declared = self._goals[goal]
            maximand = at_point(declared.expr, self._x) * declared.segments[0].direction
        if not maximand.is_affine or total_weight(weights) != 1:
            # No one value of each parameter need give what was read.
            defined = self._model.defined
            return [self._read(defined[j], self.uses.sense(j), goal) for j in columns]
        definitions, parameters = self._behind(columns)
        for j in parameters:
            sense = maximand.linear.get(j) or self.uses.sense(j)
            self._point[j] = self._read(Expr.column(j), 1 if sense > 0 else -1, goal)
        for one in definitions:
            self._point[one.column] = one.expr.evaluate(self._point)
        return [self._point[j] for j in columns]

    def _read(self, expr: Expr, sense: int, goal: str | None) -> float:
        return self._readings.value_at(self._model, expr, self._x, sense, goal)

    def _behind(self, columns: list[int]) -> tuple[list[Definition], list[int]]:
        """The definitions that some variables rest on, inner ones first, and their parameters."""
        definitions, positions = self._definitions, self._positions
        seen, pending = set(columns), list(columns)
        for column in pending:
            new = definitions[positions[column]].expr.columns() - seen
            seen |= new
            pending += new & positions.keys()
        ordered = [definitions[k] for k in sorted(positions[j] for j in pending)]
        return ordered, [j for j in seen if j < 0]


def _likeliest(done: Substitution, x: list[float]) -> list[float]:
    """The point with the defined variables and the parameters at their likeliest values."""
    # Parameters have negative columns, so they are counted from the end.
    point = [*x, *(sum(number.cut(1)) / 2 for number in reversed(done.source.numbers))]
    for one in done.definitions:
        point[one.column] = one.expr.evaluate(point)
    return point


def _is_beyond(definition: Definition, value: float) -> bool:
    lower, upper = definition.bounds
    return max(lower - value, value - upper) > PAST_A_BOUND * max(1.0, abs(value))
