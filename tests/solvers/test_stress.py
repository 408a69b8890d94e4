"""Badly scaled models, which must neither end the process nor get a wrong answer."""

import importlib
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import pyomo_fuzzy as fz


@pytest.fixture
def stress(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "benchmarks")
    return importlib.import_module("stress")


def printed_by(script):
    """In a process of its own, since it may abort or hang."""
    header = "import pyomo.environ as pyo, pyomo_fuzzy as fz\n"
    return subprocess.check_output([sys.executable, "-c", header + script], text=True, timeout=300)


def test_a_slice_of_the_seeded_milps(stress):
    outcomes = [outcome for _, outcome, _ in stress.outcomes(0, 200)]
    assert set(outcomes) <= {"right", "stopped"}
    assert outcomes.count("right") > 180


def test_the_feasibility_pump_does_not_cycle_beside_a_big_m(stress):
    depots = f"""
import sys, numpy as np
sys.path.append({str(Path(stress.__file__).parent)!r})
import stress
rng = np.random.default_rng(5174)
milp = stress.milp_of(rng)
m, unit, constant = stress.model_of(milp, rng)
print(fz.solve(m, solver_options={{"fpump": True}}).score / unit - constant - milp.best)
"""
    assert float(printed_by(depots)) == pytest.approx(0, abs=1e-6)


RING = """
n = 1400
m = pyo.ConcreteModel()
m.x = pyo.Var(range(n), bounds=(0, 20))
m.c = pyo.Constraint(range(n), rule=lambda m, i: m.x[i] + 0.3 * m.x[(i + 1) % n] <= 4 + i % 3)
m.gain = pyo.Objective(expr=sum((4 + i % 3) * m.x[i] for i in m.x), sense=pyo.maximize)
soft = fz.soften(m.c, {i: 3 if i < 210 else 2 for i in m.x})
for i in range(350):
    soft[i].expr = m.x[i] <= 4
m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
solution = fz.solve(m)
print(solution.score, sum(m.dual[row] * row.tolerance for row in soft.values()))
"""


def test_a_long_ring_of_rows_does_not_overflow_the_basis():
    # The gain is linear in the level, so they meet halfway, and moving every row by its
    # tolerance would raise the level by a half.
    assert list(map(float, printed_by(RING).split())) == pytest.approx([0.5, 0.5])


DEPOTS = """
m = pyo.ConcreteModel()
m.open = pyo.Var(range(3), within=pyo.Binary)
m.ship = pyo.Var(range(3), bounds=(0, None))
m.cover = pyo.Constraint(expr=m.open[1] + m.open[2] >= 1)
m.link = pyo.Constraint(range(3), rule=lambda m, j: m.ship[j] <= 1e7 * m.open[j])
m.demand = pyo.Constraint(expr=sum(m.ship.values()) >= 1)
cost = sum(f * m.open[j] + u * m.ship[j] for j, (f, u) in enumerate([(51, 6), (59, 5), (82, 1)]))
m.cost = fz.FuzzyGoal(expr=cost, target=0, limit=2000)
"""


def test_pseudocosts_are_kept_from_a_big_m():
    solves = """
for options in ({}, {"pcost": True}):
    print(fz.solve(m, solver="glpk", solver_options=options).goals["cost"].value)
"""
    assert list(map(float, printed_by(DEPOTS + solves).split())) == pytest.approx([64, 64])


def test_the_process_outlives_an_assertion():
    unguarded = """
from pyomo_fuzzy.solvers.glpk import branch_and_bound
branch_and_bound.MODERATE, branch_and_bound.PSEUDOCOST_INTEGRAL = 1e300, 1e-9
solution = fz.solve(m)
print(solution.solver, round(solution.goals["cost"].value))
"""
    printed = printed_by(DEPOTS + unguarded)
    assert "Assertion failed" in printed
    assert "highs 64" in printed


