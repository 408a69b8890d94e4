"""GLPK keeps what it can finish within its budget, and HiGHS gets the rest with what GLPK found."""

from dataclasses import replace
from math import inf
from typing import NamedTuple

import numpy as np
import pytest

from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.errors import SolverError
from pyomo_fuzzy.solvers import handover
from pyomo_fuzzy.solvers.glpk import branch_and_bound
from pyomo_fuzzy.solvers.glpk.backend import GlpkBackend
from pyomo_fuzzy.solvers.highs.backend import HighsBackend
from pyomo_fuzzy.solvers.problem import Result, Status


class Call(NamedTuple):
    solver: str
    given: tuple
    result: Result


@pytest.fixture
def calls(monkeypatch):
    """Each that reaches a solver, with what it was given beside the problem and the time."""
    seen = []
    for kind in (GlpkBackend, HighsBackend):

        def noting(self, problem, seconds, *more, solve=kind.solve_canonical, **named):
            result = solve(self, problem, seconds, *more, **named)
            seen.append(Call(self.name, (*more, *named.values()), result))
            return result

        monkeypatch.setattr(kind, "solve_canonical", noting)
    return seen


@pytest.fixture
def backend():
    made = handover.HandoverBackend(False, {}, {})
    yield made
    made.close()


@pytest.fixture
def vertex_cover(build):
    """Of eight separate cliques of five, so 32 vertices. GLPK would need a vast tree."""
    pairs = [(k + i, k + j) for k in range(0, 40, 5) for j in range(5) for i in range(j)]
    rows = [np.eye(40)[i] + np.eye(40)[j] for i, j in pairs]
    return build(np.ones(40), rows, low=1, upper=1, integer=True)


def solvers(calls):
    return [call.solver for call in calls]


def test_easy_problems_stay_with_glpk(backend, calls, production, knapsack):
    for problem in (production, knapsack):
        assert backend.solve(problem, inf).status is Status.OPTIMAL
    assert solvers(calls) == ["glpk", "glpk"]
    assert backend.name == "glpk"


def test_a_long_lp_goes_to_highs_which_keeps_the_rest(
    backend, calls, production, reference, monkeypatch
):
    monkeypatch.setattr(handover, "LP_BUDGET", 1000)
    for problem in (production, replace(production, row_upper=np.full(100, 90.0))):
        value = problem.objective.evaluate(backend.solve(problem, inf).x)
        assert value == pytest.approx(reference(problem)[1])
    assert solvers(calls) == ["glpk", "highs", "highs"]
    assert backend.name == "highs"


def test_a_warm_lp_hands_over_its_basis(backend, calls, production, reference, monkeypatch):
    backend.solve(replace(production, objective=Expr({0: -1.0})), inf)
    monkeypatch.setattr(handover, "LP_BUDGET", 1000)
    value = production.objective.evaluate(backend.solve(production, inf).x)
    assert value == pytest.approx(reference(production)[1])
    assert solvers(calls) == ["glpk", "glpk", "highs"]
    [basis] = calls[-1].given
    assert list(basis.keys) == production.row_keys


def test_an_lp_too_large_for_the_budget_skips_glpk(backend, calls, production, monkeypatch):
    monkeypatch.setattr(handover, "LP_BUDGET", 10)
    assert backend.solve(production, inf).status is Status.OPTIMAL
    assert solvers(calls) == ["highs"]


def test_a_long_chain_of_balances_skips_glpk(backend, calls, build):
    periods = np.eye(2000)
    rows = np.hstack([periods, np.eye(2000, k=-1) - periods])
    assert backend.solve(build(np.ones(4000), rows, 1, 1), inf).x.sum() == pytest.approx(2000)
    assert solvers(calls) == ["highs"]


def test_a_milp_hands_over_its_point_at_the_same_node_each_time(
    calls, knapsack, best_load, solve, monkeypatch
):
    monkeypatch.setattr(handover, "MILP_BUDGET", 2000)
    for _ in range(2):
        assert knapsack.objective.evaluate(solve(knapsack).x) == pytest.approx(best_load)
    assert solvers(calls) == ["glpk", "highs"] * 2
    found = calls[0].result.x.tolist()
    assert calls[1].given[0].tolist() == calls[2].result.x.tolist() == found


