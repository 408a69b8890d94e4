"""What pyomo_internals.py relies on. A failure here means that Pyomo has changed it."""

import ast
import gzip
import io
import pickle
import subprocess
import sys
from pathlib import Path

import pyomo.environ as pyo
import pytest
from pyomo.core.base.param import ParamData, ScalarParam
from pyomo.gdp import Disjunction
from pyomo.mpec import Complementarity, complements
from pyomo.util.check_units import assert_units_consistent
from pyomo.version import version, version_info

import pyomo_fuzzy as fz
from pyomo_fuzzy import pyomo_internals as internals


@pytest.fixture
def m():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 4), initialize=1)
    return m


def callers(m, action, ask):
    """What `ask()` gives each time that `action` evaluates the parameter `m.spy`."""
    answers = []

    class Spy(ScalarParam):
        def __call__(self, exception=True):
            if getattr(self, "is_on", False):
                answers.append(ask())
            return 1.0

    m.spy = Spy(initialize=1.0, mutable=True)
    m.row = pyo.Constraint(expr=m.x <= m.spy)
    m.either = Disjunction(expr=[[m.x <= 1], [m.x >= 2]])
    m.spy.is_on = True
    action(m)
    assert answers
    return answers


def solve(m):
    m.either.deactivate()
    for disjunct in m.either.disjuncts:
        disjunct.deactivate()
    m.size = pyo.Objective(expr=m.x)
    pyo.SolverFactory("appsi_highs").solve(m)


@pytest.mark.parametrize(
    ("ask", "action"),
    [
        (internals.is_printing, lambda m: m.row.display(ostream=io.StringIO())),
        (internals.is_checking_units, lambda m: assert_units_consistent(m.row)),
        (
            internals.is_seeking_bounds,
            lambda m: pyo.TransformationFactory("gdp.bound_pretransformation").apply_to(m),
        ),
        (internals.is_reporting, lambda m: m.row.uslack()),
    ],
)
def test_a_caller_is_told_from_a_solver(m, ask, action, monkeypatch):
    # The spy stands where a fuzzy parameter would.
    monkeypatch.setitem(globals(), "__name__", "pyomo_fuzzy.model.spy")
    twin = m.clone()
    assert any(callers(m, action, ask))
    assert not any(callers(twin, solve, ask))


def test_assignments_and_validation_are_recognised(m):
    m.p = fz.FuzzyParam(initialize=(1, 2, 4))
    m.x.value = m.p
    m.twice = pyo.Param([1], initialize=lambda m, i: 2 * m.p, mutable=True)
    m.less = pyo.Param(initialize=1, validate=lambda m, given: given < pyo.value(m.p))
    assert (m.x.value, m.twice[1].number) == (2, fz.Triangular(2, 4, 8))
    with pytest.raises(fz.ModelError, match="cannot be fixed"):
        m.x.fix(m.p)


def test_private_attributes(m):
    def rule(m, i, j):
        return i

    m.p = pyo.Param([1, 2], [3], initialize=rule, validate=lambda *_: True)
    m.q = pyo.Param([1, 2], initialize={1: 5}, default=0, mutable=True)
    m.y = pyo.Var(within=pyo.Binary, bounds=(None, m.q[1]))
    m.pair = Complementarity(expr=complements(m.x >= 0, m.y >= 0))
    m.f = pyo.ExternalFunction(abs)
    m.told, m.untold = pyo.Set(dimen=1, initialize=[1]), pyo.Set(initialize=[1])
    assert list(internals.members_made(m.q)) == [1]
    assert internals.values_held(m.q) == internals.constant_in(internals.initializer_of(m.q))
    assert internals.values_held(m.q) == {1: 5}
    assert internals.checked_index(m.p, ((1,), 3)) == (1, 3)
    assert internals.initializer_of(m.p)(m, (2, 3)) == 2 and internals.rule_of(m.p)[1] is rule
    assert internals.take_over(m.p) is not None and m.p.mutable
    low, high = internals.declared_bounds(m.y)
    assert low is None and high is m.q[1]
    assert len(internals.complementary_sides(m.pair)) == 2
    assert internals.apply_operation(m.x**2, [3, 2]) == 9
    assert internals.external_function(m.f(m.x)) is m.f
    assert list(map(internals.has_declared_dimension, (m.told, m.untold))) == [True, False]


def test_slack_variables_are_recognised(m):
    m.row = pyo.Constraint(expr=m.x <= 1)
    pyo.TransformationFactory("core.add_slack_variables").apply_to(m)
    assert list(map(internals.is_added_slack, m.row.body.args)) == [False, True]


def test_scips_table_of_classes():
    from pyomo.contrib.solver.solvers.scip.base import _operator_map

    class Kind:
        pass

    internals.let_scip_take(Kind, ParamData)
    assert _operator_map.pop(Kind) is _operator_map[ParamData]


def test_pyomo_is_changed_only_when_a_model_needs_it():
    code = """
import pyomo.environ as pyo, pyomo_fuzzy as fz
from pyomo.core.base.expression import NamedExpressionData
from pyomo.core.expr.relational_expr import RelationalExpression
def wrapped():
    methods = RelationalExpression.__bool__, NamedExpressionData.__call__, pyo.Param.construct
    print(*(hasattr(method, "__wrapped__") for method in methods))
[getattr(fz, name) for name in fz.__all__]
wrapped()
fz.FuzzyParam()
wrapped()
"""
    lines = subprocess.check_output([sys.executable, "-c", code], text=True).splitlines()
    assert lines == ["False False False", "True True False"]


def test_no_other_module_reads_the_call_stack():
    readers = {"_getframe", "currentframe", "walk_stack", "f_back"}
    found = {
        path.name
        for path in Path(fz.__file__).parent.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if getattr(node, "attr", getattr(node, "id", None)) in readers
    }
    assert found == {"pyomo_internals.py"}


@pytest.mark.parametrize("is_cloned", [False, True])
def test_a_model_from_another_version_is_refused(is_cloned):
    # Each file holds "maximise x, with the row x <= 3", pickled under that version of Pyomo.
    other = "6.10" if version_info >= (6, 11) else "6.11"
    stored = Path(__file__).parent / "storage" / "other_pyomo" / f"{other}.pickle.gz"
    m = pickle.loads(gzip.decompress(stored.read_bytes()))
    with pytest.raises(fz.ModelError, match=rf"row: .*\({other} or .*Pyomo {version}"):
        fz.solve(m.clone() if is_cloned else m)
