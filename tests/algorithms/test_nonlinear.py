import pyomo.environ as pyo
import pytest
import reference_models as models
from pytest import approx
from reference_models import continuous, values

import pyomo_fuzzy as fz


def test_convex_goals_are_solved_globally():
    m = continuous(1, (None, None))
    m.g = fz.FuzzyGoal([1, 3], rule=lambda m, c: (m.x[0] - c) ** 2, sense=pyo.minimize)
    solution = fz.solve(m)
    assert (solution.status, solution.solver) == ("optimal", "ipopt")
    assert solution.goals["g[1]"].limit == approx(4, abs=1e-6)
    assert (solution.score, m.x[0].value) == approx((0.75, 2), abs=1e-6)


def test_a_sum_of_ratios_is_labelled_local_unless_the_solver_is_global():
    m = continuous(2, (1, 4))
    m.g = fz.FuzzyGoal(range(2), rule=lambda m, k: m.x[k] / (m.x[1 - k] + 1), sense=pyo.maximize)
    assert fz.solve(m, method="additive").status == "locally optimal"
    assert fz.solve(m, method="max-min").status == "optimal"
    proved = fz.solve(m, method="additive", nlp_solver="scip_direct")
    assert (proved.status, proved.score) == ("optimal", approx(1, abs=1e-5))


def test_a_ratio_under_a_relation_is_exact_on_glpk():
    m = models.relational()
    m.g = fz.FuzzyGoal(expr=(m.x[0] + m.x[2]) / sum(m.x.values()), target=1, limit=0)
    solution = fz.solve(m)
    assert (solution.status, solution.solver) == ("optimal", "glpk")
    assert solution.score == approx(1.35 / 1.95)


@pytest.mark.parametrize("bounds", [(0, 1), (-1, 1), (None, None)])
def test_a_denominator_that_can_vanish_is_left_to_ipopt(bounds):
    m = continuous(2, bounds)
    m.g = fz.FuzzyGoal(expr=m.x[0] / m.x[1], target=1, limit=0)
    solution = fz.solve(m)
    assert solution.score == approx(1) and "g has no best value" in solution.notes[0]
    assert m.x[0].value / m.x[1].value >= 1 - 1e-6


@pytest.mark.parametrize(
    "keep_away",
    [
        lambda m: pyo.Constraint(expr=m.x[0] <= -1),
        lambda m: fz.FuzzyConstraint(expr=m.x[0] <= -2, tolerance=1),
        lambda m: pyo.Constraint(expr=(m.x[0] + 3) ** 2 <= 4),
    ],
)
def test_constraints_can_keep_a_denominator_negative(keep_away):
    m = continuous(1, (-10, 10))
    m.away = keep_away(m)
    m.cost = pyo.Objective(expr=(m.x[0] + 4) / m.x[0])
    solution = fz.solve(m, beta=0)
    assert (solution.status, solution.score) == ("optimal", approx(-3, abs=1e-6))


def test_integrality_can_keep_a_denominator_from_zero():
    m = continuous(2, (0, 3))
    m.x.domain = pyo.Integers
    m.some = pyo.Constraint(expr=m.x[0] + 2 * m.x[1] >= 1)
    m.order = pyo.Constraint(expr=2 * m.x[1] <= 1)
    m.cost = pyo.Objective(expr=1 / m.x[0], sense=pyo.maximize)
    assert fz.solve(m).score == approx(1)


def test_ratios_on_an_unbounded_region():
    m = continuous(1)
    m.cost = pyo.Objective(expr=(2 * m.x[0] + 1) / (m.x[0] + 1))
    assert fz.solve(m).score == approx(1)
    m.cost.sense = pyo.maximize
    with pytest.raises(fz.UnboundedError, match=r"^cost: it approaches 2 "):
        fz.solve(m)
    m.cost.deactivate()
    m.g = fz.FuzzyGoal(expr=m.cost.expr, target=1.9, limit=1)
    assert fz.solve(m).score == approx(1)
    m.g.target = 3
    with pytest.raises(fz.UnboundedError, match=r"^g: .*unbounded ray"):
        fz.solve(m)


def test_a_switched_goal_needs_bounds_for_its_big_m():
    m = continuous(1, (None, 5))
    m.on = pyo.Var(domain=pyo.Binary)
    m.g = fz.FuzzyGoal(expr=m.x[0], target=4, limit=2, when=m.on)
    with pytest.raises(fz.ModelError, match=r"^g: .*big-M.*x\[0\]"):
        fz.solve(m)
    m.floor = pyo.Constraint(expr=m.x[0] >= -3)
    assert (fz.solve(m).score, m.on.value) == (approx(1), 1)


@pytest.mark.parametrize(
    ("points", "binaries"),
    [
        ([(0, 0), (1, 0.6), (2, 0.9), (4, 1)], 0),
        ([(0, 0), (1, 1), (2, 1), (3, 0.8), (4, 0)], 0),
        ([(0, 0), (1, 0.1), (2, 0.8), (3, 0.95), (4, 1)], 1),
        ([(0, 1), (1, 0.4), (2, 0.1), (4, 0)], 2),
    ],
)
def test_shapes_get_binaries_only_at_convex_kinks(points, binaries):
    m = continuous(1, (None, None))
    m.g = fz.FuzzyGoal(expr=m.x[0], points=points)
    pyo.TransformationFactory("fuzzy.expand").apply_to(m)
    assert sum(var.is_integer() for var in m.component_data_objects(pyo.Var)) == binaries


