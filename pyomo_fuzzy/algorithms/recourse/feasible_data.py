"""The worst among the data that have a reaction, where a cut also holds data that have none.

It is a bilevel program whose leader picks the data. Successive LPs climb from one vertex of the
feasible data to the next, and the Stackelberg search then proves the top, or finds a higher one.
"""

from __future__ import annotations

from contextlib import closing, suppress
from dataclasses import replace

import numpy as np

from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.algorithms.optimise.minimise import maximise
from pyomo_fuzzy.algorithms.recourse import tolerances
from pyomo_fuzzy.algorithms.recourse.held_plan import HeldPlan
from pyomo_fuzzy.algorithms.recourse.repeated import Repeated
from pyomo_fuzzy.algorithms.recourse.scores import objective
from pyomo_fuzzy.algorithms.recourse.work import OutOfTime, Work
from pyomo_fuzzy.compiler.compiled import CompiledModel, DeclaredGoal, Hierarchy
from pyomo_fuzzy.errors import FuzzyError
from pyomo_fuzzy.methods.stackelberg import Stackelberg
from pyomo_fuzzy.model.bilevel import Preference
from pyomo_fuzzy.reformulate.data import most_plausible, with_data_as_columns
from pyomo_fuzzy.reformulate.recourse.cases import Case, signs_of
from pyomo_fuzzy.reformulate.recourse.stages import Stages
from pyomo_fuzzy.solvers.problem import Status


def worst_feasible(
    stages: Stages, case: Case, value: float, data: np.ndarray, work: Work
) -> tuple[float, np.ndarray, tuple[str, ...]]:
    """The value, its data and any doubts, from data that are known to have a reaction."""
    second = stages.second
    # A parameter that no row holds cannot make the model infeasible, so signs still settle it.
    signed = signs_of(second).settled(case, most_plausible(second.numbers))
    in_rows = stages.with_aim(None).uses
    cuts = np.where(in_rows, [case.lower, case.upper], [signed.lower, signed.upper])
    lifted = with_data_as_columns(second, *cuts)
    search = _Search(stages, lifted, cuts, value, data, work)
    with closing(search.repeated), suppress(OutOfTime):
        search.climb_from_many()
        return search.proved()
    return search.value, search.data, ("the time limit passed",)


class _Search:
    def __init__(
        self,
        stages: Stages,
        lifted: CompiledModel,
        cuts: np.ndarray,
        value: float,
        data: np.ndarray,
        work: Work,
    ) -> None:
        self.value, self.data = value, data
        self._lifted, self._cuts, self._work, self._first = lifted, cuts, work, len(stages.waits)
        [self._aim] = (goal for goal in lifted.goals if isinstance(goal, DeclaredGoal))
        self._sense = self._aim.segments[0].direction
        self._x = HeldPlan(stages, stages.second.start, work).reaction(data).x[: self._first]
        self.repeated = Repeated(
            stages, self._x, np.array([np.minimum(cuts[0], data), np.maximum(cuts[1], data)]), work
        )
        self._seen: set[bytes] = set()

    def climb_from_many(self) -> None:
        """From the known data, from earlier worst ones, and in some seeded directions."""
        widths, generator = np.ptp(self._cuts, axis=0), np.random.default_rng(0)
        units = np.where(widths > 0, widths, 1.0)
        known = [np.clip(one, *self._cuts) for one in (self.data, *self._work.suspects[-1:])]
        directions = [self.repeated.reactions.trial(known[0]).slopes]
        directions += [(one - self._cuts.mean(axis=0)) / units**2 for one in known[1:]]
        directions += [*generator.normal(size=(tolerances.SAMPLES, len(units))) / units]
        rows = replace(self._lifted, goals=[g for g in self._lifted.goals if g is not self._aim])
        with self._work.engine(rows) as (engine, options), suppress(FuzzyError):
            region = engine.setting(options).crisp.region
            for slopes in directions:
                for _ in range(tolerances.SAMPLES):
                    pull = slopes * (widths > 0) / (abs(slopes).max() or 1.0)
                    gain = Expr({self._first + k: c for k, c in enumerate(pull.tolist()) if c})
                    x = maximise(region, self._aim.name, gain, np.append(self._x, self.data)).x
                    if x is None or (data := self._tried(x)) is None:
                        break
                    slopes = self.repeated.reactions.trial(data).slopes
        self._work.suspects.append(self.data)

    def proved(self) -> tuple[float, np.ndarray, tuple[str, ...]]:
        """The worst so far, or the Stackelberg search's if that is worse."""
        lifted, aim, work = self._lifted, self._aim, self._work
        doubt = "some data in the cut have no reaction, and "
        is_linear = all(e.is_affine for e in (aim.expr, *(r.expr for r in lifted.rows)))
        if lifted.integer.any() or lifted.ordered_sets or not is_linear:
            return self.value, self.data, (doubt + "among the rest the model is no LP in its data",)
        status = Status.TIME_LIMIT
        if work.has_patience:
            with suppress(FuzzyError):
                status = self._stackelberg()
        work.has_patience = status is Status.OPTIMAL
        doubts = () if work.has_patience else (doubt + "the proof among the rest ran out of time",)
        return self.value, self.data, doubts

    def _stackelberg(self) -> Status:
        lifted, aim = self._lifted, self._aim
        columns = np.flatnonzero(lifted.lower < lifted.upper).tolist()
        levels = [
            objective("the data", aim.expr, -self._sense),
            objective(aim.name, aim.expr, self._sense),
        ]
        controls = {
            level.name: {j: Preference() for j in columns if (j >= self._first) == leads}
            for level, leads in zip(levels, (True, False), strict=True)
        }
        hierarchy = Hierarchy(aim.name, 2, controls, dict.fromkeys(controls, frozenset[str]()))
        others = [goal for goal in lifted.goals if goal is not aim]
        goals = [*(replace(level, kind="level") for level in levels), *others]
        seconds = min(self._work.allowance(tolerances.SHORT_PATIENCE), self._work.seconds_left)
        changes = {"method": Stackelberg(), "time_limit": seconds, "solver_options": None}
        with self._work.engine(replace(lifted, goals=goals, hierarchy=hierarchy), **changes) as (
            engine,
            options,
        ):
            answer = engine.answer(options)
        self._tried(answer.x)
        is_matched = self._sense * (self.value - answer.score) <= tolerances.BROKEN_ROUGHLY * max(
            abs(self.value), 1
        )
        return answer.status if is_matched else Status.TIME_LIMIT

    def _tried(self, x: np.ndarray) -> np.ndarray | None:
        """The data in a point of the lifted model, if they are new and have a reaction."""
        data = np.clip(x[self._first : self._first + len(self.data)], *self._cuts)
        if data.tobytes() in self._seen:
            return None
        self._seen.add(data.tobytes())
        value = self.repeated.at(data).values.get(self._aim.name)
        if value is not None and self._sense * value < self._sense * self.value:
            self.value, self.data = value, data
        return None if value is None else data
