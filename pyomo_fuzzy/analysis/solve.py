"""The main entry point.

solution = solve(model, method="minsum", alpha=0.5)
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from typing import Any

from pyomo.core.base.block import BlockData
from pyomo.core.base.PyomoModel import ModelSolutions
from pyomo.core.staleflag import StaleFlagManager

from pyomo_fuzzy.algorithms.duals import Duals
from pyomo_fuzzy.algorithms.engine import Engine
from pyomo_fuzzy.algorithms.options import Options, shows_options
from pyomo_fuzzy.algorithms.recourse.engine import TwoStageEngine, engine_for
from pyomo_fuzzy.analysis.garbage import collector_paused
from pyomo_fuzzy.compiler.collect import Collection
from pyomo_fuzzy.errors import InfeasibleError, SolverError, UnboundedError
from pyomo_fuzzy.results import suffixes
from pyomo_fuzzy.results.loaded import answer_for
from pyomo_fuzzy.results.snapshot import snapshot
from pyomo_fuzzy.results.solution import Solution
from pyomo_fuzzy.solvers.deadline import now, preparing


@shows_options()
def solve(model: BlockData, **options: Any) -> Solution:
    """Solve a model with fuzzy blocks or parameters, and load the values of its variables.

    As with any solver, import suffixes lose their old values, and `dual` and `rc` get new ones.
    Nothing else about the model changes.

    Parameters
    ----------
    method:
        How goals are aggregated: a name such as `"max-min"` (the default), or a `Method`.
    weights:
        A dict by goal name, `"inverse-tolerance"` or `"normalised"`; otherwise each goal's own.
    limits:
        Where missing limits come from: `"payoff"` (the default) or `"worst"`.
    ranges:
        A `Solution` whose targets and limits stand in for missing ones, so that runs compare.
    alpha:
        The level at which fuzzy parameters are read. It overrides the blocks' own.
    reading, objective_reading:
        `"possible"` (the default), `"necessary"`, `"jimenez"`, a ranking or a `Reading`, such
        as `Credibility(0.9)`.
    readings:
        A dict of readings by the Pyomo name of a constraint or objective.
    definitions:
        The names of further equalities that define a variable, or False to treat none so.
    recourse:
        Variables that are chosen once the data are known: components, members, slices, names or
        `Adapt`s. True is every continuous variable.
    first_stage:
        The continuous variables that are chosen before the data are known; the others wait.
    beta:
        Hold every `FuzzyConstraint` at this membership or better, in place of trading it off.
    pareto:
        Run the second phase, so that no goal can be improved for free. True by default.
    solver, nlp_solver:
        Any Pyomo solver name or object; by default GLPK then HiGHS, and Ipopt.
    time_limit, tee, solver_options:
        As in Pyomo. The time limit covers the whole call.

    Raises
    ------
    ModelError, InfeasibleError, UnboundedError, SolverError, TimeLimitError
    """
    with collector_paused():
        with emptying_suffixes_on_failure(model):
            collection, solution = solve_without_loading(model, options, wanted=())
        load(model, collection, solution)
        del collection
    return solution


def solve_without_loading(
    model: BlockData, given: Mapping[str, Any], wanted: Sequence[str] | None = None
) -> tuple[Collection, Solution]:
    """The compiled model and its solution.

    Unless `wanted` is None, the solution has values for those suffixes and for the model's own.
    """
    began = now()
    # A limit that is stored on the model is known only once that is compiled.
    seconds = Options({}, {"time_limit": given.get("time_limit")}).time_limit
    with preparing(began, seconds):
        collection = Collection(model)
    options = Options(collection.stored_options, given)
    if wanted is not None:
        wanted = [*wanted, *{suffix.local_name for suffix in suffixes.import_suffixes(model)}]
    with preparing(began, options.time_limit):
        engine = engine_for(collection.model, options)
    with closing(engine):
        return collection, solve_in(engine, options, began, wanted or ())


def solve_in(
    engine: Engine | TwoStageEngine,
    options: Options,
    began: float | None = None,
    wanted: Sequence[str] = (),
) -> Solution:
    """One solution from an open engine, with values for the suffixes that are `wanted`."""
    before = engine.solver_seconds
    answer = engine.answer(options, began, any(name in wanted for name in suffixes.FILLED))
    solution = snapshot(answer, options, engine.solver_seconds - before)
    return solution if answer.duals is None else _with_duals(solution, answer.duals, wanted)


def load(model: BlockData, collection: Collection, solution: Solution) -> None:
    """Put a solution into the model that it was compiled from, as Pyomo's solvers do."""
    StaleFlagManager.mark_all_as_stale()
    collection.load(solution._require_point())
    StaleFlagManager.mark_all_as_stale(delayed=True)
    _replace_imports(model, solution._suffixes or {})
    answer_for(model, solution)


@contextmanager
def emptying_suffixes_on_failure(model: BlockData) -> Iterator[None]:
    """An earlier solve's duals must not pass for this one's. Bad input changes nothing."""
    try:
        yield
    except (InfeasibleError, UnboundedError, SolverError):
        _replace_imports(model, {})
        raise


def _replace_imports(model: BlockData, values: Mapping[str, Mapping[str, float]]) -> None:
    suffixes.refill(model, values)
    # A block within a model has no solutions.
    if isinstance(getattr(model, "solutions", None), ModelSolutions):
        model.solutions.clear(clear_symbol_maps=False)


def _with_duals(solution: Solution, duals: Duals, wanted: Sequence[str]) -> Solution:
    costs = zip(solution._names, duals.reduced_costs.tolist(), strict=False)
    found = {"dual": duals.rows.items(), "rc": costs}
    # A rate that does not exist, as at a kink, is left out.
    values = {
        suffix: {name: rate for name, rate in rates if not math.isnan(rate)}
        for suffix, rates in found.items()
        if suffix in wanted
    }
    notes = solution.notes if duals.note is None else (*solution.notes, duals.note)
    return replace(solution, notes=notes, _suffixes=values)
