import pyomo.environ as pyo
import pytest
from pytest import approx
from reference_models import continuous

import pyomo_fuzzy as fz
from pyomo_fuzzy.reformulate.readings.end_weights import weights_at
from pyomo_fuzzy.reformulate.readings.standalone import Standalone


def host(bounds=(0, 10)):
    """At alpha = 0.5, p is in [1.5, 2.5] and q in [3, 5]."""
    m = continuous(2, bounds)
    m.p = fz.FuzzyParam(initialize=(1, 2, 3))
    m.q = fz.FuzzyParam(initialize="(2, 4, 6)")
    return m


@pytest.mark.parametrize(
    ("expr", "ends"),
    [
        (lambda m, x, y: m.p * x - m.p * y, (1.5, 2.5)),
        (lambda m, x, y: m.p * (y - x), (-2.5, -1.5)),
        (lambda m, x, y: m.p * m.q * x, (9, 25)),
        (lambda m, x, y: m.p / m.q * (y - x), (-2.5 / 3, -0.3)),
        (lambda m, x, y: m.p / (m.p + 1) * x, (1.2, 5 / 3.5)),
        (lambda m, x, y: m.p * x / (m.q * y + 1), (0.5, 1.25)),
        (lambda m, x, y: (m.p * x + 1) / (m.p * x + 2), (0.8, 6 / 7)),
        (lambda m, x, y: m.q * pyo.log(x / 4 + 0.5) + m.p * x**2, (6, 10)),
        (lambda m, x, y: pyo.exp(-m.p * y) * 0 + m.p**2, (2.25, 6.25)),
    ],
)
def test_cut(expr, ends):
    m = host()
    m.x[0], m.x[1] = 2, 1
    assert [pyo.value(end) for end in fz.cut(expr(m, *m.x.values()), 0.5)] == approx(ends)


@pytest.mark.parametrize(
    ("reading", "low", "high"), [("possible", -4, 8), ("necessary", -2.4, 4.8)]
)
def test_a_variable_of_either_sign(reading, low, high):
    m = host((-20, 20))
    m.row = pyo.Constraint(expr=(-6, m.p * m.x[0], 12))
    m.goal = fz.FuzzyGoal(expr=m.x[0], sense=pyo.maximize)
    goal = fz.solve(m, alpha=0.5, reading=reading, limits="worst").goals["goal"]
    assert (goal.limit, goal.target) == approx((low, high))


@pytest.mark.parametrize("x", [-3, 3])
@pytest.mark.parametrize(
    ("expr", "factors"),
    [
        (lambda m: m.x[0] / m.p, (0.4, 1 / 1.5)),
        (lambda m: (m.p * m.x[0] + 0) / (2 * m.q), (0.15, 2.5 / 6)),
        (lambda m: m.p * (m.x[0] + m.x[1]) * m.q, (4.5, 12.5)),
    ],
)
def test_a_function_of_parameters_times_a_variable_of_either_sign(expr, factors, x):
    m = host((-5, 5))
    m.x[0], m.x[1] = x, 0
    ends = [pyo.value(end) for end in fz.cut(expr(m), 0.5)]
    assert ends == approx(sorted(factor * x for factor in factors))


def test_an_open_sign_without_bounds_names_the_variable():
    m = host((None, None))
    m.row = pyo.Constraint(expr=m.p * m.x[0] <= 12)
    m.goal = pyo.Objective(expr=m.x[0], sense=pyo.maximize)
    assert fz.solve(m, alpha=0.5, reading="necessary").score == approx(4.8)
    with pytest.raises(fz.ModelError, match=r"^row: .*give x\[0\] finite bounds"):
        fz.solve(m, alpha=0.5)
    m.floor = pyo.Constraint(expr=m.x[0] >= 0)
    assert fz.solve(m, alpha=0.5).score == approx(8)


def test_an_open_sign_beside_a_nonlinear_objective_needs_no_minlp_solver():
    m = host((-10, 10))
    m.row = pyo.Constraint(expr=m.p * m.x[0] <= -5)
    m.goal = pyo.Objective(expr=m.x[0] ** 2)
    solution = fz.solve(m, alpha=0.5)
    assert (solution.status, solution.score) == ("optimal", approx(4))


@pytest.mark.parametrize(
    ("expr", "message"),
    [
        (lambda m: m.p * m.x[0] - m.p**2 * m.x[1], "monotone in p"),
        (lambda m: pyo.sin(m.q * m.x[0]), "monotone in q"),
        (lambda m: m.x[0] / (m.p - 2), "denominator in p can vanish"),
        (lambda m: m.x[0] / (m.q * m.x[1] + m.p - 2), r"denominator in .*x\[1\].* can vanish"),
    ],
)
def test_what_cannot_be_read_is_refused_by_name(expr, message):
    m = host()
    m.row = pyo.Constraint(expr=expr(m) <= 1)
    with pytest.raises(fz.ModelError, match=f"^row: .*{message}"):
        fz.solve(m, alpha=0.5)


def test_a_parameter_in_a_bound_is_read_as_a_row_named_after_its_variable(caplog):
    m = host()
    m.x[0].setub(m.p)
    m.x[1].setlb(m.q)
    m.goal = pyo.Objective(expr=m.x[0] - m.x[1], sense=pyo.maximize)
    assert fz.solve(m, alpha=0.5).score == approx(2.5 - 3)
    readings = {"x": fz.Necessity(0.5), "x[1]": fz.Necessity(1)}
    assert fz.solve(m, readings=readings).score == approx(1.5 - 6)
    assert fz.solve(m, reading=fz.Robust(0.5)).score == approx(1.5 - 5 - 0.5 * (0.5 + 1))
    assert not caplog.records


