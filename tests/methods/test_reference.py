"""Reference memberships against enumeration, and trade-offs against finite differences."""

import math
import pickle
from itertools import permutations

import numpy as np
import pyomo.environ as pyo
import pytest
from random_models import SHAPED, STRAIGHT, Enumeration, position, random_case, seeds
from reference_models import continuous, dot, zimmermann

import pyomo_fuzzy as fz


def memberships(solution):
    return np.array([goal.membership for goal in solution.goals.values()])


@seeds(12)
def test_the_largest_shortfall_is_least(seed):
    rng = np.random.default_rng(seed)
    is_shaped = seed % 2
    kinds = (*STRAIGHT, "soft", "about", *SHAPED * is_shaped)
    case = random_case(rng, kinds, ratios=0 if is_shaped else 0.5, switches=0.3 * is_shaped)
    references = rng.integers(0, 11, len(case.aims)) / 10
    m, truth = case.model(), Enumeration(case.aims, case.x)
    method = fz.Reference(dict(zip(case.aims, references, strict=True)))
    if not truth.allowed.any():
        with pytest.raises(fz.InfeasibleError):
            fz.solve(m, method=method)
        return
    score = fz.solve(m, method=method).score
    shortfalls = (references[:, None] - truth.grades).max(0)
    point = position(case.x, m.x.values())
    assert [score, shortfalls[point]] == pytest.approx(
        [shortfalls[truth.allowed].min()] * 2, abs=1e-6
    )
    assert not truth.better_than(point, "reference").any()


def test_without_references_it_is_max_min():
    assert fz.solve(zimmermann(), method="reference").score == pytest.approx(1 - 23 / 31)


def test_references_by_component_by_family_and_as_text():
    m = continuous(3)
    m.share = pyo.Constraint(expr=sum(m.x.values()) <= 1.5)
    m.g = fz.FuzzyGoal(range(3), rule=lambda m, j: m.x[j], target=1, limit=0)
    for method in (fz.Reference({m.g: 0.3, m.g[1]: 0.6}), "reference({'g': 0.3, 'g[1]': 0.6})"):
        solution = pickle.loads(pickle.dumps(fz.solve(m, method=method)))
        assert memberships(solution) == pytest.approx([0.4, 0.7, 0.4])
        assert fz.solve(m, **solution.options).score == pytest.approx(-0.1)
        assert solution.tradeoffs([m.g[0], "g[2]"]).loc["g[0]", "g[2]"] == pytest.approx(1)
    points = fz.sweep(m, method=[fz.Reference({"g": r}) for r in (0.5, 1)])
    assert list(points.to_frame()["score"]) == pytest.approx([0, 0.5])


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"z1": 14}, r"z1 must be a number in \[0, 1\]"),
        ({"z1": math.nan}, "z1"),
        ([0.5, 0.5], "by goal"),
        ({"z3": 1}, "no goal 'z3'; those traded off are z1, z2"),
    ],
)
def test_bad_references(given, message):
    with pytest.raises(fz.ModelError, match=message):
        fz.solve(zimmermann(), method=fz.Reference(given))


def by_differences(region, lines, here, step, solver):
    """Plain Pyomo: raise one membership by `step`, hold the others, and save most of one."""
    rates = np.full((len(here), len(here)), math.nan)
    for payer, gainer in permutations(range(len(here)), 2):
        m = region()
        m.mu, m.held = pyo.Var(range(len(here)), bounds=(0, 1)), pyo.ConstraintList()
        for k, line in enumerate(lines(m.x)):
            m.held.add(m.mu[k] <= line)
            if k != payer:
                m.held.add(m.mu[k] >= here[k] + (step if k == gainer else -1e-11))
        m.kept = pyo.Objective(expr=m.mu[payer], sense=pyo.maximize)
        try:
            best = solver(m)
        except fz.InfeasibleError:
            best = -math.inf
        rates[payer, gainer] = max(here[payer] - best, 0) / step
    return rates


def by_highs(m):
    options = {"primal_feasibility_tolerance": 1e-10}
    results = pyo.SolverFactory("highs").solve(m, load_solutions=False, options=options)
    return results.problem.lower_bound if pyo.check_optimal_termination(results) else -math.inf


def with_goals(m, lines):
    for k, line in enumerate(lines(m.x)):
        m.add_component(f"g{k}", fz.FuzzyGoal(expr=line, target=1, limit=0))
    return m


