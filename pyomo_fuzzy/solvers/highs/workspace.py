"""One instance of HiGHS, brought up to date by sending only what changed."""

from __future__ import annotations

import math
from collections.abc import Hashable, Mapping, Sequence

import highspy
import numpy as np

from pyomo_fuzzy.errors import SolverError
from pyomo_fuzzy.solvers.bases import AT_LOWER, AT_UPPER, BASIC, Basis
from pyomo_fuzzy.solvers.changes import Changes, Held
from pyomo_fuzzy.solvers.clock import Clock
from pyomo_fuzzy.solvers.highs.options import OBJECTIVE_VALUES, Value, quiet_highs
from pyomo_fuzzy.solvers.highs.runner import Runner
from pyomo_fuzzy.solvers.scaling import TOO_WIDE, Scaled
from pyomo_fuzzy.solvers.tolerances import LOOSE

Ending = highspy.HighsModelStatus
LIMITS = {
    Ending.kTimeLimit: "time limit",
    Ending.kIterationLimit: "iteration limit",
    Ending.kSolutionLimit: "solution limit",
    Ending.kObjectiveBound: "objective limit",
    Ending.kObjectiveTarget: "objective limit",
}
NO_LIMIT = 2**31 - 1

#: Every option that some run changes, as the others have it. All but the gaps are HiGHS's defaults.
_USUAL: dict[str, Value] = {
    "mip_rel_gap": 0.0,
    "mip_abs_gap": 0.0,
    "objective_bound": math.inf,
    "objective_target": -math.inf,
    "mip_max_nodes": NO_LIMIT,
    "primal_feasibility_tolerance": LOOSE,
    "dual_feasibility_tolerance": LOOSE,
    "presolve": "choose",
    "solver": "choose",
    "simplex_strategy": 1,
    "simplex_iteration_limit": NO_LIMIT,
}
_STATUSES = {
    AT_LOWER: highspy.HighsBasisStatus.kLower,
    BASIC: highspy.HighsBasisStatus.kBasic,
    AT_UPPER: highspy.HighsBasisStatus.kUpper,
}
#: One entry sent alone costs about as much as this many sent in bulk.
_BULK_ADVANTAGE = 50


class Workspace:
    """Holds one scaled problem at a time, and carries the basis from each to the next."""

    def __init__(self, tee: bool) -> None:
        self.highs = quiet_highs()
        self.runner = Runner(self.highs, tee)
        self._keys: list[Hashable] = []
        self._held = Held()
        self._problem: Scaled | None = None
        self._options: dict[str, Value] = {}
        #: What HiGHS adds to the objective.
        self.constant = 0.0

    def run(self, options: Mapping[str, Value], clock: Clock) -> Ending:
        """Solve the problem that is held, until the clock runs out."""
        held, settings = self._problem, {**_USUAL, **options}
        assert held is not None
        # Only a relative gap needs the constant, which would otherwise cost digits.
        self.constant = held.constant if settings["mip_rel_gap"] and held.integer.any() else 0.0
        if self.constant != self.highs.getObjectiveOffset()[1]:
            self.highs.changeObjectiveOffset(self.constant)
        settings["mip_abs_gap"] = float(settings["mip_abs_gap"]) * held.cost_scale
        for name in OBJECTIVE_VALUES:
            settings[name] = (float(settings[name]) - held.offset) * held.cost_scale + self.constant
        # For an LP, HiGHS counts the time of all its runs against the limit.
        spent = 0.0 if held.integer.any() else self.highs.getRunTime()
        settings["time_limit"] = spent + clock.remaining
        if "log_file" in settings:
            settings = {"log_to_console": False, "output_flag": True, **settings}
        for name, value in settings.items():
            if self._options.get(name) != value:
                self.highs.setOptionValue(name, value)
                self._options[name] = value
        with clock.solving():
            self.runner.run()
        return self.highs.getModelStatus()

    def load(self, keys: Sequence[Hashable], problem: Scaled, basis: Basis | None = None) -> None:
        """Hold `problem`, to be solved from `basis` or else from the present one."""
        keys = list(keys)
        # Rows stay in the problem's order, as HiGHS would read them from a file.
        if keys[: len(self._keys)] != self._keys or len(problem.cost) < len(self._held.cost):
            self._held = Held()
        changes = self._held.update(keys, problem)
        are_few = _BULK_ADVANTAGE * changes.revalued <= len(changes.before.values)
        if changes.first_new_column and are_few and not changes.is_reshaped:
            self._send_changes(problem, changes)
        else:
            basis = basis or self.basis()
            self._send_all(problem)
        self._keys, self._problem = keys, problem
        if basis is not None and not problem.integer.any():
            self._restore(basis.fitted(keys, len(problem.cost)))

    @property
    def has_basis(self) -> bool:
        return bool(self.highs.getBasis().valid)

    def basis(self) -> Basis | None:
        """The basis that the last run ended on, if it had one."""
        basis = self.highs.getBasis()
        if not basis.valid:
            return None
        rows, columns = (
            np.fromiter(map(int, part), int) for part in (basis.row_status, basis.col_status)
        )
        # HiGHS has further codes for free members that are not basic.
        rows[rows > AT_UPPER] = columns[columns > AT_UPPER] = AT_LOWER
        return Basis(self._keys, rows, columns)

    def _restore(self, basis: Basis) -> None:
        given = highspy.HighsBasis()
        given.row_status = [_STATUSES[status] for status in basis.rows.tolist()]
        given.col_status = [_STATUSES[status] for status in basis.columns.tolist()]
        # HiGHS mends an alien basis that is singular or of the wrong size.
        given.valid = given.alien = True
        self.highs.setBasis(given)

    def _send_all(self, problem: Scaled) -> None:
        height = len(problem.row_lower)
        _check(
            self.highs.passModel(
                len(problem.cost),
                height,
                len(problem.values),
                int(highspy.MatrixFormat.kRowwise),
                int(highspy.ObjSense.kMinimize),
                0.0,
                problem.cost,
                problem.lower,
                problem.upper,
                problem.row_lower,
                problem.row_upper,
                np.searchsorted(problem.rows, np.arange(height + 1)),
                problem.columns,
                problem.values,
                problem.integer,
            )
        )

    def _send_changes(self, new: Scaled, changes: Changes) -> None:
        highs, width, height = self.highs, changes.first_new_column, changes.first_new_row
        if added := len(new.cost) - width:
            _check(highs.addVars(added, new.lower[width:], new.upper[width:]))
        if len(at := changes.bounds):
            _check(highs.changeColsBounds(len(at), at, new.lower[at], new.upper[at]))
        if len(at := changes.cost):
            _check(highs.changeColsCost(len(at), at, new.cost[at]))
        if len(at := changes.integer):
            _check(highs.changeColsIntegrality(len(at), at, new.integer[at].astype(np.uint8)))
        if added := len(new.row_lower) - height:
            rows, columns, values = changes.after.where(new.rows >= height)
            entries = len(values), np.searchsorted(rows, height + np.arange(added)), columns, values
            _check(highs.addRows(added, new.row_lower[height:], new.row_upper[height:], *entries))
        if changes.revalued:
            for entry in zip(*map(list, changes.old_rows_entries(len(new.cost))), strict=True):
                _check(highs.changeCoeff(*entry))
        for i in changes.row_bounds[changes.row_bounds < height].tolist():
            _check(highs.changeRowBounds(i, new.row_lower.item(i), new.row_upper.item(i)))


def _check(status: highspy.HighsStatus) -> None:
    if status == highspy.HighsStatus.kError:
        raise SolverError(TOO_WIDE)
