"""Each method on one small model that can be worked by hand, and methods of a user's own."""

import pyomo.environ as pyo
import pytest
from pytest import approx
from reference_models import continuous, values

import pyomo_fuzzy as fz


def budget():
    """The memberships are x0 and x1, with x0 + 2 x1 <= 1.5."""
    m = continuous(2, (0, 2))
    m.budget = pyo.Constraint(expr=m.x[0] + 2 * m.x[1] <= 1.5)
    m.g = fz.FuzzyGoal(range(2), expr=m.x, target=1, limit=0, priority={0: 2, 1: 1})
    return m


@pytest.mark.parametrize(
    ("method", "score", "x"),
    [
        ("max-min", 0.5, (0.5, 0.5)),
        ("min-max", 0.5, (0.5, 0.5)),
        ("additive", 1.25, (1, 0.25)),
        ("minsum", 0.75, (1, 0.25)),
        ("hannan", 0.75, (1, 0.25)),
        ("pal", 0.75, (1, 0.25)),
        ("distance", 0.5, (0.5, 0.5)),
        (fz.Chebyshev(rho=2), 0.75 + 2 * 0.75, (1, 0.25)),
        ("weighted-sum", -1.5, (1.5, 0)),
        ("preemptive", 1, (0, 0.75)),
        (fz.Werners(gamma=0.5), 0.5, (0.5, 0.5)),
        (fz.Werners(gamma=0.2), 0.2 * 0.25 + 0.8 * 0.625, (1, 0.25)),
        (fz.TorabiHassini(gamma=0), 0.625, (1, 0.25)),
        (fz.SelimOzkarahan(gamma=1), 0.5, (0.5, 0.5)),
    ],
    ids=str,
)
def test_by_hand(method, score, x):
    m = budget()
    assert fz.solve(m, method=method).score == approx(score)
    assert values(m.x) == approx(x)


@pytest.mark.parametrize("kind", [fz.Werners, fz.TorabiHassini, fz.SelimOzkarahan])
@pytest.mark.parametrize("gamma", [-0.1, 1.1, float("nan"), "half"])
def test_gamma_is_checked(kind, gamma):
    with pytest.raises(fz.ModelError, match="gamma"):
        kind(gamma=gamma)


@pytest.mark.parametrize("method", ["hannan", "distance", "pal", fz.MaxMin(cap=False)], ids=str)
def test_methods_on_lines_refuse_a_shaped_goal(method):
    m = budget()
    m.bent = fz.FuzzyGoal(expr=m.x[0], points=[(0, 0), (1, 0.9), (2, 1)])
    with pytest.raises(fz.ModelError, match=r"^bent: .*points="):
        fz.solve(m, method=method)


def test_weighted_sum_refuses_a_soft_constraint_unless_it_is_held():
    m = budget()
    m.soft = fz.FuzzyConstraint(expr=m.x[0] <= 0.5, tolerance=1)
    with pytest.raises(fz.ModelError, match=r"^soft: .*beta="):
        fz.solve(m, method="weighted-sum")
    assert fz.solve(m, method="weighted-sum", beta=0.5).score == approx(-1.25)


def test_weighted_sum_needs_no_ranges():
    m = continuous(2)
    m.link = pyo.Constraint(expr=m.x[1] >= 2 * m.x[0] - 1)
    m.gain = fz.FuzzyGoal(expr=m.x[0], sense=pyo.maximize)
    m.cost = fz.FuzzyGoal(expr=m.x[1], sense=pyo.minimize)
    solution = fz.solve(m, method="weighted-sum")
    assert solution.score == approx(-0.5)
    assert "No memberships" in str(solution)


def test_ignored_weights_earn_a_note():
    solution = fz.solve(budget(), method="werners", weights={"g[0]": 2})
    assert solution.notes == ("The method werners does not use the goals' weights.",)


def test_overshoot_does_not_block_another_goal():
    m = continuous(3, (0, 10))
    m.budget = pyo.Constraint(expr=m.x[0] + m.x[1] <= 4)
    m.g = fz.FuzzyGoal(range(3), expr=m.x, target={0: 1, 1: 5, 2: 50}, limit=0)
    fz.solve(m)
    assert values(m.x) == approx([1, 3, 10])


def test_slack_in_a_soft_constraint_earns_nothing():
    m = continuous(1, (0, 10))
    m.cap = fz.FuzzyConstraint(expr=100 * m.x[0] <= 600, tolerance=1)
    m.g = fz.FuzzyGoal(expr=m.x[0], target=2, limit=0)
    fz.solve(m)
    assert values(m.x) == approx([6])


class Squares(fz.Method):
    sense = pyo.minimize

    def formulate(self, block, goals):
        return sum(goal.weight * (1 - goal.membership) ** 2 for goal in goals)


class Count(fz.Method):
    def formulate(self, block, goals):
        block.met = pyo.Var(range(len(goals)), domain=pyo.Binary)
        block.rows = pyo.Constraint(
            range(len(goals)), rule=lambda b, k: 0.6 * b.met[k] <= goals[k].membership
        )
        return sum(block.met.values())


def test_methods_of_a_users_own():
    m = budget()
    solution = fz.solve(m, method=Squares())
    assert (solution.method, solution.status, solution.solver) == ("Squares", "optimal", "ipopt")
    assert values(m.x) == approx([0.7, 0.4], abs=1e-6)
    assert fz.solve(m, method=Count).score == approx(1)


@pytest.mark.parametrize(
    ("formulate", "message"),
    [(lambda m: None, "must return the score"), (lambda m: m.x[0], "only the goals' terms")],
)
def test_a_faulty_method_is_refused(formulate, message):
    m = budget()

    class Faulty(fz.Method):
        def formulate(self, block, goals):
            return formulate(m)

    with pytest.raises(fz.ModelError, match=f"^method Faulty: .*{message}"):
        fz.solve(m, method=Faulty())


def test_weighted_sum_may_break_a_held_goal_and_says_so():
    m = continuous(3)
    m.whole = pyo.Constraint(expr=sum(m.x.values()) == 1)
    m.g = fz.FuzzyGoal(range(2), rule=lambda m, k: m.x[k] + 0.9 * m.x[2], sense=pyo.maximize)
    m.waste = fz.FuzzyGoal(expr=m.x[2], sense=pyo.minimize, weight=0.1)
    waste = fz.solve(m, method="weighted-sum").goals["waste"]
    assert (waste.value, waste.limit, waste.membership) == approx((1, 0, 0))


@pytest.mark.parametrize(
    ("expr", "method", "least"),
    [(lambda y: y, fz.MaxMin(cap=False), 1), (lambda y: 10 * y / (y + 1), "max-min", 0.3)],
)
def test_a_goal_without_a_best_value_is_raised_and_noted(expr, method, least):
    m = continuous(2)
    m.x[0].setub(3)
    m.tight = fz.FuzzyGoal(expr=m.x[0], target=10, limit=0)
    m.loose = fz.FuzzyGoal(expr=expr(m.x[1]), target=10, limit=0)
    solution = fz.solve(m, method=method)
    assert solution.goals["loose"].membership >= least - 1e-6
    assert "loose has no best value" in str(solution)


def test_a_goal_called_weights_brings_no_warning_into_a_comparison():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, None))
    m.weights = fz.FuzzyGoal(expr=m.x, target=2, limit=0)
    table = fz.compare(m, methods=["additive"])
    assert "weights" in table.attrs["notes"]["additive"][0] and "notes" not in table
