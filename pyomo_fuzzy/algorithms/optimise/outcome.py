"""One call to a backend, within the deadline, and what came of it."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from pyomo_fuzzy.errors import TimeLimitError, UnboundedError
from pyomo_fuzzy.reformulate.goals import Side
from pyomo_fuzzy.reformulate.region import LineId, Region
from pyomo_fuzzy.solvers.checks import FEASIBLE, violation
from pyomo_fuzzy.solvers.problem import Problem, Result, Status


@dataclass(frozen=True, kw_only=True)
class Outcome(Result):
    """The `Result` of an optimisation over a region, from one solver call or many.

    For a ratio that has no optimum, `bound` is what it approaches.
    """

    solver: str = ""
    #: False if a local solver found no point, which does not prove that there is none.
    proved: bool = True
    #: The `Lines` whose rows are tight at every optimum; the active set omits them.
    tight_lines: frozenset[LineId] = frozenset()


def weakest(*statuses: Status) -> Status:
    """The status of an answer that rests on all of these."""
    return next((s for s in (Status.TIME_LIMIT, Status.LOCAL) if s in statuses), Status.OPTIMAL)


def solve_once(region: Region, problem: Problem, share: float) -> Outcome:
    """Branch and bound takes `share` of the time left, or all if it has no point by then."""
    program = region.program
    backend = program.solvers.backend_for(problem)
    result = Result(Status.TIME_LIMIT)
    for part in dict.fromkeys([share if problem.has_integers else 1.0, 1.0]):
        if program.seconds_left > 0:
            result = backend.solve(problem, part * program.seconds_left)
        if result.status is not Status.TIME_LIMIT or result.x is not None:
            break
        if problem.start is not None and _is_feasible(problem, problem.start):
            result = replace(result, x=problem.start)
            break
        if result.limit != "time limit":
            break
    if result.status is Status.TIME_LIMIT:
        program.last_limit = result.limit
    x = None if result.status is Status.UNBOUNDED else result.x
    tight = result.active_set.rows if result.active_set and region.replaced else ()
    return Outcome(
        result.status,
        x,
        result.bound,
        solver=backend.name,
        active_set=result.active_set and region.inherited_part(result.active_set),
        limit=result.limit,
        stationary=result.stationary,
        iterations=result.iterations,
        tight_lines=frozenset(region.replaced[key] for key in tight if key in region.replaced),
    )


def _is_feasible(problem: Problem, x: np.ndarray) -> bool:
    is_integral = np.array_equal(x[problem.integer], np.round(x[problem.integer]))
    return is_integral and violation(problem, x) <= FEASIBLE


class NoPoint(Exception):
    """A region is empty; the driver goes on to find out why."""

    def __init__(self, proved: bool) -> None:
        self.proved = proved


def point_of(outcome: Outcome, name: str, unbounded: str) -> np.ndarray:
    """The outcome's point, or the error that its absence calls for."""
    if outcome.x is not None:
        return outcome.x
    if outcome.status is Status.UNBOUNDED:
        raise UnboundedError(f"{name}: {unbounded}")
    if outcome.status is Status.TIME_LIMIT:
        way_out = "allow more time" if outcome.limit == "time limit" else "raise it"
        raise TimeLimitError(
            f"{name}: the {outcome.limit} passed before any feasible point was found; {way_out}",
            limit=outcome.limit,
        )
    raise NoPoint(outcome.proved)


def no_optimum(side: Side, outcome: Outcome, which: str = "best") -> str:
    """Why an unbounded outcome has no point, for a message."""
    if outcome.bound is None:
        return f"it is unbounded, so it has no {which} value"
    bound = side.value_of(outcome.bound if which == "best" else -outcome.bound)
    return f"it approaches {bound:.7g} along an unbounded ray, but has no {which} value"
