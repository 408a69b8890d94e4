"""What a two-stage answer keeps beside its point."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pyomo_fuzzy.algebra.expression import Expr


@dataclass(frozen=True, eq=False)
class Recourse:
    """In the columns of the model as it was declared."""

    #: Whether each column waits for the data.
    waits: np.ndarray
    #: For each waiting column, its affine rule; None if it reacts freely.
    rules: dict[int, Expr] | None = None
    #: Whether a better plan may lie beyond what was searched, such as affine rules.
    approximate: bool = False
