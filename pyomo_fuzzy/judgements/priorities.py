"""What a method makes of the judgements."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from pyomo_fuzzy.judgements.ratios import Optima
from pyomo_fuzzy.numbers.number import FuzzyNumber

#: Above this consistency ratio, judgements are by custom sent back to the expert.
ACCEPTABLE = 0.1
NOT_UNIQUE = (
    "Other weights fit the judgements as well; these make the next largest gaps least, and "
    "their ranges say how far each can move."
)


@dataclass
class Priorities:
    """Weights in the order of the criteria. `optima` is empty if no others are as good."""

    crisp: np.ndarray
    fuzzy: Sequence[FuzzyNumber]
    score: float | None = None
    consistency_ratio: float = 0.0
    notes: list[str] = field(default_factory=list)
    #: The weights are the mean of a point from each.
    optima: Sequence[Optima] = ()


def inconsistent(expert: str, ratio: float) -> str:
    """The opening of the note on judgements whose consistency ratio is not acceptable."""
    return (
        f"The weights rest on inconsistent judgements{f' by {expert}' if expert else ''}: the "
        f"consistency ratio is {ratio:.3g}, above {ACCEPTABLE}."
    )
