"""Disjunctions and logic, against Pyomo's own transformations and against truth tables."""

import itertools
import random

import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunct, Disjunction
from pyomo.mpec import Complementarity, complements
from pytest import approx
from reference_models import state

import pyomo_fuzzy as fz


def random_tree(seed):
    """Nested by where Disjunctions lie, with pinned, deactivated and priced indicators."""
    rng = random.Random(seed)
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(2), bounds=(0, 10))
    disjuncts, homes = [], [m]
    for k in range(rng.randint(2, 4)):
        home = rng.choice(homes) if k else m
        members = []
        for i in range(rng.randint(2, 3)):
            disjunct = Disjunct()
            # Where a Disjunct is declared must not matter.
            rng.choice([home, home, m]).add_component(f"d{k}_{i}", disjunct)
            body = rng.randint(-2, 3) * m.x[0] + rng.choice([-1, 1, 2]) * m.x[1]
            side = rng.randint(0, 14)
            disjunct.row = pyo.Constraint(expr=rng.choice([body <= side, body >= side]))
            members.append(disjunct)
        home.add_component(f"choice{k}", Disjunction(expr=members))
        disjuncts += members
        homes += members
    for disjunct in rng.sample(disjuncts, rng.randint(0, 2)):
        if rng.random() < 0.25 and not list(disjunct.component_objects(Disjunction)):
            disjunct.deactivate()
        else:
            disjunct.indicator_var.fix(rng.random() < 0.7)
    if rng.random() < 0.4:
        one, other = (d.indicator_var for d in rng.sample(disjuncts, 2))
        rng.choice(homes).rule = pyo.LogicalConstraint(expr=one.implies(~other))
    bonus = sum(rng.randint(-4, 6) * d.binary_indicator_var for d in rng.sample(disjuncts, 2))
    m.worth = pyo.Objective(expr=rng.randint(-3, 3) * m.x[0] + m.x[1] + bonus, sense=pyo.maximize)
    return m


def by_pyomo(m, transformation):
    m = pyo.TransformationFactory(transformation).create_using(m)
    results = pyo.SolverFactory("highs").solve(m, load_solutions=False)
    if not pyo.check_optimal_termination(results):
        return None
    m.solutions.load_from(results)
    return pyo.value(m.worth)


def by_us(m):
    try:
        return fz.solve(m).score
    except fz.InfeasibleError:
        return None


@pytest.mark.parametrize("seed", range(40))
def test_random_trees_agree_with_pyomo(seed):
    m = random_tree(seed)
    want = by_pyomo(m, "gdp.hull" if seed % 4 == 0 else "gdp.bigm")
    assert by_us(m) == (None if want is None else approx(want, abs=1e-5))


def random_proposition(rng, atoms, depth):
    if not depth:
        return rng.choice(atoms)
    a, b, c = (random_proposition(rng, atoms, rng.randrange(depth)) for _ in range(3))
    count = rng.randint(0, 3)
    return rng.choice(
        [
            ~a,
            pyo.land(a, b, c),
            pyo.lor(a, b, c),
            pyo.xor(a, b),
            pyo.implies(a, b),
            pyo.equivalent(a, b),
            pyo.exactly(count, a, b, c),
            pyo.atleast(count, a, b, c),
            pyo.atmost(count, a, b, c),
            pyo.lor(pyo.count_if(a, b) + 1 == count, c),
        ]
    )


@pytest.mark.parametrize("seed", range(40))
def test_random_logic_agrees_with_its_truth_table(seed):
    rng = random.Random(seed)
    m = pyo.ConcreteModel()
    m.on = pyo.BooleanVar(range(4))
    m.y = pyo.Var(range(4), within=pyo.Binary)
    for k in m.on:
        m.on[k].associate_binary_var(m.y[k])
    m.rule = pyo.LogicalConstraint(expr=random_proposition(rng, list(m.on.values()), 3))
    prices = [rng.uniform(-1, 1) for _ in m.y]
    m.worth = pyo.Objective(expr=sum(p * m.y[k] for k, p in enumerate(prices)), sense=pyo.maximize)
    worths = []
    for values in itertools.product([False, True], repeat=4):
        m.on.set_values(dict(enumerate(values)))
        if pyo.value(m.rule):
            worths.append(sum(p for p, value in zip(prices, values, strict=True) if value))
    assert by_us(m) == (approx(max(worths)) if worths else None)
    assert not worths or pyo.value(m.rule)


