"""What is printed, read back and solved by another solver, must give the solve's score."""

import re

import numpy as np
import pyomo.environ as pyo
import pytest
import reference_models
from printed_programs import PrintedProgram
from pyomo.gdp import Disjunction
from random_models import METHODS, ON_LINES, SHAPED, STRAIGHT, pick, random_case, seeds, whole
from reference_models import continuous, dot, state

import pyomo_fuzzy as fz


def assert_same_score(m, **options):
    before = state(m)
    printed = fz.crisp_equivalent(m, **options).to_text(full=True)
    assert state(m) == before
    score = fz.solve(m, pareto=False, **options).score
    assert PrintedProgram(printed).optimum() == pytest.approx(score, rel=1e-5, abs=1e-5), printed
    return printed


def workshop():
    m = pyo.ConcreteModel()
    m.chairs, m.tables = pyo.Var(bounds=(0, None)), pyo.Var(domain=pyo.NonNegativeIntegers)
    m.stock = fz.FuzzyParam(initialize=(80, 100, 110))
    m.wood = pyo.Constraint(expr=m.chairs + 5 * m.tables <= m.stock)
    m.hours = fz.FuzzyConstraint(expr=2 * m.chairs + 4 * m.tables <= 100, tolerance=20)
    m.profit = fz.FuzzyGoal(expr=30 * m.chairs + 70 * m.tables, target=1900, limit=1500)
    return m


def test_rows_bear_the_users_names_and_units():
    assert str(fz.crisp_equivalent(workshop(), reading=fz.Necessity(0.5))).splitlines() == [
        "maximise",
        "  score: lambda  # max-min",
        "subject to",
        "  hours: 2 chairs + 4 tables <= 120 - 20 lambda  # membership",
        "  profit: 30 chairs + 70 tables >= 1500 + 400 lambda  # membership",
        "  wood: chairs + 5 tables <= 90  # necessity(0.5)",
        "where",
        "  chairs >= 0",
        "  tables >= 0 integer",
        "  lambda in [0, 1]",
    ]


@pytest.mark.parametrize(
    ("options", "row"),
    [
        ({"method": "additive"}, "<= 120 - 20 mu[hours]  # membership"),
        ({"method": fz.MaxMin(cap=False)}, "<= 120 - 20 lambda"),
        ({"method": "hannan"}, "<= 100 + 20 deviation[0]"),
        ({"beta": 0.75}, "<= 105  # held at beta"),
    ],
)
def test_a_soft_row_is_unscaled_under_any_method(options, row):
    printed = assert_same_score(workshop(), alpha=1, **options)
    assert f"  hours: 2 chairs + 4 tables {row}" in printed.splitlines()


def test_each_row_says_which_reading_made_it():
    m = continuous(2, (0, 10))
    m.p = fz.FuzzyParam(initialize=(1, 2, 4))
    m.general = pyo.Constraint(expr=m.x[0] >= m.p)
    m.named = pyo.Constraint(expr=m.p * m.x[1] <= 9)
    m.crisp = pyo.Constraint(expr=(1, m.x[0] - m.x[1], 7))
    m.soft = fz.FuzzyConstraint(expr=m.p * m.x[0] <= 3, tolerance=20)
    m.goal = fz.FuzzyGoal(expr=m.p * m.x[1], target=9, limit=0)
    m.cut = fz.AlphaCutObjective(expr=m.p * m.x[0], end="pessimistic")
    options = {"alpha": 0.5, "reading": "necessary", "objective_reading": fz.Yager3()}
    printed = assert_same_score(m, readings={"named": fz.Possibility(1)}, **options)
    assert {
        "  general: x[0] >= 3  # necessary at alpha=0.5",
        "  named: 2 x[1] <= 9  # possibility(1)",
        "  crisp: 1 <= x[0] - x[1] <= 7",
        "  soft: 3 x[0] <= 23 - 20 lambda  # membership; necessary at alpha=0.5",
        "  goal: 2.25 x[1] >= 9 lambda  # membership; Yager3()",
        "# The missing targets and limits of cut were found by solving.",
    } <= set(printed.splitlines())
    assert re.search(r"cut: 3 x\[0\] <= .*pessimistic end at alpha=0.5", printed)


@pytest.mark.parametrize("method", [*METHODS, "reference"])
@seeds(2)
def test_methods(method, seed):
    rng = np.random.default_rng([seed, len(method)])
    is_plain = method in (*ON_LINES, "weighted-sum")
    kinds = STRAIGHT if is_plain else (*STRAIGHT, *SHAPED, "soft", "about", "soft-range")
    ratios = 0 if method == "distance" else 0.3
    m = random_case(rng, kinds, ratios, switches=0 if is_plain else 0.3).model()
    method = METHODS.get(method) or fz.Reference({"g0": 0.4})
    try:
        fz.solve(m, method=method)
    except fz.InfeasibleError:
        m = random_case(rng, ["found"]).model()
    assert_same_score(m, method=method, weights=dict.fromkeys(("g0", "g1"), 1))