def test_where_alpha_comes_from():
    m = host()
    m.row = pyo.Constraint(expr=m.x[0] <= m.q)
    m.first = fz.AlphaCutObjective(expr=m.p * m.x[0], sense=pyo.maximize)
    with pytest.raises(fz.ModelError, match=r"^row: .*pass alpha="):
        fz.solve(m)
    m.first.alpha = 0.5
    assert fz.solve(m).score == approx(2.5 * 5)
    assert fz.solve(m, alpha=0).score == approx(3 * 6)
    m.decision = fz.FuzzyDecision(alpha=1)
    assert fz.solve(m).score == approx(2.5 * 4)
    m.decision.deactivate()
    m.first.alpha = [0, 1]
    with pytest.raises(fz.ModelError, match="several"):
        fz.solve(m)
    assert list(fz.solve(m, reading=fz.Yager3()).goals) == ["first@0", "first@1"]


def test_parameters_can_be_reassigned_and_sit_in_named_expressions():
    m = host()
    m.use = pyo.Expression(expr=m.p * m.x[0])
    m.row = pyo.Constraint(expr=m.use == 6)
    m.goal = pyo.Objective(expr=m.x[0], sense=pyo.maximize)
    assert fz.solve(m, alpha=0.5).score == approx(4)
    m.p = (2, 4, 6)
    assert fz.solve(m, alpha=0.5).score == approx(2)
    # Jimenez reads an equality at alpha / 2: 0.75 * 3 + 0.25 * 5.
    assert fz.solve(m, alpha=0.5, reading="jimenez").score == approx(6 / 3.5)


@pytest.mark.parametrize(
    ("reading", "x"), [("possible", 5 + 2.5 / 2), ("necessary", 3 + 1.5 / 2), (fz.Yager3(), 5)]
)
def test_a_fuzzy_tolerance(reading, x):
    m = host()
    m.cap = fz.FuzzyConstraint(expr=m.x[0] <= m.q, tolerance=m.p)
    m.goal = pyo.Objective(expr=m.x[0], sense=pyo.maximize)
    assert fz.solve(m, alpha=0.5, beta=0.5, reading=reading).score == approx(x)


def test_a_parameter_shared_with_the_tolerance_is_one_quantity():
    m = host()
    m.need = fz.FuzzyConstraint(expr=m.x[0] >= m.q, tolerance=0.5 * m.q)
    m.goal = pyo.Objective(expr=m.x[0])
    assert fz.solve(m, alpha=0.5, beta=0).score == approx(1.5)


def test_the_expected_interval_of_a_product():
    m = host((1, 1))
    m.goal = fz.AlphaCutObjective(expr=m.p * m.q * m.x[0], alpha="expected")
    # The lower end is 2 (1 + alpha)^2.
    assert fz.solve(m).score == approx(14 / 3)


def test_a_parameter_that_only_a_cut_reads_is_not_called_unused():
    m = host()
    m.goal = pyo.Objective(expr=fz.cut(m.p * m.x[0], 0)[0] + fz.expected(m.q * m.x[1]))
    assert fz.solve(m).notes == ()


def test_a_parameter_in_a_condition_needs_a_ranking():
    m = host((1, 1))
    m.goal = pyo.Objective(expr=pyo.Expr_if(m.p * m.x[0] >= 2.2, 10, 1) + m.p)
    with pytest.raises(fz.ModelError, match=r"^goal: a condition in it depends on p"):
        fz.solve(m, alpha=0.5)
    assert fz.solve(m, reading=fz.Yager1()).score == approx(3)
    m.goal.expr = pyo.Expr_if(m.x[0] >= 0.5, m.p, m.q) * m.x[1]
    m.x[1].value = 1
    assert [pyo.value(end) for end in fz.cut(m.goal.expr, 0)] == approx([1, 3])


@pytest.mark.parametrize(
    "step",
    [
        lambda stock, p, x: stock * x + p,
        lambda stock, p, x: stock * x / 2 + stock / (1 + x) + p * x,
        lambda stock, p, x: pyo.sqrt(stock + p * x),
        lambda stock, p, x: stock * (p / 1e4 + 1) * x,
    ],
    ids=["affine in the parameters", "with shared parts", "under roots", "a product"],
)
def test_a_chain_of_named_expressions_deeper_than_the_stack(step):
    count, m = 1200, continuous(1, (0.5, 1))
    m.p = fz.FuzzyParam(range(3), initialize=lambda m, k: (1, 2, 4 + k))
    m.stock = pyo.Expression(range(count))
    last, m.x[0], ends = m.x[0], 1, [1, 1]
    for t in range(count):
        m.stock[t] = step(last, m.p[t % 3], m.x[0])
        last = m.stock[t]
        ends = [step(e, p, 1) for e, p in zip(ends, m.p[t % 3].number.cut(0.5), strict=True)]
    alone = Standalone(last)
    read = [
        alone.reader.read(alone.expr, weights_at(0.5, e)) for e in ("optimistic", "pessimistic")
    ]
    assert [end.evaluate([1.0]) for end in read] == approx(ends)
