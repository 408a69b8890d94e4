"""Each dual is checked by moving its right-hand side and solving again."""

from contextlib import closing

import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction
from pytest import approx

import pyomo_fuzzy as fz
from pyomo_fuzzy.algorithms.duals import duals_of
from pyomo_fuzzy.algorithms.engine import Engine
from pyomo_fuzzy.algorithms.options import Options
from pyomo_fuzzy.compiler.collect import Collection

STEP = 1e-4


def duals(m, **given):
    collection = Collection(m)
    options = Options(collection.stored_options, given)
    with closing(Engine(collection.model, options)) as engine:
        found = duals_of(engine.answer(options))
    assert found.note is None
    return found.rows, dict(zip(collection.model.names, found.reduced_costs, strict=True))


def check(build, names, tolerance=1e-3, **options):
    """Returns how many of the duals are not zero."""
    rows, _ = duals(build(dict.fromkeys(names, 0.0)), **options)
    for name in names:
        up, down = (
            fz.solve(build({**dict.fromkeys(names, 0.0), name: step}), **options).score
            for step in (STEP, -STEP)
        )
        assert rows[name] == approx((up - down) / (2 * STEP), rel=tolerance, abs=1e-5), name
    return sum(abs(rows[name]) > 1e-5 for name in names)


def plane():
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0, 50)), pyo.Var(bounds=(0, 50))
    return m


def farm(shift):
    m = plane()
    m.land = pyo.Constraint(expr=m.x + 2 * m.y <= 14 + shift["land"])
    m.labour = fz.FuzzyConstraint(expr=3 * m.x + m.y <= 12 + shift["labour"], tolerance=9)
    m.quota = fz.FuzzyConstraint(expr=7 * m.y >= 49 + shift["quota"], tolerance=31)
    m.wheat = fz.FuzzyGoal(expr=m.x, target=9, limit=1, weight=0.9)
    return m


@pytest.mark.parametrize(
    "method",
    ["max-min", "min-max", "additive", "minsum", "hannan", "distance", "chebyshev", "werners",
     "pal", "product", fz.MaxMin(cap=False)],
    ids=str,
)  # fmt: skip
def test_hard_and_soft_rows_under_each_method(method):
    assert check(farm, ["land", "labour", "quota"], method=method)


def test_a_later_priority_pays_for_a_change_in_an_earlier_one():
    def build(shift):
        m = plane()
        m.room = pyo.Constraint(expr=m.x + 2 * m.y <= 10 + shift["room"])
        m.cap = pyo.Constraint(expr=m.x <= 5 + shift["cap"])
        m.first = fz.FuzzyConstraint(expr=m.x >= 6 + shift["first"], tolerance=3)
        m.second = fz.FuzzyGoal(expr=m.y, target=4, limit=0, priority=2)
        return m

    assert check(build, ["room", "cap", "first"], method="preemptive") == 2


@pytest.mark.parametrize("solver", [None, "highs"])
@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
def test_signs_are_those_of_pyomos_solvers(sense, solver):
    m = plane()
    m.z = pyo.Var(bounds=(1, 5))
    m.cost = pyo.Objective(expr=int(sense) * (2 * m.x + 3 * m.y + 7 * m.z), sense=sense)
    m.need = pyo.Constraint(expr=m.x + m.y + m.z >= 9)
    m.mix = pyo.Constraint(expr=(-4, m.x - m.y, 2))
    rows, columns = duals(m, solver=solver)
    m.dual, m.rc = (pyo.Suffix(direction=pyo.Suffix.IMPORT) for _ in range(2))
    pyo.SolverFactory("appsi_highs").solve(m)
    assert rows == approx({row.name: value for row, value in m.dual.items()})
    assert columns == approx({var.name: value for var, value in m.rc.items()})


@pytest.mark.parametrize("way", [1, -1])
@pytest.mark.parametrize("reading", ["possible", "jimenez", fz.Yager3()], ids=str)
def test_fuzzy_rows(reading, way):
    def build(shift):
        m = plane()
        m.x.setlb(-50)
        m.a = fz.FuzzyParam(initialize=(1, 2, 4))
        m.b = fz.FuzzyParam(initialize=(7, 8, 10))
        m.cost = pyo.Objective(expr=way * m.x + 5 * m.y)
        m.band = pyo.Constraint(expr=(3 + shift["band"], m.a * m.x - m.y, 9 + shift["band"]))
        m.need = pyo.Constraint(expr=m.y >= m.b + shift["need"])
        return m

    assert check(build, ["band", "need"], alpha=0.4, reading=reading) == 2


