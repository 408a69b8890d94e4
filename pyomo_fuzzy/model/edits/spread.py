"""Reads the fractions that `spread=` and `relative=` give, and widens numbers by them."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from pyomo.core.base.block import BlockData
from pyomo.core.base.indexed_component import IndexedComponent
from pyomo.core.base.initializer import Initializer
from pyomo.core.base.units_container import UnitsError, units
from pyomo.core.expr import NumericValue

from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.model.arguments import is_sequence, non_negative
from pyomo_fuzzy.model.base import blamed_on
from pyomo_fuzzy.model.param.labels import in_order_of_sets
from pyomo_fuzzy.model.param.sources import is_rule
from pyomo_fuzzy.numbers.checks import is_real
from pyomo_fuzzy.numbers.number import Triangular

_SIDES = ("below", "above")


class Fractions:
    """The fractions below and above for each member of `component`, of which `count` are edited.

    `given`, the argument called `what`, is a fraction or `(below, above)`, or a dict, Series,
    indexed `Param` or rule of those. A fraction may be in `units.percent`.
    """

    def __init__(self, given: Any, what: str, component: IndexedComponent, count: int) -> None:
        self._what, self._block = what, component.parent_block()
        #: The pair that all members share, if they do.
        self.common: tuple[float, float] | None = None
        with blamed_on(component):
            given = self._by_label(given, component)
            if is_rule(given):
                self._each = Initializer(given)
            elif isinstance(given, dict):
                self._each = given
            else:
                self.common = below, above = self._pair(given)
                if count == 2 and below != above and not isinstance(given, tuple):
                    raise ModelError(
                        f"{what} has two entries, which could be (below, above) or one for each "
                        "member; write a tuple for the first, and a dict or a Series for the second"
                    )

    def __call__(self, index: Any) -> tuple[float, float]:
        """The pair of one member. The caller puts its name before an error."""
        if self.common is not None:
            return self.common
        if not isinstance(self._each, dict):
            return self._pair(self._each(self._block, index))
        if index not in self._each:
            raise ModelError(f"{self._what} has no entry for {index!r}")
        return self._pair(self._each[index])

    def _by_label(self, given: Any, component: IndexedComponent) -> Any:
        """A dict if `given` has the members' labels, and otherwise something without labels."""
        is_table = isinstance(given, IndexedComponent) and given.is_indexed()
        if not (is_table or isinstance(given, Mapping) or hasattr(given, "loc")):
            return given
        if hasattr(given, "columns"):
            raise ModelError(f"{self._what} takes a Series, not a DataFrame; pick its column")
        entries: dict[Any, Any] = {}
        names = given.index.names if hasattr(given, "loc") else ()
        for label, entry in in_order_of_sets(component, names, given.items()):
            if label in entries:
                raise ModelError(f"{self._what} has more than one entry for {label!r}")
            entries[label] = entry
        if len(entries) == 2 and not any(label in component for label in entries):
            if set(entries) == set(_SIDES):
                return tuple(entries[side] for side in _SIDES)
            if list(entries) == [0, 1]:
                return list(entries.values())
        if hasattr(given, "__missing__"):
            return lambda _, *index: given[index[0] if len(index) == 1 else index]
        return entries

    def _pair(self, given: Any) -> tuple[float, float]:
        pair = given if is_sequence(given) else (given, given)
        if len(pair) != 2:
            raise ModelError(
                f"{self._what} must be a fraction or (below, above), not {given!r}; for one for "
                "each member, give a dict or a Series"
            )
        below, above = map(self._fraction, pair)
        return below, above

    def _fraction(self, given: Any) -> float:
        # Any other number has no units, and asking would import pint.
        if isinstance(given, NumericValue) and _has_units(given):
            try:
                given = units.convert(given, units.dimensionless)
            except (UnitsError, TypeError):
                raise ModelError(
                    f"{self._what} is a fraction, so it cannot be in {units.get_units(given)}"
                ) from None
        return non_negative(given, self._what)


def _has_units(expr: Any) -> bool:
    if expr.is_expression_type():
        return any(_has_units(arg) for arg in expr.args if isinstance(arg, NumericValue))
    return hasattr(expr, "_pint_unit") or getattr(expr, "get_units", lambda: None)() is not None


class Spread:
    """How far a number may fall and rise, as fractions of its size."""

    def __init__(self, below: float, above: float) -> None:
        self._below, self._above = below, above

    def __call__(self, number: Any) -> Any:
        """The triangle around `number`, or `number` itself if it is zero, infinite or None."""
        if not (type(number) is float or type(number) is int or is_real(number)):
            if number is None:
                return None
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
