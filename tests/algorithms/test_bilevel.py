import itertools

import pyomo.environ as pyo
import pytest
import reference_models as models
from pyomo.gdp import Disjunction
from pytest import approx
from reference_models import continuous, dot, values

import pyomo_fuzzy as fz


def test_changing_preference_bounds_is_one_line():
    m = models.bilevel()
    m.game.prefer(m.x[2], bounds=(0, 5))
    solution = fz.solve(m)
    assert m.x[2].value == approx(5)
    assert solution.goals["leader"].target == approx(151.16667)
    m.game.prefer(m.x[2], bounds=(0, 10))
    fz.solve(m)
    assert values(m.x) == approx([11.4, 4, 10, 0])


def test_preference_bounds_that_leave_nothing_are_named():
    m = models.bilevel()
    m.game.prefer(m.x[0], bounds=(15, 16))
    m.game.prefer(m.x[2], bounds=(8, None))
    with pytest.raises(fz.InfeasibleError, match="preference bounds conflict") as caught:
        fz.solve(m)
    # The first row is 2.5 x0 + x2 + ... <= 42.5.
    assert caught.value.conflict == approx({"x[0]": 1.2, "x[2]": 3})


def test_bounds_around_a_levels_own_choice():
    m = models.zimmermann_region()
    m.game = fz.BilevelFGP(
        levels=[
            fz.Level("a", dot((2, 1), m.x), pyo.maximize, [fz.Control(m.x[0], below=1, above=1)]),
            fz.Level("b", dot((1, -2), m.x), pyo.minimize, [m.x[1]]),
        ]
    )
    solution = fz.solve(m, method="max-min")
    assert values(m.x) == approx([8, 13 / 3])
    assert not solution.candidates


def three_levels(second):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(3), domain=pyo.Integers, bounds=(0, 3))
    m.room = pyo.Constraint(expr=dot((2, 1, 3), m.x) <= 8)
    gains = [lambda x: dot((3, 1, -1), x), second, lambda x: dot((-1, 1, 4), x)]
    m.game = fz.BilevelFGP(
        levels=[fz.Level(f"L{k}", -gain(m.x), controls=m.x[k]) for k, gain in enumerate(gains)]
    )
    points = [x for x in itertools.product(range(4), repeat=3) if dot((2, 1, 3), x) <= 8]
    return m, gains, points


@pytest.mark.parametrize(
    ("second", "nlp_solver", "candidates"),
    [
        (lambda x: dot((1, -2, 1), x), None, ["I", "IIa", "IIb"]),
        (lambda x: (x[0] + x[2] + 1) / (x[1] + 2), None, ["I"]),
        (lambda x: (x[0] + x[2] + 1) / (x[1] + 2), "scip_direct", ["I", "IIa", "IIb"]),
    ],
)
def test_three_minimising_levels_with_integers(second, nlp_solver, candidates):
    m, gains, points = three_levels(second)
    solution = fz.solve(m, nlp_solver=nlp_solver)
    ranges = [(min(map(gain, points)), max(map(gain, points))) for gain in gains]
    best = max(
        min((gain(x) - low) / (high - low) for gain, (low, high) in zip(gains, ranges, strict=True))
        for x in points
    )
    assert list(solution.candidates) == candidates
    assert solution.candidates["I"].score == approx(best)
    assert ("Model IIa was left out" in str(solution)) == (len(candidates) == 1)
    chosen = values(m.x)
    for k, gain in enumerate(gains):
        alone = [x for x in points if all(x[j] == chosen[j] for j in range(3) if j != k)]
        assert solution.regret[f"L{k}"] == approx(max(map(gain, alone)) - gain(chosen))


def test_a_slack_variable_follows_in_the_regret():
    m = continuous(3, (0, 10))
    m.balance = pyo.Constraint(expr=sum(m.x.values()) == 10)
    controls = [fz.Control(m.x[k], bounds=(0, 3)) for k in range(2)]
    m.game = fz.BilevelFGP(
        levels=[fz.Level(f"L{k}", m.x[k], pyo.maximize, [controls[k]]) for k in range(2)]
    )
    assert fz.solve(m).regret == approx({"L0": 4, "L1": 4})


@pytest.mark.parametrize(
    "link",
    [
        lambda m: Disjunction(expr=[[m.x[1] <= 2], [m.x[1] >= 8]], xor=False),
        lambda m: fz.FuzzyConstraint(expr=m.x[2] == m.x[1], tolerance=0),
    ],
)
def test_what_nobody_chooses_follows_in_the_regret(link):
    m = continuous(3, (0, 10))
    m.link = link(m)
    controls = [m.x[0], fz.Control(m.x[1], bounds=(0, 2))]
    m.game = fz.BilevelFGP(
        levels=[fz.Level(f"L{k}", m.x[k], pyo.maximize, [controls[k]]) for k in range(2)]
    )
    assert fz.solve(m).regret == approx({"L0": 0, "L1": 8})


def test_an_abstract_model_with_rules_and_bounds_by_member():
    m = pyo.AbstractModel()
    m.x = pyo.Var(range(2), bounds=(0, 10))
    m.y = pyo.Var(bounds=(0, 10))
    bounded = fz.Control(m.x, bounds={0: (0, 3), 1: (0, 4)})
    m.game = fz.BilevelFGP(
        levels=[
            fz.Level("a", lambda m: m.x[0] + m.x[1], pyo.maximize, [bounded]),
            fz.Level("b", lambda m: m.y, pyo.maximize, lambda m: [m.y]),
        ]
    )
    instance = m.create_instance()
    fz.solve(instance)
    assert (*values(instance.x), instance.y.value) == approx((3, 4, 10))
