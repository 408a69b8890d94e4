import gc
import itertools
import logging
import multiprocessing
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager

import numpy as np
import pyomo.environ as pyo
import pytest
import reference_models as models
from pytest import approx
from reference_models import continuous, state

import pyomo_fuzzy as fz


def shrinking():
    """Feasible up to alpha = 0.5, where the best value is 6 - 2 * alpha."""
    m = continuous(1, (5, 10))
    m.p = fz.FuzzyParam(initialize=fz.FuzzyNumber.from_cuts(lambda a: 4 * a, lambda a: 6 - 2 * a))
    m.cap = pyo.Constraint(expr=m.x[0] <= m.p)
    m.size = pyo.Objective(expr=m.x[0], sense=pyo.maximize)
    return m


@contextmanager
def dask_client():
    from distributed import Client

    with Client(n_workers=2, threads_per_worker=1, dashboard_address=None) as client:
        yield client


EXECUTORS = {
    "threads": lambda: ThreadPoolExecutor(2),
    "processes": lambda: ProcessPoolExecutor(2, multiprocessing.get_context("spawn")),
    "dask": dask_client,
}


def test_points_come_in_order_and_failures_stay():
    m = shrinking()
    before = state(m)
    points = fz.sweep(m, alpha=np.array([0.25, 1, 0]))
    assert [point.status for point in points] == ["optimal", "infeasible", "optimal"]
    assert [point.score for point in points] == [approx(5.5), None, approx(6)]
    assert "alpha=1" in points[1].message
    assert points.to_frame()["alpha"].tolist() == [0.25, 1, 0]
    assert len(points[1:]) == 2
    assert state(m) == before


def test_a_grid_agrees_with_single_solves():
    m = models.expected_intervals("both")
    grid = fz.sweep(m, method=["max-min", "minsum"], alpha=[0, 0.5], weights=[{}, {"f1": 0.5}])
    assert grid.points[1] == {"method": "max-min", "alpha": 0, "weights": {"f1": 0.5}}
    assert [one.score for one in grid] == approx([fz.solve(m, **at).score for at in grid.points])


@pytest.mark.parametrize("kind", EXECUTORS)
def test_executors(kind):
    m = shrinking()
    with EXECUTORS[kind]() as executor:
        points = fz.sweep(m, alpha=[0, 0.1, 1, 0.3, 0.4], executor=executor)
        methods = fz.sweep(models.zimmermann(), method=["max-min", "distance"], executor=executor)
    assert [point.score for point in points] == approx([6, 5.8, None, 5.4, 5.2])
    assert points[3].value(m.x[0]) == approx(5.4)
    assert [point.score for point in methods] == approx([0.7419355, 0.7647059])


class Failing(fz.Method):
    def __init__(self, error):
        self.error = error

    def formulate(self, block, goals):
        raise self.error


def test_a_failing_point_costs_no_other():
    points = fz.sweep(models.zimmermann(), method=["max-min", Failing(KeyError("k")), "distance"])
    assert [point.status for point in points] == ["optimal", "error", "optimal"]
    assert "KeyError" in points[1].message


@pytest.mark.parametrize("parallel", [False, True])
def test_ctrl_c_keeps_the_finished_points(parallel):
    methods = ["max-min", Failing(KeyboardInterrupt()), "distance"]
    with ThreadPoolExecutor(1) as pool, pytest.warns(UserWarning, match="interrupted"):
        points = fz.sweep(models.zimmermann(), method=methods, executor=pool if parallel else None)
    assert points[0].score == approx(0.7419355)
    # The last was already queued, and must not keep the pool from closing.
    assert [point.status for point in points[1:]] == ["interrupted"] * 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "list of values"),
        ({"alpha": []}, "not empty"),
        ({"alpha": [0, 2]}, r"\[0, 1\]"),
        ({"alpha": [0, 1], "weights": {"nobody": 1}}, "no goal"),
        ({"beta": [0, 1]}, "pass alpha="),
        ({"alpha": [0], "executor": 4}, "executor must be"),
        ({"alpha": [0, 1], "solver": "no_such_solver"}, "knows no solver"),
        ({"alpha": np.array(0.5)}, "list of values"),
        ({"reading": ["credibility(0.5)", "credibility(2)"]}, r"level.*\[0, 1\]"),
        ({"alpha": range(10**30)}, "at most 100,000 points.*over 100,000 of alpha"),
        ({"alpha": itertools.repeat(0.5)}, "at most 100,000 points"),
        ({"alpha": np.linspace(0, 1, 100_001)}, "at most 100,000 points"),
        ({"alpha": [0] * 10**4, "beta": [0] * 10**4}, "10,000 of alpha times 10,000 of beta"),
    ],
)
def test_a_bad_call_raises(options, message):
    with pytest.raises(fz.ModelError, match=message):
        fz.sweep(shrinking(), **options)


def test_the_bar_shows_only_when_wanted(capsys):
    fz.sweep(shrinking(), alpha=[0, 0.5])
    assert capsys.readouterr() == ("", "")
    fz.sweep(shrinking(), alpha=[0, 0.5], progress=True)
    assert "sweep" in capsys.readouterr().err


