"""The readings of fuzzy parameters, against every corner of the parameters' cuts."""

import numpy as np
import pyomo.environ as pyo
import pytest
from random_models import (
    Aim,
    assert_matches_enumeration,
    ends,
    fuzzy_corners,
    grid,
    nonzero_vector,
    pick,
    position,
    seeds,
    whole,
)

import pyomo_fuzzy as fz

# p[0] to p[2] and x[0], x[1] take both signs; p[3], p[4] and x[2] are positive.
BOUNDS = [(-2, 3), (-3, 2), (1, 3)]
AFFINE = {
    "plain": lambda p, x: p[0] * x[0] + p[1] * x[1] + p[3] * x[2] - p[2],
    "twice": lambda p, x: p[0] * x[0] - p[0] * x[1] + p[1] * (x[2] - 2) + p[0] + x[1],
    "cancelling": lambda p, x: p[0] * (x[0] + x[2]) - x[0] * p[0] + (p[1] - 2 * p[2]) * x[1],
}
PRODUCTS = {
    "product": lambda p, x: p[0] * p[3] * x[0] + p[2] * x[1],
    "quotient": lambda p, x: p[0] / p[3] * x[1] - x[2] / p[4] + p[1],
    "shared": lambda p, x: p[3] * p[4] * x[2] + p[3] * x[2] + p[0] * x[0] - 9,
}
RATIOS = {
    "ratio": lambda p, x: (p[3] * x[2] + x[0] + 2) / (p[4] * x[2] + x[1] + 4),
    "signed ratio": lambda p, x: (p[0] * x[0] + p[1]) / (x[2] + x[1] + 4),
}
CURVED = {
    "square": lambda p, x: p[0] * x[0] ** 2 + p[1] * x[1] ** 3 - p[2],
    "bilinear": lambda p, x: p[0] * x[0] * x[1] + p[0] * x[2] + p[1] * (x[0] ** 2 - 2),
    "power": lambda p, x: x[2] ** p[3] - p[4] ** 2 * x[0],
}
# Whether these rise with a parameter depends on the others, or on the point.
TANGLED = [
    lambda p, x: p[0] * p[1] * x[0] + p[2] * x[1],
    lambda p, x: p[0] * p[1] * x[2] + p[0] * x[1] - p[1],
    lambda p, x: p[1] - x[0] / p[4],
    lambda p, x: (p[3] * x[0] + p[0]) / (p[3] * x[2] + 1),
    lambda p, x: (p[0] + x[0]) * (p[1] - x[1]),
]
LINEAR = AFFINE | PRODUCTS
FORMS = LINEAR | RATIOS | CURVED


def centroid(a, b, c, d):
    return a if a == d else (d * d + c * d + c * c - a * a - a * b - b * b) / (3 * (d + c - a - b))


RANKS = {
    "yager1": (fz.Yager1(), centroid),
    "yager3": (fz.Yager3(), lambda *corners: np.mean(corners)),
    "adamo": (fz.Adamo(0.25), lambda a, b, c, d: d - 0.25 * (d - c)),
    "average": (fz.Average(0.25, 1), lambda a, b, c, d: 0.375 * (a + b) + 0.125 * (c + d)),
}
READINGS = ("possible", "necessary", "jimenez", *RANKS)


