"""Fronts as text, HTML and DataFrames."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from pyomo_fuzzy.deferred import pandas
from pyomo_fuzzy.results.tables.layout import MOST_ROWS, Table

if TYPE_CHECKING:
    from pyomo_fuzzy.results.front import Front


def summary(front: Front) -> list[str | Table]:
    kind = "corner" if front._trade.has_edges and front.complete else "point"
    count = f"{len(front)} {kind}{'s' * (len(front) != 1)}"
    parts: list[str | Table] = [
        f"Front: {count}, {'complete' if front.complete else 'not complete'}"
    ]
    shown = np.linspace(0, len(front) - 1, min(len(front), MOST_ROWS)).round().astype(int).tolist()
    rows = [
        [i, *(front[i].goals[name].value for name in front.goals), round(front[i].score or 0.0, 7)]
        for i in shown
    ]
    if rows:
        parts.append(Table(("point", *front.goals, "satisfaction"), rows))
    if hidden := len(front) - len(rows):
        parts.append(f"{hidden} more, between these, are in to_frame().")
    shared = front[0].notes if front else ()
    shared = tuple(note for note in shared if all(note in one.notes for one in front))
    return parts + [f"Note: {note}" for note in (*front.notes, *shared)]


def frame(front: Front) -> pandas.DataFrame:
    columns = [(name, what) for name in front.goals for what in ("value", "membership")]
    rows = [
        [one.status, one.score, *(getattr(one.goals[name], what) for name, what in columns)]
        for one in front
    ]
    header = ["status", "satisfaction", *map(".".join, columns)]
    table = pandas.DataFrame(rows, pandas.RangeIndex(len(rows), name="point"), header)
    table.attrs["complete"] = front.complete
    return table
