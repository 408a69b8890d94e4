"""Options, limits and logs mean what they say of the user's model, not of the scaled one."""

import logging
import time

import numpy as np
import pyomo.environ as pyo
import pytest
from scipy import optimize

import pyomo_fuzzy as fz
from pyomo_fuzzy.deferred import loading
from pyomo_fuzzy.solvers import choice


@pytest.fixture
def load():
    """A knapsack without an objective, the worth of its load, and the best worth."""
    rng = np.random.default_rng(0)
    sizes = rng.integers(10, 60, (3, 30))
    worth, room = sizes.sum(0) // 3 + rng.integers(1, 15, 30), sizes.sum(1) // 2
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(30), within=pyo.Binary)

    def dot(row):
        return sum(a * m.x[j] for j, a in enumerate(row.tolist()))

    m.fits = pyo.Constraint(range(3), rule=lambda m, i: dot(sizes[i]) <= room.item(i))
    rows, exact = (sizes, 0, room), {"mip_rel_gap": 0}
    best = optimize.milp(-worth, constraints=rows, integrality=1, bounds=(0, 1), options=exact)
    return m, dot(worth), round(-best.fun)


@pytest.fixture
def disc():
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0, 5)), pyo.Var(bounds=(0, 5))
    m.disc = pyo.Constraint(expr=m.x**2 + m.y**2 <= 4)
    m.cost = pyo.Objective(expr=(m.x - 3) ** 2 + pyo.exp(m.y - 2) + (m.y - 2) ** 2)
    return m


@pytest.mark.parametrize("solver", ["glpk", "highs", "scip_direct"])
def test_a_relative_gap_counts_the_constant(solver, load):
    m, worth, best = load
    m.profit = pyo.Objective(expr=worth - (best - 100), sense=pyo.maximize)
    assert fz.solve(m, solver=solver, solver_options={"mipgap": 0.05}).score >= 100 / 1.06


def test_a_relative_gap_counts_a_methods_own_constant(load):
    m, worth, _ = load
    m.worth = fz.FuzzyGoal(expr=worth, target=700, limit=600)
    m.count = fz.FuzzyGoal(expr=sum(m.x.values()), target=10, limit=30)
    assert fz.solve(m, method="minsum", solver_options={"mipgap": 0.05}).gap <= 0.055


@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
def test_a_target_is_in_the_scores_units(sense, load):
    m, worth, best = load
    m.score = pyo.Objective(expr=int(sense) * (2000 - worth) / 1000, sense=sense)
    options = {"objective_target": int(sense) * (2005 - best) / 1000}
    solution = fz.solve(m, solver="highs", solver_options=options)
    assert int(sense) * solution.score <= (2005 - best) / 1000 + 1e-9


def test_a_cutoff_beyond_the_optimum_stops_no_lp():
    rng = np.random.default_rng(0)
    content, price = rng.integers(1, 30, (20, 30)), rng.integers(10, 90, 30)
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(30), bounds=(0, None))
    x = np.array(list(m.x.values()))
    m.enough = pyo.Constraint(range(20), rule=lambda m, i: content[i] @ x >= 200)
    m.cost = pyo.Objective(expr=price @ x)
    best = optimize.linprog(price, -content, np.full(20, -200)).fun
    solution = fz.solve(m, solver="highs", solver_options={"objective_bound": 1.5 * best})
    assert (solution.status, solution.score) == ("optimal", pytest.approx(best))


def test_an_optimum_past_ipopts_infinity_is_not_unbounded():
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(1, 1e7)), pyo.Var(bounds=(0, None))
    m.most = pyo.Constraint(expr=m.y <= m.x**3)
    m.size = pyo.Objective(expr=m.y, sense=pyo.maximize)
    assert fz.solve(m).score == pytest.approx(1e21, rel=1e-4)


def test_a_limit_in_ipopts_option_file(disc, tmp_path):
    (tmp_path / "short.opt").write_text("# brief\nmax_iter 2\n")
    options = {"option_file_name": tmp_path / "short.opt"}
    assert fz.solve(disc, solver_options=options).status == "iteration limit"


def test_ipopt_is_quiet_under_info_logging(disc, caplog):
    with caplog.at_level(logging.INFO):
        assert fz.solve(disc).solver == "ipopt"
        assert logging.getLogger("cyipopt").isEnabledFor(logging.INFO)
    assert not [record for record in caplog.records if "ipopt" in record.name]


def test_loading_a_solver_does_not_use_up_the_time_limit(disc, monkeypatch):
    late, make = [0.0], choice.IpoptBackend

    def slowly(*arguments):
        with loading():
            late[0] += 1000
        return make(*arguments)

    monkeypatch.setattr("pyomo_fuzzy.deferred.loading_seconds", 0.0)
    for module in ("deferred", "solvers.deadline"):
        clock = f"pyomo_fuzzy.{module}.perf_counter"
        monkeypatch.setattr(clock, lambda: time.perf_counter() + late[0])
    monkeypatch.setattr(choice, "IpoptBackend", slowly)
    assert fz.solve(disc, time_limit=500).status == "optimal"
    assert late == [1000]
