"""What is GLPK's own: its options, its warm starts and the numbers that could abort it."""

import functools
import itertools
from math import inf

import numpy as np
import pytest
import swiglpk as glp

from pyomo_fuzzy.errors import SolverError
from pyomo_fuzzy.solvers.glpk import options
from pyomo_fuzzy.solvers.glpk.backend import GlpkBackend
from pyomo_fuzzy.solvers.problem import Status


@pytest.fixture
def solve(solve):
    return functools.partial(solve, solver="glpk")


def test_relatives_take_few_pivots(build, monkeypatch):
    pivots = []
    simplex = glp.glp_simplex

    def counting(handle, parameters):
        before, code = glp.glp_get_it_cnt(handle), simplex(handle, parameters)
        pivots[-1] += glp.glp_get_it_cnt(handle) - before
        return code

    monkeypatch.setattr(glp, "glp_simplex", counting)
    rng = np.random.default_rng(6)
    matrix = rng.uniform(1, 9, (100, 300)) * (rng.random((100, 300)) < 0.05)
    cost, other = -rng.uniform(1, 9, (2, 300))
    base = {"objective": cost, "rows": matrix, "high": 100, "upper": 50}
    backend = GlpkBackend()
    for change in (
        {},
        {"objective": cost * rng.uniform(0.99, 1.01, 300)},
        {"high": rng.uniform(99, 101, 100)},
        {"rows": matrix * rng.uniform(0.99, 1.01, matrix.shape)},
        {"rows": matrix[::-1][:98], "keys": list(range(99, 1, -1))},
        {},
        {"objective": other},
        {},
    ):
        pivots.append(0)
        assert backend.solve(build(**{**base, **change}), inf).status is Status.OPTIMAL
    assert max(pivots[1:6]) < pivots[0] / 3
    assert pivots[-1] == 0


def test_repeated_keys_are_separate_rows(build, solve):
    assert solve(build([-1, -1], np.eye(2), high=[1, 2], keys=["a", "a"])).x.tolist() == [1, 2]


def test_extreme_numbers_are_solved_or_refused(build, solve):
    assert solve(build([-1e300], [[1e-300]], high=2e-300)).x == pytest.approx([2])
    assert solve(build([-1, -1], [[1e-300, 1]], high=1, upper=3)).x == pytest.approx([3, 1])
    assert solve(build([1], [[1]], low=2, lower=-1e300, upper=1e300)).x == pytest.approx([2])
    for problem in (build([-1, 0], [[1e-300, 1]], high=1), build([-1], upper=1e300)):
        with pytest.raises(SolverError, match="orders of magnitude"):
            solve(problem)


def test_integers_beyond_double_precision_are_refused(build, solve):
    problem = build([1, 1], [[1, 0], [0, 2]], low=[2**52 + 1, 1], integer=True)
    with pytest.raises(SolverError, match="orders of magnitude"):
        solve(problem)


def test_bounds_that_chase_each_other_do_not_overflow(build, solve):
    rows = [[0, -6, -1], [0, -16e6, -3], [0, 1.2e-8, 1], [1e6, -2, 0]]
    low, high = [-10, -inf, 8e-9, 1], [-8, -24, 16e-9, 3]
    problem = build([0, -1, 0], rows, low, high, [-1, -inf, -inf], integer=[1, 1, 0])
    assert solve(problem).status is Status.INFEASIBLE


def test_tiny_amounts_are_not_taken_for_zero(build, solve):
    problem = build([1, 1], [[2, 1], [1, 3]], low=[5e-10, 6e-10])
    assert solve(problem).x * 1e10 == pytest.approx([1.8, 1.4])


def test_endless_branching_is_refused(build, solve):
    # The first unknown would have to be both even and odd.
    problem = build([0, 0, 0], [[1, -2, 0], [1, 0, -2]], [0, 1], [0, 1], integer=True)
    with pytest.raises(SolverError, match="bounds"):
        solve(problem)


@pytest.mark.parametrize("switch", [n for n in options.NAMES if n not in ("mipgap", "tmlim")])
def test_every_switch_keeps_the_optimum(switch, knapsack, best_load, solve, capfd):
    result = solve(knapsack, **{switch: True})
    assert knapsack.objective.evaluate(result.x) == pytest.approx(best_load)
    assert capfd.readouterr() == ("", "")


def test_closing_frees_every_glpk_problem(knapsack, solve, monkeypatch):
    made, freed = [], []
    create, delete = glp.glp_create_prob, glp.glp_delete_prob
    monkeypatch.setattr(glp, "glp_create_prob", lambda: made.append(create()) or made[-1])
    monkeypatch.setattr(
        glp, "glp_delete_prob", lambda handle: freed.append(handle) or delete(handle)
    )
    solve(knapsack)
    assert made
    assert all(any(handle is other for other in freed) for handle in made)


def test_a_dropped_column_leaves_the_basis_by_a_sound_pivot(build, monkeypatch):
    # The level's column is in all three rows. Without it the last two say the same, so one of
    # those must give way, and not the first, which the pattern would allow as well.
    simplex, codes = glp.glp_simplex, []
    monkeypatch.setattr(glp, "glp_simplex", lambda *a: codes.append(simplex(*a)) or codes[-1])
    for order in itertools.permutations(range(3)):
        rows, order = np.array([[1, -1, -1], [1, 1, -1], [-1, -1, -1]]), list(order)
        sides, backend = np.array([0, 3, -5])[order], GlpkBackend()
        high = np.where(np.array(order) == 0, 0, inf)
        first = backend.solve(build([0, 0, -1], rows[order], sides, high), inf)
        held = build([0, 0, 0], rows[order] * [1, 1, 0], sides + 1, sides + 1, upper=[9, 9, 0])
        assert first.x == pytest.approx([2.5, 1.5, 1])
        assert backend.solve(held, inf).x == pytest.approx([2.5, 1.5, 0])
    assert set(codes) == {0}