def two_sites():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 10))
    m.small, m.large = Disjunct(), Disjunct()
    m.small.size = pyo.Constraint(expr=m.x <= 3)
    m.large.size = pyo.Constraint(expr=(8, m.x, 9))
    m.site = Disjunction(expr=[m.small, m.large])
    m.output = fz.FuzzyGoal(expr=m.x, target=10, limit=0)
    return m


def expanded_score(m, **options):
    m = pyo.TransformationFactory("fuzzy.expand").create_using(m, **options)
    pyo.TransformationFactory("core.logical_to_linear").apply_to(m)
    pyo.TransformationFactory("gdp.bigm").apply_to(m)
    pyo.SolverFactory("highs").solve(m)
    return pyo.value(m.fuzzy_expansion.score)


def test_a_pinned_inner_disjunct_does_not_force_its_parent():
    m = two_sites()
    m.most = fz.FuzzyParam(initialize=(1, 2, 3))
    m.small.heat = Disjunction(expr=[[m.x <= m.most], [m.x <= 1]])
    m.small.heat.disjuncts[0].indicator_var.fix(True)
    assert fz.solve(m, alpha=1).score == approx(0.9) == expanded_score(m, alpha=1)
    m.small.indicator_var.fix(True)
    assert fz.solve(m, alpha=1).score == approx(0.2) == expanded_score(m, alpha=1)


def test_an_inner_indicator_may_earn_while_its_parent_is_off():
    m = two_sites()
    m.most = fz.FuzzyParam(initialize=(1, 2, 3))
    m.small.heat = Disjunction(expr=[[m.x <= m.most], [m.x <= 1]])
    m.output.expr = m.x + m.small.heat.disjuncts[0].binary_indicator_var
    assert fz.solve(m, alpha=1).score == approx(1) == expanded_score(m, alpha=1)


def test_a_deactivated_parent_drops_children_that_are_declared_elsewhere():
    m = two_sites()
    m.oven, m.kiln = Disjunct(), Disjunct()
    m.oven.size = pyo.Constraint(expr=m.x <= 2)
    m.small.heat = Disjunction(expr=[m.oven, m.kiln])
    m.oven.indicator_var.fix(True)
    m.small.deactivate()
    assert fz.solve(m).score == approx(0.9)


def test_a_disjunct_that_is_already_transformed():
    m = two_sites()
    pyo.TransformationFactory("gdp.bigm").apply_to(m, targets=[m.large])
    assert fz.solve(m).score == approx(0.9)


def test_a_boolean_without_a_binary_gets_its_value():
    m = two_sites()
    m.permit = pyo.BooleanVar()
    m.needs = pyo.LogicalConstraint(expr=m.large.indicator_var.implies(m.permit))
    m.quiet = fz.FuzzyGoal(expr=m.x, target=0, limit=20, when=m.permit)
    options = {"method": "additive"}
    assert fz.solve(m, **options).score == approx(expanded_score(m, **options))
    assert m.permit.value is True and m.permit.get_associated_binary() is None
    m.refused = pyo.LogicalConstraint(expr=~m.permit)
    fz.solve(m, **options)
    assert (m.permit.value, m.x.value) == (False, approx(3))


def test_logic_on_whole_numbers():
    m = pyo.ConcreteModel()
    m.n = pyo.Var(range(3), within=pyo.Integers, bounds=(0, 4))
    m.apart = pyo.LogicalConstraint(expr=pyo.all_different(m.n))
    m.rule = pyo.LogicalConstraint(expr=pyo.implies(m.n[0] >= 3, m.n[1] < 2))
    m.worth = pyo.Objective(expr=3 * m.n[0] + 2 * m.n[1] + m.n[2], sense=pyo.maximize)
    best = max(
        3 * a + 2 * b + c for a, b, c in itertools.permutations(range(5), 3) if a < 3 or b < 2
    )
    assert fz.solve(m).score == approx(best)


