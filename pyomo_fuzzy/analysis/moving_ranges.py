"""Warns of a sweep whose memberships cannot be compared, as each point has ranges of its own."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from statistics import fmean

import numpy as np

from pyomo_fuzzy.analysis.grid import READ_BY, groups
from pyomo_fuzzy.analysis.study import Study
from pyomo_fuzzy.analysis.tolerances import FLAT_SATISFACTION, RANGE_MOVED
from pyomo_fuzzy.compiler.compiled import DeclaredGoal
from pyomo_fuzzy.errors import some_of
from pyomo_fuzzy.results.plots.sweeps import MOVING_RANGES
from pyomo_fuzzy.results.solution import Solution


def with_range_notes(
    study: Study, solutions: Sequence[Solution]
) -> tuple[list[Solution], tuple[str, ...]]:
    """The solutions, with a note where found ranges moved; and the notes for the whole sweep.

    Those are for where the satisfaction stays level, which is what misleads.
    """
    points, movers = study.points, (*READ_BY, "beta", *study.data_keys)
    found = {
        goal.name
        for goal in study.model.goals
        if isinstance(goal, DeclaredGoal)
        and any(None in (s.target, s.limit) for s in goal.segments)
    }
    noted = list(solutions)
    urgent: dict[str, None] = {}
    for group in groups(points, movers):
        solved = [i for i in group if solutions[i].method and solutions[i].satisfaction is not None]
        names = _moved([solutions[i] for i in solved], found) if len(solved) > 1 else []
        if not names:
            continue
        causes = [n for n in movers if len({id(points[i].get(n)) for i in solved}) > 1]
        memberships = [
            membership for i in solved if (membership := solutions[i].satisfaction) is not None
        ]
        is_flat = max(memberships) - min(memberships) <= FLAT_SATISFACTION
        effect = (
            f"the satisfaction stays near {fmean(memberships):.2g} though the values change"
            if is_flat
            else "memberships cannot be compared between points"
        )
        note = (
            f"{MOVING_RANGES} {some_of(names)} move with {' and '.join(causes)}, so {effect}. "
            "Compare the goals' values, state each goal's target and limit, or hold them still "
            "with ranges=a_solution."
        )
        for i in solved:
            noted[i] = replace(noted[i], notes=(*noted[i].notes, note))
        if is_flat:
            urgent[note] = None
    return noted, tuple(urgent)


def _moved(solutions: Sequence[Solution], found: set[str]) -> list[str]:
    """Of the goals whose ranges are `found`, those whose ranges differ among the solutions."""
    names = []
    for name in solutions[0].goals:
        # An alpha-cut objective becomes several goals, such as "cost.lower".
        if name not in found and not found & {name.rpartition(".")[0], name.rpartition("@")[0]}:
            continue
        results = filter(None, (one.goals.get(name) for one in solutions))
        # An end is None, a number, or a pair where the two sides differ.
        ends = np.array(
            [[np.broadcast_to(np.array(e, float), 2) for e in (r.target, r.limit)] for r in results]
        )
        if np.ptp(ends, axis=0).max() > RANGE_MOVED * abs(ends[:, 0] - ends[:, 1]).max() > 0:
            names.append(name)
    return names
