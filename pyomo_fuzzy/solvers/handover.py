"""The default for linear problems: GLPK first, and HiGHS for whatever outlasts a budget.

GLPK starts at once and is quick on easy problems. HiGHS's presolve and cuts cost time on every
problem, and win on hard ones. The budget is counted in work, not seconds, so that a run repeats.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from pyomo_fuzzy.errors import SolverError
from pyomo_fuzzy.solvers import work
from pyomo_fuzzy.solvers.checks import canonical
from pyomo_fuzzy.solvers.deadline import now
from pyomo_fuzzy.solvers.glpk.backend import GlpkBackend
from pyomo_fuzzy.solvers.highs.backend import HighsBackend
from pyomo_fuzzy.solvers.integers import is_covering
from pyomo_fuzzy.solvers.problem import Problem, Result, Status
from pyomo_fuzzy.solvers.scaling import TOO_WIDE

#: The work that GLPK may do on one LP, and on one MILP.
LP_BUDGET = 0.5 * work.PER_SECOND
MILP_BUDGET = 0.5 * work.PER_SECOND
#: HiGHS's cuts and presolve seldom gain anything on these, so GLPK gets this many budgets,
#: unless its tree grows large.
_FOR_COVERING, _FOR_FEW_INTEGERS = 12, 6
#: With a smaller share of integer columns, a MILP is mostly a series of large LPs.
_FEW_INTEGERS = 0.02
#: The share of HiGHS's work on a MILP that GLPK may then spend on later ones.
_REFUND = 0.25
#: The share of its credit that GLPK stakes while it saves up for a full try.
_TRIAL = 1 / 8
#: With less than this share of a budget, GLPK is not worth starting.
_LEAST_STAKE = 0.02


class HandoverBackend:
    """`name` is that of the solver that gave the last answer.

    Once HiGHS has had to finish an LP it holds the better basis, and keeps the LPs. MILPs
    draw on a credit, which a failure uses up. It grows back by a share of HiGHS's work, and by
    what each success is likely to have saved, so a run of hard problems loses only that share.
    """

    is_global = True

    def __init__(
        self, tee: bool, glpk_options: Mapping[str, object], highs_options: Mapping[str, object]
    ) -> None:
        self.name = GlpkBackend.name
        self._glpk = GlpkBackend(tee, glpk_options)
        self._highs = HighsBackend(tee, highs_options)
        self._seconds = float(str(highs_options.get("time_limit", math.inf)))
        self._glpk_is_warm = self._highs_keeps_lps = False
        #: The work that GLPK may still lose on MILPs, and that of HiGHS's last one.
        self._credit = math.inf
        self._highs_work = 0.0

    @property
    def solver_seconds(self) -> float:
        return self._glpk.solver_seconds + self._highs.solver_seconds

    def solve(self, problem: Problem, seconds: float) -> Result:
        checked = canonical(problem)
        if checked is None:
            return Result(Status.INFEASIBLE)
        solve = self._solve_milp if checked.has_integers else self._solve_lp
        return solve(checked, now() + min(seconds, self._seconds))

    def close(self) -> None:
        self._glpk.close()
        self._highs.close()

    def _solve_lp(self, problem: Problem, deadline: float) -> Result:
        first = Result(Status.TIME_LIMIT)
        suits_glpk = self._glpk_is_warm or not _has_many_equations(problem)
        if not self._highs_keeps_lps and suits_glpk and _can_afford(problem, LP_BUDGET):
            first = self._try_glpk(problem, deadline, LP_BUDGET)
            if _is_final(first, deadline):
                self._glpk_is_warm = True
                return first
        # Halfway through a cold start, a basis is worth less than HiGHS's presolve.
        basis = self._glpk.basis() if self._glpk_is_warm and first.x is not None else None
        self._highs_keeps_lps = True
        self.name = self._highs.name
        second = self._highs.solve_canonical(problem, deadline - now(), basis)
        return _better(problem, first, second)

    def _solve_milp(self, problem: Problem, deadline: float) -> Result:
        first = Result(Status.TIME_LIMIT)
        budget = _milp_budget(problem)
        # Giving up is worth it only after about the work that HiGHS would need.
        full = max(budget, self._highs_work)
        self._credit = min(self._credit, full)
        stake = self._credit * (1 if self._credit == full else _TRIAL)
        if stake >= _LEAST_STAKE * MILP_BUDGET and _can_afford(problem, budget):
            plain = min(stake, max(MILP_BUDGET, self._highs_work))
            first = self._try_glpk(problem, deadline, plain, stake - plain)
            if _is_final(first, deadline):
                self._credit += self._highs_work or math.inf
                return first
            self._credit -= stake
        self.name, before = self._highs.name, self._highs.work
        second = self._highs.solve_canonical(problem, deadline - now(), point=first.x)
        self._highs_work = self._highs.work - before
        self._credit += _REFUND * self._highs_work
        return _better(problem, first, second)

    def _try_glpk(
        self, problem: Problem, deadline: float, budget: float, extra: float = 0.0
    ) -> Result:
        self.name = self._glpk.name
        try:
            # Under a short time limit, HiGHS still gets its turn.
            return self._glpk.solve_canonical(problem, (deadline - now()) / 2, budget, extra)
        except SolverError:
            return Result(Status.TIME_LIMIT)


def _milp_budget(problem: Problem) -> float:
    if is_covering(problem):
        return MILP_BUDGET * _FOR_COVERING
    return MILP_BUDGET * (_FOR_FEW_INTEGERS if np.mean(problem.integer) < _FEW_INTEGERS else 1)


def _can_afford(problem: Problem, budget: float) -> bool:
    """Whether the budget pays for a pivot on a fair share of the rows, as a cold start needs."""
    return min(problem.matrix.shape) / 4 * work.of_pivot(work.size_of(problem)) <= budget


def _has_many_equations(problem: Problem) -> bool:
    """From cold, each costs GLPK a pivot or several, where HiGHS's presolve removes many."""
    equations = np.count_nonzero(problem.row_lower == problem.row_upper)
    return bool(equations * work.of_pivot(work.size_of(problem)) > LP_BUDGET / 4)


def _is_final(result: Result, deadline: float) -> bool:
    is_stopped = result.status is Status.TIME_LIMIT and result.limit != "gap limit"
    return not is_stopped or now() >= deadline


def _better(problem: Problem, first: Result, second: Result) -> Result:
    """HiGHS's result, unless GLPK's point or bound improves on it."""
    if second.status is Status.INFEASIBLE and first.x is not None:
        raise SolverError(f"GLPK found a point where HiGHS says that there is none. {TOO_WIDE}")
    if second.status is not Status.TIME_LIMIT:
        return second
    bounds = [bound for bound in (second.bound, first.bound) if bound is not None]
    return replace(second, x=problem.best_of(second.x, first.x), bound=max(bounds, default=None))
