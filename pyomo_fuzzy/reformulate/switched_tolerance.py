"""A soft row whose tolerance t(y) depends on binaries y, as linear rows.

    excess <= (1 - membership) * t(y)

With T the widest tolerance, a column `miss` in [0, T] stands for (1 - membership) * T. Each of its
products with a binary is a column too, which McCormick's rows make exact.
"""

from __future__ import annotations

from collections.abc import Callable

from pyomo_fuzzy.algebra.expression import Expr, combine
from pyomo_fuzzy.compiler.compiled import Row
from pyomo_fuzzy.compiler.declarations import as_magnitude
from pyomo_fuzzy.compiler.origin import AUXILIARY
from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.reformulate.builder import RegionBuilder
from pyomo_fuzzy.reformulate.goals import Side
from pyomo_fuzzy.reformulate.tolerances import NO_TOLERANCE


def with_switched_tolerance(
    name: str, side: Side, tolerance: Expr, builder: RegionBuilder, keep: Callable[[Row], None]
) -> Side:
    """The side that stands for `side`, which has no tolerance yet."""
    least, widest = builder.box.range(tolerance)
    if least < -NO_TOLERANCE * widest:
        raise ModelError(
            f"tolerance must not be negative, but its binaries can make it {least:g}; take its abs"
        )
    if not widest:
        return side
    inner = as_magnitude(tolerance)
    affine = tolerance if inner is None else inner
    miss = builder.column(f"{name} miss", 0.0, widest)
    parts = [(affine.constant / widest, miss)]
    for j, factor in affine.linear.items():
        product, most = builder.column(f"{name} miss when on", 0.0, widest), Expr({j: widest})
        parts.append((factor / widest, product))
        # Without an absolute value, a product is pressed only one way.
        rows = [miss - product, most - product] if factor > 0 or inner else []
        rows += [product - miss - most + widest] if factor < 0 or inner else []
        for row in rows:
            keep(Row(name, row, lower=0.0, origin=AUXILIARY))
    room = combine(parts) if inner is None else abs(combine(parts))
    assert side.target is not None and side.segment.target is not None
    keep(Row(name, side.maximand + room, lower=side.target, origin=side.origin("constraint", 1.0)))
    target, sense = side.segment.target, side.segment.direction
    segment = side.segment._replace(limit=target - sense * widest)
    return Side(segment, -miss, target, 0.0, -widest, stated=(side, tolerance))
