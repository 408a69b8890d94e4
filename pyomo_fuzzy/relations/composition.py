"""Compositions: how a row of the matrix combines with x.

    einstein = Composition(lambda a, x: a * x / (2 - a - x + a * x), name="max-einstein")
    RelationalSystem(A, b, composition=einstein)
    RelationalSystem(A, b, composition=einstein.dual())

Every algorithm needs only three things of an entry a and a right-hand side b:
the term's value at x, the *limit* on x that keeps the term from passing b, and
the *threshold* at which it reaches b.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.relations.rounding import Floats
from pyomo_fuzzy.relations.tnorms import Operator, TNorm


class Composition:
    """The composition `max_j T(a_ij, x_j)` of a continuous t-norm T.

    Args:
        t_norm: T(a, x), written for numbers or for NumPy arrays. It is checked on a grid.
        name: how messages refer to the composition.
        greatest: the largest x with T(a, x) = b, as a function of (a, b) with b < a.
        least: the smallest x with T(a, x) = b, as a function of (a, b) with 0 < b <= a.

    Bisection stands in for `greatest` and `least` when they are left out.
    """

    # 1 when a row is the maximum of its terms, -1 when it is their minimum. Multiplying
    # x and b by it reflects a minimum into a maximum.
    _sign = 1
    _ignores_zeros = True
    _jumps = False

    def __init__(
        self,
        t_norm: Operator,
        *,
        name: str | None = None,
        greatest: Operator | None = None,
        least: Operator | None = None,
    ) -> None:
        checked = TNorm(t_norm, greatest, least)
        self.name = name or f"max-{getattr(t_norm, '__name__', 'T').replace('<lambda>', 'T')}"
        self._t_norm: Operator = checked
        self._greatest: Operator = checked.greatest
        self._least: Operator = checked.least

    def dual(self) -> Composition:
        """The composition `min_j S(a_ij, x_j)`, with S(a, x) = 1 - T(1 - a, 1 - x)."""
        return _Dual(self, f"dual of {self.name}")

    def __repr__(self) -> str:
        return f"<Composition {self.name}>"

    def __deepcopy__(self, memo: dict[int, Any]) -> Composition:
        return self

    def _value(self, a: Floats, x: Floats, tolerance: float) -> Floats:
        return self._t_norm(a, x)

    def _limit(self, a: Floats, b: Floats) -> Floats:
        x = np.ones(len(a))
        passes = a > b
        x[passes] = self._greatest(a[passes], b[passes])
        return x

    def _threshold(self, a: Floats, b: Floats) -> Floats:
        x = np.zeros(len(a))
        b = np.minimum(a, b)
        positive = b > 0
        x[positive] = self._least(a[positive], b[positive])
        return x


class _ClosedForm(Composition):
    """A built-in t-norm, which needs no checking."""

    def __init__(self, name: str, t_norm: Operator, inverse: Operator) -> None:
        self.name, self._t_norm, self._greatest, self._least = name, t_norm, inverse, inverse


class _Dual(Composition):
    _sign = -1
    _ignores_zeros = False

    def __init__(self, primal: Composition, name: str) -> None:
        self.name, self._primal = name, primal

    def dual(self) -> Composition:
        return self._primal

    def _value(self, a: Floats, x: Floats, tolerance: float) -> Floats:
        return 1 - self._primal._value(1 - a, 1 - x, tolerance)

    def _limit(self, a: Floats, b: Floats) -> Floats:
        return 1 - self._primal._limit(1 - a, 1 - b)

    def _threshold(self, a: Floats, b: Floats) -> Floats:
        return 1 - self._primal._threshold(1 - a, 1 - b)


class _Implication(Composition):
    """`min_j (a_ij -> x_j)`, where a -> x is the largest z with T(a, z) <= x."""

    _sign = -1

    def __init__(self, primal: Composition, name: str, *, jumps: bool = False) -> None:
        self.name, self._primal, self._jumps = name, primal, jumps

    def dual(self) -> Composition:
        raise ModelError(f"{self.name} is built on an implication; only a t-norm has a dual")

    def _value(self, a: Floats, x: Floats, tolerance: float) -> Floats:
        # Rounding must not decide the side of a jump: Goedel's at x = a, Goguen's at a = 0.
        holds = a <= (x + tolerance if self._jumps else tolerance)
        return np.where(holds, 1.0, self._primal._limit(a, x))

    def _limit(self, a: Floats, b: Floats) -> Floats:
        return self._primal._t_norm(a, b)

    _threshold = _limit


def _invert_minimum(a: Floats, b: Floats) -> Floats:
    return b


def _invert_product(a: Floats, b: Floats) -> Floats:
    return b / a


def _lukasiewicz(a: Floats, x: Floats) -> Floats:
    return np.maximum(0, a + (x - 1))


def _invert_lukasiewicz(a: Floats, b: Floats) -> Floats:
    return 1 - (a - b)


_MINIMUM = _ClosedForm("max-min", np.minimum, _invert_minimum)
_PRODUCT = _ClosedForm("max-product", np.multiply, _invert_product)
_LUKASIEWICZ = _ClosedForm("max-lukasiewicz", _lukasiewicz, _invert_lukasiewicz)
_BY_NAME = {
    composition.name: composition
    for composition in (
        _MINIMUM,
        _PRODUCT,
        _LUKASIEWICZ,
        _Dual(_MINIMUM, "min-max"),
        _Implication(_MINIMUM, "min-godel", jumps=True),
        _Implication(_PRODUCT, "min-goguen"),
        _Implication(_LUKASIEWICZ, "min-lukasiewicz"),
    )
}


def as_composition(given: Any) -> Composition:
    """The composition that `given` is or names."""
    if isinstance(given, Composition):
        return given
    if isinstance(given, str) and given in _BY_NAME:
        return _BY_NAME[given]
    raise ModelError(
        f"unknown composition {given!r}; give one of {', '.join(_BY_NAME)}, "
        "or Composition(t_norm) for a t-norm of your own"
    )
