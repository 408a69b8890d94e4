"""The crisp model of a two-stage problem, which grows until its plans stand up to the worst data.

Every optimisation over it, of a goal's range as much as of a score, ends only when no data within
the cuts break what the point promises (column-and-constraint generation, after Zeng and Zhao).
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.algorithms.engine import Engine
from pyomo_fuzzy.algorithms.optimise.lexicographic import Lexicographic
from pyomo_fuzzy.algorithms.optimise.outcome import Outcome
from pyomo_fuzzy.algorithms.options import Options
from pyomo_fuzzy.algorithms.progress import progress_bar
from pyomo_fuzzy.algorithms.recourse import tolerances
from pyomo_fuzzy.algorithms.recourse.held_plan import described
from pyomo_fuzzy.algorithms.recourse.reactions import Reactions, Trial
from pyomo_fuzzy.algorithms.recourse.work import OutOfTime, Work
from pyomo_fuzzy.algorithms.recourse.worst_data import WorstData
from pyomo_fuzzy.compiler.compiled import DeclaredGoal
from pyomo_fuzzy.errors import some_of
from pyomo_fuzzy.reformulate.builder import RegionBuilder
from pyomo_fuzzy.reformulate.data import most_plausible
from pyomo_fuzzy.reformulate.recourse.cases import Case, require_defined, signs_of
from pyomo_fuzzy.reformulate.recourse.copies import Copies, Copy
from pyomo_fuzzy.reformulate.recourse.parametric import Parametric
from pyomo_fuzzy.reformulate.recourse.stages import Stages
from pyomo_fuzzy.reformulate.region import Region
from pyomo_fuzzy.solvers.deadline import now, preparing
from pyomo_fuzzy.solvers.problem import Status

#: The share of the time left that a master may take, so that its plan can still be checked.
_MASTER_SHARE = 0.6

_Solve = Callable[[Region, float], Outcome]


class Unserved(Exception):
    """No first stage has a reaction to all of `data`."""

    def __init__(self, data: list[np.ndarray]) -> None:
        self.data = data


class _Candidate(NamedTuple):
    """A plan that breaks its promise, kept in case the time runs out."""

    outcome: Outcome
    promise: float
    searches: dict[Copy, WorstData]

    def harm(self) -> tuple[float, float]:
        """How far it is from a reaction to all the data that it has met, and then its cost."""
        harms = (search.breach.harm for search in self.searches.values() if search.breach)
        violation, shortfall = max(harms)
        return violation, self.promise + shortfall * abs(self.promise)

    def meet(self, breaches: dict[Copy, Trial]) -> None:
        """Try the data that broke a later plan, so that the two compare fairly."""
        with suppress(OutOfTime):
            for copy, trial in breaches.items():
                self.searches[copy].try_also(trial.data)


def settled(stages: Stages, cases: list[Case], overshoot: bool = False) -> list[Case]:
    """The cases with the ends that signs decide; those that come out alike are merged."""
    require_defined(stages.second, cases)
    plausible = most_plausible(stages.second.numbers)
    signs = {
        paid: signs_of(stages.second, paid, overshoot) for paid in {bool(c.weight) for c in cases}
    }
    merged: dict[Any, Case] = {}
    for case in cases:
        case = signs[bool(case.weight)].settled(case, plausible)
        key = case.lower.tobytes(), case.upper.tobytes(), case.is_open and case.is_worst
        merged[key] = (
            case._replace(weight=case.weight + merged[key].weight) if key in merged else case
        )
    # So that shares which add up to 1 do so exactly.
    return [case._replace(weight=round(case.weight, 14)) for case in merged.values()]


class Master:
    """For settled cases, none of which has a negative weight."""

    def __init__(self, stages: Stages, cases: list[Case], work: Work) -> None:
        self._stages, self._cases, self._work = stages, cases, work
        with preparing(now(), work.seconds_left):
            self.copies = Copies(stages, cases, work.solvers)
            count = len(stages.second.numbers)
            self._searched = {
                copy: Parametric.of(copy.second.rows, count)
                for copy in self.copies.copies
                if copy.case.is_worst and copy.case.is_open
            }
        self._is_bilinear = any(copy.free and copy.free.is_bilinear for copy in self.copies.copies)
        if names := sorted({n for c in self.copies.copies if c.free for n in c.free.unbounded}):
            work.advice = (
                f"; with bounds on the variables beside {some_of(names)}, it is far quicker"
            )
        self._grown: Region | None = None
        self._may_be_unserved = True
        #: The searches at the last plan that was checked.
        self._checked: tuple[bytes | None, dict[Copy, WorstData]] = None, {}

    @property
    def is_complete(self) -> bool:
        """Whether the crisp model is exact as it stands."""
        return not self._searched

    @contextmanager
    def engine(self) -> Iterator[tuple[Engine, Options]]:
        """An engine for the crisp model, whose every solve is checked against the worst data."""
        work, changes = self._work, {}
        if self._is_bilinear:
            seconds = work.seconds_left if work.deadline < np.inf else tolerances.PATIENCE
            changes = {"nlp_solver": work.global_solver, "time_limit": seconds}
        with work.engine(self.copies.model, **changes) as (engine, options):
            self._grown = engine.program.whole_space()
            with progress_bar("worst data", None, None, "set") as self._bar:
                engine.program.lazy_rows = self._optimise if self._searched else None
                yield engine, options
            engine.program.lazy_rows = None

    def best_plan(self, optional: int = 0) -> tuple[Outcome, list[float]]:
        """Maximise each goal in turn, with no ranges; and their values. The last few may fail."""
        with self.engine() as (engine, options):
            setting = engine.setting(options)
            sides = [(goal.name, goal.sides[0]) for goal in setting.traded]
            maximands = [(name, side.maximand) for name, side in sides] or [("the model", Expr())]
            sequence, outcome = Lexicographic(setting.stated_region()), None
            for left, (name, maximand) in zip(range(len(maximands), 0, -1), maximands, strict=True):
                step = sequence.maximise(name, maximand, 1.0 if left <= optional + 1 else 0.5)
                outcome = step if left > optional else outcome
                if step.x is None:
                    break
                sequence.hold(name, maximand)
        assert outcome is not None
        if outcome.x is None:
            return outcome, []
        bound = outcome.bound if len(maximands) - optional == 1 else None
        bound = None if bound is None or not sides else sides[0][1].value_of(bound)
        values = [side.value_of(side.maximand.evaluate(sequence.point)) for _, side in sides]
        return replace(outcome, x=sequence.x, bound=bound), values

    def deciding_data(self, x: np.ndarray, copy: Copy, only: str | None = None) -> np.ndarray:
        """Those of one case at a plan; with `only`, those that hold that goal to its promise."""
        if copy.free is not None:
            return copy.free.data(x)
        if copy not in self._searched:
            return copy.case.lower
        search = self._checked[1].get(copy) if self._checked[0] == self._key(x) else None
        if search is None or search.worst is None or (only is not None and not search.breach):
            # Earlier promises are eased just enough not to bind, and later ones altogether.
            x, share = x.copy(), tolerances.BROKEN_ROUGHLY
            for goal in self._stages.second.goals if only else ():
                assert isinstance(goal, DeclaredGoal)
                j = copy.promises[self.copies.promised[goal.name]]
                if goal.name == only:
                    share = 1.0
                else:
                    x[j] -= goal.segments[0].direction * share * (1 + abs(x[j]))
            with closing(self._reactions(copy, x)) as reactions, suppress(OutOfTime):
                search = WorstData(reactions, copy.scenarios, self._work)
                search.try_known()
        return copy.scenarios[-1] if search is None else search.worst_served()

    def _optimise(self, region: Region, cost: Expr, solve: _Solve, share: float) -> Outcome:
        best: _Candidate | None = None
        bounds: list[float] = []
        while True:
            outcome = solve(self._with_copies(region), share * _MASTER_SHARE)
            if is_unbounded := outcome.status is Status.UNBOUNDED:
                outcome = solve(self._with_copies(_stopped(region, cost)), share * _MASTER_SHARE)
            elif outcome.status is Status.OPTIMAL and outcome.x is not None:
                bounds.append(cost.evaluate(outcome.x))
            elif outcome.bound is not None:
                bounds.append(outcome.bound)
            if outcome.status is Status.INFEASIBLE:
                self._require_served()
                return outcome
            if outcome.x is None and (best is None or outcome.status is Status.UNBOUNDED):
                return outcome
            breaches = {} if outcome.x is None else self._breaches(outcome.x)
            if outcome.x is not None and not breaches:
                self._may_be_unserved = False
                if is_unbounded:
                    return replace(outcome, status=Status.UNBOUNDED, x=None, bound=None)
                if best is None or self._work.seconds_left:
                    return outcome
            if breaches and outcome.x is not None and not is_unbounded:
                latest = _Candidate(outcome, cost.evaluate(outcome.x), self._checked[1])
                if best is not None:
                    best.meet(breaches)
                best = min(best or latest, latest, key=_Candidate.harm)
            if best is not None and (outcome.x is None or not self._work.seconds_left):
                return self._unfinished(best, max(bounds, default=None))
            for copy, trial in breaches.items():
                self._add(copy, trial.data)

    def _unfinished(self, best: _Candidate, bound: float | None) -> Outcome:
        """The best plan that was searched, with the best bound of any master."""
        assert best.outcome.x is not None
        self._checked = self._key(best.outcome.x), best.searches
        cause = "the time limit passed, and other data may be worse, or have no reaction"
        for copy, search in best.searches.items():
            if search.breach and search.breach.harm[0]:
                data = described(copy.second, search.breach.data)
                cause = f"the time limit passed, and this plan has no reaction to {data}"
        self._work.doubts[cause] = None
        return replace(best.outcome, status=Status.TIME_LIMIT, bound=bound, active_set=None)

    def _breaches(self, x: np.ndarray) -> dict[Copy, Trial]:
        """The cheap search of every case comes before the proof of any."""
        if self._checked[0] == self._key(x) and not any(
            s.breach for s in self._checked[1].values()
        ):
            return {}
        reactions = {copy: self._reactions(copy, x) for copy in self._searched}
        searches = {c: WorstData(r, c.scenarios[:], self._work) for c, r in reactions.items()}
        self._checked, doubts = (self._key(x), searches), []
        try:
            for search in searches.values():
                search.search()
            for search in searches.values():
                if not any(one.breach for one in searches.values()):
                    doubts.append(search.prove())
        except OutOfTime:
            doubts.append("the time limit passed during the search for the worst data")
        finally:
            for one in reactions.values():
                one.close()
        breaches = {copy: search.breach for copy, search in searches.items() if search.breach}
        if not breaches:
            self._work.doubts |= dict.fromkeys(filter(None, doubts))
        return breaches

    def _key(self, x: np.ndarray) -> bytes:
        promises = [j for copy in self._searched for j in copy.promises.values()]
        waits = self.copies.waits
        return np.append(x[: len(waits)][~waits], x[promises]).tobytes()

    def _reactions(self, copy: Copy, x: np.ndarray) -> Reactions:
        waits = self.copies.waits
        point = x[: len(waits)].copy()
        point[list(copy.promises)] = x[list(copy.promises.values())]
        cuts, promises = np.array(copy.case[-2:]), list(self.copies.promised.values())
        return Reactions(
            self._searched[copy], copy.second, waits, point, cuts, promises, self._work
        )

    def _add(self, copy: Copy, data: np.ndarray) -> None:
        assert self._grown is not None
        builder = RegionBuilder(self._grown, "worse data")
        self.copies.add(builder, copy, data)
        self._grown = builder.close()
        self._work.suspects.append(data)
        self._bar.update()

    def _with_copies(self, region: Region) -> Region:
        grown = self._grown
        if grown is None or not grown.groups:
            return region
        return replace(
            region,
            columns={**region.columns, **grown.columns},
            linear=(*region.linear, *grown.linear),
            nonlinear=(*region.nonlinear, *grown.nonlinear),
            signs={**region.signs, **grown.signs},
        )

    def _require_served(self) -> None:
        """Goals' limits are explained as in any model, but only if the rows alone can be met."""
        if not self._may_be_unserved:
            return
        self._may_be_unserved, stages = False, self._stages
        aims = [
            g for g in (*stages.first.goals, *stages.second.goals) if isinstance(g, DeclaredGoal)
        ]
        if any(g.at_least or any(one.limit is not None for one in g.segments) for g in aims):
            bare = stages.with_aim(None)
            cases = [case._replace(weight=0.0) for case in self._cases]
            if Master(bare, settled(bare, cases), self._work).best_plan()[0].x is not None:
                return
        raise Unserved([data for copy in self._searched for data in copy.scenarios])


def _stopped(region: Region, cost: Expr) -> Region:
    """Worse data may yet bound a master that is unbounded, and a far point shows which."""
    problem = region.problem(Expr())
    numbers = abs(
        np.concatenate([problem.lower, problem.upper, problem.row_lower, problem.row_upper])
    )
    builder = RegionBuilder(region, "far")
    builder.add("far", cost, lower=-tolerances.FAR * numbers[np.isfinite(numbers)].max(initial=1.0))
    return builder.close()
