"""Random continuous models that mix relations, fuzzy data, goals, levels and disjunctions."""

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction
from random_models import METHODS, ON_MEMBERSHIPS, cut_of, ends, fuzzy_corners, pick, seeds, whole

import pyomo_fuzzy as fz

SIZE = 4
TNORMS = {
    "max-min": np.minimum,
    "max-product": np.multiply,
    "max-lukasiewicz": lambda a, x: np.maximum(a + x - 1, 0),
}


def dot(a, x):
    return sum(a[j] * x[j] for j in range(SIZE))


class Mixture:
    """All is built around one point, which keeps the model feasible."""

    def __init__(self, seed):
        self.rng = rng = np.random.default_rng(seed)
        self.inside = inside = rng.integers(0, 11, SIZE) / 10
        self.alpha, self.reading = pick(rng, (0, 0.5, 1)), pick(rng, ("possible", "necessary"))
        self.composition, self.matrix = pick(rng, list(TNORMS)), rng.integers(0, 11, (2, SIZE)) / 10
        self.rhs = self.composed(inside)
        self.has_relation, self.has_choice, self.has_levels = rng.random(3) < (0.6, 0.5, 0.3)
        self.numbers = [fuzzy_corners(rng) for _ in range(SIZE)]
        self.cap = float(ends(dot, self.numbers, 0, inside - 0.5)[1]) + 0.25
        self.soft, *self.either = rng.uniform(-3, 3, (3, SIZE)).round(2).tolist()
        self.slopes = rng.uniform(-3, 3, (whole(rng, 2, 3), SIZE)).round(2).tolist()
        self.options = {
            "method": METHODS[pick(rng, ON_MEMBERSHIPS)],
            "limits": pick(rng, ("payoff", "worst")),
            "alpha": self.alpha,
            "reading": self.reading,
        }

    def composed(self, x):
        return TNORMS[self.composition](self.matrix, x).max(1)

    def region(self):
        m = pyo.ConcreteModel()
        m.x = pyo.Var(range(SIZE), bounds=(0, 1))
        if self.has_relation:
            m.relation = fz.FuzzyRelationalConstraint(
                matrix=self.matrix, x=m.x, rhs=self.rhs, composition=self.composition
            )
        if self.has_choice:
            m.choice = Disjunction(
                expr=[[dot(a, m.x) <= float(dot(a, self.inside))] for a in self.either]
            )
        return m

    def model(self):
        m = self.region()
        m.p = fz.FuzzyParam(range(SIZE), initialize=dict(enumerate(self.numbers)))
        m.row = pyo.Constraint(expr=dot(m.p, [x - 0.5 for x in m.x.values()]) <= self.cap)
        level = float(dot(self.soft, self.inside)) - 0.5
        m.soft = fz.FuzzyConstraint(expr=dot(self.soft, m.x) <= level, tolerance=1)
        if self.has_levels:
            levels = [
                fz.Level(f"g{k}", expr=dot(c, m.x), sense=pyo.maximize, controls=[m.x[k]])
                for k, c in enumerate(self.slopes)
            ]
            m.game = fz.BilevelFGP(levels=levels)
        else:
            for k, c in enumerate(self.slopes):
                m.add_component(f"g{k}", fz.FuzzyGoal(expr=dot(c, m.x), sense=pyo.maximize))
        return m

    def crisp_model(self):
        """The same constraints, with the fuzzy row written out term by term."""
        m = self.region()
        m.term, m.up = pyo.Var(range(SIZE)), pyo.Var(range(SIZE), domain=pyo.Binary)
        m.rows = pyo.ConstraintList()
        for j, number in enumerate(self.numbers):
            for end, off in zip(cut_of(number, self.alpha), (m.up[j], 1 - m.up[j]), strict=True):
                slack = 10 * off if self.reading == "possible" else 0
                m.rows.add(m.term[j] >= float(end) * (m.x[j] - 0.5) - slack)
        m.rows.add(sum(m.term.values()) <= self.cap)
        m.rows.add(dot(self.soft, m.x) <= float(dot(self.soft, self.inside)) + 0.5)
        pyo.TransformationFactory("gdp.bigm").apply_to(m)
        return m


def optimum(m):
    results = pyo.SolverFactory("highs").solve(
        m, options={"mip_rel_gap": 0, "mip_abs_gap": 0, "mip_feasibility_tolerance": 1e-9}
    )
    pyo.assert_optimal_termination(results)
    return pyo.value(next(m.component_data_objects(pyo.Objective, active=True)))


def solved(seed):
    mixture = Mixture(seed)
    m = mixture.model()
    return mixture, fz.solve(m, **mixture.options), np.array([x.value for x in m.x.values()])


@seeds(8)
def test_the_point_is_feasible_and_no_goal_improves_for_free(seed):
    mixture, solution, x = solved(seed)
    assert solution.status == "optimal", solution.notes
    assert x.min() >= 0 and x.max() <= 1
    if mixture.has_relation:
        assert mixture.composed(x) == pytest.approx(mixture.rhs, abs=1e-9)
    if mixture.has_choice:
        assert min(dot(a, x - mixture.inside) for a in mixture.either) <= 1e-7
    read = ends(dot, mixture.numbers, mixture.alpha, x - 0.5)[mixture.reading == "necessary"]
    assert read <= mixture.cap + 1e-7

    m = mixture.crisp_model()
    for c in mixture.slopes:
        m.rows.add(dot(c, m.x) >= dot(c, x) - 1e-9)
    met = dot(mixture.soft, mixture.inside) - 0.5
    m.excess = pyo.Var(bounds=(0, (excess := max(dot(mixture.soft, x) - met, 0)) + 1e-9))
    m.rows.add(dot(mixture.soft, m.x) <= met + m.excess)
    gain = sum(dot(c, m.x) - dot(c, x) for c in mixture.slopes) + excess - m.excess
    m.gain = pyo.Objective(expr=gain, sense=pyo.maximize)
    assert optimum(m) <= 1e-5


@seeds(3)
def test_glpk_highs_and_the_expanded_model_agree(seed):
    mixture, solution, _ = solved(seed)
    other = fz.solve(mixture.model(), solver="highs", **mixture.options)
    assert other.score == pytest.approx(solution.score, abs=1e-5)
    m = mixture.model()
    pyo.TransformationFactory("fuzzy.expand").apply_to(m, **mixture.options)
    if mixture.has_choice:
        pyo.TransformationFactory("gdp.bigm").apply_to(m)
    assert optimum(m) == pytest.approx(solution.score, abs=1e-5)


@seeds(2)
def test_a_sweep_agrees_with_cold_solves(seed):
    mixture = Mixture(seed)
    axes = {"alpha": [0, 1, 0.3], "beta": [None, 0.4, 1], "method": ["max-min", "minsum"]}
    if seed % 2:
        axes["reading"] = ["necessary", "jimenez", "possible"]
        del axes["beta"]
    swept = fz.sweep(mixture.model(), **mixture.options | axes)
    for point, warm in zip(swept.points, swept, strict=True):
        try:
            cold = fz.solve(mixture.model(), **mixture.options | point)
        except fz.InfeasibleError:
            assert warm.status == "infeasible"
        else:
            assert warm.score == pytest.approx(cold.score, abs=1e-6), point