READINGS = [
    "possible", "necessary", "jimenez", fz.Yager3(), fz.Credibility(0.9), fz.Possibility(0.7),
    fz.Necessity(0.6), fz.Me(0.8, 0.3), fz.Robust(2, goal="cost"),
]  # fmt: skip


@pytest.mark.parametrize("reading", READINGS, ids=str)
@seeds(2)
def test_readings_with_ratios_disjunctions_and_relations(reading, seed):
    rng = np.random.default_rng([seed, READINGS.index(reading)])
    m, inside = continuous(4, (0, 1)), rng.integers(1, 10, 4) / 10
    numbers = np.sort(rng.integers(-8, 9, (4, 3))) / 2
    m.p = fz.FuzzyParam(range(4), initialize=dict(enumerate(map(tuple, numbers))))
    centred = [m.x[j] - inside[j] for j in m.x]
    m.row = pyo.Constraint(expr=dot(m.p.values(), centred) <= 0.25)
    m.share = pyo.Constraint(expr=(centred[0] - 0.1) / (m.x[1] + 2) <= 0)
    m.choice = Disjunction(expr=[[dot(whole(rng, 1, 3, 4), centred) * s <= 0.1] for s in (1, -2)])
    matrix = rng.integers(0, 11, (2, 4)) / 10
    rhs = np.minimum(matrix, inside).max(1)
    m.relation = fz.FuzzyRelationalConstraint(matrix=matrix, x=m.x, rhs=rhs)
    m.cost = pyo.Objective(expr=dot(m.p.values(), m.x) + 7)
    if seed % 2:
        m.soft = fz.FuzzyConstraint(expr=dot((1, -2, 3, 1), centred) <= -0.5, tolerance=2)
    method = pick(rng, ("max-min", "werners"))
    printed = assert_same_score(m, reading=reading, alpha=0.4, method=method)
    assert "cross-multiplied" in printed and "big-M" in printed


@pytest.mark.parametrize("name", ["zimmermann", "fractional", "bilevel", "soft"])
def test_published_cases(name):
    assert_same_score(getattr(reference_models, name)())


def test_a_product_and_nonlinear_rows():
    m = reference_models.zimmermann()
    x, y = m.x.values()
    m.curved = pyo.Constraint(expr=(x - y) ** 2 - 2 * x * (y + 1) / (3 * x + 1) ** 0.5 <= -20)
    m.others = pyo.Constraint(expr=pyo.exp(-x / 9) + 2 ** (-y) + pyo.sqrt(abs(y - 20)) <= 9)
    assert_same_score(m, method="product")


def test_a_defined_variable_follows_afterwards():
    m = continuous(1, (2, 5))
    m.paid, m.price = pyo.Var(), fz.FuzzyParam(initialize=(2, 3, 4))
    m.bill = pyo.Constraint(expr=m.paid == m.price * m.x[0])
    m.cost = pyo.Objective(expr=m.paid)
    lines = assert_same_score(m, reading=fz.Necessity(1)).splitlines()
    assert lines[1] == "  cost: 4 x[0]  # necessity(1)"
    assert lines[-3:-1] == ["and afterwards", "  paid: paid = 4 x[0]  # definition"]


@pytest.mark.parametrize("reading", [fz.Credibility(0.9), fz.Possibility(0.5), "jimenez"], ids=str)
def test_a_second_stage(reading):
    m = continuous(3, (0, 200))
    m.demand = fz.FuzzyParam(initialize=(90, 100, 120))
    m.meet = pyo.Constraint(expr=m.x[1] + m.x[2] >= m.demand)
    m.built = pyo.Constraint(expr=m.x[1] <= m.x[0])
    m.cost = pyo.Objective(expr=dot((2, 1, 5), m.x))
    printed = assert_same_score(m, reading=reading, alpha=0.5, first_stage=[m.x[0]])
    assert re.search(rf"  meet: .*  # {re.escape(str(reading))}", printed)


def test_affine_rules():
    m = continuous(2, (0, 60))
    m.demand = fz.FuzzyParam(initialize=(90, 100, 110))
    m.meet = pyo.Constraint(expr=m.x[0] + m.x[1] == m.demand)
    m.cost = pyo.Objective(expr=dot((2, 5), m.x))
    rules = [fz.Adapt(m.x[1], to=m.demand)]
    printed = assert_same_score(m, reading=fz.Credibility(0.9), recourse=rules)
    assert "  meet: x[0] + x[1] = 100  # credibility(0.9)" in printed


