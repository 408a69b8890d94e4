"""What every reformulation and every bridge must do. A new one gets a case here."""

import itertools
import math
import pickle
from contextlib import closing

import numpy as np
import pyomo.environ as pyo
import pytest
from pytest import approx

import pyomo_fuzzy as fz
from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.algorithms.engine import Engine
from pyomo_fuzzy.algorithms.optimise.minimise import minimise
from pyomo_fuzzy.algorithms.options import Options
from pyomo_fuzzy.compiler.collect import Collection
from pyomo_fuzzy.compiler.compiled import CompiledModel, Row
from pyomo_fuzzy.model.fuzzy_var import FuzzyVar
from pyomo_fuzzy.reformulate.bridges.absolute import AbsoluteValue
from pyomo_fuzzy.reformulate.bridges.base import Bridge, halves
from pyomo_fuzzy.reformulate.bridges.big_m import BigM
from pyomo_fuzzy.reformulate.bridges.ratio import Ratio
from pyomo_fuzzy.reformulate.builder import RegionBuilder
from pyomo_fuzzy.reformulate.decision_rules import DecisionRules
from pyomo_fuzzy.reformulate.definitions import Definitions
from pyomo_fuzzy.reformulate.fuzzy_variables import FuzzyVariables
from pyomo_fuzzy.reformulate.readings.end_weights import weights_at
from pyomo_fuzzy.reformulate.recourse.cases import Case
from pyomo_fuzzy.reformulate.reformulation import Chain, Reformulation
from pyomo_fuzzy.reformulate.region import Program
from pyomo_fuzzy.solvers.choice import Solvers

OPTIONS = {"reading": fz.Necessity(1), "definitions": False}


def plain():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(10, 20))
    m.least = pyo.Objective(expr=3 * m.x)
    return m


def with_books():
    m = plain()
    m.price, m.cost = fz.FuzzyParam(initialize=(2, 3, 7)), pyo.Var()
    m.books = pyo.Constraint(expr=m.cost == m.price * m.x + 1)
    m.least.expr = 2 * m.cost
    return m


def with_fuzzy_variable():
    m = pyo.ConcreteModel()
    m.x, m.b = FuzzyVar(bounds=(0, 9)), fz.FuzzyParam(initialize=(2, 3, 8))
    m.enough = pyo.Constraint(expr=m.x >= m.b)
    m.least = pyo.Objective(expr=m.x)
    return m


def with_balance():
    m = pyo.ConcreteModel()
    m.x, m.need = pyo.Var(bounds=(0, 9)), fz.FuzzyParam(initialize=(2, 3, 8))
    m.meet = pyo.Constraint(expr=m.x == m.need)
    m.least = pyo.Objective(expr=3 * m.x)
    return m


def by_rules():
    case = Case(1.0, True, 0.0, np.array([2.0]), np.array([8.0]))
    return DecisionRules(np.array([True]), {}, case, weights_at(0.0, "pessimistic"))


def in_order():
    return FuzzyVariables(Options({}, {"reading": "lexicographic((0,0,1), (1,0,0))"}).how_to_read())


#: For each: how to make it, a model that it accepts, its score, and some values at its optimum.
REFORMULATIONS = {
    FuzzyVariables: (in_order, with_fuzzy_variable, 2.00002, {"x_points.high": 8.00008}),
    DecisionRules: (by_rules, with_balance, 24, {"x": 8}),
    Definitions: (Definitions, with_books, 142, {"x": 10, "cost": 71}),
    Chain: (lambda: Chain(Definitions(False), Definitions()), with_books, 142, {"cost": 71}),
}

x, y, on = map(Expr.column, range(3))
#: For each: how to make it, and rows that it accepts.
BRIDGES = {
    Ratio: (
        lambda: Ratio({}),
        [Row("r", (x + 1) / (y + 3) + 1, 0.8, 1.3), Row("r", (x - y) / (x - 4), upper=0.1)],
    ),
    AbsoluteValue: (
        lambda: AbsoluteValue({}),
        [Row("r", abs(x - y), 1, 2), Row("r", abs(abs(x) - 1) - 2 * abs(y + 5), upper=-8.5)],
    ),
    BigM: (BigM, [Row("r", x + 2 * y, -1, 1, on), Row("r", x - y, lower=1, when=1 - on)]),
}


