"""Puts a target, a limit or a tolerance into the units of the expression that it is for.

A plain number is taken to be in those units already.
"""

from __future__ import annotations

import sys
from typing import Any

from pyomo.core.base.units_container import UnitsError, units
from pyomo.core.expr import NumericValue

from pyomo_fuzzy.errors import ModelError

#: Two spellings of one unit, such as J and N m, convert by a factor this close to 1.
_SAME = 1e-12


def in_units_of(expr: NumericValue, given: Any, what: str) -> Any:
    """`given`, or each entry of a sequence, converted."""
    if isinstance(given, tuple | list):
        return tuple(in_units_of(expr, entry, what) for entry in given)
    own = _units_of(given, what)
    if own is None:
        return given
    wanted = _units_of(expr, "its expression")
    if str(own) == str(wanted):
        return given
    try:
        return units.convert(given, to_units=units.dimensionless if wanted is None else wanted)
    # pint's own errors derive from TypeError.
    except (UnitsError, TypeError):
        theirs = "no units" if wanted is None else f"the units {wanted}"
        raise ModelError(
            f"{what} has the units {own}, which cannot be converted: its expression has "
            f"{theirs}; give it in those, or as a plain number"
        ) from None


def require_same_units(body: NumericValue, bound: Any) -> None:
    """Pyomo would drop a bound's units. To convert them would make a soft row another row."""
    if (own := _units_of(bound, "its bound")) is not None:
        wanted = _units_of(body, "its expression")
        if wanted is not None and str(own) != str(wanted):
            try:
                is_same = abs(units.convert_value(1.0, own, wanted) - 1) < _SAME
            except (UnitsError, TypeError):
                is_same = False
            if not is_same:
                raise ModelError(
                    f"its sides have the units {wanted} and {own}; put one through "
                    "pyo.units.convert"
                )


def _units_of(expr: NumericValue, what: str) -> Any:
    # Asking would import pint, without which nothing can have units.
    if "pint" not in sys.modules or not isinstance(expr, NumericValue):
        return None
    try:
        found = units.get_units(expr)
    except UnitsError as error:
        raise ModelError(f"the units of {what} are not consistent ({error})") from None
    return None if found is None or str(found) == "dimensionless" else found