class Trial:
    def __init__(self, seed, form, domain=pyo.Integers):
        self.rng = rng = np.random.default_rng([seed, list(FORMS).index(form)])
        self.function, self.alpha = FORMS[form], pick(rng, (0, 0.25, 0.5, 0.75, 1))
        self.numbers = [fuzzy_corners(rng, *span) for span in [(-4, 4)] * 3 + [(1, 3)] * 2]
        self.x = grid(BOUNDS)
        self.m = m = pyo.ConcreteModel()
        m.x = pyo.Var(range(3), domain=domain, bounds=dict(enumerate(BOUNDS)))
        m.p = fz.FuzzyParam(range(5), initialize=dict(enumerate(self.numbers)))
        self.expr = self.function(m.p, m.x)
        # The expected interval of an affine form is its cut at one half.
        self.reading = pick(rng, READINGS[:3] * 2 + READINGS[3:])
        if self.reading == "jimenez" and form not in AFFINE:
            self.reading = "necessary"
        self.options = {"reading": RANKS.get(self.reading, [self.reading])[0], "alpha": self.alpha}

    def cut(self, alpha):
        return ends(self.function, self.numbers, alpha, self.x)

    def small(self, way, degree):
        """At each point, the reading of `way * expr` as something that should be small."""
        if self.reading in RANKS:
            return way * self.function([RANKS[self.reading][1](*n) for n in self.numbers], self.x)
        level = 0.5 if self.reading == "jimenez" else self.alpha
        low, high = np.sort(way * np.array(self.cut(level)), axis=0)
        share = {"possible": 0, "necessary": 1, "jimenez": degree}[self.reading]
        return (1 - share) * low + share * high

    def row(self):
        """A random row, and by how much each point exceeds it."""
        middle = float(np.round(np.median(self.cut(0.5)) * 2) / 2)
        kind = pick(self.rng, ("<=", ">=", "==", "range"))
        degree = self.alpha / 2 if kind == "==" else self.alpha
        top = middle + 4 * (kind == "range")
        above, below = self.small(1, degree) - top, self.small(-1, degree) + middle
        if kind in ("<=", ">="):
            return (self.expr <= top, above) if kind == "<=" else (self.expr >= middle, below)
        row = self.expr == middle if kind == "==" else (middle, self.expr, top)
        return row, np.maximum(above, below)

    def assert_optimises_over(self, feasible, **options):
        m = self.m
        m.cost = pyo.Objective(expr=0)
        for _ in range(3):
            c = nonzero_vector(self.rng, 3, 9)
            m.cost.expr = sum(c[j] * m.x[j] for j in m.x)
            if not feasible.any():
                with pytest.raises(fz.InfeasibleError):
                    fz.solve(m, **self.options, **options)
                return
            score = fz.solve(m, **self.options, **options).score
            assert feasible[position(self.x, m.x.values())]
            assert score == pytest.approx((c @ self.x)[feasible].min(), abs=1e-6)


def solver_for(form):
    return {"nlp_solver": "scip_direct"} if form in CURVED else {}


def assert_cut_is(found, trial):
    expected = np.array(trial.cut(trial.alpha))
    for k, point in enumerate(trial.x.T.tolist()):
        trial.m.x.set_values(dict(enumerate(point)))
        assert [pyo.value(end) for end in found] == pytest.approx(expected[:, k], abs=1e-9)


@seeds(2)
@pytest.mark.parametrize("form", FORMS)
def test_cut(form, seed):
    trial = Trial(seed, form, pyo.Reals)
    assert_cut_is(fz.cut(trial.expr, trial.alpha), trial)


@seeds(15)
def test_a_tangled_cut_is_exact_or_refused_by_name(seed):
    trial = Trial(seed, "plain", pyo.Reals)
    trial.function = TANGLED[seed % len(TANGLED)]
    try:
        found = fz.cut(trial.function(trial.m.p, trial.m.x), trial.alpha)
    except fz.ModelError as error:
        assert "monotone in p[" in str(error)
    else:
        assert_cut_is(found, trial)


@seeds(2)
@pytest.mark.parametrize("form", FORMS)
def test_rows(form, seed):
    trial = Trial(seed, form)
    row, excess = trial.row()
    trial.m.row = pyo.Constraint(expr=row)
    trial.assert_optimises_over(excess <= 1e-9, **solver_for(form))


@seeds(2)
@pytest.mark.parametrize("form", LINEAR | RATIOS)
def test_soft_constraints_held_at_beta(form, seed):
    trial = Trial(seed, form)
    row, excess = trial.row()
    trial.m.row = fz.FuzzyConstraint(expr=row, tolerance=2)
    trial.assert_optimises_over(excess <= 2 * (1 - 0.75) + 1e-9, beta=0.75)


