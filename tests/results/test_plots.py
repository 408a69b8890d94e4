"""The plots draw the right numbers, and survive being rendered."""

import itertools
import math
import subprocess
import sys

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
import reference_models as models
from pytest import approx

import pyomo_fuzzy as fz

# Not valid mathtext, so rendering it as such would raise.
AWKWARD = "_from $5^ to $6"


@pytest.fixture(autouse=True)
def headless():
    plt.switch_backend("agg")
    yield
    plt.close("all")


def rendered(ax):
    ax.figure.canvas.draw()
    return ax


def lines(ax):
    return {line.get_label(): line.get_xydata() for line in rendered(ax).lines}


def shown(texts):
    return [text.get_text().replace(r"\$", "$").strip() for text in texts]


def legend(ax):
    return shown(rendered(ax).get_legend().get_texts())


def shaded(ax):
    [band] = ax.collections
    return {tuple(point) for path in band.get_paths() for point in path.vertices.round(6).tolist()}


def capacity():
    m = models.continuous(1, (2.4, None))
    m.use = fz.FuzzyParam(initialize=(2, 4, 5))
    m.stock = pyo.Constraint(expr=m.use * m.x[0] <= 10)
    m.output = pyo.Objective(expr=m.x[0], sense=pyo.maximize)
    return m


@pytest.mark.parametrize("value", [(1, 2, 4), [1, 2, 4], "(1, 2, 4)", fz.Triangular(1, 2, 4)])
def test_one_number(value):
    [outline] = lines(fz.plot_numbers(value)).values()
    assert outline.tolist() == [[1, 0], [2, 1], [2, 1], [4, 0]]


def test_a_curved_number_follows_its_membership():
    square = fz.Triangular(1, 2, 4) * fz.Triangular(1, 2, 4)
    [outline] = lines(fz.plot_numbers(square)).values()
    assert len(outline) > 50
    assert [square.membership(x) for x in outline[:, 0]] == approx(outline[:, 1], abs=1e-6)


def test_collections_of_numbers():
    m = pyo.ConcreteModel()
    m.cost = fz.FuzzyParam(["bolt", "nut"], initialize={"bolt": (1, 2, 4)}, default=3)
    m.budget = fz.FuzzyParam(initialize=(8, 9, 10, 12))
    assert legend(fz.plot_numbers(m.cost)) == ["cost[bolt]", "cost[nut]"]
    assert legend(fz.plot_numbers(m.budget)) == ["budget"]
    assert legend(fz.plot_numbers([m.cost["nut"], (1, 2, 3)])) == [
        "cost[nut]",
        "Triangular(1, 2, 3)",
    ]
    assert legend(fz.plot_numbers({AWKWARD: 1, "b": (1, 2, 3)})) == [AWKWARD, "b"]
    many = rendered(fz.plot_numbers([(k, k + 1, k + 2) for k in range(200)]))
    assert (len(many.lines), many.get_legend()) == (200, None)


@pytest.mark.parametrize(
    ("numbers", "message"),
    [([], "no number"), ({"steel": (3, 2, 1)}, "steel"), (pd.DataFrame([[1, 2, 3]]), "FuzzyParam")],
)
def test_bad_numbers_leave_no_figure(numbers, message):
    with pytest.raises(fz.ModelError, match=message):
        fz.plot_numbers(numbers)
    assert not plt.get_fignums()


def test_each_plot_draws_on_the_axes_given():
    m = models.zimmermann()
    for draw in (
        lambda ax: fz.plot_numbers((1, 2, 3), ax),
        fz.solve(m).plot,
        lambda ax: fz.solve(m).plot(ax, goal="z1"),
        fz.sweep(m, method=["max-min", "additive"]).plot,
        lambda ax: fz.plot_tradeoff(m, "z1", "z2", ax, points=3),
    ):
        _, ax = plt.subplots()
        assert draw(ax) is ax
        assert ax.lines
    assert len(plt.get_fignums()) == 5


