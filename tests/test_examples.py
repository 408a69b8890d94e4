"""Each example, run as a user runs it: by python, and by both forms of `pyomo solve`."""

import json
import re
import runpy
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml
from pytest import approx

ROOT = Path(__file__).parents[1]
WORKFLOWS = (ROOT / "docs/workflows.md").read_text(encoding="utf-8")
PYOMO = ["-c", "from pyomo.scripting.pyomo_main import main_console_script as m; exit(m())"]

#: Each example's score, and lines that it prints, with runs of spaces closed up.
EXPECTED = {
    "relational_goals": (1, ["x = [0.5, 0.5, 0.85, 0.6, 0.0, 0.6]", "minimal solutions: 8"]),
    "conflicting_goals": (0.7419355, ["distance 0.7647 0.7143 10.0000 17.0000"]),
    "fractional_goal": (0.408, ["ratio maximize 17.04 15 20 0.408 1 yes"]),
    "weighted_goals": (1 / 6, ["max-min(cap=False) optimal 1.822917 0.8333333 9.75 1 3.5"]),
    "expected_intervals": (0.5002, ["x = [3.0, 3.0]", "f1: 0 to 1.25", "f2: 2.4 to inf"]),
    "bilevel": (
        0.001422828,
        [
            "x = [11.4, 4.0, 10.0, 0.0]",
            "I min-max 0.24413 0.172626",
            "stackelberg 151.167 141.333 0.000 0.0",
        ],
    ),
    "soft_constraints": (0.5080818, ["beta 0.00: profit 12.947368", "beta 1.00: profit 8.905767"]),
    "combined_blocks": (0.6405788, ["power: {'west': 0.4844, 'middle': 0.7, 'east': 0.5}"]),
    "fully_fuzzy": (19, ["profit 4 17 38", "make[1] 2 4 6", "width: Triangular(4, 17, 24)"]),
    "fuzzy_regression": (38.5, ["a[intercept] 0 3.85 7.7", "a[slope] 2.1 2.1 2.1"]),
    "intuitionistic_goals": (
        0.54,
        ["travel maximize 54 ", "max-min: roads 64.29", "alike: roads 64.29"],
    ),
    "own_method": (4 / 7, ["k = 1: score 0.428571", "k = 3: score 0.714286"]),
    "supplier_selection": (0.5537266, ["cost 0.4541", "regional mill 700", "broker 355"]),
    "production_planning": (0.5755552, ["profit maximize 69319.37 61217.89 75293.83"]),
    "existing_model": (0.546711, ["crisp plan: cost 584,937", "credibility 0.7: cost 652,231"]),
    "portfolio": (11.2947, ["6% 3.36% 0.00 0.23 0.50 0.27 0.00"]),
    "supply_network": (14525.67, ["credibility 0.9 4 14517 100.0%", "typical data 3 14272 88.3%"]),
    "backorders": (7006, ["worst cost 7006, at the usual demand 6092", "worst cost 7525"]),
    "critical_path": (40, ["0 24 44", "0.75 27 30.25", "worst: design, permit, ground, assembly"]),
    "transport": (2800, ["0 2300 5800", "0.9 3680 3680", "dearest demand: [30, 30, 80]"]),
    "efficiency": (
        1.697628,
        ["B 0.7183 to 1.0000 0.7997 to 1.0000", "C 0.5436 to 0.9167 0.5891 to 0.8510"],
    ),
}
NONLINEAR = ("fractional_goal", "combined_blocks", "portfolio")
LINEAR = [name for name in EXPECTED if name not in NONLINEAR]


@pytest.fixture
def python(tmp_path):
    """Runs the interpreter beside a copy of the examples, and returns what it prints."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples")

    def run(*arguments):
        done = subprocess.run(
            [sys.executable, *arguments], cwd=tmp_path, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stdout + done.stderr
        assert not re.search("WARNING|ERROR", done.stdout + done.stderr), done.stdout + done.stderr
        return re.sub(" +", " ", done.stdout)

    return run


def files(name):
    paths = [f"examples/{name}.py", f"examples/{name}.dat"]
    return [path for path in paths if (ROOT / path).exists()]


def number(label, output):
    return float(re.search(rf"{label}: (\S+)", output)[1])


def documented(fragment):
    [command] = [c for c in re.findall(r"^pyomo (solve .*)", WORKFLOWS, re.M) if fragment in c]
    return shlex.split(command)


def test_every_example_has_expected_numbers():
    assert {path.stem for path in ROOT.glob("examples/*.py")} == set(EXPECTED)


def check_script(name, output):
    score, lines = EXPECTED[name]
    caveat = " among affine rules, so approximate" * (name == "backorders")
    assert output.startswith(f"Status: optimal (global){caveat}\n")
    assert number("Score", output) == approx(score, rel=1e-6)
    assert [line for line in lines if line not in re.sub(" +", " ", output)] == []


@pytest.mark.parametrize("name", EXPECTED)
def test_as_a_script(name, tmp_path, monkeypatch, capsys):
    # In this process, since starting an interpreter takes far longer than the solve.
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(ROOT / f"examples/{name}.py"), run_name="__main__")
    check_script(name, capsys.readouterr().out)


def test_the_readmes_first_command(python):
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    script = re.search(r"pip install \. && python (\S+)", readme)[1]
    check_script(Path(script).stem, python(script))


@pytest.mark.parametrize("name", EXPECTED)
def test_with_the_fuzzy_solver(name, python):
    output = python(*PYOMO, "solve", "--solver=fuzzy", *files(name))
    assert "Status: optimal" in output
    assert number("Function Value", output) == approx(EXPECTED[name][0], rel=1e-6)


@pytest.mark.glpsol
@pytest.mark.parametrize("name", LINEAR)
def test_expanded_for_glpsol(name, python, tmp_path):
    output = python(*PYOMO, "solve", "--solver=glpk", "--transform=fuzzy.expand", *files(name))
    assert number("Function Value", output) == approx(EXPECTED[name][0], rel=1e-6)
    results = yaml.safe_load((tmp_path / "results.yml").read_text())
    assert results["Solver"][0]["Termination condition"] == "optimal"


def test_the_manuals_solver_options(python):
    output = python(*PYOMO, *documented("--solver-options"))
    assert "Method: werners(gamma=0.4) reading: Adamo(alpha=0.5)" in output


def test_the_manuals_summary_and_results_file(python, tmp_path):
    assert "Solution Summary" in python(*PYOMO, *documented("--save-results"))
    values = json.loads((tmp_path / "results.json").read_text())["Solution"][1]["Variable"]
    assert [values[name]["Value"] for name in ("x1", "x2")] == approx([5.032258, 7.322581])


def test_the_manuals_config_file(python, tmp_path):
    (tmp_path / "config.yml").write_text(re.search(r"```yaml\n(.*?)```", WORKFLOWS, re.S)[1])
    assert number("Function Value", python(*PYOMO, "solve", "config.yml")) == approx(0.8088235)
