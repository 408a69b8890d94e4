"""An optimal value, told to someone who asks what the best result may come to."""

from __future__ import annotations

from typing import TYPE_CHECKING

from pyomo_fuzzy.deferred import Axes
from pyomo_fuzzy.results.reports import assumptions
from pyomo_fuzzy.results.reports.document import (
    Column,
    Document,
    Figure,
    Listing,
    Section,
    quoted,
    worded,
)
from pyomo_fuzzy.results.reports.risk import as_plausibility, ranging

if TYPE_CHECKING:
    from pyomo_fuzzy.results.optimal_value import OptimalValue


def describe(value: OptimalValue) -> Document:
    """Its range at each level, where no plan exists, and the data behind its extremes."""

    def draw(ax: Axes) -> None:
        as_plausibility(value.plot(ax), value.objective)

    name, widest, is_proved = quoted(value.objective), value.levels[0], value.status == "optimal"
    summary = [
        f"If every decision can wait until the data are known, the best {name} "
        f"{ranging(value.cut(widest), value.cut(value.height))}.",
        *["Not all of this is proved, so the true range may be wider."] * (not is_proved),
        *_infeasibility(value),
        *assumptions.pointer(value.notes),
    ]
    frame = value.to_frame()
    columns = [Column("alpha", "data at least this plausible", is_share=True)]
    columns += [Column(c, None if is_proved and "proved" in c else c) for c in frame.columns]
    cuts = Listing("The range at each level", columns, list(frame.itertuples(name=None)))
    figure = Figure(f"How plausible each best value of {name} is.", draw, 2.8)
    ends = (end.data.tolist() for end in value._ends[widest])
    data = Listing(
        "The data that give each extreme",
        [Column("input", "input"), *(Column(c, f"for the {c}") for c in ("lowest", "highest"))],
        list(zip(value._record.parameter_names, *ends, strict=True)),
        lambda row: 1.0,
        "first",
    )
    settings = {
        "status": value.status,
        "height": value.height,
        "feasible_from": value.feasible_from,
    }
    return Document(
        "The best that can be done",
        [
            Section("In short", "notes", summary),
            Section("What it may come to", "cuts", [cuts, figure]),
            Section("The extremes", "data", [data]),
            Section("What was assumed", "inputs", assumptions.inputs(value._record)),
            *assumptions.notes(value.notes),
            assumptions.for_the_analyst([*settings.items(), ("beta", value._options.get("beta"))]),
        ],
    )


def _infeasibility(value: OptimalValue) -> list[str]:
    if value.feasible_from == 0:
        return []
    line = "For some data no plan keeps all the rules, and those are left out."
    if value.height < 1:
        line += f" Only data that are at most {worded(value.height, True)} plausible allow one."
    elif value.feasible_from is not None:
        line += f" All that are at least {worded(value.feasible_from, True)} plausible allow one."
    return [line]
