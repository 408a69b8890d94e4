"""Fuzzy numbers as plain lists and dicts, for files that open without running code."""

from __future__ import annotations

from typing import Any

import numpy as np

from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.numbers.gaussian import Gaussian
from pyomo_fuzzy.numbers.number import FuzzyNumber, Trapezoidal, Triangular, _General
from pyomo_fuzzy.numbers.polyline import Polyline

#: Levels that crowd towards the ends, where the cuts of bell-shaped numbers change fastest.
_LEVELS = np.union1d((1 - np.cos(np.linspace(0, np.pi, 257))) / 2, np.arange(101) / 100)


def to_plain(number: FuzzyNumber) -> list[float] | dict[str, Any]:
    """Points, a bell's arguments, or a table of cuts, which for a formula is "approximate"."""
    if isinstance(number, Trapezoidal):
        return list(number._points())
    if isinstance(number, Gaussian):
        return {"mean": number.mean, "sd": number.sd, "cutoff": number.cutoff}
    source = getattr(number, "_source", None)
    if isinstance(source, Polyline):
        return dict(zip(("levels", "lower", "upper"), source.table.tolist(), strict=True))
    levels = np.union1d(_LEVELS, number._kinks).tolist()
    lower, upper = np.array([number._cuts(alpha) for alpha in levels]).T
    # Rounding in a formula may leave its cuts not quite nested.
    lower, upper = np.minimum.accumulate(lower[::-1]), np.maximum.accumulate(upper[::-1])
    ends = {"lower": lower[::-1].tolist(), "upper": upper[::-1].tolist()}
    return {"levels": levels, **ends, "approximate": True}


def from_plain(data: Any) -> FuzzyNumber:
    """The number that `to_plain` wrote."""
    try:
        if isinstance(data, list):
            return Triangular(*data) if len(data) == 3 else Trapezoidal(*data)
        if "sd" in data:
            return Gaussian(**data)
        cuts = Polyline(data["levels"], data["lower"], data["upper"])
        levels, lower, upper = cuts.table
        outline = np.append(lower, upper[::-1])
        spans = levels[0] == 0 and levels[-1] == 1 and (np.diff(levels) > 0).all()
        if spans and np.isfinite(outline).all() and (np.diff(outline) >= 0).all():
            return _General(cuts)
    except (LookupError, TypeError, ValueError):
        pass
    raise ModelError(f"{data!r:.80} is not a stored fuzzy number")
