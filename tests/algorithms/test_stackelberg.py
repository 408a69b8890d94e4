import itertools
import math
import pickle

import numpy as np
import pyomo.environ as pyo
import pytest
import reference_models as models
from pyomo.gdp import Disjunction
from pytest import approx
from reference_models import dot, values
from scipy.optimize import linprog

import pyomo_fuzzy as fz
from pyomo_fuzzy.algorithms.bilevel.stackelberg import relaxation


def program(leader, follower, rows, count, top=10, own=(), integer=False):
    """Both minimise. A row is (coefficients, upper bound); the leader has the first `count`."""
    m = pyo.ConcreteModel()
    m.v = pyo.Var(range(len(leader)), bounds=(0, top))
    variables = list(m.v.values())
    for var in variables[: count * integer]:
        var.domain = pyo.Integers
    m.rows, m.own = pyo.ConstraintList(), pyo.ConstraintList()
    for target, given in ((m.rows, rows), (m.own, own)):
        for coefficients, bound in given:
            target.add(dot(coefficients, m.v) <= float(bound))
    m.game = fz.BilevelFGP(
        levels=[
            fz.Level("leader", dot(leader, m.v), controls=variables[:count], constraints=m.own),
            fz.Level("follower", dot(follower, m.v), controls=variables[count:]),
        ]
    )
    return m


def pair(x=(0, 10), y=(0, 10)):
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=x), pyo.Var(bounds=y)
    return m


def play(m, leader, follower, own=(), **options):
    """Both minimise."""
    m.del_component("game")
    m.game = fz.BilevelFGP(
        levels=[
            fz.Level("leader", leader, controls=[m.x], constraints=own),
            fz.Level("follower", follower, controls=[m.y]),
        ]
    )
    return fz.solve(m, method="stackelberg", **options)


# From BASBLib (CC0).
WHITE = [((-1, -2), -10), ((1, -2), 6), ((2, -1), 21), ((1, 2), 38), ((-1, 2), 18)]
BARD = [((-1, -0.5), -2), ((-0.25, 1), 2), ((1, 0.5), 8), ((1, -2), 2)]
FALK = [((0, 0, -1, 1, 1), 1), ((2, 0, -1, 2, -0.5), 1), ((0, 2, 2, -1, -0.5), 1)]
FALK_LEADER = (-8, -4, 4, -40, 4)


@pytest.mark.parametrize("solver", [None, "highs", "appsi_highs"])
@pytest.mark.parametrize(
    ("arguments", "score", "point"),
    [
        (((-1, -3), (0, 3), WHITE, 1, 50), -49, (16, 11)),
        (((1, 1), (0, -1), BARD, 1), 28 / 9, (8 / 9, 20 / 9)),
        ((FALK_LEADER, (0, 0, 1, 1, 2), FALK, 2), -26, (0, 0.9, 0, 0.6, 0.4)),
        ((FALK_LEADER, (0, 0, 2, 1, 2), FALK, 2, 10, [((1, 2, 0, 0, -1), 1.3)]), -14.6, None),
    ],
)
def test_published_programs(arguments, score, point, solver):
    m = program(*arguments)
    solution = fz.solve(m, method="stackelberg", solver=solver)
    assert (solution.status, solution.method) == ("optimal", "stackelberg")
    assert solution.score == solution.goals["leader"].value == approx(score)
    assert list(solution.regret) == ["leader", "follower"]
    assert solution.regret["follower"] == solution.gap == 0
    assert point is None or values(m.v) == approx(point)


def random_arguments(seed):
    rng = np.random.default_rng(seed)
    count, size = rng.integers(1, 3), 4

    def rows(number):
        return [(rng.integers(-5, 6, size) + 0.0, rng.integers(0, 15)) for _ in range(number)]

    follower = rng.integers(-3, 4, size)
    return rng.integers(-9, 10, size), follower, rows(4), count, 4, rows(seed % 2)


def by_enumeration(leader, follower, rows, count, top, own, integer):
    """The optimum is at a vertex, or at a whole choice of the leader's. None if there is none."""
    A, b = (np.array(part, float) for part in zip(*rows, strict=True))
    G, h = (np.array(part, float) for part in zip(*rows, *own, strict=True))
    size = len(leader)
    if integer:
        choices = list(itertools.product(range(top + 1), repeat=count))
    else:
        planes = np.vstack([G, np.eye(size), -np.eye(size)])
        sides = np.concatenate([h, [top] * size, [0] * size])
        subsets = np.array(list(itertools.combinations(range(len(sides)), size)))
        subsets = subsets[abs(np.linalg.det(planes[subsets])) > 1e-6]
        vertices = np.linalg.solve(planes[subsets], sides[subsets, None])[..., 0]
        vertices = vertices[(vertices @ planes.T <= sides + 1e-9).all(axis=1)]
        choices = np.unique(vertices[:, :count].round(12), axis=0)
    scores = []
    for x in choices:
        bounds = [*zip(x, x, strict=True), *[(0, top)] * (size - count)]
        reply = linprog(follower, A, b, bounds=bounds)
        if reply.success:
            tie = linprog(leader, [*G, follower], [*h, reply.fun + 1e-10], bounds=bounds)
            scores += [tie.fun] if tie.success else []
    return min(scores, default=None)


