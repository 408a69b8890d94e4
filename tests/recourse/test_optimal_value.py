"""The optimal value as a fuzzy number."""

import itertools
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pyomo.environ as pyo
import pytest
from two_stage_models import depots, efficiency, seeded, transport

import pyomo_fuzzy as fz

LEVELS = [0, 0.2, 0.5, 0.7, 0.8, 0.9]
HIGHEST = [5800, 5400, 4800, 4080, 3860, 3680]


def test_transport_with_inequalities():
    m = transport(equalities=False)
    value = fz.optimal_value(m, LEVELS)
    lowest = [2100, 2260, 2500, 2660, 2740, 2820, 2900]
    assert value.to_frame()["lowest"].tolist() == pytest.approx(lowest)
    assert value.to_frame()["highest"].tolist() == pytest.approx([*HIGHEST, 3500])
    assert (value.status, value.height) == ("optimal", 1)
    assert value.feasible_from == 0.9
    assert value.number.cut(0.1) == pytest.approx(value.cut(0.1)) == (2180, 5600)
    assert m.x[1, 1].value is None


def test_transport_with_equalities():
    m = transport(equalities=True)
    with ThreadPoolExecutor(2) as pool:
        value = pickle.loads(pickle.dumps(fz.optimal_value(m, LEVELS, executor=pool)))
    expected = zip([2300, 2500, 2800, 3040, 3260, 3680], HIGHEST, strict=True)
    assert np.array([value.cut(alpha) for alpha in LEVELS]) == pytest.approx(np.array([*expected]))
    assert (value.height, value.cut(1), value.number, value.feasible_from) == (
        0.9,
        None,
        None,
        None,
    )
    worst = value.highest(0)
    data = [worst.data[name] for name in ("s[1]", "s[2]", "d[1]", "d[2]", "d[3]")]
    assert (worst.score, *data) == pytest.approx((5800, 100, 40, 30, 30, 80))
    assert value.lowest(0.5).value(m.cost) == pytest.approx(2800)
    assert "height: 0.9" in str(value)
    assert value.plot().lines[0].get_ydata().max() == 0.9
    with pytest.raises(fz.ModelError, match=r"the height is 0\.9"):
        value.lowest(1)


@pytest.mark.parametrize("multipliers", [False, True])
@pytest.mark.parametrize(
    ("unit", "cuts"),
    [
        (0, [1, 1, 1, 1]),
        (1, [0.7183, 1, 0.7997, 1]),
        (2, [0.5436, 0.9167, 0.5891, 0.8510]),
        (3, [0.75, 1, 0.9, 1]),
    ],
)
def test_efficiencies(unit, cuts, multipliers):
    value = fz.optimal_value(efficiency(unit, multipliers), 3)
    found = [1 / end for alpha in (0, 0.5) for end in value.cut(alpha)[::-1]]
    assert found == pytest.approx(cuts, abs=1e-4)
    assert value.status == "optimal"


@pytest.mark.parametrize("seed", range(5))
def test_no_feasible_data_on_a_grid_lie_outside_a_cut(seed):
    case = seeded(seed, data=2, products=False, slack=False)
    case.integer[:], case.points[:, 0], case.points[:, 2] = False, -6, 14
    value = fz.optimal_value(case.model(), 2)
    grid = itertools.product(np.linspace(-6, 14, 7), repeat=2)
    costs = [cost for d in grid if (cost := case.worst_cost([np.array(d)])) is not None]
    low, high = value.cut(0)
    assert value.status == "optimal" and low - 1e-6 <= min(costs) <= max(costs) <= high + 1e-6
    for end, solution in ((low, value.lowest(0)), (high, value.highest(0))):
        data = np.array([solution.data[f"d[{k}]"] for k in range(2)])
        assert case.worst_cost([data]) == pytest.approx(end, abs=1e-5)


def test_integers_wait_too_and_an_end_that_is_not_proved_says_so():
    m = pyo.ConcreteModel()
    m.cargo = fz.FuzzyParam(initialize=(12, 25, 44))
    m.trucks = pyo.Var(within=pyo.NonNegativeIntegers, bounds=(0, 4))
    m.carry = pyo.Constraint(expr=10 * m.trucks >= m.cargo)
    m.cost = pyo.Objective(expr=m.trucks)
    value = fz.optimal_value(m, 3)
    assert [value.cut(alpha) for alpha in (0, 0.5, 1)] == [(2, 4), (2, 4), (3, 3)]
    assert value.to_frame()["highest proved"].tolist() == [False, True, True]
    assert value.status == value.highest(0).status == "not proved"


def test_what_has_no_optimal_value_is_refused():
    m = depots()
    for levels in (1, 2.5, "many", [2], 10**9):
        with pytest.raises(fz.ModelError, match="levels"):
            fz.optimal_value(m, levels)
    with pytest.raises(fz.ModelError, match="takes no reading"):
        fz.optimal_value(m, reading=fz.Necessity(1))
    m.capacity.setub(5)
    with pytest.raises(fz.InfeasibleError, match="No data in the supports"):
        fz.optimal_value(m)
    fz.soften(m.room, tolerance=100)
    with pytest.raises(fz.ModelError, match="hold them with beta="):
        fz.optimal_value(m)
    assert fz.optimal_value(m, 2, beta=0).cut(0) == pytest.approx((50, 140))
    m.other = pyo.Objective(expr=m.freight)
    with pytest.raises(fz.ModelError, match="one active Objective"):
        fz.optimal_value(m, beta=0)


def test_data_that_are_too_low_count_as_infeasible():
    m = pyo.ConcreteModel()
    m.need, m.make = fz.FuzzyParam(initialize=(0, 4, 10)), pyo.Var(bounds=(3, 20))
    m.meet = pyo.Constraint(expr=m.make == m.need)
    with pytest.raises(fz.InfeasibleError, match="need = 0"):
        fz.solve(m, reading=fz.Necessity(1), recourse=True)
    m.cost = pyo.Objective(expr=m.make)
    assert fz.optimal_value(m, 2).feasible_from == pytest.approx(0.75)
    plan = fz.solve(m, reading=fz.Necessity(0.1), recourse=True)
    assert plan.confidence()["necessity"]["meet"] == pytest.approx(0.25)
