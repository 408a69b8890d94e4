"""What a two-stage plan says of other data: react, fuzzy_value, confidence and simulate."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from two_stage_models import depots, seeded

import pyomo_fuzzy as fz

SURE = fz.Credibility(0.9)


@pytest.fixture
def planned():
    """East can ship 56 and west 36."""
    m = depots()
    return m, fz.solve(m, reading=SURE, recourse=[m.ship])


def freight(a, b):
    return min(a, 56) + 3 * max(a - 56, 0) + 2 * min(b, 36) + 4 * max(b - 36, 0)


def test_a_reaction_holds_the_first_stage_and_leaves_the_model(planned):
    m, plan = planned
    for data in (
        {"demand[a]": 60},
        {m.demand: {"a": 60}},
        {"demand": {"a": 60}},
        {"demand['a']": 60},
    ):
        reaction = plan.react(data)
        assert reaction.score == pytest.approx(460 + freight(60, 20))
        assert reaction.data == {"demand[a]": 60, "demand[b]": 20}
    assert reaction.value(m.capacity) == pytest.approx({"east": 56, "west": 36})
    assert (reaction.value(m.ship["west", "a"]), m.ship["west", "a"].value) == pytest.approx((4, 0))
    assert pickle.loads(pickle.dumps(plan)).react(data).score == pytest.approx(reaction.score)
    with pytest.raises(fz.InfeasibleError, match=r"No reaction serves demand\[a\] = 90.*meet"):
        plan.react({"demand[a]": 90})


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ({"demnd[a]": 1}, "no fuzzy parameter 'demnd.a.'"),
        ({"demand[z]": 1}, "demand has no such member"),
        ({"demand": 1}, "several members"),
        ({"demand[a]": "many"}, r"demand\[a\]"),
        ({"demand[a]": 1, "demand['a']": 2}, "twice"),
        ([1, 2], "takes a dict"),
    ],
)
def test_bad_data_are_named(planned, data, message):
    with pytest.raises(fz.ModelError, match=message):
        planned[1].react(data)


def test_the_fuzzy_cost_allows_for_the_reaction(planned):
    m, plan = planned
    cost = plan.fuzzy_value(m.cost)
    assert cost.cut(0.37) == pytest.approx((460 + freight(33.7, 13.7), 460 + freight(52.6, 32.6)))
    with pytest.warns(UserWarning, match="no reaction to some data"):
        assert cost.cut(0) == pytest.approx((510, 460 + freight(52, 40)))
    with pytest.warns(UserWarning, match="approximate"):
        assert plan.fuzzy_value(m.ship["east", "a"]).cut(0.5) == pytest.approx((35, 50))
    assert plan.fuzzy_value(m.capacity["east"] + m.demand["b"]).cut(0) == pytest.approx((66, 96))


def test_an_estimate_reaches_the_value_that_the_plan_shows():
    m = depots()
    m.spread = fz.FuzzyGoal(expr=m.ship["west", "a"] + m.ship["east", "b"], target=0, limit=1)
    m.capacity.fix(56)
    m.capacity["west"].fix(36)
    plan = fz.solve(m, reading=SURE, recourse=[m.ship])
    with pytest.warns(UserWarning, match="approximate"):
        highest = plan.fuzzy_value(m.freight).cut(0.2)[1]
    assert highest == pytest.approx(freight(56, 36))


def test_the_confidence_of_the_second_stage_is_joint(planned):
    table = planned[1].confidence()
    assert table.loc[["meet[a]", "meet[b]"]].to_numpy() == pytest.approx(
        np.array([[1, 0.8, 0.9]] * 2)
    )


def test_a_simulation_reacts_in_each_draw(planned):
    _, plan = planned
    trial = plan.simulate(400, seed=3, law="uniform")
    a, b = trial.data["demand[a]"], trial.data["demand[b]"]
    is_served, frame = a + b <= 92, trial.to_frame()
    assert 0.9 < trial.reliability == is_served.mean() < 1
    expected = [460 + freight(*one) for one in zip(a[is_served], b[is_served], strict=True)]
    assert frame["cost"][is_served].tolist() == pytest.approx(expected)
    assert frame["cost"][~is_served].isna().all()
    assert frame["total violation"].tolist() == pytest.approx((a + b - 92).clip(0).tolist())
    assert set(trial.rows.query("failure_rate > 0").index) <= {"meet[a]", "meet[b]"}
    assert plan.simulate(400, seed=3, recourse=False).reliability == 0
    with ThreadPoolExecutor(2) as pool:
        again = plan.simulate(data=trial.data, executor=pool)
    assert again.to_frame()["cost"].tolist() == pytest.approx(frame["cost"].tolist(), nan_ok=True)
    assert pickle.loads(pickle.dumps(trial)).data.equals(trial.data)


def test_any_solution_can_be_simulated_with_recourse():
    m = depots()
    plan = fz.solve(m, alpha=1)
    trial = plan.simulate(200, seed=1, first_stage=[m.capacity])
    assert trial.reliability == (trial.data.sum(axis=1) <= 60).mean() > 0
    assert plan.simulate(200, seed=1).data.equals(trial.data)
    assert plan.react({"demand[a]": 30}, recourse=m.ship).score == pytest.approx(300 + 70)


@pytest.mark.parametrize("seed", range(4))
def test_each_draw_costs_what_a_solve_of_its_own_does(seed):
    case = seeded(seed + 40, slack=False)
    m = case.model()
    trial = fz.solve(m, reading=fz.Credibility(0.55), recourse=[m.y]).simulate(15, seed=seed)
    x, draws = np.array([var.value for var in m.x.values()]), trial.data[["d[0]", "d[1]", "d[2]"]]
    costs = np.array([case.worst_cost([d], x) for d in draws.to_numpy()], float)
    assert trial.to_frame()["cost"].tolist() == pytest.approx(costs.tolist(), nan_ok=True)


def test_several_goals_react_by_the_method_even_beyond_their_limits():
    m = depots()
    m.local = pyo.Objective(expr=m.ship["east", "a"] - m.capacity["west"])
    plan = fz.solve(m, reading=fz.Credibility(0.6), recourse=[m.ship])
    trial = plan.simulate(10, seed=2)
    room = sum(plan.value(m.capacity).values())
    assert trial.reliability == (trial.data.sum(axis=1) <= room).mean()
    served = trial.data[trial.data.sum(axis=1) <= room]
    reaction = plan.react(served.iloc[0])
    assert reaction.goals["local"].limit == pytest.approx(plan.goals["local"].limit)
    assert trial.to_frame()["local"][served.index[0]] == pytest.approx(
        reaction.goals["local"].value
    )


def test_a_table_of_draws_is_checked(planned):
    _, plan = planned
    partial = plan.simulate(data=pd.DataFrame({"demand[a]": ["50", 80]}))
    assert partial.reliability == 0.5 and "no column for demand[b]" in str(partial)
    with pytest.raises(fz.ModelError, match=r"nan.* for demand\[a\] in the row 1"):
        plan.simulate(data={"demand[a]": [50, None]})
    with pytest.raises(fz.ModelError, match="no fuzzy parameter 'week'"):
        plan.simulate(data={"week": [1]})
    with pytest.raises(fz.ModelError, match="must be a table"):
        plan.simulate(data=7)


def test_draws_may_have_a_header_of_two_rows():
    m = depots()
    plan = fz.solve(m, reading=SURE, recourse=[m.ship])
    header = pd.MultiIndex.from_product([["demand"], ["a", "b"]])
    trial = plan.simulate(data=pd.DataFrame([[35, 25]], columns=header))
    assert trial.to_frame()["cost"][0] == pytest.approx(5 * 92 + 35 + 2 * 25)


def test_a_model_without_fuzzy_data_is_simulated():
    m = pyo.ConcreteModel()
    m.y = pyo.Var(bounds=(3, 5))
    m.cost = pyo.Objective(expr=m.y)
    assert list(fz.solve(m, recourse=True).simulate(2, 1).to_frame()["cost"]) == [3, 3]


def test_data_that_a_solver_found_on_the_edge_have_a_reaction():
    m = depots()
    m.capacity.fix(46)
    m.room.deactivate()
    m.most = pyo.Constraint(expr=sum(m.ship.values()) <= 92)
    plan = fz.solve(m, reading=SURE, recourse=[m.ship])
    assert plan.react({"demand[a]": 56.000003, "demand[b]": 36}).score == pytest.approx(588)
    with pytest.raises(fz.InfeasibleError):
        plan.react({"demand[a]": 56.001, "demand[b]": 36})
