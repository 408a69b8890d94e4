"""A solution's point with the data of its solve: what any expression comes to there."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
from pyomo.core.base.boolean_var import BooleanVarData
from pyomo.core.base.component import Component, ComponentData
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.base.objective import ObjectiveData
from pyomo.core.base.param import ParamData
from pyomo.core.base.var import VarData

from pyomo_fuzzy.algebra.derivatives import gradient
from pyomo_fuzzy.algebra.expression import Expr, combine
from pyomo_fuzzy.algebra.structure import largest_coefficient
from pyomo_fuzzy.compiler.evaluation import Evaluator
from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.model.declaration import Declaration
from pyomo_fuzzy.model.param.component import FuzzyParamData
from pyomo_fuzzy.numbers.number import FuzzyNumber
from pyomo_fuzzy.reformulate.readings.affine import is_fuzzy, split
from pyomo_fuzzy.results.record import ModelRecord, UncertainRow
from pyomo_fuzzy.results.tolerances import ROUNDING, ROW_SLACK, SHARE_OF_SPREAD, SOLVER_ZERO


def reported_name(component: Component | ComponentData) -> str | None:
    """The name that a solution knows a component by; a softened row's is the row's own."""
    if isinstance(component, Declaration) and component._stands_for:
        return component._stands_for[0].name
    return getattr(component, "name", None)


class Plan:
    """With the variables at their values, an expression is one in fuzzy parameters alone."""

    def __init__(self, record: ModelRecord, x: np.ndarray) -> None:
        self.record = record
        self._x: list[float] = x.tolist()
        #: The record's, and then any that an expression brought along.
        self.numbers: list[FuzzyNumber] = list(record.numbers)
        self._extra: dict[tuple[str, int], int] = {}
        self._parts: dict[int, Expr] = {}

    @property
    def parameter_names(self) -> Sequence[str]:
        """The name of each of `numbers`."""
        own = self.record.parameter_names
        return [*own, *(name for name, _ in self._extra)] if self._extra else own

    def at(self, expr: Expr) -> Expr:
        """A compiled expression with the variables at their values."""
        x = self._x
        if not is_fuzzy(expr):
            return Expr(constant=expr.evaluate(x))
        parts = split(expr)
        if parts is None:
            return expr.substitute({j: x[j] for j in expr.columns() if j >= 0})
        factors = {j: value for j, factor in parts[1].items() if (value := factor.evaluate(x))}
        return Expr(factors, parts[0].evaluate(x))

    def excesses(self, row: UncertainRow) -> list[tuple[Expr, float]]:
        """By how much each side of a row is broken, and how much of that may be rounding."""
        if row.when is not None and row.when.evaluate(self._x) < 0.5:
            return []
        return [(self.at(excess), self._slack(excess)) for excess in row.excesses]

    def _slack(self, excess: Expr) -> float:
        """What the solver's error may add to a row. A whole value, as a binary's, has none."""
        point = self._largest
        slopes = {j: abs(s) for j, s in gradient(excess, point).items() if 0 < abs(s) < math.inf}
        sizes = {j: slope * abs(point[j]) for j, slope in slopes.items()}
        data = [j for j in slopes if j < 0]
        inexact = [j for j in slopes if j >= 0 and not self._x[j].is_integer()]
        # Near its pole, the slope of a root or a logarithm is no coefficient.
        steepest = largest_coefficient(excess) * max([1.0, *(abs(point[j]) for j in data)])
        least = min(steepest, *(slopes[j] for j in inexact)) if inexact else 0.0
        slack = ROW_SLACK * max(sum(sizes[j] for j in (*data, *inexact)), least * self._unit)
        # However large the terms, a miss that is no small part of what the data can do is real.
        if spread := sum(slopes[j] * self._widths[j] for j in data):
            slack = min(slack, SHARE_OF_SPREAD * spread)
        return slack + ROUNDING * sum(sizes.values())

    def evaluate(self, given: Any) -> Any:
        """A name, component or Pyomo expression: its value, or an `Expr` if that is fuzzy."""
        if isinstance(given, str):
            return self._named(given)
        if isinstance(given, ConstraintData | Declaration):
            name = reported_name(given)
            if name in self.record.expressions:
                return self._named(name)
            if not isinstance(given, ConstraintData):
                raise ModelError("it is not one of this solve's goals or soft constraints")
            given = given.body
        kinds = (getattr(given, test, bool)() for test in ("is_numeric_type", "is_logical_type"))
        if not isinstance(given, Real | np.bool_) and not any(kinds):
            raise ModelError(
                f"expected a variable, an expression or a goal, not {type(given).__name__}"
            )
        return Evaluator(self._known)(given)

    @cached_property
    def nearby(self) -> Plan:
        """A plan a hair away, at which no fuzzy term vanishes by chance."""
        x = np.array(self._x)
        steps = SOLVER_ZERO * np.random.default_rng(0).uniform(0.5, 1, len(x))
        return Plan(self.record, x + steps * np.maximum(abs(x), 1))

    def leaning(self, expr: Expr) -> tuple[str | None, int]:
        """The goal that an expression moves with most, and 1 if more of it is better, else -1.

        So in `profit = revenue - cost`, revenue is read as a gain and cost as a cost.
        """
        agreement: dict[str, float] = defaultdict(float)
        for j, swing in self._swings(expr).items():
            for name, share in self._goal_swings.get(j, ()):
                agreement[name] += swing * share
        if any(agreement.values()):
            name = max(agreement, key=lambda name: abs(agreement[name]))
            return name, 1 if agreement[name] > 0 else -1
        directed = ((name, sign) for name, sign in self.record.directions.items() if sign)
        return next(directed, (None, -1))

    @cached_property
    def _goal_swings(self) -> dict[int, list[tuple[str, float]]]:
        """For each parameter, the share of each goal's maximand that moves with it."""
        found = defaultdict(list)
        for name, direction in self.record.directions.items():
            swings = self._swings(self.at(self.record.expressions[name]))
            length = math.hypot(*swings.values())
            for j, swing in swings.items():
                found[j].append((name, direction * swing / length))
        return found

    def _swings(self, expr: Expr) -> dict[int, float]:
        """About how far an expression moves as each parameter crosses its support."""
        numbers = {j: self.numbers[-1 - j] for j in expr.columns()}
        slopes = gradient(expr, {j: _middle(number) for j, number in numbers.items()})
        supports = {j: numbers[j].cut(0) for j in slopes}
        swings = {j: slopes[j] * (high - low) for j, (low, high) in supports.items()}
        return {j: swing for j, swing in swings.items() if swing and math.isfinite(swing)}

    @cached_property
    def _largest(self) -> list[float]:
        """The point without its noise, then the parameters' largest values, from the last."""
        noise = SOLVER_ZERO * self._unit
        point = [value if abs(value) > noise else 0.0 for value in self._x]
        return point + [max(one._cuts(0.0), key=abs) for one in reversed(self.record.numbers)]

    @cached_property
    def _widths(self) -> list[float]:
        """The width of each parameter's support, by its column."""
        supports = (one._cuts(0.0) for one in reversed(self.record.numbers))
        return [high - low for low, high in supports]

    @cached_property
    def _unit(self) -> float:
        """What a variable's error is a share of: 1, unless the whole plan is smaller."""
        return min(max(map(abs, self._x), default=0.0), 1.0)

    def _named(self, name: str) -> Any:
        record = self.record
        if (declared := record.declared(name)) is not None:
            return self._compiled(record.expressions[declared])
        if name in record.columns:
            return self._column(record.columns[name])
        raise ModelError("the solve had no variable, goal or objective of this name")

    def _compiled(self, expr: Expr) -> Expr | float:
        fixed = self.at(expr)
        return fixed.constant if fixed.is_constant else fixed

    def _column(self, j: int) -> Expr | float:
        defined = self.record.defined
        return self._compiled(defined[j]) if j in defined else self._x[j]

    def _known(self, component: Component | ComponentData) -> Any:
        """A component as it was in the solve; as it is now, if it has been added since."""
        if isinstance(component, VarData):
            return self._variable(component)
        if isinstance(component, ParamData):
            return self._parameter(component)
        if isinstance(component, BooleanVarData):
            binary = component.get_associated_binary()
            return self._variable(component if binary is None else binary) > 0.5
        if isinstance(component, ObjectiveData) and component.name in self.record.expressions:
            return self._named(component.name)
        if not component.is_expression_type():
            return component()
        if (known := self._named_part(component)) is not None:
            return known
        if component.expr is None:
            raise ModelError(f"it uses {component.name}, which has no expression")
        return component.expr

    def _named_part(self, component: Component | ComponentData) -> Expr | float | None:
        """A named expression or derived parameter, if the solve used it."""
        named, defined, done = self.record.named, self.record.defined, self._parts
        place = named.places.get(component.name)
        if place is None:
            return None
        needed, pending = set(), [place]
        while pending:
            if (k := pending.pop()) not in needed and k not in done:
                needed.add(k)
                pending += [inner for _, inner in named.parts[k][1]]
        for k in sorted(needed):
            own, inner = named.parts[k]
            own = self.at(own.substitute(defined) if defined else own)
            done[k] = combine([(1.0, own), *((factor, done[i]) for factor, i in inner)])
        return done[place].constant if done[place].is_constant else done[place]

    def _variable(self, var: VarData | BooleanVarData) -> Any:
        column = self.record.columns.get(var.name)
        if column is not None:
            return self._column(column)
        value, _ = self.record.inputs.get(var) or (var.value if var.fixed else None, True)
        if value is None:
            raise ModelError(f"it uses {var.name}, which had no value in this solve")
        return value

    def _parameter(self, param: ParamData) -> Any:
        is_fuzzy_now = isinstance(param, FuzzyParamData)
        if is_fuzzy_now and param.name in self.record.parameter_columns:
            return Expr.column(self.record.parameter_columns[param.name])
        value = self.record.inputs.get(param)
        if is_fuzzy_now and value is None:
            derived = self._named_part(param)
            value = param._source if derived is None else derived
        if value is None:
            value = param.number if is_fuzzy_now else param(exception=False)
        if value is None:
            raise ModelError(f"it uses {param.name}, which has no value")
        if not isinstance(value, FuzzyNumber):
            return value
        key = param.name, id(value)
        if key not in self._extra:
            self.numbers.append(value)
            self._extra[key] = -len(self.numbers)
        return Expr.column(self._extra[key])


def _middle(number: FuzzyNumber) -> float:
    low, high = number._cuts(1.0)
    return (low + high) / 2
