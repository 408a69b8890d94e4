"""A model with definitions must give what the same model gives with them substituted by hand."""

import pickle

import pyomo.environ as pyo
import pytest
from pyomo.core.expr import identify_variables
from pytest import approx
from reference_models import state

import pyomo_fuzzy as fz
from pyomo_fuzzy.compiler.collect import Collection
from pyomo_fuzzy.reformulate.definitions import Definitions
from pyomo_fuzzy.solvers.deadline import now, preparing

READINGS = [
    {"alpha": 0},
    {"alpha": 0.5, "reading": "necessary"},
    {"alpha": 0.2, "objective_reading": "necessary"},
    {"alpha": 0.4, "reading": "jimenez"},
    {"reading": "credibility(0.8)"},
]


def plant():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(2), bounds=(0, 30))
    m.price = fz.FuzzyParam(range(2), initialize={0: (2, 3, 7), 1: (3, 4, 4.5)})
    m.sale = fz.FuzzyParam(initialize=(8, 9, 11))
    m.need = pyo.Constraint(expr=m.x[0] + m.x[1] >= 10)
    m.room = pyo.Constraint(expr=2 * m.x[0] + 3 * m.x[1] <= 66)
    return m


def spend(m):
    return sum(m.price[k] * m.x[k] for k in m.x)


def by_hand():
    m = plant()
    m.best = pyo.Objective(expr=m.sale * (m.x[0] + m.x[1]) - spend(m) - 5, sense=pyo.maximize)
    return m


def with_books(domain=pyo.Reals):
    m = plant()
    m.cost, m.income, m.profit = pyo.Var(m.x.index_set(), within=domain), pyo.Var(), pyo.Var()
    m.net = pyo.Constraint(expr=m.profit == m.income - sum(m.cost.values()) - 5)
    m.books = pyo.Constraint(range(2), rule=lambda m, k: m.cost[k] - m.price[k] * m.x[k] == 0)
    m.sales = pyo.Constraint(expr=2 * m.sale * (m.x[0] + m.x[1]) == 2 * m.income)
    m.best = pyo.Objective(expr=m.profit, sense=pyo.maximize)
    return m


@pytest.mark.parametrize("domain", [pyo.Reals, pyo.NonNegativeReals])
@pytest.mark.parametrize("options", READINGS)
def test_a_chain_of_definitions(options, domain):
    m, want = with_books(domain), fz.solve(by_hand(), **options).score
    solution = fz.solve(m, **options)
    assert solution.score == approx(want) == m.profit.value
    assert pyo.value(m.net.body) == approx(pyo.value(m.net.upper), abs=1e-9)
    assert any("definitions of" in note and "profit" in note for note in solution.notes)


@pytest.mark.parametrize("options", READINGS)
def test_expansion_gives_the_defined_variables_their_values(options):
    m, want = with_books(pyo.NonNegativeReals), fz.solve(by_hand(), **options).score
    pyo.TransformationFactory("fuzzy.expand").apply_to(m, **options)
    pyo.SolverFactory("highs").solve(m)
    assert pyo.value(m.fuzzy_expansion.score) == approx(want) == m.profit.value


def test_goals_see_through_definitions():
    m, other = with_books(), plant()
    m.best.deactivate()
    m.cheap = fz.FuzzyGoal(expr=sum(m.cost.values()), sense=pyo.minimize)
    m.large = fz.FuzzyGoal(expr=m.income, target=300, limit=50)
    other.cheap = fz.FuzzyGoal(expr=spend(other), sense=pyo.minimize)
    other.large = fz.FuzzyGoal(expr=other.sale * (other.x[0] + other.x[1]), target=300, limit=50)
    options = {"alpha": 0.3, "reading": "necessary"}
    solution = fz.solve(m, **options)
    assert solution.score == approx(fz.solve(other, **options).score)
    assert m.income.value == approx(solution.goals["large"].value)


