import io
import operator
import pickle

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from pyomo.core.expr import identify_mutable_parameters

from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.model.param.component import FuzzyParam, FuzzyParamData
from pyomo_fuzzy.numbers.number import FuzzyNumber, Trapezoidal, Triangular
from pyomo_fuzzy.numbers.rankings import preference

LOW, HIGH = Triangular(1, 2, 3), Triangular(4, 5, 7)
BOTH = {"a": LOW, "b": HIGH}


def declared(*sets, **arguments):
    m = pyo.ConcreteModel()
    m.p = FuzzyParam(*sets, **arguments)
    return m


def csv(text, **options):
    return pd.read_csv(io.StringIO(text), **options)


@pytest.mark.parametrize(
    "arguments",
    [
        {"initialize": {"a": (1, 2, 3), "b": "[4 5 7]"}},
        {"initialize": lambda m, i: BOTH[i]},
        {"rule": lambda m: BOTH},
        {"initialize": {"b": HIGH}, "default": (1, 2, 3)},
        {"initialize": lambda m, i: HIGH if i == "b" else pyo.Param.Skip, "default": "1 2 3"},
        {"default": lambda m, i: BOTH[i]},
        {"default": BOTH},
        {"initialize": pd.Series({"b": (4, 5, 7), "a": "1, 2, 3"})},
        {"initialize": csv("id,low,mode,high\nb,4,5,7\na,1,2,3", index_col=0)},
        {"initialize": csv("id,a,b,c,d\nb,4,5,5,7\na,1,2,2,3", index_col=0)},
        {"initialize": csv('id,cost\nb,"(4,5,7)"\na,1 2 3', index_col=0)},
        {"initialize": BOTH, "mutable": False, "within": pyo.PositiveIntegers, "doc": "cost"},
    ],
)
def test_sources_of_values(arguments):
    m = declared(["a", "b"], **arguments)
    assert len(m.p) == 2
    assert m.p.extract_values() == BOTH
    assert m.p.ctype is pyo.Param


@pytest.mark.parametrize("value", [(1, 2, 3), "1,2,3", lambda m: LOW, {None: LOW}, [1, 2, 3]])
@pytest.mark.parametrize("keyword", ["initialize", "default"])
def test_a_scalar_is_its_own_member(keyword, value):
    m = declared(**{keyword: value})
    assert isinstance(m.p, FuzzyParamData)
    assert m.p.number == LOW


def test_two_indices_are_matched_by_label():
    long = csv("i,j,low,mode,high\nb,1,4,5,7\na,1,1,2,3", index_col=[0, 1])
    wide = pd.DataFrame({1: {"b": "4 5 7", "a": (1, 2, 3)}})
    for frame in (long, wide):
        m = declared(["a", "b"], [1], initialize=frame)
        assert m.p.extract_values() == {("a", 1): LOW, ("b", 1): HIGH}
    crisp = declared(["a"], [1, 2, 3], initialize=pd.DataFrame([[5, 6, 7]], ["a"], [3, 1, 2]))
    assert crisp.p["a", 3].number == Triangular(5, 5, 5)


def test_sequences_are_one_value_or_numbered_from_zero():
    assert declared([1, 2, 3], initialize=(1, 2, 3)).p[3].number == LOW
    assert declared(range(2), initialize=np.array([[1, 2, 3], [4, 5, 7]])).p[1].number == HIGH
    assert declared(range(3), initialize=[9, 8, 7]).p[1].number == Triangular(8, 8, 8)
    assert declared([0], range(2), initialize=[[LOW, (4, 5, 7)]]).p[0, 1].number == HIGH
    assert declared(pyo.Any, initialize=(1, 2, 3)).p["anything"].number == LOW


def test_values_from_other_params():
    m = declared(["a", "b"], initialize=BOTH)
    m.crisp = pyo.Param(["a", "b"], initialize={"a": 2}, default=6, mutable=True)
    m.twin = FuzzyParam(["a", "b"], initialize=m.p)
    m.sharp = FuzzyParam(["a", "b"], initialize=m.crisp)
    m.spread = FuzzyParam(["a"], initialize=lambda m, i: (m.crisp[i] - 1, m.crisp[i], 3))
    assert m.twin.extract_values() == BOTH
    assert m.sharp["b"].number == Triangular(6, 6, 6)
    assert m.spread["a"].number == LOW
    with pytest.raises(ModelError, match=r"wider: .*\.number"):
        m.wider = FuzzyParam(initialize=(0, m.p["a"], 9))


