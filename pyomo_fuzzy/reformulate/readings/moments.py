"""Moments of a fuzzy expression, as crisp Pyomo expressions.

    m.risk = Objective(expr=possibilistic_variance(m.income))
    m.enough = Constraint(expr=possibilistic_mean(m.income) >= 0.06)

Like `cut`, each is a number if the expression has no variable, and rests on the
variables' bounds and the parameters' values as these are at the call.
"""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import combinations_with_replacement

import numpy as np

from pyomo_fuzzy.algebra.expression import Expr, combine
from pyomo_fuzzy.model.base import blamed_on
from pyomo_fuzzy.numbers.cuts import all_kinks, integrate
from pyomo_fuzzy.numbers.number import FuzzyNumber
from pyomo_fuzzy.reformulate.readings.affine import Split, signed_parts, split
from pyomo_fuzzy.reformulate.readings.end_weights import (
    EXPECTED,
    LOWER,
    POSSIBILISTIC,
    UPPER,
    End,
    at_levels,
    weights_at,
)
from pyomo_fuzzy.reformulate.readings.monotone import Ends
from pyomo_fuzzy.reformulate.readings.standalone import Crisp, Standalone
from pyomo_fuzzy.reformulate.readings.tolerances import NO_VARIANCE

#: A weight, and what is squared.
_Square = tuple[float, Expr]


def expected(expr: object) -> Crisp:
    """The expected value: the mean of the cuts' middles over all levels (Heilpern; Liu and Liu)."""
    with blamed_on("expected"):
        return Standalone(expr).read(weights_at(EXPECTED, "middle"))


def possibilistic_mean(expr: object) -> Crisp:
    """Carlsson and Fuller's mean: the integral of `alpha * (lower + upper)` over the levels."""
    with blamed_on("possibilistic_mean"):
        return Standalone(expr).read(weights_at(POSSIBILISTIC, "middle"))


def possibilistic_variance(expr: object) -> Crisp:
    """Carlsson and Fuller's variance: half the integral of `alpha * (upper - lower) ** 2`.

    It is written as a sum of squares, so a solve can prove it convex.
    """
    with blamed_on("possibilistic_variance"):
        alone = Standalone(expr)
        if not alone.model.numbers and not alone.expr.is_constant:
            warnings.warn(
                "possibilistic_variance: the expression holds no FuzzyParam, so this is 0. If a "
                "constraint defines its variable, pass the other side of that constraint.",
                stacklevel=2,
            )
        parts = split(alone.expr)
        squares = _by_levels(alone) if parts is None else _by_parameters(alone, parts)
        return alone.to_pyomo(combine((weight, base**2) for weight, base in squares))


def _by_levels(alone: Standalone) -> Iterator[_Square]:
    """Numerically, for products and functions of parameters."""
    for weight, level, _ in at_levels((End(0.25, POSSIBILISTIC, UPPER),)):
        width = End(1.0, level, UPPER), End(-1.0, level, LOWER)
        yield weight, alone.reader.read(alone.expr, width)


def _by_parameters(alone: Standalone, parts: Split) -> list[_Square]:
    """Exactly. The cut's width is the sum of each parameter's, times the size of its factor."""
    sign = Ends(alone.model, {}, lambda part: alone.reader.box.range(part)[0]).sign
    cores, spreads = [], []
    general: dict[FuzzyNumber, Expr] = {}
    for j, factor in parts[1].items():
        number, size = alone.model.numbers[-1 - j], combine(signed_parts(factor, 1.0, -1.0, sign))
        if number.corners:
            a, b, c, d = number.corners
            cores.append((c - b, size))
            spreads.append((b - a + d - c, size))
        else:
            general[number] = general.get(number, Expr()) + size
    # For trapezoids the width is core + (1 - alpha) * spread.
    core, spread = combine(cores), combine(spreads)
    if general:
        widths = [lambda alpha: 1.0, lambda alpha: 1 - alpha, *map(_width, general)]
        kinks = all_kinks(number._kinks for number in general)
        return _squares(widths, [core, spread, *general.values()], kinks)
    if core == Expr():
        return [(1 / 24, spread)]
    return [(1 / 4, core + spread * (1 / 3)), (1 / 72, spread)]


def _width(number: FuzzyNumber) -> Callable[[float], float]:
    @cache
    def width(alpha: float) -> float:
        low, high = number.cut(alpha)
        return high - low

    return width


def _squares(
    widths: Sequence[Callable[[float], float]], sizes: Sequence[Expr], kinks: Sequence[float]
) -> list[_Square]:
    """The variance of `sum widths[k](alpha) * sizes[k]`, along the axes of its covariances."""
    used = [(w, size) for w, size in zip(widths, sizes, strict=True) if size != Expr() and w(0.0)]
    covariances = np.empty((len(used), len(used)))
    for i, k in combinations_with_replacement(range(len(used)), 2):
        covariances[i, k] = covariances[k, i] = _covariance(used[i][0], used[k][0], kinks)
    # Each width is taken as a share of its support's, so that none is lost beside a large one.
    scaled = [size * width(0.0) for width, size in used]
    variances, axes = np.linalg.eigh(covariances)
    return [
        (variance, combine(zip((axis * np.sign(axis.sum() or 1)).tolist(), scaled, strict=True)))
        for variance, axis in zip(variances.tolist(), axes.T, strict=True)
        if variance > NO_VARIANCE * variances[-1]
    ]


def _covariance(
    one: Callable[[float], float], other: Callable[[float], float], kinks: Sequence[float]
) -> float:
    supports = one(0.0) * other(0.0)
    return integrate(lambda alpha: alpha * one(alpha) * other(alpha) / supports, 1.0, kinks) / 2
