"""Lexicographic improvement: raise one thing after another, never giving up what is held.

The payoff table, the priorities of a method and the second phase all work this way.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence, Set
from dataclasses import replace

import numpy as np

from pyomo_fuzzy.algebra.expression import Expr, combine
from pyomo_fuzzy.algebra.structure import size_at
from pyomo_fuzzy.algorithms.optimise.holds import Holds
from pyomo_fuzzy.algorithms.optimise.minimise import maximise, minimise
from pyomo_fuzzy.algorithms.optimise.outcome import Outcome, weakest
from pyomo_fuzzy.algorithms.optimise.ratio_levels import highest_level
from pyomo_fuzzy.algorithms.tolerances import (
    DRIFT,
    HOLD_SLACKS,
    PROBING_SLACK,
    ROUNDING,
    TRUE_PROGRESS,
)
from pyomo_fuzzy.errors import SolverError
from pyomo_fuzzy.reformulate.builder import RegionBuilder
from pyomo_fuzzy.reformulate.goals import Goal, add_membership
from pyomo_fuzzy.reformulate.max_min import MaxMinProblem, Requirement
from pyomo_fuzzy.reformulate.region import LineId, Region
from pyomo_fuzzy.solvers.problem import Status

#: One step's solve, given the slack of the holds.
_Solve = Callable[[float], Outcome]
_Measure = Callable[[list[float]], float]


class Lexicographic:
    """A point that only ever improves. `share` is a step's part of the remaining time."""

    def __init__(self, region: Region, x: np.ndarray | None = None) -> None:
        self.x = x
        self.status = Status.OPTIMAL
        #: What could not be raised because the solver lost the point that it already had.
        self.stuck: list[str] = []
        self._base = region
        self._holds = Holds()
        self._listed: tuple[np.ndarray | None, list[float]] = None, []

    @property
    def point(self) -> list[float]:
        """The present point, with a value for every column so far. Do not change it."""
        assert self.x is not None
        width = self._base.program.width
        if self._listed[0] is not self.x or len(self._listed[1]) < width:
            self._listed = self.x, [*self.x.tolist(), *[0.0] * (width - len(self.x))]
        return self._listed[1]

    def region(self, slack: float = 0.0) -> Region:
        """Where all that is held is kept, but for `slack` of its size."""
        return self._holds.impose(self._base, slack)

    def keep_optimal(self, outcome: Outcome) -> None:
        """Keep to the optima of an LP whose objective is about to be held.

        The hold alone leaves a sliver that the simplex method struggles to stay in.
        """
        if outcome.active_set is not None:
            self._base = self._base.with_active_set(outcome.active_set)

    def hold(self, name: str, maximand: Expr, value: float | None = None) -> None:
        """Keep `maximand` at its present value, or at `value` if that is less."""
        point = self.point
        present = maximand.evaluate(point)
        held = present if value is None else min(value, present)
        self._holds.add(name, maximand, held, size_at(maximand, point))

    def hold_all(self, goals: Sequence[Goal], pinned: Set[LineId] = frozenset()) -> set[Goal]:
        """Keep every goal's membership. This must come before any other hold.

        Lines that are `pinned` cannot move; their goals are returned. Asking those to rise
        would give the LP duals so large that their rounding errors pass for slopes, and the
        simplex method would go round in circles.
        """
        assert self.x is not None and not self._holds
        self._holds = Holds(goals, pinned)
        self._holds.add_lines(self.x)
        for goal in goals:
            if not goal.is_linear:
                self.hold_membership(goal)
        lines = self._holds.lines
        return {lines.goals[k] for k in lines.owners[self._holds.pinned].tolist()}

    def hold_membership(self, goal: Goal) -> None:
        """Keep the goal's membership at its present value."""
        membership = goal.membership(self.point)
        if not membership > 0:
            return
        if goal.when is not None:
            self._holds.add(goal.name, goal.when, 1.0, 0.0)
        if goal.is_monotone:
            for side in goal.slopes:
                # Eased, so that a flat stretch is held from its near end.
                share = side.share_for(
                    membership if side.segment.curve is None else membership - ROUNDING
                )
                self.hold(goal.name, side.maximand, side.maximand_at(share))
        else:
            builder = RegionBuilder(self._base, "held membership")
            self._holds.add(goal.name, add_membership(builder, goal), membership, 1.0)
            self._base = builder.close()

    def memberships(self, goals: Sequence[Goal], x: list[float] | None = None) -> list[float]:
        """Those of the goals at a point, by default the present one."""
        x, lines = x or self.point, self._holds.lines
        known = dict(zip(lines.goals, lines.memberships(np.array(x)).tolist(), strict=True))
        return [known[goal] if goal in known else goal.membership(x) for goal in goals]

    def maximise(self, name: str, maximand: Expr, share: float = 1.0) -> Outcome:
        """Raise a maximand."""

        def solve(slack: float) -> Outcome:
            return maximise(self.region(slack), name, maximand, self.x, share)

        return self._step(name, solve, maximand.evaluate)

    def reach(self, name: str, maximand: Expr, value: float) -> Outcome:
        """Move to where an unbounded maximand has just reached `value`, and keep it there."""
        self._holds.add(name, maximand, value, abs(value))
        start, self.x = self.x, None

        def solve(slack: float) -> Outcome:
            # No active set: later steps may raise the maximand again.
            return replace(minimise(self.region(slack), name, maximand, start), active_set=None)

        return self._step(name, solve, maximand.evaluate)

    def raise_memberships(self, goals: Sequence[Goal], share: float = 1.0) -> Outcome:
        """Raise the sum of the memberships of some goals of `hold_all`, and hold them."""
        if len(goals) == 1 and not goals[0].is_linear:
            outcome = self.raise_lowest(goals, share)
        else:
            name = "the sum of memberships"

            def solve(slack: float) -> Outcome:
                region, total = self._total_rise(goals, slack)
                return _bounded(minimise(region, name, -total, self.x, share))

            outcome = self._step(name, solve, lambda x: sum(self.memberships(goals, x)))
        assert self.x is not None
        self._holds.add_lines(self.x)
        for goal in goals:
            if not goal.is_linear:
                self.hold_membership(goal)
        return outcome

    def _total_rise(self, goals: Sequence[Goal], slack: float) -> tuple[Region, Expr]:
        """A linear goal's column is its rise above its hold, so that one row serves for both."""
        lines, chosen = self._holds.lines, set(goals)
        builder = RegionBuilder(self._holds.impose_others(self._base, slack), "memberships")
        terms = [add_membership(builder, goal) for goal in goals if not goal.is_linear]
        lower_bounds = self._holds.lower_bounds(slack)
        room = np.zeros(len(lines.goals))
        np.maximum.at(room, lines.owners, 1 - lower_bounds)
        columns, slopes = np.zeros(len(room), int), np.zeros(len(room))
        for k, goal in enumerate(lines.goals):
            if goal in chosen:
                terms.append(builder.column(f"{goal.name} rise", 0.0, room.item(k)))
                [columns[k]], slopes[k] = terms[-1].linear, 1.0
        region = lines.impose(builder.close(), lower_bounds, columns, slopes, self._holds.pinned)
        return region, combine((1.0, term) for term in terms)

    def raise_lowest(self, goals: Sequence[Goal], share: float = 1.0) -> Outcome:
        """Raise the lowest of the goals' memberships. None may be a linear one of `hold_all`."""
        max_min = MaxMinProblem([Requirement(goal) for goal in goals])
        if any(goal.has_sloped_ratio for goal in goals) and max_min.suits(self.region()):
            return self.maximise_level(max_min)
        name = ", ".join(goal.name for goal in goals[:3])

        def solve(slack: float) -> Outcome:
            region, level = max_min.formulate(self.region(slack), "lowest membership")
            return _bounded(minimise(region, name, -level, self.x, share))

        return self._step(name, solve, max_min.level)

    def maximise_level(self, max_min: MaxMinProblem) -> Outcome:
        """Raise the level of a max-min problem over linear ratios."""
        name = ", ".join(requirement.goal.name for requirement in max_min.requirements[:3])
        return self._step(
            name, lambda slack: highest_level(self.region(slack), max_min, self.x), max_min.level
        )

    def _step(self, name: str, solve: _Solve, measure: _Measure) -> Outcome:
        program = self._base.program
        if self.x is not None and not program.seconds_left:
            self.status, program.last_limit = Status.TIME_LIMIT, "time limit"
            return Outcome(Status.TIME_LIMIT, self.x)
        nonlinear = bool(self._holds) and (self._holds.are_nonlinear or bool(self._base.nonlinear))
        for attempt, slack in enumerate(
            HOLD_SLACKS[nonlinear:] if self._holds else HOLD_SLACKS[:1]
        ):
            if attempt:
                self._base = replace(self._base, active_sets=())
                self._holds.pinned[:] = False
            elif self._base.active_sets:
                # The active sets keep the point in place, so the hold need not bind.
                slack = max(slack, ROUNDING)
            try:
                outcome = solve(slack)
            except SolverError:
                if self.x is None:
                    raise
                outcome = Outcome(Status.INFEASIBLE)
            # Active sets can leave a basis so ill-conditioned that its point slips off the holds.
            has_slipped = (
                self._base.active_sets
                and outcome.x is not None
                and self._holds.are_lost_at(outcome.x)
            )
            if outcome.status is not Status.INFEASIBLE and not has_slipped:
                break
        if outcome.status is Status.UNBOUNDED:
            return outcome
        if self.x is not None:
            if outcome.status is Status.INFEASIBLE:
                self.stuck.append(name)
                outcome = replace(outcome, status=Status.LOCAL)
            if outcome.x is None or not self._improves(outcome.x, solve, measure, nonlinear):
                outcome = replace(outcome, x=self.x)
        self.x = outcome.x
        self.keep_optimal(outcome)
        self.status = weakest(self.status, outcome.status)
        return outcome

    def _improves(self, x: np.ndarray, solve: _Solve, measure: _Measure, nonlinear: bool) -> bool:
        assert self.x is not None
        present = measure(self.point)
        progress = measure(x.tolist()) - present
        if progress <= 0 or not nonlinear:
            return progress > 0
        region = self._base
        count = len(region.lower)
        unit = np.maximum(abs(self.x[:count]), np.minimum(region.upper - region.lower, 1.0))
        if np.any(abs(x[:count] - self.x[:count]) > DRIFT * unit):
            return True
        # A move can look small only because its variable is large, or has a narrow range.
        try:
            eased = solve(PROBING_SLACK).x
        except SolverError:
            return False
        if eased is None:
            return False
        # Compared along the way, since under a small power the least drift looks like progress.
        here = np.array(self.point[: len(eased)])
        return progress > measure((here + TRUE_PROGRESS * (eased - here)).tolist()) - present


def _bounded(outcome: Outcome) -> Outcome:
    """Memberships cannot pass 1, so a solver that finds them unbounded has failed."""
    if outcome.status is Status.UNBOUNDED:
        raise SolverError(f"{outcome.solver} called a bounded problem unbounded; try another.")
    return outcome
