import itertools
import pickle
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context
from time import perf_counter

import numpy as np
import pyomo.environ as pyo
import pytest
import reference_models as models
from pyomo.gdp import Disjunction
from pytest import approx
from reference_models import dot
from scipy.spatial import ConvexHull

import pyomo_fuzzy as fz
from pyomo_fuzzy.analysis.front import explorer
from pyomo_fuzzy.methods import METHODS
from pyomo_fuzzy.solvers.choice import Solvers


def efficient(gains):
    """The distinct rows that no other row dominates."""
    rows, kept = np.unique(gains, axis=0)[::-1], []
    while len(rows):
        kept.append(tuple(rows[0].tolist()))
        rows = rows[(rows > rows[0]).any(axis=1)]
    return kept


def points(front):
    return [tuple(one.goals[name].value for name in front.goals) for one in front]


def knapsack(seed, goals=2, items=11, top=100, base=0, **ranges):
    """A model, and its front by enumeration."""
    rng = np.random.default_rng(seed)
    gains = base + rng.integers(1, top, (goals, items))
    sizes = rng.integers(1, 100, items)
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(items), domain=pyo.Binary)
    m.room = pyo.Constraint(expr=dot(sizes, m.x) <= sizes.sum() // 2)
    m.z = fz.FuzzyGoal(
        range(goals), rule=lambda m, k: dot(gains[k], m.x), sense=pyo.maximize, **ranges
    )
    if items > 16:
        return m, None
    loads = np.array(list(itertools.product((0, 1), repeat=items)))
    return m, efficient(loads[loads @ sizes <= sizes.sum() // 2] @ gains.T)


@pytest.mark.parametrize("goals", [2, 3, 4, 5])
@pytest.mark.parametrize(
    ("top", "base"), [(4, 0), (100, 0), (10**6, 0), (10**12, 0), (10, 10**6), (10, 10**11)]
)
def test_whole_fronts_against_enumeration(goals, top, base):
    m, expected = knapsack(goals, goals, 9 if goals > 3 else 11, top, base)
    front = fz.front(m)
    assert front.complete
    assert points(front) == expected
    assert {one.status for one in front} == {"optimal"}


@pytest.mark.parametrize("solver", ["glpk", "highs", "appsi_highs", "scip_direct"])
def test_other_solvers(solver):
    m, expected = knapsack(1, top=10**6)
    assert points(fz.front(m, solver=solver)) == expected


def test_few_solves_for_each_point():
    pair, triple = (fz.front(knapsack(4, goals, 18)[0]) for goals in (2, 3))
    assert pair.solves <= len(pair) + 2
    assert len(triple) > 20
    assert triple.solves <= 2 * len(triple) + 4


def test_ties_are_not_climbed_one_step_at_a_time():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(2), domain=pyo.Integers, bounds=(0, 3))
    m.free = pyo.Var(domain=pyo.Integers, bounds=(None, 10**6))
    m.room = pyo.Constraint(expr=m.x[0] + m.x[1] <= 3)
    m.a = pyo.Objective(expr=10**7 * m.x[0] + m.x[1], sense=pyo.maximize)
    m.b = pyo.Objective(expr=m.x[1] + m.free, sense=pyo.maximize)
    front = fz.front(m)
    assert points(front) == [(10**7 * (3 - k) + k, 10**6 + k) for k in range(4)]
    assert front.complete
    assert front.solves < 20


def test_steps_are_seen_through_decimals_equalities_and_absolute_values():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(3), domain=pyo.Integers, bounds=(-2, 3))
    m.part, m.total = pyo.Var(), pyo.Var()
    m.first = pyo.Constraint(expr=m.part == 0.35 * m.x[0] - m.x[1] / 3)
    m.second = pyo.Constraint(expr=2 * m.total == m.part + 1.1 * m.x[2] + 0.123456789)
    m.a = pyo.Objective(expr=m.total, sense=pyo.maximize)
    m.b = pyo.Objective(expr=sum(abs(1.5 * m.x[j] - 0.2 * j) for j in m.x))
    x = np.array(list(itertools.product(range(-2, 4), repeat=3)))
    gains = [(x @ [0.35, -1 / 3, 1.1] + 0.123456789) / 2, -abs(1.5 * x - [0, 0.2, 0.4]).sum(axis=1)]
    front = fz.front(m)
    assert front.complete
    assert np.array(points(front)) * [1, -1] == approx(np.array(efficient(np.round(gains, 9).T)))


@pytest.mark.parametrize("solver", [None, "highs"])
def test_a_membership_with_very_many_steps(solver):
    rng = np.random.default_rng(0)
    gains, prices = rng.integers(1, 9, 7), 10**7 * rng.integers(1, 4, 7) + rng.integers(0, 9, 7)
    m = models.continuous(7)
    m.x.domain = pyo.Binary
    m.gain = pyo.Objective(expr=dot(gains * (10**7 + 0.1) + 0.2, m.x), sense=pyo.maximize)
    m.budget = fz.FuzzyConstraint(expr=dot(prices, m.x) <= 3 * 10**7, tolerance=70_000_001)
    x = np.array([x for x in itertools.product((0, 1), repeat=7) if prices @ x <= 100_000_001])
    tenths = gains * (10**8 + 1) + 2
    expected = efficient(np.transpose([x @ tenths, -np.maximum(x @ prices, 3 * 10**7)]))
    front = fz.front(m, solver=solver)
    assert front.complete
    assert [(round(10 * a), -max(b, 3 * 10**7)) for a, b in points(front)] == expected


def test_a_switched_goal_counts_for_nothing_while_off():
    m = grid()
    m.on = pyo.Var(domain=pyo.Binary)
    m.room = pyo.Constraint(expr=m.x[0] + m.x[1] + 2 * m.on <= 6)
    m.b.deactivate()
    m.near = fz.FuzzyGoal(expr=m.x[1], target=3, limit=(1, 5), when=m.on)
    front = fz.front(m)
    assert front.complete
    assert [(one.goals["a"].value, one.goals["near"].membership) for one in front] == [
        (6, 0),
        (2, 0.5),
        (1, 1),
    ]


def test_goals_without_a_step_give_a_sample_of_efficient_points():
    rng = np.random.default_rng(0)
    gains = rng.random((2, 8))
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(8), domain=pyo.Binary)
    m.room = pyo.Constraint(expr=sum(m.x.values()) <= 4)
    m.z = pyo.Objective(range(2), rule=lambda m, k: dot(gains[k], m.x), sense=pyo.maximize)
    loads = np.array([x for x in itertools.product((0, 1), repeat=8) if sum(x) <= 4])
    front = fz.front(m)
    assert not front.complete
    assert "not proved of z[0], z[1]" in str(front)
    assert np.array(points(front)) == approx(np.array(efficient(loads @ gains.T)))