def test_a_run_of_hard_milps_is_not_tried_in_full_each_time(backend, vertex_cover, monkeypatch):
    monkeypatch.setattr(branch_and_bound, "_SMALL_TREE", 10)
    monkeypatch.setattr(handover, "MILP_BUDGET", 50_000)
    nodes, visit = [], branch_and_bound.BranchAndBound._visit

    def counting(self, tree):
        nodes[-1] += 1
        visit(self, tree)

    monkeypatch.setattr(branch_and_bound.BranchAndBound, "_visit", counting)
    for _ in range(3):
        nodes.append(0)
        assert (backend.solve(vertex_cover, inf).x.sum(), backend.name) == (32, "highs")
    assert sum(nodes[1:]) < nodes[0]


def test_a_large_tree_ends_the_extra_work(vertex_cover, monkeypatch):
    spent = []
    for nodes in (10, inf):
        monkeypatch.setattr(branch_and_bound, "_SMALL_TREE", nodes)
        glpk = GlpkBackend()
        assert glpk.solve_canonical(vertex_cover, inf, 10_000, 40_000).status is Status.TIME_LIMIT
        spent.append(glpk.work)
    assert spent[0] < spent[1] / 2


@pytest.mark.parametrize("is_whole", [False, True])
def test_highs_answers_where_glpk_fails(is_whole, backend, build, monkeypatch):
    def fail(*_):
        raise SolverError("no answer")

    monkeypatch.setattr(GlpkBackend, "solve_canonical", fail)
    x = backend.solve(build([-1], [[2]], high=5, integer=is_whole), inf).x
    assert (x.item(), backend.name) == (2 if is_whole else 2.5, "highs")


def test_the_better_point_and_bound_are_kept(backend, knapsack, monkeypatch):
    one = np.eye(14)[0]
    first = Result(Status.TIME_LIMIT, one, bound=-2000.0)
    second = Result(Status.TIME_LIMIT, 0 * one, bound=-1000.0, limit="node limit")
    monkeypatch.setattr(GlpkBackend, "solve_canonical", lambda *_: first)
    monkeypatch.setattr(HighsBackend, "solve_canonical", lambda *_, point: second)
    result = backend.solve(knapsack, inf)
    assert (result.x.tolist(), result.bound, result.limit) == (one.tolist(), -1000, "node limit")


def test_infeasible_is_not_said_of_a_problem_with_a_point(backend, knapsack, monkeypatch):
    monkeypatch.setattr(
        GlpkBackend, "solve_canonical", lambda *_: Result(Status.TIME_LIMIT, np.zeros(14))
    )
    monkeypatch.setattr(
        HighsBackend, "solve_canonical", lambda *_, point: Result(Status.INFEASIBLE)
    )
    with pytest.raises(SolverError, match="GLPK found a point"):
        backend.solve(knapsack, inf)


@pytest.mark.usefixtures("without_callback")
class TestWithoutTheCallback:
    def test_an_easy_milp_stays_with_glpk(self, backend, knapsack, best_load):
        x = backend.solve(knapsack, inf).x
        assert (knapsack.objective.evaluate(x), backend.name) == (pytest.approx(best_load), "glpk")

    def test_the_budget_holds(self, backend, calls, vertex_cover, monkeypatch):
        monkeypatch.setattr(handover, "MILP_BUDGET", 2000)
        result = backend.solve(vertex_cover, inf)
        assert (result.status, result.x.sum()) == (Status.OPTIMAL, 32)
        assert solvers(calls) == ["glpk", "highs"]

    @pytest.mark.parametrize("solver", ["glpk", None])
    def test_the_time_limit_holds(self, solver, market_split, solve):
        result = solve(replace(market_split, start=np.zeros(62)), solver, 0.1)
        assert (result.status, result.limit) == (Status.TIME_LIMIT, "time limit")
        assert market_split.matrix @ result.x == pytest.approx(market_split.row_lower)

    def test_endless_branching_is_refused(self, build, solve, monkeypatch):
        monkeypatch.setattr(branch_and_bound, "_UNWATCHED_SECONDS", 0.05)
        problem = build([0, 0, 0], [[1, -2, 0], [1, 0, -2]], [0, 1], [0, 1], integer=True)
        with pytest.raises(SolverError, match="Give them bounds"):
            solve(problem, "glpk")


def test_glpk_wins_back_a_run_of_easy_milps_after_a_hard_one(
    backend, vertex_cover, knapsack, monkeypatch
):
    monkeypatch.setattr(handover, "MILP_BUDGET", 20_000)
    answered = []
    for problem in [vertex_cover, *[knapsack] * 30]:
        assert backend.solve(problem, inf).status is Status.OPTIMAL
        answered.append(backend.name)
    assert (answered[0], answered[-4:]) == ("highs", ["glpk"] * 4)
