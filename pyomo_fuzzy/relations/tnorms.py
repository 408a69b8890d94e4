"""Making a user's t-norm usable: on arrays, checked, and inverted by bisection."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.relations.rounding import Booleans, Floats
from pyomo_fuzzy.relations.tolerances import (
    AXIOM_TOLERANCE,
    EVALUATION_NOISE,
    INVERSE_SHORTFALL,
    INVERSE_TOLERANCE,
)

Operator = Callable[[Any, Any], Any]

# Round values, where piecewise definitions tend to switch, and values between them.
_GRID = np.union1d(np.arange(21) / 20, [0.007, 0.137, 0.371, 0.618, 0.829, 0.993])
_HALVINGS = 52


class OnArrays:
    """A function of two numbers, applied to two flat arrays."""

    def __init__(self, function: Operator, what: str) -> None:
        if not callable(function):
            raise ModelError(f"{what} must be a function of two numbers, not {function!r}")
        self._function, self._what = function, what
        self._takes_arrays = False
        a, b = np.array([0.9, 0.6, 0.4]), np.array([0.7, 0.2, 0.3])
        expected = self(a, b)
        try:
            with np.errstate(all="ignore"):
                together = function(a, b)
            self._takes_arrays = together.shape == a.shape and np.allclose(together, expected)
        except Exception:  # written for numbers only, as with `min` or `if`
            pass

    def __call__(self, a: Floats, b: Floats) -> Floats:
        with np.errstate(all="ignore"):
            if self._takes_arrays:
                values = np.asarray(self._function(a, b), dtype=float)
            else:
                values = np.array(list(map(self._at, a.tolist(), b.tolist())), dtype=float)
        outside = ~(np.abs(values - 0.5) <= 0.5 + AXIOM_TOLERANCE)
        if outside.any():
            k = outside.argmax()
            raise ModelError(
                f"{self._what} gives {values[k]:g} at ({a[k]:g}, {b[k]:g}); "
                "its values must lie in [0, 1]"
            )
        return values.clip(0, 1)

    def _at(self, a: float, b: float) -> float:
        try:
            return float(self._function(a, b))
        except (ArithmeticError, TypeError, ValueError) as error:
            raise ModelError(f"{self._what} fails at ({a:g}, {b:g}): {error}") from error


class TNorm:
    """A user's continuous t-norm, with its two inverses in x."""

    def __init__(self, function: Operator, greatest: Operator | None, least: Operator | None):
        self._function = OnArrays(function, "the t-norm")
        self._greatest = None if greatest is None else OnArrays(greatest, "greatest=")
        self._least = None if least is None else OnArrays(least, "least=")
        self._check_axioms()
        self._check_inverses()

    def __call__(self, a: Floats, x: Floats) -> Floats:
        # Every t-norm is 0 on the axes, where many formulas divide by zero.
        values = np.zeros(len(a))
        inside = (a > 0) & (x > 0)
        values[inside] = self._function(a[inside], x[inside])
        return values

    def greatest(self, a: Floats, b: Floats) -> Floats:
        """The largest x with T(a, x) = b."""
        return self._greatest(a, b) if self._greatest else self._bisect(a, b, greatest=True)

    def least(self, a: Floats, b: Floats) -> Floats:
        """The smallest x with T(a, x) = b."""
        return self._least(a, b) if self._least else self._bisect(a, b, greatest=False)

    def _bisect(self, a: Floats, b: Floats, *, greatest: bool) -> Floats:
        pairs, original = np.unique(a + 1j * b, return_inverse=True)
        a, b = pairs.real.copy(), pairs.imag.copy()
        level = b * (1 + EVALUATION_NOISE if greatest else 1 - EVALUATION_NOISE)
        low, high = np.zeros(len(a)), np.ones(len(a))
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            above = self(a, middle) > level
            low, high = np.where(above, low, middle), np.where(above, middle, high)
        x = low if greatest else high
        values = self(a, x)
        _require(
            np.abs(values - b) <= INVERSE_TOLERANCE,
            "the t-norm must be continuous, but T({0:g}, x) jumps over {1:g} at x = {2:g}",
            *(a, b, x),
        )
        return x[original]

    def _check_axioms(self) -> None:
        a, x = (axis.ravel() for axis in np.meshgrid(_GRID, _GRID, indexing="ij"))
        values = self(a, x)
        _require(
            (a[1:] != a[:-1]) | (np.diff(values) >= -AXIOM_TOLERANCE),
            "a t-norm must be monotone, but T({0:g}, {1:g}) = {2:g} and T({0:g}, {3:g}) = {4:g}",
            *(a, x, values, x[1:], values[1:]),
        )
        _require(
            (x < 1) | (np.abs(values - a) <= AXIOM_TOLERANCE),
            "a t-norm must have T(a, 1) = a, but T({0:g}, 1) = {1:g}",
            *(a, values),
        )
        swapped = self(x, a)
        _require(
            np.abs(values - swapped) <= AXIOM_TOLERANCE,
            "a t-norm must be commutative, but T({0:g}, {1:g}) = {2:g} and T({1:g}, {0:g}) = {3:g}",
            *(a, x, values, swapped),
        )
        # Before associativity, which rounding at a jump would seem to break.
        self._bisect(a[x < a], x[x < a], greatest=True)
        for third in (0.43, 0.87):
            z = np.full(len(a), third)
            _require(
                np.abs(self(values, z) - self(a, self(x, z))) <= INVERSE_TOLERANCE,
                "a t-norm must be associative, but is not on {0:g}, {1:g} and {2:g}",
                *(a, x, z),
            )

    def _check_inverses(self) -> None:
        a, b = (axis.ravel() for axis in np.meshgrid(_GRID, _GRID, indexing="ij"))
        for name, inverse, domain, outward in (
            ("greatest", self._greatest, b < a, 1),
            ("least", self._least, (b > 0) & (b <= a), -1),
        ):
            if inverse is None:
                continue
            entry, level = a[domain], b[domain]
            x = inverse(entry, level)
            found = self._bisect(entry, level, greatest=outward > 0)
            # Bisection overshoots where T is flat to machine precision, as it may be near x = 1.
            flat = (x == 1) & (self(entry, found) < entry)
            extreme = (outward * (x - found) >= -INVERSE_SHORTFALL) | flat
            _require(
                (np.abs(self(entry, x) - level) <= INVERSE_TOLERANCE) & extreme,
                f"{name}= does not invert the t-norm: at a = {{0:g}}, b = {{1:g}} "
                "it gives {2:g} in place of {3:g}; correct it or leave it out",
                *(entry, level, x, found),
            )


def _require(holds: Booleans, message: str, *witnesses: Floats) -> None:
    if not holds.all():
        first = holds.argmin()
        raise ModelError(message.format(*(witness[first] for witness in witnesses)))
