"""Weights as text, HTML and DataFrames."""

from __future__ import annotations

from typing import TYPE_CHECKING

from pyomo_fuzzy.deferred import pandas
from pyomo_fuzzy.results.tables.layout import Table

if TYPE_CHECKING:
    from pyomo_fuzzy.results.weights import Weights


def table(weights: Weights) -> Table:
    corners = [number.trapezoid().corners for number in weights.fuzzy.values()]
    points: dict[str, int] = {}
    if any(b != c for _, b, c, _ in corners):
        points = {"low": 0, "core low": 1, "core high": 2, "high": 3}
    elif any(a != d for a, _, _, d in corners):
        points = {"low": 0, "mode": 1, "high": 3}
    ranges = weights.ranges
    rows = [
        [name, weight, *(own[k] for k in points.values()), *ranges.get(name, ())]
        for (name, weight), own in zip(weights.items(), corners, strict=True)
    ]
    return Table(["criterion", "weight", *points, *["least", "greatest"] * bool(ranges)], rows)


def summary(weights: Weights) -> list[str | Table]:
    score = "" if weights.score is None else f", score {weights.score:.6g}"
    header, rows = table(weights)
    return [
        f"Weights by {weights.method}{score}, consistency ratio {weights.consistency_ratio:.3f}",
        Table(header, [[str(name), *(f"{x:.4f}" for x in values)] for name, *values in rows]),
        *(f"Note: {note}" for note in weights.notes),
    ]


def frame(weights: Weights) -> pandas.DataFrame:
    header, rows = table(weights)
    found = pandas.DataFrame(rows, columns=header).set_index("criterion")
    found.attrs["notes"] = list(weights.notes)
    return found
