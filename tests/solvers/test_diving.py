import numpy as np
from pytest import approx
from scipy import optimize, sparse

from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.solvers.glpk.backend import GlpkBackend
from pyomo_fuzzy.solvers.problem import Problem, Status


def test_a_search_that_starts_with_a_dive_finds_the_optimum():
    # A cycle of odd length leaves every column of the relaxation at one half.
    count = 151
    matrix = np.eye(count) + np.roll(np.eye(count), 1, axis=1)
    cost = 1 + np.random.default_rng(0).random(count) / 1000
    ones = np.ones(count)
    problem = Problem(
        0 * ones,
        ones,
        ones > 0,
        list(range(count)),
        sparse.csr_array(matrix),
        ones,
        np.inf * ones,
        Expr(dict(enumerate(cost.tolist()))),
    )
    result = GlpkBackend().solve(problem, 60)
    covers = optimize.LinearConstraint(matrix, lb=1)
    best = optimize.milp(cost, constraints=covers, integrality=ones, options={"mip_rel_gap": 0})
    assert result.status is Status.OPTIMAL
    assert cost @ result.x == approx(best.fun)
