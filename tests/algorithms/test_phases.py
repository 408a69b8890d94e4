"""Many soft constraints take few solves, the second phase is exact, and limits are admitted."""

import numpy as np
import pyomo.environ as pyo
import pytest
from pytest import approx
from scipy.optimize import linprog

import pyomo_fuzzy as fz
from pyomo_fuzzy.reformulate.region import Program
from pyomo_fuzzy.solvers.glpk.backend import GlpkBackend
from pyomo_fuzzy.solvers.problem import Result, Status


@pytest.fixture
def problems(monkeypatch):
    """Those that reach GLPK. `script[k]` changes the result of the k-th."""

    class Seen(list):
        def __init__(self):
            self.script = {}

    seen, solve = Seen(), GlpkBackend.solve

    def recorded(self, problem, seconds):
        change = seen.script.get(len(seen), lambda result: result)
        seen.append(problem)
        return change(solve(self, problem, seconds))

    monkeypatch.setattr(GlpkBackend, "solve", recorded)
    return seen


def packing(rows, columns, seed=0):
    """Soft capacities. The last columns earn nothing and add room, which leaves ties."""
    rng = np.random.default_rng(seed)
    A = rng.uniform(1, 9, (rows, columns)) * (rng.random((rows, columns)) < 4 / columns)
    A[:, 0], A[:, -3:] = 1.0, -A[:, -3:]
    b, c = rng.uniform(20, 60, rows), np.append(rng.uniform(1, 9, columns - 3), [0, 0, 0])
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(columns), bounds=(0, 10))
    m.profit = pyo.Objective(expr=sum(v * m.x[j] for j, v in enumerate(c)), sense=pyo.maximize)
    m.shared = pyo.Constraint(expr=sum(m.x[columns - k] for k in (1, 2, 3)) <= 1)
    m.cap = fz.FuzzyConstraint(
        range(rows),
        rule=lambda m, i: sum(A[i, j] * m.x[j] for j in np.flatnonzero(A[i]).tolist()) <= b[i],
        tolerance=dict(enumerate(b / 4)),
    )
    return m, A, b, c


@pytest.mark.parametrize("method", ["max-min", "min-max", "additive"])
def test_thousands_of_soft_constraints_take_a_few_solves(method, problems):
    m, *_ = packing(2000, 40)
    solution = fz.solve(m, method=method, solver="glpk")
    assert (solution.status, solution.notes) == ("optimal", ())
    assert len(problems) <= 5
    assert max(len(problem.row_keys) for problem in problems) <= 2003


@pytest.mark.parametrize("seed", range(8))
def test_max_min_and_its_second_phase_against_lps(seed):
    m, A, b, c = packing(40, 25, seed)
    first = fz.solve(m, pareto=False)
    solution = fz.solve(m)
    shared = [[0] * 22 + [1] * 3]
    best, worst = (
        -linprog(-c, np.vstack([A, shared]), [*rhs, 1], bounds=(0, 10)).fun for rhs in (1.25 * b, b)
    )
    rows, spans = np.vstack([-c, A, shared]), np.diag([best - worst, *b / 4, 0])[:, :-1]
    rhs = [-worst, *1.25 * b, 1]
    level = linprog([0] * 25 + [-1], np.c_[rows, spans.sum(axis=1)], rhs, bounds=(0, 10))
    assert solution.score == approx(-level.fun)
    before, after = ([goal.membership for goal in one.goals.values()] for one in (first, solution))
    assert np.all(np.array(after) >= np.array(before) - 1e-9)
    bounds = [(0, 10)] * 25 + [(grade - 1e-11, 1) for grade in before]
    most = linprog([0] * 25 + [-1] * 41, np.c_[rows, spans], rhs, bounds=bounds)
    assert sum(after) == approx(-most.fun, abs=1e-5)


@pytest.mark.parametrize("method", [fz.MaxMin, fz.MinMax])
@pytest.mark.parametrize("weight", [0, 0.8, 3])
def test_the_rows_built_in_bulk_are_the_methods_own(method, weight):
    class Written(method):
        formulate = method.formulate

    m, *_ = packing(12, 8)
    weights = {"profit": weight, "cap[3]": 0.9}
    bulk, written = (fz.solve(m, method=one(), weights=weights) for one in (method, Written))
    assert bulk.score == approx(written.score)


def test_soft_constraints_that_cannot_all_be_met():
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(), pyo.Var()
    m.profit = pyo.Objective(expr=m.y, sense=pyo.maximize)
    m.low = fz.FuzzyConstraint(expr=m.x <= 2, tolerance=4)
    m.high = fz.FuzzyConstraint(expr=m.x >= 4, tolerance=4)
    m.cap = fz.FuzzyConstraint(expr=m.y <= 10, tolerance=8)
    assert fz.solve(m).payoff["profit (constraints met)"]["profit"] == approx(12)


def test_a_false_ray_is_not_believed(problems):
    m, *_ = packing(40, 25, seed=1)
    want = fz.solve(m, solver="glpk")
    assert len(problems) == 4
    problems.script[7] = lambda _: Result(Status.UNBOUNDED)
    solution = fz.solve(m, solver="glpk")
    assert (solution.status, solution.notes) == ("optimal", ())
    assert solution.goals["cap[0]"].membership == approx(want.goals["cap[0]"].membership, abs=1e-5)


