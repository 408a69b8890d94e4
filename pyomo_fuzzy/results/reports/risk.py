"""What a plan's results may come to, and which of its rules may break."""

from __future__ import annotations

import math
import warnings
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from pyomo_fuzzy.deferred import Axes
from pyomo_fuzzy.errors import ModelError, some_of
from pyomo_fuzzy.numbers.number import FuzzyNumber
from pyomo_fuzzy.results.plots.canvas import ACCENT, literal
from pyomo_fuzzy.results.plots.numbers import plot_numbers
from pyomo_fuzzy.results.reports.document import (
    MOST_FIGURES,
    Column,
    Figure,
    Listing,
    Section,
    worded,
)
from pyomo_fuzzy.results.tables.solutions import fuzzy_values

if TYPE_CHECKING:
    from pyomo_fuzzy.results.solution import Solution

_ROWS = [
    Column("row", "rule"),
    Column("possibility"),
    Column("necessity"),
    Column("credibility", "confidence", is_share=True),
    Column("outlook", "outlook"),
]


def spans(caption: str, first: Sequence[Column], rows: Sequence[Sequence[Any]]) -> Listing:
    """Each row ends in a number, which is opened into its lowest, most plausible and highest."""

    def corners(number: FuzzyNumber | float | None) -> tuple[Any, ...]:
        if isinstance(number, FuzzyNumber):
            (lowest, highest), core = number.cut(0), number.cut(1)
            return lowest, *core, highest
        return (None if number is None else float(number),) * 4

    opened = [(*row[:-1], *corners(row[-1])) for row in rows]
    names = ["lowest", "most plausible from", "most plausible to", "highest"]
    if all(row[-3] == row[-2] for row in opened):
        names, opened = ["lowest", "most plausible", "highest"], [(*r[:-2], r[-1]) for r in opened]
    return Listing(caption, [*first, *(Column(name, name) for name in names)], opened)


class Risk:
    """Worked out once, for both the summary and the sections."""

    def __init__(self, solution: Solution) -> None:
        self._solution = solution
        self._values = fuzzy_values(solution, solution.goals)
        self._refusal = None
        try:
            with warnings.catch_warnings():
                # Of rows that have no measures, which the table shows.
                warnings.simplefilter("ignore", UserWarning)
                measures = list(solution.confidence().itertuples())
        except ModelError as error:
            measures, self._refusal = [], f"The risk of breaking a rule is not known: {error}."
        self._rows = [(*row, _outlook(*row[1:3])) for row in measures]
        self._at_risk = sorted(filter(_doubt, self._rows), key=_doubt, reverse=True)

    def in_short(self) -> list[str]:
        """A sentence on each of the first few results, and one on the rules."""
        known = [(name, one) for name, one in self._values.items() if one is not None]
        lines = [
            f"Depending on the data, {name} may come to anything from {worded(number.cut(0))}; "
            f"the most plausible is {worded(number.cut(1))}."
            for name, number in known[:MOST_FIGURES]
        ]
        if self._at_risk:
            names = some_of([row[0] for row in self._at_risk], 3)
            count = f"{len(self._at_risk):,} of {len(self._rows):,}"
            lines.append(f"Of the rules that depend on uncertain data, {count} may break: {names}.")
        return lines

    def sections(self) -> list[Section]:
        """The second is there only if a result depends on uncertain data."""
        sections = [Section("What can go wrong", "risk", self._rules())]
        return [*sections, Section("What it may come to", "risk", self._results())][
            : 1 + bool(self._values)
        ]

    def _rules(self) -> list[Any]:
        if not self._rows:
            return [self._refusal or "No rule of the model depends on uncertain data."]
        safe = len(self._rows) - len(self._at_risk)
        line = (
            "Confidence is 100% if a rule holds for all the data that were thought possible, and "
            "50% if it only just holds for the most plausible. It is not a probability."
        )
        line += f" Rules at 100% ({safe:,}) are listed only in a workbook." * bool(safe)
        if not self._at_risk:
            line = "Every rule holds for all the data that were thought possible."
        return [line, Listing("Rules that may break", _ROWS, self._rows, _doubt, "least sure")]

    def _results(self) -> list[Any]:
        table = spans("With this plan", [Column("goal", "goal")], list(self._values.items()))
        known = [(name, one) for name, one in self._values.items() if one is not None]
        figures = [
            Figure(f"How plausible each value of {name} is.", partial(self._draw, name, one), 2.4)
            for name, one in known[:MOST_FIGURES]
        ]
        return ["The data are uncertain, and so these results are too.", table, *figures]

    def _draw(self, name: str, number: FuzzyNumber, ax: Axes) -> None:
        plot_numbers({"": number}, ax)
        if name in self._solution.goals:
            value = self._solution.goals[name].value
            ax.axvline(value, color=ACCENT, linestyle=":", label=f"planned with {worded(value)}")
            ax.legend(loc="lower right", bbox_to_anchor=(1, 1), frameon=False, borderaxespad=0)
        ax.set(xlabel=literal(name), ylabel="plausibility")


def _doubt(row: Sequence[Any]) -> float:
    return 1.0 if math.isnan(row[3]) else 1 - row[3]


def _outlook(possibility: float, necessity: float) -> str:
    if math.isnan(possibility):
        return "not known"
    if necessity > 0:
        return "always holds" if necessity == 1 else "breaks if the data turn out badly"
    if possibility == 1:
        return "no margin: breaks easily"
    return "holds only if the data turn out well" if possibility else "breaks for nearly all data"
