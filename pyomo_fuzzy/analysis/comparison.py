"""The methods side by side.

print(compare(model))
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from itertools import islice
from typing import Any

from pyomo.core.base.block import BlockData

from pyomo_fuzzy.algebra.structure import denominators
from pyomo_fuzzy.algorithms.bilevel.negotiation import MODELS
from pyomo_fuzzy.algorithms.options import CONFIG, shows_options
from pyomo_fuzzy.algorithms.phases.weights import misleading
from pyomo_fuzzy.analysis.grid import MOST_POINTS, Point
from pyomo_fuzzy.analysis.study import Study
from pyomo_fuzzy.analysis.sweep import solve_points
from pyomo_fuzzy.compiler.collect import Collection
from pyomo_fuzzy.compiler.compiled import CompiledModel, DeclaredGoal
from pyomo_fuzzy.deferred import pandas
from pyomo_fuzzy.errors import InfeasibleError, ModelError, UnboundedError
from pyomo_fuzzy.methods import METHODS, Method
from pyomo_fuzzy.methods.stackelberg import Stackelberg
from pyomo_fuzzy.results.solution import Solution
from pyomo_fuzzy.results.sweep import Sweep

_ERRORS = {"infeasible": InfeasibleError, "unbounded": UnboundedError, "error": ModelError}


@shows_options([name for name in CONFIG if name != "method"])
def compare(
    model: BlockData, methods: Iterable[str | Method] | None = None, **options: Any
) -> pandas.DataFrame:
    """A DataFrame with a row for each method that applies; the model is left untouched.

    The methods that do not apply are in its `attrs["left_out"]`, each with the reason. Each
    row's notes are in `attrs["notes"]`, and those that warn of the weights also in a column. A
    bilevel program's table opens with its three negotiated models and its Stackelberg solution.
    Other options are as for `solve`, and `time_limit` applies to each row.
    """
    if "method" in options:
        raise ModelError("compare takes methods=[...], not method=")
    collection = Collection(model)
    rows: list[tuple[object, Point]]
    if methods is None:
        left_out = _redundant(collection.model)
        rows = [*_bilevel_rows(collection.model).items()]
        rows += [(name, {"method": name}) for name in METHODS if name not in left_out]
    else:
        left_out = {}
        rows = [(point["method"], point) for point in _listed(methods)]
    study = Study(model, options, [point for _, point in rows], compiled=collection)
    solutions = solve_points(study, progress=False)
    if any(solution.status == "interrupted" for solution in solutions):
        raise KeyboardInterrupt
    if all(solution.status in _ERRORS for solution in solutions):
        first = next((one for one in solutions if one.status != "error"), solutions[0])
        raise _ERRORS[first.status](first.message)
    shown = []
    for (label, _), solution in zip(rows, solutions, strict=True):
        if solution.status == "error" and methods is None and label in METHODS:
            left_out[str(label)] = str(solution.message)
        else:
            shown.append((label, solution))
    return _table(shown, left_out)


def _listed(methods: Iterable[str | Method]) -> list[Point]:
    if isinstance(methods, str) or not isinstance(methods, Iterable):
        raise ModelError("methods must be a list of one or more methods")
    chosen = list(islice(methods, MOST_POINTS + 1))
    if not 0 < len(chosen) <= MOST_POINTS:
        raise ModelError(f"methods must be a list of one or more methods, at most {MOST_POINTS:,}")
    return [{"method": method} for method in chosen]


def _bilevel_rows(model: CompiledModel) -> dict[str, Point]:
    """Each model is solved by itself, so that it has its own status and regrets."""
    if model.hierarchy is None:
        return {}
    unit = {goal.name: 1.0 for goal in model.goals}
    rows: dict[str, Point] = {}
    for label, (method, weights) in MODELS.items():
        rows[label] = {"method": method}
        if weights is not None:
            rows[label]["weights"] = unit if weights == "unit" else weights
    return {**rows, Stackelberg.name: {"method": Stackelberg.name}}


def _redundant(model: CompiledModel) -> dict[str, str]:
    """Methods that would only repeat minsum on this model."""
    goals = model.goals
    reasons = {}
    if len({goal.priority for goal in goals}) == 1:
        reasons["preemptive"] = "all goals have one priority, so it is minsum"
    if not any(denominators(g.expr if isinstance(g, DeclaredGoal) else g.body) for g in goals):
        reasons["pal"] = "no goal is a ratio, so it is minsum"
    return reasons


def _table(rows: list[tuple[object, Solution]], left_out: Mapping[str, str]) -> pandas.DataFrame:
    solutions = [solution for _, solution in rows]
    table = Sweep([{"method": label} for label, _ in rows], solutions).to_frame()
    for level in dict.fromkeys(level for one in solutions for level in one.regret):
        regrets = (one.regret.get(level) for one in solutions)
        table[f"{level}.regret"] = [math.nan if r is None else r for r in regrets]
    if any(one.score is None for one in solutions):
        table["message"] = [one.message or "" for one in solutions]
    if any(warnings := [" ".join(misleading(one.notes)) for one in solutions]):
        table["notes"] = warnings
    table = table.set_index("method")
    table.attrs["notes"] = {k: one.notes for k, one in zip(table.index, solutions, strict=True)}
    table.attrs["left_out"] = dict(left_out)
    return table
