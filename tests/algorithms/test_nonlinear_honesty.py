"""Kinks, steep roots and poles: the value is right, or the status says that it may not be."""

import math
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pyomo.environ as pyo
import pytest
from pytest import approx
from reference_models import continuous, values
from scipy import optimize

import pyomo_fuzzy as fz
from pyomo_fuzzy.solvers.ipopt.backend import IpoptBackend
from pyomo_fuzzy.solvers.ipopt.callbacks import Callbacks

#: The first town outweighs the others, so the depot belongs exactly there.
TOWNS = [(0, 0, 100), (3, 4, 20), (-6, 8, 30), (0, -10, 40)]

NORMS = {
    "root": lambda u, v: pyo.sqrt(u**2 + v**2),
    "power": lambda u, v: (u * u + v * v) ** 0.5,
    "rescaled": lambda u, v: 1e-3 * pyo.sqrt(1e6 * u**2 + (1e3 * v) ** 2),
}


@pytest.mark.parametrize("norm", NORMS)
@pytest.mark.parametrize("shift", [0, 7.3])
def test_distances_with_their_optimum_on_a_kink(norm, shift):
    m = continuous(2, (-20, 20))
    x, y = (var - shift for var in m.x.values())
    m.haul = pyo.Objective(expr=sum(w * NORMS[norm](x - a, y - b) for a, b, w in TOWNS))
    solution = fz.solve(m)
    assert (solution.status, solution.score) == ("optimal", approx(800, rel=1e-7))


def test_distances_defined_by_equations():
    m = continuous(2, (-20, 20))
    m.d = pyo.Var(range(4))
    m.law = pyo.Constraint(
        range(4),
        rule=lambda m, k: m.d[k] == NORMS["root"](m.x[0] - TOWNS[k][0], m.x[1] - TOWNS[k][1]),
    )
    m.haul = pyo.Objective(expr=sum(w * m.d[k] for k, (_, _, w) in enumerate(TOWNS)))
    assert fz.solve(m, definitions=False).score == approx(800, rel=1e-7)


def test_random_depots_match_a_direct_search():
    rng = np.random.default_rng(0)
    for _ in range(12):
        places, weights = rng.uniform(-50, 50, (5, 2)), rng.lognormal(0, 1.5, 5)
        m = continuous(2, (None, None))
        towns = zip(places.tolist(), weights.tolist(), strict=True)
        m.haul = pyo.Objective(
            expr=sum(w * NORMS["root"](m.x[0] - a, m.x[1] - b) for (a, b), w in towns)
        )

        def haul(point, places=places, weights=weights):
            return weights @ np.linalg.norm(places - point, axis=1)

        search = optimize.minimize(haul, places.mean(axis=0), method="Nelder-Mead", tol=1e-9)
        solution = fz.solve(m)
        assert solution.status == "optimal"
        assert solution.score == approx(min(search.fun, *map(haul, places)), rel=1e-7)


def test_a_kink_inside_a_square():
    m = continuous(2, (-3, 3))
    m.risk = pyo.Objective(expr=(1 + abs(m.x[0]) + 2 * abs(m.x[1])) ** 2 - 3 * m.x[0] - m.x[1])
    solution = fz.solve(m)
    assert (solution.status, values(m.x)) == ("optimal", approx([0.5, 0], abs=1e-7))


@pytest.mark.parametrize("limits", ["payoff", "worst"])
@pytest.mark.parametrize("power", [0.1, 0.25])
@pytest.mark.parametrize("plants", [1, 2])
def test_ranges_of_small_powers(plants, power, limits):
    """Each goal is 0 when the other has the whole budget."""
    m = continuous(2 * plants, (0, 1))
    m.budget = pyo.Constraint(expr=sum(m.x.values()) <= 1)
    m.use = fz.FuzzyGoal(
        range(2),
        rule=lambda m, k: sum(m.x[2 * i + k] ** power for i in range(plants)),
        sense=pyo.maximize,
    )
    solution = fz.solve(m, limits=limits)
    assert solution.goals["use[0]"].limit == approx(0, abs=1e-6)
    assert solution.score == approx(0.5**power, abs=1e-6)


def test_a_small_power_of_what_is_left():
    m = continuous(2, (0, 1))
    m.budget = pyo.Constraint(expr=m.x[0] + m.x[1] <= 0.7)
    m.saved = fz.FuzzyGoal(expr=(0.7 - m.x[0] - m.x[1]) ** 0.1, sense=pyo.maximize)
    m.used = fz.FuzzyGoal(expr=m.x[0] ** 0.1 + m.x[1] ** 0.1, sense=pyo.maximize)
    assert fz.solve(m).score == approx(0.5**0.1, abs=1e-6)


@pytest.mark.parametrize(
    ("benefit", "bounds"),
    [
        (pyo.tan, (0, 3)),
        (lambda x: 1 / x, (0, 3)),
        (lambda x: x / (2 - x), (0, 3)),
        (lambda x: (x - 1.5) ** -2, (0, 3)),
        (lambda x: -pyo.log(x), (0, 3)),
    ],
)
def test_a_pole_is_not_an_optimum(benefit, bounds):
    m = continuous(1, bounds)
    m.x[0].value = 1
    m.gain = pyo.Objective(expr=benefit(m.x[0]), sense=pyo.maximize)
    with pytest.raises(fz.UnboundedError, match=r"^gain: "):
        fz.solve(m)


