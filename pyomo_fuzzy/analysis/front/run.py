"""What else was possible: the points at which no goal can improve unless another gives way.

found = front(model)
found.plot(compromise="max-min")
"""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable, Mapping
from contextlib import closing
from functools import partial
from numbers import Integral
from typing import Any

from pyomo.core.base.block import BlockData

from pyomo_fuzzy.algorithms.deadline import time_share
from pyomo_fuzzy.algorithms.engine import Engine
from pyomo_fuzzy.algorithms.options import Options, shows_options
from pyomo_fuzzy.algorithms.progress import progress_bar
from pyomo_fuzzy.algorithms.ranges.finder import NoPoint, no_optimum
from pyomo_fuzzy.algorithms.setting import Setting
from pyomo_fuzzy.analysis.front.corners import search_corners
from pyomo_fuzzy.analysis.front.criteria import Criteria
from pyomo_fuzzy.analysis.front.explorer import Explorer, OutOfTime, Runner, UnboundedGoal
from pyomo_fuzzy.analysis.front.parallel import WIDTH, Workers
from pyomo_fuzzy.analysis.front.payoff import gives_ranges
from pyomo_fuzzy.analysis.front.report import Findings, front_of
from pyomo_fuzzy.analysis.front.sample import search_sample
from pyomo_fuzzy.analysis.front.subproblems import answer
from pyomo_fuzzy.analysis.front.zones import search_zones
from pyomo_fuzzy.compiler.collect import Collection
from pyomo_fuzzy.errors import FuzzyError, ModelError, SolverError, TimeLimitError, UnboundedError
from pyomo_fuzzy.results.front import Front
from pyomo_fuzzy.results.goals import chosen_goals
from pyomo_fuzzy.solvers.deadline import now, preparing

#: The size of a sample that was not asked for, with two goals and with more.
_PAIR_SAMPLE, _WIDER_SAMPLE = 21, 50
MOST_POINTS = 5000
#: The share of a time limit that may go to the goals' ranges, which the search does not need.
_SHARE_FOR_RANGES = 0.25


@shows_options()
def front(
    model: BlockData,
    goals: Iterable[Any] | None = None,
    points: int | None = None,
    time_limit: float | None = None,
    *,
    executor: object = None,
    progress: bool | None = None,
    **options: Any,
) -> Front:
    """The Pareto front of the model's goals; the model is left untouched.

    It is complete for two linear goals of a continuous model, as its corners, and for any number
    of goals that move in whole steps. Otherwise it is a sample. Stated limits hold, and found
    ones do not. A time limit or Ctrl-C returns the points so far. Other options are as for `solve`.

    Parameters
    ----------
    goals:
        Two or more, by name or as components; by default all goals and objectives.
    points:
        Ask for a spread-out sample of at most this many.
    time_limit:
        Seconds for the whole call.
    executor:
        A `concurrent.futures` executor or a Dask client.
    progress:
        Whether to count the points as they come; by default on long runs, in a terminal or
        notebook.

    Raises
    ------
    ModelError, InfeasibleError, UnboundedError, SolverError
    """
    check_points(points, "front")
    given = {**options, "time_limit": time_limit}
    return find_front(model, goals, lambda criteria: points, given, executor, progress)


def check_points(points: object, caller: str) -> None:
    """Refuse a `points=` that is no size for a sample."""
    if points is not None and not (
        isinstance(points, Integral) and 2 <= int(points) <= MOST_POINTS
    ):
        raise ModelError(
            f"{caller}: points must be a whole number from 2 to {MOST_POINTS}, not {points!r}"
        )


def find_front(
    model: BlockData,
    goals: object,
    sample_size: Callable[[Criteria], int | None],
    given: Mapping[str, Any],
    executor: object,
    progress: bool | None,
) -> Front:
    """`front`, for a caller whose choice of `points` depends on the kind of goals."""
    began = now()
    collection = Collection(model)
    options = Options(collection.stored_options, given)
    with preparing(began, options.time_limit):
        engine = Engine(collection.model, options)
    with (
        closing(engine),
        closing(progress_bar("front", None, progress)) as bar,
    ):
        setting = engine.setting(options, began)
        findings = Findings(chosen_goals(setting.crisp.goals, goals, "front"))

        def explorer_of(criteria: Criteria) -> Explorer:
            runner: Runner = partial(map, partial(answer, criteria))
            if executor is not None:
                shared = collection.model, options, findings.names, findings.capped
                runner = Workers(executor, engine.program, *shared)
            width = 1 if executor is None else WIDTH
            return Explorer(criteria, runner, width, lambda count: bar.update(count - bar.n))

        try:
            with setting.explaining("the front"):
                _search(setting, options, findings, explorer_of, sample_size)
        except (OutOfTime, TimeLimitError):
            findings.stop = f"It stopped at the {engine.program.last_limit}."
        except KeyboardInterrupt:
            findings.stop = "It was interrupted."
            warnings.warn("The front was interrupted, and is not complete.", stacklevel=3)
        except SolverError as error:
            if findings.explorer is None or not findings.explorer.points:
                raise
            findings.stop = f"It stopped at a failure. {error}"
            warnings.warn(f"The front is not complete. {error}", stacklevel=3)
        return front_of(findings, engine, setting, options)


def _search(
    setting: Setting,
    options: Options,
    findings: Findings,
    explorer_of: Callable[[Criteria], Explorer],
    sample_size: Callable[[Criteria], int | None],
) -> None:
    while True:
        criteria = Criteria(setting, findings.names, findings.capped)
        findings.explorer = explorer = explorer_of(criteria)
        has_edges = len(criteria) == 2 and criteria.is_linear and not criteria.region.has_integers
        count = findings.asked = sample_size(criteria)
        if count is None and not (has_edges or criteria.is_stepped):
            count = _PAIR_SAMPLE if len(criteria) == 2 else _WIDER_SAMPLE
        findings.is_sample, findings.is_convex = count is not None, has_edges
        is_free = options.limits == "payoff" and gives_ranges(criteria, setting.crisp.goals)
        if findings.ranges is None and (count is not None or not is_free):
            _find_ranges(setting, findings)
        try:
            explorer.share = (
                1.0
                if count is None
                else min(explorer.width, len(criteria)) / max(count, len(criteria))
            )
            explorer.find_extremes()
            break
        except UnboundedGoal as unbounded:
            _cap(findings, criteria, unbounded)
    if count is None:
        findings.is_complete = search_corners(explorer) if has_edges else search_zones(explorer)
        return
    if has_edges:
        # Where the corners are few, a sample that holds them all shows the front's exact shape.
        extremes = list(explorer.points)
        if not search_corners(explorer, count // 2):
            explorer.keep(extremes)
    findings.is_complete = search_sample(explorer, count)


def _find_ranges(setting: Setting, findings: Findings) -> None:
    try:
        with time_share(setting.crisp.region.program, _SHARE_FOR_RANGES):
            findings.ranges = setting.ranges
    except (FuzzyError, NoPoint) as error:
        findings.no_ranges = f"No memberships, for want of ranges. {error}"


def _cap(findings: Findings, criteria: Criteria, unbounded: UnboundedGoal) -> None:
    """Let a goal that has no best value count only as far as its target."""
    goal = criteria[unbounded.position].goal
    side = goal.sides[0]
    if side.target is None or goal.name in findings.capped:
        raise UnboundedError(
            f"{goal.name}: {no_optimum(side, unbounded.outcome)}, and the front has no end; state "
            "target=, or bound the model"
        ) from None
    findings.capped.append(goal.name)
