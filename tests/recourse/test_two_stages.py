"""Two stages, against one copy of the second stage for each corner of the data."""

import itertools

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction
from scipy.optimize import LinearConstraint
from two_stage_models import POSITIVE, depots, least, seeded

import pyomo_fuzzy as fz

SURE, ALWAYS = fz.Credibility(0.9), fz.Necessity(1)


def near(value):
    return pytest.approx(value, rel=1e-6, abs=1e-6)


def loaded(component):
    return np.array([one.value for one in component.values()])


def data_of(solution, case):
    return np.array([solution.data[f"d[{k}]"] for k in range(len(case.g))])


@pytest.mark.parametrize("seed", range(24))
def test_the_worst_cost_is_that_of_a_copy_for_each_corner(seed):
    case = seeded(seed, data=(3, 7)[seed % 3 == 0], slack=seed % 4 > 0)
    m, corners = case.model(), case.corners(0.2)
    expected = case.worst_cost(corners)
    if expected is None:
        with pytest.raises(fz.InfeasibleError, match="With recourse, no"):
            fz.solve(m, reading=SURE, recourse=[m.y])
        return
    solution = fz.solve(m, reading=SURE, recourse=[m.y])
    assert (solution.status, solution.score) == ("optimal", near(expected))
    x, y, d = loaded(m.x), loaded(m.y), data_of(solution, case)
    assert case.worst_cost(corners, x) == near(expected)
    assert case.c @ x + case.q @ y + case.g @ d == near(expected) == near(case.worst_cost([d], x))
    body = (case.T + case.U @ d) @ x + case.W @ y - case.H @ d
    assert np.all((body <= case.upper + 1e-6) & (body >= case.lower - 1e-6))


@pytest.mark.parametrize("seed", range(6))
def test_a_hopeful_reading_takes_the_best_data_for_all_rows_at_once(seed):
    case = seeded(seed, products=False)
    m = case.model()
    solution = fz.solve(m, alpha=0.4, recourse=[m.y])
    n, k = len(case.c), len(case.q)
    rows = LinearConstraint(np.hstack([case.T, case.W, -case.H]), case.lower, case.upper)
    low, high = case.cut(0.4)
    bounds = [*np.zeros(n + k), *low], [6, 6, *case.most, *high]
    integer = [*case.integer, *np.zeros(k + 3)]
    assert solution.score == near(least([*case.c, *case.q, *case.g], rows, bounds, integer))
    assert case.worst_cost([data_of(solution, case)]) == near(solution.score)


@pytest.mark.parametrize("seed", range(4))
def test_a_ranked_objective_is_the_usual_cost_of_a_safe_plan(seed):
    case = seeded(seed + 40, slack=False)
    m, ranked = case.model(), case.points @ [0.25, 0.5, 0.25]
    rows, values, bounds, integer = case.extensive([ranked, *case.corners(0.8)])
    [(line, constant)] = values[0]
    expected = least(line, rows, bounds, integer) + constant
    options = {"reading": fz.Credibility(0.6), "objective_reading": fz.Yager3(), "recourse": "y"}
    solution = fz.solve(m, **options)
    assert solution.score == near(expected)
    assert data_of(solution, case) == near(ranked)


@pytest.mark.parametrize("seed", range(2))
def test_the_expected_cost_is_the_mean_of_both_ends_over_the_levels(seed):
    case = seeded(seed + 1, data=2, products=False)
    m = case.model()
    solution = fz.solve(
        m, reading=fz.Necessity(1), objective_reading=fz.MeanRisk(0), recourse=[m.y]
    )
    assert solution.approximate and "11 levels" in str(solution)
    assert data_of(solution, case) == near(case.points[:, 1])
    number, x = solution.fuzzy_value(m.cost), loaded(m.x)
    assert number.cut(0.3)[1] == near(case.worst_cost(case.corners(0.3), x))
    width = np.ptp(number.cut(0))
    assert solution.score == pytest.approx(number.expected_value, abs=3e-3 * width)


