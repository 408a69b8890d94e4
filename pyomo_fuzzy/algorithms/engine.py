"""One compiled model and its solvers, which can answer for any number of option sets."""

from __future__ import annotations

import numpy as np
from pyomo.common.gc_manager import PauseGC

from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.algorithms.answer import Answer
from pyomo_fuzzy.algorithms.bilevel import hierarchy
from pyomo_fuzzy.algorithms.bilevel.negotiation import negotiate
from pyomo_fuzzy.algorithms.bilevel.stackelberg.run import run_stackelberg
from pyomo_fuzzy.algorithms.duals import duals_of
from pyomo_fuzzy.algorithms.options import Options
from pyomo_fuzzy.algorithms.phases.runs import lone_objective, run_method
from pyomo_fuzzy.algorithms.phases.tie_breaks import break_ties
from pyomo_fuzzy.algorithms.phases.weights import check_names
from pyomo_fuzzy.algorithms.setting import Setting
from pyomo_fuzzy.compiler.compiled import CompiledModel
from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.methods import MaxMin
from pyomo_fuzzy.methods.stackelberg import Stackelberg
from pyomo_fuzzy.reformulate.bridges.big_m import trust_notes
from pyomo_fuzzy.reformulate.crisp import Defuzzifier
from pyomo_fuzzy.reformulate.definitions import Definitions
from pyomo_fuzzy.reformulate.definitions.advice import out_of_reach
from pyomo_fuzzy.reformulate.fuzzy_variables import FuzzyVariables
from pyomo_fuzzy.reformulate.reformulation import Chain
from pyomo_fuzzy.reformulate.region import Program
from pyomo_fuzzy.reformulate.structures import settle_relations
from pyomo_fuzzy.solvers.choice import Solvers
from pyomo_fuzzy.solvers.deadline import now, preparing
from pyomo_fuzzy.solvers.scaling import spread_warning


def reformulations(options: Options) -> Chain:
    """What is done to a compiled model, in order, before its fuzzy data are read."""
    ordered = FuzzyVariables(options.how_to_read(), options.objective_reading)
    return Chain(ordered, Definitions(options.definitions))


class Engine:
    """Of `options`, it keeps the solvers and the reformulations; the rest may vary by answer."""

    def __init__(
        self, model: CompiledModel, options: Options, earlier: Engine | None = None
    ) -> None:
        """It takes over from `earlier`, the engine of the same model at other data."""
        if options.has_stages:
            raise ModelError(
                "front and fuzzy.taylor do not take recourse= or first_stage=. For a front, sweep "
                "over the goals' weights; in place of fuzzy.taylor, solve the goals as they are"
            )
        chain = reformulations(options)
        target = chain.apply(model)
        if earlier and not np.array_equal(earlier.program.model.integer, target.integer):
            earlier.close()
            earlier = None
        given = options.solver, options.nlp_solver, options.tee, options.solver_options
        solvers = earlier.program.solvers if earlier else Solvers(*given)
        self.program: Program = Program(target, solvers, chain)
        if earlier:
            self.program.follow(earlier.program)
        self.program.source = model
        with PauseGC():
            known = earlier._defuzzifier if earlier else None
            self._defuzzifier: Defuzzifier = Defuzzifier(self.program, known)
        self._last: tuple[object, Setting] | None = None

    @property
    def solver_seconds(self) -> float:
        """The time spent inside the solvers."""
        return self.program.solvers.solver_seconds

    def close(self) -> None:
        """Free the solvers."""
        self.program.solvers.close()

    @np.errstate(all="ignore")  # An overflow is reported as an error of our own.
    def setting(self, options: Options, began: float | None = None) -> Setting:
        """Read the model, and start the clock from `began` or from now."""
        began = now() if began is None else began
        self.program.deadline = began + options.time_limit
        reading = options.how_to_read()
        key = reading, options.limits, options.ranges
        if self._last is None or self._last[0] != key:
            with preparing(began, options.time_limit):
                crisp = self._defuzzifier.read(reading)
                self._last = key, Setting(crisp, options.limits, options.ranges)
        check_names(self._last[1].crisp.goals, options.weights)
        return self._last[1]

    @np.errstate(all="ignore")
    def answer(self, options: Options, began: float | None = None, duals: bool = False) -> Answer:
        """Solve under `options`, whose time limit runs from `began` or from now."""
        setting = self.setting(options, began)
        if isinstance(options.method, Stackelberg):
            answer = run_stackelberg(setting, options)
        elif not setting.needs_method:
            answer = lone_objective(setting)
        else:
            answer = negotiate(setting, options) or run_method(
                setting, options.method or MaxMin(), options.weights, options.pareto
            )
        break_ties(answer)
        if warning := spread_warning(answer.region.problem(Expr())):
            answer.notes.append(warning)
        for one in (answer, *answer.candidates.values()):
            self.finish(one, setting, options)
        if (levels := self.program.model.hierarchy) is not None:
            unknown = [goal for goal in answer.goals if goal.name not in answer.regret]
            found, notes = hierarchy.regrets(setting.crisp.region, levels, unknown, answer.x)
            answer.regret = found | answer.regret
            answer.notes += notes
        answer.duals = duals_of(answer) if duals else None
        return answer

    def finish(self, answer: Answer, setting: Setting, options: Options) -> None:
        """Turn the solver's point into the model's, and add what every answer should say."""
        model, crisp = self.program.model, setting.crisp
        answer.x, notes = settle_relations(model, answer.x)
        answer.notes = [
            *model.notes,
            *trust_notes(self.program),
            *crisp.notes,
            *self.program.solvers.notes,
            *answer.notes,
            *notes,
        ]
        answer.alpha, answer.crisp = crisp.alpha, crisp
        if answer.data is None:
            answer.data, notes = crisp.taken.at(answer.x, crisp.chosen_levels(answer.x))
            answer.notes += notes
        if options.objective_reading is not None:
            answer.notes += out_of_reach(model)
        answer.x, notes = self.program.chain.invert(answer.x, crisp.objectives)
        answer.notes += notes