def test_an_s_shape_on_a_ratio_stays_on_glpk():
    m = continuous(2, (1, 5))
    m.mix = pyo.Constraint(expr=m.x[0] + m.x[1] == 6)
    m.share = fz.FuzzyGoal(expr=m.x[0] / m.x[1], points=[(0, 0), (1, 0.1), (2, 0.7), (5, 1)])
    m.other = fz.FuzzyGoal(expr=m.x[1], target=2.6, limit=0.6)
    solution = fz.solve(m)
    assert (solution.status, solution.solver, solution.score) == ("optimal", "glpk", approx(0.7))
    assert values(m.x) == approx([4, 2])


GOLDEN = (5**0.5 - 1) / 2


@pytest.mark.parametrize("limits", ["payoff", "worst"])
@pytest.mark.parametrize(("rate", "stock"), [(4.9, 10), (0.3, 0.7), (0.6, 7)])
@pytest.mark.parametrize("stated", [True, False])
def test_a_range_that_ends_at_the_edge_of_a_root(stated, rate, stock, limits):
    m = continuous(1)
    if stated:
        m.row = pyo.Constraint(expr=rate * m.x[0] <= stock)
    m.left = fz.FuzzyGoal(expr=pyo.sqrt(stock - rate * m.x[0]), sense=pyo.maximize)
    m.used = fz.FuzzyGoal(expr=m.x[0], sense=pyo.maximize)
    assert fz.solve(m, limits=limits).score == approx(GOLDEN, abs=1e-4)


def shares():
    m = continuous(2, (0, 1))
    m.whole = pyo.Constraint(expr=m.x[0] + m.x[1] == 1)
    return m


def test_entropy_is_zero_at_a_vertex():
    m = shares()
    m.mix = fz.FuzzyGoal(expr=-sum(x * pyo.log(x) for x in m.x.values()), sense=pyo.maximize)
    m.second = fz.FuzzyGoal(expr=m.x[1], sense=pyo.maximize)
    assert fz.solve(m).score == approx(0.65893, abs=1e-4)


@pytest.mark.parametrize("limits", ["payoff", "worst"])
@pytest.mark.parametrize("other", [lambda x: x, pyo.log])
def test_a_logarithm_has_no_limit_at_zero(other, limits):
    m = shares()
    m.first = fz.FuzzyGoal(expr=pyo.log(m.x[0]), sense=pyo.maximize)
    m.second = fz.FuzzyGoal(expr=other(m.x[1]), sense=pyo.maximize)
    with pytest.raises(fz.UnboundedError, match=r"^first: .*state limit="):
        fz.solve(m, limits=limits)


def test_a_goal_that_is_undefined_at_another_goals_optimum():
    m = continuous(1, (0, 3))
    m.angle = fz.FuzzyGoal(expr=pyo.asin(m.x[0]), sense=pyo.minimize)
    m.size = fz.FuzzyGoal(expr=m.x[0], sense=pyo.maximize)
    with pytest.raises(fz.ModelError, match=r"^angle: it is undefined"):
        fz.solve(m)


def test_a_target_that_is_met_far_along_a_ray():
    m = continuous(1)
    m.g = fz.FuzzyGoal(expr=m.x[0] / (m.x[0] + 1), target=0.999999, limit=0)
    assert fz.solve(m).score == approx(1)


def test_an_absolute_value_that_resurfaces():
    m = continuous(2, (0, 4))
    m.x[1].domain, m.x[1].bounds = pyo.Integers, (-4, 4)
    m.row = pyo.Constraint(expr=abs(m.x[1]) + abs(abs(m.x[1]) + m.x[0]) <= 4)
    m.gain = pyo.Objective(expr=m.x[0] - 3 * m.x[1], sense=pyo.maximize)
    assert fz.solve(m).score == approx(6)


def test_preemptive_with_a_ratio_of_weight_zero():
    m = continuous(1, (0, 5))
    m.x.domain = pyo.Integers
    m.first = fz.FuzzyGoal(expr=m.x[0], target=5, limit=0)
    m.idle = fz.FuzzyGoal(expr=1 / (m.x[0] + 1), target=1, limit=0, weight=0, priority=2)
    assert (fz.solve(m, method="preemptive").status, *values(m.x)) == ("optimal", 5)


def test_scip_finds_an_integer_optimum_across_an_inflection():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(3), domain=pyo.Integers, bounds={0: (-2, 3), 1: (-3, 2), 2: (1, 3)})
    m.row = pyo.Constraint(expr=1.625 * m.x[0] ** 2 + 1.5625 * m.x[1] ** 3 <= 3)
    m.cost = pyo.Objective(expr=-7 * m.x[0] - 4 * m.x[1] + m.x[2])
    fz.solve(m, nlp_solver="scip_direct")
    assert values(m.x) == [3, -2, 1]
