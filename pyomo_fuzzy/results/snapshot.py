"""From an answer, in the solver's terms, to a `Solution` in the user's."""

from __future__ import annotations

from dataclasses import replace
from weakref import WeakKeyDictionary

from pyomo_fuzzy.algorithms.answer import Answer
from pyomo_fuzzy.algorithms.options import Options
from pyomo_fuzzy.algorithms.phases.binding import binding_goals
from pyomo_fuzzy.algorithms.stability.optimum import Optimum
from pyomo_fuzzy.compiler.compiled import CompiledModel
from pyomo_fuzzy.reformulate.definitions import with_definitions
from pyomo_fuzzy.reformulate.readings.choice import label
from pyomo_fuzzy.reformulate.region import Program
from pyomo_fuzzy.results.goals import GoalResults, goal_result
from pyomo_fuzzy.results.options import UsedOptions
from pyomo_fuzzy.results.record import ModelRecord
from pyomo_fuzzy.results.solution import Solution
from pyomo_fuzzy.solvers.problem import Status

#: So that all the solutions of one engine share one record.
_RECORDS: WeakKeyDictionary[Program, ModelRecord] = WeakKeyDictionary()


def snapshot(answer: Answer, options: Options, solver_seconds: float) -> Solution:
    """The answer as a `Solution`, which holds nothing of the engine or of the Pyomo model."""
    program, crisp = answer.region.program, answer.crisp
    model = program.model
    if program not in _RECORDS:
        _RECORDS[program] = ModelRecord(model)
    x = answer.x.tolist()
    binding = binding_goals(answer, options.beta)
    goals = GoalResults(
        {g.name: goal_result(g, x, g.name in binding, answer.limit) for g in answer.goals}
    )
    fuzzy = bool(model.numbers)
    is_proved = answer.status is Status.OPTIMAL and answer.bound is None
    return Solution(
        answer.limit if answer.status is Status.TIME_LIMIT else answer.status.value,
        answer.score,
        goals,
        {row: dict(values) for row, values in answer.payoff.items()},
        answer.solver,
        None if answer.method is None else str(answer.method),
        answer.alpha,
        options.beta,
        label(options.reading) if fuzzy else None,
        label(options.objective_reading or options.reading) if fuzzy else None,
        answer.score if is_proved else answer.bound,
        (*answer.notes, *_caveats(goals)),
        candidates={name: _candidate(one, options) for name, one in answer.candidates.items()},
        regret=dict(answer.regret),
        solver_seconds=solver_seconds,
        readings={name: label(reading) for name, reading in (options.readings or {}).items()},
        levels={} if crisp is None else crisp.chosen_levels(answer.x),
        penalty=0.0 if crisp is None else crisp.penalty(answer.x),
        _direction=answer.direction,
        _names=model.names,
        _x=answer.x[: len(model.names)],
        _data=answer.data,
        _optimum=Optimum.of(answer),
        _record=_RECORDS[program],
        _objectives=None if crisp is None else crisp.objectives,
        _options=UsedOptions.of(options, model),
    )


def _candidate(answer: Answer, options: Options) -> Solution:
    """One of a multilevel program's models, which has its own method and weights."""
    solution = snapshot(answer, options, 0.0)
    own = {"method": answer.method, "weights": {goal.name: goal.weight for goal in answer.goals}}
    return replace(solution, _options=UsedOptions(solution.options | own))


def record_of(model: CompiledModel, options: Options) -> ModelRecord:
    """The record that an engine's solutions of this model share, for `attached`."""
    return ModelRecord(with_definitions(model, options.definitions))


def detached(solution: Solution) -> Solution:
    """The solution without what it shares with its siblings, to send from a worker."""
    candidates = {name: detached(one) for name, one in solution.candidates.items()}
    return replace(solution, candidates=candidates, _names=(), _record=None)


def attached(solution: Solution, record: ModelRecord, options: Options | None = None) -> Solution:
    """The reverse of `detached`. `options` has the user's own objects, which a pickle drops."""
    if options is not None:
        solution = replace(
            solution, _options=UsedOptions({k: getattr(options, k) for k in solution.options})
        )
    if solution._x is None:
        return solution
    candidates = {name: attached(one, record) for name, one in solution.candidates.items()}
    return replace(solution, candidates=candidates, _names=record.names, _record=record)


def _caveats(goals: GoalResults) -> list[str]:
    notes = []
    for result in goals.values():
        if result.linearisation_error is not None:
            notes.append(
                f"{result.name} was linearised, so the answer is approximate: its true value is "
                f"{result.value:.7g}, and the linearisation's error is "
                f"{result.linearisation_error:.3g}."
            )
        if result.range_status != Status.OPTIMAL.value:
            cause = "a local" if result.range_status == Status.LOCAL.value else "an unfinished"
            notes.append(f"The range of {result.name} rests on {cause} solve.")
    return notes