def test_an_endless_valley_with_steep_walls_has_no_optimum():
    m = continuous(4, (None, None))
    a, b, c, d = m.x.values()
    a.value = b.value = c.value = d.value = 10
    m.cost = pyo.Objective(expr=2 * a + b + (a + b + c) ** 4 + (a + b + c + d) ** 10)
    with pytest.raises(fz.UnboundedError):
        fz.solve(m)


def test_entropy_as_it_is_usually_written_is_global():
    m = continuous(3, (0, 1))
    m.whole = pyo.Constraint(expr=sum(m.x.values()) == 1)
    m.entropy = pyo.Objective(expr=sum(-p * pyo.log(p) for p in m.x.values()), sense=pyo.maximize)
    solution = fz.solve(m)
    assert (solution.status, solution.score) == ("optimal", approx(math.log(3)))


def test_a_convex_model_that_is_solved_roughly_is_not_called_optimal():
    m = continuous(2, (0, 10))
    m.cost = pyo.Objective(expr=(m.x[0] - 3) ** 4 + pyo.exp(m.x[1]))
    rough = dict.fromkeys(["tol", "compl_inf_tol"], 10)
    assert fz.solve(m, solver_options=rough).status == "locally optimal"
    assert fz.solve(m).status == "optimal"


def valley(count):
    m = continuous(count, (-5, 5))
    x = m.x
    m.cost = pyo.Objective(
        expr=sum(100 * (x[i + 1] - x[i] ** 2) ** 2 + (1 - x[i]) ** 2 for i in range(count - 1))
    )
    return m


def test_an_iteration_limit_keeps_the_point_and_is_not_optimal():
    solution = fz.solve(valley(4), solver_options={"max_iter": 3})
    assert solution.status != "optimal" and solution.status != "locally optimal"
    assert 0 < solution.score < math.inf


def test_only_a_small_problem_is_solved_again_from_other_starts(monkeypatch):
    calls, solve = [], IpoptBackend.solve
    monkeypatch.setattr(IpoptBackend, "solve", lambda *args: calls.append(1) or solve(*args))
    assert fz.solve(valley(60)).status == "locally optimal"
    assert len(calls) == 1
    m = continuous(1, (-2, 2))
    m.x[0].value = 1
    m.wells = pyo.Objective(expr=(m.x[0] ** 2 - 1) ** 2 + 0.3 * m.x[0])
    assert fz.solve(m).score < 0


def test_solves_in_threads():
    def score(count):
        m = valley(count)
        m.room = pyo.Constraint(expr=sum(x**2 for x in m.x.values()) <= 1)
        return fz.solve(m).score

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(score, range(2, 6))) == [score(count) for count in range(2, 6)]


@pytest.mark.parametrize("callback", ["objective", "hessian", "hessianstructure", "intermediate"])
def test_ctrl_c_inside_ipopt(callback, monkeypatch):
    assert threading.current_thread() is threading.main_thread()
    calls, original = [], getattr(Callbacks, callback)

    def interrupted(*args):
        calls.append(1)
        signal.raise_signal(signal.SIGINT)
        return original(*args)

    monkeypatch.setattr(Callbacks, callback, interrupted)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            fz.solve(valley(10))
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler and len(calls) < 9
    finally:
        signal.signal(signal.SIGINT, before)


def test_without_cyipopt():
    program = """
import sys
sys.modules["cyipopt"] = None
import pyomo.environ as pyo, pyomo_fuzzy as fz
m = pyo.ConcreteModel()
m.x, m.y = pyo.Var(bounds=(1, 3)), pyo.Var(bounds=(1, 3))
m.more = fz.FuzzyGoal(expr=m.x, target=3, limit=1)
m.less = fz.FuzzyGoal(expr=m.x, target=1, limit=3)
print(fz.solve(m, solver_options={"mipgap": 0.1}).score)
m.share = fz.FuzzyGoal(expr=m.y / m.x, target=2, limit=0)
print(round(fz.solve(m).score, 6))
m.area = fz.FuzzyGoal(expr=m.x * m.y, target=9, limit=1)
for options in ({}, {"max_iter": 50}):
    try:
        fz.solve(m, solver_options=options)
    except fz.ModelError as error:
        print(error)
"""
    run = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    linear, ratio, *refusals = run.stdout.splitlines()
    assert (linear, ratio, len(refusals)) == ("0.5", "0.5", 2), run.stderr
    assert all("conda install -c conda-forge cyipopt" in refusal for refusal in refusals)


def test_a_mean_variance_portfolio_and_a_sum_of_logarithms_are_global():
    rng = np.random.default_rng(1)
    factors = rng.normal(size=(12, 5))
    covariance = factors @ factors.T
    m = continuous(12, (0, 1))
    m.whole = pyo.Constraint(expr=sum(m.x.values()) == 1)
    variance = sum(covariance[i, j] * m.x[i] * m.x[j] for i, j in np.ndindex(12, 12))
    spread = sum(pyo.log(x) for x in m.x.values())
    m.cost = pyo.Objective(expr=variance - 0.01 * spread + pyo.sqrt(variance) - m.x[0])
    assert fz.solve(m).status == "optimal"
