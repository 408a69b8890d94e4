"""The reactions to many draws of the data, here or on an executor's workers."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import closing
from functools import partial

import numpy as np

from pyomo_fuzzy.algorithms.executors import results_of
from pyomo_fuzzy.algorithms.options import Options
from pyomo_fuzzy.algorithms.recourse.repeated import Reached, Repeated
from pyomo_fuzzy.algorithms.recourse.work import Work
from pyomo_fuzzy.algorithms.simulation.draws import runs
from pyomo_fuzzy.reformulate.recourse.stages import Stages

#: This many draws are in memory at once. A worker gets at least as many, to pay for its start.
_RUN = 128
_MOST_TASKS = 16

#: For some draws, a row for each parameter and a column for each draw.
_Draw = Callable[[range], np.ndarray]


def reactions_to(
    stages: Stages, x: np.ndarray, options: Options, draw: _Draw, count: int, executor: object
) -> Iterator[Reached]:
    """One for each draw, in order."""
    work = partial(_reactions, stages, x, options, draw)
    if executor is None:
        yield from work(range(count))
        return
    shares = runs(count, max(_RUN, math.ceil(count / _MOST_TASKS)))
    for some in results_of([partial(_listed, work, share) for share in shares], executor):
        yield from some


def _listed(work: Callable[[range], Iterator[Reached]], draws: range) -> list[Reached]:
    return list(work(draws))


def _reactions(
    stages: Stages, x: np.ndarray, options: Options, draw: _Draw, draws: range
) -> Iterator[Reached]:
    parts = [draws[run.start : run.stop] for run in runs(len(draws), _RUN)]
    # Big-Ms must hold for every draw, and a user's own may lie outside the supports.
    ends = np.hstack([np.transpose([d.min(axis=1), d.max(axis=1)]) for d in map(draw, parts)])
    cuts = np.array([ends.min(axis=1), ends.max(axis=1)])
    with (
        closing(Work(options, math.inf)) as work,
        closing(Repeated(stages, x, cuts, work)) as stage,
    ):
        for part in parts:
            yield from map(stage.at, np.ascontiguousarray(draw(part).T))
