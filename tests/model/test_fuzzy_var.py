"""`FuzzyVar` as a component of Pyomo, and in results."""

import io
import pickle

import matplotlib.pyplot as plt
import pandas as pd
import pyomo.environ as pyo
import pytest
from pyomo.core.expr import LinearExpression
from pyomo.gdp import Disjunction
from pyomo.util.check_units import assert_units_consistent
from pytest import approx

import pyomo_fuzzy as fz

BEST = {"x[a]": fz.Triangular(1, 2, 4), "x[b]": fz.Triangular(3, 5, 6)}


def room(m, j):
    return m.x[j] <= m.most[j]


def total(m):
    return sum(m.x.values())


def declare(m, **arguments):
    m.J = pyo.Set(initialize=["a", "b"])
    m.most = fz.FuzzyParam(m.J, initialize={"a": (1, 2, 4), "b": (3, 5, 6)})
    m.x = fz.FuzzyVar(m.J, **arguments)
    m.room = pyo.Constraint(m.J, rule=room)
    m.total = pyo.Objective(rule=total, sense=pyo.maximize)
    return m


@pytest.fixture
def m():
    return declare(pyo.ConcreteModel())


def printed(show):
    show(ostream=(text := io.StringIO()))
    return text.getvalue()


def test_abstract_cloned_and_pickled_models(m):
    abstract = declare(pyo.AbstractModel())
    copies = abstract.create_instance(), abstract.create_instance(), m.clone()
    for copy in (*copies, pickle.loads(pickle.dumps(m))):
        assert fz.solve(copy).variables == BEST
        assert copy.x["b"].number == copy.x["b"].value == pyo.value(copy.x["b"]) == BEST["x[b]"]
        assert copy.x["b"].low is copy.x.low["b"] is copy.x_points.low["b"]
    assert m.x["a"].value is None
    with pytest.raises(fz.ModelError, match=r"x\[a\] has no value"):
        _ = m.x["a"].number


def test_bounds_domains_and_starting_values():
    m = declare(
        pyo.ConcreteModel(),
        within=pyo.NonNegativeIntegers,
        bounds=lambda _, j: (0, {"a": 2.5, "b": None}[j]),
        initialize={"a": (0, 1, 2)},
    )
    assert (m.x["a"].bounds, m.x["a"].is_integer()) == ((0, 2.5), True)
    assert m.x.extract_values() == {"a": fz.Triangular(0, 1, 2), "b": None}
    m.x["b"].setub(4)
    assert fz.solve(m).value(m.x) == {"a": fz.Triangular(1, 2, 2), "b": fz.Triangular(3, 4, 4)}
    m.x.domain = pyo.NonNegativeReals
    assert fz.solve(m).value("x[a]") == fz.Triangular(1, 2, 2.5)


def test_fixing(m):
    m.x["a"].fix((0, 1, 3))
    assert m.x["a"].fixed and not m.x["b"].fixed
    solution = fz.solve(m)
    assert solution.fuzzy_value(m.total) == fz.Triangular(3, 6, 9)
    assert solution.variables == BEST | {"x[a]": fz.Triangular(0, 1, 3)}
    m.x.unfix()
    assert fz.solve(m).variables == BEST
    m.x.fix(5)
    with pytest.raises(fz.InfeasibleError, match="room"):
        fz.solve(m)


def test_sparse_members_blocks_and_references():
    m = pyo.ConcreteModel()
    m.x = fz.FuzzyVar(pyo.Any, dense=False, shape="trapezoidal", bounds=(1, 2))
    m.part = pyo.Block([1, 2], rule=lambda b, _: b.add_component("y", fz.FuzzyVar(bounds=(0, 3))))
    m.ys = pyo.Reference(m.part[:].y)
    amount = m.x["one", 1]
    amount += sum(m.ys.values())
    m.part[1].most = pyo.Objective(expr=amount, sense=pyo.maximize)
    for root in (m, m.part[1]):
        solution = fz.solve(root)
        assert solution.score == approx(8)
        assert list(solution.variables) == ["x[one,1]", "part[1].y", "part[2].y"]
    assert m.x["one", 1].number == fz.Trapezoidal(2, 2, 2, 2)


def test_points_that_are_used_alone_stay_in_order():
    m = pyo.ConcreteModel()
    m.x = fz.FuzzyVar(bounds=(0, 5))
    m.gap = pyo.Objective(expr=m.x.high - m.x.low)
    assert fz.solve(m).score == 0
    with pytest.raises(fz.ModelError, match="x is a FuzzyVar"):
        pyo.SolverFactory("highs").solve(m)


