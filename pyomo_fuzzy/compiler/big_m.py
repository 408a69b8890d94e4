"""The `BigM` suffix, which serves where the variables' bounds give no big-M of their own."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

from pyomo.core import Suffix
from pyomo.core.base.constraint import ConstraintData

from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.algebra.intervals import Box
from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.model.arguments import finite, is_sequence


def stated_big_m(constraint: ConstraintData, way: int, excess: Expr, box: Box) -> float | None:
    """The most that `excess` may be, on the upper (1) or lower (-1) side of a Disjunct's row.

    None if no suffix says, or if the bounds do: a derived value can never be too small.
    """
    for given in _entries(constraint):
        if is_sequence(given) and len(given) != 2:
            raise ModelError(f"its BigM must be a number or a pair (lower, upper), not {given}")
        entry = given[way > 0] if is_sequence(given) else given
        if entry is None:
            continue
        if box.range(excess)[1] < math.inf:
            return None
        return finite(entry, "its BigM") * (way if is_sequence(given) else 1)
    return None


def _entries(constraint: ConstraintData) -> Iterator[Any]:
    """In the order of gdp.bigm: the nearest suffix first, and defaults last."""
    suffixes = []
    block = constraint.parent_block()
    while block is not None:
        if isinstance(suffix := block.component("BigM"), Suffix):
            suffixes.append(suffix)
        block = block.parent_block()
    for suffix in suffixes:
        yield from (suffix.get(key) for key in (constraint, constraint.parent_component()))
    yield from (suffix.get(None) for suffix in suffixes)
