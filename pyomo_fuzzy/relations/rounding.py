"""Undoing floating-point noise, so that 0.1 + 0.2 and float32(0.3) both become 0.3."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from pyomo_fuzzy.relations.tolerances import ARITHMETIC_NOISE, FLOAT32_NOISE

Floats = NDArray[np.float64]
Integers = NDArray[np.intp]
Booleans = NDArray[np.bool_]

_DECIMALS = 4


def canonical(values: Floats, tolerance: float = 0.0) -> Floats:
    """`values`, each replaced by a short decimal if it differs from one by rounding alone.

    The result depends on nothing but the value, so separate relations agree on it.
    """
    decimals = values.round(_DECIMALS)
    noisy = np.flatnonzero(decimals != values)
    given, rounded = values[noisy], decimals[noisy]
    radius = ARITHMETIC_NOISE + min(tolerance / 4, FLOAT32_NOISE) * np.abs(given)
    decimals[noisy] = np.where(np.abs(given - rounded) <= radius, rounded, given)
    decimals += 0.0  # no negative zeros
    return decimals