def test_the_corners_of_zimmermanns_example():
    m = models.zimmermann()
    before = models.state(m)
    front = fz.front(m)
    assert front.complete
    assert np.array(points(front)) == approx(np.array([(14, 7), (13, 14), (8, 19), (-3, 21)]))
    assert models.state(m) == before
    assert front[1].value(m.x) == approx({0: 3, 1: 8})
    assert front.to_frame()["z1.membership"].tolist() == approx([1, 16 / 17, 11 / 17, 0])
    assert front.best("weighted-sum", {"z1": 2, "z2": 1}).score == approx(-40)
    with pytest.raises(fz.ModelError, match="may lie between"):
        front.best("max-min")


@pytest.mark.parametrize("seed", range(6))
def test_corners_against_a_convex_hull(seed):
    rng = np.random.default_rng(seed)
    # Few distinct coefficients make edges that are parallel to the weights.
    gains = rng.integers(-3, 4, (2, 9)) if seed % 2 else rng.normal(size=(2, 9))
    units = 10.0 ** rng.integers(-6, 7, 2)
    m = models.continuous(9, (0, 1))
    m.z = pyo.Objective(
        range(2), rule=lambda m, k: dot(gains[k] * units[k], m.x), sense=pyo.maximize
    )
    images = np.array(list(itertools.product((0, 1), repeat=9))) @ gains.T
    corners = set(map(tuple, images[ConvexHull(images).vertices].tolist()))
    front = fz.front(m)
    assert front.complete
    expected = [point for point in efficient(images) if point in corners]
    assert np.array(points(front)) / units == approx(np.array(expected))


