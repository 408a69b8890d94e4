"""The optimal value of a model in which every variable waits for the data."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from contextlib import closing

import numpy as np

from pyomo_fuzzy.algorithms.options import Options
from pyomo_fuzzy.algorithms.recourse.held_plan import HeldPlan
from pyomo_fuzzy.algorithms.recourse.value_cuts import End, ValueCuts, all_waiting
from pyomo_fuzzy.algorithms.recourse.work import Work
from pyomo_fuzzy.deferred import Axes, pandas
from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.numbers.checks import check_level
from pyomo_fuzzy.numbers.number import FuzzyNumber, of_cuts
from pyomo_fuzzy.numbers.polyline import Polyline
from pyomo_fuzzy.reformulate.recourse.facts import Recourse
from pyomo_fuzzy.results.base import SavedResult
from pyomo_fuzzy.results.fields import AT_GIVEN_DATA, fields_of
from pyomo_fuzzy.results.options import UsedOptions
from pyomo_fuzzy.results.plots.optimal_values import plot_optimal_value
from pyomo_fuzzy.results.record import ModelRecord
from pyomo_fuzzy.results.reports.document import Document
from pyomo_fuzzy.results.reports.optimal_values import describe
from pyomo_fuzzy.results.solution import Solution
from pyomo_fuzzy.results.storage.optimal_value import optimal_value
from pyomo_fuzzy.results.storage.shapes import Record
from pyomo_fuzzy.results.tables.layout import Table, cell

#: Levels this close are one, as 0.1 + 0.2 and 0.3 are.
_DIGITS = 12


class OptimalValue(SavedResult):
    """Returned by `optimal_value()`. Print it for a table of its cuts."""

    def __init__(
        self,
        objective: str,
        ends: Mapping[float, Sequence[End]],
        height: float,
        feasible_from: float | None,
        notes: Sequence[str],
        record: ModelRecord,
        options: UsedOptions,
    ) -> None:
        #: The objective's name.
        self.objective = objective
        #: The highest level at which some data give a feasible model.
        self.height = height
        #: The level from which up all data give a feasible model; None if there is none.
        self.feasible_from = feasible_from
        self.notes = tuple(notes)
        #: At each level up to the height, the lowest end and the highest.
        self._ends = dict(sorted(ends.items()))
        self._record, self._options = record, options
        self._asked: dict[float, Sequence[End]] = {}

    @property
    def levels(self) -> list[float]:
        """Those that were solved for, up to `height`."""
        return list(self._ends)

    @property
    def status(self) -> str:
        """ "optimal" if every end at `levels` is proved, and otherwise "not proved"."""
        is_proved = not any(end.doubts for ends in self._ends.values() for end in ends)
        return "optimal" if is_proved else "not proved"

    @property
    def number(self) -> FuzzyNumber | None:
        """The cuts at `levels`, joined by straight lines. None if `height` is below 1."""
        if self.height < 1:
            return None
        lower, upper = np.transpose([self.cut(alpha) for alpha in self._ends])
        return of_cuts(Polyline(self.levels, lower, upper))

    def cut(self, alpha: float) -> tuple[float, float] | None:
        """The lowest and highest optimal values over the data's cuts; None above `height`.

        A level that is not among `levels` is solved for.
        """
        ends = self._at(alpha)
        return None if ends is None else (ends[0].value, ends[1].value)

    def lowest(self, alpha: float) -> Solution:
        """The solution with the lowest value in a cut. Its `data` give that value."""
        return self._solution(alpha, 0)

    def highest(self, alpha: float) -> Solution:
        """The solution with the highest value in a cut. Its `data` give that value."""
        return self._solution(alpha, 1)

    def to_frame(self) -> pandas.DataFrame:
        """A row for each level: `lowest`, `highest`, `lowest proved` and `highest proved`."""
        rows = [(a.value, b.value, not a.doubts, not b.doubts) for a, b in self._ends.values()]
        columns = "lowest", "highest", "lowest proved", "highest proved"
        return pandas.DataFrame(rows, pandas.Index(self.levels, name="alpha"), columns)

    def plot(self, ax: Axes | None = None, label: str | None = None) -> Axes:
        """Draw the membership function, with a hollow mark at each end that is not proved.

        It draws on Matplotlib's axes `ax`, or on new ones, and returns them.
        """
        return plot_optimal_value(self, ax, label)

    def _document(self) -> Document:
        return describe(self)

    @classmethod
    def _shape(cls) -> Record:
        return optimal_value(cls)

    def _summary(self) -> list[str | Table]:
        rows = [
            [alpha, low.value, high.value, _unproved(low, high)]
            for alpha, (low, high) in self._ends.items()
        ]
        header = ("alpha", "lowest", "highest", "not proved")[: 3 + (self.status != "optimal")]
        feasible = f"All data in the cuts are feasible from level {cell(self.feasible_from)} up."
        if self.feasible_from is None:
            feasible = "Every cut holds data for which the model is infeasible."
        return [
            f"Optimal value of {self.objective}",
            f"Status: {self.status}   height: {cell(self.height)}",
            feasible + " Only feasible data count." * (self.feasible_from != 0),
            Table(header, [row[: len(header)] for row in rows]),
            *(f"Note: {note}" for note in self.notes),
        ]

    def _at(self, alpha: float) -> Sequence[End] | None:
        alpha = round(check_level(alpha), _DIGITS)
        if alpha in self._ends or alpha > self.height:
            return self._ends.get(alpha)
        if alpha not in self._asked:
            stages = all_waiting(self._record.source.model(f"The cut at {alpha:g}"))
            with closing(self._work()) as work:
                found = ValueCuts(stages, work).ends(alpha)
            inner = self._ends[min(level for level in self._ends if level > alpha)]
            self._asked[alpha] = nested(found, inner)
        return self._asked[alpha]

    def _solution(self, alpha: float, side: int) -> Solution:
        if (ends := self._at(alpha)) is None:
            raise ModelError(
                f"no data in the cuts at {alpha:g} are feasible; the height is {self.height:g}"
            )
        model = self._record.source.model("The solution at an end")
        stages, end = all_waiting(model), ends[side]
        with closing(self._work()) as work:
            answer = HeldPlan(stages, model.start, work).reaction(end.data)
        work.doubts = dict.fromkeys(end.doubts)
        answer.data, answer.recourse = end.data, Recourse(stages.waits)
        fields = fields_of(
            work.with_doubts(answer), work.options, self._record, work.solver_seconds
        )
        fields |= AT_GIVEN_DATA | {"alpha": alpha, "bound": None if end.doubts else answer.score}
        return Solution(**fields, _options=UsedOptions(self._options | {"recourse": True}))

    def _work(self) -> Work:
        return Work(Options({}, self._options), math.inf)

    def __repr__(self) -> str:
        return f"<OptimalValue: {self.objective}, {self.status}, height {self.height:g}>"


def nested(found: Sequence[End] | None, inner: Sequence[End] | None) -> Sequence[End]:
    """The lowest end and the highest. A cut holds the inner one, which a search may miss."""
    low, high = sorted(found or inner or (), key=lambda end: end.value)
    if inner is not None and inner[0].value < low.value:
        low = inner[0]._replace(doubts=low.doubts)
    if inner is not None and inner[1].value > high.value:
        high = inner[1]._replace(doubts=high.doubts)
    return low, high


def _unproved(low: End, high: End) -> str:
    return " and ".join(name for name, end in (("lowest", low), ("highest", high)) if end.doubts)