def rescaled(arguments, seed):
    """The same program with other units for its rows, its objective and the follower's columns."""
    rng = np.random.default_rng(seed)
    leader, follower, rows, count, top, own = arguments

    def scaled(rows):
        factors = 10.0 ** rng.integers(-8, 9, len(rows))
        return [(row * k, bound * k) for (row, bound), k in zip(rows, factors, strict=True)]

    return leader, follower * 10.0 ** rng.integers(-8, 9), scaled(rows), count, top, scaled(own)


@pytest.mark.parametrize("integer", [False, True])
@pytest.mark.parametrize("seed", range(16))
def test_against_enumeration_at_any_scale(seed, integer):
    arguments = random_arguments(seed)
    expected = by_enumeration(*arguments, integer)
    for given in (arguments, rescaled(arguments, seed)):
        m = program(*given, integer)
        if expected is None:
            with pytest.raises(fz.InfeasibleError):
                fz.solve(m, method="stackelberg")
        else:
            assert fz.solve(m, method="stackelberg").score == approx(expected, abs=1e-6)


@pytest.mark.parametrize("slope", [1e-2, 1e-5, 1e-8])
def test_a_huge_multiplier(slope):
    # Pineda and Morales's example, whose multiplier is 1 / slope.
    m = pair((0, 2), (0, None))
    m.row = pyo.Constraint(expr=m.x - slope * m.y <= 1)
    assert play(m, -m.x - m.y, m.y).score == approx(-2 - 1 / slope)


def test_follower_costs_of_very_different_sizes():
    m = pair()
    m.z = pyo.Var(bounds=(0, 10))
    m.row = pyo.Constraint(expr=m.y + m.z >= m.x)
    play(m, -m.x - m.y - m.z, 1e5 * m.y + 1e-5 * m.z)
    assert (m.x.value, m.y.value, m.z.value) == approx((10, 0, 10))
    m.row.set_value(m.y + m.z >= m.x / 2)
    assert play(m, -m.x - m.y - m.z, 1e5 * m.y + 1e-5 * m.z).score == approx(-15)


def test_a_row_binds_the_follower_unless_the_leader_lists_it():
    m = pair(y=(-1, 1))
    m.row = pyo.Constraint(expr=m.y <= 0)
    assert play(m, m.x + m.y, -m.y).score == 0
    with pytest.raises(fz.InfeasibleError, match="best reply of follower breaks a row"):
        play(m, m.x + m.y, -m.y, own=[m.row])


AT_MOST_FIVE = {
    "row": lambda y: pyo.Constraint(expr=abs(y - 2) <= 3),
    "soft": lambda y: fz.FuzzyConstraint(expr=y <= 4, tolerance=1),
    "soft equality": lambda y: fz.FuzzyConstraint(expr=y == 4, tolerance=1),
    "soft at least": lambda y: fz.FuzzyConstraint(expr=y <= 4, tolerance=2, at_least=0.5),
    "goal": lambda y: fz.FuzzyGoal(expr=y, target=1, limit=5),
    "goal about": lambda y: fz.FuzzyGoal(expr=y, target=3, tolerance=(2, 2)),
    "goal at least": lambda y: fz.FuzzyGoal(expr=y, target=1, limit=9, at_least=0.5),
}


@pytest.mark.parametrize("form", AT_MOST_FIVE)
def test_whom_each_kind_of_limit_binds(form):
    m = pair()
    m.share = pyo.Constraint(expr=m.x + m.y <= 12)
    m.idle = pyo.Constraint(expr=m.y <= 9)
    m.cap = AT_MOST_FIVE[form](m.y)
    # To keep a follower who ignores the cap at 5, the leader must take 7.
    is_goal = form.startswith("goal")
    assert play(m, m.x, -m.y, own=[m.idle]).score == approx(7 if is_goal else 0)
    assert play(m, m.x, -m.y, own=[] if is_goal else [m.cap]).score == approx(7)


def test_the_leaders_limit_does_not_bind_the_follower():
    m = pair()
    leader = fz.Level("leader", m.y, controls=[m.x], limit=1)
    m.game = fz.BilevelFGP(levels=[leader, fz.Level("follower", -m.y, controls=[m.y])])
    with pytest.raises(fz.InfeasibleError, match="or a stated limit"):
        fz.solve(m, method="stackelberg")


