"""What a bridge is, and what it may ask of the builder that calls it.

A point meets the source row exactly if some values of the bridge's own columns make it meet the
target rows. So a solver's point needs no inverse: those columns are ignored.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import ClassVar, Protocol

from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.algebra.intervals import Box
from pyomo_fuzzy.compiler.compiled import Row
from pyomo_fuzzy.reformulate.region import Region


class Builder(Protocol):
    """The part of a `RegionBuilder` that bridges use."""

    #: Ranges from the columns' own bounds, the new columns' included.
    box: Box

    def known(self) -> Region: ...
    def column(self, name: str, lower: float, upper: float) -> Expr: ...
    def binary(self, name: str, picks_piece: bool) -> Expr: ...
    def add_row(self, row: Row) -> None: ...


class Bridge(ABC):
    """It takes a row `expr <= 0`, and gives another."""

    #: What a row's origin calls it.
    name: ClassVar[str]

    @abstractmethod
    def accepts(self, row: Row, builder: Builder) -> bool:
        """Whether the row has the source form."""

    @abstractmethod
    def apply(self, row: Row, builder: Builder) -> Row:
        """The row in the target form. Any columns and rows that it needs go to the builder."""

    def rewritten(self, row: Row, expr: Expr, scale: float = 1.0) -> Row:
        """The row as `expr <= 0`, which is `scale` times as large, with a record of this step."""
        origin = row.origin
        bridges = f"{origin.bridges}, {self.name}" if origin.bridges else self.name
        origin = origin._replace(scale=origin.scale * scale, bridges=bridges)
        return row._replace(expr=expr, origin=origin)


def halves(row: Row) -> Iterator[Row]:
    """Each finite side of the row, as `expr <= 0`."""
    for sense, bound in ((1, row.upper), (-1, row.lower)):
        if math.isfinite(bound):
            scale = row.origin.scale * sense
            origin = row.origin._replace(side=1 if scale > 0 else -1, scale=scale)
            excess = (row.expr - bound) * sense
            yield row._replace(expr=excess, lower=-math.inf, upper=0.0, origin=origin)