@seeds(8)
def test_linear_tradeoffs(seed):
    """Additive ends on corners, and sparse goals are often unlinked."""
    rng = np.random.default_rng(seed)
    rows = rng.integers(1, 6, (3, 4)).tolist()
    slopes = (np.eye(3, 4) + rng.integers(0, 3, (3, 4)) * (rng.random((3, 4)) < 0.3)) / 7

    def region():
        m = continuous(4, (0, 5))
        m.rows = pyo.Constraint(range(3), rule=lambda m, i: dot(rows[i], m.x) <= 20)
        return m

    def lines(x):
        return [dot(row, x) for row in slopes.tolist()]

    method = fz.Reference({f"g{k}": rng.uniform(0.4, 0.9) for k in range(3)})
    solution = fz.solve(with_goals(region(), lines), method="additive" if seed % 2 else method)
    expected = by_differences(region, lines, memberships(solution), 1e-5, by_highs)
    assert solution.tradeoffs().to_numpy() == pytest.approx(expected, abs=1e-4, nan_ok=True)


@pytest.mark.parametrize("ratio", [False, True])
def test_nonlinear_tradeoffs(ratio):
    def region():
        m = continuous(3, (0, 2))
        total = sum(x ** (1 if ratio else 2) for x in m.x.values())
        m.row = pyo.Constraint(expr=total <= 1)
        return m

    def lines(x):
        return [x[0] / (1 + x[1]) if ratio else x[0], 1.5 * x[1], 0.8 * x[2] + 0.1 * x[0]]

    solution = fz.solve(with_goals(region(), lines), method=fz.Reference({"g1": 0.9}))
    here = memberships(solution)
    expected = by_differences(region, lines, here, 1e-3, lambda m: fz.solve(m).score)
    assert solution.tradeoffs().to_numpy() == pytest.approx(expected, rel=5e-3, nan_ok=True)


def test_a_corner_prices_a_gain_either_way():
    m = continuous(2)
    m.rows = pyo.Constraint([0, 1], rule=lambda m, j: m.x[j] + 2 * m.x[1 - j] <= 1.5)
    table = fz.solve(with_goals(m, lambda x: x.values()), method="reference").tradeoffs()
    assert [table.loc["g0", "g1"], table.loc["g1", "g0"]] == pytest.approx([2, 2])
    assert (table.index.name, table.columns.name) == ("pays", "gains")


@pytest.mark.parametrize("power", [1, 2])
def test_a_goal_cannot_pay_for_one_that_it_is_not_linked_to(power):
    m = continuous(3, (0, 0.9))
    m.row = pyo.Constraint(expr=m.x[0] ** power + m.x[1] ** power <= 1)
    table = fz.solve(with_goals(m, lambda x: x.values()), method="reference").tradeoffs()
    expected = [[math.nan, 1, math.inf], [1, math.nan, math.inf], [math.inf, math.inf, math.nan]]
    assert table.to_numpy() == pytest.approx(np.array(expected), rel=1e-3, nan_ok=True)


def test_a_curved_membership_pays_at_its_own_slope():
    m = continuous(2)
    m.row = pyo.Constraint(expr=m.x[0] + m.x[1] <= 1)
    m.a = fz.FuzzyGoal(expr=m.x[0], points=[(0, 0), (0.5, 0.2), (1, 1)])
    m.b = fz.FuzzyGoal(expr=m.x[1], target=1, limit=0)
    assert fz.solve(m, method="reference").tradeoffs().loc["a", "b"] == pytest.approx(1.6)
    with pytest.raises(fz.ModelError, match="kink of a"):
        fz.solve(m, method=fz.Reference({"a": 0.2, "b": 0.5})).tradeoffs()


def test_tradeoffs_outlive_the_model(tmp_path):
    solution = fz.solve(zimmermann(), method=fz.Reference({"z1": 0.8}))
    solution.save(tmp_path / "plan.json")
    assert fz.load(tmp_path / "plan.json").tradeoffs().equals(solution.tradeoffs())


def test_refusals():
    m = zimmermann()
    for method in ("max-min", "weighted-sum"):
        with pytest.raises(fz.ModelError, match=r"method=Reference\(\)"):
            fz.solve(m, method=method).tradeoffs()
    with pytest.raises(fz.ModelError, match="no goal 'z'"):
        fz.solve(m, method="reference").tradeoffs("z")
    m.x[0].domain = pyo.Integers
    with pytest.raises(fz.ModelError, match=r"integer variables \(x\[0\]\)"):
        fz.solve(m, method="reference").tradeoffs()
    m.x[0].fix(5)
    assert fz.solve(m, method="reference").tradeoffs().shape == (2, 2)
    many = with_goals(continuous(21, (0, 1)), lambda x: x.values())
    with pytest.raises(fz.ModelError, match="at most 20 goals"):
        fz.solve(many, method="reference").tradeoffs()
