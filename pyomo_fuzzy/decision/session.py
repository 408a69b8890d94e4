"""One compiled model and its solvers, which can answer for any number of option sets."""

from __future__ import annotations

from dataclasses import replace
from time import perf_counter

import numpy as np
from pyomo.common.gc_manager import PauseGC

from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.backends.choice import NeedsMinlpSolver, Solvers
from pyomo_fuzzy.backends.problem import Status
from pyomo_fuzzy.backends.scaling import spread_warning
from pyomo_fuzzy.decision import hierarchy
from pyomo_fuzzy.decision.aggregation import aggregate, score_at
from pyomo_fuzzy.decision.answer import Answer
from pyomo_fuzzy.decision.first_phase import climb_ladders, climb_stages, exact_ladders
from pyomo_fuzzy.decision.options import Options
from pyomo_fuzzy.decision.second_phase import improve
from pyomo_fuzzy.decision.setting import Setting
from pyomo_fuzzy.decision.weights import check_names, weighted
from pyomo_fuzzy.errors import FuzzyError, InfeasibleError
from pyomo_fuzzy.formulation.compiled import CompiledModel
from pyomo_fuzzy.formulation.crisp import Defuzzifier, Reading
from pyomo_fuzzy.formulation.goals import Goal
from pyomo_fuzzy.formulation.optimise import maximise, weakest
from pyomo_fuzzy.formulation.ranges import NoPoint, no_optimum, point_of
from pyomo_fuzzy.formulation.region import Program, Region
from pyomo_fuzzy.formulation.structures import settle_relations
from pyomo_fuzzy.methods import MaxMin, Method

Weights = dict[str, float] | str | None


