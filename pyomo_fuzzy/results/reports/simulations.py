"""A simulation, told to someone who has to judge the plan's risk."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from pyomo_fuzzy.deferred import Axes
from pyomo_fuzzy.results.reports import assumptions
from pyomo_fuzzy.results.reports.document import (
    MOST_FIGURES,
    Column,
    Document,
    Figure,
    Listing,
    Section,
    counted,
    quoted,
    worded,
)
from pyomo_fuzzy.results.tables.simulations import GIVEN, rounded

if TYPE_CHECKING:
    from pyomo_fuzzy.results.simulation import Simulation

_SPREAD = {
    "mean": "average",
    "std": None,
    "min": "lowest",
    "5%": "5% are below",
    "median": None,
    "95%": "5% are above",
    "max": "highest",
}
_LAWS = {
    "cuts": "its more plausible values come up more often",
    "uniform": "all values in its range are equally likely",
}
_FAILURES = [
    Column("row", "rule"),
    Column("failure_rate", "breaks in", is_share=True),
    Column("mean_violation", "then by, on average"),
    Column("max_violation", "by at most"),
]


def describe(simulation: Simulation) -> Document:
    """How the plan fared, what broke, and which law was assumed."""
    spread = simulation.objectives
    moving = [
        name
        for name, values in simulation._objectives.items()
        if np.ndim(values) and not np.isnan(values).all()
    ][:MOST_FIGURES]
    summary = [f"The plan was tried against {counted(simulation.draws, 'set')} of data."]
    if simulation._row_names:
        summary.append(f"In {worded(simulation.reliability, True)} of them, no rule broke.")
    for name in moving:
        mean, low, high = map(rounded, spread.loc[name, ["mean", "5%", "95%"]])
        summary.append(
            f"On average {quoted(name)} came to {worded(mean)}, and in nine trials of ten it "
            f"lay between {worded(low)} and {worded(high)}."
        )
    undefined = [
        f"{quoted(name)} is undefined in {counted(count, 'trial')}, which its figures leave out."
        for name, values in simulation._objectives.items()
        if (count := int(np.count_nonzero(np.isnan(values))))
    ]
    notes = [*simulation.notes, *undefined]
    return Document(
        "The plan on trial",
        [
            Section("In short", "notes", [*summary, *assumptions.pointer(notes)]),
            Section("What it may come to", "goals", _results(simulation, moving)),
            Section("What can go wrong", "risk", _rules(simulation)),
            Section("What was assumed", "notes", _assumed(simulation)),
            Section("Each trial", "draws", [_draws(simulation)]),
            *assumptions.notes(notes),
        ],
    )


def _results(simulation: Simulation, drawn: list[str]) -> list[Any]:
    def draw(name: str, ax: Axes) -> None:
        simulation.plot(ax, goal=name)
        ax.set_ylabel("how often")
        if legend := ax.get_legend():
            legend.remove()

    if not simulation._objectives:
        return ["The model has no goal."]
    columns = [Column("goal", "goal"), *(Column(*pair) for pair in _SPREAD.items())]
    rows = list(simulation.objectives[list(_SPREAD)].itertuples())
    caption = "How often {} took each value. The triangle marks the average."
    figures = [Figure(caption.format(quoted(name)), partial(draw, name), 2.6) for name in drawn]
    return [Listing("Over all trials", columns, rows, lambda row: 1.0, "first"), *figures]


def _rules(simulation: Simulation) -> list[Any]:
    rows = list(simulation.rows.itertuples())
    if not rows:
        return ["No rule of the model depends on uncertain data."]
    broken = sum(row[1] > 0 for row in rows)
    line = f"Rules with uncertain data that broke in some trial: {broken:,} of {len(rows):,}."
    return [line, Listing("Rules that broke", _FAILURES, rows, lambda row: row[1], "least safe")]


def _assumed(simulation: Simulation) -> list[str]:
    if simulation.law == GIVEN:
        return ["Each trial is one row of a table of data that was given."]
    return [
        "The data give ranges, and no probabilities. These trials assume that each input "
        f"varies by itself, and that {_LAWS[simulation.law]}. Inputs that move together would "
        "give other figures.",
        f"The seed {simulation.seed} and the law {quoted(simulation.law)} repeat these trials.",
    ]


def _draws(simulation: Simulation) -> Listing:
    frame = simulation.to_frame()
    columns = [Column("draw"), *map(Column, frame.columns)]
    return Listing("Draws", columns, list(frame.itertuples(name=None)))
