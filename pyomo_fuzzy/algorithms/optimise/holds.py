"""What later steps must not give up, and the rows that say so."""

from __future__ import annotations

from collections.abc import Sequence, Set
from typing import NamedTuple

import numpy as np

from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.algebra.structure import has_linear_levels, largest_coefficient
from pyomo_fuzzy.algorithms.tolerances import MOST_MEMBERSHIP_EASED, ROUNDING
from pyomo_fuzzy.compiler.origin import Origin
from pyomo_fuzzy.reformulate.builder import RegionBuilder
from pyomo_fuzzy.reformulate.goals import Goal
from pyomo_fuzzy.reformulate.lines import Lines
from pyomo_fuzzy.reformulate.region import LineId, Region


class _Hold(NamedTuple):
    name: str
    maximand: Expr
    value: float
    size: float


class Holds:
    """Least values of maximands. Those of the linear `goals` raise their limits' own rows."""

    def __init__(self, goals: Sequence[Goal] = (), pinned: Set[LineId] = frozenset()) -> None:
        self.lines = Lines(goals)
        #: The lines that are known to be unable to move, and so are held by equalities.
        self.pinned = np.array([line in pinned for line in self.lines.ids], bool)
        self._lower_bounds = np.full(len(self.lines.owners), -np.inf)
        self._sizes = np.zeros(len(self._lower_bounds))
        self._others: dict[int, _Hold] = {}

    def __bool__(self) -> bool:
        return bool(self._others or self.lines.goals)

    @property
    def are_nonlinear(self) -> bool:
        """Whether some hold is a nonlinear row."""
        return not all(has_linear_levels(hold.maximand) for hold in self._others.values())

    def add(self, name: str, maximand: Expr, value: float, size: float) -> None:
        """Hold `maximand >= value`. `size` is the scale of the rounding errors in it."""
        row = self.lines.rows.get(id(maximand))
        if row is not None:
            lower = (value - self.lines.limits[row]) / self.lines.spans[row]
            self._lower_bounds[row] = max(self._lower_bounds[row], lower)
            self._sizes[row] = size / self.lines.spans[row]
        elif not maximand.is_constant:
            earlier = self._others.get(id(maximand))
            value = value if earlier is None else max(value, earlier.value)
            self._others[id(maximand)] = _Hold(name, maximand, value, size)

    def add_lines(self, x: np.ndarray) -> None:
        """Hold every linear goal at the membership that it has at a point."""
        lines = self.lines
        present = np.minimum(lines.memberships(x)[lines.owners], lines.at(x))
        # A pinned line that drifted by rounding is held where it now is.
        self._lower_bounds = np.where(
            self.pinned, lines.at(x), np.maximum(self._lower_bounds, present)
        )
        self._sizes = lines.sizes(x)

    def lower_bounds(self, slack: float) -> np.ndarray:
        """The least value of each line."""
        # A row's terms can be a million times its tolerance, and so can their rounding.
        ease = np.minimum(slack * self._sizes, MOST_MEMBERSHIP_EASED) if slack > ROUNDING else 0.0
        return self._lower_bounds - ease * ~self.pinned

    def are_lost_at(self, x: np.ndarray) -> bool:
        """Whether some line lies further below its bound than easing and rounding explain."""
        lost = self._lower_bounds - self.lines.at(x)
        return bool(np.any(lost > MOST_MEMBERSHIP_EASED + ROUNDING * self._sizes))

    def impose(self, region: Region, slack: float) -> Region:
        """The part of the region where the holds, eased by `slack` of their sizes, are kept."""
        region = self.impose_others(region, slack)
        return self.lines.impose(region, self.lower_bounds(slack), pinned=self.pinned)

    def impose_others(self, region: Region, slack: float) -> Region:
        """Likewise, but for the lines."""
        if not self._others:
            return region
        builder = RegionBuilder(region, "holds")
        for name, maximand, value, size in self._others.values():
            scale = 1 / ((size if maximand.terms else 0.0) or largest_coefficient(maximand))
            origin = Origin("hold", -1, scale)
            builder.add(name, maximand * scale, (value - slack * size) * scale, origin=origin)
        return builder.close()