@pytest.mark.parametrize("options", READINGS)
def test_a_bound_on_a_defined_variable_is_a_constraint(options):
    m, other = with_books(), by_hand()
    m.cost[0].setub(40)
    other.cap = pyo.Constraint(expr=other.price[0] * other.x[0] <= 40)
    assert fz.solve(m, **options).score == approx(fz.solve(other, **options).score)


@pytest.mark.parametrize("names", [["books"], "books", ["books[0]", "books[1]"]])
def test_a_variable_that_feeds_a_constraint_is_defined_on_request(names):
    m, other = with_books(), by_hand()
    m.budget = pyo.Constraint(expr=sum(m.cost.values()) <= 90)
    other.budget = pyo.Constraint(expr=spend(other) <= 90)
    options = {"alpha": 0.5, "reading": "necessary"}
    with pytest.raises(fz.InfeasibleError):
        fz.solve(m, **options)
    want = fz.solve(other, **options).score
    assert fz.solve(m, definitions=names, **options).score == approx(want)
    pyo.TransformationFactory("fuzzy.expand").apply_to(m, definitions=names, **options)
    pyo.SolverFactory("highs").solve(m)
    assert pyo.value(m.fuzzy_expansion.score) == approx(want)


def test_definitions_can_be_switched_off():
    options = {"alpha": 0, "objective_reading": "necessary", "definitions": False}
    solution = fz.solve(with_books(), **options)
    assert solution.score == approx(fz.solve(by_hand(), alpha=0).score)
    assert any("objective_reading has no effect" in note for note in solution.notes)


def test_a_stock_balance_is_a_constraint():
    m = pyo.ConcreteModel()
    m.make, m.stock = pyo.Var(range(3), bounds=(0, 20)), pyo.Var(range(3), bounds=(0, None))
    m.demand = fz.FuzzyParam(range(3), default=(4, 6, 9))
    m.balance = pyo.Constraint(
        range(3),
        rule=lambda m, t: m.stock[t] == (m.stock[t - 1] if t else 0) + m.make[t] - m.demand[t],
    )
    m.cost = pyo.Objective(expr=sum(2 * m.make[t] + m.stock[t] for t in m.make))
    solution = fz.solve(m, alpha=0)
    [note] = solution.notes
    assert solution.score == approx(24) and "the solve chose" in note


def test_an_equality_among_decisions_is_a_constraint():
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0, 9)), pyo.Var(bounds=(0, 9))
    m.demand = fz.FuzzyParam(initialize=(4, 6, 9))
    m.meet = pyo.Constraint(expr=m.x + m.y == m.demand)
    m.cost = pyo.Objective(expr=3 * m.x + 2 * m.y)
    assert fz.solve(m, alpha=0).score == approx(8)


@pytest.mark.parametrize(
    ("names", "message"),
    [
        (["nothing"], "nothing is not an active equality"),
        (["room"], "room is not an active equality"),
        (["even"], "even does not say which variable"),
        (["net", "again"], "net and again both define profit"),
        ([3], "names of constraints"),
    ],
)
def test_bad_names_are_refused(names, message):
    m = with_books()
    m.even = pyo.Constraint(expr=m.x[0] + m.x[1] == 20)
    m.again = pyo.Constraint(expr=m.profit == 3 * m.x[0] + 1)
    before = state(m)
    with pytest.raises(fz.ModelError, match=message):
        fz.solve(m, alpha=0, definitions=names)
    assert state(m) == before


def priced(rows, objective=lambda m: m.cost):
    m = pyo.ConcreteModel()
    m.price = fz.FuzzyParam(initialize=(2, 3, 7))
    m.x, m.y = pyo.Var(bounds=(10, 20)), pyo.Var(bounds=(1, 5))
    m.cost, m.part = pyo.Var(bounds=(0, None)), pyo.Var(bounds=(0, None))
    m.loss = pyo.Var(bounds=(None, 0))
    m.rows = pyo.Constraint(range(len(rows(m))), rule=lambda m, k: rows(m)[k])
    m.least = pyo.Objective(expr=objective(m))
    return m


