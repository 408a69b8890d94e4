"""Widens a crisp number into a triangle."""

from __future__ import annotations

import math
from typing import Any

from pyomo.core.base.block import BlockData
from pyomo.core.base.initializer import Initializer

from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.model.arguments import is_sequence, non_negative
from pyomo_fuzzy.model.base import blamed_on
from pyomo_fuzzy.numbers.checks import is_real
from pyomo_fuzzy.numbers.number import Triangular


class Spread:
    """How far a number may fall and rise, as fractions of its size."""

    def __init__(self, given: Any, owner: str) -> None:
        pair = given if is_sequence(given) else (given, given)
        with blamed_on(owner):
            if len(pair) != 2:
                raise ModelError(f"spread must be a fraction or (below, above), not {given!r}")
            self._below, self._above = (non_negative(fraction, "spread") for fraction in pair)

    def __call__(self, number: Any) -> Any:
        """The triangle around `number`, or `number` itself if it is zero or infinite."""
        if not (type(number) is float or type(number) is int or is_real(number)):
            raise ModelError(f"it holds {number!r}, which is not a number")
        number = float(number)
        size = abs(number)
        if size == 0 or size == math.inf:
            return number
        return Triangular(number - self._below * size, number, number + self._above * size)


class SpreadDefault:
    """The rule that widens a `Param`'s default, for the members that are yet to be used."""

    def __init__(self, default: Any, spread: Spread) -> None:
        self._default, self._spread = default, spread

    def __call__(self, block: BlockData, *index: Any) -> Any:
        number = Initializer(self._default)(block, index[0] if len(index) == 1 else index)
        return self._spread(number) if is_real(number) else number