def test_each_goals_point_lies_on_its_membership_function():
    m = models.zimmermann()
    m.near = fz.FuzzyGoal(expr=m.x[0], target=5, limit=(1, 10))
    m.curved = fz.FuzzyGoal(expr=m.x[1], points=fz.hyperbolic_points(2, 9))
    m.slack = fz.FuzzyConstraint(expr=m.x[1] <= 100, tolerance=1)
    solution = fz.solve(m)
    ax = rendered(solution.plot())
    assert shown(ax.get_yticklabels()) == list(solution.goals)
    drawn = [line.get_xydata() for line in ax.lines]
    rows = zip(solution.goals.values(), drawn[0::3], drawn[1::3], drawn[2::3], strict=True)
    for goal, base, curve, [(x, y)] in rows:
        assert np.interp(x, *curve.T) == approx(y)
        assert (y - base[0, 1]) / (curve[:, 1].max() - base[0, 1]) == approx(goal.membership)
        assert f"{goal.value:.6g}" in shown(ax.texts)


def test_one_goal_in_its_own_units():
    m = models.zimmermann()
    ax = fz.solve(m).plot(goal=m.z1)
    curve, _, point = lines(ax).values()
    assert np.interp([-4, -3, 5.5, 14, 15], *curve.T) == approx([0, 0, 0.5, 1, 1])
    assert point[0] == approx([9.612903, 0.7419355])
    assert ax.get_xlabel() == "z1"


def test_held_goals_and_goals_without_a_range():
    held = fz.solve(capacity(), alpha=1)
    assert "1, held" in shown(rendered(held.plot()).texts)
    assert legend(held.plot(goal="output")) == ["2.5 (1, held)"]

    m = models.continuous(2)
    m.order = pyo.Constraint(expr=m.x[0] >= m.x[1])
    m.cost = fz.FuzzyGoal(expr=m.x[0], sense=pyo.minimize, weight=2)
    m.gain = fz.FuzzyGoal(expr=m.x[1], sense=pyo.maximize)
    unranged = fz.solve(m, method="weighted-sum")
    assert shown(rendered(unranged.plot()).texts).count("no range") == 2
    assert legend(unranged.plot(goal="gain")) == ["0 (no range)"]


def test_of_many_goals_the_least_satisfied_are_drawn():
    m = models.continuous(300)
    for j in m.x:
        m.x[j].setlb(j / 300)
    m.cap = fz.FuzzyConstraint(range(300), rule=lambda m, j: m.x[j] <= 0, tolerance=1)
    ax = rendered(fz.solve(m).plot())
    assert shown(ax.get_yticklabels()) == [f"cap[{j}]" for j in range(299, 287, -1)]
    assert "12 least satisfied of 300" in ax.get_title()


def test_names_stay_text():
    m = models.zimmermann_region()
    m.add_component("_z", fz.FuzzyGoal([AWKWARD], rule=lambda m, _: m.x[0], sense=pyo.maximize))
    m.other = fz.FuzzyGoal(expr=m.x[1], sense=pyo.maximize)
    solution = fz.solve(m)
    name, _ = solution.goals
    assert name.startswith("_") and name.count("$") == 2
    results = fz.sweep(m, weights=[{name: 1}, {name: 2}])
    assert shown(rendered(solution.plot()).get_yticklabels()) == [name, "other"]
    assert legend(results.plot()) == [name, "other"]
    assert shown([rendered(results.plot(goal=name)).yaxis.label]) == [name]
    assert shown([rendered(solution.plot(goal=name)).xaxis.label]) == [name]
    assert name in shown([rendered(fz.plot_tradeoff(m, name, "other", points=3)).xaxis.label])[0]


