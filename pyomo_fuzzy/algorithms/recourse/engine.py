"""One two-stage solve, from the options to an answer.

| The data that count | The route |
|---|---|
| one set, which signs or the solve can pick | one copy of the second stage, solved as any model |
| the worst in a cut, for an objective | master.py, then the reaction to those data |
| the worst in a cut, for goals | their ranges by master.py, then scores.py |
| several sets, as for an expected value | master.py, on each goal's weighted sum |
| all in a cut, seen a little at a time | rules.py |
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace

import numpy as np

from pyomo_fuzzy.algorithms.answer import Answer
from pyomo_fuzzy.algorithms.engine import Engine
from pyomo_fuzzy.algorithms.optimise.outcome import NoPoint, point_of, weakest
from pyomo_fuzzy.algorithms.options import Options
from pyomo_fuzzy.algorithms.phases.weights import check_names
from pyomo_fuzzy.algorithms.ranges.finder import Ranges
from pyomo_fuzzy.algorithms.ranges.held import ranges_of
from pyomo_fuzzy.algorithms.recourse.held_plan import HeldPlan, described, naming_data, opening
from pyomo_fuzzy.algorithms.recourse.master import Master, Unserved, settled
from pyomo_fuzzy.algorithms.recourse.request import Request
from pyomo_fuzzy.algorithms.recourse.rules import best_rules
from pyomo_fuzzy.algorithms.recourse.scores import scored, worst_limits
from pyomo_fuzzy.algorithms.recourse.value_cuts import ValueCuts
from pyomo_fuzzy.algorithms.recourse.work import Work
from pyomo_fuzzy.algorithms.setting import rests_on_ranges
from pyomo_fuzzy.compiler.compiled import CompiledModel, DeclaredGoal
from pyomo_fuzzy.errors import FuzzyError, InfeasibleError, ModelError
from pyomo_fuzzy.methods import MaxMin
from pyomo_fuzzy.reformulate.data import at_data, by_column, most_plausible
from pyomo_fuzzy.reformulate.recourse.cases import is_directed
from pyomo_fuzzy.reformulate.recourse.facts import Recourse
from pyomo_fuzzy.reformulate.region import Program
from pyomo_fuzzy.solvers.choice import Solvers
from pyomo_fuzzy.solvers.deadline import now, preparing
from pyomo_fuzzy.solvers.problem import Status

#: The share of a time limit for the search. The rest is for the reaction that is loaded.
_SEARCH_SHARE = 0.85
_NO_PLAN = "With recourse, no plan serves all the data that the readings ask for"


def engine_for(model: CompiledModel, options: Options) -> Engine | TwoStageEngine:
    """The engine that the options call for."""
    return TwoStageEngine(model) if options.has_stages else Engine(model, options)


def as_one_model(model: CompiledModel, options: Options) -> tuple[CompiledModel, Options]:
    """An ordinary model with the same optimum, and its options; refused if that takes a search."""
    request = Request(model, options)
    with closing(Work(options, now() + options.time_limit, readings=request.readings)) as work:
        if rules := request.rules():
            return rules.apply(request.stages.joined()), work.options
        return _Run(request, work).one_model(), work.options


class TwoStageEngine:
    """As `Engine`, for options under which some variables wait for the data."""

    def __init__(self, model: CompiledModel) -> None:
        self._declared = Program(model, Solvers())
        #: The time spent inside the solvers.
        self.solver_seconds = 0.0

    def close(self) -> None:
        """Each answer has freed its own solvers."""

    @np.errstate(all="ignore")
    def answer(self, options: Options, began: float | None = None, duals: bool = False) -> Answer:
        """Solve under `options`, whose time limit runs from `began` or from now."""
        began = now() if began is None else began
        with preparing(began, options.time_limit):
            request = Request(self._declared.model, options)
        deadline = began + _SEARCH_SHARE * options.time_limit
        with closing(Work(options, deadline, readings=request.readings)) as work:
            work.wants_duals = duals
            try:
                if rules := request.rules():
                    answer = best_rules(request.stages.joined(), rules, work)
                else:
                    answer = _Run(request, work).answer()
            finally:
                self.solver_seconds += work.solver_seconds
        answer.declared, answer.alpha = self._declared, request.alpha or answer.alpha
        answer.notes = [*dict.fromkeys([*answer.notes, *request.notes])]
        return work.with_doubts(answer)


class _Run:
    """Two stages, with a free reaction."""

    def __init__(self, request: Request, work: Work) -> None:
        self._request, self._stages, self._work = request, request.stages, work
        self._method = work.options.method or MaxMin()
        overshoot = request.needs_method and not self._method._respects_dominance
        cases = settled(self._stages, request.cases, overshoot)
        #: A plan would gain by reacting badly in these, so they are only evaluated.
        self._rewarded = [case for case in cases if case.weight < 0]
        self._cases = [case._replace(weight=max(case.weight, 0.0)) for case in cases]
        weighted = [case for case in self._cases if case.weight]
        self._is_mean = bool(self._rewarded) or [c.weight for c in weighted] not in ([], [1])
        self._cases.sort(key=lambda case: not case.weight)
        self._is_searched = self._cases[0].is_worst and self._cases[0].is_open
        #: A penalty of the first stage is part of a promise, and unknown to a reaction.
        self._takes_promises = len(self._cases) + self._is_mean > 1 or (
            request.is_priced and self._is_searched
        )
        if request.needs_method and self._takes_promises:
            self._require_promises_serve(overshoot)

    def answer(self) -> Answer:
        work = self._work
        with self._explaining():
            master = Master(self._stages, self._cases, work)
            if master.copies.is_single:
                return self._with_one_copy(master)
            if self._request.needs_method and work.options.limits == "worst":
                limits = worst_limits(self._stages, self._cases, work)
                work.options = work.options.replaced(ranges=limits | (work.options.ranges or {}))
            if self._request.needs_method and not self._takes_promises:
                return self._by_score(master)
            return self._by_promises(master)

    def one_model(self) -> CompiledModel:
        work = self._work
        master = Master(self._stages, self._cases, work)
        is_turned = self._request.needs_method and work.options.limits == "worst"
        if master.copies.is_single or (master.is_complete and not (self._rewarded or is_turned)):
            return master.copies.model
        searched = [case for case in self._cases if case.is_worst and case.is_open]
        if searched:
            names = self._stages.second.describe(
                by_column(searched[0].lower, searched[0].lower < searched[0].upper)
            )
            cause = f"no sign shows which end of {names} is the worse"
        else:
            cause = "the limits or the score take solves of their own"
        raise ModelError(
            f"With recourse, {cause}, so the answer comes from a search, and has no rows to write. "
            "Use solve(); or give the waiting variables affine rules, with Adapt"
        )

    def _with_one_copy(self, master: Master) -> Answer:
        [copy], model = master.copies.copies, self._stages.second
        with master.engine() as (engine, options):
            if copy.free is not None or not self._stages.uses.any():
                answer = engine.answer(options, duals=self._work.wants_duals)
            else:
                with naming_data("With recourse, no plan serves", model, copy.case.lower):
                    answer = engine.answer(options, duals=self._work.wants_duals)
        return self._with_data(answer, answer, master.deciding_data(answer.x, copy))

    def _by_promises(self, master: Master) -> Answer:
        work, needs_method = self._work, self._request.needs_method
        with master.engine() as (engine, options), opening(_NO_PLAN):
            promised = engine.answer(options)
        data = most_plausible(self._stages.second.numbers)
        if not self._is_mean:
            data = master.deciding_data(promised.x, master.copies.copies[0])
        work.options = work.options.replaced(
            ranges=ranges_of(promised.goals) if needs_method else None
        )
        if needs_method and not self._is_mean and not self._is_searched:
            return self._with_data(promised, promised, data)
        reaction = self._reaction(promised.x, data)
        if needs_method or self._is_mean or self._request.is_priced:
            promised.loaded, promised.duals = reaction.x, reaction.duals
            if self._rewarded:
                self._add_rewarded(promised)
            return self._with_data(
                promised, promised, data, approximate=self._is_approximate(promised)
            )
        reaction.status = weakest(reaction.status, promised.status)
        reaction.limit, reaction.bound = promised.limit, _bound(promised, work)
        reaction.solver, reaction.notes = promised.solver, promised.notes
        return self._with_data(reaction, promised, data)

    def _by_score(self, master: Master) -> Answer:
        work, method = self._work, self._method
        ranges, notes = self._ranges(master)
        work.options = work.options.replaced(ranges=ranges_of(ranges.goals))
        # The score depends on the data even if only soft constraints wait.
        case = self._cases[0]._replace(weight=1.0)
        stages, count = scored(self._stages, case, method, work)
        plain = work.options.replaced(readings=None, weights=None, ranges=None)
        with _blaming_limits(master), work.using(plain):
            master = Master(stages, settled(stages, [case]), work)
            outcome, _ = master.best_plan(optional=len(stages.order) - count)
            x = point_of(outcome, method.name, "its score is unbounded; bound the model")
            data = master.deciding_data(x, master.copies.copies[0], stages.order[count - 1])
        with work.engine(self._stages.first) as (engine, options):
            early = engine.setting(
                options.replaced(weights=None, readings=self._request.first_readings)
            ).crisp
        answer = self._reaction(x, data)
        statuses = {goal.name: goal.range_status for goal in ranges.goals}
        answer.goals = [replace(g, range_status=statuses[g.name]) for g in answer.goals]
        answer.status = weakest(answer.status, outcome.status, *statuses.values())
        answer.limit, answer.solver, answer.payoff = outcome.limit, outcome.solver, ranges.payoff
        answer.bound = outcome.bound if outcome.status is not Status.OPTIMAL else answer.bound
        answer.notes += [*early.notes, *notes]
        if count > 1:
            answer.notes.append(
                f"The data are the worst for the last priority of {method.name}, which the score "
                "is, with the earlier ones at their own worst; other data may score worse."
            )
        answer.data, _ = early.taken.at(x[: len(self._stages.waits)], {})
        return self._with_data(answer, answer, data, approximate=count > 1)

    def _ranges(self, master: Master) -> tuple[Ranges, list[str]]:
        """Each goal's, from what a plan can promise for it."""
        with master.engine() as (engine, options):
            setting = engine.setting(options)
            check_names(setting.crisp.goals, options.weights)
            try:
                with setting.explaining(self._method.name):
                    ranges = setting.ranges_for(self._method)
            except FuzzyError as error:
                if rests_on_ranges(self._method, options.weights):
                    raise
                return Ranges(setting.crisp.goals), [f"No memberships, for want of ranges. {error}"]
        return ranges, ranges.notes

    def _reaction(self, x: np.ndarray, data: np.ndarray) -> Answer:
        work = self._work
        work.extend()
        with work.using(work.options.replaced(readings=self._request.goal_readings)):
            answer = HeldPlan(self._stages, x, work).reaction(data)
        if answer.duals is not None and answer.duals.note is None:
            note = (
                "The duals are those of the reaction to solution.data, with the first stage held."
            )
            answer.duals = answer.duals._replace(note=note)
        return answer

    def _with_data(
        self, answer: Answer, first: Answer, data: np.ndarray, approximate: bool = False
    ) -> Answer:
        """What the second stage does not hold has the value that the first gave it."""
        answer.data = np.where(self._stages.uses, data, data if first.data is None else first.data)
        answer.recourse = Recourse(self._stages.waits, None, approximate)
        return answer

    def _is_approximate(self, answer: Answer) -> bool:
        if levels := self._request.levels:
            answer.notes.append(
                f"The mean over the cuts is taken at {levels} levels, so it is approximate. Every "
                "row has a reaction for all the data in the supports."
            )
        has_compromise = self._request.needs_method and any(
            case.weight and case.is_worst and case.is_open for case in self._cases
        )
        if has_compromise:
            answer.notes.append(
                "Each goal's value is one that the plan can promise at once with the others; a "
                "reaction that trades them anew for each set of data may score better."
            )
        return bool(levels) or has_compromise

    def _add_rewarded(self, answer: Answer) -> None:
        cuts = ValueCuts.of_plan(self._stages, answer.x, self._work)
        ends = [(case.weight, cuts.end(case)) for case in self._rewarded]
        shift = sum(weight * end.value for weight, end in ends if end is not None)
        answer.score, answer.bound = answer.score + shift, None
        answer.goals = [
            replace(g, sides=(replace(g.sides[0], offset=g.sides[0].offset + shift),))
            if g.kind == "objective"
            else g
            for g in answer.goals
        ]
        cause = "the reading rewards a poor best case, which the plan was not chosen for"
        self._work.doubts[cause] = None

    def _require_promises_serve(self, overshoot: bool) -> None:
        if overshoot or self._rewarded:
            what = f"the method {self._method.name}" if overshoot else "a reading"
            raise ModelError(
                f"recourse: {what} that counts a better value against a goal cannot weigh several "
                "sets of data; read rows and goals at one level, as Credibility(0.9) does"
                + ", and none by Robust"
                * self._request.is_priced
            )
        for goal in self._stages.second.goals if self._is_mean or self._is_searched else ():
            if isinstance(goal, DeclaredGoal) and not is_directed(goal):
                raise ModelError(
                    f"{goal.name}: its membership rises and falls, so under recourse it needs one "
                    "confidence level for all rows and goals, or a ranking as objective_reading="
                )

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except Unserved as failure:
            raise self._why_unserved(failure.data) from None
        except NoPoint:
            raise InfeasibleError(
                "With recourse, no plan keeps every goal within its limit for all the data in the "
                "cuts; state looser limits, or lower the confidence."
            ) from None

    def _why_unserved(self, found: list[np.ndarray]) -> InfeasibleError:
        """One set of data that no plan serves makes the best explanation."""
        bare, work = self._stages.with_aim(None), self._work
        widest = min((case.alpha or 0.0) for case in self._cases if case.is_worst)
        way_out = f"Rows must hold for all data in the cuts at {widest:.4g}; lower the confidence"
        work.extend()
        for data in found[::-1]:
            model = bare.joined(at_data(bare.second, by_column(data)))
            changes = {
                "beta": work.options.beta or 0.0,
                "readings": self._request.row_readings,
                "weights": None,
            }
            try:
                with (
                    work.engine(model, **changes) as (engine, options),
                    naming_data("With recourse, no plan serves", model, data),
                ):
                    engine.answer(options)
            except InfeasibleError as error:
                return InfeasibleError(f"{error}\n{way_out}, or ease a row.", error.conflict)
        sets = "; ".join(described(bare.second, data) for data in found[-3:])
        return InfeasibleError(
            f"With recourse, no one first stage has a reaction to each of {len(found)} sets of "
            f"data, such as: {sets}. {way_out}, or let more variables wait."
        )


@contextmanager
def _blaming_limits(master: Master) -> Iterator[None]:
    """In a score the goals' limits are rows. The goals' own master can tell which are at fault."""
    try:
        yield
    except Unserved:
        with master.engine() as (engine, options), opening(_NO_PLAN):
            engine.answer(options)
        raise


def _bound(master: Answer, work: Work) -> float | None:
    """A master lacks only some data, so its optimum bounds the true one."""
    if master.status is Status.OPTIMAL:
        return master.score if work.doubts else None
    return master.bound
