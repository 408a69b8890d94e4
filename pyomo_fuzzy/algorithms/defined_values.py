"""The values of the variables that definitions took out of the solve."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from pyomo_fuzzy.algebra.derivatives import gradient
from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.algorithms.answer import Answer
from pyomo_fuzzy.algorithms.options import Options
from pyomo_fuzzy.algorithms.tolerances import PAST_A_BOUND
from pyomo_fuzzy.compiler.compiled import CompiledModel, DeclaredGoal, Definition, Row
from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.reformulate.crisp import CrispModel
from pyomo_fuzzy.reformulate.readings.affine import is_fuzzy
from pyomo_fuzzy.reformulate.readings.end_weights import total_weight
from pyomo_fuzzy.reformulate.readings.point import ObjectiveReadings, at_point
from pyomo_fuzzy.reformulate.readings.reader import Reader


def fill_defined(answer: Answer, options: Options) -> None:
    """Give each defined variable its value in `answer.x`, read as the goal that it feeds was."""
    model = answer.region.program.model
    assert answer.crisp is not None
    if options.objective_reading is not None:
        answer.notes += _out_of_reach(model)
    if not model.definitions:
        return
    values = _Values(model, answer.crisp.objectives, answer.x.tolist())
    for goal, columns in values.uses.by_goal.items():
        answer.x[columns] = values.of(columns, goal)
    beyond = [one.column for one in model.definitions if _is_beyond(one, answer.x[one.column])]
    if beyond:
        answer.notes.append(
            f"{model.describe(beyond)}: the value shown lies beyond the variable's bounds, which "
            "were read as constraints, while the value is read as the objectives were. If the "
            "bound is the point of the row, pass definitions=False."
        )


def defining_rows(crisp: CrispModel) -> Iterator[Row]:
    """For a written model: a row that gives each defined variable its value, where one can.

    It must be linear, and the variable's own bounds must not be able to bind.
    """
    model = crisp.region.program.model
    reader = Reader(model)
    bounded = {row.name for row in model.fuzzy_rows}
    uses = _Uses(model, _likeliest(model, np.clip(1.0, model.lower, model.upper).tolist()))
    for goal, columns in uses.by_goal.items():
        for column in columns:
            with suppress(ModelError):
                value, way = model.defined[column], uses.way(column)
                if is_fuzzy(value):
                    value = (
                        reader.read(value, crisp.objectives.end_weights(goal), sense=-way) * -way
                    )
                if value.is_affine and model.names[column] not in bounded:
                    yield Row(model.names[column], Expr.column(column) - value, 0.0, 0.0)


class _Uses:
    """The goal that each defined variable feeds, and which way is better for each column."""

    def __init__(self, model: CompiledModel, point: Sequence[float]) -> None:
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

        for goal in model.declared_goals:
            if isinstance(goal, DeclaredGoal):
                credit(goal.expr, goal.segments[0].direction, 0.0, goal.name)
        #: None stands for no goal.
        self.by_goal: dict[str | None, list[int]] = defaultdict(list)
        for one in reversed(model.definitions):
            j = one.column
            self.by_goal[feeds.get(j)].append(j)
            credit(one.expr, self._worth[j], 0 if self._worth[j] else self.way(j), feeds.get(j))

    def way(self, column: int) -> int:
        """1 if more of a variable or a parameter is better, or else -1."""
        return 1 if (self._worth[column] or self._idle_worth[column]) > 0 else -1


class _Values:
    """Evaluates definitions at the data that a goal's reading took, so that they all hold."""

    def __init__(self, model: CompiledModel, readings: ObjectiveReadings, x: list[float]) -> None:
        self._model, self._readings, self._x = model, readings, x
        self._likeliest = _likeliest(model, x)
        self._point = list(self._likeliest)
        self._positions = {one.column: k for k, one in enumerate(model.definitions)}
        self._goals = {goal.name: goal for goal in model.goals if isinstance(goal, DeclaredGoal)}
        self.uses = _Uses(model, self._likeliest)

    def of(self, columns: list[int], goal: str | None) -> list[float]:
        """The values of the variables that feed `goal`."""
        try:
            weights = self._readings.end_weights(goal)
        except ModelError:
            # No objective was read at any level, so there is nothing to agree with.
            return [self._likeliest[j] for j in columns]
        benefit = Expr()
        if goal is not None:
            declared = self._goals[goal]
            benefit = at_point(declared.expr, self._x) * declared.segments[0].direction
        if not benefit.is_affine or total_weight(weights) != 1:
            # No one value of each parameter need give what was read.
            defined = self._model.defined
            return [self._read(defined[j], self.uses.way(j), goal) for j in columns]
        definitions, parameters = self._behind(columns)
        for j in parameters:
            way = benefit.linear.get(j) or self.uses.way(j)
            self._point[j] = self._read(Expr.column(j), 1 if way > 0 else -1, goal)
        for one in definitions:
            self._point[one.column] = one.expr.evaluate(self._point)
        return [self._point[j] for j in columns]

    def _read(self, expr: Expr, way: int, goal: str | None) -> float:
        return self._readings.value_at(self._model, expr, self._x, way, goal)

    def _behind(self, columns: list[int]) -> tuple[list[Definition], list[int]]:
        """The definitions that some variables rest on, inner ones first, and their parameters."""
        definitions, positions = self._model.definitions, self._positions
        seen, pending = set(columns), list(columns)
        for column in pending:
            new = definitions[positions[column]].expr.columns() - seen
            seen |= new
            pending += new & positions.keys()
        ordered = [definitions[k] for k in sorted(positions[j] for j in pending)]
        return ordered, [j for j in seen if j < 0]


def _likeliest(model: CompiledModel, x: list[float]) -> list[float]:
    """The point with the defined variables and the parameters at their likeliest values."""
    # Parameters have negative columns, so they are counted from the end.
    point = [*x, *(sum(number.cut(1)) / 2 for number in reversed(model.numbers))]
    for one in model.definitions:
        point[one.column] = one.expr.evaluate(point)
    return point


def _is_beyond(definition: Definition, value: float) -> bool:
    lower, upper = definition.bounds
    return max(lower - value, value - upper) > PAST_A_BOUND * max(1.0, abs(value))


def _out_of_reach(model: CompiledModel) -> Iterator[str]:
    """A note if rows hide fuzzy data from `objective_reading`."""
    if not model.fuzzy_rows:
        return
    goals = [goal.expr for goal in model.goals if isinstance(goal, DeclaredGoal)]
    used = set().union(*(expr.columns() for expr in goals))
    equalities = [row.name for row in model.fuzzy_rows if row.from_equality]
    hiding = [name for name in equalities if not used.isdisjoint(model.subjects.get(name, ()))]
    advice = "".join(
        f" If an equality such as {name} only defines a variable, name it in definitions=."
        for name in (hiding or equalities)[:1]
    )
    if min(used, default=0) >= 0:
        yield (
            "objective_reading has no effect, since no objective or goal holds a fuzzy "
            f"parameter.{advice}"
        )
    elif hiding:
        yield f"objective_reading does not reach the fuzzy data in constraints.{advice}"
