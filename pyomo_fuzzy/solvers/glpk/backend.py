"""Linear and mixed-integer linear problems on GLPK."""

from __future__ import annotations

import math
import threading
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import swiglpk as glp

from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.errors import SolverError
from pyomo_fuzzy.solvers.bases import Basis
from pyomo_fuzzy.solvers.checks import tidy
from pyomo_fuzzy.solvers.clock import Clocked
from pyomo_fuzzy.solvers.diving import dive, fractional
from pyomo_fuzzy.solvers.duality import optimum
from pyomo_fuzzy.solvers.glpk.options import read_options
from pyomo_fuzzy.solvers.glpk.search import Root, Search
from pyomo_fuzzy.solvers.glpk.simplex import Simplex
from pyomo_fuzzy.solvers.integers import (
    can_grow,
    endless_search,
    feasible_start,
    is_covering,
    solve_exactly,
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
        checked = tidy(problem)
        return Result(Status.INFEASIBLE) if checked is None else self.solve_tidy(checked, seconds)

    def solve_tidy(
        self, problem: Problem, seconds: float, budget: float = math.inf, extra: float = 0.0
    ) -> Result:
        """Solve a problem that `tidy` gave, within `seconds` and a `budget` of work.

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
                return solve_exactly(problem, self._search, self._solve_aside)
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
        if simplex is None or simplex.workspace.thread != threading.get_ident():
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

    def _search(self, problem: Problem) -> Result:
        simplex = self._simplex("main")
        relaxed, scaled = simplex.solve(problem)
        if relaxed.status is Status.INFEASIBLE or not problem.has_integers:
            return relaxed
        if relaxed.status is Status.UNBOUNDED:
            return self._unbounded_if_feasible(problem)
        if relaxed.status is Status.OPTIMAL and relaxed.x is not None:
            whole = relaxed.x[problem.integer]
            if abs(whole - np.round(whole)).max() <= ROUNDING:
                return relaxed
        start = feasible_start(problem, self._solve_aside)
        if relaxed.status is Status.TIME_LIMIT or relaxed.x is None:
            return Result(Status.TIME_LIMIT, start)
        open_count = int(np.count_nonzero(fractional(problem, relaxed.x)))
        if open_count >= _WORTH_A_DIVE:
            points = [x for x in (start, self._dive(problem, relaxed.x)) if x is not None]
            start = min(points, key=problem.objective.evaluate, default=None)
        if not self._clock.remaining:
            return Result(Status.TIME_LIMIT, start, problem.objective.evaluate(relaxed.x))

        search = Search(
            simplex.workspace.handle,
            scaled,
            self._options,
            self._clock,
            start,
            Root(open_count, is_covering(problem)),
            lambda has_point: can_grow(problem, has_point, self._solve_aside),
        )
        code = search.run()
        if code and code not in _STOPS:
            raise SolverError(f"GLPK's search failed with code {code}. {TOO_WIDE}")
        x = start
        if search.has_point:
            x = simplex.workspace.read(glp.glp_mip_col_val, len(scaled.cost)) * scaled.column_scale
            if start is not None:
                x = min(x, start, key=problem.objective.evaluate)
        if code == 0:
            if x is None and scaled.lost_entries:
                raise SolverError(TOO_WIDE)
            return Result(Status.INFEASIBLE if x is None else Status.OPTIMAL, x)
        if x is None and search.gave_up:
            raise endless_search("GLPK")
        bound = scaled.objective_value(search.bound)
        if x is not None and problem.objective.evaluate(x) <= bound:
            return Result(Status.OPTIMAL, x)
        limit = "node limit" if search.gave_up else _STOPS[code]
        return Result(Status.TIME_LIMIT, x, bound, limit=limit)

    def _unbounded_if_feasible(self, problem: Problem) -> Result:
        """With rational data, an unbounded relaxation leaves only these two outcomes."""
        found = solve_exactly(replace(problem, objective=Expr()), self._search, self._solve_aside)
        return found if found.x is None else Result(Status.UNBOUNDED)