@pytest.mark.parametrize("solver", ["highs", "appsi_highs", "scip_direct"])
@pytest.mark.parametrize("is_fixed", [False, True])
def test_an_ordinary_solver_is_stopped(solver, is_fixed):
    m = pyo.ConcreteModel()
    m.x, m.inner = fz.FuzzyVar(initialize=(1, 2, 3)), pyo.Block()
    m.x.fixed = is_fixed
    m.inner.y = pyo.Var(bounds=(0, 1))
    m.inner.least = pyo.Objective(expr=m.x + m.inner.y)
    for root in (m, m.inner):
        with pytest.raises(fz.ModelError, match="x is a FuzzyVar"):
            pyo.SolverFactory(solver).solve(root)


@pytest.mark.parametrize("ending", ["lp", "nl", "mps", "gms"])
def test_files_are_written_only_once_it_is_expanded(m, ending, tmp_path):
    m.room.deactivate()
    with pytest.raises(fz.ModelError, match="x is a FuzzyVar"):
        m.write(str(tmp_path / f"model.{ending}"))
    pyo.TransformationFactory("fuzzy.expand").apply_to(m)
    m.write(str(tmp_path / f"model.{ending}"))
    assert (tmp_path / f"model.{ending}").stat().st_size


def test_the_plugin_and_the_crisp_equivalent(m):
    results = pyo.SolverFactory("fuzzy").solve(m, load_solutions=False)
    m.solutions.load_from(results)
    assert m.x["a"].number == BEST["x[a]"]
    assert "x_points.high[b] <= 6" in str(fz.crisp_equivalent(m))


def test_a_models_own_reports(m):
    solution = fz.solve(m)
    assert pyo.value(m.total) == m.total() == approx(7)
    assert str(m.total.expr) == "x[a] + x[b]"
    assert "Triangular(1, 2, 4)" in printed(m.pprint)
    assert "Triangular(3, 5, 6)" in printed(m.x.display)
    assert "mode" in printed(m.display)
    with solution.crisp(m):
        assert pyo.value(2 * m.x["b"]) == 10
    m.x["a"] = 1
    for stale in (m.total, 2 * m.x["b"]):
        with pytest.raises(fz.ModelError):
            pyo.value(stale)
    solution.load(m)
    assert pyo.value(m.total) == approx(7)


def test_what_would_rearrange_its_rows_is_refused(m):
    with pytest.raises(fz.ModelError, match=r"room\[a\]: it holds the FuzzyVar x\[a\]"):
        fz.fuzzify(m.room, spread=0.1)
    m.scaling_factor = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    m.scaling_factor[m.x["a"].low] = 10
    with pytest.raises(fz.ModelError, match="is a FuzzyVar"):
        fz.solve(pyo.TransformationFactory("core.scale_model").create_using(m))
    m.one = pyo.SOSConstraint(var=m.x, sos=1)
    with pytest.raises(fz.ModelError, match=r"one: it holds the FuzzyVar x\[a\]"):
        fz.solve(m)


@pytest.mark.parametrize("name", ["gdp.bigm", "core.add_slack_variables"])
def test_a_transformation_that_moves_terms_across_is_refused(name):
    m = pyo.ConcreteModel()
    m.x, m.most = fz.FuzzyVar(bounds=(0, 9)), fz.FuzzyVar()
    m.most.fix((1, 2, 4))
    m.either = Disjunction(expr=[[m.x <= m.most], [m.x <= 0]])
    m.below = pyo.Constraint(expr=m.x <= 2 * m.most)
    m.size = pyo.Objective(expr=m.x, sense=pyo.maximize)
    assert fz.solve(m).score == approx(2.25)
    options = {"bigM": 100} if name == "gdp.bigm" else {"targets": [m.below]}
    pyo.TransformationFactory(name).apply_to(m, **options)
    with pytest.raises(fz.ModelError, match="a transformation has moved its terms"):
        fz.solve(m)


def test_a_linear_expression_that_was_built_by_hand():
    m = pyo.ConcreteModel()
    m.x, m.y = fz.FuzzyVar(bounds=(0, 9)), fz.FuzzyVar(bounds=(0, 2))
    m.b = fz.FuzzyParam(initialize=(1, 2, 3))
    body = LinearExpression(constant=0, linear_coefs=[1, -2], linear_vars=[m.x, m.y])
    m.row = pyo.Constraint(expr=body <= m.b)
    m.size = pyo.Objective(expr=m.x, sense=pyo.maximize)
    assert fz.solve(m).value(m.x).corners == approx((5, 6, 6, 7))


def test_an_abstract_model_takes_a_series_and_a_record():
    m = pyo.AbstractModel()
    m.origin, m.dest = pyo.Set(initialize="ab"), pyo.Set(initialize="ab")
    labels = pd.MultiIndex.from_product([["a", "b"]] * 2, names=["dest", "origin"])
    m.x = fz.FuzzyVar(m.origin, m.dest, initialize=pd.Series([1, 2, 3, 4], labels))
    m.y = fz.FuzzyVar(initialize={"mode": 2, "low": 1, "high": 4})
    for variable in (m.x, m.y):
        with pytest.raises(fz.ModelError, match="not constructed yet"):
            variable.setub(1)
    made = m.create_instance()
    assert made.x["a", "b"].number == fz.Triangular(3, 3, 3)
    assert made.y.number == fz.Triangular(1, 2, 4)