def test_goals_that_do_not_conflict_have_one_point():
    m = models.relational()
    m.z1 = pyo.Objective(expr=dot((3, 4, 1, 1, -1, 5), m.x), sense=pyo.maximize)
    m.z2 = pyo.Objective(expr=dot((1, 1, 1, 1, -1, 1), m.x), sense=pyo.maximize)
    front = fz.front(m)
    assert points(front) == [approx((7.95, 3.05))]


@pytest.mark.parametrize("goals", [2, 3])
def test_a_sample_does_not_creep_along_the_solvers_tolerance(goals):
    m = models.continuous(2)
    m.rows = pyo.ConstraintList()
    # Only (20, 30) meets them all.
    for a, b in ((629.4, 183.3), (-0.578, -0.272), (-0.00075, 0.0002), (80, 11.7)):
        m.rows.add(a * (m.x[0] - 20) + b * (m.x[1] - 30) <= 0)
    costs = [(-0.125, -0.059), (-3.55, 0.072), (1, 1)]
    m.z = pyo.Objective(range(goals), rule=lambda m, k: dot(costs[k], m.x))
    front = fz.front(m, points=5)
    assert points(front) == [approx(np.dot(costs[:goals], (20, 30)))]
    assert front.complete


def gaps(front):
    values = np.array(points(front))
    return np.linalg.norm(np.diff(values, axis=0) / np.ptp(values, axis=0), axis=1)


def test_a_sample_is_efficient_and_spread_out():
    m, expected = knapsack(2, items=15)
    sample = fz.front(m, points=4)
    assert (len(sample), sample.complete) == (4, False)
    assert {expected[0], expected[-1]} < set(points(sample)) < set(expected)
    assert points(fz.front(m, points=1000)) == expected
    m, expected = knapsack(3, goals=4)
    assert len(set(points(fz.front(m, points=9))) & set(expected)) == 9
    assert len(fz.front(m, points=2)) == 2
    line = fz.front(models.zimmermann(), points=30)
    assert (len(line), line.complete) == (30, False)
    assert gaps(line).max() < 2 * gaps(line).mean()


def test_a_sample_of_three_continuous_goals():
    m = models.continuous(3)
    m.room = pyo.Constraint(expr=sum(m.x.values()) <= 1)
    m.z = pyo.Objective(range(3), rule=lambda m, k: m.x[k], sense=pyo.maximize)
    front = fz.front(m, points=30)
    values = np.array(points(front))
    assert (len(front), front.complete) == (30, False)
    assert values.sum(axis=1) == approx(1)
    everywhere = np.random.default_rng(0).dirichlet([1, 1, 1], 500)
    assert np.linalg.norm(everywhere[:, None] - values, axis=2).min(axis=1).max() < 0.2


def test_samples_of_curved_and_fractional_goals():
    m = models.continuous(2, (0, 4))
    m.a = pyo.Objective(expr=m.x[0] ** 2 + (m.x[1] - 1) ** 2)
    m.b = pyo.Objective(expr=(m.x[0] - 2) ** 2 + (m.x[1] - 1) ** 2)
    front = fz.front(m, points=6)
    assert np.sqrt(points(front)).sum(axis=1) == approx([2] * 6, 1e-3)
    assert {one.status for one in front} == {"optimal"}
    m.a.set_value((m.x[0] + 1) / (m.x[1] + 1))
    m.b.set_value(m.x[1] + m.x[0])
    a, b = np.transpose(points(fz.front(m, points=6)))
    assert a == approx(1 / (b + 1))