def supply():
    """The cost is the price times the sum of the demands, as each is read."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var("ab", bounds=(0, None))
    m.cost = pyo.Var()
    m.demand = fz.FuzzyParam("ab", initialize={"a": (8, 10, 14), "b": (1, 2, 4)})
    m.price = fz.FuzzyParam(initialize=(1, 2, 3))
    m.meet = pyo.Constraint("ab", rule=lambda m, i: m.x[i] >= m.demand[i])
    m.total = pyo.Constraint(expr=m.cost == m.price * sum(m.x.values()))
    m.least = pyo.Objective(expr=m.cost)
    return m


@pytest.mark.parametrize("parallel", [False, True])
def test_confidence_levels_as_objects_text_and_by_name(parallel):
    m = supply()
    with ThreadPoolExecutor(2) as pool:
        options = {"objective_reading": "yager3", "executor": pool if parallel else None}
        levels = fz.sweep(m, reading=(fz.Credibility(c) for c in (0.25, 0.75, 1)), **options)
        named = fz.sweep(
            m,
            reading="necessity(1)",
            readings=[{"meet[a]": f"necessity({c})"} for c in (0.25, 0.5)],
            **options,
        )
    assert [one.score for one in levels] == approx([2 * 10.5, 2 * 15, 2 * 18])
    assert levels.to_frame()["reading"].tolist()[:2] == ["credibility(0.25)", "credibility(0.75)"]
    assert [one.score for one in named] == approx([2 * 15, 2 * 16])
    assert named[1].value(m.cost) == approx(32)


@pytest.mark.parametrize("parallel", [False, True])
def test_definitions_are_one_choice_or_a_list_of_choices(parallel):
    m = supply()
    with ThreadPoolExecutor(1) as pool:
        options = {"objective_reading": "necessary", "executor": pool if parallel else None}
        one = fz.sweep(m, alpha=[0, 1], definitions=iter(["total"]), **options)
        both = fz.sweep(m, alpha=0, definitions=[True, False], **options)
    assert [point.score for point in one] == approx([3 * 9, 2 * 12])
    assert [point.score for point in both] == approx([3 * 9, 1 * 9])


@pytest.mark.parametrize(
    ("swept", "axis", "lines"),
    [
        ({"reading": ["necessity(1)", fz.Necessity(0.5)]}, "level of necessity", 1),
        ({"reading": [k(c) for k in (fz.Necessity, fz.Credibility) for c in (0.5, 1)]}, "level", 2),
        ({"reading": [fz.Me(c, 0.3) for c in (0.5, 1)]}, "level of me(level, 0.3)", 1),
        (
            {"readings": [{"meet": fz.Necessity(c), "least": "yager3"} for c in (0.5, 1)]},
            "level of necessity of meet",
            1,
        ),
    ],
)
def test_a_plot_runs_across_the_confidence_level(swept, axis, lines):
    from matplotlib.figure import Figure

    ax = fz.sweep(supply(), alpha=1, **swept).plot(Figure().subplots())
    assert ax.get_xlabel() == axis
    assert [list(line.get_xdata()) for line in ax.lines] == [[0.5, 1]] * lines


def rivals(**stated):
    m = continuous(2)
    m.room = fz.FuzzyParam(initialize=(8, 10, 14))
    m.share = pyo.Constraint(expr=m.x[0] + m.x[1] <= m.room)
    m.use = fz.FuzzyGoal([0, 1], rule=lambda m, k: m.x[k], sense=pyo.maximize, **stated)
    return m


@pytest.mark.parametrize(
    "swept", [{"alpha": [0, 0.5, 1]}, {"reading": ["credibility(0.6)", "credibility(0.9)"]}]
)
def test_a_note_where_found_ranges_move(swept):
    points = fz.sweep(rivals(), method=["max-min"], **swept)
    assert [one.satisfaction for one in points] == approx([0.5] * len(points))
    [note] = points.notes
    assert f"use[0], use[1] move with {next(iter(swept))}" in note and "near 0.5" in note
    assert all(note in one.notes for one in points) and note in str(points)


def test_no_note_where_ranges_are_stated_or_stay():
    stated = fz.sweep(rivals(target=14, limit=0), alpha=[0, 1])
    steady = fz.sweep(rivals(), alpha=0, method=["max-min", "additive"])
    assert [one.satisfaction for one in stated] == approx([7 / 14, 5 / 14])
    assert not any("move" in note for one in (*stated, *steady) for note in one.notes)


@pytest.mark.parametrize("solver", ["appsi_highs", "scip_direct"])
def test_a_threaded_dask_client(solver):
    from distributed import Client

    with Client(processes=False, threads_per_worker=3, dashboard_address=None) as client:
        points = fz.sweep(shrinking(), alpha=np.linspace(0, 0.5, 6), solver=solver, executor=client)
    assert [point.score for point in points] == approx(np.linspace(6, 5, 6))
    assert logging.getLogger("pyomo").isEnabledFor(logging.WARNING) and gc.isenabled()


def test_a_misspelt_option_is_named():
    with pytest.raises(fz.ModelError, match="unknown option 'alphas'; did you mean 'alpha'"):
        fz.sweep(pyo.ConcreteModel(), alphas=[0, 1])
