"""A model cut in two: what is settled before the data are known, and what waits for them.

A row belongs to the second stage if it holds a waiting variable. Those rows share one reading,
and within them each parameter has one value. The other rows keep their own readings.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.compiler.compiled import CompiledModel, DeclaredGoal
from pyomo_fuzzy.reformulate.data import as_rows, expressions, parts_of
from pyomo_fuzzy.reformulate.readings.affine import is_fuzzy

_Item = TypeVar("_Item")


@dataclass(frozen=True, eq=False)
class Stages:
    """Two models over the same columns. The second may have more of them."""

    first: CompiledModel
    #: Its `Row`s may hold fuzzy parameters, and it has no `FuzzyRow`.
    second: CompiledModel
    #: Whether each of the second's columns waits.
    waits: np.ndarray
    #: The names of all the goals, as they were declared.
    order: tuple[str, ...]

    @cached_property
    def uses(self) -> np.ndarray:
        """Whether the second stage holds each fuzzy parameter."""
        used = np.zeros(len(self.second.numbers), bool)
        used[[-1 - j for expr in expressions(self.second) for j in expr.columns() if j < 0]] = True
        return used

    def joined(self, second: CompiledModel | None = None) -> CompiledModel:
        """One model again, from the first stage and a second that has been given its data."""
        first, second = self.first, second or self.second
        goals = {goal.name: goal for goal in (*first.goals, *second.goals)}
        return replace(
            second,
            rows=[*first.rows, *second.rows],
            fuzzy_rows=first.fuzzy_rows,
            relations=[*first.relations, *second.relations],
            ordered_sets=[*first.ordered_sets, *second.ordered_sets],
            goals=[goals[name] for name in self.order if name in goals],
        )

    def with_goals(self, change: Callable[[Any], Any]) -> Stages:
        """With each goal and soft constraint changed, or dropped where `change` gives None."""
        first, second = (
            replace(model, goals=[new for goal in model.goals if (new := change(goal))])
            for model in (self.first, self.second)
        )
        return replace(self, first=first, second=second)

    def with_aim(self, aim: DeclaredGoal | None) -> Stages:
        """With the soft constraints, and no goal but this one in the second stage."""
        bare = self.with_goals(lambda goal: None if isinstance(goal, DeclaredGoal) else goal)
        return replace(
            bare, second=replace(bare.second, goals=[*filter(None, [aim]), *bare.second.goals])
        )

    def moving(self, names: Iterable[str]) -> Stages:
        """With some goals of the first stage in the second, so that they share its data."""
        moved = set(names).__contains__
        staying, going = _parted(self.first.goals, lambda goal: moved(goal.name))
        second = replace(self.second, goals=[*self.second.goals, *going])
        return replace(self, first=replace(self.first, goals=staying), second=second)


def stages_of(model: CompiledModel, waits: np.ndarray, everything: bool = False) -> Stages:
    """With `everything`, rows that hold no waiting variable go to the second stage too."""
    waits = _with_auxiliaries(model, waits)
    waiting = set(np.flatnonzero(waits).tolist())

    def is_late(*exprs: Expr | None) -> bool:
        columns = (e.columns() if e.terms else e.linear for e in exprs if e is not None)
        return everything or not all(map(waiting.isdisjoint, columns))

    rows = _parted(model.rows, lambda row: is_late(row.expr, row.when) or is_fuzzy(row.expr))
    fuzzy = _parted(model.fuzzy_rows, lambda row: is_late(row.expr, row.when))
    goals = _parted(model.goals, lambda goal: is_late(*parts_of(goal), goal.when))
    sets = _parted(model.ordered_sets, lambda sos: waits[sos.columns].any())
    relations = _parted(model.relations, lambda one: waits[one.binaries].any())
    first, second = (
        replace(model, goals=goals[k], ordered_sets=sets[k], relations=relations[k]) for k in (0, 1)
    )
    return Stages(
        replace(first, rows=rows[0], fuzzy_rows=fuzzy[0]),
        replace(second, rows=[*rows[1], *as_rows(fuzzy[1])], fuzzy_rows=[]),
        waits,
        tuple(goal.name for goal in model.goals),
    )


def _with_auxiliaries(model: CompiledModel, waits: np.ndarray) -> np.ndarray:
    """The binaries that stand for logic or for a relation wait with what they describe."""
    waits = waits.copy()
    for relation in model.relations:
        waits[relation.binaries] |= waits[relation.columns].any()
    if (waits & model.integer).any():
        is_ours = model.integer.copy()
        is_ours[[one for one in model.inputs.declared or () if isinstance(one, int)]] = False
        waits |= is_ours
    return waits


def _parted(items: Iterable[_Item], is_late: Callable[[_Item], Any]) -> tuple[list[_Item], ...]:
    parts: tuple[list[_Item], ...] = [], []
    for item in items:
        parts[bool(is_late(item))].append(item)
    return parts
