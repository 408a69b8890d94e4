"""What GLPK and HiGHS must both do beyond test_linear.py, alone and one after the other."""

import gc
import logging
import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from math import inf

import numpy as np
import pytest

from pyomo_fuzzy.solvers.choice import Solvers
from pyomo_fuzzy.solvers.problem import Status

pytestmark = pytest.mark.parametrize("solver", ["glpk", "highs", None])


@pytest.fixture
def backend(solver, build):
    solvers = Solvers(solver)
    yield solvers.backend_for(build([1]))
    solvers.close()


@pytest.mark.parametrize("seed", range(3))
def test_duals_are_the_rates_of_change_in_the_problems_own_units(solver, seed, build, solve):
    rng = np.random.default_rng(seed)
    row_units, units = 10.0 ** rng.integers(-4, 5, 6), 10.0 ** rng.integers(-3, 4, 8)
    matrix = rng.uniform(-1, 3, (6, 8)) * row_units[:, None] / units
    centre = matrix @ units
    low = centre - row_units * [0, inf, inf, 0.3, 0.2, 0.1]
    high = centre + row_units * [0, 0.4, 0.1, inf, inf, 0.3]
    reach = np.array([0, *rng.uniform(0.2, 1, 7)])
    cost = rng.normal(size=8) / units * 1e3
    problem = build(cost, matrix, low, high, units * (1 - reach), units * (1 + reach))
    assert solve(problem, solver).duals is None
    result = solve(replace(problem, wants_duals=True), solver)

    def rate(step, **moved):
        moved = {name: getattr(problem, name) + shift for name, shift in moved.items()}
        return cost @ (solve(replace(problem, **moved), solver).x - result.x) / step.sum()

    rows = [rate(step, row_lower=step, row_upper=step) for step in np.diag(1e-5 * row_units)]
    columns = [rate(step, lower=step, upper=step) for step in np.diag(1e-5 * units)]
    assert result.status is Status.OPTIMAL
    assert result.duals * row_units == pytest.approx(rows * row_units, abs=1e-2)
    assert result.reduced_costs * units == pytest.approx(columns * units, abs=1e-2)


