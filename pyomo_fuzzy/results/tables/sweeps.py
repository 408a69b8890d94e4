"""Sweeps as text, HTML and DataFrames."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from pyomo_fuzzy.deferred import pandas
from pyomo_fuzzy.results.tables.layout import Table, cell

if TYPE_CHECKING:
    from pyomo_fuzzy.results.sweep import Sweep

#: A printed sweep shows the value and membership of no more goals than this.
_MOST_GOALS = 4


def label(value: Any) -> str | float:
    """A swept option as one cell of a table."""
    if isinstance(value, Mapping) or hasattr(value, "loc"):
        entries = (f"{getattr(k, 'name', k)}={_entry(v)}" for k, v in value.items())
        return ", ".join(entries) or "default"
    if value is None or isinstance(value, bool):
        return "default" if value is None else str(value)
    if isinstance(value, list | tuple | set):
        return ", ".join(str(getattr(item, "name", item)) for item in value) or "default"
    return value if isinstance(value, str | int | float) else getattr(value, "__name__", str(value))


def _entry(value: object) -> str:
    return getattr(value, "__name__", None) or cell(value)


def table(sweep: Sweep) -> Table:
    swept = list(sweep.points[0]) if sweep.points else []
    fixed = [*swept, "status", "score", "satisfaction"]
    names = list(dict.fromkeys(name for solution in sweep for name in solution.goals))
    header = fixed + [f"{name}.{what}" for name in names for what in ("value", "membership")]
    rows = []
    for point, solution in zip(sweep.points, sweep, strict=True):
        row = [*map(label, point.values()), solution.status]
        row += [math.nan if v is None else v for v in (solution.score, solution.satisfaction)]
        for name in names:
            goal = solution.goals.get(name)
            row += [goal.value, goal.membership] if goal else [math.nan, math.nan]
        rows.append(row)
    return Table(header, rows)


def summary(sweep: Sweep) -> list[str | Table]:
    header, rows = table(sweep)
    shown = header.index("satisfaction") + 1 + 2 * _MOST_GOALS
    parts: list[str | Table] = [Table(header[:shown], [row[:shown] for row in rows])]
    parts += ["More goals are in to_frame()."] * (len(header) > shown)
    return parts + [f"Note: {note}" for note in sweep.notes]


def frame(sweep: Sweep) -> pandas.DataFrame:
    header, rows = table(sweep)
    return pandas.DataFrame(rows, columns=header)
