"""The payoff table: for each goal, its best point, with ties broken by the others in order."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from time import perf_counter

import numpy as np

from pyomo_fuzzy.algebra.expression import combine
from pyomo_fuzzy.algorithms.optimise.lexicographic import Lexicographic
from pyomo_fuzzy.algorithms.optimise.outcome import NoPoint, Outcome, no_optimum, point_of, weakest
from pyomo_fuzzy.errors import SolverError
from pyomo_fuzzy.reformulate.goals import Goal, Limit
from pyomo_fuzzy.reformulate.limits import within
from pyomo_fuzzy.reformulate.lines import Lines
from pyomo_fuzzy.reformulate.region import Region
from pyomo_fuzzy.solvers.problem import Status

#: Ties are left unbroken once only this part of a time limit would remain for the method.
_TIME_KEPT_BACK = 1 / 3
#: The first solves are cold, and say little of how long the rest will take.
_SOLVES_TO_JUDGE_BY = 20


class PayoffTable:
    """`best` gives a goal's optimum, and `share` the next solve's part of the remaining time."""

    def __init__(
        self,
        region: Region,
        goals: Sequence[Goal],
        best: Callable[[Goal], Outcome],
        share: Callable[[], float],
    ) -> None:
        self._region, self._best, self._share = region, best, share
        self._objectives = [goal for goal in goals if not goal.is_constraint]
        self._soft = [goal for goal in goals if goal.kind == "soft" and goal.slopes]
        seconds = region.program.seconds_left
        self._seconds_kept_back = _TIME_KEPT_BACK * seconds if seconds < math.inf else 0.0
        self._rows_left = len(self._objectives) * (2 if self._soft else 1)
        self._began, self._solves = perf_counter(), 0

    def rows(self) -> dict[str, Lexicographic]:
        """A row for each goal, and with soft constraints a second one where those are met."""
        rows = {goal.name: self.row(goal) for goal in self._objectives}
        if self._soft:
            met = self._met_rows(rows[self._objectives[-1].name].x)
            for goal, row in zip(self._objectives, met, strict=True):
                rows[f"{goal.name} (constraints met)"] = row
        return rows

    def row(
        self, first: Goal, region: Region | None = None, start: np.ndarray | None = None
    ) -> Lexicographic:
        """The lexicographic optimum that puts one goal first."""
        program = self._region.program
        self._rows_left -= 1
        sequence = Lexicographic(region or self._region, start)
        for goal in (first, *(other for other in self._objectives if other is not first)):
            if goal is not first and self._is_short_of_time():
                sequence.status, program.last_limit = Status.TIME_LIMIT, "time limit"
                break
            self._solves += 1
            if goal.is_directed:
                self._raise_value(sequence, goal, is_known=goal is first and region is None)
            elif goal.has_range:
                point_of(sequence.raise_lowest([goal], self._share()), goal.name, "")
                sequence.hold_membership(goal)
            else:
                # "About" without a range yet: come as near the target as possible.
                gaps = [side.maximand - (side.target or 0.0) for side in goal.sides]
                nearness = combine((0.5, gap - abs(gap)) for gap in gaps)
                point_of(sequence.maximise(goal.name, nearness, self._share()), goal.name, "")
                for side in goal.sides:
                    sequence.hold(goal.name, side.maximand, side.target)
        return sequence

    def _is_short_of_time(self) -> bool:
        """Whether breaking a tie might leave a later row without even its first solve."""
        needed = self._rows_left * (perf_counter() - self._began) / self._solves
        spare = self._region.program.seconds_left - self._seconds_kept_back
        return spare <= (needed if self._solves >= _SOLVES_TO_JUDGE_BY else 0.0)

    def _met_rows(self, start: np.ndarray | None) -> list[Lexicographic]:
        region, lines = self._region, Lines(self._soft)
        nonlinear = [goal for goal in self._soft if not goal.is_linear]
        if not (nonlinear or region.nonlinear or region.has_integers):
            # They can nearly always be met, and an LP soon says if not.
            met = lines.impose(region, 1.0)
            with suppress(NoPoint, SolverError):
                return [self.row(goal, met) for goal in self._objectives]
        # If they cannot all be met, meet them as far as they can be together.
        sequence = Lexicographic(region, start)
        sequence.raise_lowest(self._soft, self._share())
        x = sequence.point
        level = min(sequence.memberships(self._soft))
        limits = [
            Limit(goal.name, "hold", side, min(side.maximand_at(level), side.maximand.evaluate(x)))
            for goal in nonlinear
            for side in goal.slopes
        ]
        met = within(region, limits, "soft constraints met")
        met = lines.impose(met, np.minimum(level, lines.at(np.array(x))))
        rows = [self.row(goal, met, sequence.x) for goal in self._objectives]
        for row in rows:
            row.status = weakest(row.status, sequence.status)
        return rows

    def _raise_value(self, sequence: Lexicographic, goal: Goal, is_known: bool) -> None:
        [side] = goal.sides
        if is_known:
            outcome = self._best(goal)
            sequence.x, sequence.status = outcome.x, weakest(outcome.status)
            sequence.keep_optimal(outcome)
        else:
            outcome = sequence.maximise(goal.name, side.maximand, self._share())
        advice = f"{no_optimum(side, outcome)}; state target=, or bound the model"
        ceiling = math.inf if outcome.bound is None else outcome.bound
        if outcome.status is Status.UNBOUNDED and side.target is not None and side.target < ceiling:
            # With no best value, the target stands in for it.
            point_of(sequence.reach(goal.name, side.maximand, side.target), goal.name, advice)
        else:
            point_of(outcome, goal.name, advice)
            sequence.hold(goal.name, side.maximand)
