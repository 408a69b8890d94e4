"""A row that a binary switches on.

    source:  e(x) <= 0  if y = 1
    target:  e(x) <= M (1 - y)

M is an upper bound on e that is proved from the bounds and the plain rows, and never guessed.
Only where there is none does the `BigM` suffix serve.
"""

from __future__ import annotations

import math

from pyomo_fuzzy.compiler.compiled import Row
from pyomo_fuzzy.errors import some_of
from pyomo_fuzzy.reformulate import bounds
from pyomo_fuzzy.reformulate.bridges.base import Bridge, Builder
from pyomo_fuzzy.reformulate.region import Program


class BigM(Bridge):
    name = "big-M"

    def accepts(self, row: Row, builder: Builder) -> bool:
        return row.when is not None

    def apply(self, row: Row, builder: Builder) -> Row:
        assert row.when is not None
        relaxed = row.expr + (row.when - 1.0) * self._big(row, builder)
        return self.rewritten(row, relaxed)._replace(when=None)

    def _big(self, row: Row, builder: Builder) -> float:
        return bounds.big_m(builder.known(), row.expr, "switching it off")


class StatedBigM(BigM):
    """It comes before the other bridges, since the suffix speaks of the row as it was written."""

    def accepts(self, row: Row, builder: Builder) -> bool:
        if row.when is None or self._stated(row, builder) is None:
            return False
        return bounds.upper_bound(builder.known(), row.expr) == math.inf

    def _big(self, row: Row, builder: Builder) -> float:
        builder.known().program.trusted_big_m[row.name] = None
        return (self._stated(row, builder) or 0.0) * abs(row.origin.scale)

    def _stated(self, row: Row, builder: Builder) -> float | None:
        return builder.known().program.model.stated_big_m.get((row.name, row.origin.side))


def trust_notes(program: Program) -> list[str]:
    """What a solution must say of the rows whose big-M was not proved."""
    if not program.trusted_big_m:
        return []
    return [
        f"{some_of(list(program.trusted_big_m), 1)}: neither the bounds nor the rows give a big-M, "
        "so the BigM suffix is taken on trust. One that is too small cuts off solutions."
    ]