def with_two_goals(seed):
    case, rng = seeded(seed, products=False), np.random.default_rng(seed)
    other = rng.integers(-4, 5, 2), np.append(rng.integers(-5, 6, 4), case.q[4:] / 2), np.zeros(3)
    m = case.model()
    m.other = pyo.Objective(expr=case.expression(m, *other))
    return case, m, [(case.c, case.q, case.g), other]


def best_worst_score(case, costs, goals, weights):
    """Each corner has its own memberships. Without weights the score is their least."""
    corners = case.corners(0.2)
    rows, values, bounds, integer = case.extensive(corners, costs=costs, extra=2 * len(corners) + 1)
    *grades, score = np.eye(len(integer))[-2 * len(corners) - 1 :]
    for s, lines in enumerate(values):
        own = grades[2 * s : 2 * s + 2]
        for (line, constant), goal, grade in zip(lines, goals, own, strict=True):
            span = goal.limit - goal.target
            rows.append(LinearConstraint(line + span * grade, ub=goal.limit - constant + 1e-9))
            rows.append(LinearConstraint(grade, 0, 1))
        totals = own if weights is None else [np.dot(weights, own)]
        rows += [LinearConstraint(score - total, ub=0) for total in totals]
    return -least(-score, rows, bounds, integer)


@pytest.mark.parametrize(("seed", "weights"), [*itertools.product(range(4), [None, (0.3, 0.7)])])
def test_with_goals_the_score_takes_the_place_of_the_cost(seed, weights):
    case, m, costs = with_two_goals(seed)
    named = weights and {"method": "additive", "weights": {"cost": 0.3, "other": 0.7}}
    solution = fz.solve(m, reading=SURE, recourse=[m.y], **named or {})
    goals = solution.goals["cost"], solution.goals["other"]
    assert goals[0].target == near(case.worst_cost(case.corners(0.2)))
    assert solution.status == "optimal"
    assert solution.score == near(best_worst_score(case, costs, goals, weights))
    x, y, d = loaded(m.x), loaded(m.y), data_of(solution, case)
    assert [goal.value for goal in goals] == near([c @ x + q @ y + g @ d for c, q, g in costs])
    assert solution.react(solution.data).score == near(solution.score)


@pytest.mark.parametrize(
    "method", ["preemptive", "minsum", "hannan", "weighted-sum", "werners", "chebyshev", "tanaka"]
)
def test_no_corner_is_worse_than_the_score_says(method):
    case, m, _ = with_two_goals(1)
    solution = fz.solve(m, reading=SURE, recourse=[m.y], method=method)
    corners = ({"d": dict(enumerate(corner))} for corner in case.corners(0.2))
    scores = [solution.react(data).score for data in corners]
    assert solution.score == near(min(scores) if solution._direction > 0 else max(scores))


def test_the_worst_limit_of_a_goal_is_its_worst_value():
    case, m, _ = with_two_goals(2)
    solution = fz.solve(m, reading=SURE, recourse=[m.y], limits="worst")
    highest = []
    for corner in case.corners(0.2):
        rows, [[(line, constant)]], bounds, integer = case.extensive([corner])
        highest.append(constant - least(-line, rows, bounds, integer))
    assert solution.goals["cost"].limit >= max(highest) - 1e-6
    assert 0 < solution.score < 1


def test_a_soft_row_reacts_too():
    m = depots()
    fz.soften(m.room, tolerance=10)
    held = fz.solve(m, reading=SURE, recourse=[m.ship], beta=0.5)
    assert held.score == near(5 * (56 + 36 - 10) + 56 + 2 * 36)
    traded = fz.solve(m, reading=SURE, recourse=[m.ship])
    assert (traded.score, traded.goals["cost"].value) == near((0.5, held.score))
    assert traded.goals["room[east]"].membership == near(0.5)


def one_balance(objective=None):
    """x is chosen first and y waits, for a d from 0 to 10."""
    m = pyo.ConcreteModel()
    m.d = fz.FuzzyParam(initialize=(0, 4, 10))
    m.x, m.y = pyo.Var(bounds=(0, 20)), pyo.Var(bounds=(-20, 20))
    if objective:
        m.cost = pyo.Objective(rule=objective)
    return m


