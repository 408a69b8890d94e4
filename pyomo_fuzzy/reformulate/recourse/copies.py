"""The crisp model that holds a copy of the second stage for each case of the data.

    source:  first-stage rows;  for the data of each case, some reaction y meets rows(x, y, d)
    target:  first-stage rows;  rows(x, y_k, d_k) for each k;  goal_k(x, y_k, d_k) >= promise_k

A goal becomes the weighted sum of its promises, which are columns of the first stage. A worst case
whose data are still open starts with one guess, and gets more copies as worse data are found.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from pyomo_fuzzy.algebra.expression import Expr, combine, substituter
from pyomo_fuzzy.algebra.intervals import Box
from pyomo_fuzzy.compiler.compiled import CompiledModel, DeclaredGoal, Row
from pyomo_fuzzy.compiler.declarations import as_magnitude
from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.model.segments import Segment
from pyomo_fuzzy.reformulate.data import (
    ModelBuilder,
    at_data,
    by_column,
    expressions,
    position_of,
    rewritten,
)
from pyomo_fuzzy.reformulate.recourse.cases import Case, hull, is_directed
from pyomo_fuzzy.reformulate.recourse.free_data import FreeData
from pyomo_fuzzy.reformulate.recourse.parametric import ONE, coefficients
from pyomo_fuzzy.reformulate.recourse.plain import with_plain_rows
from pyomo_fuzzy.reformulate.recourse.stages import Stages
from pyomo_fuzzy.solvers.choice import Solvers


@dataclass(eq=False)
class Copy:
    """The second stage under one case."""

    case: Case
    #: With the parameters that the case settles put in.
    second: CompiledModel
    #: The case's own column for each of the second stage's promises.
    promises: dict[int, int] = field(default_factory=dict)
    #: Where the solve chooses the open data.
    free: FreeData | None = None
    #: Where it must stand up to them: those that the model has rows for.
    scenarios: list[np.ndarray] = field(default_factory=list)


class Copies:
    """`model` is the target. With one case that needs no search, it is the source at its data."""

    def __init__(self, stages: Stages, cases: list[Case], solvers: Solvers) -> None:
        [case, *others] = cases
        self.is_single = not (others or (case.is_worst and case.is_open)) and case.weight in (0, 1)
        #: Whether one set of data, which takes no search, gives the goals their values.
        self._is_valued = case.weight == 1 and not (case.is_worst and case.is_open)
        #: The column that promises each goal's value, or else its membership.
        self.promised: dict[str, int] = {}
        self.copies: list[Copy] = []
        self.waits = stages.waits
        self.model = (
            self._single(stages, case) if self.is_single else self._all(stages, cases, solvers)
        )

    def add(self, builder: Any, copy: Copy, data: np.ndarray) -> None:
        """Write the rows for more data, with a `ModelBuilder` or a `RegionBuilder`."""
        put = substituter(self._columns(builder, copy) | by_column(data))
        for row in copy.second.rows:
            builder.add_row(row._replace(expr=put(row.expr), native=False))
        copy.scenarios.append(data)

    def _single(self, stages: Stages, case: Case) -> CompiledModel:
        copy = Copy(case, _settled(stages.second, case))
        self.copies.append(copy)
        if not case.is_open:
            return stages.joined(copy.second)
        builder = ModelBuilder(copy.second)
        box = Box(copy.second.span)
        copy.free = FreeData(copy.second, builder, expressions(copy.second), case, box)
        return stages.joined(rewritten(builder.close(), copy.free.rewrite))

    def _all(self, stages: Stages, cases: list[Case], solvers: Solvers) -> CompiledModel:
        goals = stages.second.goals
        stages, self.promised = with_promises(stages, *hull(cases), solvers, self._is_valued)
        second, self.waits = stages.second, stages.waits

        aims = [self.promised[goal.name] for goal in goals if _has_value(goal, self._is_valued)]
        builder = ModelBuilder(replace(second, rows=[]))
        for case in cases:
            rows = [r for r in second.rows if case.weight or r.expr.linear.keys().isdisjoint(aims)]
            copy = Copy(case, _settled(replace(second, rows=rows), case))
            for j in aims if case.weight else ():
                own = builder.column(second.names[j], *second.span(j)) if self.copies else None
                copy.promises[j] = j if own is None else position_of(own)
            self._write(builder, copy)
            self.copies.append(copy)
        read = [self._read(goal) for goal in goals]
        return stages.joined(replace(builder.close(), goals=read))

    def _write(self, builder: ModelBuilder, copy: Copy) -> None:
        case = copy.case
        if case.is_worst or not case.is_open:
            # More demand is the likeliest harm. The search finds out if it is not.
            larger = abs(case.upper) >= abs(case.lower)
            self.add(builder, copy, np.where(larger, case.upper, case.lower))
            return
        put = substituter(self._columns(builder, copy))
        rows = [row._replace(expr=put(row.expr), native=False) for row in copy.second.rows]
        exprs = (row.expr for row in rows)
        copy.free = FreeData(copy.second, builder, exprs, case, Box(builder.close().span))
        for row in rewritten(replace(copy.second, rows=rows), copy.free.rewrite).rows:
            builder.add_row(row)

    def _columns(self, builder: Any, copy: Copy) -> dict[int, Expr | float]:
        """Those of a new copy. The very first keeps the model's own."""
        second = copy.second
        columns: dict[int, Expr | float] = {j: Expr.column(k) for j, k in copy.promises.items()}
        if number := sum(len(one.scenarios) or 1 for one in self.copies):
            for j in np.flatnonzero(self.waits).tolist():
                name = f"{second.names[j]} in case {number + 1}"
                columns[j] = builder.column(name, *second.span(j), bool(second.integer[j]))
        return columns

    def _read(self, goal: Any) -> Any:
        j = self.promised[goal.name]
        if _has_value(goal, self._is_valued):
            paid = (copy for copy in self.copies if j in copy.promises)
            total = combine((copy.case.weight, Expr.column(copy.promises[j])) for copy in paid)
            return replace(goal, expr=total, exact=None)
        if isinstance(goal, DeclaredGoal):
            return replace(goal, expr=Expr.column(j), segments=(Segment(1, 1.0, 0.0),), exact=None)
        tolerance = Expr.of(any(width != Expr() for _, _, width in goal.sides))
        return replace(goal, body=Expr.column(j), sides=((1, Expr.of(1.0), tolerance),), when=None)