def test_a_local_solver_is_owned_up_to():
    m = models.continuous(1, (0, 6))
    m.a = pyo.Objective(expr=m.x[0])
    m.b = pyo.Objective(expr=pyo.sin(3 * m.x[0]) - m.x[0] / 4)
    front = fz.front(m, points=5)
    assert "only local" in str(front)
    assert len(efficient(-np.array(points(front)))) == len(front)


@pytest.mark.parametrize(
    ("options", "room", "end"),
    [
        ({"alpha": 0.3}, 11.4, 0.7),
        ({"alpha": 0.3, "reading": "necessary"}, 7.9, -0.7),
        ({"alpha": 0.5, "reading": "jimenez"}, 9.75, 0),
        ({"reading": fz.Yager1()}, 29 / 3, 0),
        ({"reading": fz.Credibility(0.9)}, 7.6, -0.8),
    ],
)
def test_fuzzy_data_under_the_readings(options, room, end):
    gain, risk, size = np.array([(9, 7, 6, 4, 3, 2), (8, 3, 5, 1, 4, 2), (4, 3, 2, 3, 1, 1)])
    m = models.continuous(6)
    m.x.domain = pyo.Binary
    m.price = fz.FuzzyParam(range(6), initialize=lambda m, j: (gain[j] - 1, gain[j], gain[j] + 1))
    m.space = fz.FuzzyParam(initialize=(7, 10, 12))
    m.room = pyo.Constraint(expr=dot(size, m.x) <= m.space)
    m.income = pyo.Var()
    m.defined = pyo.Constraint(expr=m.income == sum(m.price[j] * m.x[j] for j in m.x))
    m.gain = fz.FuzzyGoal(expr=m.income, sense=pyo.maximize)
    m.safety = fz.FuzzyGoal(expr=-dot(risk, m.x), sense=pyo.maximize)
    x = np.array([x for x in itertools.product((0, 1), repeat=6) if size @ x <= room])
    front = fz.front(m, **options)
    assert front.complete
    expected = efficient(np.transpose([x @ (gain + end), -x @ risk]).round(9))
    assert np.array(points(front)) == approx(np.array(expected))
    assert [one.value(m.income) for one in front] == approx([point[0] for point in expected])


def grid():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(2), domain=pyo.Integers, bounds=(0, 6))
    m.a = fz.FuzzyGoal(expr=m.x[0], sense=pyo.maximize)
    m.b = fz.FuzzyGoal(expr=m.x[1], sense=pyo.maximize)
    return m


def test_disjunctions_and_stated_limits():
    m = grid()
    m.choice = Disjunction(expr=[[m.x[0] + m.x[1] <= 5], [m.x[0] <= 3, m.x[1] <= 4]])
    assert points(fz.front(m)) == [(5, 0), (4, 1), (3, 4), (0, 5)]
    m.a.update(limit=1)
    m.b.update(target=5, limit=0, at_least=0.2)
    assert points(fz.front(m)) == [(4, 1), (3, 4)]


def test_soft_constraints_keep_their_limits_unless_held_or_named():
    m = grid()
    m.room = fz.FuzzyConstraint(expr=m.x[0] + m.x[1] <= 7, tolerance=4)
    front = fz.front(m)
    assert points(front) == [(6, 5), (5, 6)]
    assert "all of their tolerance: room" in str(front)
    assert front.best().status == "locally optimal"
    assert points(fz.front(m, beta=0.25)) == [(6, 4), (5, 5), (4, 6)]
    front = fz.front(m, [m.a, m.b, m.room])
    assert front.complete
    assert set(points(front)) == {
        (a, b, a + b) for a in range(7) for b in range(7) if 7 <= a + b <= 11
    }
    assert front.best().score == approx(fz.solve(m).score)


def test_an_objective_is_traded_against_a_lone_soft_constraint():
    m = models.continuous(1)
    m.profit = pyo.Objective(expr=3 * m.x[0], sense=pyo.maximize)
    m.room = fz.FuzzyConstraint(expr=m.x[0] <= 7, tolerance=2)
    assert points(fz.front(m)) == [approx((27, 9)), approx((21, 7))]