@pytest.mark.parametrize(("rows", "columns", "integers"), [(8, 6, 0), (8, 6, 3), (90, 40, 0)])
def test_a_sequence_of_relatives_agrees_with_scipy(
    rows, columns, integers, backend, build, reference
):
    rng = np.random.default_rng(rows + integers)
    matrix = rng.integers(-2, 6, (rows, columns)) * (rng.random((rows, columns)) < 0.4) * 1.0
    costs, high = rng.normal(size=(3, columns)), rng.uniform(5, 20, rows)
    subsets = [rng.permutation(rows)[: rows * share // 4] for share in (4, 3, 3)]
    upper, cost, present, width = np.full(columns, 6.0), costs[0], subsets[0], columns - 2
    for change in rng.integers(8, size=30):
        if change == 0:
            matrix = matrix * rng.uniform(0.95, 1.05, matrix.shape)
        elif change == 1:
            matrix[rng.integers(rows)] = rng.integers(0, 3, columns) * rng.integers(2)
        elif change == 2:
            upper[rng.integers(columns)] = rng.choice([0, 2, 6])
        elif change == 3:
            high[rng.integers(rows)] = rng.uniform(-1, 20)
        elif change == 4:
            width = columns - rng.integers(3)
        elif change == 5:
            present = subsets[rng.integers(3)]
        else:
            cost = costs[rng.integers(3)]
        problem = build(
            cost[:width],
            matrix[present, :width],
            high=high[present],
            upper=upper[:width],
            integer=np.arange(width) < integers * rng.integers(2),
            keys=[("row", i) for i in present.tolist()],
        )
        result, (status, value) = backend.solve(problem, inf), reference(problem)
        assert result.status is status
        assert value is None or problem.objective.evaluate(result.x) == pytest.approx(
            value, abs=1e-5
        )


@pytest.mark.parametrize("integers", [False, True])
def test_strangers_under_the_same_keys_agree_with_a_cold_solve(
    solver, integers, backend, random_problem, solve
):
    # Each leaves a basis that is singular for the next, which GLPK may answer by aborting.
    rng = np.random.default_rng(7)
    for _ in range(200 if solver == "glpk" else 25):
        problem = random_problem(rng, integers)
        warm, cold = backend.solve(problem, inf), solve(problem, "glpk")
        assert warm.status is cold.status
        if cold.x is not None:
            value = problem.objective.evaluate
            assert value(warm.x) == pytest.approx(value(cold.x), abs=1e-9)


def test_residues_of_rounding_do_not_set_the_units(solver, build, solve):
    # Taken at its word, 1e-13 would call for units in which 1e5 has no digits to spare.
    rng = np.random.default_rng(0)
    for _ in range(5):
        x = rng.uniform(1e4, 1e5, 6)
        ties = np.eye(6)[1:] - np.outer(x[1:] / x[0], np.eye(6)[0])
        totals = rng.uniform(1, 9, (2, 6))
        sides = [*np.full(5, 1e-13), *(totals @ x)]
        assert solve(build(x, [*ties, *totals], sides, sides), solver).x == pytest.approx(x)


def test_any_start_keeps_the_optimum(solver, knapsack, best_load, solve):
    best = solve(knapsack, "glpk").x
    for start in (best, np.ones(14), np.full(14, np.nan), np.full(14, 0.4)):
        x = solve(replace(knapsack, start=start), solver).x
        assert knapsack.objective.evaluate(x) == pytest.approx(best_load)


def test_a_gap_is_named_and_has_its_bound(solver, knapsack, best_load, solve):
    result = solve(knapsack, solver, mipgap=0.2)
    value = knapsack.objective.evaluate(result.x)
    assert (result.status, result.limit) == (Status.TIME_LIMIT, "gap limit")
    assert 1.2 * value <= result.bound <= best_load <= value + 1e-9


@pytest.mark.parametrize("name", ["tmlim", "time_limit", "TimeLimit"])
def test_a_stopped_search_is_no_worse_than_its_start(solver, name, market_split, solve):
    result = solve(replace(market_split, start=np.zeros(62)), solver, **{name: 0.02})
    assert (result.status, result.limit) == (Status.TIME_LIMIT, "time limit")
    assert market_split.matrix @ result.x == pytest.approx(market_split.row_lower)
    assert market_split.objective.evaluate(result.x) <= market_split.row_lower.sum()


def test_an_lp_out_of_time_is_not_optimal_and_can_go_on(backend, production, reference):
    for seconds in (0, 1e-6):
        stopped = backend.solve(production, seconds)
        assert stopped.status is Status.TIME_LIMIT
    x = backend.solve(production, inf).x
    assert production.objective.evaluate(x) == pytest.approx(reference(production)[1])


def test_ctrl_c_ends_a_search_and_the_backend_lives_on(
    backend, market_split, knapsack, best_load, capfd
):
    timer = threading.Timer(0.1, signal.raise_signal, [signal.SIGINT])
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            timer.start()
            backend.solve(market_split, 600)
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, previous)
    assert knapsack.objective.evaluate(backend.solve(knapsack, inf).x) == pytest.approx(best_load)
    # The abandoned search has ten minutes left, and must not use them.
    backend.close()
    for thread in threading.enumerate():
        if thread.name.startswith("highs"):
            thread.join(30)
            assert not thread.is_alive()
    assert capfd.readouterr() == ("", "")


def test_threads_get_the_same_answers_and_leave_the_process_as_it_was(
    solver, random_problem, reference, solve, capfd
):
    rng = np.random.default_rng(3)
    problems = [random_problem(rng, integers=True) for _ in range(16)]
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda problem: solve(problem, solver), problems))
    assert capfd.readouterr() == ("", "")
    assert gc.isenabled() and logging.getLogger("pyomo").isEnabledFor(logging.WARNING)
    for problem, result in zip(problems, results, strict=True):
        status, value = reference(problem)
        assert result.status is status
        assert value is None or problem.objective.evaluate(result.x) == pytest.approx(
            value, abs=1e-5
        )


def test_a_backend_can_pass_from_thread_to_thread(backend, build):
    def top(limit):
        return backend.solve(build([-1], [[2]], high=limit), inf).x.item()

    with ThreadPoolExecutor(1) as pool:
        assert [top(2), pool.submit(top, 4).result(), top(6)] == [1, 2, 3]