def test_three_points_are_no_bounds():
    with pytest.raises(fz.ModelError, match=r"bounds are \(lower, upper\), not \(1, 2, 3\)"):
        fz.FuzzyVar([1, 2], bounds=(1, 2, 3))


def test_units():
    m = pyo.ConcreteModel()
    m.x = fz.FuzzyVar(units=pyo.units.kg)
    m.most = pyo.Constraint(expr=m.x <= 3 * pyo.units.kg)
    m.total = pyo.Objective(expr=m.x, sense=pyo.maximize)
    assert_units_consistent(m)
    assert fz.solve(m).score == approx(3)
    kg, g = pyo.units.kg, pyo.units.g
    m.p = fz.FuzzyParam(initialize=(1000, 2000, 3000), units=g)
    m.y = fz.FuzzyVar(initialize=(1000, 2000, 3000), units=g)
    for given in (m.p, m.y, 2 * m.p - m.p, (1000 * g, 2 * kg, 3)):
        m.x.fix(given)
        assert m.x.number.corners == approx((1, 2, 2, 3))
    m.x.fix(500 * g)
    with pytest.raises(fz.ModelError, match=r"x: .* cannot be converted to kg"):
        m.x.fix(3 * pyo.units.m)
    assert m.x.number.cut(0) == approx((0.5, 0.5))


@pytest.mark.parametrize("shape", ["triangular", "trapezoidal"])
def test_an_immutable_param_beside_it_can_be_fuzzified(shape):
    m = pyo.ConcreteModel()
    m.J = pyo.Set(initialize=["a", "b"])
    m.most = pyo.Param(m.J, initialize={"a": 1, "b": 2})
    m.x = fz.FuzzyVar(m.J, shape=shape)
    m.room, m.total = pyo.Constraint(m.J, rule=room), pyo.Objective(rule=total, sense=-1)
    fz.fuzzify(m.most, spread=0.5)
    solution = fz.solve(m)
    assert solution.fuzzy_value(m.total).corners == approx((1.5, 3, 3, 4.5))
    assert "x_points.tripwire" not in solution._record.inputs.tables()


@pytest.mark.parametrize("keeping", ["none", "pickle", "json"])
def test_results(m, keeping, tmp_path):
    solution = fz.solve(m, objective_reading=fz.Lexicographic((0, 1, 0), (1, 0, 1)))
    if keeping == "pickle":
        solution = pickle.loads(pickle.dumps(solution))
    elif keeping == "json":
        solution.save(tmp_path / "plan.json")
        solution = fz.load(tmp_path / "plan.json")
    assert solution.variables == BEST
    assert solution.fuzzy_value("total") == fz.Triangular(4, 7, 10)
    assert solution.fuzzy_value(m.x["a"] - m.x["a"]) == fz.Triangular(-3, 0, 3)
    assert solution.value(m.most["a"] * m.x["b"]) == 10
    for given in (m.x, "x"):
        assert solution.to_frame(given).loc["b"].to_dict() == {"low": 3, "mode": 5, "high": 6}
    lines = [" ".join(line.split()) for line in str(solution).splitlines()]
    assert {"total 4 7 10", "x[a] 1 2 4"} <= set(lines)
    assert (
        fz.solve(m, **solution.options).objective_reading == "lexicographic((0, 1, 0), (1, 0, 1))"
    )


def test_plots_and_reports(m, tmp_path):
    solution = fz.solve(m)
    assert list(solution.plot().lines[0].get_xdata()) == [4, 7, 7, 10]
    assert [line.get_label() for line in fz.plot_numbers(m.x).lines] == list(BEST)
    plt.close("all")
    for ending in ("html", "tex", "xlsx"):
        solution.save(tmp_path / f"plan.{ending}")
    assert "<caption>x</caption>" in (tmp_path / "plan.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"shape": "round"}, "triangular or trapezoidal"),
        ({"bound": (0, 1)}, "no argument 'bound'"),
        ({"bounds": (-1, 1)}, "non-negative unless"),
        ({"bounds": (0, fz.Triangular(1, 2, 3))}, "fuzzy bound as a constraint"),
        ({"initialize": (1, 2, 3, 4)}, "it is triangular"),
        ({"initialize": (3, 2, 1)}, r"x\[1\]"),
        ({"initialize": fz.Gaussian(5, 1)}, "curved"),
    ],
)
def test_a_bad_declaration_leaves_the_model_as_it_was(arguments, message):
    m = pyo.ConcreteModel()
    with pytest.raises(fz.ModelError, match=message):
        m.x = fz.FuzzyVar([1], **arguments)
    assert not list(m.component_objects())
