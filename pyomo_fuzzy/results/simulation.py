"""A plan against drawn data.

    trial = solution.simulate(10_000, seed=1)
    print(trial)

A fuzzy number is not a probability law, so this assumes one, which `law` names.
"""

from __future__ import annotations

import secrets
from collections.abc import Iterator, Sequence
from functools import partial
from numbers import Integral
from typing import Any

import numpy as np

from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.algorithms.progress import progress_bar
from pyomo_fuzzy.algorithms.recourse.draws import reactions_to
from pyomo_fuzzy.algorithms.simulation.draws import Expressions, GivenDraws, Sampler, runs
from pyomo_fuzzy.compiler.compiled import DeclaredGoal
from pyomo_fuzzy.compiler.fuzzy_parts import require_crisp_decisions
from pyomo_fuzzy.deferred import Axes, pandas
from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.numbers.number import FuzzyNumber
from pyomo_fuzzy.results.base import SavedResult
from pyomo_fuzzy.results.given_data import many_sets
from pyomo_fuzzy.results.plan import Plan
from pyomo_fuzzy.results.plots.simulations import plot_simulation
from pyomo_fuzzy.results.reacting import Reacting
from pyomo_fuzzy.results.reports.document import Document
from pyomo_fuzzy.results.reports.simulations import describe
from pyomo_fuzzy.results.storage import results as stored
from pyomo_fuzzy.results.storage.shapes import Record
from pyomo_fuzzy.results.tables import simulations
from pyomo_fuzzy.results.tables.layout import Table
from pyomo_fuzzy.results.tables.simulations import GIVEN, LAWS

#: The most numbers that a simulation keeps: one for each draw of each fuzzy objective, and two.
MOST_KEPT = 10**8
#: Rows and draws are taken in blocks of this shape, which bounds the memory in use.
_BLOCK_ROWS, _BLOCK_DRAWS = 256, 4096

_DRAWN = [law for law in LAWS if law != GIVEN]

_Side = tuple[Expr, float]


