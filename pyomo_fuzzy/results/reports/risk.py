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
    counted,
    quoted,
    spans,
    worded,
)
from pyomo_fuzzy.results.tables.solutions import fuzzy_values

if TYPE_CHECKING:
    from pyomo_fuzzy.results.solution import Solution

CONFIDENCE = (
    "Confidence is 100% if a rule holds for all the data that were thought possible, and 50% if "
    "it only just holds for the most plausible. It is not a probability."
)
_ROWS = [
    Column("row", "rule"),
    Column("possibility"),
    Column("necessity"),
    Column("credibility", "confidence", is_share=True),
    Column("outlook", "outlook"),
]


def rules(solution: Solution) -> list[tuple[Any, ...]]:
    """For each row with fuzzy data: its name, its three measures, and those in words."""
    with warnings.catch_warnings():
        # Of rows that have no measures, which the words say.
        warnings.simplefilter("ignore", UserWarning)
        return [(*row, _outlook(*row[1:3])) for row in solution.confidence().itertuples()]


class Risk:
    """Worked out once, for both the summary and the sections."""

    def __init__(self, solution: Solution) -> None:
        self._solution = solution
        self._values = fuzzy_values(solution, solution.goals)
        try:
            self._rows, self._refusal = rules(solution), ""
        except ModelError as error:
            self._rows, self._refusal = [], f"The risk of breaking a rule is not known: {error}."
        self._at_risk = sorted(filter(doubt, self._rows), key=doubt, reverse=True)

    def in_short(self) -> list[str]:
        """A sentence on each of the first few results, and one on the rules."""
        known = [(name, one) for name, one in self._values.items() if one is not None]
        lines = [
            f"Depending on the data, {quoted(name)} may come to anything from "
            f"{worded(number.cut(0))}; the most plausible is {worded(number.cut(1))}."
            for name, number in known[:MOST_FIGURES]
        ]
        if self._at_risk:
            names = some_of([row[0] for row in self._at_risk], 3, quoted)
            lines.append(f"{counted(len(self._at_risk), 'rule')} may break: {names}.")
        return lines

    def sections(self) -> list[Section]:
        """The second is there only if a result depends on uncertain data."""
        results = [Section("What it may come to", "risk", self._results())] if self._values else []
        return [Section("What can go wrong", "risk", self._rules()), *results]

    def _rules(self) -> list[Any]:
        if not self._rows:
            return [self._refusal or "No rule of the model depends on uncertain data."]
        line = (
            CONFIDENCE
            if self._at_risk
            else "Every rule holds for all the data that were thought possible."
        )
        dropped = "Rules at 100% are left out."
        return [
            line,
            Listing("Rules that may break", _ROWS, self._rows, doubt, "least sure", dropped),
        ]

    def _results(self) -> list[Any]:
        table = spans("With this plan", [Column("goal", "goal")], list(self._values.items()))
        known = [(name, one) for name, one in self._values.items() if one is not None]
        figures = [
            Figure(
                f"How plausible each value of {quoted(name)} is.",
                partial(self._draw, name, one),
                2.4,
            )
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
        ax.locator_params(axis="x", nbins=6)
        ax.set_yticks([0, 0.5, 1], ["0%", "50%", "100%"])


def doubt(row: Sequence[Any]) -> float:
    """How far one of `rules` is from sure."""
    return 1.0 if math.isnan(row[3]) else 1 - row[3]


def _outlook(possibility: float, necessity: float) -> str:
    if math.isnan(possibility):
        return "not known"
    if necessity > 0:
        return "always holds" if necessity == 1 else "breaks if the data turn out badly"
    if possibility == 1:
        return "no margin: breaks easily"
    return "holds only if the data turn out well" if possibility else "breaks for nearly all data"
