"""A `FuzzyParam` made from another follows it within a model, and copies it across models."""

import pyomo.environ as pyo
import pytest

import pyomo_fuzzy as fz

OLD, NEW = fz.Triangular(1, 2, 4), fz.Triangular(10, 20, 40)

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.fixture
def m():
    m = pyo.ConcreteModel()
    m.cost = fz.FuzzyParam(["bolt"], initialize=OLD)
    return m


def test_given_whole_it_is_linked_with_a_warning_whose_advice_works(m):
    with pytest.warns(UserWarning, match=r"cost\.extract_values\(\).*lambda m, \*i: m\.cost\[i\]"):
        m.whole = fz.FuzzyParam(["bolt"], initialize=m.cost)
    m.copy = fz.FuzzyParam(["bolt"], initialize=m.cost.extract_values())
    m.link = fz.FuzzyParam(["bolt"], initialize=lambda m, *i: m.cost[i])
    m.cost["bolt"] = NEW
    assert [p["bolt"].number for p in (m.whole, m.copy, m.link)] == [NEW, OLD, NEW]


@pytest.mark.parametrize("argument", ["initialize", "default"])
@pytest.mark.parametrize(
    "form", [lambda p: p, lambda p: p["bolt"], dict, lambda p: lambda _, part: p[part]]
)
def test_across_models_it_is_copied(m, form, argument):
    other = pyo.ConcreteModel()
    other.cost = fz.FuzzyParam(["bolt"], **{argument: form(m.cost)})
    assert other.cost["bolt"].number == OLD
    m.cost["bolt"] = NEW
    assert other.cost["bolt"].number == OLD


def test_a_block_of_the_same_model_follows(m):
    m.site = pyo.Block()
    with pytest.warns(UserWarning, match=r"cost\[bolt\]\.number"):
        m.site.cost = fz.FuzzyParam(initialize=m.cost["bolt"])
    with pytest.warns(UserWarning, match=r"cost\[bolt\]\.number"):
        m.site.costs = fz.FuzzyParam(["bolt"], initialize=dict(m.cost))
    m.cost["bolt"] = NEW
    assert m.site.cost.number == m.site.costs["bolt"].number == NEW
