"""The optimal value of a second stage as a fuzzy number: the ends of its cuts (Liu and Kao).

Only data for which there is a reaction count. Where a cut holds others too, the worst of the
rest need be no corner, and feasible_data.py looks for them.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pyomo_fuzzy.algorithms.optimise.outcome import Outcome
from pyomo_fuzzy.algorithms.recourse.feasible_data import worst_feasible
from pyomo_fuzzy.algorithms.recourse.held_plan import HeldPlan
from pyomo_fuzzy.algorithms.recourse.master import Master, Unserved, settled
from pyomo_fuzzy.algorithms.recourse.tolerances import BISECTIONS, ROUND_LEVEL
from pyomo_fuzzy.algorithms.recourse.work import Work
from pyomo_fuzzy.compiler.compiled import CompiledModel, DeclaredGoal
from pyomo_fuzzy.errors import TimeLimitError, UnboundedError
from pyomo_fuzzy.reformulate.recourse.cases import Case, case_at
from pyomo_fuzzy.reformulate.recourse.stages import Stages, stages_of
from pyomo_fuzzy.solvers.problem import Status


class End(NamedTuple):
    """The best or the worst optimal value in a cut, and the data that give it."""

    value: float
    data: np.ndarray
    #: Why it is not proved; empty if it is.
    doubts: tuple[str, ...] = ()
    #: Whether its cut holds data without a reaction, which were left out.
    has_infeasible_data: bool = False


def all_waiting(model: CompiledModel) -> Stages:
    """The stages of a model that has no first stage. Its objective is read as the rows are."""
    plain = [
        replace(g, kind="objective", levels=(), end="optimistic")
        if isinstance(g, DeclaredGoal)
        else g
        for g in model.goals
    ]
    return stages_of(replace(model, goals=plain), np.ones(len(model.names), bool), everything=True)


class ValueCuts:
    """For stages with one objective or none, and nothing in the first."""

    def __init__(self, stages: Stages, work: Work) -> None:
        self._stages, self._work = stages, work

    @staticmethod
    def of_plan(stages: Stages, x: np.ndarray, work: Work) -> ValueCuts:
        """With the first stage held."""
        return ValueCuts(HeldPlan(stages.moving(stages.order), x, work).stages, work)

    def ends(self, alpha: float) -> tuple[End, End] | None:
        """The best and the worst; None if no data in the cut have a reaction."""
        best = self.end(self._case(alpha, False))
        if best is None:
            return None
        worst = self.end(case := self._case(alpha, True))
        if worst is None:
            worst = End(
                *worst_feasible(self._stages, case, best.value, best.data, self._work), True
            )
        return best, worst

    def end(self, case: Case) -> End | None:
        """None if the best has no data with a reaction, or the worst has some without."""
        master, outcome, values, doubts = self._solve(self._stages, case._replace(weight=1.0))
        if outcome.status is Status.UNBOUNDED:
            raise UnboundedError(
                f"{self._stages.order[0]}: it is unbounded for some data in the cuts at "
                f"{case.alpha:g}; add the constraint or bound that is missing"
            )
        if outcome.x is None:
            return None
        return End(values[0], master.deciding_data(outcome.x, master.copies.copies[0]), doubts)

    def height(self) -> tuple[float | None, tuple[str, ...]]:
        """The highest level whose cut has data with a reaction, and any doubts."""
        return self._turning_level(is_worst=False)

    def feasible_from(self) -> tuple[float | None, tuple[str, ...]]:
        """The lowest level whose cut has only such data, and any doubts."""
        return self._turning_level(is_worst=True)

    def _turning_level(self, is_worst: bool) -> tuple[float | None, tuple[str, ...]]:
        bare, doubts = self._stages.with_aim(None), dict[str, None]()

        def holds(alpha: float) -> bool:
            _, outcome, _, more = self._solve(
                bare, self._case(alpha, is_worst)._replace(weight=0.0)
            )
            doubts.update(dict.fromkeys(more))
            return outcome.x is not None

        return _last(holds, float(is_worst), float(not is_worst)), tuple(doubts)

    def _case(self, alpha: float, is_worst: bool) -> Case:
        return case_at(self._stages.second, alpha, is_worst)

    def _solve(
        self, stages: Stages, case: Case
    ) -> tuple[Master, Outcome, list[float], tuple[str, ...]]:
        work = self._work
        earlier, work.doubts = work.doubts, {}
        try:
            master = Master(stages, settled(stages, [case]), work)
            try:
                outcome, values = master.best_plan()
            except Unserved:
                outcome, values = Outcome(Status.INFEASIBLE), []
        finally:
            doubts, work.doubts = [*work.doubts], earlier
        if outcome.status is Status.TIME_LIMIT and outcome.x is None:
            raise TimeLimitError(
                f"The {outcome.limit} passed before the cut at {case.alpha:g} had a value"
                f"{work.advice}.",
                outcome.limit,
            )
        if outcome.status is Status.LOCAL or not outcome.proved:
            doubts.append("it rests on a local solve")
        if outcome.status is Status.TIME_LIMIT and not doubts:
            doubts.append(f"the {outcome.limit} passed{work.advice}")
        return master, replace(outcome, active_set=None), values, tuple(doubts)


def _last(holds: Callable[[float], bool], easy: float, hard: float) -> float | None:
    """The level nearest to `hard` at which something holds; None if not even at `easy`."""
    if holds(hard):
        return hard
    if not holds(easy):
        return None
    for _ in range(BISECTIONS):
        middle = (easy + hard) / 2
        easy, hard = (middle, hard) if holds(middle) else (easy, middle)
    rounded = round(easy, 4)
    return rounded if abs(rounded - easy) < ROUND_LEVEL and holds(rounded) else easy