@seeds(2)
@pytest.mark.parametrize("form", LINEAR)
def test_soft_constraints_traded_off(form, seed):
    trial = Trial(seed, form)
    row, excess = trial.row()
    c = nonzero_vector(trial.rng, 3)
    trial.m.row = fz.FuzzyConstraint(expr=row, tolerance=6)
    aims = {
        "row": Aim(lambda x: excess, sides=[(0, 6)], soft=True),
        "gain": Aim(lambda x: sum(c[j] * x[j] for j in range(3)), 1, target=30, limit=-30),
    }
    trial.m.gain = aims["gain"].declare(trial.m.x)
    scores = np.minimum(1 - excess / 6, 1) + (c @ trial.x + 30) / 60
    allowed = excess <= 6 + 1e-9
    if not allowed.any():
        with pytest.raises(fz.InfeasibleError):
            fz.solve(trial.m, method="additive", **trial.options)
        return
    solution = fz.solve(trial.m, method="additive", **trial.options)
    point = position(trial.x, trial.m.x.values())
    assert solution.score == pytest.approx(scores[allowed].max(), abs=1e-6)
    assert solution.goals["row"].membership == pytest.approx(min(1 - excess[point] / 6, 1))


@seeds(2)
@pytest.mark.parametrize("form", FORMS)
def test_objectives(form, seed):
    trial = Trial(seed, form)
    m, way = trial.m, pick(trial.rng, (1, -1))
    m.cost = pyo.Objective(expr=trial.expr, sense=pyo.minimize if way > 0 else pyo.maximize)
    m.row = pyo.Constraint(expr=m.x[0] + m.x[1] + m.x[2] == (total := whole(trial.rng, -1, 4)))
    costs = trial.small(way, 0.5)
    score = fz.solve(m, **trial.options, **solver_for(form)).score
    assert way * score == pytest.approx(costs[trial.x.sum(0) == total].min(), abs=1e-6)
    assert way * score == pytest.approx(costs[position(trial.x, m.x.values())], abs=1e-6)


@seeds(2)
@pytest.mark.parametrize("form", LINEAR | RATIOS)
def test_goals(form, seed):
    trial = Trial(seed, form)
    m, way, c = trial.m, pick(trial.rng, (1, -1)), nonzero_vector(trial.rng, 3)
    aims = {
        "fuzzy": Aim(lambda x: -way * trial.small(-way, 0.5), way),
        "crisp": Aim(lambda x: sum(c[j] * x[j] for j in range(3)), 1),
    }
    m.fuzzy = fz.FuzzyGoal(expr=trial.expr, sense=pyo.maximize if way > 0 else pyo.minimize)
    m.crisp = aims["crisp"].declare(m.x)
    limits = pick(trial.rng, ("payoff", "worst"))
    assert_matches_enumeration(m, aims, trial.x, "max-min", limits, **trial.options)


@seeds(2)
@pytest.mark.parametrize("form", LINEAR)
def test_alpha_cut_objective_ends(form, seed):
    trial = Trial(seed, form)
    way = pick(trial.rng, (1, -1))
    sense = pyo.maximize if way > 0 else pyo.minimize
    low, high = trial.cut(trial.alpha)
    m = trial.m
    m.row = pyo.Constraint(expr=m.x[0] + m.x[1] + m.x[2] <= 3)
    inside = trial.x.sum(0) <= 3
    m.f = fz.AlphaCutObjective(expr=trial.expr, sense=sense, alpha=trial.alpha, end="both")
    aims = {"f.lower": Aim(lambda x: low[inside], way), "f.upper": Aim(lambda x: high[inside], way)}
    assert_matches_enumeration(m, aims, trial.x[:, inside], "additive")
    best, worst = (low, high)[::-way]
    for end, values in {
        "optimistic": best,
        "pessimistic": worst,
        "middle": (low + high) / 2,
    }.items():
        m.f.end = end
        assert way * fz.solve(m).score == pytest.approx((way * values[inside]).max(), abs=1e-6)