@pytest.mark.parametrize(
    ("rows", "want"),
    [
        (lambda m: [m.cost - m.price * m.x - 2 * m.y == 0], 72),
        (lambda m: [1000 * m.cost == 1000 * (m.price * m.x + 2 * m.y)], 72),
        (lambda m: [m.part == m.price, m.cost == m.part + m.x], 17),
        (lambda m: [m.part == m.price, m.cost == m.part * m.x], 70),
        (lambda m: [m.loss + m.price * m.x == 0, m.cost == -m.loss], 70),
    ],
)
def test_other_ways_to_write_a_total(rows, want):
    m = priced(rows)
    assert fz.solve(m, alpha=0, reading="necessary").score == approx(want) == m.cost.value


def test_deviations_are_not_totals():
    m = priced(lambda m: [m.price * m.x + m.part - m.cost == 50], lambda m: m.cost + m.part)
    solution = fz.solve(m, alpha=0)
    [note] = solution.notes
    assert solution.score == approx(0) and "the solve chose" in note


def test_a_row_stays_a_definition_when_it_is_fuzzified():
    m = priced(lambda m: [m.cost == 3 * m.x + 4])
    fz.fuzzify(m.rows, spread=0.5)
    assert fz.solve(m, alpha=0, reading="necessary").score == approx(4.5 * 10 + 6)


@pytest.mark.parametrize("options", READINGS)
def test_one_price_has_one_value_in_all_definitions(options):
    m = priced(
        lambda m: [m.cost == m.price * m.x, m.part == m.price * m.y], lambda m: m.cost - m.part
    )
    assert fz.solve(m, **options).score == approx(pyo.value(m.least))
    assert m.cost.value / m.x.value == approx(m.part.value / m.y.value)


def test_a_product_of_fuzzy_data_is_read_whole():
    m = priced(lambda m: [m.part == m.price * m.x, m.cost == m.price * m.part])
    # The mean of (2 + a)^2 and (7 - 4 a)^2 over the levels a.
    want = 10 * (19 / 3 + 79 / 3) / 2
    assert fz.solve(m, alpha=0, reading="jimenez").score == approx(want) == m.cost.value


def test_a_long_running_total():
    m = pyo.ConcreteModel()
    m.t = pyo.RangeSet(1500)
    m.price = fz.FuzzyParam(m.t, default=(2, 3, 7))
    m.x, m.sofar = pyo.Var(m.t, bounds=(1, 2)), pyo.Var(m.t, bounds=(0, None))
    m.books = pyo.Constraint(
        m.t, rule=lambda m, t: m.sofar[t] == (m.sofar[t - 1] if t > 1 else 0) + m.price[t] * m.x[t]
    )
    m.least = pyo.Objective(expr=m.sofar[1500])
    solution = fz.solve(m, alpha=0, reading="necessary")
    assert [m.sofar[t].value for t in m.t] == approx([7 * t for t in m.t])
    assert solution.value(m.sofar[1500] - m.sofar[1000]) == approx(3500)


def test_a_value_beyond_its_bound_is_noted():
    m = priced(lambda m: [m.cost == m.price * m.x - 50])
    assert "cost: the value shown lies beyond" in fz.solve(m, alpha=0).notes[-1]


def test_data_that_objective_reading_cannot_reach_are_noted():
    m = priced(lambda m: [m.cost == m.price * m.x, m.cost <= 99], lambda m: m.cost + m.price * m.y)
    *_, note = fz.solve(m, alpha=0, objective_reading="necessary").notes
    assert "does not reach" in note and "rows[0]" in note


@pytest.mark.parametrize("distance", [abs, lambda gap: gap**2])
def test_a_variable_that_is_held_to_a_value_keeps_its_equality(distance):
    m = priced(lambda m: [m.cost == m.price * m.x], lambda m: distance(m.cost - 150))
    assert fz.solve(m, alpha=0).score == approx(distance(7 * 20 - 150), rel=1e-5)


SURE = fz.Credibility(0.9)
ARRANGEMENTS = [
    lambda before, buy, need, after: before + buy == need + after,
    lambda before, buy, need, after: need + after == before + buy,
    lambda before, buy, need, after: after == before + buy - need,
    lambda before, buy, need, after: before + buy - after == need,
    lambda before, buy, need, after: after - before == buy - need,
    lambda before, buy, need, after: 2 * (after + need - before - buy) == 0,
]


