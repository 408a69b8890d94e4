"""Sweeps as text, HTML and DataFrames."""

from __future__ import annotations

import math
from collections.abc import Mapping
from numbers import Real
from typing import TYPE_CHECKING, Any

from pyomo_fuzzy.deferred import pandas
from pyomo_fuzzy.numbers.number import FuzzyNumber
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
    if isinstance(value, Real):
        return value if isinstance(value, int) else float(value)
    return getattr(value, "__name__", str(value))


def _entry(value: object) -> str:
    return getattr(value, "__name__", None) or cell(value)


def heading(sweep: Sweep, name: str) -> str:
    """What a reader is told of something that was swept."""
    return f"factor on {name}" if name in sweep.factors else name


def _swept_columns(sweep: Sweep) -> dict[str, list[Any]]:
    """Fuzzy values give three: the most plausible, and the ends of the support."""
    columns: dict[str, list[Any]] = {}
    for name in sweep.points[0] if sweep.points else ():
        values = [point[name] for point in sweep.points]
        if not any(isinstance(value, FuzzyNumber) for value in values):
            columns[name] = list(map(label, values))
            continue
        cuts = [(*v.cut(1), *v.cut(0)) if isinstance(v, FuzzyNumber) else (v,) * 4 for v in values]
        columns[name] = [(cut[0] + cut[1]) / 2 for cut in cuts]
        columns[f"{name}.low"], columns[f"{name}.high"] = ([cut[k] for cut in cuts] for k in (2, 3))
    return columns


def table(sweep: Sweep) -> Table:
    swept = _swept_columns(sweep)
    fixed = [*swept, "status", "score", "satisfaction"]
    names = list(dict.fromkeys(name for solution in sweep for name in solution.goals))
    header = fixed + [f"{name}.{what}" for name in names for what in ("value", "membership")]
    rows = []
    for position, solution in enumerate(sweep):
        row = [*(column[position] for column in swept.values()), solution.status]
        row += [math.nan if v is None else v for v in (solution.score, solution.satisfaction)]
        for name in names:
            goal = solution.goals.get(name)
            row += [goal.value, goal.membership] if goal else [math.nan, math.nan]
        rows.append(row)
    return Table(header, rows)


def summary(sweep: Sweep) -> list[str | Table]:
    header, rows = table(sweep)
    shown = header.index("satisfaction") + 1 + 2 * _MOST_GOALS
    header = [heading(sweep, name) for name in header]
    parts: list[str | Table] = [Table(header[:shown], [row[:shown] for row in rows])]
    parts += ["More goals are in to_frame()."] * (len(header) > shown)
    return parts + [f"Note: {note}" for note in sweep.notes]


def frame(sweep: Sweep) -> pandas.DataFrame:
    header, rows = table(sweep)
    return pandas.DataFrame(rows, columns=header)
