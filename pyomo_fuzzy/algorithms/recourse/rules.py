"""Many stages: the best affine rules, and among those the best at the most plausible data."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from pyomo_fuzzy.algebra.expression import combine
from pyomo_fuzzy.algorithms.answer import Answer
from pyomo_fuzzy.algorithms.optimise.lexicographic import Lexicographic
from pyomo_fuzzy.algorithms.phases.scoring import score_at
from pyomo_fuzzy.algorithms.recourse.held_plan import opening
from pyomo_fuzzy.algorithms.recourse.work import Work
from pyomo_fuzzy.compiler.compiled import CompiledModel, DeclaredGoal
from pyomo_fuzzy.errors import ModelError, some_of
from pyomo_fuzzy.reformulate.data import by_column, most_plausible
from pyomo_fuzzy.reformulate.decision_rules import DecisionRules
from pyomo_fuzzy.reformulate.goals import traded_off
from pyomo_fuzzy.reformulate.recourse.cases import is_directed
from pyomo_fuzzy.reformulate.recourse.facts import Recourse
from pyomo_fuzzy.solvers.deadline import now, preparing

#: The LP of many rules is so degenerate that the simplex method takes two or three times as long.
_BARRIER = {"solver": "highs", "solver_options": {"solver": "ipm"}}
_FEW_COLUMNS = 500
_NONE = "No affine rules serve all the data in the cuts"
_NONE_FOUND = (
    "{}: a variable with a fuzzy coefficient follows no rule unless it has one sign and its row "
    "one side; split it into two that are non-negative, or leave Adapt out. As it stands, no "
    "affine rules were found that serve all the data in the cuts"
)
_NOTE = (
    "The waiting variables follow affine rules. The plan is the best among those, and a freer "
    "reaction may do better."
)


def best_rules(model: CompiledModel, rules: DecisionRules, work: Work) -> Answer:
    """For a model that `rules` accepts."""
    with preparing(now(), work.seconds_left):
        target, given = rules.apply(model), work.options
    is_free = given.solver is None and not given.solver_options and not target.integer.any()
    is_large = is_free and len(target.names) - len(model.names) > _FEW_COLUMNS
    with work.engine(target, **(_BARRIER if is_large else {})) as (engine, options):
        with opening(_NONE_FOUND.format(some_of(rules.read_apart)) if rules.read_apart else _NONE):
            answer = engine.answer(options)
        if options.pareto:
            _best_when_plausible(model, answer)
    assert answer.data is not None
    found, data, answer.loaded = rules.outcome(answer.x)
    answer.data = np.where(rules.uses, data, answer.data)
    answer.recourse = Recourse(rules.waits, found, approximate=True)
    answer.notes.append(_NOTE)
    if rules.read_apart:
        try:
            _rescore(rules.misreadings(found, answer.x), answer)
        except ModelError:
            work.doubts["the mean under these rules is an estimate, and may be too hopeful"] = None
        answer.notes.append(
            f"{some_of(rules.read_apart)}: a fuzzy coefficient of a waiting variable, or a "
            "function of the data, is read apart from the rules. So better rules may exist, and "
            "a worst case may be worse than what fuzzy_value() shows."
        )
    return answer


def _rescore(shifts: dict[str, float], answer: Answer) -> None:
    """Add to the values of some goals, and score them again."""
    goals, method = [], answer.method
    for goal in answer.goals:
        if goal.name in shifts:
            [side], shift = goal.sides, shifts[goal.name]
            side = replace(side, maximand=side.maximand + shift * side.segment.direction)
            goal, answer.score = replace(goal, sides=(side,)), answer.score + shift
        goals.append(goal)
    if shifts:
        answer.goals, answer.bound = goals, None
        if method is not None:
            answer.score = score_at(traded_off(goals), method, answer.x.tolist()) or 0.0


def _best_when_plausible(model: CompiledModel, answer: Answer) -> None:
    """The worst case leaves most of a rule open, and a solver fills that in at random."""
    plausible = by_column(most_plausible(model.numbers))
    aims = {g.name: g for g in model.goals if isinstance(g, DeclaredGoal) and is_directed(g)}
    sequence, terms = Lexicographic(answer.region, answer.x), []
    traded = traded_off(answer.goals)
    sequence.hold_all([goal for goal in traded if not goal.is_directed])
    for goal in (goal for goal in traded if goal.is_directed):
        [side], aim = goal.sides, aims[goal.family[0]]
        sequence.hold(goal.name, side.maximand)
        terms.append((side.segment.direction / (side.span or 1.0), aim.expr.substitute(plausible)))
    if terms and (answer.method is None or answer.method.second_phase):
        sequence.maximise("the value at the most plausible data", combine(terms))
        assert sequence.x is not None
        answer.x = sequence.x
