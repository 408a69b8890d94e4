"""HiGHS's branch and cut.

Its time can vary severalfold with any change of units, tolerance or first point. So a problem in
ordinary units reaches it untouched, and takes as long as it would without us. Any other, and any
whose answer then leans on HiGHS's tolerance, is scaled and searched at a tighter one.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace

import highspy
import numpy as np

from pyomo_fuzzy.errors import SolverError
from pyomo_fuzzy.solvers import work
from pyomo_fuzzy.solvers.clock import Clock
from pyomo_fuzzy.solvers.highs.options import Value, for_score
from pyomo_fuzzy.solvers.highs.workspace import LIMITS, Ending, Workspace
from pyomo_fuzzy.solvers.integers import (
    Solve,
    allowance,
    can_grow,
    feasible_start,
    polish,
    unbounded_if_feasible,
    unbounded_tree,
)
from pyomo_fuzzy.solvers.problem import Problem, Result, Status
from pyomo_fuzzy.solvers.scaling import TOO_WIDE, Scaled, in_ordinary_units, no_optimum, scale
from pyomo_fuzzy.solvers.tolerances import HIGHS_MIP, HIGHS_TIGHT_MIP, NO_GAP

#: Past this, a search over integers that can grow without end is given up.
_MOST_NODES = 30_000
_NODE_LIMITS = ("mip_max_nodes", "mip_max_leaves", "mip_max_stall_nodes")


class BranchAndCut:
    """Searches for one problem and for the parts into which it may be split.

    `reserve` is a feasible point from another solver. HiGHS is offered it after the root node,
    since its own first heuristics mostly do better, and do less once it has a point.
    """

    def __init__(
        self,
        workspace: Workspace,
        options: Mapping[str, Value],
        clock: Clock,
        solve_lp: Solve,
        reserve: np.ndarray | None,
    ) -> None:
        self._workspace = workspace
        self._options = options
        self._clock = clock
        self._solve_lp = solve_lp
        self._reserve = reserve

    def __call__(self, problem: Problem) -> Result:
        """A result whose point need be right only within tolerances."""
        if not problem.has_integers:
            return self._solve_lp(problem)
        start = feasible_start(problem, self._solve_lp)
        untouched = in_ordinary_units(problem)
        if untouched is not None:
            result = self._run(problem, untouched, HIGHS_MIP, start)
            if result is not None:
                if result.x is None:
                    return result
                start = polish(problem, result.x, self._solve_lp)
                if start is not None and _costs_nothing(problem, result.x, start):
                    return replace(result, x=start)
        for presolve in ("choose", "off"):
            if result := self._run(problem, scale(problem), HIGHS_TIGHT_MIP, start, presolve):
                return result
        raise SolverError(f"HiGHS's search failed. {TOO_WIDE}")

    def _run(
        self,
        problem: Problem,
        scaled: Scaled,
        tolerance: float,
        start: np.ndarray | None,
        presolve: str = "choose",
    ) -> Result | None:
        """None means that HiGHS failed."""
        workspace, highs = self._workspace, self._workspace.highs
        settings: dict[str, Value] = {"mip_feasibility_tolerance": tolerance, "presolve": presolve}
        has_point = start is not None or self._reserve is not None
        is_capped = self._options.keys().isdisjoint(_NODE_LIMITS) and can_grow(
            problem, has_point, self._solve_lp
        )
        if is_capped:
            settings["mip_max_nodes"] = _MOST_NODES
        workspace.load(problem.row_keys, scaled)
        highs.clearSolver()
        if start is not None:
            highs.setSolution(len(start), np.arange(len(start)), start / scaled.column_scale)
        settings |= for_score(self._options, abs(problem.score_sign))
        with self._offering(scaled):
            ending = workspace.run(settings, self._clock)
        info = highs.getInfo()
        self._clock.work += work.of_highs_milp(scaled.size, max(info.simplex_iteration_count, 0))
        if ending != Ending.kOptimal and ending not in LIMITS:
            return self._without_optimum(problem, scaled, ending, start)

        x = start
        if info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
            x = problem.best_of(np.array(highs.getSolution().col_value) * scaled.column_scale, x)
        bound = scaled.objective_value(info.mip_dual_bound - workspace.constant)
        cutoff = float(settings.get("objective_bound", math.inf))
        if ending == Ending.kOptimal and x is not None and problem.objective.evaluate(x) > cutoff:
            # HiGHS keeps a point that misses the cutoff, and seeks no better one that does too.
            return Result(Status.TIME_LIMIT, x, cutoff, limit="objective limit")
        if ending == Ending.kOptimal and not self._has_gap(info):
            return None if x is None else Result(Status.OPTIMAL, x)
        limit = _limit(ending, info.mip_node_count, settings)
        if is_capped and limit == "node limit":
            if x is None and not has_point:
                raise unbounded_tree("HiGHS")
            if not has_point and not can_grow(problem, True, self._solve_lp):
                return self._run(problem, scaled, tolerance, x, presolve)
        return Result(Status.TIME_LIMIT, x, min(bound, cutoff), limit=limit)

    @contextmanager
    def _offering(self, scaled: Scaled) -> Iterator[None]:
        callback = self._workspace.highs.cbMipUserSolution
        if self._reserve is None:
            yield
            return
        point = self._reserve / scaled.column_scale
        value = float(scaled.cost @ point)

        def offer(event: highspy.HighsCallbackEvent) -> None:
            nonlocal value
            state, answer = event.data_out, event.data_in
            is_better = value + self._workspace.constant < state.mip_primal_bound
            if answer is not None and state.mip_node_count and is_better:
                answer.setSolution(point)
                value = math.inf

        callback.subscribe(offer)
        yield
        # Not after an interruption, when HiGHS may still be running.
        callback.unsubscribe(offer)

    def _has_gap(self, info: highspy.HighsInfo) -> bool:
        """Whether HiGHS stopped short, as the user allowed it to."""
        value = info.objective_function_value
        is_allowed = self._options.get("mip_rel_gap") or self._options.get("mip_abs_gap")
        return bool(is_allowed) and value - info.mip_dual_bound > NO_GAP * max(
            abs(value - self._workspace.constant), 1.0
        )

    def _without_optimum(
        self, problem: Problem, scaled: Scaled, ending: Ending, start: np.ndarray | None
    ) -> Result | None:
        """Why a search found no optimum, or None if the search itself failed."""
        if (
            ending == Ending.kInfeasible
            and "objective_bound" in self._options
            and problem.score_sign
        ):
            return Result(Status.TIME_LIMIT, start, limit="objective limit")
        if ending == Ending.kInfeasible and start is None and not self._reserve_fits(problem):
            return no_optimum(Status.INFEASIBLE, scaled)
        relaxed = self._solve_lp(problem)
        if relaxed.status is Status.UNBOUNDED:
            return unbounded_if_feasible(problem, self, self._solve_lp)
        if relaxed.status is Status.TIME_LIMIT:
            return replace(relaxed, x=start)
        return relaxed if relaxed.status is Status.INFEASIBLE and start is None else None

    def _reserve_fits(self, problem: Problem) -> bool:
        return feasible_start(replace(problem, start=self._reserve), self._solve_lp) is not None


def _limit(ending: Ending, nodes: int, settings: Mapping[str, Value]) -> str:
    """HiGHS gives one status for its limits on nodes and on solutions."""
    if ending == Ending.kSolutionLimit and any(name in settings for name in _NODE_LIMITS):
        most_nodes = float(settings.get("mip_max_nodes", math.inf))
        if "mip_max_improving_sols" not in settings or nodes >= most_nodes:
            return "node limit"
    return LIMITS.get(ending, "gap limit")


def _costs_nothing(problem: Problem, claimed: np.ndarray, exact: np.ndarray) -> bool:
    """Whether making a point exact lost no more than the search's own precision."""
    loss = problem.objective.without_constant().evaluate(exact - claimed)
    return loss <= allowance(problem, claimed) + 10 * HIGHS_MIP
