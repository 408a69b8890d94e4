"""A solver that keeps its model and basis, and is sent only what changed."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from pyomo_fuzzy.algebra.export import to_pyomo
from pyomo_fuzzy.solvers.changes import Held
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
        self._loaded: _Loaded | None = None

    def close(self) -> None:
        """Free the solver's model. The next run starts cold."""
        library, self._library, self._loaded = self._library, None, None
        if library is not None:
            library.close()

    def run(self, problem: ScaledProblem, options: LateOptions) -> Report:
        """Solve, warm if that is possible."""
        if self._library is None:
            self._library = self._open_library()
        library, loaded = self._library, self._loaded
        # Should anything go wrong, the solver's model is no longer known.
        self._loaded = None
        if loaded is not None and isinstance(library, WarmLibrary) and loaded.is_near(problem):
            loaded.change_to(problem, library)
            # Columns that are no longer used can take a model past a licence's limit on size.
            with suppress(library.error):
                return self._solve(library, loaded, problem, options)
        loaded = _Loaded(problem)
        library.load(loaded.plain.model)
        return self._solve(library, loaded, problem, options)

    def _solve(
        self, library: Library, loaded: _Loaded, problem: ScaledProblem, options: LateOptions
    ) -> Report:
        variables = loaded.plain.variables
        is_milp = problem.problem.has_integers and problem.problem.is_linear
        start = usable_start(problem.problem) if is_milp else None
        if isinstance(library, WarmLibrary) and start is not None:
            library.set_start((start / problem.scaled.column_scale)[list(variables)].tolist())
        report = library.run(variables, options, problem.problem.is_linear)
        wants_duals = problem.problem.wants_duals and problem.problem.is_linear
        if wants_duals and report.condition == "optimal" and isinstance(library, WarmLibrary):
            report = report._replace(duals=np.array(library.duals())[loaded.record.live])
        self._loaded = loaded
        return report


class _Loaded:
    """What the solver holds: its columns are `plain.variables`, and its rows are `_rows`.

    Pyomo adds and removes rows and columns. It can change a row's numbers only by replacing the
    row, which costs the basis, so those go straight to the solver.
    """

    def __init__(self, problem: ScaledProblem) -> None:
        self.plain = PlainModel(problem)
        self._problem = problem
        self._rows = list(self.plain.first_block.rows.values())
        self.record = Held()
        self.record.update(problem.keys, problem.sides)

    def is_near(self, new: ScaledProblem) -> bool:
        """Whether changing the solver's model is quicker than loading another."""
        old, keys = self._problem, set(new.keys)
        return (
            old.problem.is_linear
            and new.problem.is_linear
            and old.matrix.shape[1] <= new.matrix.shape[1]
            and 2 * len(keys.intersection(old.keys)) >= len(old.keys)
        )

    def change_to(self, new: ScaledProblem, library: WarmLibrary) -> None:
        """Send the solver the differences."""
        old, plain, interface = self._problem, self.plain, library.interface
        changes = self.record.update(new.keys, new.sides)
        for row in [self._rows.pop(i) for i in changes.deleted_rows[::-1].tolist()]:
            interface.remove_constraint(row)
            del row.parent_component()[row.index()]
        for j in np.union1d(changes.bounds, changes.integer).tolist():
            if j in plain.variables:
                interface.update_var(plain.update(new, j))
        # For each of the solver's rows, the side of the problem that it is.
        sides, height = np.argsort(self.record.live), changes.first_new_row
        fresh = [j for j in new.columns if j not in plain.variables]
        if fresh or height < len(sides):
            block = plain.add(new, fresh, sides[height:].tolist())
            interface.add_block(block)
            self._rows += block.rows.values()

        if len(rows := changes.row_bounds[changes.row_bounds < height]):
            at = sides[rows]
            library.set_sides(rows.tolist(), new.senses[at].tolist(), new.rhs[at].tolist())
        rows, columns, values = changes.old_rows_entries(new.matrix.shape[1])
        if len(rows):
            place = {j: k for k, j in enumerate(plain.variables)}
            library.set_entries(rows.tolist(), [place[j] for j in columns], values.tolist())
        if (new.objective.linear, new.objective.constant) != (
            old.objective.linear,
            old.objective.constant,
        ):
            plain.model.objective.expr = to_pyomo(new.objective, plain.variables)
            interface.set_objective(plain.model.objective)
        self._problem = new
