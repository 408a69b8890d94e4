"""One call of the solver `fuzzy`: the solve, its log, and its results in Pyomo's form."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable
from contextlib import nullcontext
from time import perf_counter
from typing import Any

from pyomo.common.modeling import unique_component_name
from pyomo.core import Objective, Var, maximize, minimize
from pyomo.core.base.block import BlockData
from pyomo.core.base.PyomoModel import ModelSolutions
from pyomo.opt import SolverResults

from pyomo_fuzzy.analysis import solve as driver
from pyomo_fuzzy.analysis.garbage import collector_paused
from pyomo_fuzzy.compiler.collect import Collection
from pyomo_fuzzy.errors import InfeasibleError, TimeLimitError, UnboundedError
from pyomo_fuzzy.plugins.logfile import logging_to
from pyomo_fuzzy.plugins.solver_results import (
    FuzzySolutions,
    add_point,
    add_sizes,
    remember,
    solver_results,
)
from pyomo_fuzzy.results.solution import Solution, status_of
from pyomo_fuzzy.solvers.external.process import keeping_files


def call(
    model: BlockData,
    given: dict[str, Any],
    *,
    load_solutions: bool,
    suffixes: Iterable[str],
    logfile: str | os.PathLike[str] | None,
    keepfiles: bool,
    on_command_line: bool,
) -> SolverResults:
    """Solve under the options `given`, and deliver the point as Pyomo's solvers do."""
    began = perf_counter()
    log = nullcontext() if logfile is None else logging_to(logfile, bool(given.get("tee")))
    given |= {} if logfile is None else {"tee": True}
    with collector_paused():
        with log, keeping_files(keepfiles):
            collection, solution = _attempt(model, given, suffixes, load_solutions)
            if logfile is not None or on_command_line:
                print(f"\n{solution}\n")
        results = solver_results(model, solution, perf_counter() - began)
        _deliver(results, model, collection, load_solutions, on_command_line)
    return results


def _deliver(
    results: SolverResults,
    model: BlockData,
    collection: Collection | None,
    load_solutions: bool,
    on_command_line: bool,
) -> None:
    """Put the point into the model, or else into the results."""
    solution = results.fuzzy
    if collection is None:
        return
    # A block within a model has none.
    keeps_solutions = isinstance(getattr(model, "solutions", None), ModelSolutions)
    add_sizes(results, collection)
    is_ordinary = not collection.model.numbers and not collection.declarations
    # A model that Pyomo's own class can serve stays free of ours, in its pickles too.
    if keeps_solutions and not (is_ordinary and load_solutions):
        FuzzySolutions.install(model)
    if not load_solutions:
        add_point(results, model, collection, solution)
        return
    driver.load(model, collection, solution)
    if on_command_line:
        _make_displayable(model, collection, solution)
    if keeps_solutions:
        remember(model, collection, solution)


def _attempt(
    model: BlockData, given: dict[str, Any], suffixes: Iterable[str], loads: bool
) -> tuple[Collection | None, Solution]:
    try:
        with driver.emptying_suffixes_on_failure(model) if loads else nullcontext():
            wanted = [suffixes] if isinstance(suffixes, str) else list(suffixes)
            return driver.solve_without_loading(model, given, wanted)
    except (InfeasibleError, UnboundedError, TimeLimitError) as error:
        return None, Solution(status_of(error), message=str(error))


def _make_displayable(model: BlockData, collection: Collection, solution: Solution) -> None:
    """`pyomo solve` goes on to evaluate every active part of its own copy of the model."""
    for relation in collection.relations:
        if relation._is_stale():
            relation.update()
    if solution.method is not None or collection.model.numbers or not collection.objectives:
        for objective in collection.objectives:
            objective.deactivate()
        score = Objective(
            expr=solution.score, sense=maximize if solution._direction > 0 else minimize
        )
        model.add_component(unique_component_name(model, "fuzzy_score"), score)
    for var in model.component_data_objects(Var):
        if var.value is None:
            low, high = var.bounds
            var.set_value(min(max(0, low or 0), math.inf if high is None else high), True)
