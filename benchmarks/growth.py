"""Each family against itself at ten times the nonzeros: time and memory outside the solver."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import alpha_sweep
import fractional_goal
import instances
import maxmin
import minimal_solutions
import relation_cost
import three_goals
from measure import Run, median, once, peak_bytes
from report import Row, at_most, megabytes, same, seconds

import pyomo_fuzzy as fz

_LISTED = 1000


@dataclass(frozen=True)
class Job:
    """One instance: the work, whether its answer holds, and the solvers' share of its time."""

    label: str
    work: Callable[[], Any]
    holds: Callable[[Any], bool]
    solver_seconds: Callable[[Any], float] = lambda answer: 0.0


def _sweep(size: int, times: int) -> Job:
    data = instances.production(size * times, size // 4)

    def holds(band: fz.Sweep) -> bool:
        return same([p.score for p in band], alpha_sweep.raw_arrays(data, alpha_sweep.LEVELS))

    return Job(
        f"production({size * times}, {size // 4})",
        partial(alpha_sweep.ours, data, alpha_sweep.LEVELS),
        holds,
        lambda band: sum(point.solver_seconds for point in band),
    )


def _goals(size: int, times: int) -> Job:
    return Job(
        f"production({size * times}, {size // 4})",
        partial(three_goals.ours, instances.production(size * times, size // 4)),
        lambda found: found.status == "optimal" and same(found.satisfaction, found.score),
        lambda found: found.solver_seconds,
    )


def _fraction(size: int, times: int) -> Job:
    data = instances.production(size * times, size // 4)
    return Job(
        f"production({size * times}, {size // 4})",
        lambda: fz.solve(fractional_goal.model(data, stated=True)),
        lambda found: same(found.goals["rate"].value, fractional_goal.best_ratio(data)),
        lambda found: found.solver_seconds,
    )


def _dense(size: int, times: int) -> Job:
    A, b, c = _relation("dense", size, times)
    return Job(
        f"dense {len(c)}",
        partial(relation_cost.ours, A, b, c),
        lambda found: found[0].status == "optimal" and maxmin.solves(A, b, found[1]),
        lambda found: found[0].solver_seconds,
    )


def _graded_build(size: int, times: int) -> Job:
    A, b, c = _relation("graded", size, times)
    return Job(
        f"graded {len(c)}",
        partial(relation_cost.fuzzy_model, A, b, c),
        lambda m: same(m.relation.system.greatest, maxmin.greatest(A, b)),
    )


def _listing(size: int, times: int) -> Job:
    A, b, c = _relation("graded", size, times)
    return Job(
        f"graded {len(c)}",
        lambda: deque(minimal_solutions.ours(A, b, _LISTED), maxlen=1),
        lambda last: maxmin.is_minimal(A, b, last[0]),
    )


#: For each family: its title, its jobs, and the size of the smaller one.
FAMILIES: dict[str, tuple[str, Callable[[int, int], Job], int]] = {
    "sweep": ("sweep", _sweep, 2000),
    "goals": ("three goals", _goals, 2000),
    "fractional": ("fractional goal", _fraction, 2000),
    "dense": ("minimum cost", _dense, 1000),
    "graded": ("building the model", _graded_build, 300),
    "minimal": (f"first {_LISTED:,} minimal solutions", _listing, 100),
}


def rows(family: str, repeat: int, size: int | None = None) -> Iterator[Row]:
    title, make, usual_size = FAMILIES[family]
    small, large = jobs = [make(size or usual_size, times) for times in (1, 10)]
    runs = [median(partial(_outside_the_solver, job), repeat) for job in jobs]
    agree = all(job.holds(run.answer) for job, run in zip(jobs, runs, strict=True))
    # Tracing slows Python several times over, so memory has runs of its own.
    figures: Sequence[tuple[str, list[float], Callable[[float], str]]] = (
        ("time", [run.seconds for run in runs], seconds),
        ("memory", [peak_bytes(job.work) for job in jobs], megabytes),
    )
    for what, (before, after), shown in figures:
        case = f"{title}, {large.label}: {what} outside the solver"
        yield Row(
            case, shown(after), small.label, shown(before), agree, *at_most(after / before, 12)
        )


def _outside_the_solver(job: Job) -> Run:
    run = once(job.work)
    return Run(run.seconds - job.solver_seconds(run.answer), run.answer)


def _relation(family: str, size: int, times: int) -> tuple[Any, ...]:
    return instances.relation(family, round(size * times**0.5))
