import subprocess
import sys
from math import inf

import pytest

from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.solvers.choice import NeedsMinlpSolver, Solvers
from pyomo_fuzzy.solvers.problem import Status

x = Expr.column(0)
SCIP = "scip_direct"


@pytest.mark.parametrize(
    ("given", "names"),
    [
        ({}, ["glpk", "glpk", "ipopt"]),
        ({"solver": "glpk", "nlp_solver": "cyipopt"}, ["glpk", "glpk", "ipopt"]),
        ({"solver": "ipopt"}, ["ipopt", "glpk", "ipopt"]),
        ({"solver": "highs"}, ["highs", "highs", "ipopt"]),
        ({"solver": SCIP}, [SCIP, SCIP, SCIP, SCIP]),
        ({"nlp_solver": SCIP}, ["glpk", "glpk", SCIP, SCIP]),
        ({"solver": SCIP, "nlp_solver": "ipopt"}, [SCIP, SCIP, "ipopt", SCIP]),
    ],
)
def test_routing(given, names, build):
    solvers = Solvers(**given)
    problems = [build(e, integer=whole) for e in (x, x * x) for whole in (False, True)]
    for problem, name in zip(problems, names, strict=False):
        backend = solvers.backend_for(problem)
        assert backend.name == name
        assert backend is solvers.backend_for(problem)
    if len(names) < 4:
        with pytest.raises(NeedsMinlpSolver, match=r"scip_direct.*fuzzy\.taylor"):
            solvers.backend_for(problems[3])


def test_side_problems_have_their_own_backend_and_count_in_the_time(build):
    solvers, problem = Solvers(), build([1], [[1]], low=1)
    side = solvers.fresh_linear()
    assert side is not solvers.backend_for(problem)
    assert side.solve(problem, inf).status is Status.OPTIMAL
    solvers.close()
    assert solvers.solver_seconds == side.solver_seconds > 0


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"solver": "no_such_solver"}, "no_such_solver.*highs"),
        ({"solver": 3}, "name or a Pyomo solver"),
        ({"nlp_solver": "highs"}, "only linear"),
        ({"options": "mipgap=1"}, "dict"),
        ({"options": {"mipgapp": 1}}, "mipgapp.*mipgap.*max_iter"),
        ({"options": {"mipgap": -1}}, "mipgap"),
        ({"options": {"cuts": "perhaps"}}, "switch"),
        ({"options": {"max_iter": 1.5}}, "integer"),
        ({"solver": "highs", "options": {"cuts": True}}, "cuts"),
        ({"solver": SCIP, "options": {"tol": 0.1}}, "tol"),
    ],
)
def test_bad_choices_are_refused_at_once(given, message, capfd):
    with pytest.raises(ModelError, match=message):
        Solvers(**given)
    assert capfd.readouterr() == ("", "")


def test_a_missing_solver_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "cyipopt", None)
    with pytest.raises(ModelError, match="conda install"):
        Solvers(nlp_solver="ipopt")


def test_options_reach_the_solver_that_knows_them(build, solve):
    options = {"mipgap": "0", "cuts": "", "tol": "1e-9", "max_iter": 50.0, "mu_init": 1}
    assert solve(build([1], [[2]], low=3, integer=True), **options).x == pytest.approx([2])
    assert solve(build((x - 1) ** 2), **options).x == pytest.approx([1, 0])


def test_tee_prints_the_logs():
    script = """
import numpy as np, scipy.sparse, sys
from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.solvers.choice import Solvers
from pyomo_fuzzy.solvers.problem import Problem
one, x, solvers = np.ones(1), Expr.column(0), Solvers(tee=True)
for objective in (x, x * x):
    assert "cyipopt" not in sys.modules
    matrix = scipy.sparse.csr_array([[1.0]])
    problem = Problem(0 * one, 3 * one, one < 0, [0], matrix, one, 2 * one, objective)
    solvers.backend_for(problem).solve(problem, 60)
"""
    log = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert "OPTIMAL" in log.stdout
    assert "Optimal Solution Found" in log.stdout
