"""Softening by a bound with its binaries, against enumeration, and softening variables' bounds."""

import itertools
import random

import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction
from pytest import approx

import pyomo_fuzzy as fz

ROWS = {
    "capacity": lambda x, y, z: (x <= 100 * y, 100 * y),
    "big-M": lambda x, y, z: (x <= 100 + 400 * (1 - y), 100 + 400 * (1 - y)),
    "two": lambda x, y, z: (x - 30 * z <= 20 + 60 * y, 20 + 60 * y + 30 * z),
    "either sign": lambda x, y, z: (x - 80 * z <= 50 * y - 20, 80 * z + 50 * y - 20),
    "least": lambda x, y, z: (-x >= -70 * y - 10 * z, 70 * y + 10 * z),
    "equality": lambda x, y, z: (x == 40 * y + 25 * z, 40 * y + 25 * z),
}


def plant(row, seed, fixed=None):
    draw = random.Random(seed).uniform
    m = pyo.ConcreteModel()
    m.x, m.on = pyo.Var(bounds=(-100, 600)), pyo.Var([0, 1], within=pyo.Binary)
    relation, bound = ROWS[row](m.x, *(fixed or m.on.values()))
    if fixed:
        m.row = fz.FuzzyConstraint(expr=relation, tolerance=0.2 * abs(bound))
        m.on[0].fix(fixed[0]), m.on[1].fix(fixed[1])
    else:
        m.row = pyo.Constraint(expr=relation)
        fz.soften(m.row, relative=0.2, of="bound")
    gain = m.x - draw(-450 * (row == "big-M"), 60) * m.on[0] - draw(0, 90) * m.on[1]
    m.gain = fz.FuzzyGoal(expr=gain, target=draw(200, 700), limit=-400)
    return m


@pytest.mark.parametrize("row", ROWS)
@pytest.mark.parametrize("options", [{}, {"method": "additive"}, {"beta": 0.3}])
def test_a_fraction_of_the_bound_equals_the_best_choice_of_binaries(row, options):
    def score(one):
        # A row whose tolerance is 0 is hard, so the method's own sum leaves out its 1.
        return sum(g.membership for g in one.goals.values()) if "method" in options else one.score

    for seed in range(3):
        each = {}
        for fixed in itertools.product((0, 1), repeat=2):
            each[fixed] = fz.solve(plant(row, seed, fixed), **options)
        m = plant(row, seed)
        solution = fz.solve(m, **options)
        assert solution.score == approx(max(map(score, each.values())), abs=1e-6)
        chosen = each[tuple(round(on.value) for on in m.on.values())]
        for what in ("value", "target", "limit", "membership"):
            found, wanted = (getattr(one.goals["gain"], what) for one in (solution, chosen))
            assert found == approx(wanted, abs=1e-5)
        assert solution.goals["row"].membership == approx(chosen.goals["row"].membership, abs=1e-6)


def factory(row):
    m = pyo.ConcreteModel()
    m.x, m.open = pyo.Var(bounds=(0, 2000)), pyo.Var(within=pyo.Binary)
    m.row = pyo.Constraint(expr=row(m))
    m.profit = pyo.Objective(expr=2 * m.x - 50 * m.open, sense=pyo.maximize)
    return m


def test_a_switched_capacity_stretches_only_while_it_is_on():
    m = factory(lambda m: m.x <= 100 * m.open)
    fz.soften(m.row, relative=0.1, of="bound")
    assert fz.solve(m).satisfaction == approx(0.5) and m.x.value == approx(105)
    expanded = pyo.TransformationFactory("fuzzy.expand").create_using(m)
    pyo.SolverFactory("appsi_highs").solve(expanded)
    assert expanded.x.value == approx(105)
    m.open.fix(0)
    assert fz.solve(m, beta=0).score == approx(0)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (lambda m: m.x <= 100 * m.open, "stays hard"),
        (lambda m: m.x <= 100 + 5000 * (1 - m.open), "big-M"),
    ],
)
def test_the_default_names_the_other_choice(row, cause):
    m = factory(row)
    fz.soften(m.row, relative=0.1)
    [note] = fz.solve(m, beta=0).notes
    assert note.startswith("row: ") and cause in note and 'of="bound"' in note