def test_each_has_a_case():
    assert set(Reformulation.__subclasses__()) == set(REFORMULATIONS)
    assert set(Bridge.__subclasses__()) == set(BRIDGES)


def contents(model):
    return pickle.dumps(
        (list(model.names), model.lower, model.upper, model.rows, model.fuzzy_rows, model.goals)
    )


@pytest.mark.parametrize("kind", REFORMULATIONS)
def test_a_reformulation_keeps_the_optimum_and_inverts(kind):
    make, build, score, values = REFORMULATIONS[kind]
    assert not make().accepts(Collection(plain()).model)
    step, source = make(), Collection(build()).model
    before = contents(source)
    assert step.accepts(source)
    target = step.apply(source)
    assert contents(source) == before
    assert list(target.names)[: len(source.names)] == list(source.names)
    assert not make().accepts(target)

    options = Options({}, OPTIONS)
    with closing(Engine(target, options)) as engine:
        answer = engine.answer(options)
    found, readings = answer.x.copy(), answer.crisp.objectives
    point, _ = step.invert(answer.x, readings)
    assert answer.score == approx(score)
    assert np.array_equal(answer.x, found)
    named = dict(zip(source.names, point, strict=False))
    assert {name: named[name] for name in values} == approx(values)
    for row in step.inverse_rows(readings):
        assert row.lower - 1e-9 <= row.expr.evaluate(point) <= row.upper + 1e-9


@pytest.mark.parametrize(
    ("kind", "row"), [(kind, row) for kind, (_, rows) in BRIDGES.items() for row in rows]
)
def test_a_bridge_keeps_the_points_of_a_row(kind, row):
    lower, upper = np.array([-2.0, -2.0, 0.0]), np.array([2.0, 2.0, 1.0])
    model = CompiledModel(["x", "y", "on"], lower, upper, np.array([False, False, True]))
    with closing(Solvers()) as solvers:
        builder = RegionBuilder(Program(model, solvers).whole_space(), "rows")
        bridge = BRIDGES[kind][0]()
        assert not bridge.accepts(Row("r", x + y, upper=0.0), builder)
        for half in halves(row):
            assert bridge.accepts(half, builder)
            target = bridge.apply(half, builder)
            assert not bridge.accepts(target, builder)
            assert (target.name, target.origin.bridges) == (row.name, bridge.name)
            assert target.origin.side == math.copysign(1, target.origin.scale)
            builder.add_row(target)
        region = builder.close()
        assert not region.nonlinear
        seen = set()
        for point in map(np.array, itertools.product([-2, -0.7, 0.4, 2], [-2, -0.5, 1.1], [0, 1])):
            is_off = row.when is not None and not row.when.evaluate(point)
            holds = is_off or row.lower <= row.expr.evaluate(point) <= row.upper
            assert (minimise(region.with_bounds(point, point), "r", Expr()).x is not None) == holds
            seen.add(holds)
        assert seen == {True, False}


def test_rows_record_their_origins():
    m = plain()
    m.a = fz.FuzzyParam(initialize=(1, 2, 3))
    m.hard = pyo.Constraint(expr=m.x <= 19)
    m.range = pyo.Constraint(expr=(5, m.a * m.x, 50))
    m.soft = fz.FuzzyConstraint(expr=4 * m.x <= 60, tolerance=8)
    options = Options({}, {"alpha": 0, "readings": {"range": "necessary"}})
    with closing(Engine(Collection(m).model, options)) as engine:
        rows = list(engine.setting(options).crisp.region.rows())
    assert {(row.name, *row.origin[:2], row.origin.reading) for row in rows} == {
        ("hard", "constraint", 0, None),
        ("range", "constraint", 1, "necessary"),
        ("range", "constraint", -1, "necessary"),
        ("soft", "limit", 1, None),
    }
    slopes = {(row.name, row.origin.side): row.expr.linear[0] / row.origin.scale for row in rows}
    assert slopes == approx({("hard", 0): 1, ("range", 1): 3, ("range", -1): 1, ("soft", 1): 4})