def test_logic_on_a_continuous_comparison_is_refused():
    m = two_sites()
    m.rule = pyo.LogicalConstraint(expr=pyo.implies(m.x >= 3, m.large.indicator_var))
    before = state(m)
    with pytest.raises(fz.ModelError, match=r"^rule: .*whole numbers.*Disjunct"):
        fz.solve(m)
    assert state(m) == before


@pytest.mark.parametrize(
    "entries",
    [
        lambda m: {None: 100},
        lambda m: {m.small.size: 100, m.large.size: (-100, 100)},
        lambda m: {None: 100, m.large.size: (-20, 50)},
    ],
)
def test_the_big_m_suffix_serves_where_bounds_do_not(entries):
    m = two_sites()
    m.x.bounds = None, None
    with pytest.raises(fz.ModelError, match="big-M"):
        fz.solve(m)
    m.BigM = pyo.Suffix(direction=pyo.Suffix.LOCAL)
    m.BigM.update(entries(m))
    solution = fz.solve(m)
    assert solution.score == approx(0.9) == expanded_score(m)
    assert any("BigM" in note for note in solution.notes)


@pytest.mark.parametrize("edit", ["soften", "fuzzify"])
def test_rows_win_over_a_big_m_that_an_edit_has_outgrown(edit):
    m = pyo.ConcreteModel()
    m.a, m.b = pyo.Var(bounds=(0, None)), pyo.Var(bounds=(0, None))
    m.room = pyo.Constraint(expr=m.a + m.b <= 50)
    m.one = Disjunction(expr=[[m.a <= 0], [m.b <= 0]])
    m.BigM = pyo.Suffix(direction=pyo.Suffix.LOCAL)
    m.BigM[None] = 50
    m.gain = pyo.Objective(expr=4 * m.a + 5 * m.b, sense=pyo.maximize)
    if edit == "soften":
        fz.soften(m.room, relative=0.1)
    else:
        fz.fuzzify(m.room, spread=0.1, part="rhs")
    solution = fz.solve(m, alpha=0.5)
    assert m.b.value == approx(52.5)
    assert not any("BigM" in note for note in solution.notes)


def test_bounds_win_over_a_big_m_that_is_too_small():
    m = two_sites()
    m.BigM = pyo.Suffix(direction=pyo.Suffix.LOCAL)
    m.BigM[None] = 1
    assert fz.solve(m).score == approx(0.9)


def test_a_soft_constraint_applies_only_with_its_disjunct():
    m = two_sites()
    m.large.noise = fz.FuzzyConstraint(expr=m.x <= 6, tolerance=5)
    m.small.noise = fz.FuzzyConstraint(expr=m.x <= 0, tolerance=0.5)
    solution = fz.solve(m)
    assert solution.score == approx(0.6) == expanded_score(m)
    assert solution.goals["small.noise"].membership == 1


def test_relaxed_indicators_are_refused():
    m = two_sites()
    m.large.binary_indicator_var.domain = pyo.UnitInterval
    with pytest.raises(fz.ModelError, match=r"^large: its indicator is relaxed"):
        fz.solve(m)


@pytest.mark.parametrize(
    ("most", "power", "name"),
    [(9, 1, "simple_disjunction"), (9, 2, "simple_nonlinear"), (None, 1, "simple_nonlinear")],
)
def test_the_advice_for_a_complementarity_works(most, power, name):
    m = pyo.ConcreteModel()
    m.u, m.v = pyo.Var(bounds=(0, most), initialize=1), pyo.Var(bounds=(0, 1), initialize=0)
    m.pair = Complementarity(expr=complements(m.u >= 0, m.v >= 0))
    m.short = pyo.Var(bounds=(0, None))
    m.need = pyo.Constraint(expr=m.u + m.short >= 3)
    m.miss = pyo.Objective(expr=m.short**power + 1 - m.v)
    with pytest.raises(fz.ModelError, match=f"apply the transformation mpec.{name}"):
        fz.solve(m)
    pyo.TransformationFactory(f"mpec.{name}").apply_to(m)
    assert fz.solve(m).score == approx(1, abs=1e-4)