@pytest.mark.parametrize("recourse", ["y", fz.Adapt("y", to="d")])
def test_only_a_soft_row_ties_the_reaction_to_the_data(recourse):
    m = one_balance(lambda m: m.x)
    m.meet = fz.FuzzyConstraint(expr=m.y == m.d, tolerance=2)
    m.room = pyo.Constraint(expr=m.y <= m.x)
    assert fz.solve(m, reading=ALWAYS, recourse=recourse, beta=0.5).score == near(9)
    assert (fz.solve(m, reading=ALWAYS, recourse=recourse).score, m.x.value) == near((0.5, 9))


@pytest.mark.parametrize("recourse", ["y", fz.Adapt("y", to="d")])
def test_a_soft_row_in_a_disjunct_reacts(recourse):
    m = one_balance(lambda m: m.x + m.y)
    m.y.setlb(0)
    m.size = Disjunction(expr=[[m.x >= 3], [m.x >= 13]])
    m.size.disjuncts[0].meet = fz.FuzzyConstraint(expr=m.y >= m.d, tolerance=2)
    assert fz.solve(m, reading=ALWAYS, recourse=recourse, beta=0.5).score == near(3 + 9)


@pytest.mark.parametrize("recourse", ["y", fz.Adapt("y", to="d")])
def test_a_goal_with_two_sides_is_read_as_goals_are(recourse):
    m = one_balance()
    m.meet = pyo.Constraint(expr=m.x + m.y == m.d)
    m.even = fz.FuzzyGoal(expr=m.y, target=0, limit=(-10, 10))
    assert (fz.solve(m, reading=ALWAYS, recourse=recourse).score, m.x.value) == near((0.5, 5))
    ranked = fz.solve(m, reading=ALWAYS, objective_reading=fz.Yager3(), recourse=recourse)
    assert (ranked.score, m.x.value, m.y.value) == near((1, 4.5, 0))
    assert (ranked.goals["even"].value, ranked.data["d"]) == near((0, 4.5))
    with pytest.raises(fz.ModelError, match="even: its membership rises and falls"):
        fz.solve(m, reading=ALWAYS, objective_reading=fz.MeanRisk(0), recourse="y")


@pytest.mark.parametrize("recourse", ["y", fz.Adapt("y", to="d")])
def test_the_rows_hold_wherever_the_objective_is_read(recourse):
    m = one_balance(lambda m: m.y)
    m.meet = pyo.Constraint(expr=m.y >= m.d)
    options = {"reading": fz.Necessity(0.5), "recourse": recourse}
    assert fz.solve(m, objective_reading=ALWAYS, **options).score == near(10)
    m.y.setub(8)
    with pytest.raises(fz.InfeasibleError, match=r"serves? all the data.*lies in .*meet"):
        fz.solve(m, objective_reading=fz.MeanRisk(0), **options)


@pytest.mark.parametrize("recourse", ["y", fz.Adapt("y", to="d")])
@pytest.mark.parametrize("function", [pyo.sqrt, pyo.log, lambda d: 1 / d])
def test_data_that_leave_a_row_undefined_are_refused(function, recourse):
    m = one_balance(lambda m: m.y)
    m.meet = pyo.Constraint(expr=m.y >= function(m.d - 1))
    with pytest.raises(fz.ModelError, match="meet: it is undefined"):
        fz.solve(m, reading=ALWAYS, recourse=recourse)
    solution = fz.solve(m, reading=fz.Necessity(0.5), recourse=recourse)
    assert solution.score == near(max(function(1), function(6)))


def test_the_data_decide_the_last_priority():
    m = one_balance()
    m.y.setlb(0)
    m.z = pyo.Var(bounds=(0, 20))
    m.meet = pyo.Constraint(expr=m.x + m.y + m.z == m.d + 5)
    m.first = fz.FuzzyGoal(expr=m.y, target=0, limit=20, priority=1)
    m.second = fz.FuzzyGoal(expr=m.z, target=0, limit=20, priority=2)
    solution = fz.solve(m, reading=ALWAYS, recourse=[m.y, m.z], method="preemptive")
    assert (solution.score, solution.data["d"], m.x.value) == near((0.5, 10, 5))


