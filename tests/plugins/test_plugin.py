"""SolverFactory("fuzzy"), in scripts and behind `pyomo solve`."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pyomo.environ as pyo
import pytest
import reference_models as models
import yaml
from pytest import approx
from reference_models import state, values

import pyomo_fuzzy as fz

MODEL = """
import pyomo.environ as pyo
import pyomo_fuzzy as fz

model = pyo.AbstractModel()
model.items_ = pyo.Set()
model.price = fz.FuzzyParam(model.items_)
model.room = fz.FuzzyParam()
model.x = pyo.Var(model.items_, bounds=(0, 4))
model.unused = pyo.Var()
model.fits = pyo.Constraint(rule=lambda m: sum(m.x.values()) <= m.room)
model.income = pyo.Objective(rule=lambda m: pyo.sum_product(m.price, m.x), sense=pyo.maximize)
"""
DATA = """
set items_ := a b;
param price := a "(1, 2, 3)" b "(4, 5, 8)";
param room := "(4, 5, 7)";
"""
# At alpha = 0.5 there is room for 6: four of b at 6.5, and two of a at 2.5.
INCOME = 31


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "shop.py").write_text(MODEL)
    (tmp_path / "shop.dat").write_text(DATA)
    return tmp_path


def pyomo_solve(folder, *arguments):
    command = shutil.which("pyomo", path=str(Path(sys.executable).parent))
    return subprocess.run(
        [command, "solve", *arguments], cwd=folder, capture_output=True, text=True, timeout=120
    )


def test_options_summary_and_saved_results(folder):
    done = pyomo_solve(
        folder,
        *("--solver=fuzzy", "shop.py", "shop.dat", "--summary", "--save-results=out.json"),
        *("--results-format=json", "--solver-options=alpha=0.5 method=minsum time_limit=60"),
    )
    assert done.returncode == 0, done.stdout + done.stderr
    for expected in ("Status: optimal (global)", "alpha: 0.5", "Solution Summary"):
        assert expected in done.stdout
    solution = json.loads((folder / "out.json").read_text())["Solution"][1]
    assert solution["Variable"]["x[a]"]["Value"] == approx(2)
    assert solution["Objective"]["fuzzy_score"]["Value"] == approx(INCOME)


def test_a_config_file(folder):
    config = {
        "model": {"filename": "shop.py"},
        "data": {"files": ["shop.dat"]},
        "solvers": [{"solver name": "fuzzy", "options": {"alpha": 0.5}}],
    }
    (folder / "run.yml").write_text(yaml.safe_dump(config))
    done = pyomo_solve(folder, "run.yml")
    assert done.returncode == 0, done.stdout + done.stderr
    results = yaml.safe_load((folder / "results.yml").read_text())
    assert results["Problem"][0]["Upper bound"] == approx(INCOME)


def test_the_command_explains_an_infeasible_model(folder):
    (folder / "shop.dat").write_text(DATA.replace("(4, 5, 7)", "(-3, -2, -1)"))
    done = pyomo_solve(folder, "--solver=fuzzy", "shop.py", "shop.dat", "--solver-options=alpha=1")
    assert "leave no feasible point" in done.stdout
    results = yaml.safe_load((folder / "results.yml").read_text())
    assert results["Solver"][0]["Termination condition"] == "infeasible"


def test_a_data_portal(folder):
    namespace = {}
    exec(MODEL, namespace)
    portal = pyo.DataPortal(model=namespace["model"])
    portal.load(filename=str(folder / "shop.dat"))
    assert fz.solve(namespace["model"].create_instance(portal), alpha=0.5).score == approx(INCOME)


def test_results_are_normal_ones(capfd):
    m = models.zimmermann()
    with pyo.SolverFactory("fuzzy") as solver:
        results = solver.solve(m, method="minsum", weights="inverse-tolerance")
    pyo.assert_optimal_termination(results)
    assert values(m.x) == approx([6, 7])
    assert results.problem.upper_bound == approx(0.0309653, abs=1e-7)
    assert results.fuzzy.goals["z1"].value == approx(8)
    assert capfd.readouterr() == ("", "")


def test_load_solutions_false():
    m = models.zimmermann()
    before = state(m)
    results = pyo.SolverFactory("fuzzy").solve(m, method="distance", load_solutions=False)
    assert state(m) == before
    m.solutions.load_from(results)
    assert values(m.x) == approx([4.8, 7.4])


@pytest.mark.parametrize(
    "options",
    [
        {"method": fz.SelimOzkarahan(0.4), "weights": {"z1": 0.7, "z2": 0.3}},
        "method=selim-ozkarahan(gamma=0.4) weights={'z1': 0.7, 'z2': 0.3}",
        """method='selim-ozkarahan(0.4)' weights="{'z1': 0.7, 'z2': 0.3}" """,
    ],
)
def test_ways_to_give_options(options):
    stored = pyo.SolverFactory("fuzzy")
    stored.set_options(options)
    for results in (
        stored.solve(models.zimmermann()),
        pyo.SolverFactory("fuzzy", options=options).solve(models.zimmermann()),
        pyo.SolverFactory("fuzzy").solve(models.zimmermann(), options=options),
    ):
        assert results.fuzzy.score == approx(0.4852941)


def test_failures_are_termination_conditions():
    solver = pyo.SolverFactory("fuzzy")
    assert solver.solve(models.weighted_goals(8)).solver.termination_condition == "infeasible"
    m = models.zimmermann()
    m.rows.deactivate()
    assert solver.solve(m).solver.termination_condition == "unbounded"
    with pytest.raises(fz.ModelError, match="unknown method"):
        solver.solve(m, method="best")
