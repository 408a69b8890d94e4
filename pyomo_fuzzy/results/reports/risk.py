"""What a plan's results may come to, and which of its rules may break."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from itertools import product
from typing import TYPE_CHECKING, Any

from pyomo_fuzzy.deferred import Axes
from pyomo_fuzzy.errors import FuzzyError, TimeLimitError, some_of
from pyomo_fuzzy.numbers.number import FuzzyNumber, of_cuts
from pyomo_fuzzy.numbers.polyline import Polyline
from pyomo_fuzzy.results.goals import GoalResult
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
from pyomo_fuzzy.results.reports.stages import reacts_freely
from pyomo_fuzzy.results.tables.solutions import fuzzy_values
from pyomo_fuzzy.results.tolerances import SHARE_OF_SPREAD
from pyomo_fuzzy.solvers.deadline import now, preparing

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
#: Where variables react, risk takes solves. Each of its two parts gets this many seconds.
SECONDS = 10.0
#: The cuts that are then solved for, while the time lasts.
_LEVELS = 1.0, 0.0, 0.5, 0.25, 0.75


def rules(solution: Solution) -> list[tuple[Any, ...]]:
    """For each row with fuzzy data: its name, its three measures, and those in words."""
    return [(*row, _outlook(*row[1:3])) for row in solution.confidence().itertuples()]


def not_judged(solution: Solution) -> list[str]:
    """A sentence on the rows that `rules` leaves out, if there may be any."""
    line = "Rules on decisions that are themselves ranges hold as compared, and get no confidence."
    return [line] * bool(solution._record and solution._record.fuzzy_variables)


def ranging(support: Any, core: Any) -> str:
    """What something may come to, given its widest and its narrowest cut."""
    if worded(support[0]) == worded(support[1]):
        return f"comes to {worded(support)}"
    return f"may come to anything from {worded(support)}; the most plausible is {worded(core)}"


def as_plausibility(ax: Axes, name: str) -> None:
    """Put a membership function's axes in the report's words."""
    ax.set(xlabel=literal(name), ylabel="plausibility")
    ax.locator_params(axis="x", nbins=6)
    ax.set_yticks([0, 0.5, 1], ["0%", "50%", "100%"])


class Risk:
    """Worked out once, for both the summary and the sections."""

    def __init__(self, solution: Solution) -> None:
        self._solution = solution
        #: What was warned of, and what could not be worked out.
        self.caveats: list[str] = []
        self._values = {} if solution._recourse else fuzzy_values(solution, solution.goals)
        if solution._recourse and solution._record:
            self._add_reacted_values(list(solution._record.directions))
        self._is_partial = bool(self.caveats)
        self._rows: list[tuple[Any, ...]] = []
        self._is_known = False
        with self._attempt("The risk of breaking a rule"):
            self._rows, self._is_known = rules(solution), True
        self._at_risk = sorted(filter(doubt, self._rows), key=doubt, reverse=True)

    @contextmanager
    def _attempt(self, what: str) -> Iterator[None]:
        seconds = SECONDS if reacts_freely(self._solution) else math.inf
        with warnings.catch_warnings(record=True) as caught, preparing(now(), seconds):
            warnings.simplefilter("always", UserWarning)
            try:
                yield
            except TimeLimitError:
                self.caveats.append(f"{what} takes too long to work out in full for this report.")
            except FuzzyError as error:
                self.caveats.append(f"{what} is not known: {str(error).rstrip('.')}.")
        self.caveats += dict.fromkeys(str(w.message) for w in caught if w.category is UserWarning)

    def _add_reacted_values(self, names: list[str]) -> None:
        cuts: dict[str, dict[float, tuple[float, float]]] = {}
        with self._attempt("What the results may come to"):
            numbers = {name: self._solution.fuzzy_value(name) for name in names[:MOST_FIGURES]}
            for level, name in product(_LEVELS, numbers):
                cuts.setdefault(name, {})[level] = numbers[name].cut(level)
        for name, own in cuts.items():
            if 0 in own and own[0][0] < own[0][1]:
                levels = sorted(own)
                lower, upper = zip(*map(own.__getitem__, levels), strict=True)
                self._values[name] = of_cuts(Polyline(levels, lower, upper))

    def in_short(self) -> list[str]:
        """A sentence on each of the first few results, and one on the rules."""
        known = [(name, one) for name, one in self._values.items() if one is not None]
        hedge = " This range may be incomplete." * self._is_partial
        lines = [
            f"Depending on the data, {quoted(name)} {ranging(number.cut(0), number.cut(1))}.{hedge}"
            for name, number in known[:MOST_FIGURES]
        ]
        if self._at_risk:
            names = some_of([row[0] for row in self._at_risk], 3, quoted)
            lines.append(f"{counted(len(self._at_risk), 'rule')} may break: {names}.")
        return lines

    def sections(self) -> list[Section]:
        """The second is there only if a result depends on uncertain data."""
        results = [Section("What it may come to", "risk", self._results())] if self._values else []
        return [Section("What can go wrong", "risk", [*self._rules(), *self._limits()]), *results]

    def _limits(self) -> list[str]:
        goals, values = self._solution.goals, self._values.items()
        names = [
            name
            for name, one in values
            if one is not None and name in goals and _passes(one, goals[name])
        ]
        line = (
            f"If the data turn out badly, {some_of(names, 3, quoted)} may pass the worst allowed."
        )
        return [line] * bool(names)

    def _rules(self) -> list[Any]:
        if not self._is_known:
            return ["This is not known; the notes say why."]
        unjudged = not_judged(self._solution)
        if not self._rows:
            return unjudged or ["No rule of the model depends on uncertain data."]
        line = (
            CONFIDENCE
            if self._at_risk
            else f"Every {'other ' * bool(unjudged)}rule holds for all the data that were thought "
            "possible."
        )
        line += " Rules that a later decision helps to keep are judged together." * (
            reacts_freely(self._solution) and bool(self._at_risk)
        )
        dropped = "Rules at 100% are left out."
        return [
            *unjudged,
            line,
            Listing("Rules that may break", _ROWS, self._rows, doubt, "least sure", dropped),
        ]

    def _results(self) -> list[Any]:
        caption = "Results of this plan" + ", whose ranges may be incomplete" * self._is_partial
        table = spans(caption, [Column("goal", "goal")], list(self._values.items()))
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
        as_plausibility(ax, name)


def doubt(row: Sequence[Any]) -> float:
    """How far one of `rules` is from sure."""
    return 1.0 if math.isnan(row[3]) else 1 - row[3]


def _passes(number: FuzzyNumber, goal: GoalResult) -> bool:
    """Whether some of its values lie beyond a limit of the goal."""
    if len(goal.points) < 2:
        return False
    (left, on_left), *_, (right, on_right) = goal.points
    (low, high), margin = number.cut(0), SHARE_OF_SPREAD * (right - left)
    return (not on_left and low < left - margin) or (not on_right and high > right + margin)


def _outlook(possibility: float, necessity: float) -> str:
    if math.isnan(possibility):
        return "not known"
    if necessity > 0:
        return "always holds" if necessity == 1 else "breaks if the data turn out badly"
    if possibility == 1:
        return "no margin: breaks easily"
    return "holds only if the data turn out well" if possibility else "breaks for nearly all data"