def test_a_robust_row_of_the_first_stage_is_paid_for():
    m = depots()
    m.land = fz.FuzzyParam(initialize=(20, 40, 50))
    m.site = pyo.Constraint(expr=m.capacity["east"] <= m.land)
    options = {"reading": SURE, "recourse": "ship", "readings": {"site": fz.Robust(1, goal="cost")}}
    solution = fz.solve(m, **options)
    cost = 5 * 92 + 30 + 3 * 26 + 2 * 36 + 10
    assert (solution.score, solution.penalty, solution.levels) == (
        near(cost),
        near(10),
        near({"site": 0.5}),
    )
    m.small = fz.FuzzyGoal(expr=m.capacity["west"], target=70, limit=80)
    solution = fz.solve(m, **options)
    assert (solution.goals["cost"].value, solution.penalty) == near((cost, 10))


def test_a_fuzzy_bound_follows_data_outside_the_support():
    m = one_balance(lambda m: -m.y)
    m.y.domain, m.y.bounds = POSITIVE, (m.d - 20, m.d)
    plan = fz.solve(m, reading=SURE, recourse=[m.y])
    assert plan.react({"d": 15}).score == near(-15)
    costs = plan.simulate(data={"d": [15, 3, -1]}).to_frame()["cost"]
    assert list(costs.fillna(99)) == near([-15, -3, 99])


def test_data_that_barely_miss_a_row_are_not_passed_over():
    m = one_balance(lambda m: -m.y)
    m.y.bounds = 0, None
    m.meet = pyo.Constraint(expr=m.y == 1e4 * m.d - 1e-2)
    with pytest.raises(fz.InfeasibleError, match="d = 0"):
        fz.solve(m, reading=ALWAYS, recourse=[m.y])


@pytest.mark.parametrize("recourse", ["y", fz.Adapt("y", to="d")])
@pytest.mark.parametrize("reading", [{"reading": "jimenez"}, {"readings": {"meet": "jimenez"}}])
def test_jimenez_gives_the_expected_cost_at_any_level(reading, recourse):
    m = one_balance(lambda m: m.x + m.y)
    m.meet, m.room = pyo.Constraint(expr=m.y == m.d), pyo.Constraint(expr=m.y <= m.x)
    assert fz.solve(m, alpha=0.3, recourse=recourse, **reading).score == near(10 + 4.5)


def test_a_limit_that_no_plan_reaches_is_named():
    m = depots()
    m.cost.deactivate()
    m.cheap = fz.FuzzyGoal(expr=m.cost.expr, target=500, limit=550)
    with pytest.raises(fz.InfeasibleError, match="cheap <= 550") as error:
        fz.solve(m, reading=SURE, recourse=[m.ship])
    assert error.value.conflict == near({"cheap": 588 - 550})


def test_a_disjunction_waits_with_its_indicators():
    m = one_balance(lambda m: m.y)
    m.y.setlb(0)
    m.side = Disjunction(expr=[[m.y == m.d - 4], [m.y == 4 - m.d]])
    indicators = [one.indicator_var for one in m.side.disjuncts]
    assert fz.solve(m, reading=ALWAYS, recourse=[m.y, *indicators]).score == near(6)


def test_recourse_can_be_turned_off_in_the_call():
    m = one_balance(lambda m: m.x)
    m.near = pyo.Constraint(expr=abs(m.y - m.d) <= m.x)
    m.decision = fz.FuzzyDecision(reading=ALWAYS, first_stage=[m.x])
    assert (fz.solve(m).score, fz.solve(m, recourse=False).score) == near((0, 5))


def test_in_place_of_a_tangent_a_curved_goal_is_solved_as_it_is():
    m = one_balance()
    m.meet = pyo.Constraint(expr=m.x + m.y == m.d)
    m.calm = fz.FuzzyGoal(expr=m.y**2, target=0, limit=100)
    with pytest.raises(fz.ModelError, match="solve the goals as they are"):
        pyo.TransformationFactory("fuzzy.taylor").apply_to(m, reading=ALWAYS, recourse="y")
    assert fz.solve(m, reading=ALWAYS, recourse="y").score == pytest.approx(0.75, abs=1e-5)