def test_ties_go_to_the_leader_and_preference_bounds_play_no_part():
    m = pair()
    m.z = pyo.Var(bounds=(0, 10))
    m.row = pyo.Constraint(expr=m.y + m.z == m.x)
    play(m, -m.z, m.y + m.z)
    m.game.prefer(m.x, (0, 1))
    solution = fz.solve(m, method=fz.Stackelberg())
    assert solution.score == approx(-10)
    assert "Preference bounds play no part" in str(pickle.loads(pickle.dumps(solution)))


def test_infeasible_constraints_are_named():
    m = pair()
    m.row = pyo.Constraint(expr=m.x + m.y >= 30)
    with pytest.raises(fz.InfeasibleError, match="conflict lies in row"):
        play(m, m.x, m.y)


def test_unbounded_programs_name_the_level():
    m = pair((0, None), (0, None))
    m.row = pyo.Constraint(expr=m.y >= m.x)
    with pytest.raises(fz.UnboundedError, match="leader: it is unbounded"):
        play(m, -m.y, m.y)
    with pytest.raises(fz.UnboundedError, match="follower: its own problem is unbounded"):
        play(m, m.y, -m.y)
    m.x.setub(3)
    # Only the follower's reply bounds this one.
    assert play(m, -m.y, m.y).score == approx(-3)


def test_refusals_give_the_reason():
    m = pair()
    with pytest.raises(fz.ModelError, match=r"follower: .* nonlinear in the follower's variables"):
        play(m, m.x, (m.y - 1) ** 2)
    m.curve = pyo.Constraint(expr=m.y**2 <= m.x)
    with pytest.raises(fz.ModelError, match=r"curve: .* nonlinear"):
        play(m, m.x, m.y)
    m.del_component(m.curve)
    with pytest.raises(fz.ModelError, match="needs an integer for the follower sign"):
        play(m, m.x, -abs(m.y - 5))
    m.y.domain = pyo.Integers
    with pytest.raises(fz.ModelError, match="has the integer variables y"):
        play(m, m.x, m.y)
    assert m.x.value is None
    m.game.update(levels=[*m.game.levels, fz.Level("third", m.x)])
    with pytest.raises(fz.ModelError, match="game: stackelberg takes two levels, not 3"):
        fz.solve(m, method="stackelberg")
    with pytest.raises(fz.ModelError, match=r"declare them with fz.BilevelFGP"):
        fz.solve(models.zimmermann(), method="stackelberg")


def test_expand_refuses_and_leaves_the_model():
    m = models.bilevel()
    before = models.state(m)
    with pytest.raises(fz.ModelError, match="comes from a search"):
        pyo.TransformationFactory("fuzzy.expand").apply_to(m, method="stackelberg")
    assert models.state(m) == before


@pytest.mark.parametrize(
    ("reading", "water"),
    [
        ("possible", 10),
        ("necessary", 8.5),
        ("jimenez", 9.25),
        (fz.Yager1(), 28 / 3),
        (fz.Necessity(0.9), 8.1),
    ],
)
def test_fuzzy_data_are_read_first(reading, water):
    m = pair((0, 4))
    m.water = fz.FuzzyParam(initialize=(8, 9, 11))
    m.river = pyo.Constraint(expr=m.x + m.y <= m.water)
    assert play(m, m.y - m.x, -m.y, reading=reading, alpha=0.5).score == approx(water - 8)


def test_a_level_that_the_solve_would_choose_is_refused():
    m = pair()
    m.water = fz.FuzzyParam(initialize=(8, 9, 11))
    m.river = pyo.Constraint(expr=m.x + m.y <= m.water)
    with pytest.raises(fz.ModelError, match="Robust"):
        play(m, m.y - m.x, -m.y, reading=fz.Robust(5, goal="leader"), alpha=0.5)


def test_a_soft_constraint_binds_at_its_limit_or_at_beta():
    m = pair((0, 4))
    m.river = fz.FuzzyConstraint(expr=m.x + m.y <= 8, tolerance=2)
    assert play(m, m.y - m.x, -m.y).score == approx(2)
    assert play(m, m.y - m.x, -m.y, beta=0.5).score == approx(1)
    m.y.setub(7)
    assert play(m, -m.x, -m.y, own=[m.river], beta=0.5).score == approx(-2)


def test_absolute_values():
    m = pair((-4, 3), (-10, 10))
    # The follower tracks x as nearly as it can; the leader wants it far from 1.
    assert play(m, -abs(m.y - 1), abs(m.y - m.x)).score == approx(-5)
    m.row = pyo.Constraint(expr=m.y <= abs(m.x))
    assert play(m, m.y + 0.1 * m.x, -m.y).score == approx(0)
    m.far = pyo.Constraint(expr=abs(m.y - 1) >= 2)
    assert play(m, m.y + 0.1 * m.x, -m.y, own=[m.far]).score == approx(2.7)


