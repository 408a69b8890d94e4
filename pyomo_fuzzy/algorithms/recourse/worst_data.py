"""Looks for data that break a plan's promises: cheaply at first, and then with a proof."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator
from contextlib import closing

import numpy as np

from pyomo_fuzzy.algebra.intervals import Box
from pyomo_fuzzy.algorithms.recourse import tolerances
from pyomo_fuzzy.algorithms.recourse.proofs import Proofs, Verdict
from pyomo_fuzzy.algorithms.recourse.reactions import Reactions, Trial
from pyomo_fuzzy.algorithms.recourse.work import Work
from pyomo_fuzzy.errors import some_of
from pyomo_fuzzy.reformulate.bounds import is_convex_row
from pyomo_fuzzy.reformulate.recourse.parametric import ONE
from pyomo_fuzzy.solvers.problem import NonlinearRow

#: The duals are followed from this many of the worst data that are known.
_ASCENTS = 3


class WorstData:
    """One plan against one case. `known` are the data that the plan was made for."""

    def __init__(self, reactions: Reactions, known: list[np.ndarray], work: Work) -> None:
        self._reactions, self._known, self._work = reactions, known, work
        self._lower, self._upper = reactions.cuts
        self._open = np.flatnonzero(self._lower < self._upper)
        self._trials: dict[bytes, Trial] = {}
        self._ease = tolerances.BROKEN_ROUGHLY if reactions.stage.nonlinear else tolerances.BROKEN

    @property
    def worst(self) -> Trial | None:
        """The worst that was tried; among equals, the data that the plan was made for last."""
        trials = [
            self._trials[key] for d in self._known[::-1] if (key := d.tobytes()) in self._trials
        ]
        floor = max((trial.harm for trial in trials), default=(0.0, -np.inf))
        near = [trial for trial in trials if trial.harm >= (floor[0], floor[1] - tolerances.BROKEN)]
        return self.breach or next(iter(near), None)

    @property
    def breach(self) -> Trial | None:
        """The worst that was tried, if it breaks a row or a promise."""
        known = {data.tobytes() for data in self._known}
        trials = (trial for key, trial in self._trials.items() if key not in known)
        worst = max(trials, key=lambda trial: trial.harm, default=None)
        return worst if worst is not None and worst.harm > (0.0, self._ease) else None

    def worst_served(self) -> np.ndarray:
        """The worst data that were found to have a reaction."""
        if (worst := self.worst) is not None and not worst.harm[0]:
            return worst.data
        served = [trial for trial in self._trials.values() if not trial.harm[0]]
        return max(served, key=lambda trial: trial.harm).data if served else self._known[-1]

    def try_also(self, data: np.ndarray) -> None:
        """After the search has ended."""
        with closing(self._reactions):
            self._trial(data)

    def try_known(self) -> list[Trial]:
        """The trials of the data that the plan was made for, the worst first."""
        trials = sorted(map(self._trial, self._known), key=lambda t: t.harm, reverse=True)
        # What those miss by is the master's rounding.
        self._ease = max(self._ease, 2 * trials[0].harm[1])
        return trials

    def search(self) -> None:
        """Follow the duals from the known data and from a few likely corners."""
        for trial in self.try_known()[:_ASCENTS]:
            self._ascend(trial.data)
        suspects = (
            self._nearest_corner(data) for data in self._work.suspects[: -_ASCENTS - 1 : -1]
        )
        self._ascend_from([*suspects, self._upper, self._lower])

    def prove(self) -> str | None:
        """Find a breach, or prove that there is none, or else say why neither could be done."""
        reactions, stage = self._reactions, self._reactions.stage
        is_convex = self._is_convex()
        if len(self._open) <= tolerances.MOST_ENUMERATED:
            for data in self._corners():
                self._trial(data)
            if is_convex or self.breach:
                return None
        if not is_convex or stage.nonlinear:
            self._ascend_from(self._samples())
        if self.breach:
            return None
        if stage.nonlinear:
            return f"the reaction is nonlinear, in {some_of([row.name for row in stage.nonlinear])}"
        if not np.isfinite(reactions.ranges).all():
            return "a function of the data has no bounds over their cuts"
        worst = self.worst
        assert worst is not None
        proofs = Proofs(reactions, worst.reaction, self._ease, self._work)
        if proofs.by_rule():
            return None
        verdict = Verdict(False, ran_out_of_time=True)
        if self._work.has_patience:
            verdict = proofs.by_multipliers(worst.data)
            self._ascend_from(verdict.suspects)
            is_open = not (verdict.holds or self.breach or reactions.integer.any())
            if is_open and not verdict.ran_out_of_time:
                verdict = proofs.by_halves(worst.data, self._breaks)
                self._ascend_from(verdict.suspects)
            if is_open and not (verdict.holds or self.breach):
                verdict = proofs.by_products() or verdict
                self._ascend_from(verdict.suspects)
        if verdict.holds or self.breach:
            return None
        self._work.has_patience &= not verdict.ran_out_of_time
        return self._why_unproved(verdict)

    def _why_unproved(self, verdict: Verdict) -> str:
        reactions = self._reactions
        if reactions.integer.any():
            return "the reaction has integers, and no one choice of them serves all the data"
        if verdict.ran_out_of_time:
            return "the proof ran out of time; a longer time_limit= gives it more"
        if reactions.has_fixed_matrix and not reactions.stage.functions:
            return "rounding spoilt the proof; bring the variables' units nearer to each other"
        cause = "a parameter multiplies waiting variables in several rows, or enters nonlinearly"
        return cause + "; with the scip extra, SCIP can prove it" * (not self._work.global_solver)

    def _is_convex(self) -> bool:
        """Whether the harm is convex in the data, so that the worst lie at a corner."""
        reactions, stage = self._reactions, self._reactions.stage
        functions = (stage.entries.features >= len(self._lower)) & (stage.entries.features != ONE)
        if reactions.integer.any() or functions.any() or not reactions.has_fixed_matrix:
            return False
        bounds = np.hstack([reactions.bounds, reactions.cuts[:, ::-1]]).T.tolist()
        box = Box(lambda j: tuple(bounds[j]))
        rows = (NonlinearRow(None, row.expr, row.lower, row.upper) for row in stage.nonlinear)
        return all(is_convex_row(row, box) for row in rows)

    def _trial(self, data: np.ndarray) -> Trial:
        if (key := data.tobytes()) not in self._trials:
            self._trials[key] = self._reactions.trial(data)
        return self._trials[key]

    def _breaks(self, data: np.ndarray) -> bool:
        return self._trial(data).harm > (0.0, self._ease) and self.breach is not None

    def _ascend_from(self, starts: Iterable[np.ndarray]) -> None:
        for data in starts:
            if not self.breach:
                self._ascend(data)

    def _ascend(self, data: np.ndarray) -> None:
        """Move each parameter to the end that its slope points to, for as long as that harms."""
        trial = self._trial(data)
        while True:
            pulls = trial.slopes * (self._upper - self._lower)
            is_flat = abs(pulls) <= tolerances.FLAT * abs(pulls).max()
            ends = np.where(pulls > 0, self._upper, self._lower)
            following = self._trial(np.where(is_flat, trial.data, ends))
            if following.harm <= trial.harm:
                return
            trial = following

    def _nearest_corner(self, data: np.ndarray) -> np.ndarray:
        is_high = 2 * data >= self._lower + self._upper
        return np.asarray(np.where(is_high, self._upper, self._lower))

    def _corners(self) -> Iterator[np.ndarray]:
        for ends in itertools.product(*self._reactions.cuts[:, self._open].T.tolist()):
            data = self._lower.copy()
            data[self._open] = ends
            yield data

    def _samples(self) -> Iterator[np.ndarray]:
        """Corners and inner points by turns. With few parameters, each is also moved alone."""
        generator, widths = np.random.default_rng(0), self._upper - self._lower
        worst = self.worst
        if worst is not None and len(self._open) <= tolerances.MOST_ENUMERATED:
            shares = np.linspace(0, 1, 2 + tolerances.SAMPLES // len(self._open))
            for k, share in itertools.product(self._open.tolist(), shares[1:-1].tolist()):
                data = worst.data.copy()
                data[k] = self._lower[k] + share * widths[k]
                yield data
        for number in range(tolerances.SAMPLES):
            data = self._lower + generator.random(len(widths)) * widths
            yield data if number % 2 else self._nearest_corner(data)
