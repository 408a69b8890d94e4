"""Finds the point that a method scores best."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pyomo_fuzzy.algorithms.optimise.lexicographic import Lexicographic
from pyomo_fuzzy.algorithms.optimise.minimise import maximise, minimise
from pyomo_fuzzy.algorithms.optimise.outcome import NoPoint, Outcome, point_of
from pyomo_fuzzy.algorithms.optimise.product import highest_product
from pyomo_fuzzy.algorithms.phases.aggregation import Aggregate, aggregate
from pyomo_fuzzy.algorithms.phases.scoring import score_at
from pyomo_fuzzy.algorithms.tolerances import FAR_ALONG_RAY
from pyomo_fuzzy.errors import ModelError, SolverError
from pyomo_fuzzy.methods.base import Method
from pyomo_fuzzy.reformulate.goals import Goal
from pyomo_fuzzy.reformulate.max_min import MaxMinProblem
from pyomo_fuzzy.reformulate.region import Region
from pyomo_fuzzy.reformulate.tolerances import TIE
from pyomo_fuzzy.solvers.problem import Status


def first_phase(
    region: Region, goals: Sequence[Goal], method: Method, start: np.ndarray | None, share: float
) -> tuple[Outcome, np.ndarray, float]:
    """How the search ended, its point, and that point's score."""
    score = None
    if max_mins := _exact_max_mins(region, goals, method):
        outcome = _optimise_levels(region, max_mins, aggregate(region, goals, method))
    elif method._is_product():
        outcome = highest_product(region, goals, share)
    else:
        formulated = aggregate(region, goals, method)
        _, outcome = optimise_stages(formulated, method.name, start, share)
        if outcome.x is not None:
            score = formulated.direction * formulated.maximands[-1].evaluate(outcome.x)
            if not formulated.region.nonlinear:
                return outcome, outcome.x, score
    x = point_of(
        outcome,
        ", ".join(goal.name for goal in goals[:10]),
        f"the score of {method} is unbounded, or is approached only along an unbounded "
        "ray; add the constraint or bound that is missing",
    )
    settled = score_at(goals, method, x.tolist())
    score = score if settled is None else settled
    if score is None:
        raise NoPoint(proved=True)
    return outcome, x, score


def _exact_max_mins(
    region: Region, goals: Sequence[Goal], method: Method
) -> list[MaxMinProblem] | None:
    """The max-min problems that solve the method exactly where its own rows would be nonlinear."""
    needed = any(goal.has_sloped_ratio for goal in goals)
    max_mins = method._max_min_problems(goals) if needed else None
    return max_mins if max_mins and all(one.suits(region) for one in max_mins) else None


def optimise_stages(
    formulated: Aggregate,
    name: str,
    start: np.ndarray | None,
    share: float,
    stages: int | None = None,
) -> tuple[Lexicographic, Outcome]:
    """Maximise the method's scores in order, or only the first few of them."""
    maximands = formulated.maximands[:stages]
    sign = formulated.direction if len(formulated.maximands) == 1 else 0
    outcome = maximise(formulated.region, name, maximands[0], start, share / len(maximands), sign)
    sequence = Lexicographic(formulated.region, outcome.x)
    sequence.status, solver = outcome.status, outcome.solver
    sequence.keep_optimal(outcome)
    for done, maximand in enumerate(maximands[1:], start=1):
        if outcome.x is None:
            break
        sequence.hold(name, maximands[done - 1])
        outcome = sequence.maximise(name, maximand, share / (len(maximands) - done))
        if outcome.x is not None:
            # A bound on a later stage proves nothing while an earlier one is unfinished.
            solver = outcome.solver or solver
            outcome = replace(outcome, status=sequence.status, bound=None, solver=solver)
    return sequence, outcome


def _optimise_levels(
    region: Region, max_mins: Sequence[MaxMinProblem], formulated: Aggregate
) -> Outcome:
    """Ipopt proposes a point if the model is continuous, and LPs certify or improve it."""
    proposal = None
    if len(max_mins) == len(formulated.maximands) == 1 and not formulated.region.has_integers:
        proposal = _propose(formulated, max_mins[0])
    # Where the best points form a ray, Ipopt runs far along it, and the LPs do better alone.
    is_near = proposal is not None and np.abs(np.asarray(proposal.x)).max() < FAR_ALONG_RAY
    sequence = Lexicographic(region, proposal.x if proposal and is_near else None)
    for max_min in max_mins:
        outcome = sequence.maximise_level(max_min)
        if outcome.x is None:
            return outcome
        if max_min is not max_mins[-1]:
            sequence.hold_membership(max_min.requirements[0].goal)
    outcome = replace(outcome, status=sequence.status, tight_lines=frozenset())
    if proposal is None or proposal.x is None:
        return outcome
    is_confirmed = max_min.level(sequence.point) <= max_min.level(proposal.x) + TIE
    return replace(outcome, solver=proposal.solver) if is_confirmed else outcome


def _propose(formulated: Aggregate, max_min: MaxMinProblem) -> Outcome | None:
    try:
        outcome = minimise(
            formulated.region, "the level", -formulated.maximands[-1], restarts=False
        )
    except (SolverError, ModelError):
        # The LPs need no proposal, so neither a failure nor a missing Ipopt matters.
        return None
    if outcome.x is None or outcome.status is Status.TIME_LIMIT:
        return None
    return outcome if max_min.level(outcome.x) >= 0 else None
