"""From an answer, in the solver's terms, to a `Solution` in the user's."""

from __future__ import annotations

from dataclasses import replace
from weakref import WeakKeyDictionary

from pyomo_fuzzy.algorithms.answer import Answer
from pyomo_fuzzy.algorithms.engine import reformulations
from pyomo_fuzzy.algorithms.options import Options
from pyomo_fuzzy.compiler.compiled import CompiledModel
from pyomo_fuzzy.reformulate.region import Program
from pyomo_fuzzy.results.fields import fields_of
from pyomo_fuzzy.results.options import UsedOptions
from pyomo_fuzzy.results.record import ModelRecord
from pyomo_fuzzy.results.solution import Solution

#: So that all the solutions of one engine share one record.
_RECORDS: WeakKeyDictionary[Program, ModelRecord] = WeakKeyDictionary()


def snapshot(answer: Answer, options: Options, solver_seconds: float) -> Solution:
    """The answer as a `Solution`, which holds nothing of the engine or of the Pyomo model."""
    program = answer.declared or answer.region.program
    if program not in _RECORDS:
        _RECORDS[program] = ModelRecord(program.model, program.source)
    candidates = {name: _candidate(one, options) for name, one in answer.candidates.items()}
    fields = fields_of(answer, options, _RECORDS[program], solver_seconds)
    used = UsedOptions.of(options, program.model)
    return Solution(**fields, candidates=candidates, _options=used)


def _candidate(answer: Answer, options: Options) -> Solution:
    """One of a multilevel program's models, which has its own method and weights."""
    solution = snapshot(answer, options, 0.0)
    own = {"method": answer.method, "weights": {goal.name: goal.weight for goal in answer.goals}}
    return replace(solution, _options=UsedOptions(solution.options | own))


def record_of(model: CompiledModel, options: Options) -> ModelRecord:
    """The record that an engine's solutions of this model share, for `attached`."""
    return ModelRecord(model if options.has_stages else reformulations(options).apply(model), model)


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
