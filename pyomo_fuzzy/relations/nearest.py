"""The consistent system that is closest to an inconsistent one."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pyomo_fuzzy.relations.rounding import Floats, canonical
from pyomo_fuzzy.relations.terms import Terms
from pyomo_fuzzy.relations.tolerances import CLEARANCE_NOISE

_HALVINGS = 46


@dataclass(frozen=True, eq=False)
class Nearest:
    """`x` solves the system with the right-hand side `rhs`, at most `distance` from the given.

    `note` is None unless no smallest distance exists, which only "min-godel" allows.
    """

    distance: float
    x: Floats
    rhs: Floats
    note: str | None = None


def find_nearest(terms: Terms) -> Nearest:
    """Bisect on the distance: the highest point that it allows is the one to try."""
    # Twice the tolerance keeps the answer clear of the band in which a jump is rounded.
    clearance = terms.slack * (2 if terms.composition._jumps else 1)
    near, excess = terms, terms.peaks() - terms.rhs[terms.row]
    best = np.full(terms.width, terms.bottom if terms.has_limits else terms.top)
    low, high = 0.0, 1.0
    for _ in range(_HALVINGS if terms.has_limits else 0):
        distance = (low + high) / 2
        point = near.where(excess > distance).ceiling(distance)
        if (near.compose(point, clearance) >= terms.rhs - distance).all():
            best, high = point, distance
            matters = excess >= -2 * distance
            near, excess = near.where(matters), excess[matters]
        else:
            low = distance

    best = canonical(best)
    composed = terms.compose(best)
    misses = terms.misses(composed)
    note = None
    gaps = terms.entry - terms.sign * best[terms.column]
    if terms.composition._jumps and (np.abs(gaps - clearance) <= CLEARANCE_NOISE).any():
        note = (
            "the Goedel implication jumps, so no smallest distance exists; "
            f"this one is at most {clearance:.2g} above the infimum"
        )
    return Nearest(
        float(canonical(misses).max()),
        canonical(terms.sign * best),
        canonical(terms.sign * np.where(misses > 0, composed, terms.rhs)),
        note,
    )
