"""Simplex bases in a form that any solver can start from, and a memory of earlier ones."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pyomo_fuzzy.solvers.scaling import Scaled

#: Where a row or a column stands in a basis.
AT_LOWER, BASIC, AT_UPPER = 0, 1, 2

#: With fewer rows, any start is quick and old bases are not worth keeping.
_WORTH_REMEMBERING = 50
_MOST_REMEMBERED = 24
#: The cosine between two objectives above which they are of one kind.
_ALIKE = 0.98


class Basis(NamedTuple):
    """Where each row and each column stands."""

    keys: Sequence[Hashable]
    rows: np.ndarray
    columns: np.ndarray

    def fitted(self, keys: Sequence[Hashable], width: int) -> Basis:
        """For a related problem, whose new rows are slack and whose new columns are at a bound.

        It may have too many or too few basic members, which the solver must mend.
        """
        rows = self.rows
        if keys != self.keys:
            known = dict(zip(self.keys, rows.tolist(), strict=True))
            rows = np.array([known.get(key, BASIC) for key in keys], int)
        later = np.full(max(width - len(self.columns), 0), AT_LOWER)
        return Basis(keys, rows, np.append(self.columns[:width], later))


@dataclass
class _Visit:
    """A kind of problem that was solved before, and the basis it ended on."""

    rows: int
    direction: np.ndarray
    basis: Basis | None = None

    def likeness(self, other: _Visit) -> float:
        if self.rows != other.rows:
            return -1.0
        shared = min(len(self.direction), len(other.direction))
        return float(self.direction[:shared] @ other.direction[:shared])


class BasisMemory:
    """A sweep repeats a round of problems, each closest to its like in the last round."""

    def __init__(self) -> None:
        self._visits: deque[_Visit] = deque(maxlen=_MOST_REMEMBERED)

    def recall(
        self, keys: Sequence[Hashable], scaled: Scaled, present: Callable[[], Basis | None]
    ) -> Basis | None:
        """A better start for the next problem than the `present` basis, if one is known."""
        if len(keys) < _WORTH_REMEMBERING:
            self._visits.clear()
            return None
        cost = scaled.cost / scaled.column_scale
        visit = _Visit(hash(frozenset(keys)), cost / (np.linalg.norm(cost) or 1.0))
        nearest = max(reversed(self._visits), key=visit.likeness, default=None)
        if nearest is not None and visit.likeness(nearest) < _ALIKE:
            nearest = None
        if self._visits and nearest is not self._visits[-1]:
            self._visits[-1].basis = present()
        self._visits = deque((v for v in self._visits if v is not nearest), _MOST_REMEMBERED)
        self._visits.append(visit)
        return None if nearest is None else nearest.basis
