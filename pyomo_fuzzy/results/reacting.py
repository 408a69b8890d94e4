"""What a solution can say once some of its variables may react to the data."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.algorithms.answer import Answer
from pyomo_fuzzy.algorithms.options import Options
from pyomo_fuzzy.algorithms.recourse.held_plan import HeldPlan, bounds_as_rows
from pyomo_fuzzy.algorithms.recourse.request import needs_method
from pyomo_fuzzy.algorithms.recourse.value_cuts import ValueCuts
from pyomo_fuzzy.algorithms.recourse.work import Work
from pyomo_fuzzy.compiler.compiled import CompiledModel, DeclaredGoal, FuzzyRow, Row
from pyomo_fuzzy.errors import InfeasibleError, ModelError
from pyomo_fuzzy.numbers.cuts import Cuts, Interval
from pyomo_fuzzy.numbers.number import FuzzyNumber, of_cuts
from pyomo_fuzzy.numbers.polyline import Polyline
from pyomo_fuzzy.reformulate.data import most_plausible, point_with
from pyomo_fuzzy.reformulate.readings.affine import is_fuzzy
from pyomo_fuzzy.reformulate.recourse.facts import Recourse
from pyomo_fuzzy.reformulate.recourse.stages import Stages, stages_of
from pyomo_fuzzy.results.plan import Plan
from pyomo_fuzzy.results.record import ModelRecord
from pyomo_fuzzy.solvers.deadline import current_deadline

#: Where a whole number is needed, as for a mean or a plot, it is solved for at these levels.
_LEVELS = np.linspace(0, 1, 21).tolist()
#: What is no optimal value is estimated from this many corners of the cuts at these levels.
_CORNERS, _FEW_LEVELS = 8, (1.0, 0.75, 0.5, 0.25, 0.0)


class RuledPlan(Plan):
    """A plan in which some columns are expressions: their rules, or else themselves."""

    def __init__(self, record: ModelRecord, x: np.ndarray, rules: Mapping[int, Expr]) -> None:
        super().__init__(record, x)
        self._rules = rules

    def at(self, expr: Expr) -> Expr:
        columns = (j for j in expr.columns() if j >= 0)
        return expr.substitute({j: self._rules.get(j, self._x[j]) for j in columns})

    def _column(self, j: int) -> Expr | float:
        return self._compiled(Expr.column(j))


class Reacting:
    """`x` is a solution's point, and `options` are those of its reactions."""

    def __init__(
        self, model: CompiledModel, x: np.ndarray, recourse: Recourse, options: Options
    ) -> None:
        self.model, self.x, self.recourse, self.options = model, x, recourse, options
        #: For data within the supports, and for any that a user may give.
        self._within = stages = stages_of(model, recourse.waits)
        lower, upper = model.lower.copy(), model.upper.copy()
        for j in filter(recourse.waits.item, model.crisp_bounds):
            lower[j], upper[j] = model.crisp_bounds[j]
        self.stages = replace(stages, second=replace(stages.second, lower=lower, upper=upper))

    def answer(self, data: np.ndarray) -> tuple[Answer, float]:
        """The reaction to some data, and the solvers' seconds."""
        rules = self.recourse.rules
        with closing(self._work()) as work:
            plan = HeldPlan(self.stages.moving(self.stages.order), self.x, work)
            plan.require_first_stage(data)
            answer = plan.reaction(data) if rules is None else plan.following(rules, data)
        answer.data, answer.recourse = data, self.recourse
        return answer, work.solver_seconds

    @cached_property
    def settled(self) -> Plan:
        """The rows and goals that take no solve: the first stage's, or under rules all."""
        first, second, rules = self.stages.first, self.stages.second, self.recourse.rules
        if rules is None:
            return Plan(ModelRecord(first), self.x)
        moving = [j for j, rule in rules.items() if not rule.is_constant]
        halves = _halves([*second.rows, *bounds_as_rows(second, moving)])
        model = replace(self.model, fuzzy_rows=[*first.fuzzy_rows, *halves])
        return RuledPlan(ModelRecord(model), self.x, rules)

    @cached_property
    def rows(self) -> list[str]:
        """The hard rows with fuzzy data that a free reaction must meet."""
        rows = () if self.recourse.rules is not None else self.stages.second.rows
        return [*dict.fromkeys(row.name for row in rows if is_fuzzy(row.expr))]

    def joint_measures(self) -> dict[str, tuple[float, float]]:
        """For the second stage's rows, the possibility and necessity that all hold at once."""
        if self.recourse.rules is not None:
            return {}
        found = dict.fromkeys(self.rows, self._measures(0.0)) if self.rows else {}
        soft = list(ModelRecord(self.stages.second).rows)
        return found | (dict.fromkeys(soft, self._measures(1.0)) if soft else {})

    def fuzzy_value(self, expr: Expr, plan: Plan, name: str, shown: np.ndarray) -> FuzzyNumber:
        """That of an expression in waiting columns, as `plan` gave it. `x` answers `shown`."""
        aims = [goal for goal in self.model.goals if isinstance(goal, DeclaredGoal)]
        if needs_method(self.model, self.options.beta) or [plan.at(a.expr) for a in aims] != [expr]:
            return self._estimate(expr, plan.numbers, name, shown)
        stages = self._within.with_goals(lambda g: replace(g, kind="objective") if g in aims else g)
        cuts = _ReactedCuts(stages, self.x, self.options, name)
        cuts(1.0)
        return of_cuts(cuts)

    def _work(self, **changes: Any) -> Work:
        return Work(self.options, current_deadline(), **changes)

    def _measures(self, beta: float) -> tuple[float, float]:
        stages = self._within.with_aim(None)
        stages = replace(stages, first=replace(stages.first, goals=[]))
        with closing(self._work(beta=beta, weights=None)) as work:
            cuts = ValueCuts.of_plan(stages, self.x, work)
            (height, doubts), (start, more) = cuts.height(), cuts.feasible_from()
        for doubt in (*doubts, *more)[:1]:
            warnings.warn(
                f"The confidence of the second stage is not proved: {doubt}.", stacklevel=5
            )
        return height or 0.0, 0.0 if start is None else 1 - start

    def _estimate(
        self, expr: Expr, numbers: Sequence[FuzzyNumber], name: str, shown: np.ndarray
    ) -> FuzzyNumber:
        count, generator = len(self.model.numbers), np.random.default_rng(0)
        corners = generator.random((_CORNERS, len(numbers))) < 0.5
        corners[:2] = [[True], [False]]
        # The few corners may miss the very data that the solution shows.
        own = np.append(shown, most_plausible(numbers[count:]))
        pairs = list(zip(numbers, own.tolist(), strict=True))
        is_possible = all(one.cut(0)[0] <= value <= one.cut(0)[1] for one, value in pairs)
        own_level = {min(one.membership(value) for one, value in pairs)} if is_possible else set()
        values, cuts = [], []
        with closing(self._work()) as work:
            plan = HeldPlan(self.stages.moving(self.stages.order), self.x, work)
            for alpha in sorted({*_FEW_LEVELS, *own_level}, reverse=True):
                if alpha in own_level:
                    values.append(expr.evaluate(point_with(self.x, own)))
                lower, upper = np.transpose([number.cut(alpha) for number in numbers])
                for data in np.unique(np.where(corners, upper, lower), axis=0):
                    with suppress(InfeasibleError):
                        x = plan.reaction(data[:count]).x
                        values.append(expr.evaluate(point_with(x, data)))
                if not values:
                    raise ModelError(_NO_REACTION)
                cuts.append((alpha, min(values), max(values)))
        warnings.warn(
            f"{name} is no optimal value of the second stage, so its fuzzy value is approximate: "
            f"it spans the reactions to a few corners of each cut, and may be wider.",
            stacklevel=4,
        )
        return of_cuts(Polyline(*zip(*cuts[::-1], strict=True)))


