"""The rows of many linear memberships at once.

A soft constraint first reaches the solver as its limit, `line >= 0`. Every later demand on it
is that row again, with a higher bound or one more column. So it takes the limit's place and
key: the LP never grows, and each solve starts from the basis of the one before.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import chain

import numpy as np

from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.compiler.origin import Origins
from pyomo_fuzzy.reformulate.builder import RegionBuilder
from pyomo_fuzzy.reformulate.goals import Goal, Side, add_membership
from pyomo_fuzzy.reformulate.region import LinearRows, Region


def maximand_entries(sides: Sequence[Side]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The coefficients of linear maximands, their columns, and how many each side has."""
    terms = [side.maximand.linear for side in sides]
    values = np.fromiter(chain.from_iterable(map(dict.values, terms)), float)
    columns = np.fromiter(chain.from_iterable(terms), np.int32)
    return values, columns, np.fromiter(map(len, terms), np.int32)


class Lines:
    """The lines of those goals that are linear, one row for each side."""

    def __init__(self, goals: Iterable[Goal]) -> None:
        self.goals = [goal for goal in goals if goal.is_linear]
        self._sides = sides = [side for goal in self.goals for side in goal.sides]
        counts = np.array([len(goal.sides) for goal in self.goals], int)
        #: For each row, the position of its goal.
        self.owners = np.repeat(np.arange(len(counts)), counts)
        self._names = [goal.name for goal in self.goals for _ in goal.sides]
        self._senses = np.array([side.segment.direction for side in sides], int)
        #: The `LineId` of each row.
        self.ids = list(zip(self._names, (-self._senses).tolist(), strict=True))
        self.limits = np.array([side.limit for side in sides], float)
        self.spans = np.array([side.target for side in sides], float) - self.limits
        self._values, self._columns, self._lengths = maximand_entries(sides)
        self._entry_rows = np.repeat(np.arange(len(sides)), self._lengths)

    @cached_property
    def rows(self) -> dict[int, int]:
        """The row of each maximand, by its id."""
        return {id(side.maximand): row for row, side in enumerate(self._sides)}

    def at(self, x: np.ndarray) -> np.ndarray:
        """The value of each line at a point."""
        return (self._sums(self._values * x[self._columns]) - self.limits) / self.spans

    def sizes(self, x: np.ndarray) -> np.ndarray:
        """The scale of the rounding errors in `at`."""
        least = np.full(len(self.spans), np.inf)
        np.minimum.at(least, self._entry_rows, abs(self._values))
        total = self._sums(abs(self._values * x[self._columns]))
        return np.maximum(total, np.where(least < np.inf, least, 0.0)) / self.spans

    def memberships(self, x: np.ndarray) -> np.ndarray:
        """The membership of each goal at a point."""
        memberships = np.ones(len(self.goals))
        np.minimum.at(memberships, self.owners, self.at(x))
        return np.maximum(memberships, 0.0)

    def impose(
        self,
        region: Region,
        lower_bounds: np.ndarray | float,
        columns: Sequence[int] | np.ndarray = (),
        slopes: Sequence[float] | np.ndarray = (),
        pinned: np.ndarray | bool = False,
    ) -> Region:
        """The region with `line >= lower + slope * column` in place of each limit.

        There is a lower bound for each row, and a column and a slope for each goal or for none.
        Rows that are `pinned` are equalities.
        """
        if not self.goals:
            return region
        values = self._values / self.spans[self._entry_rows]
        arrays = values, self._columns, self._lengths
        if len(columns):
            ends = np.cumsum(self._lengths)
            arrays = (
                np.insert(values, ends, -np.asarray(slopes, float)[self.owners]),
                np.insert(self._columns, ends, np.asarray(columns, np.int32)[self.owners]),
                self._lengths + 1,
            )
        lower = lower_bounds + self.limits / self.spans
        bounds = lower, np.where(pinned, lower, np.inf)
        origins = Origins("line", -self._senses, self._senses / self.spans)
        return region.with_lines(
            LinearRows(self.ids, self._names, *arrays, *bounds, False, origins)
        )

    def _sums(self, entries: np.ndarray) -> np.ndarray:
        return np.bincount(self._entry_rows, entries, len(self.spans))


class Memberships:
    """Gives goals a term that can rise to their membership, and at `close` adds the rows."""

    def __init__(self, builder: RegionBuilder) -> None:
        self._builder = builder
        self._linear: list[Goal] = []
        self._columns: list[int] = []

    def of(self, goal: Goal) -> Expr:
        """The goal's term. Ask once for each goal."""
        if not goal.is_linear:
            return add_membership(self._builder, goal)
        column = self._builder.column(f"{goal.name} membership", 0.0, 1.0)
        self._linear.append(goal)
        self._columns.extend(column.linear)
        return column

    def close(self) -> Region:
        """The builder's region, with the rows."""
        region = self._builder.close()
        if not self._linear:
            return region
        return Lines(self._linear).impose(region, 0.0, self._columns, np.ones(len(self._columns)))