def test_a_relation():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(3), bounds=(0, 1))
    m.relation = fz.FuzzyRelationalConstraint(matrix=[[0.9, 0.8, 0.5]], x=m.x, rhs=[0.5])
    m.a = pyo.Objective(expr=dot((1, 3, 8), m.x))
    m.b = pyo.Objective(expr=dot((8, 7, 1), m.x))
    assert np.array(points(fz.front(m))) == approx(np.array([(0.5, 4), (1.5, 3.5), (4, 0.5)]))


METHODS_TRIED = [*METHODS, "max-min(cap=False)", "selim-ozkarahan(gamma=0.8)", "werners(gamma=0.2)"]


@pytest.mark.parametrize(
    ("goals", "ranges", "options"),
    [(2, {}, {}), (3, {}, {}), (3, {}, {"limits": "worst"}), (2, {"tolerance": 150}, {})],
)
def test_best_is_the_compromise_and_needs_no_solver(goals, ranges, options, monkeypatch):
    m, _ = knapsack(5, goals, **ranges)
    m.z[0].update(priority=2)
    weights = {"z[0]": 1.3, "z[1]": 0.9}
    front = pickle.loads(pickle.dumps(fz.front(m, **options)))
    solved = [fz.solve(m, method=method, weights=weights, **options) for method in METHODS_TRIED]
    monkeypatch.delattr(Solvers, "backend_for")
    for method, solution in zip(METHODS_TRIED, solved, strict=True):
        best = front.best(method, weights)
        assert (best.status, best.method) == ("optimal", solution.method)
        assert best.score == approx(solution.score, abs=1e-9), method
        assert [g.limit for g in best.goals.values()] == [g.limit for g in solution.goals.values()]


def test_best_takes_a_users_method_and_the_models_own():
    class Lowest(fz.Method):
        def formulate(self, block, goals):
            block.level = pyo.Var()
            block.rows = pyo.Constraint(range(2), rule=lambda b, k: b.level <= goals[k].membership)
            return block.level

    m, _ = knapsack(5)
    m.decision = fz.FuzzyDecision(method="additive")
    front = fz.front(m)
    assert front.best(Lowest()).score == approx(front.best("max-min").score)
    assert front.best().score == approx(fz.solve(m).score)


def test_best_says_when_it_may_not_be_the_compromise():
    m, _ = knapsack(5, target=200, limit=100)
    assert "dominated" in fz.front(m).best("hannan").notes[-1]
    best = fz.front(m, points=2).best()
    assert (best.status, best.bound) == ("locally optimal", None)
    assert not fz.front(m)[:1].complete


@pytest.mark.parametrize("goals", [2, 3])
def test_threads_give_the_same_front(goals):
    m, expected = knapsack(4, goals)
    with ThreadPoolExecutor(2) as pool:
        front = fz.front(m, executor=pool)
        assert (points(front), front.complete) == (expected, True)
        assert len(fz.front(models.zimmermann(), executor=pool)) == 4
        assert len(fz.front(models.zimmermann(), points=9, executor=pool)) == 9
    with pytest.raises(fz.SolverError, match="worker failed"):
        fz.front(m, executor=pool)


def test_processes_give_the_same_front():
    m, expected = knapsack(4, 3)
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        assert points(fz.front(m, executor=pool)) == expected


@pytest.mark.parametrize("top", [100, 10**6])
def test_ctrl_c_returns_the_efficient_points_so_far(top, monkeypatch):
    m, expected = knapsack(4, 3, 14, top)
    query, calls = explorer.Explorer._query, itertools.count()

    def interrupted(*arguments):
        if next(calls) == 12:
            raise KeyboardInterrupt
        return query(*arguments)

    monkeypatch.setattr(explorer.Explorer, "_query", interrupted)
    with pytest.warns(UserWarning, match="interrupted"):
        front = fz.front(m)
    assert not front.complete
    assert set() < set(points(front)) < set(expected)


