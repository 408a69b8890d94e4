import subprocess
import sys
from math import inf
from types import SimpleNamespace

import pyomo.environ as pyo
import pytest

import pyomo_fuzzy as fz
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
def test_routing(given, names, build, monkeypatch):
    solvers = Solvers(**given)
    problems = [build(e, integer=whole) for e in (x, x * x) for whole in (False, True)]
    for problem, name in zip(problems, names, strict=False):
        backend = solvers.backend_for(problem)
        assert backend.name == name
        assert backend is solvers.backend_for(problem)
    assert solvers.notes == []
    if len(names) < 4:
        assert solvers.backend_for(problems[3]).name == SCIP
        assert "went to SCIP" in solvers.notes[0]
        monkeypatch.setitem(sys.modules, "pyscipopt", None)
        with pytest.raises(NeedsMinlpSolver, match=r"scip_direct.*fuzzy\.taylor"):
            Solvers(**given).backend_for(problems[3])


def test_a_nonlinear_integer_model_goes_to_scip_and_says_so():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(2), within=pyo.Integers, bounds=(0, 9))
    m.disc = pyo.Constraint(expr=m.x[0] ** 2 + m.x[1] ** 2 <= 45)
    m.area = fz.FuzzyGoal(expr=m.x[0] * m.x[1], target=25, limit=0)
    best = max(a * b for a in range(10) for b in range(10) if a * a + b * b <= 45)
    solution = fz.solve(m, solver_options={"mipgap": 0, "threads": 1})
    assert (solution.solver, solution.status) == (SCIP, "optimal")
    assert solution.score == pytest.approx(best / 25)
    assert "went to SCIP" in str(solution)


def test_a_first_solve_loads_no_more_than_it_needs():
    script = """
import sys, pyomo.environ as pyo, pyomo_fuzzy as fz
m = pyo.ConcreteModel()
m.x = pyo.Var(bounds=(0, 4))
m.room = pyo.Constraint(expr=2 * m.x <= 5)
m.size = fz.FuzzyGoal(expr=m.x, sense=pyo.maximize)
fz.solve(m)
print([name for name in ("scipy.stats", "pandas", "matplotlib", "cyipopt") if name in sys.modules])
from pyomo.common.dependencies import scipy, scipy_available
print(bool(scipy_available), scipy.stats.norm.cdf(0))
"""
    printed = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert printed.split() == ["[]", "True", "0.5"]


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


@pytest.mark.parametrize(("python", "has_wheel"), [((3, 13), True), ((3, 14), False)])
def test_a_missing_ipopt_says_how_to_install_it(python, has_wheel, monkeypatch):
    monkeypatch.setitem(sys.modules, "cyipopt", None)
    system = SimpleNamespace(version_info=python, platform="linux")
    monkeypatch.setattr("pyomo_fuzzy.solvers.ipopt.options.sys", system)
    with pytest.raises(ModelError, match=r"conda install.*pip install pyscipopt") as refusal:
        Solvers(nlp_solver="ipopt")
    assert ("cyipopt-wheels" in str(refusal.value)) == has_wheel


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