def stocked(balance=ARRANGEMENTS[0], opening=4, periods=3):
    m = pyo.ConcreteModel()
    m.t = pyo.RangeSet(periods)
    m.need = fz.FuzzyParam(m.t, initialize=lambda m, t: (9 * t, 10 * t, 11 * t))
    m.buy, m.stock = pyo.Var(m.t, bounds=(0, None)), pyo.Var([0, *m.t], bounds=(0, None))
    if opening == "variable":
        m.opening = pyo.Constraint(expr=m.stock[0] == 4)

    @m.Constraint(m.t)
    def balance(m, t, balance=balance):
        before = m.stock[t - 1] if t > 1 or opening == "variable" else opening
        return balance(before, m.buy[t], m.need[t], m.stock[t])

    m.cost = pyo.Objective(expr=sum(t * m.buy[t] for t in m.t))
    return m


@pytest.mark.parametrize("opening", [0, 4, "variable"])
@pytest.mark.parametrize("balance", ARRANGEMENTS)
def test_a_stock_balance_however_it_is_arranged(balance, opening):
    solution = fz.solve(stocked(balance, opening), reading=SURE, definitions=["balance"])
    assert solution.score == approx(1.08 * 60 - (4 if opening else 0))


@pytest.mark.parametrize("balance", ARRANGEMENTS)
def test_the_balance_of_a_single_period(balance):
    assert fz.solve(stocked(balance, 4, 1), reading=SURE, definitions="balance").score == approx(
        6.8
    )


def test_a_balance_with_an_opening_variable_for_each_period():
    m = stocked()
    m.balance.deactivate()
    m.start = pyo.Var(m.t, bounds=(0, None))
    m.carry = pyo.Constraint(m.t, rule=lambda m, t: m.start[t] == (m.stock[t - 1] if t > 1 else 4))
    m.flow = pyo.Constraint(m.t, rule=lambda m, t: m.start[t] + m.buy[t] == m.need[t] + m.stock[t])
    assert fz.solve(m, reading=SURE, definitions=["carry", "flow"]).score == approx(60.8)


def test_the_defined_variable_can_be_stated():
    m = stocked(lambda before, buy, need, after: buy == need + after - before)
    as_written = fz.solve(m, reading=SURE, definitions=["balance"])
    assert "definitions of buy[1]" in as_written.notes[0]
    assert "pass definitions={'balance': 'stock'}" in as_written.notes[1]
    for stated in ({"balance": "stock"}, {m.balance: "stock"}, "balance: stock"):
        solution = fz.solve(m, reading=SURE, definitions=stated)
        assert solution.score == approx(60.8) == fz.solve(m, **solution.options).score
    with pytest.raises(fz.ModelError, match="cannot define need"):
        fz.solve(m, reading=SURE, definitions={"balance": "need"})


def long_balance(substituted, periods=45):
    """Two stores. A transfer leaves one and enters the other, so it cancels in their sum."""
    m = pyo.ConcreteModel()
    m.t, m.k = pyo.RangeSet(periods), pyo.RangeSet(2)
    m.need = fz.FuzzyParam(m.t, m.k, initialize=lambda m, t, k: (8, 9 + t % 3, 12 + k))
    m.moved, m.kept = fz.FuzzyParam(m.t, default=(0, 1, 3)), fz.FuzzyParam(initialize=(0.8, 0.9, 1))
    m.make = pyo.Var(m.t, m.k, bounds=(0, 25))
    m.stock = pyo.Var(m.t, m.k, bounds=(0, 600))
    m.balance, m.limits = pyo.Constraint(m.t, m.k), pyo.ConstraintList()
    stock = {(0, k): 5 for k in m.k}
    for t, k in m.t * m.k:
        made = m.make[t, k] * (m.kept if k == 1 else 1)
        level = stock[t - 1, k] + made - m.need[t, k] + (-1) ** k * m.moved[t]
        stock[t, k] = level if substituted else m.stock[t, k]
        if substituted:
            m.limits.add((0, level, 600))
        else:
            m.balance[t, k] = m.stock[t, k] == level
    m.both = pyo.Constraint(m.t, rule=lambda m, t: stock[t, 1] + stock[t, 2] >= 3 + 3 * t)
    m.safety = pyo.Constraint(m.t, rule=lambda m, t: stock[t, 2] >= m.need[t, 1] / 2)
    m.cost = pyo.Objective(
        expr=sum((1 + t % 4) * m.make[t, k] + stock[t, k] / 5 for t, k in m.make)
    )
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    return m