def test_a_later_thread_with_the_same_identifier_frees_nothing():
    """Builds that keep their memory by thread, as Debian's and conda's do, would abort."""
    script = """
import threading, swiglpk
from pyomo_fuzzy.solvers.glpk.workspace import Workspace
made, freed = [], []
swiglpk.glp_delete_prob = freed.append
for work in (lambda: made.append(Workspace()), lambda: made.pop().close()) * 5:
    thread = threading.Thread(target=work)
    thread.start()
    thread.join()
Workspace().close()
print(len(freed))
"""
    assert printed_by(script).split() == ["1"]


@pytest.mark.parametrize("solver", ["glpk", "highs"])
@pytest.mark.parametrize("seed", [3700, 3707, 3772])
def test_remote_bounds_keep_a_milps_optimum(solver, seed, stress):
    rng = np.random.default_rng(seed)
    milp = stress.milp_of(rng)
    m, unit, constant = stress.model_of(milp, rng)
    assert milp.upper.max() >= 1e9
    assert fz.solve(m, solver=solver).score / unit == pytest.approx(milp.best + constant)


@pytest.mark.parametrize(("solver", "seed"), [("glpk", 8308), ("glpk", 10201), ("highs", 15391)])
def test_a_gap_holds_once_a_leaking_big_m_is_closed(solver, seed, stress):
    rng = np.random.default_rng(seed)
    milp = stress.milp_of(rng)
    m, unit, constant = stress.model_of(milp, rng)
    solution = fz.solve(m, solver=solver, solver_options={"mipgap": 0.05})
    assert solution.score / unit == pytest.approx(milp.best + constant, rel=0.053)


def test_rounding_in_an_equation_of_integers_prunes_no_point(build, solve):
    row = np.array([1, -2, 4, 6e4, 9, -1e8, 13]) * 0.1
    side, upper = -99_939_998 * 0.1, [5, 1, 1, 1, 1, 1, 1]
    problem = build([2, -14, 8, 4, -3, -18, -9], [row], side, side, upper=upper, integer=True)
    assert solve(problem, "glpk").x.tolist() == [0, 1, 1, 1, 0, 1, 0]


@pytest.mark.parametrize("solver", ["glpk", "highs"])
def test_remote_bounds_keep_an_lps_digits(solver, build, solve):
    problem = build([-1, -1], [[3, 7], [11, 3]], high=[10.1, 13.3], lower=-1e12, upper=1e12)
    wanted = np.linalg.solve([[3, 7], [11, 3]], [10.1, 13.3])
    assert solve(problem, solver).x == pytest.approx(wanted, rel=1e-9)


@pytest.mark.parametrize("solver", ["glpk", "highs", "scip_direct"])
@pytest.mark.parametrize("high", [np.inf, 9e7])
def test_a_remote_bound_still_binds(solver, high, build, solve):
    problem = build([-1, -1], [[1, 0], [0, 2]], high=[high, 5], lower=-1e7, upper=1e7, integer=True)
    assert solve(problem, solver).x.tolist() == [1e7, 2]


@pytest.mark.parametrize("option", ["cuts", "gomory"])
def test_cuts_keep_the_optimum_beside_loose_bounds(option, build, solve, reference):
    rows = [
        [0, -4, 6, 17, 4, 17, 0, 14],
        [0, 0, -50, 0, -8, 17, 0, 0],
        [9, 0, 0, 0, 0, 0, 19, 16],
        [11, 61, -8, 0, 1001, 10, -78, -4],
        [-299, 4, 7, 18, 0, 2, 151, -6],
    ]
    problem = build(
        [-18, -9, 5, -6, -13, -13, -4, -3],
        rows,
        [-np.inf, -100, -np.inf, -np.inf, -np.inf],
        [30, -100, 52, 53, -399],
        [-np.inf, 0, -np.inf, 0, 0, 0, 0, 0],
        [1e9, 10, 1e9, 1, 1, 1, 1e6, 1],
        [0, 1, 1, 1, 1, 1, 0, 1],
    )
    x = solve(problem, "glpk", **{option: True}).x
    assert problem.objective.evaluate(x) == pytest.approx(reference(problem)[1])
