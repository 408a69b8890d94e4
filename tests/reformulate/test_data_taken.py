"""`Solution.data`, and the notes for a plan that no one set of data explains."""

import pickle

import numpy as np
import pyomo.environ as pyo
import pytest
from pytest import approx

import pyomo_fuzzy as fz

SURE = fz.Necessity(1)


def notes_on(solution, words):
    return [note for note in solution.notes if words in note]


def packing(seed, data=None):
    """Each parameter is in one place. With `data`, it is the crisp model at those values."""
    rng = np.random.default_rng(seed)
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(4), bounds=(-2 * (seed % 2), 9))
    for name, size, mean in (("a", 12, 3), ("b", 3, 30), ("c", 4, 5), ("d", 1, 2)):
        modes = mean * rng.uniform(0.5, 1.5, size)
        if data is None:
            values = {k: (0.8 * mode, mode, 1.3 * mode) for k, mode in enumerate(modes)}
            m.add_component(name, fz.FuzzyParam(range(size), initialize=values))
        else:
            values = {k: data[f"{name}[{k}]"] for k in range(size)}
            m.add_component(name, pyo.Param(range(size), initialize=values))
    m.rows = pyo.Constraint(
        range(3), rule=lambda m, i: sum(m.a[4 * i + j] * m.x[j] for j in range(4)) <= m.b[i]
    )
    gain = sum(m.c[j] * m.x[j] for j in range(1, 4)) + m.c[0] * m.d[0] * (m.x[0] + 2)
    m.gain = pyo.Objective(expr=gain, sense=pyo.maximize)
    return m


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("reading", [fz.Credibility(0.9), fz.Possibility(0.3), fz.Yager3()])
def test_the_data_give_the_score_and_meet_every_row(seed, reading):
    solution = fz.solve(packing(seed), reading=reading)
    crisp = packing(seed, solution.data)
    solution.load(crisp)
    assert pyo.value(crisp.gain) == approx(solution.score)
    assert min(row.slack() for row in crisp.rows.values()) > -1e-7
    assert not notes_on(solution, "opposite")
    if seed % 2 == 0:
        assert fz.solve(crisp).score == approx(solution.score)


def order():
    m = pyo.ConcreteModel()
    m.price = fz.FuzzyParam(initialize=(2, 3, 7))
    m.need = fz.FuzzyParam(initialize=(8, 10, 14))
    m.x = pyo.Var(bounds=(0, 100))
    m.demand = pyo.Constraint(expr=m.x >= m.need)
    m.cost = pyo.Objective(expr=m.price * m.x)
    return m


def test_an_expected_value_leaves_the_most_plausible():
    solution = fz.solve(order(), reading=SURE, objective_reading=fz.MeanRisk(0))
    assert solution.data == {"need": 14, "price": 3}


def test_a_robust_row_takes_the_level_that_was_chosen():
    assert fz.solve(order(), reading=fz.Robust(0.1)).data["need"] == approx(12)
    assert fz.solve(order(), reading=fz.Robust(100)).data["need"] == approx(14)


def test_the_data_survive_a_pickle_and_a_sweep_and_serve_reports():
    m = order()
    points = pickle.loads(pickle.dumps(fz.sweep(m, alpha=[0, 1], reading="necessary")))
    assert [one.data for one in points] == [{"need": 14, "price": 7}, {"need": 10, "price": 3}]
    with points[0].crisp(m):
        assert pyo.value(m.need) == 14


def test_a_crisp_model_has_no_data():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 1))
    m.cost = pyo.Objective(expr=m.x)
    assert fz.solve(m).data == {}


def test_an_efficiency_above_one_is_explained():
    m = pyo.ConcreteModel()
    m.used = fz.FuzzyParam(range(2), initialize={0: (11, 12, 14), 1: 30})
    m.made = fz.FuzzyParam(range(2), initialize={0: (9, 10, 11), 1: (12, 13, 16)})
    m.u, m.v = pyo.Var(bounds=(0, None)), pyo.Var(bounds=(0, None))
    m.unit = pyo.Constraint(expr=m.v * m.used[0] == 1)
    m.frontier = pyo.Constraint(range(2), rule=lambda m, k: m.u * m.made[k] <= m.v * m.used[k])
    m.efficiency = pyo.Objective(expr=m.u * m.made[0], sense=pyo.maximize)
    solution = fz.solve(m, alpha=0)
    assert solution.score > 1.2
    [note] = notes_on(solution, "opposite ends")
    assert all(word in note for word in ("made[0]", "used[0]", "frontier[0]", "optimal_value"))
    assert not notes_on(fz.solve(m, alpha=1), "opposite ends")


def test_a_row_with_room_to_spare_opposes_nothing():
    m = order()
    m.waste = pyo.Constraint(expr=m.x <= 5 * m.need)
    solution = fz.solve(m, reading=SURE)
    assert solution.data["need"] == 14 and not solution.notes


def test_an_equality_that_chooses_its_data_says_so():
    m = order()
    m.demand.set_value(3 * m.x == 3 * m.need)
    solution = fz.solve(m, alpha=0, definitions=False)
    assert solution.data["need"] == approx(8)
    [note] = notes_on(solution, "the solve chose")
    assert note.startswith("demand") and "recourse=" in note
    assert not fz.solve(m, alpha=1, definitions=False).notes
    with pytest.raises(fz.InfeasibleError, match=r"(?s)recourse=.*inequality"):
        fz.solve(m, reading=SURE, definitions=False)


@pytest.mark.parametrize("periods", [4, 300])
@pytest.mark.parametrize("must_clear", [0, 1])
def test_a_stock_balance_takes_its_data_from_the_binding_periods(periods, must_clear):
    m = pyo.ConcreteModel()
    m.T = pyo.RangeSet(periods)
    m.demand = fz.FuzzyParam(m.T, initialize=(8, 10, 13))
    m.make, m.stock = pyo.Var(m.T, bounds=(0, 20)), pyo.Var(m.T, bounds=(0, None))
    before = {t: m.stock[t - 1] if t > 1 else 0 for t in m.T}
    m.balance = pyo.Constraint(
        m.T, rule=lambda m, t: m.stock[t] == before[t] + m.make[t] - m.demand[t]
    )
    m.shed = pyo.Var()
    if must_clear:
        m.room = pyo.Constraint(expr=m.stock[periods] <= m.shed)
    m.cost = pyo.Objective(expr=sum(m.make.values()) + must_clear * m.shed)
    solution = fz.solve(m, reading=SURE, definitions=["balance"])
    assert bool(notes_on(solution, "opposite ends")) == must_clear
    assert must_clear or set(solution.data.values()) == {13}
