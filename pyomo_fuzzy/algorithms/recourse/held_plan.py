"""A plan whose first stage is held: what becomes of it once the data are known."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import replace
from typing import Any

import numpy as np

from pyomo_fuzzy.algebra.expression import Expr, evaluator
from pyomo_fuzzy.algebra.structure import size_at
from pyomo_fuzzy.algorithms.answer import Answer
from pyomo_fuzzy.algorithms.phases.scoring import score_at
from pyomo_fuzzy.algorithms.ranges.held import HeldRanges, with_held_range
from pyomo_fuzzy.algorithms.recourse.tolerances import BROKEN_ROUGHLY, GIVE, STRETCH
from pyomo_fuzzy.algorithms.recourse.work import Work
from pyomo_fuzzy.compiler.compiled import CompiledModel, Row
from pyomo_fuzzy.errors import InfeasibleError, some_of
from pyomo_fuzzy.reformulate.data import (
    as_rows,
    at_data,
    by_column,
    holding,
    most_plausible,
    point_with,
)
from pyomo_fuzzy.reformulate.goals import traded_off
from pyomo_fuzzy.reformulate.readings.affine import is_fuzzy
from pyomo_fuzzy.reformulate.recourse.stages import Stages


class HeldPlan:
    """`x` holds the first stage. Its rows are left out, since no reaction can change them."""

    def __init__(self, stages: Stages, x: np.ndarray, work: Work) -> None:
        self._declared, self._x, self._work = stages, x[: len(stages.waits)], work
        first = replace(stages.first, rows=[], fuzzy_rows=[], relations=[], ordered_sets=[])
        self.stages = replace(stages, first=first, second=holding(stages.second, x, ~stages.waits))

    def reaction(self, data: np.ndarray) -> Answer:
        """The best one. If there is none, the `InfeasibleError` names the rows."""
        model = self.stages.joined(at_data(self.stages.second, by_column(data)))
        try:
            return self._solve(model)
        except InfeasibleError as error:
            failure = error
        with suppress(InfeasibleError):
            return self._solve(self._giving(model))
        if ranges := self._work.options.ranges:
            with suppress(InfeasibleError):
                return self._beyond_limits(model, ranges)
        with naming_data("No reaction serves", model, data):
            raise failure

    def following(self, rules: dict[int, Expr], data: np.ndarray) -> Answer:
        """Where affine rules lead."""
        second, x, value = self._declared.second, self._x.copy(), evaluator(by_column(data))
        x[list(rules)] = list(map(value, rules.values()))
        _require([*second.rows, *bounds_as_rows(second, rules)], x, data, second, "The rules break")
        x, nothing = np.clip(x, second.lower, second.upper), np.zeros(len(x), bool)
        settled = replace(self._declared, second=replace(second, rows=[]), waits=nothing)
        return HeldPlan(settled, x, self._work).reaction(data)

    def require_first_stage(self, data: np.ndarray) -> None:
        """Refuse data under which a row that cannot react fails."""
        first = self._declared.first
        _require(as_rows(first.fuzzy_rows), self._x, data, first, "The first stage breaks")

    def _solve(self, model: CompiledModel, **changes: Any) -> Answer:
        with self._work.engine(model, **changes) as (engine, options):
            return engine.answer(options, duals=self._work.wants_duals)

    def _giving(self, model: CompiledModel) -> CompiledModel:
        """The solve that chose the first stage, or the data, held its rows only to a tolerance."""
        second = self._declared.second
        room = np.where(self.stages.waits | second.integer, 0.0, GIVE * abs(self._x))
        lower, upper = np.clip([model.lower - room, model.upper + room], second.lower, second.upper)
        rows = [
            _eased(row) if is_fuzzy(declared.expr) else row
            for row, declared in zip(model.rows, second.rows, strict=True)
        ]
        return replace(model, lower=lower, upper=upper, rows=rows)

    def _beyond_limits(self, model: CompiledModel, ranges: HeldRanges) -> Answer:
        """A limit that was found, and not stated, is no constraint on a reaction."""
        wide = {
            name: (target, _stretched(target, limit)) for name, (target, limit) in ranges.items()
        }
        answer = self._solve(model, ranges=wide)
        assert answer.crisp is not None and answer.method is not None
        ranged = (with_held_range(goal, ranges) for goal in answer.crisp.goals)
        weights = (goal.weight for goal in answer.goals)
        answer.goals = [replace(g, weight=w) for g, w in zip(ranged, weights, strict=True)]
        score = score_at(traded_off(answer.goals), answer.method, answer.x.tolist())
        answer.score = answer.bound = score or 0.0
        answer.notes.append(
            "At these data the goals cannot all keep within their limits, so the reaction comes "
            "as near to them as it can."
        )
        return answer


def bounds_as_rows(model: CompiledModel, columns: Any) -> list[Row]:
    """The finite bounds of some columns, under the variables' names."""
    rows = (Row(model.names[j], Expr.column(j), *model.span(j)) for j in columns)
    return [row for row in rows if np.isfinite([row.lower, row.upper]).any()]


def described(model: CompiledModel, data: np.ndarray) -> str:
    """The data that stand out, for a message."""
    moved = np.flatnonzero(data != most_plausible(model.numbers)).tolist()
    shown = some_of(moved, name=lambda k: f"{model.parameter_names[k]} = {data[k]:.7g}")
    return shown or "the most plausible data"


@contextmanager
def opening(words: str | Callable[[], str]) -> Iterator[None]:
    """Within the block, an `InfeasibleError` opens with the words, and blames no crisp model."""
    try:
        yield
    except InfeasibleError as error:
        cause = f". {error}" if error._culprits is None else f"{error._culprits}."
        words = words if isinstance(words, str) else words()
        raise InfeasibleError(words + cause, error.conflict) from None


def naming_data(words: str, model: CompiledModel, data: np.ndarray) -> AbstractContextManager[None]:
    """Within the block, an `InfeasibleError` says which data it is about."""
    return opening(lambda: f"{words} {described(model, data)}")


def _require(
    rows: Sequence[Row], x: np.ndarray, data: np.ndarray, model: CompiledModel, words: str
) -> None:
    point = point_with(x, data)

    def holds(row: Row) -> bool:
        if row.when is not None and row.when.evaluate(point) < 0.5:
            return True
        slack = BROKEN_ROUGHLY * max(size_at(row.expr, point), 1.0)
        return row.lower - slack <= row.expr.evaluate(point) <= row.upper + slack

    if broken := [row.name for row in rows if not holds(row)]:
        raise InfeasibleError(f"{words} {some_of(broken)} at {described(model, data)}.")


def _eased(row: Row) -> Row:
    room = GIVE * abs(row.expr.constant)
    return row._replace(lower=row.lower - room, upper=row.upper + room)


def _stretched(target: Any, limit: Any) -> Any:
    far = np.add(target, STRETCH * np.subtract(limit, target))
    return tuple(far.tolist()) if far.ndim else float(far)
