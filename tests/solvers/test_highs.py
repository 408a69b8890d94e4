"""What is HiGHS's own: its options and limits, its log, and its warm starts."""

import functools
from dataclasses import replace
from itertools import chain, repeat
from math import inf

import highspy
import numpy as np
import pytest

from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.errors import ModelError, SolverError
from pyomo_fuzzy.solvers.highs import branch_and_cut
from pyomo_fuzzy.solvers.highs.backend import HighsBackend
from pyomo_fuzzy.solvers.highs.workspace import Ending, Workspace
from pyomo_fuzzy.solvers.problem import Status


@pytest.fixture
def solve(solve):
    return functools.partial(solve, solver="highs")


@pytest.fixture
def pivots(monkeypatch):
    """The iterations of each run of HiGHS."""
    counts, run = [], highspy.Highs.run

    def counting(highs):
        status = run(highs)
        counts.append(highs.getInfo().simplex_iteration_count)
        return status

    monkeypatch.setattr(highspy.Highs, "run", counting)
    return counts


def test_relatives_take_few_pivots(production, reference, pivots):
    rng, backend = np.random.default_rng(0), HighsBackend()
    cost = production.objective.linear
    nudged = production.matrix.copy()
    nudged.data *= rng.uniform(0.99, 1.01, nudged.nnz)
    for problem in (
        production,
        replace(production, objective=Expr({j: c * rng.uniform(1, 1.02) for j, c in cost.items()})),
        replace(production, row_upper=rng.uniform(99, 101, 100)),
        replace(production, matrix=nudged),
        replace(production, matrix=nudged[::-1], row_keys=production.row_keys[::-1]),
        production.with_row("total", np.ones(300), -inf, 1e6),
    ):
        value = problem.objective.evaluate(backend.solve(problem, inf).x)
        assert value == pytest.approx(reference(problem)[1])
    assert len(pivots) == 6
    assert max(pivots[1:]) < pivots[0] / 3


def test_a_wide_lp_does_not_walk_to_its_new_optimum(build, pivots):
    worth, other = np.random.default_rng(0).uniform(1, 9, (2, 2000))
    backend = HighsBackend()
    for cost in (worth, other):
        x = backend.solve(build(-cost, [np.ones(2000)], high=1000, upper=1), inf).x
        assert cost @ x == pytest.approx(np.sort(cost)[1000:].sum())
    assert sum(pivots) < 200


def test_earlier_runs_do_not_count_against_a_time_limit(production, monkeypatch):
    # HiGHS's clock runs on from one LP to the next.
    limits, set_option = [], highspy.Highs.setOptionValue

    def noting(highs, name, value):
        if name == "time_limit":
            limits.append(value - highs.getRunTime())
        return set_option(highs, name, value)

    monkeypatch.setattr(highspy.Highs, "setOptionValue", noting)
    monkeypatch.setattr("pyomo_fuzzy.solvers.clock.now", lambda: 0.0)
    backend = HighsBackend()
    for high in (100, 90):
        backend.solve(replace(production, row_upper=np.full(100, high, float)), 60)
    assert limits == pytest.approx([60, 60], abs=1e-9)


@pytest.mark.parametrize(
    ("options", "limit"),
    [({"mip_max_nodes": 2}, "node limit"), ({"mip_max_improving_sols": 1}, "solution limit")],
)
def test_an_early_stop_is_named_and_keeps_its_point(options, limit, market_split, solve):
    result = solve(market_split, **options)
    assert (result.status, result.limit) == (Status.TIME_LIMIT, limit)
    assert market_split.matrix @ result.x == pytest.approx(market_split.row_lower)
    assert result.bound is None or result.bound < market_split.objective.evaluate(result.x)


def test_an_iteration_limit_holds_cold_and_warm(production):
    backend = HighsBackend(options={"simplex_iteration_limit": 3, "presolve": "off"})
    for problem in (production, replace(production, objective=production.objective * 2)):
        result = backend.solve(problem, inf)
        assert (result.status, result.limit) == (Status.TIME_LIMIT, "iteration limit")


@pytest.mark.parametrize("least", [5, 3])
def test_the_least_violation_confirms_a_lone_verdict(least, build, solve, monkeypatch):
    status = highspy.Highs.getModelStatus
    endings = chain([Ending.kInfeasible], repeat(Ending.kUnknown))
    monkeypatch.setattr(Workspace, "has_basis", False)
    monkeypatch.setattr(
        highspy.Highs,
        "getModelStatus",
        lambda h: next(endings) if h.getNumCol() == 2 else status(h),
    )
    problem = build([1, 1], [[1, 1]], low=least, upper=2)
    if least == 5:
        assert solve(problem).status is Status.INFEASIBLE
    else:
        with pytest.raises(SolverError, match="no answer that holds up"):
            solve(problem)


def test_endless_branching_is_refused(build, solve, monkeypatch):
    monkeypatch.setattr(branch_and_cut, "_MOST_NODES", 50)
    # The first unknown would have to be both even and odd.
    problem = build([0, 0, 0], [[1, -2, 0], [1, 0, -2]], [0, 1], [0, 1], -inf, integer=True)
    with pytest.raises(SolverError, match="Give them bounds"):
        solve(problem, presolve="off")


@pytest.mark.parametrize(
    "options",
    [
        {"presolve": False},
        {"solver": "ipm"},
        {"solver": "ipm", "run_crossover": "off"},
        {"threads": "2"},
        {"random_seed": np.int64(3)},
        {"simplex_strategy": 4.0},
    ],
)
def test_options_keep_the_optimum(options, production, reference, capfd):
    value = production.objective.evaluate(HighsBackend(options=options).solve(production, inf).x)
    assert capfd.readouterr() == ("", "")
    assert value == pytest.approx(reference(production)[1])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"mip_max_nodes": 1.5}, "mip_max_nodes.*whole number"),
        ({"presolve": "perhaps"}, "presolve.*words"),
        ({"mip_heuristic_effort": 2}, "mip_heuristic_effort.*range"),
        ({"mip_detect_symmetry": "2"}, "True or False"),
        ({"solve_relaxation": True}, "relax_integer_vars"),
        ({"mipgap": 0.1, "mip_rel_gap": 0.2}, "twice"),
    ],
)
def test_bad_options_are_refused(options, message, knapsack, solve, capfd):
    with pytest.raises(ModelError, match=message):
        solve(knapsack, **options)
    assert capfd.readouterr() == ("", "")


def test_tee_prints_the_log_once_and_without_warnings(production, capfd):
    HighsBackend(tee=True).solve(production, inf)
    log = capfd.readouterr().out
    assert log.count("Objective value") == 1
    assert "integrality" not in log


def test_a_log_file_is_written_in_silence(production, solve, tmp_path, capfd):
    solve(production, log_file=str(tmp_path / "highs.log"))
    assert capfd.readouterr() == ("", "")
    assert "Optimal" in (tmp_path / "highs.log").read_text()