def test_a_tolerance_may_open_with_a_binary():
    m = depots()
    m.room.deactivate()
    m.open = pyo.Var(m.D, within=pyo.Binary)
    m.fits = pyo.Constraint(m.D, rule=lambda m, d: sum(m.ship[d, :]) <= 80 * m.open[d])
    m.cost.expr = 500 * sum(m.open.values()) + m.freight
    fz.soften(m.fits, relative=0.25, of="bound")
    plan = fz.solve(m, reading=SURE, recourse=[m.ship], beta=0.4)
    assert (plan.status, plan.score) == ("optimal", near(500 + 56 + 4 * 36))
    assert fz.solve(m, reading=SURE, recourse=[m.ship], beta=0.5).score == near(1128)
    assert fz.solve(m, reading=SURE, recourse=[m.ship]).score == near(0.4)
    trial = plan.simulate(50, seed=1, law="uniform")
    assert trial.reliability == (trial.data.sum(axis=1) <= 92).mean()


@pytest.mark.parametrize(
    "options",
    [
        lambda m: {"recourse": m.ship},
        lambda m: {"recourse": [m.ship["east", :], m.ship["west", "a"], "ship['west', 'b']"]},
        lambda m: {"recourse": "[ship[east,a], ship[east,b], ship[west,a], ship[west,b]]"},
        lambda m: {"first_stage": [m.capacity]},
        lambda m: {"first_stage": "capacity", "recourse": True},
    ],
)
def test_the_ways_of_saying_what_waits(options):
    m = depots()
    solution = fz.solve(m, reading=SURE, **options(m))
    assert (solution.score, solution.data) == (near(588), near({"demand[a]": 56, "demand[b]": 36}))
    assert (pyo.value(m.cost), solution.value(m.demand["a"] + 1)) == near((588, 57))
    assert fz.solve(m.clone(), **solution.options).score == near(588)
    m.decision = fz.FuzzyDecision(reading=SURE, **options(m))
    assert pyo.SolverFactory("fuzzy").solve(m).fuzzy.score == near(588)


def test_a_sweep_and_a_comparison_take_recourse():
    m = depots()
    band = fz.sweep(m, reading=[fz.Necessity(b) for b in (0, 0.5, 1)], recourse=[m.ship])
    assert [one.score for one in band] == near([380, 510, 640])
    assert band[1].react({"demand[a]": 10}).value(m.freight) == near(50)
    m.spare = pyo.Objective(expr=m.capacity["west"], sense=pyo.maximize)
    assert "max-min" in str(fz.compare(m, ["max-min", "additive"], reading=SURE, recourse=[m.ship]))


def test_a_row_of_the_first_stage_keeps_its_own_reading():
    m = depots()
    m.land = fz.FuzzyParam(initialize=(20, 40, 50))
    m.site = pyo.Constraint(expr=m.capacity["east"] <= m.land)
    solution = fz.solve(m, reading=SURE, readings={"site": fz.Possibility(0.5)}, recourse=[m.ship])
    assert (m.capacity["east"].value, solution.data["land"]) == near((45, 45))
    assert solution.score == near(5 * 92 + 45 + 3 * 11 + 2 * 36)


def test_a_variable_that_names_fuzzy_data_waits_with_them():
    m = depots()
    m.price, m.paid = fz.FuzzyParam(initialize=(4, 5, 10)), pyo.Var()
    m.bill = pyo.Constraint(expr=m.paid == m.price * sum(m.capacity.values()))
    m.cost.expr = m.paid + m.freight
    assert fz.solve(m, reading=SURE, recourse=[m.ship]).score == near(9 * 92 + 128)


def test_a_yield_in_an_equality():
    m = pyo.ConcreteModel()
    m.share = fz.FuzzyParam(initialize=(0.45, 0.5, 0.55))
    m.feed, m.made = pyo.Var(bounds=(0, 100)), pyo.Var(bounds=(0, 80))
    m.process = pyo.Constraint(expr=m.made == m.share * m.feed)
    m.profit = pyo.Objective(expr=10 * m.made - 2 * m.feed, sense=pyo.maximize)
    solution = fz.solve(m, reading=SURE, recourse=True)
    assert (solution.status, solution.score) == ("optimal", near(260))
    assert fz.solve(m, alpha=0.2, recourse=True).score == near(340)


