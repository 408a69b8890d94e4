"""Many stages by affine rules."""

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction
from two_stage_models import depots, inventory, seeded

import pyomo_fuzzy as fz

SURE = fz.Credibility(0.9)


@pytest.fixture(scope="module")
def store():
    m, rules = inventory(24)
    return m, fz.solve(m, reading=fz.Necessity(1), recourse=rules)


def test_the_worst_cost_of_the_inventory_problem():
    m, rules = inventory(24)
    readings = [fz.Necessity(level) for level in (0, 0.125, 0.5)]
    band = fz.sweep(m, reading=readings, recourse=rules, pareto=False)
    assert [one.score for one in band] == pytest.approx([33822.4621, 35104.6692, 38990.2389])
    frozen = fz.sweep(m, reading=readings, definitions=["balance"])
    assert [one.status for one in frozen] == ["optimal", "optimal", "infeasible"]
    assert frozen[1].score == pytest.approx(35279.1018)


def test_among_the_safest_rules_the_cheapest_at_nominal_demand_are_taken(store):
    m, plan = store
    assert plan.score == pytest.approx(44272.8275) == sum(pyo.value(t) for t in m.cost.expr.args)
    assert plan.react({}).score == pytest.approx(35076.7367, abs=0.01)
    assert plan.approximate and "among affine rules" in str(plan)


def test_a_rule_sees_only_the_past(store):
    m, plan = store
    rules = plan.rule(m.make[1, :])
    assert list(rules.index) == [f"make[1,{t}]" for t in m.T]
    slopes = rules[[f"demand[{t}]" for t in m.T]].to_numpy()
    assert slopes.any() and not np.triu(slopes).any()
    made = rules["constant"] + slopes @ [plan.data[f"demand[{t}]"] for t in m.T]
    assert made.tolist() == pytest.approx([var.value for var in m.make[1, :]], abs=1e-5)


def test_the_rules_serve_every_draw_and_no_more(store):
    m, plan = store
    trial = plan.simulate(300, seed=1)
    assert trial.reliability == 1
    first = trial.data.iloc[0]
    assert trial.to_frame()["cost"][0] == pytest.approx(plan.react(first).score)
    assert plan.fuzzy_value(m.cost).cut(0)[1] == pytest.approx(plan.score)
    assert plan.confidence().necessity.min() == 1
    beyond = plan.simulate(data=[first * 1.6])
    assert beyond.reliability == 0
    with pytest.raises(fz.InfeasibleError, match=r"The rules break .*(make|stock|total)"):
        plan.react(first * 1.6)


@pytest.mark.parametrize("seed", range(8))
def test_rules_hold_at_every_corner_and_cost_no_less_than_a_free_reaction(seed):
    case = seeded(seed)
    m, corners = case.model(), case.corners(0.2)
    plan = fz.solve(m, reading=SURE, recourse=[fz.Adapt(m.y, to=m.d)])
    table, x = plan.rule(m.y), np.array([var.value for var in m.x.values()])
    costs = []
    for d in corners:
        y = (table["constant"] + table[[f"d[{k}]" for k in range(3)]] @ d).to_numpy()
        body = (case.T + case.U @ d) @ x + case.W @ y - case.H @ d
        assert np.all((body <= case.upper + 1e-6) & (body >= case.lower - 1e-6))
        assert np.all((y >= -1e-6) & (y <= case.most + 1e-6))
        costs.append(case.c @ x + case.q @ y + case.g @ d)
    assert max(costs) == pytest.approx(plan.score, abs=1e-5)
    assert plan.score >= case.worst_cost(corners) - 1e-6


def test_with_one_datum_rules_lose_nothing():
    case = seeded(3, data=1)
    m = case.model()
    plan = fz.solve(m, reading=SURE, recourse="adapt([y], to=[d])")
    assert plan.score == pytest.approx(case.worst_cost(case.corners(0.2)))
    assert fz.solve(m, **plan.options).score == pytest.approx(plan.score)


def test_rules_serve_several_goals_and_an_expected_cost():
    m = depots()
    rules = fz.Adapt(m.ship, to=m.demand)
    mean = fz.solve(m, reading=SURE, objective_reading=fz.MeanRisk(0), recourse=rules)
    assert mean.score == pytest.approx(5 * 100 + 42.5 + 2 * 22.5)
    assert mean.data == {"demand[a]": 40, "demand[b]": 20}
    m.spare = pyo.Objective(expr=m.capacity["west"], sense=pyo.maximize)
    assert fz.solve(m, reading=SURE, recourse=rules).score == pytest.approx(
        fz.solve(m, reading=SURE, recourse=m.ship).score, abs=1e-6
    )


def test_what_cannot_follow_a_rule_is_refused():
    m = depots()
    with pytest.raises(fz.InfeasibleError, match="No affine rules"):
        fz.solve(m, reading=SURE, recourse=fz.Adapt(m.ship, to=m.demand["a"]))
    with pytest.raises(fz.ModelError, match="no affine rules"):
        fz.solve(m, reading=SURE, recourse=m.ship).rule(m.ship)
    m.curve = pyo.Constraint(expr=m.ship["east", "a"] ** 2 <= 1e4)
    with pytest.raises(fz.ModelError, match="curve: affine rules need linear rows"):
        fz.solve(m, reading=SURE, recourse=fz.Adapt(m.ship, to=m.demand))
    m.ship["east", "a"].domain = pyo.NonNegativeIntegers
    with pytest.raises(fz.ModelError, match="an integer cannot follow"):
        fz.solve(m, reading=SURE, recourse=fz.Adapt(m.ship, to=m.demand))


