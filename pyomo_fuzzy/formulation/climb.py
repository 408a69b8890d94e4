"""Lexicographic improvement: raise one thing after another, never giving up what is held.

The payoff table, the priorities of a method and the second phase are all climbs.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pyomo_fuzzy.algebra.expression import Expr, combine
from pyomo_fuzzy.algebra.structure import has_linear_levels, largest_coefficient, size_at
from pyomo_fuzzy.backends.problem import Status
from pyomo_fuzzy.errors import SolverError
from pyomo_fuzzy.formulation.goals import Goal, add_membership
from pyomo_fuzzy.formulation.ladder import Ladder, Rung, highest_level
from pyomo_fuzzy.formulation.layer import Layer
from pyomo_fuzzy.formulation.optimise import maximise, minimise
from pyomo_fuzzy.formulation.outcome import Outcome, weakest
from pyomo_fuzzy.formulation.region import Region

#: Holds are exact if the solver allows, and otherwise eased by these relative amounts.
_SLACKS = (0.0, 1e-9, 1e-7)
#: A curved hold eased by s lets the point drift by about the root of s. That is no gain.
_DRIFT = 1e-3
#: Drift grows some thirtyfold under this slack, and a true gain hardly at all.
_PROBING_SLACK = 1e-6


class _Hold(NamedTuple):
    name: str
    gain: Expr
    value: float
    size: float


class Climb:
    def __init__(self, region: Region, x: np.ndarray | None = None) -> None:
        self.x = x
        self.status = Status.OPTIMAL
        #: What could not be raised because the solver lost the point that it already had.
        self.stuck: list[str] = []
        self._base = region
        self._holds: dict[int, _Hold] = {}

    @property
    def point(self) -> list[float]:
        assert self.x is not None
        return [*self.x.tolist(), *[0.0] * (self._base.program.width - len(self.x))]

    def region(self, slack: float = 0.0) -> Region:
        if not self._holds:
            return self._base
        layer = Layer(self._base, "holds")
        for name, gain, value, size in self._holds.values():
            scale = 1 / ((size if gain.terms else 0.0) or largest_coefficient(gain))
            layer.add(name, gain * scale, (value - slack * size) * scale)
        return layer.close()

    def stay_on(self, outcome: Outcome) -> None:
        """Keep to the optima of an LP whose objective is about to be held.

        The hold alone leaves a sliver that the simplex method struggles to stay in.
        """
        if outcome.face is not None:
            self._base = self._base.on_face(outcome.face)

    def hold(self, name: str, gain: Expr, value: float | None = None) -> None:
        """Keep `gain` at its present value, or at `value` if that is less."""
        point = self.point
        present = gain.evaluate(point)
        self._add(
            name, gain, present if value is None else min(value, present), size_at(gain, point)
        )

    def _add(self, name: str, gain: Expr, value: float, size: float) -> None:
        if not gain.is_constant:
            earlier = self._holds.get(id(gain))
            value = value if earlier is None else max(value, earlier.value)
            self._holds[id(gain)] = _Hold(name, gain, value, size)

    def hold_membership(self, goal: Goal) -> None:
        grade = goal.membership(self.point)
        if not grade > 0:
            return
        if goal.when is not None:
            self._add(goal.name, goal.when, 1.0, 0.0)
        if goal.is_monotone:
            for side in goal.slopes:
                # Eased by a rounding error, so that a flat stretch is held from its near end.
                share = side.share_for(grade if side.flank.curve is None else grade - 1e-12)
                self.hold(goal.name, side.gain, side.gain_at(share))
        else:
            layer = Layer(self._base, "held membership")
            self._add(goal.name, add_membership(layer, goal), grade, 1.0)
            self._base = layer.close()

    def raise_gain(self, name: str, gain: Expr, share: float = 1.0) -> Outcome:
        return self._step(
            name, lambda region: maximise(region, name, gain, self.x, share), gain.evaluate
        )

    def reach(self, name: str, gain: Expr, value: float) -> Outcome:
        """Move to where an unbounded gain has just reached `value`, and keep it there."""
        self._add(name, gain, value, abs(value))
        start, self.x = self.x, None

        def solve(region: Region) -> Outcome:
            # No face: later steps may raise the gain again.
            return replace(minimise(region, name, gain, start), face=None)

        return self._step(name, solve, gain.evaluate)

    def raise_memberships(self, goals: Sequence[Goal], share: float = 1.0) -> Outcome:
        """Raise the sum of the goals' memberships."""
        if len(goals) == 1:
            return self.raise_lowest(goals, share)
        name = "the sum of memberships"

        def solve(region: Region) -> Outcome:
            layer = Layer(region, "memberships")
            total = combine((-1.0, add_membership(layer, goal)) for goal in goals)
            return minimise(layer.close(), name, total, self.x, share)

        return self._step(name, solve, lambda x: sum(goal.membership(x) for goal in goals))

    def raise_lowest(self, goals: Sequence[Goal], share: float = 1.0) -> Outcome:
        """Raise the lowest of the goals' memberships."""
        ladder = Ladder([Rung(goal) for goal in goals])
        if any(goal.has_sloped_ratio for goal in goals) and ladder.suits(self.region()):
            return self.ascend(ladder)
        name = ", ".join(goal.name for goal in goals[:3])

        def solve(region: Region) -> Outcome:
            layer = Layer(region, "lowest membership")
            level = layer.column("level", 0.0, 1.0)
            for goal in goals:
                layer.add(goal.name, add_membership(layer, goal) - level, lower=0.0)
            return minimise(layer.close(), name, -level, self.x, share)

        return self._step(name, solve, ladder.level)

    def ascend(self, ladder: Ladder) -> Outcome:
        name = ", ".join(rung.goal.name for rung in ladder.rungs[:3])
        return self._step(name, lambda region: highest_level(region, ladder, self.x), ladder.level)

    def _step(
        self,
        name: str,
        solve: Callable[[Region], Outcome],
        measure: Callable[[list[float]], float],
    ) -> Outcome:
        curved_holds = not all(has_linear_levels(hold.gain) for hold in self._holds.values())
        curved = bool(self._holds) and (curved_holds or bool(self._base.nonlinear))
        for attempt, slack in enumerate(_SLACKS[curved:] if self._holds else _SLACKS[:1]):
            if attempt:
                self._base = replace(self._base, faces=())
            elif self._base.faces:
                # The faces keep the point in place, so rounding need not make the hold bind.
                slack = max(slack, 1e-12)
            try:
                outcome = solve(self.region(slack))
            except SolverError:
                if self.x is None:
                    raise
                outcome = Outcome(Status.INFEASIBLE)
            if outcome.status is not Status.INFEASIBLE:
                break
        if outcome.status is Status.UNBOUNDED:
            return outcome
        if self.x is not None:
            if outcome.status is Status.INFEASIBLE:
                self.stuck.append(name)
                outcome = replace(outcome, status=Status.LOCAL)
            if outcome.x is None or not self._gains(outcome.x, solve, measure, curved):
                outcome = replace(outcome, x=self.x)
        self.x = outcome.x
        self.stay_on(outcome)
        self.status = weakest(self.status, outcome.status)
        return outcome

    def _gains(
        self,
        x: np.ndarray,
        solve: Callable[[Region], Outcome],
        measure: Callable[[list[float]], float],
        curved: bool,
    ) -> bool:
        assert self.x is not None
        present = measure(self.point)
        gain = measure(x.tolist()) - present
        if gain <= 0 or not curved:
            return gain > 0
        region = self._base
        count = len(region.lower)
        unit = np.maximum(abs(self.x[:count]), np.minimum(region.upper - region.lower, 1.0))
        if np.any(abs(x[:count] - self.x[:count]) > _DRIFT * unit):
            return True
        # A move can look small only because its variable is large, or has a narrow range.
        try:
            eased = solve(self.region(_PROBING_SLACK)).x
        except SolverError:
            return False
        return eased is not None and gain > 0.3 * (measure(eased.tolist()) - present)