def test_a_disjunction_is_decided_first_and_its_rows_react():
    m = pyo.ConcreteModel()
    m.price = fz.FuzzyParam(initialize=(2.7, 3, 3.3))
    m.x, m.paid = pyo.Var(bounds=(10, 20)), pyo.Var(bounds=(0, 500))
    m.tariff = Disjunction(expr=[[m.paid == m.price * m.x], [m.paid == 90]])
    m.cost = pyo.Objective(expr=m.paid)
    solution = fz.solve(m, reading=SURE, recourse=True)
    assert (solution.status, solution.score) == ("optimal", near(32.4))
    assert solution.react({"price": 10}).score == near(100)


def trucks(rule):
    m = pyo.ConcreteModel()
    m.cargo = fz.FuzzyParam(initialize=(12, 25, 34))
    m.trucks, m.empty = (
        pyo.Var(within=pyo.NonNegativeIntegers, bounds=(0, 9)),
        pyo.Var(within=POSITIVE),
    )
    m.carry = pyo.Constraint(rule=rule)
    m.cost = pyo.Objective(expr=m.trucks + m.empty)
    return m


def test_an_integer_reaction_is_exact_where_signs_give_the_worst_data():
    m = trucks(lambda m: 10 * m.trucks >= m.cargo)
    solution = fz.solve(m, reading=fz.Necessity(1), recourse=[m.trucks])
    assert (solution.status, solution.score) == ("optimal", 4)


def test_an_integer_reaction_is_otherwise_not_proved():
    m = trucks(lambda m: 10 * m.trucks == m.cargo + m.empty)
    solution = fz.solve(m, reading=fz.Necessity(1), recourse=[m.trucks, m.empty])
    # The supremum is 14, just above a load of 30; the corners give only 10.
    assert solution.status == "not proved" and 12 < solution.score <= 14
    assert solution.bound <= solution.score + 1e-6
    assert "has integers" in str(solution)
    results = pyo.SolverFactory("fuzzy").solve(m, **solution.options)
    assert not pyo.check_optimal_termination(results)


def test_a_convex_reaction_is_worst_at_a_corner():
    m = pyo.ConcreteModel()
    m.need = fz.FuzzyParam(initialize=(4, 10, 12))
    m.ahead, m.later = pyo.Var(bounds=(0, 20)), pyo.Var(bounds=(-20, 20))
    m.meet = pyo.Constraint(expr=m.ahead + m.later == m.need)
    m.cost = pyo.Objective(expr=m.later**2)
    solution = fz.solve(m, reading=fz.Necessity(1), recourse=[m.later])
    assert (solution.score, m.ahead.value) == pytest.approx((16, 8), abs=1e-3)
    assert solution.status == "optimal"


def test_a_coefficient_in_several_rows_may_be_worst_inside_its_cut():
    m = pyo.ConcreteModel()
    m.p = fz.FuzzyParam(initialize=(0.5, 2.5, 3))
    m.a, m.b = pyo.Var(bounds=(0, 10)), pyo.Var(bounds=(0, 10))
    m.one = pyo.Constraint(expr=m.p * m.a <= 1)
    m.two = pyo.Constraint(expr=m.b <= m.p)
    m.gain = pyo.Objective(expr=m.a + m.b, sense=pyo.maximize)
    solution = fz.solve(m, reading=fz.Necessity(1), recourse=True)
    assert (solution.score, solution.data["p"]) == pytest.approx((2, 1), abs=0.01)


def test_the_duals_are_those_of_the_reaction():
    m = depots()
    m.capacity.fix(70)
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    fz.solve(m, reading=SURE, recourse=True)
    assert (m.dual[m.meet["a"]], m.dual[m.meet["b"]]) == near((1, 2))