@pytest.mark.parametrize(
    ("labels", "arguments", "message"),
    [
        ("ab", {"initialize": {"a": 1, "b": (3, 2, 1)}}, r"p\[b\]: .*out of order"),
        ("ab", {"initialize": {"c": 1}}, "p: .*label 'c'"),
        ("ab", {"initialize": lambda m, i: None}, r"p\[a\]: .*missing"),
        ("ab", {"default": "1,5"}, "default of p: .*ambiguous"),
        ("ab", {"initialize": csv("i,l,m,h\na,1,2,3\nb,1,,3", index_col=0)}, r"p\[b\]: .*nan"),
        ("ab", {"initialize": csv('i,l,m,h\nb,"1,5",2,3', index_col=0)}, r"p\[b\]: .*decimal"),
        ("ab", {"initialize": csv("i,l,m,h\na,1,2,3\na,1,2,4", index_col=0)}, "'a' .*than once"),
        ("ab", {"initialize": csv("i,l,h\na,1,2", index_col=0)}, "3 or 4 columns"),
        ([0, 1], {"initialize": csv("i,l,m,h\n1,1,2,3\n0,4,5,7")}, r"set_index\('i'\)"),
        ("abc", {"initialize": [1, 2, 3]}, "one fuzzy value for all"),
        ("ab", {"initialize": (-1, 2, 3), "within": pyo.NonNegativeReals}, "-1.*NonNegative"),
        ("ab", {"initialize": BOTH, "validate": lambda m, v, i: v < 6}, r"p\[b\]: .*7.*validate"),
        ("ab", {"initialise": 1}, "no argument 'initialise'"),
    ],
)
def test_bad_data_is_named_and_leaves_the_model_as_it_was(labels, arguments, message):
    m = pyo.ConcreteModel()
    with pytest.raises(ModelError, match=message):
        m.p = FuzzyParam(list(labels), **arguments)
    assert not list(m.component_objects())


def test_an_unset_member_is_named():
    m = declared(["a", "b"], initialize={"a": 1})
    m.q = FuzzyParam()
    for member, name in ((m.p["b"], r"p\[b\]"), (m.q, "q")):
        with pytest.raises(ModelError, match=f"{name} has no value"):
            _ = member.number
        member.parent_component().set_default((1, 2, 3))
        assert member.number == LOW


def test_reassignment_keeps_the_members():
    m = declared(["a", "b"], initialize=0)
    m.q = FuzzyParam()
    a, b, q = m.p["a"], m.p["b"], m.q
    m.p["a"], m.q = (1, 2, 3), "(4,5,7)"
    b.value = q
    assert (a.number, b.number, q.number) == (LOW, HIGH, HIGH)
    q.set_value([1, 2, 3])
    m.p.store_values((4, 5, 7))
    assert (a.number, q.number) == (HIGH, LOW)
    m.p[:] = LOW
    assert b.number == LOW
    assert m.p["a"] is a and m.p["b"] is b and m.q is q


def test_a_bad_assignment_changes_nothing():
    m = declared(["a", "b", "c"], initialize=BOTH)
    for label in "ac":
        with pytest.raises(ModelError, match=rf"p\[{label}\]"):
            m.p[label] = (3, 2, 1)
    with pytest.raises(ModelError, match=r"p\[b\]"):
        m.p.store_values({"a": 9, "b": None})
    assert m.p.extract_values() == BOTH


def test_abstract_models(tmp_path):
    m = pyo.AbstractModel()
    m.I = pyo.Set()
    m.p, m.r, m.q = FuzzyParam(m.I), FuzzyParam(m.I, m.I), FuzzyParam(initialize=9)
    m.twin = FuzzyParam(m.I, initialize=m.p)
    path = tmp_path / "data.dat"
    path.write_text(
        'set I := a b; param q := [1 2 3]; param p default "(1, 2, 3)" := b "(4, 5, 7)";\n'
        'param r: a b := a 2.5 (1,2,3,4) b . "1 2 3";\n'
    )
    for data in (str(path), pyo.DataPortal(model=m, filename=str(path))):
        instance = m.create_instance(data)
        assert instance.p.extract_values() == instance.twin.extract_values() == BOTH
        assert instance.q.number == LOW
        assert instance.r.extract_values() == {
            ("a", "a"): Triangular(2.5, 2.5, 2.5),
            ("a", "b"): Trapezoidal(1, 2, 3, 4),
            ("b", "b"): LOW,
        }
    data = {"I": {None: ["a"]}, "p": {"a": (4, 5, 7)}, "q": {None: "1 2 3"}}
    assert m.create_instance({None: data}).p["a"].number == HIGH
    with pytest.raises(ModelError, match=r"p\[a\]"):
        m.create_instance({None: {**data, "p": {"a": "2,5"}}})
    assert m.create_instance({None: data}).q.number == LOW


