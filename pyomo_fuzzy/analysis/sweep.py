"""Many solves of nearly one model: compiled once, and warm-started.

band = sweep(model, alpha=[0, 0.25, 0.5, 0.75, 1])
grid = sweep(model, alpha=[0, 0.5, 1], method=["max-min", "additive"])
cost = sweep(model, reading=[Credibility(level) for level in (0.6, 0.8, 1)])
what_if = sweep(model, scale={"demand": [0.9, 1, 1.1]}, alpha=0.5)
"""

from __future__ import annotations

import itertools
import warnings
from contextlib import closing, nullcontext, suppress
from typing import Any

from pyomo.core.base.block import BlockData

from pyomo_fuzzy.algorithms.options import CONFIG, shows_options
from pyomo_fuzzy.algorithms.phases.weights import misleading
from pyomo_fuzzy.algorithms.progress import progress_bar
from pyomo_fuzzy.analysis.garbage import collector_paused
from pyomo_fuzzy.analysis.grid import OF_DATA, grid, groups
from pyomo_fuzzy.analysis.moving_ranges import with_range_notes
from pyomo_fuzzy.analysis.study import Study
from pyomo_fuzzy.analysis.workers import in_parallel, in_turn, without_solution
from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.results.notes import each_once
from pyomo_fuzzy.results.solution import Solution
from pyomo_fuzzy.results.sweep import Sweep

#: The most points for which the garbage collector is paused.
_SHORT = 50


@shows_options([*OF_DATA, *CONFIG])
def sweep(
    model: BlockData, *, executor: object = None, progress: bool | None = None, **options: Any
) -> Sweep:
    """Solve at each value of the options given as lists; the model is left untouched.

    Lists of `alpha`, `beta`, `weights`, `method`, `limits`, `reading`, `objective_reading`,
    `readings`, `definitions` or the method's own arguments, such as `gamma`, form a grid of up to
    100,000 points, in which the last varies fastest. Other options are as for `solve`, and
    `time_limit` applies to each point. A point without a solution stays in the result with its
    status, and Ctrl-C returns the points that have finished.

    Parameters
    ----------
    scale:
        By the name of a mutable or fuzzy parameter, or of one member, a list of factors for it.
    data:
        By such a name, a list of values. Each is for all its members, or is a dict by index.
    executor:
        A `concurrent.futures` executor or a Dask client.
    progress:
        Whether to show a bar; by default, on long runs in a terminal or notebook.
    """
    fixed, points, data = grid(model, options)
    # As in `solve`; but a long sweep, or an executor's threads, would pile up garbage.
    with collector_paused() if executor is None and len(points) <= _SHORT else nullcontext():
        study = Study(model, fixed, points, data)
        solutions = solve_points(study, executor, progress)
        if missed := sum(one.status == "interrupted" for one in solutions):
            message = f"The sweep was interrupted after {len(points) - missed} of {len(points)}"
            warnings.warn(f"{message} points.", stacklevel=2)
        solutions, notes = with_range_notes(study, solutions)
        unused = [f"{key} plays no part: nothing active holds it." for key in study.unused]
        factors = [datum.key for datum in data if datum.is_factor]
        on_weights = each_once([misleading(one.notes) for one in solutions], "At point")
        return Sweep(points, solutions, (*unused, *notes, *on_weights), factors)


def solve_points(
    study: Study, executor: object = None, progress: bool | None = None
) -> list[Solution]:
    """A solution for each point. After Ctrl-C, those not reached are "interrupted"."""
    points = study.points
    # Points that read the model alike run together, and so share their payoff table.
    order = itertools.chain(*groups(points, study.of_method))
    stream = in_turn(study, order) if executor is None else in_parallel(study, order, executor)
    solutions: dict[int, Solution] = {}
    refused = set()
    bar = progress_bar("sweep", len(points), progress)
    with suppress(KeyboardInterrupt), closing(stream), bar:
        for one in stream:
            solutions[one.position] = one.solution
            if one.refused:
                refused.add(one.position)
            bar.update()
    # What is wrong at every point is wrong with the model or the call.
    if len(refused) == len(points):
        raise ModelError(solutions[0].message)
    return [
        solutions.get(position) or without_solution("interrupted", "It was not reached.", one)
        for position, one in enumerate(study.options)
    ]