def test_data_that_no_plan_serves_are_named():
    m = depots()
    m.capacity.setub(40)
    with pytest.raises(fz.InfeasibleError, match=r"demand\[a\] = 56, demand\[b\] = 36.*meet"):
        fz.solve(m, reading=SURE, recourse=[m.ship])


def bilevel(m):
    m.cost.deactivate()
    top = fz.Level("top", sum(m.capacity.values()), controls=[m.capacity], sense=pyo.minimize)
    m.levels = fz.BilevelFGP(
        levels=[top, fz.Level("below", m.freight, controls=[m.ship], sense=pyo.minimize)]
    )
    return {"recourse": [m.ship]}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (lambda m: {"recourse": ["shp"]}, "no variable 'shp'; did you mean 'ship'"),
        (lambda m: {"recourse": [m.demand]}, "no variable 'demand'"),
        (lambda m: {"first_stage": m.ship["north", :]}, "a slice matches no variable"),
        (lambda m: {"recourse": 3}, "recourse takes components"),
        (lambda m: m.capacity.fix(70) or {"recourse": [m.capacity]}, "capacity is fixed"),
        (lambda m: {"recourse": [m.ship], "first_stage": [m.ship["east", "a"]]}, "in both"),
        (lambda m: {"recourse": True, "readings": {"meet[a]": fz.Necessity(1)}}, "one reading"),
        (lambda m: {"recourse": True, "reading": fz.Robust(3)}, "Robust prices"),
        (lambda m: {"recourse": [fz.Adapt(m.ship, to="wish")]}, "none named 'wish'"),
        (lambda m: {"first_stage": [fz.Adapt(m.ship, to=[])]}, "an Adapt goes in recourse"),
        (bilevel, "BilevelFGP does not go with recourse"),
    ],
)
def test_bad_input_is_refused_and_leaves_the_model_as_it_was(options, message):
    m = depots()
    given = {"reading": SURE} | options(m)
    before = [var.value for var in m.component_data_objects(pyo.Var)]
    with pytest.raises(fz.ModelError, match=message):
        fz.solve(m, **given)
    assert [var.value for var in m.component_data_objects(pyo.Var)] == before


def test_a_price_that_multiplies_a_demand_and_a_reaction_is_proved():
    m = pyo.ConcreteModel()
    m.demand, m.price = fz.FuzzyParam(initialize=(6, 8, 10)), fz.FuzzyParam(initialize=(8, 9, 12))
    m.made, m.bought, m.left = (pyo.Var(within=POSITIVE) for _ in range(3))
    m.meet = pyo.Constraint(expr=m.made + m.bought - m.left == m.demand)
    m.profit = pyo.Objective(
        expr=m.price * (m.demand - 3 * m.bought) - 5 * m.made + m.left, sense=pyo.maximize
    )
    solution = fz.solve(m, reading=ALWAYS, first_stage=[m.made])
    # At the low price, the ends of the demand give 42 - 4 * made and 19 * made - 160.
    assert (solution.status, solution.score) == ("optimal", near(42 - 4 * 202 / 23))


def test_the_worst_data_of_a_curved_function_are_found_within_the_cuts():
    m = pyo.ConcreteModel()
    m.a = fz.FuzzyParam(initialize=(0, 1, 7))
    m.y = pyo.Var()
    m.cover = pyo.Constraint(expr=m.y == m.a * (6.2 - m.a))
    m.cost = pyo.Objective(expr=m.y)
    solution = fz.solve(m, reading=ALWAYS, recourse=True)
    assert (solution.status, solution.score) == ("optimal", pytest.approx(3.1**2, abs=1e-4))


def test_a_mean_takes_fewer_levels_where_a_time_limit_has_no_room(monkeypatch):
    monkeypatch.setattr("pyomo_fuzzy.algorithms.recourse.request.COLUMNS_A_SECOND", 1e-6)
    for limit, levels in ((None, 11), (1000, 3)):
        m = depots()
        plan = fz.solve(
            m, reading=SURE, objective_reading=fz.MeanRisk(0), recourse=[m.ship], time_limit=limit
        )
        assert plan.approximate and f"at {levels} levels" in str(plan)
        assert plan.score == pytest.approx(plan.fuzzy_value(m.cost).expected_value, rel=0.01)