def test_what_cannot_be_drawn_is_refused():
    m = models.zimmermann()
    m.near = fz.FuzzyGoal(expr=m.x[0], target=5, limit=(1, 10))
    results = fz.sweep(m, method=["max-min"])
    for draw, message in (
        (lambda: results[0].plot(goal="z3"), "no goal 'z3'; the goals are z1, z2"),
        (lambda: results.plot(goal="z3"), "no goal 'z3'"),
        (results[:0].plot, "no points"),
        (fz.sweep(capacity(), alpha=[0], reading="necessary")[0].plot, "infeasible"),
        (lambda: fz.plot_tradeoff(m, "z1", "z3"), "no goal 'z3'"),
        (lambda: fz.plot_tradeoff(m, "z1", "z1"), "two goals"),
        (lambda: fz.plot_tradeoff(m, "z1", "near"), "near: a trade-off needs"),
        (lambda: fz.plot_tradeoff(m, "z1", "z2", points=1), "points must"),
    ):
        with pytest.raises(fz.ModelError, match=message):
            draw()
    assert not plt.get_fignums()


def test_band_between_an_objectives_ends():
    m = capacity()
    m.stock.deactivate()
    m.output.deactivate()
    m.cost = fz.AlphaCutObjective(expr=m.use * m.x[0], end="both")
    ax = fz.sweep(m, alpha=[1, 0, 0.5]).plot()
    assert lines(ax)["lower"] == approx(np.array([[0, 4.8], [0.5, 7.2], [1, 9.6]]))
    assert shaded(ax) == {(0, 4.8), (0.5, 7.2), (1, 9.6), (0.5, 10.8), (0, 12)}
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("alpha", "cost")


def test_band_between_readings_stops_at_failed_points():
    ax = fz.sweep(capacity(), reading=["possible", "necessary"], alpha=[0, 0.9, 1]).plot()
    drawn = lines(ax)
    assert drawn["possible"][:, 1] == approx([5, 10 / 3.8, 2.5])
    assert drawn["necessary"][:, 1] == approx([math.nan, 10 / 4.1, 2.5], nan_ok=True)
    assert drawn["infeasible"][:, 0].tolist() == [0]
    assert {alpha for alpha, _ in shaded(ax)} == {0.9, 1}


def test_a_sweep_in_which_every_point_failed():
    ax = fz.sweep(capacity(), alpha=[0, 0.5], reading="necessary").plot()
    assert lines(ax)["infeasible"][:, 0].tolist() == [0, 0.5]
    assert ax.get_xlim()[0] <= 0 < 0.5 <= ax.get_xlim()[1]


def test_objective_across_beta():
    ax = fz.sweep(models.soft(), beta=[0, 0.5, 1]).plot()
    [line] = lines(ax).values()
    assert line[:, 1] == approx([12.947368, 10.992968, 8.905767])
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("beta", "profit")


def test_methods_are_points_and_not_lines():
    ax = fz.sweep(models.zimmermann(), method=["max-min", fz.Additive()]).plot()
    assert lines(ax)["z1"][:, 1] == approx([23 / 31, 11 / 17])
    assert shown(ax.get_xticklabels()) == ["max-min", "additive"]
    assert {line.get_linestyle() for line in ax.lines} == {"None"}


def test_a_grid_has_a_line_for_each_setting():
    weights = [{"z1": 0.7, "z2": 0.3}, {"z1": 1, "z2": 1}]
    grid = fz.sweep(models.zimmermann(), weights=weights, method=["additive", "min-max"])
    ax = grid.plot(goal="z1")
    assert lines(ax)["additive"][:, 1] == approx([13, 8])
    assert shown(ax.get_xticklabels()) == ["z1=0.7, z2=0.3", "z1=1, z2=1"]
    assert lines(grid.plot())["additive"][:, 1] == approx([0.5, 11 / 17])


