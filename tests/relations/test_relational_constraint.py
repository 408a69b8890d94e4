import io
import pickle

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunct, Disjunction

from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.model.relational import FuzzyRelationalConstraint
from pyomo_fuzzy.relations.composition import Composition

COSTS = [1, 2, 3, 4, 5, 6]
CHEAPEST = 0.5 * 1 + 0.85 * 3 + 0.6 * 4


def model(costs=COSTS, index=None):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(index or range(len(costs)), bounds=(-1, 2))
    m.cost = pyo.Objective(expr=sum(c * x for c, x in zip(costs, m.x.values(), strict=True)))
    return m


def test_optima_agree_with_brute_force(brute_force, optimum, composition, sense):
    for seed in range(10):
        oracle = brute_force(composition, sense, seed)
        costs = np.random.default_rng(seed).choice([-3, -2, -1, 1, 2, 3], 3)
        m = model(costs.tolist())
        m.relation = FuzzyRelationalConstraint(x=m.x, **oracle.arguments)
        points = oracle.solutions
        if seed % 2:
            m.x[0].bounds = 0.25, 0.75
            points = points[(points[:, 0] >= 0.25) & (points[:, 0] <= 0.75)]
        assert optimum(m) == (pytest.approx((points @ costs).min()) if len(points) else None)


def test_bounds_are_left_alone_so_deactivating_works(paper, optimum):
    m = model()
    m.relation = FuzzyRelationalConstraint(matrix=paper[0], x=m.x, rhs=paper[1])
    assert optimum(m) == pytest.approx(CHEAPEST)
    m.relation.deactivate()
    assert optimum(m) == pytest.approx(-21)


def test_fixed_integer_and_repeated_variables(paper, optimum):
    m = model()
    m.x[0].fix(0.2)
    m.x[2].domain = m.x[4].domain = pyo.Integers
    m.x[5].fix(0)
    variables = [*(m.x[j] for j in range(5)), m.x[3]]
    m.relation = FuzzyRelationalConstraint(matrix=paper[0], x=variables, rhs=paper[1])
    assert optimum(m) == pytest.approx(0.2 + 0.5 * 2 + 5 + 0.6 * 4)


def test_rounding_does_not_separate_two_relations(optimum):
    m = model([1])
    m.above = FuzzyRelationalConstraint(matrix=[[1]], x=m.x, rhs=np.float32([0.3]), sense=">=")
    m.below = FuzzyRelationalConstraint(matrix=[[1]], x=m.x, rhs=[0.7 - 0.4], sense="<=")
    assert m.above.box[0].lb == m.below.box[0].ub == 0.3
    assert optimum(m) == 0.3


def test_labels_are_matched_in_any_order(paper, optimum):
    m = model(index=list("abcdef"))
    frame = pd.DataFrame(paper[0], list("pqrs"), list("abcdef")).iloc[::-1, [3, 0, 5, 1, 2, 4]]
    m.relation = FuzzyRelationalConstraint(matrix=frame, x=m.x, rhs=pd.Series(paper[1], [*"pqrs"]))
    assert m.relation.system.columns == tuple("abcdef")
    assert optimum(m) == pytest.approx(CHEAPEST)


@pytest.mark.parametrize("transformation", ["gdp.bigm", "gdp.hull"])
def test_inside_a_disjunct(paper, optimum, transformation):
    m = model()
    m.b = pyo.Param(range(4), initialize=dict(enumerate(paper[1])), mutable=True)
    m.case = Disjunct(range(3))
    for k, rhs in enumerate([[0.9, 0.8, 0.8, 0.1], m.b, 1]):
        m.case[k].relation = FuzzyRelationalConstraint(matrix=paper[0], x=m.x, rhs=rhs)
    m.either = Disjunction(expr=list(m.case.values()))
    pyo.TransformationFactory(transformation).apply_to(m)
    assert optimum(m) == pytest.approx(CHEAPEST)
    assert [case.indicator_var.value for case in m.case.values()] == [False, True, False]
    m.b[0] = 0.9
    with pytest.raises(ModelError, match="changed"):
        optimum(m)
    with pytest.raises(ModelError, match="transformation"):
        m.case[1].relation.update()


@pytest.mark.parametrize("copy", [lambda m: m.clone(), lambda m: pickle.loads(pickle.dumps(m))])
def test_a_copy_follows_its_own_params(paper, optimum, copy):
    original = model()
    original.b = pyo.Param(initialize=0.85, mutable=True)
    original.inner = pyo.Block()
    original.inner.relation = FuzzyRelationalConstraint(
        matrix=lambda _: paper[0],
        x=original.x,
        rhs=[original.b, 0.6, 0.5, 0.1],
        composition=Composition(min),
    )
    m = copy(original)
    m.b = 0.8
    assert m.inner.relation.system.greatest[2] == 0.8
    with pytest.raises(ModelError, match=r"inner.relation.update\(\)"):
        optimum(m)
    m.inner.relation.update()
    assert optimum(m) == pytest.approx(CHEAPEST - 0.05 * 3)
    assert optimum(original) == pytest.approx(CHEAPEST)


