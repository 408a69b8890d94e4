"""The optimal value as a fuzzy number, where every variable is chosen once the data are known.

value = optimal_value(model)
low, high = value.cut(0.5)
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import closing
from functools import partial
from numbers import Integral
from typing import Any

import numpy as np
from pyomo.core.base.block import BlockData

from pyomo_fuzzy.algorithms.executors import results_of
from pyomo_fuzzy.algorithms.options import Options, shows_options
from pyomo_fuzzy.algorithms.progress import progress_bar
from pyomo_fuzzy.algorithms.recourse.held_plan import HeldPlan
from pyomo_fuzzy.algorithms.recourse.request import needs_method, require_reactable
from pyomo_fuzzy.algorithms.recourse.value_cuts import End, ValueCuts, all_waiting
from pyomo_fuzzy.algorithms.recourse.work import Work
from pyomo_fuzzy.compiler.collect import Collection
from pyomo_fuzzy.compiler.compiled import CompiledModel, DeclaredGoal
from pyomo_fuzzy.errors import InfeasibleError, ModelError, some_of
from pyomo_fuzzy.model.arguments import finite, is_sequence
from pyomo_fuzzy.numbers.checks import check_level
from pyomo_fuzzy.reformulate.data import most_plausible
from pyomo_fuzzy.reformulate.recourse.stages import Stages
from pyomo_fuzzy.results.optimal_value import OptimalValue, nested
from pyomo_fuzzy.results.options import UsedOptions
from pyomo_fuzzy.results.record import ModelRecord
from pyomo_fuzzy.solvers.deadline import now

_TAKEN = ("beta", "solver", "nlp_solver", "time_limit", "tee", "solver_options")
_MOST_LEVELS = 1001

_Ends = tuple[End, End] | None


@shows_options(_TAKEN)
def optimal_value(
    model: BlockData,
    levels: int | Sequence[float] = 11,
    *,
    executor: object = None,
    progress: bool | None = None,
    **options: Any,
) -> OptimalValue:
    """The optimal value of a model with fuzzy data, cut by cut; the model is left untouched.

    A parameter has one value in all its rows, and only data that give a feasible model count.

    Parameters
    ----------
    levels:
        How many evenly spaced levels, up to 1,001; or a list of them, to which 0 and 1 are added.
    executor, progress:
        As for `sweep`.
    beta, solver, nlp_solver, tee, solver_options:
        As for `solve`.
    time_limit:
        The seconds for each level. Ends that are not proved by then are marked.

    Raises
    ------
    ModelError, InfeasibleError, UnboundedError, SolverError, TimeLimitError
    """
    alphas = _levels(levels)
    Options({}, options)
    if idle := [
        name for name, value in options.items() if name not in _TAKEN and value is not None
    ]:
        raise ModelError(
            f"optimal_value takes no {some_of(idle)}: every variable waits, and every level is "
            f"tried. Its options are {', '.join(_TAKEN)}"
        )
    collection = Collection(model)
    stored = {name: value for name, value in collection.stored_options.items() if name in _TAKEN}
    checked, compiled = Options(stored, options), collection.model
    objective = _objective(compiled, checked)
    stages = all_waiting(compiled)
    with closing(_work(checked)) as work:
        cuts = ValueCuts(stages, work)
        height, doubts = cuts.height()
        if height is None:
            raise _never_feasible(stages, work)
        work.deadline = now() + checked.time_limit
        feasible_from, more = cuts.feasible_from()
    notes = [f"The height is not proved: {doubt}." for doubt in doubts]
    notes += [f"Where all data are feasible is not proved: {doubt}." for doubt in more]
    alphas = sorted({*(alpha for alpha in alphas if alpha < height), height}, reverse=True)
    ends: dict[float, Sequence[End]] = {}
    with progress_bar("optimal value", len(alphas), progress, "level") as bar:
        inner = None
        for alpha, found in zip(alphas, _solved(stages, checked, alphas, executor), strict=True):
            if found or inner:
                inner = ends[alpha] = nested(found, inner)
            bar.update()
    unproved = {doubt: None for pair in ends.values() for end in pair for doubt in end.doubts}
    notes += [f"Some ends are the best found, and not proved: {doubt}." for doubt in unproved]
    record, used = ModelRecord(compiled, compiled), UsedOptions.of(checked)
    return OptimalValue(
        objective, ends, max(ends), feasible_from, [*compiled.notes, *notes], record, used
    )


def _levels(given: Any) -> list[float]:
    if is_sequence(given) and len(given) <= _MOST_LEVELS:
        alphas = [0.0, *(check_level(finite(alpha, "levels"), "levels") for alpha in given)]
    elif isinstance(given, Integral) and 2 <= int(given) <= _MOST_LEVELS:
        alphas = np.linspace(0, 1, int(given)).tolist()
    else:
        raise ModelError(
            f"levels must be a whole number from 2 to {_MOST_LEVELS:,}, or a list of levels"
        )
    return [round(alpha, 12) for alpha in alphas]


def _objective(model: CompiledModel, options: Options) -> str:
    require_reactable(model, "optimal_value")
    aims = [goal for goal in model.goals if isinstance(goal, DeclaredGoal)]
    if len(aims) != 1 or aims[0].kind == "goal":
        found = some_of([aim.name for aim in aims]) or "none"
        raise ModelError(
            f"optimal_value needs one active Objective and no goal, and the model has {found}; "
            "deactivate the others, or use solve(model, recourse=True)"
        )
    if needs_method(all_waiting(model).second, options.beta):
        raise ModelError("optimal_value cannot trade soft constraints off; hold them with beta=")
    return aims[0].name


def _work(options: Options) -> Work:
    return Work(options, now() + options.time_limit)


def _solved(
    stages: Stages, options: Options, alphas: Sequence[float], executor: object
) -> Iterator[_Ends]:
    if executor is not None:
        yield from results_of([partial(_alone, stages, options, a) for a in alphas], executor)
        return
    # One level's worst data are a good start for the next.
    with closing(_work(options)) as work:
        for alpha in alphas:
            work.deadline = now() + options.time_limit
            yield ValueCuts(stages, work).ends(alpha)


def _alone(stages: Stages, options: Options, alpha: float) -> _Ends:
    with closing(_work(options)) as work:
        return ValueCuts(stages, work).ends(alpha)


def _never_feasible(stages: Stages, work: Work) -> InfeasibleError:
    opening = "No data in the supports give a feasible model."
    try:
        HeldPlan(stages, stages.second.start, work).reaction(most_plausible(stages.second.numbers))
    except InfeasibleError as error:
        return InfeasibleError(f"{opening} {error}", error.conflict)
    return InfeasibleError(opening)