def test_soft_constraints_held_at_beta_or_at_least():
    def build(shift):
        m = plane()
        m.profit = pyo.Objective(expr=3 * m.x + 2 * m.y, sense=pyo.maximize)
        m.cap = fz.FuzzyConstraint(expr=20 * m.x + m.y <= 99 + shift["cap"], tolerance=4)
        m.mix = fz.FuzzyConstraint(
            expr=m.y - m.x == 2 + shift["mix"], tolerance=(1, 3), at_least=0.8
        )
        return m

    assert check(build, ["cap", "mix"], beta=0.5) == 2


def test_rows_that_are_rewritten():
    def build(shift):
        m = plane()
        m.profit = pyo.Objective(expr=3 * m.x + 2 * m.y, sense=pyo.maximize)
        m.blend = pyo.Constraint(expr=(m.y + 1) / (m.x + m.y + 2) >= 0.4 + shift["blend"])
        m.near = pyo.Constraint(expr=abs(m.x - 3) + 2 * m.y <= 20 + shift["near"])
        return m

    assert check(build, ["blend", "near"]) == 2


def test_integers_are_held_at_their_values():
    def build(shift):
        m = plane()
        m.n = pyo.Var(within=pyo.NonNegativeIntegers)
        m.cost = pyo.Objective(expr=5 * m.n + 3 * m.x + m.y)
        m.need = pyo.Constraint(expr=2 * m.n + m.x >= 6.5 + shift["need"])
        m.site = Disjunction(expr=[[m.y >= 2], [m.y >= 4]])
        return m

    assert check(build, ["need"]) == 1
    assert duals(build({"need": 0}))[1]["n"] == approx(-1)


def test_a_nonlinear_row():
    def build(shift):
        m = plane()
        m.profit = pyo.Objective(expr=3 * m.x + 4 * m.y, sense=pyo.maximize)
        m.disc = pyo.Constraint(expr=m.x**2 + m.y**2 <= 4 + shift["disc"])
        return m

    assert duals(build({"disc": 0}))[0]["disc"] == approx(5 / 4, rel=1e-5)


def accounts(shift):
    m = plane()
    m.price = fz.FuzzyParam(initialize=(2, 3, 7))
    m.cost, m.tax, m.profit = pyo.Var(bounds=(0, 60 + shift.get("cost", 0))), pyo.Var(), pyo.Var()
    m.books = pyo.Constraint(expr=2 * m.cost - m.price * m.x - m.y == shift.get("books", 0))
    m.levy = pyo.Constraint(expr=m.cost / 5 - m.tax == shift.get("levy", 0))
    m.net = pyo.Constraint(
        expr=m.profit - 9 * m.x - 2 * m.y + m.cost + m.tax == shift.get("net", 0)
    )
    m.land = pyo.Constraint(expr=m.x + m.y <= 40 + shift.get("land", 0))
    m.best = pyo.Objective(expr=3 * m.profit, sense=pyo.maximize)
    return m


def accounts_with_goals(shift):
    m = accounts(shift)
    m.best.deactivate()
    m.rich = fz.FuzzyGoal(expr=m.profit, target=200, limit=20)
    m.thrift = fz.FuzzyGoal(expr=m.tax, target=1, limit=15)
    m.budget = pyo.Constraint(expr=m.cost + m.y <= 45)
    return m


def test_definitions_have_duals():
    options = {"alpha": 0.5, "reading": "necessary"}
    assert check(accounts, ["books", "levy", "net", "land", "cost"], **options) == 5
    rows, costs = duals(accounts({}), **options)
    assert costs["cost"] == approx(rows["cost"])
    names = ["books", "levy", "net"]
    assert check(accounts_with_goals, names, definitions=["books"], **options) == 3


def test_a_fuzzy_bound_has_a_reduced_cost():
    m = plane()
    m.cap = fz.FuzzyParam(initialize=(8, 10, 14))
    m.x.setub(m.cap)
    m.y.setlb(m.cap)
    m.best = pyo.Objective(expr=3 * m.x - 2 * m.y, sense=pyo.maximize)
    for alpha in (0, 0.5):
        assert duals(m, alpha=alpha)[1] == approx({"x": 3, "y": -2})