def test_fuzzy_variables():
    m = pyo.ConcreteModel()
    m.x, m.y = fz.FuzzyVar(), fz.FuzzyVar()
    m.a, m.b = fz.FuzzyParam(initialize=(1, 2, 3)), fz.FuzzyParam(initialize=(2, 10, 24))
    m.row = pyo.Constraint(expr=m.a * m.x + m.y == m.b)
    m.gain = pyo.Objective(expr=5 * m.x + m.y, sense=pyo.maximize)
    lines = assert_same_score(m).splitlines()
    assert lines[1].endswith("# Yager3()")
    assert sum(line.endswith("# point by point") for line in lines) == 3


def test_our_symbols_give_way_to_the_users():
    m = pyo.ConcreteModel()
    m.mu = pyo.Var(["g"], bounds=(0, 2))
    m.add_component("lambda", other := pyo.Var(bounds=(0, 1)))
    m.add_component("2 x", odd := pyo.Var(bounds=(0, 1)))
    m.g = fz.FuzzyGoal(expr=m.mu["g"] + other + odd, points=[(0, 0), (3, 0.2), (5, 1)])
    printed = assert_same_score(m)
    assert all(name in printed for name in ("mu_[g]", "lambda_", '"2 x"', "step[g,2]"))


def long_model(size):
    m = continuous(size, (0, 2))
    m.cap = fz.FuzzyConstraint(range(size), rule=lambda m, j: m.x[j] <= 1, tolerance=1)
    m.total = fz.FuzzyGoal(expr=sum(m.x.values()), target=2 * size, limit=0)
    return m


def test_a_long_model_is_shortened():
    equivalent = fz.crisp_equivalent(long_model(2000))
    lines = str(equivalent).splitlines()
    assert len(lines) < 20 and max(map(len, lines)) < 130
    assert {"  ... and 1,997 more rows of cap", "  ... and 1,994 more variables"} <= set(lines)
    assert "+ ... (1,994 more terms) >= 4000 lambda" in lines[7] and "full=True" in lines[-1]
    assert len(equivalent.to_latex()) < 3000
    assert "more" not in assert_same_score(long_model(70), method="werners")


def test_shared_parts_are_written_once():
    m = continuous(1, (0, 1))
    m.step = pyo.Expression(range(60))
    for k in m.step:
        last = m.step[k - 1] if k else m.x[0]
        m.step[k] = pyo.sin(last) + pyo.cos(last)
    m.cost = pyo.Objective(expr=m.step[59])
    printed = fz.crisp_equivalent(m).to_text(full=True)
    assert len(printed) < 20_000 and "  part[2] = " in printed


def test_latex():
    lines = fz.crisp_equivalent(workshop(), alpha=1).to_latex().splitlines()
    assert (
        r"&\quad\textrm{hours:}\quad && 2\,\textit{chairs} + 4\,\textit{tables} "
        r"\le 120 - 20\,\lambda \\"
    ) in lines


def test_labels_stay_text():
    label = r"\input{a}$&%#^_<b>"
    m = pyo.ConcreteModel()
    m.x = pyo.Var([label], bounds=(0, 1e20))
    m.g = fz.FuzzyGoal([label], rule=lambda m, i: m.x[i], target=2e15, limit=0)
    equivalent = fz.crisp_equivalent(m, method="additive")
    latex = equivalent.to_latex()
    assert r"\input" not in latex and not re.search(r"(?<!\\)[$%#]", latex)
    assert r"2{\times}10^{15}\,\mu_{" in latex
    assert "<b>" in str(equivalent) and "<b>" not in equivalent._repr_html_()


def test_refusals():
    with pytest.raises(fz.ModelError, match="no rows to write"):
        fz.crisp_equivalent(reference_models.bilevel(), method="stackelberg")
    with pytest.raises(fz.ModelError, match="unknown option"):
        fz.crisp_equivalent(workshop(), level=1)
    with pytest.raises(fz.ModelError, match="digits"):
        fz.crisp_equivalent(workshop(), alpha=1).to_text(digits=0)


def test_a_long_name_has_a_latex_line_to_itself():
    m = workshop()
    m.add_component("w" * 40, pyo.Constraint(expr=m.chairs <= 7))
    lines = fz.crisp_equivalent(m, alpha=1).to_latex().splitlines()
    at = lines.index(rf"&\rlap{{\quad\textrm{{{'w' * 40}:}}\quad}} \\")
    assert lines[at + 1] == r"& && \textit{chairs} \le 7 \\"