class Session:
    def __init__(self, model: CompiledModel, options: Options) -> None:
        solvers = Solvers(options.solver, options.nlp_solver, options.tee, options.solver_options)
        self.program = Program(model, solvers)
        with PauseGC():
            self._defuzzifier = Defuzzifier(self.program)
        self._last: tuple[object, Setting] | None = None

    def close(self) -> None:
        self.program.solvers.close()

    @np.errstate(all="ignore")  # An overflow is reported as an error of our own.
    def setting(self, options: Options, began: float | None = None) -> Setting:
        """Read the model, and start the clock from `began` or from now."""
        self.program.deadline = (began or perf_counter()) + options.time_limit
        reading = Reading(
            options.reading,
            options.objective_reading or options.reading,
            options.alpha,
            options.alpha_overrides,
            options.beta,
        )
        key = reading, options.limits
        if self._last is None or self._last[0] != key:
            self._last = key, Setting(self._defuzzifier.read(reading), options.limits)
        check_names(self._last[1].crisp.goals, options.weights)
        return self._last[1]

    @np.errstate(all="ignore")
    def answer(self, options: Options, began: float | None = None) -> Answer:
        setting = self.setting(options, began)
        levels = self.program.model.hierarchy
        if not setting.needs_method:
            answer = self._lone_objective(setting)
        elif levels is not None and options.method is None:
            answer = self.negotiate(setting, options, levels.norm)
        else:
            answer = self._run(setting, options.method or MaxMin(), options.weights, options.pareto)
        if warning := spread_warning(answer.region.problem(Expr())):
            answer.notes.append(warning)
        for one in (answer, *answer.candidates.values()):
            one.x, notes = settle_relations(self.program.model, one.x)
            one.notes = [*setting.crisp.notes, *one.notes, *notes]
            one.alpha = setting.crisp.alpha
        if levels is not None:
            answer.regret, notes = hierarchy.regrets(
                setting.crisp.region, levels, answer.goals, answer.x
            )
            answer.notes += notes
        return answer

    def _lone_objective(self, setting: Setting) -> Answer:
        crisp = setting.crisp
        name, gain = "the model", Expr()
        for goal in setting.traded:
            name, gain = goal.name, goal.sides[0].gain
        with setting.explaining(name):
            outcome = maximise(crisp.region, name, gain)
            reason = "".join(no_optimum(goal.sides[0], outcome) for goal in setting.traded)
            x = point_of(outcome, name, f"{reason}; add the constraint or bound that is missing")
        answer = Answer(x, outcome.status, 0.0, outcome.solver, list(crisp.goals), crisp.region)
        for position, goal in enumerate(crisp.goals):
            if goal.kind == "objective":
                [side] = goal.sides
                best = gain.evaluate(x)
                answer.score, answer.direction = side.value_of(best), side.flank.direction
                answer.bound = None if outcome.bound is None else side.value_of(outcome.bound)
                answer.goals[position] = replace(
                    goal, sides=(replace(side, target=best, limit=best),)
                )
        return answer

    def negotiate(self, setting: Setting, options: Options, norm: float) -> Answer:
        """The best of the three models of a multilevel program."""
        candidates, notes, failure = {}, [], None
        deadline = self.program.deadline
        for done, (label, (method, weights)) in enumerate(hierarchy.MODELS.items()):
            unit = {goal.name: 1.0 for goal in setting.crisp.goals}
            self.program.deadline = perf_counter() + self.program.seconds_left / (3 - done)
            try:
                chosen = unit if weights == "unit" else weights or options.weights
                candidates[label] = self._run(setting, method, chosen, options.pareto)
            except (NeedsMinlpSolver, InfeasibleError) as error:
                # Model I alone can fail through its weights; conflicting limits stop all three.
                if getattr(error, "conflict", None):
                    raise
                failure = failure or error
                notes.append(f"Model {label} was left out. {error}")
            finally:
                self.program.deadline = deadline
        if not candidates:
            assert failure is not None
            raise failure
        distances = {
            label: hierarchy.distance(
                [g.membership(one.x) for g in one.goals if g.kind != "kept"], norm
            )
            for label, one in candidates.items()
        }
        label = next(k for k, value in distances.items() if value <= min(distances.values()) + 1e-7)
        best = candidates[label]
        notes.append(
            f"Model {label} is nearest the ideal in the L{norm:g} norm. It is a negotiated "
            "compromise, not a Stackelberg equilibrium."
        )
        status = weakest(*(one.status for one in candidates.values()))
        return replace(best, status=status, notes=[*best.notes, *notes], candidates=candidates)

    def arena(
        self, setting: Setting, method: Method, weights: Weights
    ) -> tuple[Region, list[Goal]]:
        """The region that the method searches, and all the goals with their weights."""
        ranged = method.needs_ranges or weights == "inverse-tolerance"
        goals = weighted(setting.ranges.goals if ranged else setting.crisp.goals, weights)
        return setting.region(method.needs_ranges), goals

    def _run(self, setting: Setting, method: Method, weights: Weights, pareto: bool) -> Answer:
        keep = method.second_phase if pareto else None
        with setting.explaining(method.name):
            region, goals = self.arena(setting, method, weights)
            traded = [goal for goal in goals if goal.kind != "kept"]
            formulated = aggregate(region, traded, method)
            ladders = exact_ladders(region, traded, method)
            if ladders:
                outcome = climb_ladders(region, ladders, formulated)
            else:
                start = setting.ranges.point if method.needs_ranges else None
                _, outcome = climb_stages(formulated, method.name, start, 0.8 if keep else 1.0)
            names = ", ".join(goal.name for goal in traded[:10])
            x = point_of(
                outcome,
                names,
                f"the score of {method} is unbounded, or is approached only along an unbounded "
                "ray; add the constraint or bound that is missing",
            )
            score = None if ladders else formulated.direction * formulated.gains[-1].evaluate(x)
            if score is None or formulated.region.nonlinear:
                settled = score_at(traded, method, x.tolist())
                score = score if settled is None else settled
            if score is None:
                raise NoPoint(proved=True)
        answer = Answer(x, outcome.status, score + 0.0, outcome.solver, goals, region, method)
        answer.direction = formulated.direction
        if outcome.bound is not None:
            answer.bound = formulated.direction * outcome.bound
        elif outcome.status is Status.OPTIMAL:
            answer.bound = answer.score
        if keep:
            # Whatever is as good in every goal is optimal too, so it lies on the optimal face.
            face = outcome.face if method._respects_dominance else None
            self._second_phase(answer, region if face is None else region.on_face(face), keep)
        if outcome.status is not Status.OPTIMAL:
            # Short of the optimum, the method's own variables may lag behind the point.
            settled = score_at(traded, method, answer.x.tolist())
            answer.score = answer.score if settled is None else settled
        answer.notes += method._remarks(traded, answer.x.tolist(), answer.score)
        if not method.uses_weights and len({goal.weight for goal in traded}) > 1:
            answer.notes.append(f"The method {method.name} does not use the goals' weights.")
        self._add_ranges(setting, answer, method, weights)
        return answer

    def _second_phase(self, answer: Answer, region: Region, keep: str) -> None:
        traded = [goal for goal in answer.goals if goal.kind != "kept"]
        climb, notes = improve(region, traded, answer.x, keep, answer.score)
        answer.x = np.array(climb.point)
        answer.notes += notes
        if climb.status is Status.TIME_LIMIT:
            answer.notes.append("The second phase ran out of time; a goal might still be improved.")
        answer.status = weakest(answer.status, Status.OPTIMAL if climb.stuck else climb.status)

    def _add_ranges(
        self, setting: Setting, answer: Answer, method: Method, weights: Weights
    ) -> None:
        if method.needs_ranges or weights == "inverse-tolerance":
            answer.status = weakest(answer.status, *(goal.range_status for goal in answer.goals))
        else:
            try:
                answer.goals = weighted(setting.ranges.goals, weights)
            except (FuzzyError, NoPoint) as error:
                answer.notes.append(f"No memberships, for want of ranges. {error}")
                return
        answer.payoff = setting.ranges.payoff
        answer.notes += setting.ranges.notes