def test_a_time_limit_returns_the_points_so_far():
    m, _ = knapsack(1, 4, 60)
    began = perf_counter()
    front = fz.front(m, time_limit=1)
    assert perf_counter() - began < 10
    assert not front.complete
    assert "It stopped at the time limit" in str(front)
    assert len(efficient(points(front))) == len(front) > 0
    empty = fz.front(m, time_limit=1e-9)
    assert (len(empty), empty.complete, len(empty.to_frame())) == (0, False, 0)


def test_progress_is_shown_on_request(capsys):
    fz.front(grid())
    assert not capsys.readouterr().err
    fz.front(grid(), progress=True)
    assert "front" in capsys.readouterr().err


def test_models_without_a_front():
    with pytest.raises(fz.InfeasibleError, match="crisp constraints"):
        fz.front(models.weighted_goals(8))
    m = grid()
    m.x[1].setub(None)
    m.room = pyo.Constraint(expr=m.x[0] <= m.x[1])
    with pytest.raises(fz.UnboundedError, match="b: it is unbounded"):
        fz.front(m)
    m.b.update(target=9, limit=1)
    assert "b has no best value, so it counts only up to its target" in str(fz.front(m))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"goals": "a"}, "two goals or more, but has a"),
        ({"goals": ["a", "c"]}, "no goal 'c'; the goals are a, b"),
        ({"goals": ["a", "b", "a"]}, "a twice"),
        ({"goals": 2}, "no goal 2"),
        ({"points": 1}, "points must"),
        ({"points": 2.5}, "points must"),
        ({"points": 10**9}, "points must"),
        ({"time_limit": -1}, "time_limit must"),
        ({"executor": 4}, "executor must"),
        ({"alpha": [0, 1]}, "one level"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(fz.ModelError, match=message):
        fz.front(grid(), **arguments)


@pytest.mark.parametrize("goals", [2, 3, 4])
def test_plots_show_every_point_and_the_compromise(goals):
    import matplotlib.pyplot as plt

    m, expected = knapsack(5, goals, 8)
    front = fz.front(m)
    ax = front.plot(compromise="additive")
    ax.figure.canvas.draw()
    assert [text.get_text() for text in ax.get_legend().texts] == [
        "efficient points",
        "additive compromise",
    ]
    if goals == 2:
        assert list(map(tuple, ax.lines[0].get_xydata())) == expected
        assert ax.lines[0].get_linestyle() == "None"
    elif goals == 3:
        assert (ax.name, ax.get_zlabel()) == ("3d", "z[2] (maximize)")
        flat = front.plot(plt.subplots()[1], compromise=fz.solve(m))
        assert len(flat.collections[0].get_offsets()) == len(expected)
    else:
        assert len(ax.collections[0].get_paths()) == len(expected)
        assert len(front.plot(goals=m.z).get_xticks()) == 4
        assert front.plot(goals=[m.z[3], "z[0]"]).get_xlabel() == "z[3] (maximize)"
    plt.close("all")


def test_names_stay_text():
    m = grid()
    m.add_component("<b>$x_$", pyo.Objective(expr=m.x[0]))
    front = fz.front(m)
    assert "<b>" not in front._repr_html_()
    for parallel in (False, True):
        front.plot(parallel=parallel).figure.canvas.draw()


@pytest.mark.parametrize("law", [lambda x, y: x / (1 + y), lambda x, y: pyo.log(1 + x)])
def test_a_local_front_of_one_point_ends_at_once(law):
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0, 4), initialize=1), pyo.Var(bounds=(0, 4), initialize=1)
    m.z = pyo.Var()
    m.room, m.law = pyo.Constraint(expr=m.x + m.y <= 4), pyo.Constraint(expr=m.z == law(m.x, m.y))
    m.first = pyo.Objective(expr=2 * m.x + m.y, sense=pyo.maximize)
    m.second = pyo.Objective(expr=m.z, sense=pyo.maximize)
    front = fz.front(m)
    assert [point.goals["first"].value for point in front] == pytest.approx([8])
    assert front.solves == 4 and "only local" in " ".join(front.notes)