@pytest.mark.parametrize(
    "options",
    [*READINGS[:2], READINGS[3], {"reading": "yager1"}, {"reading": fz.Robust(0.1), "alpha": 0.5}],
)
def test_a_long_balance_is_read_as_if_written_out(options):
    m, other = long_balance(False), long_balance(True)
    solution, want = fz.solve(m, definitions=["balance"], **options), fz.solve(other, **options)
    assert solution.score == approx(want.score)
    copy = pickle.loads(pickle.dumps(solution))
    assert copy.fuzzy_value("stock[45,2]").cut(0) == approx(
        solution.fuzzy_value(m.stock[45, 2]).cut(0)
    )


def test_a_long_balance_keeps_its_duals_and_its_size():
    m, options = long_balance(False), {"reading": SURE, "definitions": ["balance"]}
    score = fz.solve(m, **options).score
    rate = m.dual[m.balance[7, 2]]
    m.balance[7, 2] = m.balance[7, 2].body == 1e-3
    assert (fz.solve(m, **options).score - score) / 1e-3 == approx(rate, rel=1e-4)
    m = stocked(periods=200)
    pyo.TransformationFactory("fuzzy.expand").apply_to(m, **options)
    rows = m.fuzzy_expansion.rows.values()
    assert sum(len(list(identify_variables(row.body))) for row in rows) < 5 * 200


def test_a_long_balance_names_the_period_that_fails():
    m = stocked(periods=60)
    m.buy.setub(25)
    with pytest.raises(fz.InfeasibleError, match=r"the conflict lies in stock\[4\]\."):
        fz.solve(m, reading=SURE, definitions=["balance"])


def test_the_time_limit_covers_the_substitution():
    model = Collection(stocked()).model
    step = Definitions(("balance",))
    assert step.accepts(model)
    with pytest.raises(fz.TimeLimitError, match="substituting"), preparing(now() - 60, 1):
        step.apply(model)


def advice_on(m):
    """What is said of an equality that a cautious reading cannot keep."""
    try:
        return " ".join(fz.solve(m, reading=fz.Necessity(1)).notes)
    except fz.InfeasibleError as error:
        return str(error)


@pytest.mark.parametrize(
    ("domain", "row", "definitions"),
    [
        (pyo.Reals, lambda m: 4 + m.buy == m.need + m.left, ["row"]),
        (pyo.Reals, lambda m: m.buy + m.left == m.need, {"row": "buy"}),
        (pyo.Integers, lambda m: 4 + m.buy == m.need + m.left, None),
        (pyo.Reals, lambda m: m.need * m.buy == 50, None),
    ],
)
def test_recourse_is_advised_first_and_definitions_only_if_they_are_taken(domain, row, definitions):
    m = pyo.ConcreteModel()
    m.need = fz.FuzzyParam(initialize=(9, 10, 11))
    m.buy, m.left = (pyo.Var(bounds=(0, 50), domain=domain) for _ in range(2))
    m.row = pyo.Constraint(rule=row)
    m.room = pyo.Constraint(expr=m.buy + 2 * m.left <= 90)
    m.cost = pyo.Objective(expr=m.buy)
    _, recourse, rest = advice_on(m).partition("recourse=")
    assert recourse and ("definitions=" in rest) == bool(definitions)
    if definitions:
        assert isinstance(definitions, list) or f"definitions={definitions}" in rest
        assert fz.solve(m, reading=fz.Necessity(1), definitions=definitions).status == "optimal"
