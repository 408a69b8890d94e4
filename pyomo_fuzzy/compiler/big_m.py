"""The `BigM` suffix, which serves where neither the bounds nor the rows give a big-M."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

from pyomo.core import Suffix
from pyomo.core.base.constraint import ConstraintData

from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.model.arguments import finite, is_sequence
from pyomo_fuzzy.model.param.values import holds_fuzzy, support
from pyomo_fuzzy.numbers.checks import is_real


def stated_big_m(constraint: ConstraintData) -> dict[int, float]:
    """The most by which a Disjunct's row may pass its upper (1) and its lower (-1) side."""
    stated: dict[int, float] = {}
    for given in _entries(constraint):
        if is_sequence(given) and len(given) != 2:
            raise ModelError(f"its BigM must be a number or a pair (lower, upper), not {given}")
        for side in (1, -1):
            entry, sign = (given[side > 0], side) if is_sequence(given) else (given, 1)
            if entry is not None and side not in stated:
                # One that has become fuzzy must serve for all its values.
                ends = support(entry) if holds_fuzzy(entry) else [entry]
                stated[side] = max(sign * _number(end) for end in ends)
    return {side: big for side, big in stated.items() if math.isfinite(big)}


def _number(entry: Any) -> float:
    return entry if is_real(entry) and math.isinf(entry) else finite(entry, "its BigM")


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
