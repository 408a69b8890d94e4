"""A row that a binary switches on.

    source:  e(x) <= 0  if y = 1
    target:  e(x) <= M (1 - y)

M is an upper bound on e that is proved from the bounds and the plain rows, and never guessed.
"""

from __future__ import annotations

from pyomo_fuzzy.compiler.compiled import Row
from pyomo_fuzzy.reformulate import bounds
from pyomo_fuzzy.reformulate.bridges.base import Bridge, Builder


class BigM(Bridge):
    name = "big-M"

    def accepts(self, row: Row, builder: Builder) -> bool:
        return row.when is not None

    def apply(self, row: Row, builder: Builder) -> Row:
        assert row.when is not None
        big = bounds.big_m(builder.known(), row.expr, "switching it off")
        return self.rewritten(row, row.expr + (row.when - 1.0) * big)._replace(when=None)
