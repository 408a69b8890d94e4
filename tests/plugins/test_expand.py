import subprocess

import highspy
import pyomo.environ as pyo
import pyscipopt
import pytest
import reference_models as models
from pytest import approx
from reference_models import continuous, state

import pyomo_fuzzy as fz

expand = pyo.TransformationFactory("fuzzy.expand")


def awkward():
    """Names that collide or break a file once written, and a score with a constant."""
    names = ["a b", "a_b", "End\n\\ * <= 1", "é"]
    m = continuous(4, (0, 4))
    m.total = pyo.Constraint(expr=sum(m.x.values()) <= 7)
    m.g = fz.FuzzyGoal(
        names,
        rule=lambda m, name: m.x[names.index(name)],
        points=[(0, 0), (2, 0.2), (3, 0.9), (4, 1)],
        priority=dict(zip(names, [1, 2, 3, 3], strict=True)),
    )
    m.decision = fz.FuzzyDecision(method="minsum")
    return m


CASES = [
    (awkward, {}),
    (awkward, {"method": "preemptive"}),
    (models.soft, {}),
    (models.soft, {"beta": 0.5}),
    (models.bilevel, {}),
    (lambda: models.expected_intervals("middle"), {"method": "weighted-sum"}),
    (lambda: models.fractional(target=20, tolerance=5), {"method": "pal"}),
]


def read_and_solve(path):
    if path.suffix == ".nl":
        scip = pyscipopt.Model()
        scip.hideOutput()
        scip.readProblem(str(path))
        scip.optimize()
        return scip.getObjVal()
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(path))
    highs.run()
    return highs.getObjectiveValue()


@pytest.mark.parametrize("suffix", [".lp", ".mps", ".nl"])
@pytest.mark.parametrize(("model", "options"), CASES)
def test_a_written_model_has_the_same_score(model, options, suffix, tmp_path):
    path = tmp_path / f"model{suffix}"
    expand.create_using(model(), **options).write(
        str(path), io_options={"symbolic_solver_labels": True}
    )
    assert read_and_solve(path) == approx(fz.solve(model(), **options).score, abs=1e-6)


@pytest.mark.glpsol
def test_glpsol_reads_awkward_names(tmp_path):
    path = tmp_path / "model.lp"
    expand.create_using(awkward()).write(str(path), io_options={"symbolic_solver_labels": True})
    done = subprocess.run(["glpsol", "--lp", path], capture_output=True, text=True, check=True)
    assert "INTEGER OPTIMAL SOLUTION FOUND" in done.stdout


def test_a_nonlinear_model_expands_for_a_nonlinear_solver():
    m = expand.create_using(models.fractional(target=20, tolerance=5))
    assert fz.solve(m, nlp_solver="scip_direct").score == approx(0.408, abs=1e-5)


@pytest.mark.parametrize(("model", "options"), CASES)
def test_expanding_twice_is_harmless(model, options):
    m = model()
    expand.apply_to(m, **options)
    once = state(m)
    expand.apply_to(m, **options)
    assert state(m) == once


def test_create_using_and_failure_leave_the_model_alone():
    m = models.bilevel()
    before = state(m)
    expand.create_using(m)
    with pytest.raises(fz.ModelError, match="no goal"):
        expand.apply_to(m, weights={"nobody": 1})
    assert state(m) == before


def test_goals_added_after_an_expansion_are_refused():
    m = expand.create_using(models.zimmermann())
    m.late = fz.FuzzyGoal(expr=m.x[0], target=1, limit=9)
    with pytest.raises(fz.ModelError, match=r"late: .*already expanded"):
        fz.solve(m)


def test_an_absolute_value_of_a_product_can_be_written(tmp_path):
    m = continuous(2, (-2, 3))
    m.p = fz.FuzzyParam(initialize=(1, 2, 3))
    m.cost = pyo.Objective(expr=m.p * m.x[0] * m.x[1])
    expand.apply_to(m, alpha=0)
    m.write(str(tmp_path / "model.nl"))
    assert read_and_solve(tmp_path / "model.nl") == approx(-18)


@pytest.mark.parametrize("named", [False, True])
def test_a_parameter_that_cancels_leaves_no_trace(named):
    m = continuous(3, (0, 9))
    m.size = fz.FuzzyParam(initialize=(2, 4, 8))
    m.x[2].fix(0)
    m.room = pyo.Expression(expr=m.size * m.x[2])
    m.cap = pyo.Constraint(
        [0, 1], rule=lambda m, j: m.x[j] <= j + (m.room if named else m.room.expr)
    )
    m.total = pyo.Objective(expr=m.x[0] + m.x[1], sense=pyo.maximize)
    expand.apply_to(m, alpha=0.5)
    pyo.SolverFactory("highs").solve(m)
    assert pyo.value(m.fuzzy_expansion.score) == approx(1)
