"""Finds the point that a method scores best."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pyomo_fuzzy.backends.problem import Status
from pyomo_fuzzy.decision.aggregation import Aggregate
from pyomo_fuzzy.errors import ModelError, SolverError
from pyomo_fuzzy.formulation.climb import Climb
from pyomo_fuzzy.formulation.goals import Goal
from pyomo_fuzzy.formulation.ladder import Ladder
from pyomo_fuzzy.formulation.optimise import maximise, minimise
from pyomo_fuzzy.formulation.outcome import Outcome
from pyomo_fuzzy.formulation.region import Region
from pyomo_fuzzy.methods.base import Method


def exact_ladders(region: Region, goals: Sequence[Goal], method: Method) -> list[Ladder] | None:
    """The max-min problems that solve the method exactly where its own rows would be curved."""
    ladders = method._ladders(goals)
    needed = any(goal.has_sloped_ratio for goal in goals)
    return ladders if ladders and needed and all(one.suits(region) for one in ladders) else None


def climb_stages(
    formulated: Aggregate,
    name: str,
    start: np.ndarray | None,
    share: float,
    stages: int | None = None,
) -> tuple[Climb, Outcome]:
    """Maximise the method's scores in order, or only the first few of them."""
    gains = formulated.gains[:stages]
    outcome = maximise(formulated.region, name, gains[0], start, share / len(gains))
    climb = Climb(formulated.region, outcome.x)
    climb.status, solver = outcome.status, outcome.solver
    climb.stay_on(outcome)
    for done, gain in enumerate(gains[1:], start=1):
        if outcome.x is None:
            break
        climb.hold(name, gains[done - 1])
        outcome = climb.raise_gain(name, gain, share / (len(gains) - done))
        if outcome.x is not None:
            # A bound on a later stage proves nothing while an earlier one is unfinished.
            solver = outcome.solver or solver
            outcome = replace(outcome, status=climb.status, bound=None, solver=solver)
    return climb, outcome


def climb_ladders(region: Region, ladders: Sequence[Ladder], formulated: Aggregate) -> Outcome:
    """Ipopt proposes a point if the model is continuous, and LPs certify or improve it."""
    proposal = None
    if len(ladders) == len(formulated.gains) == 1 and not formulated.region.has_integers:
        proposal = _propose(formulated, ladders[0])
    # Where the best points form a ray, Ipopt runs far along it, and the LPs do better alone.
    is_near = proposal is not None and np.abs(np.asarray(proposal.x)).max() < 1e6
    climb = Climb(region, proposal.x if proposal and is_near else None)
    for ladder in ladders:
        outcome = climb.ascend(ladder)
        if outcome.x is None:
            return outcome
        if ladder is not ladders[-1]:
            climb.hold_membership(ladder.rungs[0].goal)
    outcome = replace(outcome, status=climb.status)
    if proposal and ladder.level(outcome.x) <= ladder.level(proposal.x) + 1e-6:
        return replace(outcome, solver=proposal.solver)
    return outcome


def _propose(formulated: Aggregate, ladder: Ladder) -> Outcome | None:
    try:
        outcome = minimise(formulated.region, "the level", -formulated.gains[-1], restarts=False)
    except (SolverError, ModelError):
        # The LPs need no proposal, so neither a failure nor a missing Ipopt matters.
        return None
    if outcome.x is None or outcome.status is Status.TIME_LIMIT:
        return None
    return outcome if ladder.level(outcome.x) >= 0 else None