def with_promises(
    stages: Stages, lower: np.ndarray, upper: np.ndarray, solvers: Solvers, is_valued: bool = False
) -> tuple[Stages, dict[str, int]]:
    """The second stage as plain rows, for data within the bounds; and each goal's promise."""
    goals = stages.second.goals
    builder, box = ModelBuilder(replace(stages.second, goals=[])), Box(stages.second.span)
    promised = {goal.name: position_of(_promise(builder, goal, box, is_valued)) for goal in goals}
    second = builder.close()
    waits = np.append(stages.waits, np.ones(len(second.names) - len(stages.waits), bool))
    waits[list(promised.values())] = False
    stages = replace(stages, second=second, waits=waits)
    return with_plain_rows(stages, lower, upper, solvers), promised


def _settled(second: CompiledModel, case: Case) -> CompiledModel:
    return at_data(second, by_column(case.lower, case.lower == case.upper))


def _has_value(goal: Any, is_valued: bool) -> bool:
    """Where the data vary, a goal that may err on either side can promise only a membership."""
    return is_directed(goal) or (is_valued and isinstance(goal, DeclaredGoal))


def _promise(builder: ModelBuilder, goal: Any, box: Box, is_valued: bool) -> Expr:
    """A column that the goal's value, or else its membership, is no worse than."""
    name = goal.name
    if _has_value(goal, is_valued):
        promise = builder.column(f"{name} promised", *box.range(goal.expr))
        excess = (promise - goal.expr) * goal.segments[0].direction
        builder.add_row(Row(name, excess, -np.inf if is_directed(goal) else 0.0, 0.0))
        return promise
    membership = builder.column(f"{name} membership", 0.0, 1.0)
    if not isinstance(goal, DeclaredGoal):
        excesses = [
            (b - goal.body) * side - _room(builder, name, width, 1 - membership)
            for side, b, width in goal.sides
        ]
    elif any(one.curve or None in (one.target, one.limit) for one in goal.segments):
        raise ModelError(
            f"{name}: its membership rises and falls along curves, which this reading of a second "
            "stage cannot take. Give it a target and a pair of limits; or state the range of "
            "every goal, and use one confidence level for rows and goals alike"
        )
    else:
        excesses = [
            (membership * (one.target - one.limit) + one.limit - goal.expr) * one.direction
            for one in goal.segments
            if one.target is not None and one.limit is not None
        ]
    for excess in excesses:
        builder.add_row(Row(name, excess, upper=0.0, when=goal.when))
    return membership


def _room(builder: ModelBuilder, name: str, tolerance: Expr, miss: Expr) -> Expr:
    """Their product. Where the tolerance holds binaries, McCormick's rows keep that linear."""
    inner = as_magnitude(tolerance)
    factors = coefficients(tolerance if inner is None else inner)
    if factors is None or tolerance.outline.greatest_column < 0:
        return tolerance * miss
    parts = [factors.pop(ONE) * miss]
    for j, factor in factors.items():
        product, binary = builder.column(f"{name} miss when on", 0.0, 1.0), Expr.column(j)
        for excess in (product - miss, product - binary, miss + binary - 1 - product):
            builder.add_row(Row(name, excess, upper=0.0))
        parts.append(factor * product)
    room = combine((1.0, part) for part in parts)
    return room if inner is None else abs(room)
