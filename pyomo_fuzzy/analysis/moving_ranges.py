"""Warns of a sweep whose memberships cannot be compared, as each point has ranges of its own."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from statistics import fmean

import numpy as np

from pyomo_fuzzy.analysis.grid import READ_BY, Point, groups
from pyomo_fuzzy.analysis.tolerances import FLAT_SATISFACTION, RANGE_MOVED
from pyomo_fuzzy.compiler.compiled import CompiledModel, DeclaredGoal
from pyomo_fuzzy.results.solution import Solution

_MOST_NAMES = 5


def with_range_notes(
    model: CompiledModel, points: Sequence[Point], solutions: Sequence[Solution]
) -> tuple[list[Solution], tuple[str, ...]]:
    """The solutions, with a note where found ranges moved; and the notes for the whole sweep.

    Those are for where the satisfaction stays level, which is what misleads.
    """
    found = {
        goal.name
        for goal in model.goals
        if isinstance(goal, DeclaredGoal)
        and any(None in (s.target, s.limit) for s in goal.segments)
    }
    noted = list(solutions)
    urgent: dict[str, None] = {}
    for group in groups(points, READ_BY):
        solved = [i for i in group if solutions[i].method and solutions[i].satisfaction is not None]
        names = _moved([solutions[i] for i in solved], found) if len(solved) > 1 else []
        if not names:
            continue
        causes = [n for n in READ_BY if len({id(points[i].get(n)) for i in solved}) > 1]
        grades = [grade for i in solved if (grade := solutions[i].satisfaction) is not None]
        is_flat = max(grades) - min(grades) <= FLAT_SATISFACTION
        listed = ", ".join(names[:_MOST_NAMES]) + " and others" * (len(names) > _MOST_NAMES)
        effect = (
            f"the satisfaction stays near {fmean(grades):.2g} though the values change"
            if is_flat
            else "memberships cannot be compared between points"
        )
        note = (
            f"The found ranges of {listed} move with {' and '.join(causes)}, so {effect}. "
            "Compare the goals' values, or state each goal's target and limit."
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
        if name not in found and name.rpartition(".")[0] not in found:
            continue
        results = filter(None, (one.goals.get(name) for one in solutions))
        # An end is None, a number, or a pair where the two sides differ.
        ends = np.array(
            [[np.broadcast_to(np.array(e, float), 2) for e in (r.target, r.limit)] for r in results]
        )
        if np.ptp(ends, axis=0).max() > RANGE_MOVED * abs(ends[:, 0] - ends[:, 1]).max() > 0:
            names.append(name)
    return names
