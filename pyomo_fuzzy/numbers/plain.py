"""Fuzzy numbers as plain lists and dicts, for files that open without running code."""

from __future__ import annotations

import operator
from typing import Any

import numpy as np

from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.numbers.cuts import CombinedCuts, Cuts, _from_steps
from pyomo_fuzzy.numbers.gaussian import Gaussian, _Bell
from pyomo_fuzzy.numbers.number import FuzzyNumber, Trapezoidal, Triangular, _General
from pyomo_fuzzy.numbers.polyline import Polyline

#: Levels that crowd towards the ends, where the cuts of bell-shaped numbers change fastest.
_LEVELS = np.union1d((1 - np.cos(np.linspace(0, np.pi, 257))) / 2, np.arange(101) / 100)
_OPERATIONS: dict[str, Any] = {
    "+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv,
    "**": operator.pow, "abs": abs, "min": min, "max": max,
}  # fmt: skip


def to_plain(number: FuzzyNumber) -> list[float] | dict[str, Any]:
    """Points, a bell's arguments, steps of arithmetic, or a table of cuts.

    That of a user's function is marked "approximate".
    """
    if isinstance(number, Trapezoidal):
        return list(number._points())
    source = getattr(number, "_source", None)
    if isinstance(source, _Bell):
        return {"mean": source.centre, "sd": source.sd, "cutoff": source.cutoff}
    if isinstance(source, CombinedCuts) and (steps := _steps(source)):
        return {"steps": steps}
    if isinstance(source, Polyline):
        return dict(zip(("levels", "lower", "upper"), source.table.tolist(), strict=True))
    levels = np.union1d(_LEVELS, number._kinks).tolist()
    lower, upper = np.array([number._cuts(alpha) for alpha in levels]).T
    # Rounding in a formula may leave its cuts not quite nested.
    lower, upper = np.minimum.accumulate(lower[::-1]), np.maximum.accumulate(upper[::-1])
    ends = {"lower": lower[::-1].tolist(), "upper": upper[::-1].tolist()}
    return {"levels": levels, **ends, "approximate": True}


def _steps(source: CombinedCuts) -> list[Any] | None:
    """Each a number, or a sign and the positions of earlier steps. None if one is code."""
    signs = {operation: sign for sign, operation in _OPERATIONS.items()}
    steps: list[Any] = []
    for function, *operands in source._flattened():
        if operands and function in signs:
            steps.append([signs[function], *operands])
        elif isinstance(function, _Bell | Polyline):
            steps.append(to_plain(_General(function)))
        elif isinstance(number := getattr(function, "__self__", None), Trapezoidal):
            steps.append(to_plain(number))
        else:
            return None
    return steps


def _step(data: Any) -> tuple[Any, ...]:
    if isinstance(data, list) and isinstance(data[0], str):
        return _OPERATIONS[data[0]], *data[1:]
    number = from_plain(data)
    return (getattr(number, "_source", number._cuts),)


def from_plain(data: Any) -> FuzzyNumber:
    """The number that `to_plain` wrote."""
    try:
        if isinstance(data, list):
            return Triangular(*data) if len(data) == 3 else Trapezoidal(*data)
        if "sd" in data:
            return Gaussian(**data)
        if "steps" in data:
            source = _from_steps(list(map(_step, data["steps"])))
            if not isinstance(source, Cuts):
                raise TypeError
            number = _General(source)
            number.cut(0), number.cut(1)
            return number
        cuts = Polyline(data["levels"], data["lower"], data["upper"])
        levels, lower, upper = cuts.table
        outline = np.append(lower, upper[::-1])
        spans = levels[0] == 0 and levels[-1] == 1 and (np.diff(levels) > 0).all()
        if spans and np.isfinite(outline).all() and (np.diff(outline) >= 0).all():
            return _General(cuts)
    except (ArithmeticError, LookupError, TypeError, ValueError):
        pass
    raise ModelError(f"{data!r:.80} is not a stored fuzzy number")
