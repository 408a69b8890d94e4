"""Gives each goal the weight that the options call for."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from statistics import fmean

from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.reformulate.goals import Goal, traded_off

Weights = dict[str, float] | str | None


def weighted(goals: Sequence[Goal], weights: Weights) -> list[Goal]:
    """The goals, with the weights that the option gives them."""
    if weights is None:
        return list(goals)
    if weights == "inverse-tolerance":
        # A held goal has no tolerance, and no weight can change its membership.
        values = [1 / fmean([side.span for side in goal.slopes] or [1.0]) for goal in goals]
    elif isinstance(weights, str):
        total = sum(goal.weight for goal in traded_off(goals))
        if total <= 0:
            raise ModelError("weights: they are all zero, so they cannot be normalised")
        values = [goal.weight / total for goal in goals]
    else:
        check_names(goals, weights)
        values = [
            next((weights[name] for name in _names(goal) if name in weights), goal.weight)
            for goal in goals
        ]
    return [replace(goal, weight=value) for goal, value in zip(goals, values, strict=True)]


def check_names(goals: Sequence[Goal], weights: Weights) -> None:
    """Refuse a weight for a goal that does not exist."""
    if isinstance(weights, dict):
        known = {name for goal in goals for name in _names(goal)}
        for name in weights:
            if name not in known:
                listed = ", ".join(goal.name for goal in goals[:20]) + " ..." * (len(goals) > 20)
                raise ModelError(
                    f"weights: there is no goal {name!r}; the active goals are {listed}"
                )


def _names(goal: Goal) -> tuple[str, ...]:
    """The goal's own name, then those of the member and the component that declared it."""
    return goal.name, *goal.family