@pytest.mark.parametrize(
    "duplicate", [lambda m: m.clone(), lambda m: pickle.loads(pickle.dumps(m))]
)
def test_copies_are_independent(duplicate):
    curved = FuzzyNumber.from_cuts(lambda a: a * a, lambda a: 2 - a)
    m = pyo.ConcreteModel()
    m.x = pyo.Var()
    m.b = pyo.Block([1])
    m.b[1].p = FuzzyParam(["a", "b"], initialize=lambda b, i: BOTH[i], default=0)
    m.b[1].q = FuzzyParam(initialize=curved)
    m.c = pyo.Constraint(expr=m.b[1].p["a"] * m.x <= m.b[1].q)
    twin = duplicate(m)
    twin.b[1].p["a"] = HIGH
    assert [p.number for p in identify_mutable_parameters(twin.c.expr)] == [HIGH, curved]
    assert [p.number for p in identify_mutable_parameters(m.c.expr)] == [LOW, curved]


def test_members_stay_leaves_of_expressions():
    m = declared([1], initialize=1)
    m.q = FuzzyParam(initialize=0)
    m.x = pyo.Var([1])
    m.named = pyo.Expression(expr=m.q * m.x[1])
    p, q, x = m.p[1], m.q, m.x[1]
    for expr in (
        p * x + q, x / p - q, x**p * q, np.float64(2) * q * p, -p == q * x, p <= m.named,
        pyo.inequality(p, x, q), pyo.sum_product(m.p, m.x) + q, pyo.quicksum([p * x, q]),
    ):  # fmt: skip
        assert {leaf.name for leaf in identify_mutable_parameters(expr)} == {"p[1]", "q"}


def test_printing_shows_fuzzy_values(capsys):
    m = declared(["a", "b"], initialize={"a": LOW}, default=HIGH)
    m.q = FuzzyParam(initialize=(1, 2, 3, 4))
    m.pprint()
    m.q.display()
    printed = capsys.readouterr().out
    assert "a : Triangular(1, 2, 3)" in printed
    assert "Default=Triangular(4, 5, 7)" in printed
    assert printed.count("None : Trapezoidal(1, 2, 3, 4)") == 2


def test_there_is_no_crisp_value():
    m = declared([1], initialize=2)
    assert pyo.value(m.p[1], exception=False) is None
    with pytest.raises(ModelError, match=r"p\[1\] .*pyomo_fuzzy\.solve.*fuzzy\.expand"):
        pyo.value(2 * m.p[1])


PLACES = {
    "coefficient": lambda m: m.c.set_value(m.p * m.x <= 4),
    "range": lambda m: m.c.set_value((0, m.x, 2 * m.p)),
    "equality": lambda m: m.c.set_value(m.x == m.p),
    "objective": lambda m: m.o.set_value(m.x + m.p),
    "bound": lambda m: m.x.setub(m.p),
}


@pytest.fixture(params=PLACES)
def unread(request):
    m = declared(initialize=LOW)
    m.x = pyo.Var(bounds=(0, 9))
    m.o = pyo.Objective(expr=m.x, sense=pyo.maximize)
    m.c = pyo.Constraint(expr=m.x <= 8)
    PLACES[request.param](m)
    return m


@pytest.mark.parametrize(
    "solver", [pytest.param("glpk", marks=pytest.mark.glpsol), "highs", "appsi_highs"]
)
def test_ordinary_solvers_refuse(unread, solver):
    with pytest.raises(ModelError, match="p is a FuzzyParam"):
        pyo.SolverFactory(solver).solve(unread)


def test_scip_refuses(unread):
    with pytest.raises(ModelError, match="FuzzyParam"):
        pyo.SolverFactory("scip_direct").solve(unread)


@pytest.mark.parametrize("suffix", ["lp", "nl", "mps"])
def test_writers_refuse(unread, suffix, tmp_path):
    with pytest.raises(ModelError, match="p is a FuzzyParam"):
        unread.write(str(tmp_path / f"model.{suffix}"))


def test_a_tuple_is_one_value_even_where_a_param_would_spread_it():
    with pytest.warns(UserWarning, match="one fuzzy value for all"):
        m = declared(range(3), initialize=(1, 2, 3))
    assert m.p[0].number == Triangular(1, 2, 3)
    with pytest.raises(ModelError, match="may be one fuzzy value"):
        declared(range(3), initialize=[1, 2, 3])


def test_members_and_tuples_serve_as_fuzzy_values_but_numbers_are_no_terms():
    m = declared(initialize=(1, 2, 3))
    m.x = pyo.Var()
    assert preference(m.p, (1, 2, 3)) == 0.5
    assert operator.add(m.p.number, (1, 1, 2)) == Triangular(2, 3, 5)
    with pytest.raises(ModelError, match="declare it as FuzzyParam"):
        operator.le(m.x, m.p.number)
