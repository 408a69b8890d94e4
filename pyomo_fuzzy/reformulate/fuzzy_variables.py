"""Fuzzy variables as ordered crisp ones.

    source:  x = (l, m, u);  rows A(x) <= B(x) and goals C(x), in fuzzy arithmetic
    target:  l <= m <= u;  A_k <= B_k at each point k, or R(A) <= R(B) for a ranking R;  R(C)

A lexicographic row with the criteria d_1, ..., d_n of A - B gets a binary t_k for each k < n, which
is 1 while the comparison is still open after criterion k. With t_0 = 1:

    t_k <= t_(k-1);  d_k + margin (t_(k-1) - t_k) <= 0 if t_(k-1);  d_n <= 0 if t_(n-1)

The big-M bridge writes those conditions, from bounds that it proves. increments.py spares a large
model its order rows.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.algebra.structure import largest_coefficient, size_at
from pyomo_fuzzy.compiler.compiled import CompiledModel, DeclaredConstraint, DeclaredGoal, Row
from pyomo_fuzzy.compiler.fuzzy_parts import POINT_BY_POINT, Comparison, FuzzyParts
from pyomo_fuzzy.compiler.origin import AUXILIARY, Origin
from pyomo_fuzzy.compiler.points import Points, as_four, weighted
from pyomo_fuzzy.errors import ModelError, some_of
from pyomo_fuzzy.model.base import blamed_on
from pyomo_fuzzy.numbers.rankings import Yager3
from pyomo_fuzzy.reformulate.data import ModelBuilder
from pyomo_fuzzy.reformulate.increments import increments
from pyomo_fuzzy.reformulate.readings.base import Reading
from pyomo_fuzzy.reformulate.readings.choice import AnyReading, Choice, HowToRead, label
from pyomo_fuzzy.reformulate.readings.lexicographic import Criterion, Lexicographic, criteria_of
from pyomo_fuzzy.reformulate.readings.point import ObjectiveReadings
from pyomo_fuzzy.reformulate.reformulation import Reformulation
from pyomo_fuzzy.solvers.deadline import check_deadline

#: The default margin of a lexicographic row, as a share of the largest number in a criterion.
_MARGIN = 1e-5
#: Criteria that differ by less than this share of their terms are tied.
_TIE = 1e-9
_DEFAULT_RANKING = Yager3()


class FuzzyVariables(Reformulation):
    """`ranking` is the option `objective_reading`; `how` has `reading` and `readings`."""

    def __init__(self, how: HowToRead, ranking: AnyReading | None = None) -> None:
        self._general = how.rows
        rows = how.rows if isinstance(how.rows, Lexicographic) else POINT_BY_POINT
        self._how = how._replace(rows=rows, goals=ranking or _DEFAULT_RANKING)
        self._criteria: dict[tuple[int, int], tuple[Criterion, ...]] = {}
        #: For each lexicographic inequality, the criteria that are to be at most 0.
        self._orders: list[tuple[Comparison, list[Expr]]] = []
        self._margins: list[float] = []
        #: By column, the points that are sums of increments.
        self._sums: dict[int, Expr] = {}
        self._ranked: dict[str, AnyReading] = {}

    def accepts(self, model: CompiledModel) -> bool:
        if model.fuzzy_parts.is_pending and model.hierarchy is not None:
            raise ModelError(
                f"{model.hierarchy.name}: a bilevel program cannot hold a FuzzyVar, since no "
                "level would own the order of its points; use a Var for each point"
            )
        return model.fuzzy_parts.is_pending

    def apply(self, model: CompiledModel) -> CompiledModel:
        parts, choice = model.fuzzy_parts, Choice(model, self._how)
        left = FuzzyParts(parts.variables, parts.values)
        builder = self._builder = ModelBuilder(model)
        ordered, self._sums = increments(model, builder)
        for name, points in parts.members.items():
            for k in () if name in ordered else range(1, len(points)):
                order = points[k - 1] - points[k]
                builder.add_row(Row(f"the order of {name}", order, upper=0.0, origin=AUXILIARY))
        for comparison in parts.comparisons:
            check_deadline("comparing the fuzzy variables")
            with blamed_on(comparison.name):
                self._compare(comparison, choice.for_constraint(comparison.name))
        goals = []
        for goal in model.goals:
            with blamed_on(goal.name):
                if isinstance(goal, DeclaredGoal) and goal.name in parts.goals:
                    ranking = self._ranked[goal.name] = choice.for_goal(goal.name)
                    first, *later = self._ranks(parts.goals[goal.name], ranking)
                    left.tie_breaks |= {goal.name: later} if later else {}
                    goal = replace(goal, expr=first)
                elif isinstance(goal, DeclaredConstraint) and goal.name in parts.soft:
                    goal = self._soft(goal, parts, choice.for_constraint(goal.name))
            goals.append(goal)
        notes = [*model.notes, *self._notes(model, choice)]
        target = replace(builder.close(), goals=goals, fuzzy_parts=left, notes=notes)
        gone = list(self._sums)
        target.lower[gone], target.upper[gone], target.integer[gone] = 0.0, 0.0, False
        target.start[gone] = 0.0
        return target

    def inverse_rows(self, readings: ObjectiveReadings) -> Iterator[Row]:
        for j, total in self._sums.items():
            yield Row("a point", Expr.column(j) - total, 0.0, 0.0, origin=Origin("definition"))

    def invert(self, x: np.ndarray, readings: ObjectiveReadings) -> tuple[np.ndarray, list[str]]:
        """It also says where a margin was lost in the solver's tolerance."""
        point, broken = x.tolist(), []
        for comparison, criteria in self._orders:
            if comparison.when is None or comparison.when.evaluate(point) > 0.5:
                values = ((one.evaluate(point), _TIE * size_at(one, point)) for one in criteria)
                if next((value for value, tie in values if abs(value) > max(tie, _TIE)), 0) > 0:
                    broken.append(comparison.name)
        note = (
            f"{some_of(broken)}: the order holds only within the solver's tolerance, and not "
            "exactly; give Lexicographic a wider margin."
        )
        x = x.copy()
        x[list(self._sums)] = [total.evaluate(point) for total in self._sums.values()]
        return x, [note] * bool(broken)

    def goal_readings(self) -> dict[str, AnyReading]:
        return self._ranked

    def _weights(self, reading: AnyReading, size: int) -> tuple[Criterion, ...]:
        # By identity, since a user's ranking need not be hashable.
        if (id(reading), size) not in self._criteria:
            self._criteria[id(reading), size] = criteria_of(reading, size)
        return self._criteria[id(reading), size]

    def _ranks(self, points: Points, reading: AnyReading) -> list[Expr]:
        return [self._put(weighted(points, w)) for w in self._weights(reading, len(points))]

    def _put(self, expr: Expr) -> Expr:
        return expr.substitute(self._sums) if self._sums else expr

    def _compare(self, comparison: Comparison, reading: AnyReading) -> None:
        name, excess, side, _, when = comparison
        if reading is POINT_BY_POINT:
            rows = [(self._put(point), 1.0) for point in excess]
        else:
            scales = map(math.fsum, self._weights(reading, len(excess)))
            rows = list(zip(self._ranks(excess, reading), scales, strict=True))
        if side and len(rows) > 1 and isinstance(reading, Lexicographic):
            self._in_order(comparison, [(e * side, s * side) for e, s in rows], reading)
            return
        bounds = -math.inf if side > 0 else 0.0, math.inf if side < 0 else 0.0
        for expr, scale in rows:
            origin = Origin("constraint", side, scale, reading)
            self._builder.add_row(Row(name, expr, *bounds, when, False, origin))

    def _in_order(
        self, comparison: Comparison, criteria: list[tuple[Expr, float]], order: Lexicographic
    ) -> None:
        name, add = comparison.name, self._builder.add_row
        self._orders.append((comparison, [expr for expr, _ in criteria]))
        is_open = comparison.when
        for k, (expr, scale) in enumerate(criteria, start=1):
            origin, stays_open = Origin("constraint", comparison.side, scale, order), None
            if k < len(criteria):
                size = max(abs(expr.constant), largest_coefficient(expr)) or 1.0
                self._margins.append(margin := order.margin or _MARGIN * size)
                stays_open = self._builder.column(f"{name} tied in criterion {k}", 0, 1, True)
                settles = (is_open or 1.0) - stays_open
                if is_open is not None:
                    add(Row(name, settles, lower=0.0, origin=AUXILIARY))
                expr = expr + settles * margin
            add(Row(name, expr, -math.inf, 0.0, is_open, False, origin))
            is_open = stays_open

    def _soft(
        self, soft: DeclaredConstraint, parts: FuzzyParts, reading: Any
    ) -> DeclaredConstraint:
        if isinstance(reading, Lexicographic) and len(reading.criteria) > 1:
            raise ModelError(
                "a tolerance is measured on one rank, so a soft constraint cannot be compared "
                "by several criteria; give it a ranking in readings="
            )
        ranking = _DEFAULT_RANKING if reading is POINT_BY_POINT else reading
        self._ranked[soft.name] = ranking
        body, bounds = parts.soft[soft.name]
        is_triangle = all(len(points) == 3 for points in (body, *bounds.values()))

        def rank(points: Points) -> Expr:
            return self._ranks(points if is_triangle else as_four(points), ranking)[0]

        sides = tuple((sense, rank(bounds[sense]), width) for sense, _, width in soft.sides)
        return replace(soft, body=rank(body), sides=sides)

    def _notes(self, model: CompiledModel, choice: Choice) -> list[str]:
        notes = []
        plain = [
            c
            for c in model.fuzzy_parts.comparisons
            if choice.for_constraint(c.name) is POINT_BY_POINT
        ]
        names = some_of(list(dict.fromkeys(one.name for one in plain)))
        if plain and self._general != "possible":
            if isinstance(self._general, str | Reading) and not model.has_data_to_read():
                with blamed_on(plain[0].name):
                    criteria_of(self._general, 3)
            notes.append(
                f"reading={label(self._general)} does not reach {names}. A row that holds a "
                "FuzzyVar is compared point by point, unless readings= gives it a ranking."
            )
        if flat := [one.name for one in plain if one.has_crisp_side and not one.side]:
            notes.append(
                f"{some_of(flat)}: one side is crisp, so the equality leaves the other no spread. "
                "If that is not meant, make both sides fuzzy, or give it a ranking in readings=."
            )
        if self._margins:
            notes.append(
                f"{some_of([one.name for one, _ in self._orders])}: a criterion settles the "
                f"comparison only if it differs by a margin, here at most "
                f"{max(self._margins):.3g}. Plans that differ by less were left out."
            )
        return notes
