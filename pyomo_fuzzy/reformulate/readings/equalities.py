"""Warns of equalities that a cautious reading makes hold for a whole range of their data.

Read, the two halves of `e0 + sum p_k h_k(x) == 0` add up to `sum w_k |h_k(x)| <= 0`, where w_k
is the width between the two values that p_k takes. So each h_k with a width must vanish.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable

import numpy as np

from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.compiler.compiled import CompiledModel, FuzzyRow
from pyomo_fuzzy.reformulate.readings.affine import split
from pyomo_fuzzy.reformulate.readings.choice import listed
from pyomo_fuzzy.reformulate.readings.end_weights import UPPER, EndWeights
from pyomo_fuzzy.reformulate.readings.reader import Reader
from pyomo_fuzzy.reformulate.readings.tolerances import NO_SPREAD

_RECOURSE = "If variables can adjust once the data are known, name them in recourse=. "
_WAYS_OUT = (
    "You can write it as the inequality that you need, soften it, or give it a reading such as "
    "Possibility(level) or 'jimenez' in readings=."
)


def is_cautious(weights: EndWeights) -> bool:
    """Whether the weights lean to the pessimistic ends."""
    return not callable(weights) and sum(w if side == UPPER else -w for w, _, side in weights) > 0


def equality_warnings(
    model: CompiledModel,
    reader: Reader,
    rows: Iterable[tuple[FuzzyRow, EndWeights]],
    more_advice: Callable[[list[str]], str],
) -> list[str]:
    """A warning for each kind of harm, given the equalities whose readings are cautious."""
    harmed: dict[str, list[str]] = {}
    forced: set[int] = set()
    for name, (row, weights) in {row.name: (row, weights) for row, weights in rows}.items():
        factors = _vanishing_factors(reader, row.expr, weights)
        if factors is None:
            harm = "which few points allow, if any"
        elif not factors:
            continue
        elif any(_never_vanishes(reader, factor) for factor in factors):
            harm = "which no point allows"
        elif all(columns := [_forced_to_zero(reader, factor) for factor in factors]):
            harm = "which forces {} to 0"
            forced.update(*columns)
        else:
            harm = "which forces what they multiply to 0"
        harmed.setdefault(harm, []).append(name)
    # A multilevel program has no recourse.
    advice = _RECOURSE * (model.hierarchy is None) + _WAYS_OUT
    return [
        f"{listed(names)}: as read, an equality must hold for a whole range of values of its fuzzy "
        f"parameters at once, {harm.format(model.describe(forced))}. {advice}" + more_advice(names)
        for harm, names in harmed.items()
    ]


def _vanishing_factors(reader: Reader, expr: Expr, weights: EndWeights) -> list[Expr] | None:
    """The factors that must be 0; None if the row is not affine in its parameters."""
    columns = [j for j in expr.columns() if j < 0]
    positions = -1 - np.array(columns, dtype=int)
    high, low = (reader.parameters.values(weights, positions, up) for up in (True, False))
    noise = NO_SPREAD * np.maximum(abs(high), abs(low))
    if np.any(high - low < -noise) or not np.any(high - low > noise):
        return []
    if (parts := split(expr)) is None:
        return None
    wide = {j for j, is_wide in zip(columns, high - low > noise, strict=True) if is_wide}
    return [factor for j, factor in parts[1].items() if j in wide and factor != Expr()]


def _never_vanishes(reader: Reader, factor: Expr) -> bool:
    low, high = reader.box.range(factor)
    return low > 0 or high < 0


def _forced_to_zero(reader: Reader, factor: Expr) -> set[int]:
    """The variables of a factor that vanishes only where they all do; or else none."""
    if factor.terms or factor.constant:
        return set()
    ranges = [reader.box.range(Expr({j: c})) for j, c in factor.linear.items()]
    one_sign = all(low >= 0 for low, _ in ranges) or all(high <= 0 for _, high in ranges)
    return set(factor.linear) if one_sign or len(ranges) == 1 else set()