def expanded(m, **options):
    pyo.TransformationFactory("fuzzy.expand").apply_to(m, **options)
    pyo.SolverFactory("highs").solve(m)
    return pyo.value(m.fuzzy_expansion.score)


def test_expand_writes_rules_and_the_copies_that_are_exact():
    assert expanded(depots(), reading=SURE, recourse="adapt([ship], to=[demand])") == pytest.approx(
        588
    )
    assert expanded(depots(), alpha=0.5, recourse="ship") == pytest.approx(5 * 50 + 35 + 30)
    m = depots()
    for row in m.meet.values():
        row.set_value(row.expr.args[0] >= row.expr.args[1])
    assert "meet[a]" in str(fz.crisp_equivalent(m, reading=SURE, recourse="ship"))
    assert expanded(m, reading=SURE, recourse="ship") == pytest.approx(588)
    with pytest.raises(fz.ModelError, match=r"which end of demand\[a\].*no rows to write"):
        expanded(depots(), reading=SURE, recourse="ship")


def two_sources():
    m = pyo.ConcreteModel()
    m.need = fz.FuzzyParam(initialize=(0, 4, 10))
    m.buy = pyo.Var([1, 2], bounds=(0, 12))
    m.meet = pyo.Constraint(expr=m.buy[1] + m.buy[2] == m.need)
    m.cost = pyo.Objective(expr=2 * m.buy[1] + 3 * m.buy[2])
    return m, {"reading": fz.Necessity(1), "recourse": fz.Adapt(m.buy, to=m.need)}


def test_only_the_chosen_disjunct_binds_the_rules():
    m, options = two_sources()
    m.contract = Disjunction(expr=[[m.buy[1] <= 7], [m.buy[2] <= 0.5 * m.need, m.buy[1] <= 6]])
    m.other = Disjunction(expr=[[m.buy[1] <= 1], [m.buy[2] <= 5]])
    plan = fz.solve(m, **options)
    assert plan.score == pytest.approx(2 * 7 + 3 * 3) and plan.simulate(50, 1).reliability == 1


def test_an_ordered_set_holds_for_all_the_data():
    m, options = two_sources()
    m.buy[1].setub(7)
    m.one = pyo.SOSConstraint(var=m.buy, sos=1)
    plan = fz.solve(m, **options)
    assert plan.score == pytest.approx(3 * 10)
    assert plan.rule(m.buy).to_numpy() == pytest.approx(np.array([[0, 0], [0, 1]]))


def test_a_fuzzy_price_of_a_rule_is_noted():
    m, options = two_sources()
    m.price = fz.FuzzyParam(initialize=(0, 1, 2))
    m.cost.expr = m.price * sum(m.buy.values())
    plan = fz.solve(m, objective_reading=fz.MeanRisk(0), **options)
    assert plan.approximate and "cost: a fuzzy coefficient" in plan.notes[-1]


@pytest.mark.parametrize("sense", [1, -1])
def test_a_mean_with_fuzzy_prices_is_that_of_the_rules(sense):
    m = pyo.ConcreteModel()
    m.demand, m.price = (fz.FuzzyParam(initialize=(0, 3, 6)) for _ in range(2))
    m.buy = pyo.Var(within=pyo.NonNegativeReals)
    m.meet = pyo.Constraint(expr=m.buy == m.demand)
    m.cost = pyo.Objective(expr=sense * m.price * m.buy, sense=sense)
    options = {"reading": SURE, "objective_reading": fz.MeanRisk(0)}
    options["recourse"] = [fz.Adapt(m.buy, to=m.demand)]
    # The mean of (3 - 3 t) ** 2 and (3 + 3 t) ** 2 over t, where the product of the means is 9.
    assert fz.solve(m, **options).score == pytest.approx(sense * 12)
    m.cost.deactivate()
    m.goal = fz.FuzzyGoal(expr=m.cost.expr, target=0, limit=sense * 20)
    plan = fz.solve(m, **options)
    assert (plan.score, plan.goals["goal"].value) == pytest.approx((0.4, sense * 12))


def test_rules_that_were_not_tried_are_not_said_to_be_impossible():
    m = pyo.ConcreteModel()
    m.demand, m.price = fz.FuzzyParam(initialize=(-1, 3, 6)), fz.FuzzyParam(initialize=(1, 2, 3))
    m.buy, m.sell = pyo.Var(), pyo.Var(bounds=(0, 0))
    m.meet = pyo.Constraint(expr=m.buy - m.sell == m.demand)
    m.cost = pyo.Objective(expr=m.price * (m.buy - m.sell))
    options = {"reading": fz.Necessity(1), "recourse": [fz.Adapt([m.buy, m.sell], to=m.demand)]}
    with pytest.raises(fz.InfeasibleError, match=r"cost: a variable with .* split it into two"):
        fz.solve(m, **options)
    m.buy.setlb(0)
    m.sell.setub(None)
    assert fz.solve(m, **options).score == pytest.approx(18)
