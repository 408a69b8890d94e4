"""A simulation's summary, as text and as HTML."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from pyomo_fuzzy.results.tables.layout import MOST_ROWS, Table

if TYPE_CHECKING:
    from pyomo_fuzzy.results.simulation import Simulation


GIVEN = "given"
#: What each law assumes of a parameter.
LAWS = {
    "cuts": "takes a uniform level, and a uniform value in that cut",
    "uniform": "is uniform over its support",
    GIVEN: "takes the values in the table that was given",
}


def summary(simulation: Simulation) -> list[str | Table]:
    source = "from the table given" if simulation.law == GIVEN else f"  seed: {simulation.seed}"
    parts: list[str | Table] = [f"Simulation: {simulation.draws} draws {source}"]
    objectives, rows = simulation.objectives, simulation.rows
    if len(rows):
        parts.append(f"Every row holds in {percent(simulation.reliability)} of the draws.")
    if len(objectives):
        shown = [[name, *map(rounded, row)] for name, *row in objectives.itertuples()]
        parts.append(Table(("objective", *objectives.columns), shown[:MOST_ROWS]))
    if len(objectives) > MOST_ROWS:
        parts.append(f"{len(objectives) - MOST_ROWS} more are in objectives.")
    failing = failing_rows(simulation)
    if len(failing):
        shown = [
            [name, percent(rate), *map(rounded, sizes)]
            for name, rate, *sizes in failing[:MOST_ROWS].itertuples()
        ]
        parts.append(Table(("row", "fails", "mean violation", "max violation"), shown))
    if len(failing) > MOST_ROWS:
        parts.append(f"{len(failing) - MOST_ROWS} more that fail, no more often, are in rows.")
    for name, values in simulation._objectives.items():
        if undefined := np.count_nonzero(np.isnan(values)):
            which = "draw, which is" if undefined == 1 else "draws, which are"
            parts.append(f"Note: {name} is undefined in {undefined} {which} left out.")
    parts += [f"Note: {note}" for note in simulation.notes]
    if simulation.law == GIVEN:
        return parts
    if not len(rows) and not any(map(np.ndim, simulation._objectives.values())):
        return [*parts, "Note: No row or objective moves with fuzzy data, so all draws are alike."]
    law = f"each parameter independently {LAWS[simulation.law]}"
    return [*parts, f"Note: This assumes a probability law: {law}."]


def failing_rows(simulation: Simulation) -> Any:
    """The part of `simulation.rows` that ever fails, the most frequent first."""
    rows = simulation.rows
    return rows[rows.failure_rate > 0].sort_values("failure_rate", ascending=False, kind="stable")


def percent(share: float) -> str:
    """Never rounded to all or none."""
    text = f"{share:.1%}"
    return f"{100 * share:.7g}%" if text in ("0.0%", "100.0%") else text


def rounded(value: float) -> float:
    """More digits than these would be noise."""
    return float(f"{value:.5g}")