def test_a_knapsack_has_no_big_m_and_its_bound_is_its_constant():
    for of in ("constant", "bound"):
        m = pyo.ConcreteModel()
        m.take = pyo.Var(range(3), within=pyo.Binary)
        m.fits = pyo.Constraint(expr=sum((5 + j) * m.take[j] for j in m.take) <= 10)
        m.count = pyo.Objective(expr=sum(m.take.values()), sense=pyo.maximize)
        assert fz.soften(m.fits, relative=0.1, of=of).tolerance == approx(1)
        assert not fz.solve(m, beta=0).notes


def bounded():
    m = pyo.ConcreteModel()
    m.top = pyo.Param(initialize=20, mutable=True)
    bounds = {"a": (0, 10), "b": (4, m.top), "c": (None, None)}
    m.x = pyo.Var(list(bounds), bounds=bounds, within=pyo.NonNegativeReals)
    m.gain = pyo.Objective(expr=m.x["a"] - m.x["b"] - m.x["c"], sense=pyo.maximize)
    return m


def test_the_bounds_of_a_variable():
    m = bounded()
    assert list(fz.soften(m.x, relative=0.25)) == ["a", "b"]
    solution = fz.solve(m)
    assert solution.variables == approx({"x[a]": 11.25, "x[b]": 3.5, "x[c]": 0})
    assert solution.value(m.x["a"]) == approx(11.25)
    assert solution.goals["x[b]"].limit == approx((3, 25))
    with pytest.raises(fz.ModelError, match="soft already"):
        fz.soften(m.x["a"], 1)


def test_the_domain_stays_hard_and_a_mutable_bound_is_followed():
    m = bounded()
    fz.soften(m.x["b"], 6)
    assert fz.solve(m, beta=0).score == approx(10)
    m.gain.sense, m.top = pyo.minimize, 30
    m.x["c"].fix(0)
    assert fz.solve(m, beta=0).score == approx(-36)


def test_a_variable_with_no_bound_is_refused():
    m = bounded()
    with pytest.raises(fz.ModelError, match="no bound to soften"):
        fz.soften(m.x["c"], 1)
    with pytest.raises(fz.ModelError, match="negative"):
        fz.soften(m.x, {"a": 1, "b": -1})
    assert m.x["a"].bounds == (0, 10) and not hasattr(m, "x_soft")


def either():
    m = pyo.ConcreteModel()
    m.x = pyo.Var([1, 2], bounds=(0, 10), within=pyo.NonNegativeReals)
    m.one = Disjunction(expr=[[m.x[1] <= 0], [m.x[2] <= 0]])
    m.gain = pyo.Objective(expr=m.x[1] + 2 * m.x[2], sense=pyo.maximize)
    return m


def test_a_big_m_follows_a_softened_bound():
    m = either()
    fz.soften(m.x, 2)
    assert fz.solve(m).goals["gain"].value == approx(22)


def test_a_tolerance_that_is_too_narrow_is_named():
    m = factory(lambda m: m.x <= 100 * m.open)
    m.x.setlb(120)
    fz.soften(m.row, relative=0.1, of="bound")
    with pytest.raises(fz.InfeasibleError, match="binaries allow; the conflict lies in row"):
        fz.solve(m)


def test_a_saved_front_reports_the_row_as_it_was_stated(tmp_path):
    m = factory(lambda m: m.x <= 100 * m.open)
    m.size = pyo.Objective(expr=m.open)
    fz.soften(m.row, relative=0.1, of="bound")
    front = fz.front(m, beta=0.5, limits="worst")
    front.save(tmp_path / "front.json")
    for one in (front, fz.load(tmp_path / "front.json")):
        row = one.best("additive", {"profit": 9}).goals["row"]
        assert (row.value, row.limit, row.membership) == approx((5, 10, 0.5))


def test_a_bound_can_be_fuzzy_and_then_soft():
    m = bounded()
    fz.fuzzify(m.x["a"], spread=0.1)
    fz.soften(m.x["a"], relative=0.5)
    fz.solve(m, reading=fz.Necessity(1), beta=0)
    assert m.x["a"].value == approx(9 + 5)