_NO_REACTION = "the plan has no reaction to the most plausible data, so this is no fuzzy number"


class _ReactedCuts(Cuts):
    """Each cut is solved for when it is asked for."""

    def __init__(self, stages: Stages, x: np.ndarray, options: Options, name: str) -> None:
        self._stages, self._x, self._options, self._name = stages, x, options, name
        self._known: dict[float, Interval] = {}
        self._said: set[str] = set()

    def __call__(self, alpha: float) -> Interval:
        if alpha not in self._known:
            with closing(Work(self._options, current_deadline())) as work:
                cuts = ValueCuts.of_plan(self._stages, self._x, work)
                if (ends := cuts.ends(alpha)) is None:
                    raise ModelError(_NO_REACTION)
            best, worst = ends
            for doubt in (*best.doubts, *worst.doubts):
                self._say(f"a cut of its fuzzy value is not proved: {doubt}")
            if worst.has_infeasible_data:
                self._say("the plan has no reaction to some data, which its fuzzy value leaves out")
            self._known[alpha] = min(best.value, worst.value), max(best.value, worst.value)
        return self._known[alpha]

    @cached_property
    def _polyline(self) -> Polyline:
        lower, upper = np.transpose([self(alpha) for alpha in _LEVELS[::-1]])
        return Polyline(
            _LEVELS, np.minimum.accumulate(lower)[::-1], np.maximum.accumulate(upper)[::-1]
        )

    def at(self, levels: np.ndarray) -> np.ndarray:
        return self._polyline.at(levels)

    def mean(self, t: float) -> Interval:
        return self._polyline.mean(t)

    def __reduce__(self) -> tuple[Any, ...]:
        return self._polyline.__reduce__()

    def _say(self, text: str) -> None:
        if text not in self._said:
            self._said.add(text)
            warnings.warn(f"{self._name}: {text}.", stacklevel=5)


def _halves(rows: Sequence[Row]) -> Iterator[FuzzyRow]:
    for row in rows:
        for side, bound in ((1, row.upper), (-1, row.lower)):
            if math.isfinite(bound):
                yield FuzzyRow(row.name, (row.expr - bound) * side, False, row.when, side)
