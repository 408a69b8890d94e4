"""A solver that keeps its model and basis, and is sent only what changed."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from itertools import compress

import numpy as np

from pyomo_fuzzy.algebra.export import to_pyomo
from pyomo_fuzzy.solvers.external.libraries.base import Library, WarmLibrary
from pyomo_fuzzy.solvers.external.model import (
    LateOptions,
    PlainModel,
    Report,
    ScaledProblem,
    usable_start,
)


class PersistentRunner:
    """Runs a library. A nonlinear problem, or one with mostly new rows, is loaded afresh."""

    def __init__(self, open_library: Callable[[], Library]) -> None:
        self._open_library = open_library
        self._library: Library | None = None
        self._held: _Held | None = None

    def close(self) -> None:
        """Free the solver's model. The next run starts cold."""
        library, self._library, self._held = self._library, None, None
        if library is not None:
            library.close()

    def run(self, problem: ScaledProblem, options: LateOptions) -> Report:
        """Solve, warm if that is possible."""
        if self._library is None:
            self._library = self._open_library()
        library, held = self._library, self._held
        # Should anything go wrong, the solver's model is no longer known.
        self._held = None
        if held is not None and isinstance(library, WarmLibrary) and held.is_near(problem):
            held.change_to(problem, library)
            # Columns that are no longer used can take a model past a licence's limit on size.
            with suppress(library.error):
                return self._solve(library, held, problem, options)
        held = _Held(problem)
        library.load(held.plain.model)
        return self._solve(library, held, problem, options)

    def _solve(
        self, library: Library, held: _Held, problem: ScaledProblem, options: LateOptions
    ) -> Report:
        variables = held.plain.variables
        searches = problem.problem.has_integers and problem.problem.is_linear
        start = usable_start(problem.problem) if searches else None
        if isinstance(library, WarmLibrary) and start is not None:
            library.set_start((start / problem.scaled.column_scale)[list(variables)].tolist())
        report = library.run(variables, options, problem.problem.is_linear)
        wants_duals = problem.problem.wants_duals and problem.problem.is_linear
        if wants_duals and report.condition == "optimal" and isinstance(library, WarmLibrary):
            duals = np.zeros(len(held.sides))
            duals[held.sides] = library.duals()
            report = report._replace(duals=duals)
        self._held = held
        return report


class _Held:
    """What the solver holds: its columns are `plain.variables`, and its rows are `_rows`.

    Pyomo adds and removes rows and columns. It can change a row's numbers only by replacing the
    row, which costs the basis, so those go straight to the solver.
    """

    def __init__(self, problem: ScaledProblem) -> None:
        self.plain = PlainModel(problem)
        self._problem = problem
        self._rows = list(self.plain.first_block.rows.values())
        #: For each of the solver's rows, the side of the problem that it is.
        self.sides = np.arange(len(problem.keys))

    def is_near(self, new: ScaledProblem) -> bool:
        """Whether changing the solver's model is quicker than loading another."""
        old, keys = self._problem, set(new.keys)
        return (
            old.problem.is_linear
            and new.problem.is_linear
            and old.matrix.shape[1] <= new.matrix.shape[1]
            and len(keys) == len(new.keys)
            and 2 * len(keys.intersection(old.keys)) >= len(old.keys) == len(set(old.keys))
        )

    def change_to(self, new: ScaledProblem, library: WarmLibrary) -> None:
        """Send the solver the differences."""
        old, plain, interface = self._problem, self.plain, library.interface
        position = {key: i for i, key in enumerate(new.keys)}
        now = np.array([position.get(old.keys[i], -1) for i in self.sides.tolist()], dtype=int)
        stays = now >= 0
        for row in compress(self._rows, ~stays):
            interface.remove_constraint(row)
            del row.parent_component()[row.index()]
        self._rows = list(compress(self._rows, stays))
        before, now = self.sides[stays], now[stays]

        columns = np.array(list(plain.variables), dtype=int)
        moved = np.zeros(len(columns), dtype=bool)
        for name in ("lower", "upper", "integer"):
            moved |= getattr(old.scaled, name)[columns] != getattr(new.scaled, name)[columns]
        for j in columns[moved].tolist():
            interface.update_var(plain.update(new, j))

        added = np.setdiff1d(np.arange(len(new.keys)), now)
        fresh = [j for j in new.columns if j not in plain.variables]
        if fresh or len(added):
            block = plain.add(new, fresh, added.tolist())
            interface.add_block(block)
            self._rows += block.rows.values()

        self._change_numbers(new, before, now, library)
        if (new.objective.linear, new.objective.constant) != (
            old.objective.linear,
            old.objective.constant,
        ):
            plain.model.objective.expr = to_pyomo(new.objective, plain.variables)
            interface.set_objective(plain.model.objective)
        self._problem, self.sides = new, np.concatenate([now, added])

    def _change_numbers(
        self, new: ScaledProblem, before: np.ndarray, now: np.ndarray, library: WarmLibrary
    ) -> None:
        """The solver's first rows were the old sides `before`, and are the new sides `now`."""
        old = self._problem
        senses, rhs = new.senses[now], new.rhs[now]
        rows = np.flatnonzero((old.senses[before] != senses) | (old.rhs[before] != rhs))
        if len(rows):
            library.set_sides(rows.tolist(), senses[rows].tolist(), rhs[rows].tolist())
        was, wanted = old.matrix[before], new.matrix[now]
        was.resize(wanted.shape)
        rows, columns = (was != wanted).nonzero()
        if len(rows):
            place = np.zeros(wanted.shape[1], dtype=int)
            place[list(self.plain.variables)] = np.arange(len(self.plain.variables))
            values = np.ravel(wanted[rows, columns])
            library.set_entries(rows.tolist(), place[columns].tolist(), values.tolist())