def test_tradeoff_of_a_linear_model():
    m = models.zimmermann()
    m.decision = fz.FuzzyDecision(method="distance", pareto=False)
    before = models.state(m)
    ax = fz.plot_tradeoff(m, m.z1, "z2", method="additive")
    front = lines(ax)["efficient points"]
    assert len(front) == 21
    assert front[[0, -1]] == approx(np.array([[14, 7], [-3, 21]]))
    assert front[:, 1] == approx(np.interp(front[:, 0], [-3, 8, 13, 14], [21, 19, 14, 7]))
    assert lines(ax)["additive compromise"][0] == approx([8, 19])
    assert ax.lines[0].get_linestyle() == "-"
    assert models.state(m) == before


@pytest.mark.parametrize("third_goal", [False, True])
def test_tradeoff_of_an_integer_model_is_efficient_points_only(third_goal):
    gain, risk, size = (9, 7, 6, 4, 3, 1), (8, 3, 5, 1, 4, 2), (4, 3, 2, 3, 1, 1)
    m = models.continuous(6)
    m.x.domain = pyo.Binary
    m.room = pyo.Constraint(expr=models.dot(size, m.x) <= 9)
    m.gain = fz.FuzzyGoal(expr=models.dot(gain, m.x), sense=pyo.maximize)
    m.risk = fz.FuzzyGoal(expr=models.dot(risk, m.x), sense=pyo.minimize)
    if third_goal:
        m.variety = fz.FuzzyGoal(expr=sum(m.x.values()), target=6, limit=0)
    picks = [x for x in itertools.product((0, 1), repeat=6) if np.dot(size, x) <= 9]
    pairs = {(np.dot(gain, x), np.dot(risk, x)) for x in picks}
    efficient = {
        p for p in pairs if not any(q != p and q[0] >= p[0] and q[1] <= p[1] for q in pairs)
    }
    ax = fz.plot_tradeoff(m, "gain", "risk", points=41)
    front = list(map(tuple, lines(ax)["efficient points"].round(6)))
    assert len(front) == len(set(front)) >= 5
    assert set(front) <= efficient
    assert ax.lines[0].get_linestyle() == "None"


def test_tradeoff_of_an_infeasible_model_says_why():
    with pytest.raises(fz.InfeasibleError, match="crisp constraints"):
        fz.plot_tradeoff(models.weighted_goals(8), "z1", "z2")


def test_matplotlib_is_imported_only_to_plot():
    script = "import sys, pyomo_fuzzy; print('matplotlib' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "False\n"


def test_a_missing_matplotlib_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(fz.FuzzyError, match=r'pip install "\.\[plot\]"'):
        fz.solve(models.zimmermann()).plot()


def awkward_trial(most):
    m = pyo.ConcreteModel()
    m.price = fz.FuzzyParam(initialize=(1, 2, 5))
    m.x = pyo.Var(bounds=(0, most))
    m.rows = pyo.Constraint(
        [AWKWARD, "safe"], rule=lambda m, k: m.price * m.x <= 30 + 70 * (k == "safe")
    )
    m.income = pyo.Objective([AWKWARD], rule=lambda m, _: m.price * m.x, sense=pyo.maximize)
    return fz.solve(m, alpha=1).simulate(4000, seed=1, law="uniform")


def test_simulations_are_drawn_side_by_side():
    ax = awkward_trial(5).plot(label=AWKWARD)
    awkward_trial(10).plot(ax)
    awkward_trial(0).plot(ax, label="idle")
    assert shown(rendered(ax).get_legend().get_texts())[0] == f"{AWKWARD}: every row holds in 100%"
    assert [line.get_xdata()[0] for line in ax.lines[:3]] == approx([15, 30, 0], rel=0.03)
    density, edges, _ = ax.patches[-1].get_data()
    assert [edges[0], edges[-1], density.mean()] == approx([10, 50, 1 / 40], rel=0.01)


def test_failure_rates_are_drawn():
    ax = rendered(awkward_trial(10).plot(rows=True))
    assert [bar.get_width() for bar in ax.patches] == approx([0.5], abs=0.03)
    assert AWKWARD in shown(ax.get_yticklabels())[0]
    assert rendered(awkward_trial(5).plot(rows=True)).get_title().startswith("0 of 2 rows")