@pytest.mark.parametrize("method", ["max-min", "product", "preemptive"])
@pytest.mark.parametrize("limit", ["time limit", "node limit"])
def test_an_early_stop_in_any_phase_is_admitted(method, limit, problems):
    m, *_ = packing(10, 8, seed=1)
    m.cap[0].priority = 2
    fz.solve(m, method=method, solver="glpk")
    for stop in range(len(problems)):
        problems.clear()
        problems.script = {stop: lambda result: Result(Status.TIME_LIMIT, result.x, limit=limit)}
        solution = fz.solve(m, method=method, solver="glpk")
        # The product's own first solve only finds it a start.
        assert solution.status == limit or (method, stop) == ("product", 2)


def test_a_stop_before_any_point_names_its_limit(problems):
    m, *_ = packing(10, 8)
    problems.script[0] = lambda _: Result(Status.TIME_LIMIT, limit="node limit")
    with pytest.raises(fz.TimeLimitError, match="node limit"):
        fz.solve(m, solver="glpk")


def test_the_time_limit_stops_the_payoff_table(problems, monkeypatch):
    """On a clock where each solve takes a second."""
    monkeypatch.setattr(Program, "seconds_left", property(lambda _: max(150 - len(problems), 0)))
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(40), bounds=(0, 1))
    m.room = pyo.Constraint(expr=sum(m.x.values()) <= 10)
    m.goal = fz.FuzzyGoal(range(40), rule=lambda m, k: m.x[k], sense=pyo.maximize)
    solution = fz.solve(m, solver="glpk")
    assert solution.status == "time limit" and len(problems) < 150
    assert all(goal.target == 1 for goal in solution.goals.values())


def test_the_time_limit_stops_a_diagnosis(problems, monkeypatch):
    monkeypatch.setattr(Program, "seconds_left", property(lambda _: max(2 - len(problems), 0)))
    m, *_ = packing(10, 8)
    m.profit.deactivate()
    m.dream = fz.FuzzyGoal(expr=m.profit.expr, target=2e6, limit=1e6)
    with pytest.raises(fz.InfeasibleError, match="within the time limit"):
        fz.solve(m, solver="glpk")


def test_a_conflict_among_many_limits_is_sifted(problems):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(400), bounds=(0, None))
    m.cap = fz.FuzzyConstraint(range(400), rule=lambda m, k: m.x[k] <= 1, tolerance=1)
    m.total = fz.FuzzyGoal(expr=sum(m.x[k] for k in range(150)), target=400, limit=310)
    with pytest.raises(fz.InfeasibleError, match="total >= 310") as caught:
        fz.solve(m, solver="glpk")
    assert len(caught.value.conflict) == 151 and caught.value.conflict["total"] == approx(10)
    assert len(problems) < 20


@pytest.mark.parametrize(("weight", "binds"), [(2, True), (1, False), (0.5, False)])
def test_a_met_goal_binds_if_its_weight_caps_the_score(weight, binds):
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0, 10)), pyo.Var(bounds=(0, 4))
    m.easy = fz.FuzzyGoal(expr=m.x, target=5, limit=0, weight=weight)
    m.hard = fz.FuzzyGoal(expr=m.y, target=5, limit=0)
    goals = fz.solve(m).goals
    assert (goals["easy"].binding, goals["hard"].binding) == (binds, not binds)


def test_hannan_warns_that_slack_is_penalised():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 20))
    m.cost = fz.FuzzyGoal(expr=m.x, target=2, limit=20)
    m.cap = fz.FuzzyConstraint(expr=m.x <= 10, tolerance=1)
    [note] = fz.solve(m, method="hannan").notes
    assert "slack" in note and "cap" in note and m.x.value == approx(10)
    assert not fz.solve(m, method="hannan", beta=1).notes


def harvests():
    """Soft rows whose terms are millions of times their tolerance."""
    rng, years = np.random.default_rng(0), range(1, 8)
    m = pyo.ConcreteModel()
    m.cut = pyo.Var(range(8), bounds=(0, None))
    m.stock = pyo.Constraint(expr=sum(m.cut.values()) <= 1e6)
    m.steady = fz.FuzzyConstraint(years, rule=lambda m, t: m.cut[t] >= m.cut[t - 1], tolerance=0.05)
    worth = np.sort(rng.uniform(1, 2, 8))[::-1].tolist()
    m.income = pyo.Objective(expr=sum(w * m.cut[t] for t, w in enumerate(worth)), sense=-1)
    return m


@pytest.mark.parametrize("trouble", ["infeasible", "slipped"])
def test_the_second_phase_keeps_the_score_when_its_solve_goes_wrong(trouble, problems):
    m = harvests()
    m.spare = pyo.Var(bounds=(0, 1))
    m.spent = fz.FuzzyGoal(expr=m.spare, target=1, limit=0)
    fz.solve(m, solver="glpk", pareto=False)

    def spoil(result):
        if trouble == "infeasible":
            return Result(Status.INFEASIBLE)
        # A miss of 1e-10 of a row's terms.
        return Result(Status.OPTIMAL, result.x - 1e-5 * np.eye(len(result.x))[7])

    problems.script[2 * len(problems)] = spoil
    solution = fz.solve(m, solver="glpk")
    # Each row gives way in proportion to the income, so they meet halfway.
    assert (solution.status, solution.notes) == ("optimal", ())
    assert [solution.score, solution.satisfaction] == approx([0.5, 0.5], abs=1e-6)
    assert m.spare.value == approx(1)