def test_a_persistent_solver_sees_changes(optimum):
    m = model([1, 2])
    m.a = pyo.Param([0], [0, 1], default=0.9, mutable=True)
    m.relation = FuzzyRelationalConstraint(matrix=m.a, x=m.x, rhs=0.5)
    solver = pyo.SolverFactory("highs")
    solver.solve(m)
    m.a[0, 0] = 0.1
    with pytest.raises(ModelError, match="changed"):
        solver.solve(m)
    m.relation.update()
    solver.solve(m)
    assert pyo.value(m.cost) == pytest.approx(1)


def test_params_may_get_their_values_later(optimum):
    m = model([1])
    m.b = pyo.Param(["row"], mutable=True)
    m.relation = FuzzyRelationalConstraint(matrix=[[1]], x=m.x, rhs=m.b)
    with pytest.raises(ModelError, match=r"relation: rhs\['row'\]"):
        optimum(m)
    m.b["row"] = 0.4
    m.relation.update()
    assert optimum(m) == pytest.approx(0.4)


def test_an_abstract_model(optimum):
    m = pyo.AbstractModel()
    m.I, m.J = pyo.Set(), pyo.Set()
    m.a, m.b = pyo.Param(m.I, m.J, default=0), pyo.Param(m.I)
    m.x = pyo.Var(m.J)
    m.relation = FuzzyRelationalConstraint(matrix=m.a, x=m.x, rhs=m.b, composition="max-product")
    m.total = pyo.Objective(rule=lambda m: sum(m.x.values()))
    data = {
        "I": {None: ["p", "q"]},
        "J": {None: ["v", "u"]},
        "a": {("p", "u"): 0.5, ("q", "v"): 0.8},
        "b": {"q": 0.2, "p": 0.3},
    }
    instance = m.create_instance({None: data})
    assert optimum(instance) == pytest.approx(0.85)
    assert instance.x["u"].value == pytest.approx(0.6)
    printed = io.StringIO()
    instance.pprint(printed)
    assert "relation : Size=1" in printed.getvalue()


@pytest.mark.parametrize("form", ["rule", "dict", "param"])
def test_an_indexed_relation(optimum, form):
    m = model([1, 2, 2, 1], index=[(k, j) for k in "km" for j in (1, 2)])
    levels = {"k": 0.3, "m": 0.6}
    m.a = pyo.Param([*"km"], ["row"], [1, 2], default=0.9)
    m.b = pyo.Param(
        [*"km"], ["row"], initialize={(k, "row"): levels[k] for k in "km"}, mutable=True
    )
    data = {
        "rule": {"matrix": [[0.9, 0.9]], "rhs": lambda m, k: [levels[k]]},
        "dict": {"matrix": dict.fromkeys("km", np.ones((1, 2))), "rhs": {"k": [0.3], "m": [0.6]}},
        "param": {"matrix": m.a, "rhs": m.b},
    }[form]
    m.relation = FuzzyRelationalConstraint(
        [*"km"], x=lambda m, k: m.x[k, :], sense={"k": "==", "m": ">="}, **data
    )
    m = pickle.loads(pickle.dumps(m.clone()))
    m.relation.update()
    assert optimum(m) == pytest.approx(0.9)
    m.relation["k"].deactivate()
    assert optimum(m) == pytest.approx(0.6 - 3)


def test_labels_of_several_parts_and_references(optimum):
    m = model([1, 2], index=[("k", 1), ("k", 2)])
    m.a = pyo.Param(["p"], [1], m.x.index_set(), default=0.9)
    m.first = FuzzyRelationalConstraint(matrix=m.a, x=m.x, rhs={("p", 1): 0.4})
    m.second = FuzzyRelationalConstraint(
        matrix={(0, 2): 1, (0, 1): 0}, x=pyo.Reference(m.x["k", :]), rhs=0.1
    )
    assert optimum(m) == pytest.approx(0.6)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda m: {"matrix": [[0.5, 2]]}, r"matrix\[0, 1\] is 2"),
        (lambda m: {"matrix": [[0.5]]}, "x has 2 entries, but matrix has 1 columns"),
        (lambda m: {"matrix": {(0, 0): 1, (0, "z"): 1}}, "no entry for column 'z'"),
        (lambda m: {"matrix": m.unset}, r"no value for unset\[\(0, 0\)\]"),
        (lambda m: {"rhs": [m.x[0]]}, r"rhs\[0\] depends on a variable"),
        (lambda m: {"rhs": None}, "rhs= is missing"),
        (lambda m: {"x": [m.x[0], 2 * m.x[1]]}, r"x\[1\] must be one variable"),
        (lambda m: {"x": 3}, "x must be an indexed Var"),
        (lambda m: {"composition": lambda a, x: a * x}, r"Composition\(t_norm\)"),
    ],
)
def test_bad_input_names_the_component_and_leaves_the_model(change, message):
    m = model([1, 1])
    m.unset = pyo.Param([0], [0, 1])
    before = list(m.component_map())
    arguments = {"matrix": [[0.5, 0.5]], "x": m.x, "rhs": [0.5], **change(m)}
    with pytest.raises(ModelError, match=f"^relation: .*{message}"):
        m.relation = FuzzyRelationalConstraint(**arguments)
    assert list(m.component_map()) == before