class Simulation(SavedResult):
    """Returned by `Solution.simulate()`. Print it for a summary."""

    #: What the summary adds. Like the next three, it is missing from older pickles.
    notes: tuple[str, ...] = ()
    #: What `data` is drawn from again, or the user's own draws.
    _parameter_names: Sequence[str] | None = None
    _numbers: Sequence[FuzzyNumber] = ()
    _given: np.ndarray | None = None

    def __init__(
        self,
        plan: Plan,
        draws: int,
        seed: int | None,
        law: str,
        data: Any = None,
        reacting: Reacting | None = None,
        executor: object = None,
        progress: bool | None = None,
    ) -> None:
        record = plan.record
        require_crisp_decisions(record.fuzzy_variables, "simulate")
        self._parameter_names, self._numbers = record.parameter_names, record.numbers
        if data is not None:
            self._given, notes = many_sets(record, data)
            self.notes, draws = tuple(notes), self._given.shape[1]
        #: How many sets of data were drawn.
        self.draws = _integer(draws, "draws", least=1)
        #: The seed that repeats this simulation, also if none was given.
        self.seed = secrets.randbits(32) if seed is None else _integer(seed, "seed", least=0)
        if not isinstance(law, str) or law not in _DRAWN:
            raise ModelError(
                f"simulate: unknown law {law!r}; the valid ones are {', '.join(_DRAWN)}"
            )
        #: The probability law that was assumed, or "given" for draws of the user's own.
        self.law = law if data is None else GIVEN
        objectives = {name: plan.at(record.expressions[name]) for name in record.directions}
        fuzzy = {name: expr for name, expr in objectives.items() if not expr.is_constant}
        if self.draws * (len(fuzzy) + 2) > MOST_KEPT:
            raise ModelError(
                f"simulate: {self.draws:,} draws are too many to keep; this model allows "
                f"{MOST_KEPT // (len(fuzzy) + 2):,}"
            )
        sampler = self._sampler()
        drawn = dict(zip(fuzzy, self._drawn(list(fuzzy.values()), sampler), strict=True))
        #: Each objective's values; a single number for one that the data does not move.
        self._objectives = {name: drawn.get(name, e.constant) for name, e in objectives.items()}
        self._row_names = list(record.rows)
        #: For each row: how often it fails, how often that has a size, their sum and the largest.
        self._failures = np.zeros((len(record.rows), 4))
        #: For each draw: how many rows fail, and by how much in all.
        self._failed, self._violation = np.zeros(self.draws, int), np.zeros(self.draws)
        rows = [plan.excesses(row) for row in record.rows.values()]
        for block in runs(len(rows), _BLOCK_ROWS):
            self._try_rows(rows[block.start : block.stop], block, sampler)
        if reacting is not None and reacting.recourse.rules is None:
            self._react(reacting, executor, progress)

    @property
    def data(self) -> pandas.DataFrame:
        """The draws: a row for each, and a column for each fuzzy parameter."""
        if (names := self._parameter_names) is None:
            raise ModelError("this simulation is from a release before 0.3, which kept no draws")
        if len(names) * self.draws > MOST_KEPT:
            raise ModelError(
                f"data: {self.draws:,} draws of {len(names):,} parameters are too many"
            )
        values = self._sampler().values(range(len(names)), range(self.draws))
        return pandas.DataFrame(values.T, pandas.RangeIndex(self.draws, name="draw"), list(names))

    @property
    def reliability(self) -> float:
        """The share of the draws in which every row holds."""
        return float(np.mean(self._failed == 0))

    @property
    def objectives(self) -> pandas.DataFrame:
        """The spread of each objective and goal, over the draws in which it is defined."""
        columns = "mean", "std", "min", "5%", "median", "95%", "max"
        rows = [_spread(np.atleast_1d(values)) for values in self._objectives.values()]
        index = pandas.Index(list(self._objectives), name="objective")
        return pandas.DataFrame(rows, index, columns, float)

    @property
    def rows(self) -> pandas.DataFrame:
        """For each row with fuzzy data: how often it fails, and by how much when it does."""
        count, measured, total, largest = self._failures.T
        columns = {
            "failure_rate": count / self.draws,
            "mean_violation": total / np.maximum(measured, 1),
            "max_violation": largest,
        }
        return pandas.DataFrame(columns, pandas.Index(self._row_names, name="row"))

    def to_frame(self) -> pandas.DataFrame:
        """A row for each draw: each objective's value, `rows failed` and `total violation`."""
        totals = {"rows failed": self._failed, "total violation": self._violation}
        return pandas.DataFrame(
            self._objectives | totals, pandas.RangeIndex(self.draws, name="draw")
        )

    def plot(
        self, ax: Axes | None = None, goal: Any = None, label: str | None = None, rows: bool = False
    ) -> Axes:
        """Draw a histogram of the objective `goal`, or with `rows` the rows that fail most.

        It draws on Matplotlib's axes `ax`, or on new ones, and returns them. A `label` tells
        plans apart on the same axes.
        """
        return plot_simulation(self, ax, goal, label, rows)

    def _document(self) -> Document:
        return describe(self)

    @classmethod
    def _shape(cls) -> Record:
        return stored.simulation(cls)

    def _summary(self) -> list[str | Table]:
        return simulations.summary(self)

    def _sampler(self) -> Sampler:
        if self._given is not None:
            return GivenDraws(self._given)
        return Sampler(self._numbers, self._parameter_names or (), self.seed, self.law)

    def _react(self, reacting: Reacting, executor: object, progress: bool | None) -> None:
        """Add the second stage. A draw without a reaction fails where the nearest does."""
        stages, draw = reacting.stages, partial(self._sampler().values, range(len(self._numbers)))
        aims = (goal.name for goal in stages.second.goals if isinstance(goal, DeclaredGoal))
        values = {name: np.full(self.draws, np.nan) for name in aims}
        failures = {name: np.zeros(4) for name in reacting.rows}
        stream = reactions_to(stages, reacting.x, reacting.options, draw, self.draws, executor)
        with progress_bar("simulate", self.draws, progress, "draw") as bar:
            for number, reached in enumerate(stream):
                for name, value in reached.values.items():
                    values[name][number] = value
                for name, size in reached.failures.items():
                    is_known, size = size == size, np.nan_to_num(size)
                    row = failures.setdefault(name, np.zeros(4))
                    row[:] = row[0] + 1, row[1] + is_known, row[2] + size, max(row[3], size)
                    self._failed[number] += 1
                    self._violation[number] += size
                bar.update()
        known = self._objectives | values
        self._objectives = {name: known[name] for name in stages.order if name in known}
        self._row_names += failures
        self._failures = np.vstack([self._failures, *failures.values()])
        if reacting.recourse.waits.any():
            self.notes += (
                "The recourse variables are chosen anew in each draw. A draw without a reaction "
                "fails, and has no value for the objectives.",
            )

    def _drawn(self, exprs: Sequence[Expr], sampler: Sampler) -> Iterator[np.ndarray]:
        for block in runs(len(exprs), _BLOCK_ROWS):
            together = Expressions(exprs[block.start : block.stop], min(self.draws, _BLOCK_DRAWS))
            values = np.empty((len(block), self.draws))
            for run in runs(self.draws, _BLOCK_DRAWS):
                values[:, run.start : run.stop] = together.values(sampler, run)
            yield from values

    def _try_rows(self, rows: Sequence[list[_Side]], block: range, sampler: Sampler) -> None:
        applying = [i for i, sides in zip(block, rows, strict=True) if sides]
        if not applying:
            return
        exprs, slacks = zip(*(side for sides in rows for side in sides), strict=True)
        counts = np.array([len(sides) for sides in rows if sides])
        firsts = np.cumsum(counts) - counts
        together = Expressions(exprs, min(self.draws, _BLOCK_DRAWS))
        for run in runs(self.draws, _BLOCK_DRAWS):
            excess = together.values(sampler, run)
            # NaN stays: a row that is undefined fails, by no known amount.
            excess[excess <= np.array(slacks)[:, None]] = 0.0
            if len(firsts) < len(exprs):
                excess = np.maximum.reduceat(excess, firsts)
            fails = excess != 0
            excess[np.isnan(excess)] = 0.0
            sums = fails.sum(axis=1), np.count_nonzero(excess, axis=1), excess.sum(axis=1)
            self._failures[applying, :3] += np.transpose(sums)
            self._failures[applying, 3] = np.maximum(self._failures[applying, 3], excess.max(1))
            self._failed[run.start : run.stop] += fails.sum(axis=0)
            self._violation[run.start : run.stop] += excess.sum(axis=0)

    def __repr__(self) -> str:
        return f"<Simulation: {self.draws} draws, seed {self.seed}>"


def _integer(given: Any, what: str, least: int) -> int:
    is_integer = isinstance(given, Integral) or (isinstance(given, float) and given.is_integer())
    if isinstance(given, bool) or not is_integer or given < least:
        raise ModelError(f"simulate: {what} must be a whole number from {least} up, not {given!r}")
    return int(given)


def _spread(values: np.ndarray) -> list[float]:
    values = values[~np.isnan(values)]
    if not len(values):
        return [np.nan] * 7
    deviation = values.std(ddof=1) if len(values) > 1 else 0.0
    return [values.mean(), deviation, *np.quantile(values, [0, 0.05, 0.5, 0.95, 1])]
