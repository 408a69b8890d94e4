"""Where a row came from. With the row's name, which is its component's, this says what it means."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import repeat
from typing import Any, Literal, NamedTuple

import numpy as np

Kind = Literal[
    "constraint",  # one that the user wrote, or a variable's fuzzy bound
    "limit",  # a goal's or a soft constraint's, stated or found
    "beta",  # a soft constraint, held at that satisfaction
    "at_least",  # a goal's least membership
    "preference",  # a bound that a level puts on a variable that it controls
    "line",  # a linear membership, in the place of its limit
    "membership",  # any other row that keeps a column below a membership
    "definition",  # gives a column of ours its value
    "domain",  # keeps a root or a logarithm defined
    "magnitude",  # ties a column of ours to an absolute value
    "method",  # written by a method's `formulate`
    "hold",  # keeps what an earlier solve achieved
    "auxiliary",  # serves another row, or an algorithm
]


class Origin(NamedTuple):
    """The row's expression is `scale` times its component's body, plus terms of ours."""

    kind: Kind = "constraint"
    #: 1 if it bounds that body above, -1 if below, and 0 if it has the sides that were written.
    side: int = 0
    #: Negative where the row is turned round.
    scale: float = 1.0
    #: What made its fuzzy data crisp; None if it had none.
    reading: Any = None
    #: The names of the bridges that rewrote it, joined by commas.
    bridges: str = ""


#: The origin of a row that is as the user wrote it.
AS_WRITTEN = Origin()
AUXILIARY = Origin("auxiliary")


class Origins(NamedTuple):
    """Those of a group of rows. Each field is one value for all, or an array of one for each."""

    kind: Kind | np.ndarray = "constraint"
    side: int | np.ndarray = 0
    scale: float | np.ndarray = 1.0
    reading: Any = None
    bridges: str | np.ndarray = ""

    @staticmethod
    def of(origins: Sequence[Origin]) -> Origins:
        """From the origin of each row."""
        if origins.count(origins[0]) == len(origins):
            return Origins(*origins[0])
        columns = zip(zip(*origins, strict=True), (object, int, float, object, object), strict=True)
        return Origins(*(np.fromiter(column, kind, len(origins)) for column, kind in columns))

    def take(self, rows: np.ndarray) -> Origins:
        """Those of some rows, given by a mask or by their positions."""
        fields: list[Any] = [f[rows] if isinstance(f, np.ndarray) else f for f in self]
        return Origins(*fields)

    def each(self, count: int) -> Iterator[Origin]:
        """The origin of each of the `count` rows."""
        fields = (f.tolist() if isinstance(f, np.ndarray) else repeat(f, count) for f in self)
        return map(Origin, *fields)
