"""Each benchmark at a tiny size: its sides must agree, and a disagreement must show."""

import gc
import gzip
import importlib
import itertools
from pathlib import Path

import numpy as np
import pytest

import pyomo_fuzzy as fz

NEED_GLPSOL = ["sweep", "goals", "graded", "dense"]
FAMILIES = ["sweep", "goals", "fractional", "dense", "graded", "minimal"]
NEED_PIP_ALONE = ["minimal", "streaming", "fractional", "frontier"]
NEED_PIP_ALONE += ["import", "large", "existing", "confidence", "simulation", "stackelberg"]
NEED_PIP_ALONE += ["highs-sweep", "facilities", "relations", "front", "soft"]
NEED_PIP_ALONE += ["two-stages", "reactions", "optimal-value", "stock", "products"]
NEED_PIP_ALONE += ["data-sweep", "files", "fully-fuzzy"]
NEED_PIP_ALONE += [f"growth-{family}" for family in FAMILIES]

# Minimise -x - 2y with x + y <= 4, x >= 1 and y = z: -7 at (1, 3, 3).
MPS = """\
NAME          TINY
ROWS
 N  COST
 L  ROOM
 G  LEAST
 E  TIE
COLUMNS
    X         COST      -1.0           ROOM      1.0
    X         LEAST     1.0
    Y         COST      -2.0           ROOM      1.0
    Y         TIE       1.0
    Z         TIE       -1.0
RHS
    RHS       ROOM      4.0            LEAST     1.0
ENDATA
"""


@pytest.fixture
def script(monkeypatch):
    """Imports a file of benchmarks/ as running one of its scripts would."""
    monkeypatch.syspath_prepend(Path(__file__).parents[1] / "benchmarks")
    # Each timing starts with a collection, which would otherwise walk all that pytest has loaded.
    gc.freeze()
    yield importlib.import_module
    gc.unfreeze()


def verdicts(rows):
    return [row.agree for row in rows]


@pytest.mark.parametrize(
    "name",
    [*NEED_PIP_ALONE, *(pytest.param(name, marks=pytest.mark.glpsol) for name in NEED_GLPSOL)],
)
def test_the_answers_agree(script, name):
    case = script("run").CASES[name]
    assert set(verdicts(case.rows(1, **case.tiny))) == {True}


def test_every_case_is_tested(script):
    needs = {
        name: case.needs_glpsol for name, case in script("run").CASES.items() if not case.rival
    }
    assert needs == dict.fromkeys(NEED_PIP_ALONE, False) | dict.fromkeys(NEED_GLPSOL, True)


@pytest.mark.parametrize("baseline", ["persistent_highs", "raw_arrays"])
def test_the_sweep_agrees_with_its_in_process_baselines(script, baseline):
    sweep, data = script("alpha_sweep"), script("instances").production(40, 8)
    profits = [point.score for point in sweep.ours(data, [0, 0.5, 1])]
    assert profits == pytest.approx(getattr(sweep, baseline)(data, [0, 0.5, 1]))
    assert profits[0] > profits[1] > profits[2]


def test_a_capped_baseline_gives_a_lower_bound(script):
    [row] = script("minimal_solutions").speed_rows(1, n=10, cap=0)
    assert row.agree
    assert row.ratio.startswith("over ")


def test_the_independent_check_rejects_a_solution_that_is_not_minimal(script):
    is_minimal = script("maxmin").is_minimal
    A, b = np.array([[0.5, 0.5]]), np.array([0.5])
    points = [(0.5, 0), (0.5, 0.5), (0.6, 0), (0.4, 0)]
    assert [is_minimal(A, b, np.array(x)) for x in points] == [True, False, False, False]


@pytest.mark.parametrize(("error", "status", "word"), [(0, 0, "agree"), (0.01, 1, "DIFFER")])
def test_the_command_fails_only_if_answers_differ(script, monkeypatch, capsys, error, status, word):
    run, fractional = script("run"), script("fractional_goal")
    best_ratio = fractional.best_ratio
    monkeypatch.setattr(fractional, "best_ratio", lambda data: best_ratio(data) + error)
    small = run.Case(lambda repeat: fractional.rows(repeat, 10, 5), {})
    monkeypatch.setitem(run.CASES, "fractional", small)
    assert run.main(["--only", "fractional", "--repeat", "1"]) == status
    assert word in capsys.readouterr().out.splitlines()[-1]


def test_a_missing_rival_is_reported_before_anything_runs(script, monkeypatch, capsys):
    run = script("run")
    monkeypatch.setitem(run.CASES, "rsome", run.Case(None, {}, rival="not_installed"))
    with pytest.raises(SystemExit):
        run.main(["--only", "import", "rsome"])
    printed = capsys.readouterr()
    assert "pip install not_installed" in printed.err
    assert not printed.out


def test_missing_data_is_reported_before_anything_runs(script, tmp_path, capsys):
    with pytest.raises(SystemExit):
        script("run").main(["--data", str(tmp_path)])
    assert "lacks scp41.txt" in capsys.readouterr().err


def test_a_set_covering_file(script, tmp_path):
    path = tmp_path / "cover.txt"
    path.write_text("3 3\n2 3 4\n2 1 2\n2 2 3\n2 1 3\n")
    cover_rows = script("public_instances").cover_rows
    assert verdicts(cover_rows(path, 5, 1)) == [True]
    assert verdicts(cover_rows(path, 4, 1)) == [False]


def test_a_knapsack_file(script, tmp_path):
    values, weights = np.array([[9, 7, 4, 2, 6], [1, 4, 8, 9, 5]]), np.array([3, 4, 3, 4, 2])
    loads = [x for x in itertools.product((0, 1), repeat=5) if weights @ x <= 8]
    points = np.unique(np.array(loads) @ values.T, axis=0)
    front = [point for point in points if (points >= point).all(axis=1).sum() == 1]
    path = tmp_path / "sack.dat"
    numbers = " ".join(map(str, [*values.ravel(), *weights]))
    path.write_text(f"# 5 items\n5 2 1\n{numbers}\n8\n")
    np.savetxt(path.with_suffix(".front"), front)
    assert verdicts(script("public_instances").knapsack_rows(path, 1)) == [True] * 3


def test_an_mps_file(script, tmp_path):
    path = tmp_path / "tiny.mps.gz"
    path.write_bytes(gzip.compress(MPS.encode()))
    public = script("public_instances")
    assert verdicts(public.netlib_rows(path, -7, 1)) == [True, True]
    # Fully relaxed, x + y <= 4.2 and x >= 0.95.
    loose = fz.solve(public.soft_model(public.read_mps(path)), beta=0)
    assert loose.score == pytest.approx(-0.95 - 2 * 3.25)
