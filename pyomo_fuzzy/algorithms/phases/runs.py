"""One run to an answer: of a lone objective, or of a method with its second phase."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.algorithms.answer import Answer
from pyomo_fuzzy.algorithms.optimise.minimise import maximise
from pyomo_fuzzy.algorithms.optimise.outcome import NoPoint, Outcome, no_optimum, point_of, weakest
from pyomo_fuzzy.algorithms.phases.first_phase import first_phase
from pyomo_fuzzy.algorithms.phases.scoring import score_at
from pyomo_fuzzy.algorithms.phases.second_phase import improve
from pyomo_fuzzy.algorithms.phases.weights import Weights, notes_on, weighted
from pyomo_fuzzy.algorithms.setting import Setting, rests_on_ranges
from pyomo_fuzzy.errors import FuzzyError
from pyomo_fuzzy.methods import Method
from pyomo_fuzzy.model.arguments import direction
from pyomo_fuzzy.reformulate.goals import traded_off
from pyomo_fuzzy.solvers.problem import Status

#: The part of the time left that a first phase may take, if a second one is to follow.
_FIRST_PHASE_SHARE = 0.8


def lone_objective(setting: Setting) -> Answer:
    """The optimum of the only objective, or any feasible point if there is none."""
    crisp = setting.crisp
    name, maximand, sign, constant = "the model", Expr(), 0, 0.0
    for goal in setting.traded:
        name, maximand = goal.name, goal.sides[0].maximand
        sign = goal.sides[0].segment.direction
        constant = sign * goal.sides[0].offset
    with setting.explaining(name):
        region = setting.stated_region()
        outcome = maximise(region, name, maximand + constant, score_sign=sign)
        if outcome.bound is not None:
            outcome = replace(outcome, bound=outcome.bound - constant)
        reason = "".join(no_optimum(goal.sides[0], outcome) for goal in setting.traded)
        x = point_of(outcome, name, f"{reason}; add the constraint or bound that is missing")
    answer = Answer(x, outcome.status, 0.0, outcome.solver, list(crisp.goals), region)
    answer.limits, answer.limit = setting.limits, region.program.last_limit
    for position, goal in enumerate(crisp.goals):
        if goal.kind == "objective":
            [side] = goal.sides
            best = maximand.evaluate(x)
            answer.score, answer.direction = side.value_of(best), side.segment.direction
            answer.bound = None if outcome.bound is None else side.value_of(outcome.bound)
            answer.goals[position] = replace(goal, sides=(replace(side, target=best, limit=best),))
    return answer


def run_method(setting: Setting, method: Method, weights: Weights, pareto: bool) -> Answer:
    """The method's best point, improved by the second phase if `pareto`."""
    keep = method.second_phase if pareto else None
    with setting.explaining(method.name):
        region, goals = setting.search_space(method, weights)
        traded = traded_off(goals)
        start = setting.ranges_for(method).point if method.needs_ranges else None
        share = _FIRST_PHASE_SHARE if keep else 1.0
        outcome, x, score = first_phase(region, traded, method, start, share)
    answer = Answer(x, outcome.status, score + 0.0, outcome.solver, goals, region, method)
    answer.direction = direction(method.sense)
    if outcome.bound is not None:
        answer.bound = answer.direction * outcome.bound
    elif outcome.status is Status.OPTIMAL:
        answer.bound = answer.score
    if keep:
        _second_phase(answer, method, outcome, keep)
    if outcome.status is not Status.OPTIMAL:
        # Short of the optimum, the method's own variables may lag behind the point.
        settled = score_at(traded, method, answer.x.tolist())
        answer.score = answer.score if settled is None else settled
    answer.notes += method._remarks(traded, answer.x.tolist(), answer.score)
    if method.uses_weights:
        answer.notes += notes_on(weights, traded)
    elif len({goal.weight for goal in traded}) > 1:
        answer.notes.append(f"The method {method.name} does not use the goals' weights.")
    _add_ranges(setting, answer, method, weights)
    answer.limits, answer.limit = setting.limits, region.program.last_limit
    return answer


def _second_phase(answer: Answer, method: Method, first: Outcome, keep: str) -> None:
    region, traded = answer.region, traded_off(answer.goals)
    if first.active_set is not None and method._respects_dominance:
        # Whatever is as good in every goal is optimal too, so it shares the active set.
        region = region.with_active_set(first.active_set)
    # A line that is tied to the level moves only if the level does.
    tight = first.tight_lines if method._as_level(()) else frozenset()
    sequence, notes = improve(region, traded, answer.x, keep, answer.score, tight)
    answer.x = np.array(sequence.point)
    answer.notes += notes
    if sequence.status is Status.TIME_LIMIT:
        limit = region.program.last_limit
        ending = "ran out of time" if limit == "time limit" else f"stopped at the {limit}"
        answer.notes.append(f"The second phase {ending}; a goal might still be improved.")
    if sequence.status is Status.TIME_LIMIT or not sequence.stuck:
        answer.status = weakest(answer.status, sequence.status)


def _add_ranges(setting: Setting, answer: Answer, method: Method, weights: Weights) -> None:
    if rests_on_ranges(method, weights):
        answer.status = weakest(answer.status, *(goal.range_status for goal in answer.goals))
    else:
        try:
            answer.goals = weighted(setting.ranges_for(method).goals, weights)
        except (FuzzyError, NoPoint) as error:
            answer.notes.append(f"No memberships, for want of ranges. {error}")
            return
    ranges = setting.ranges_for(method)
    answer.payoff = ranges.payoff
    answer.notes += ranges.notes
