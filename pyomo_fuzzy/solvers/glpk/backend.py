"""Linear and mixed-integer linear problems on GLPK."""

from __future__ import annotations

import math
from collections.abc import Mapping
from contextlib import closing
from dataclasses import replace
from functools import partial

import numpy as np
import swiglpk as glp

from pyomo_fuzzy.errors import SolverError
from pyomo_fuzzy.solvers.bases import Basis
from pyomo_fuzzy.solvers.checks import canonical
from pyomo_fuzzy.solvers.clock import Clocked
from pyomo_fuzzy.solvers.diving import dive, fractional
from pyomo_fuzzy.solvers.duality import optimum
from pyomo_fuzzy.solvers.glpk.branch_and_bound import BranchAndBound, Root
from pyomo_fuzzy.solvers.glpk.options import read_options
from pyomo_fuzzy.solvers.glpk.simplex import Simplex
from pyomo_fuzzy.solvers.glpk.workspace import this_thread
from pyomo_fuzzy.solvers.integers import (
    can_grow,
    feasible_start,
    is_covering,
    solve_exactly,
    unbounded_if_feasible,
    unbounded_tree,
)
from pyomo_fuzzy.solvers.problem import Problem, Result, Status
from pyomo_fuzzy.solvers.scaling import TOO_WIDE, scale
from pyomo_fuzzy.solvers.tolerances import ROUNDING

_STOPS = {glp.GLP_ETMLIM: "time limit", glp.GLP_EMIPGAP: "gap limit", glp.GLP_ESTOP: "node limit"}
#: With this many fractional columns at the root, a search may be slow to find any point.
_WORTH_A_DIVE = 100


class GlpkBackend(Clocked):
    """Keeps the problem and its basis in GLPK from one call to the next."""

    name = "glpk"
    is_global = True

    def __init__(self, tee: bool = False, options: Mapping[str, object] | None = None) -> None:
        self._options = read_options(options or {}, tee)
        super().__init__()
        # Side problems get their own workspace, and leave the main basis alone.
        self._simplexes: dict[str, Simplex] = {}

    def solve(self, problem: Problem, seconds: float) -> Result:
        checked = canonical(problem)
        return (
            Result(Status.INFEASIBLE) if checked is None else self.solve_canonical(checked, seconds)
        )

    def solve_canonical(
        self, problem: Problem, seconds: float, budget: float = math.inf, extra: float = 0.0
    ) -> Result:
        """Solve a canonical problem within `seconds` and a `budget` of work.

        A search may do `extra` work for as long as its tree stays small.
        """
        if not problem.is_linear:
            raise SolverError("GLPK takes only linear problems.")
        if seconds <= 0:
            return Result(Status.TIME_LIMIT)
        self._clock.allow(min(seconds, self._options.tmlim), budget, extra)
        was_printing = glp.glp_term_out(glp.GLP_ON if self._options.tee else glp.GLP_OFF)
        try:
            if problem.has_integers:
                return solve_exactly(problem, self._solve_milp, self._solve_aside)
            return self._solve_lp(problem)
        except BaseException:
            # An interruption can leave GLPK's copy of the problem out of step with ours.
            self.close()
            raise
        finally:
            glp.glp_term_out(was_printing)

    def basis(self) -> Basis | None:
        """The basis that the last LP ended on."""
        return self._simplexes["main"].workspace.basis() if "main" in self._simplexes else None

    def close(self) -> None:
        while self._simplexes:
            self._simplexes.popitem()[1].workspace.close()

    def _simplex(self, purpose: str) -> Simplex:
        simplex = self._simplexes.get(purpose)
        if simplex is None or simplex.workspace.thread is not this_thread():
            simplex = self._simplexes[purpose] = Simplex(self._options, self._clock)
        return simplex

    def _solve_lp(self, problem: Problem) -> Result:
        simplex = self._simplex("main")
        result, scaled = simplex.solve(problem)
        if result.status is not Status.OPTIMAL or result.x is None:
            return result
        column_duals = simplex.workspace.read(glp.glp_get_col_dual, len(result.x))
        return optimum(problem, scaled, result.x, simplex.workspace.row_duals(), column_duals)

    def _solve_aside(self, problem: Problem) -> Result:
        with self._clock.grace():
            return self._simplex("aside").solve(problem)[0]

    def _dive(self, problem: Problem, root: np.ndarray) -> np.ndarray | None:
        """A first point, found aside so that the search can start from the root's basis."""
        aside = self._simplex("aside")
        aside.workspace.load(problem.row_keys, scale(problem))
        aside.workspace.restore(self._simplex("main").workspace.basis())

        def relax(part: Problem) -> Result:
            return aside.solve(part)[0] if self._clock.remaining else Result(Status.TIME_LIMIT)

        return feasible_start(replace(problem, start=dive(problem, root, relax)), self._solve_aside)

    def _solve_milp(self, problem: Problem) -> Result:
        simplex = self._simplex("main")
        relaxed, scaled = simplex.solve(problem)
        if relaxed.status is Status.INFEASIBLE or not problem.has_integers:
            return relaxed
        if relaxed.status is Status.UNBOUNDED:
            return unbounded_if_feasible(problem, self._solve_milp, self._solve_aside)
        if relaxed.status is Status.OPTIMAL and relaxed.x is not None:
            fractions = abs(relaxed.x - np.round(relaxed.x))[problem.integer]
            if fractions.max() <= ROUNDING:
                return relaxed
        start = feasible_start(problem, self._solve_aside)
        if relaxed.status is Status.TIME_LIMIT or relaxed.x is None:
            return Result(Status.TIME_LIMIT, start)
        open_count = int(np.count_nonzero(fractional(problem, relaxed.x)))
        if open_count >= _WORTH_A_DIVE:
            start = problem.best_of(start, self._dive(problem, relaxed.x))
        if not self._clock.remaining:
            return Result(Status.TIME_LIMIT, start, problem.objective.evaluate(relaxed.x))

        root = Root(open_count, is_covering(problem))
        may_never_end = partial(self._may_never_end, problem)
        tree = BranchAndBound(
            simplex.workspace.handle, scaled, self._options, self._clock, start, root, may_never_end
        )
        code = tree.run()
        if code and code not in _STOPS:
            raise SolverError(f"GLPK's branch and bound failed with code {code}. {TOO_WIDE}")
        x = problem.best_of(tree.x, start)
        if code == 0:
            if x is None and scaled.lost_entries:
                raise SolverError(TOO_WIDE)
            return Result(Status.INFEASIBLE if x is None else Status.OPTIMAL, x)
        if x is None and tree.gave_up:
            raise unbounded_tree("GLPK")
        bound = tree.bound
        if x is not None and problem.objective.evaluate(x) <= bound:
            return Result(Status.OPTIMAL, x)
        limit = "node limit" if tree.gave_up else _STOPS[code]
        return Result(Status.TIME_LIMIT, x, bound, limit=limit)

    def _may_never_end(self, problem: Problem, has_point: bool) -> bool:
        """The callback asks this from the tree's thread, which cannot use our workspaces."""
        with closing(GlpkBackend()) as backend:
            return can_grow(problem, has_point, partial(backend.solve, seconds=math.inf))