def test_no_proof_for_the_follower_may_rest_on_a_row_of_the_leader():
    m = pair((0, 1), (None, 10))
    m.x.domain = pyo.Binary
    m.choice = Disjunction(expr=[[m.y >= 0, m.x == 0], [m.x == 1]])
    m.row = pyo.Constraint(expr=m.y >= -5)
    controls = [m.x, *(one.binary_indicator_var for one in m.choice.disjuncts)]
    leader = fz.Level("leader", m.y, controls=controls, constraints=[m.row])
    m.game = fz.BilevelFGP(levels=[leader, fz.Level("follower", m.y, controls=[m.y])])
    # A big-M from the leader's row would stop the follower at -5.
    with pytest.raises(fz.ModelError, match="give y finite bounds"):
        fz.solve(m, method="stackelberg")
    m.y.setlb(-1e9)
    with pytest.raises(fz.ModelError, match="rests on a row that the leader lists"):
        fz.solve(m, method="stackelberg")
    m.y.setlb(-20)
    assert fz.solve(m, method="stackelberg").score == approx(0)


def test_a_leader_with_a_disjunction():
    m = pair()
    m.size = Disjunction(expr=[[m.x <= 1], [m.x >= 7]])
    m.row = pyo.Constraint(expr=m.y >= 4 - m.x)
    assert play(m, m.x + 2 * m.y, m.y).score == approx(7)


def test_the_leader_sets_the_followers_prices():
    m = pair()
    m.z = pyo.Var(bounds=(0, None))
    m.need = pyo.Constraint(expr=m.y + m.z == 5)
    # The follower buys y at the price x, or z at 3.
    cost = m.x * m.y + 3 * m.z
    solution = play(m, -m.x - m.y, cost + m.x**2)
    assert (solution.status, solution.score) == ("optimal", approx(-10))
    solution = play(m, -m.x * m.y, cost, nlp_solver="scip_direct")
    assert (solution.status, solution.score) == ("optimal", approx(-15, 1e-5))


def test_a_leader_with_a_ratio_or_a_square():
    m = pair()
    m.row = pyo.Constraint(expr=m.y >= 2 * m.x - 6)
    assert play(m, (m.y + 1) / (m.x + 1), m.y).score == approx(1 / 4)
    solution = play(m, (m.x - 5) ** 2 + (m.y - 9) ** 2, m.y)
    assert (solution.status, solution.score) == ("optimal", approx(5, 1e-5))


def test_a_time_limit_gives_a_true_reply_and_its_gap():
    rng = np.random.default_rng(0)
    A = rng.integers(-20, 60, (70, 140))
    follower = rng.integers(-50, 50, 140)
    m = program(-follower + rng.integers(-9, 9, 140), follower, [(a, 5000) for a in A], 70)
    solution = fz.solve(m, method="stackelberg", time_limit=1.5)
    assert solution.status == "time limit"
    assert -math.inf < solution.bound < solution.score
    assert solution.gap > 0
    v = np.array(values(m.v))
    reply = linprog(follower[70:], A[:, 70:], 5000 - A[:, :70] @ v[:70], bounds=(0, 10))
    assert follower[70:] @ v[70:] == approx(reply.fun)


@pytest.mark.parametrize("most_integers", [0, 60])
def test_a_gap_is_kept_to(most_integers, monkeypatch):
    monkeypatch.setattr(relaxation, "_MOST_INTEGERS", most_integers)
    rng = np.random.default_rng(1)
    A, follower = rng.integers(-20, 60, (8, 16)), rng.integers(-50, 50, 16)
    m = program(
        rng.integers(-9, 9, 16) - follower, follower, [(a, 700) for a in A], 8, integer=True
    )
    optimum = fz.solve(m, method="stackelberg").score
    rough = fz.solve(m, method="stackelberg", solver_options={"mipgap": 0.2})
    assert rough.status == "gap limit"
    assert rough.bound < optimum <= rough.score + 1e-9
    assert rough.gap <= 0.2


def test_a_follower_with_a_special_ordered_set_is_refused_by_its_name():
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0, 4)), pyo.Var([1, 2], bounds=(0, 3))
    m.either = pyo.SOSConstraint(var=m.y, sos=1)
    m.link = pyo.Constraint(expr=m.y[1] + m.y[2] <= 2 * m.x)
    port = fz.Level("port", m.x - m.y[1], controls=[m.x])
    firm = fz.Level("firm", m.y[1] + m.y[2], pyo.maximize, controls=[m.y])
    m.game = fz.BilevelFGP(levels=[port, firm])
    with pytest.raises(fz.ModelError, match=r"SOS constraint either\. List its variables"):
        fz.solve(m, method="stackelberg")
