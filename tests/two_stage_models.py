"""Models with recourse, and an answer that owes nothing to the package: a copy for each corner."""

import itertools
from dataclasses import dataclass

import numpy as np
import pyomo.environ as pyo
from scipy.optimize import Bounds, LinearConstraint, milp

import pyomo_fuzzy as fz

POSITIVE = pyo.NonNegativeReals


@dataclass
class TwoStage:
    """min c x + q y + g d with lower <= T x + (U d) x + W y - H d <= upper."""

    c: np.ndarray
    q: np.ndarray
    g: np.ndarray
    T: np.ndarray
    U: np.ndarray
    W: np.ndarray
    H: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    points: np.ndarray
    most: np.ndarray
    integer: np.ndarray

    def model(self):
        m = pyo.ConcreteModel()
        X, Y, D = (range(len(part)) for part in (self.c, self.q, self.g))
        m.d = fz.FuzzyParam(D, initialize={k: tuple(self.points[k]) for k in D})
        m.x = pyo.Var(
            X, bounds=(0, 6), within=lambda m, j: pyo.Integers if self.integer[j] else pyo.Reals
        )
        m.y = pyo.Var(Y, bounds=lambda m, j: (0, self.most[j]))
        m.rows = pyo.ConstraintList()
        for i, (lower, upper) in enumerate(zip(self.lower, self.upper, strict=True)):
            body = sum(self.T[i, j] * m.x[j] for j in X) + sum(self.W[i, j] * m.y[j] for j in Y)
            body += sum(self.U[i, j, k] * m.d[k] * m.x[j] for j in X for k in D if self.U[i, j, k])
            body -= sum(self.H[i, k] * m.d[k] for k in D if self.H[i, k])
            m.rows.add(body == upper if lower == upper else body <= upper)
        m.cost = pyo.Objective(expr=self.expression(m, self.c, self.q, self.g))
        return m

    @staticmethod
    def expression(m, c, q, g):
        terms = zip([*c, *q, *g], [*m.x.values(), *m.y.values(), *m.d.values()], strict=True)
        return sum(factor * term for factor, term in terms if factor)

    def cut(self, alpha):
        low, mode, high = self.points.T
        return low + alpha * (mode - low), high - alpha * (high - mode)

    def corners(self, alpha):
        return [np.array(one) for one in itertools.product(*np.transpose(self.cut(alpha)))]

    def extensive(self, scenarios, x=None, costs=None, extra=0):
        """The columns are x, a copy of y for each scenario, and `extra` more that are free."""
        n, k = len(self.c), len(self.q)
        width = n + k * len(scenarios) + extra
        rows, values = [], []
        for s, d in enumerate(scenarios):
            block = np.zeros((len(self.W), width))
            block[:, :n], block[:, n + k * s : n + k * (s + 1)] = self.T + self.U @ d, self.W
            rows.append(LinearConstraint(block, self.lower + self.H @ d, self.upper + self.H @ d))
            values.append([])
            for c, q, g in costs or [(self.c, self.q, self.g)]:
                line = np.zeros(width)
                line[:n], line[n + k * s : n + k * (s + 1)] = c, q
                values[-1].append((line, g @ d))
        first = (np.zeros(n), np.full(n, 6)) if x is None else (x, x)
        lower = np.concatenate([first[0], np.zeros(k * len(scenarios)), np.full(extra, -np.inf)])
        upper = np.concatenate([first[1], *[self.most] * len(scenarios), np.full(extra, np.inf)])
        integer = np.append(self.integer * (x is None), np.zeros(width - n))
        return rows, values, Bounds(lower, upper), integer

    def worst_cost(self, scenarios, x=None):
        """The least cost that one first stage can promise in all the scenarios, or None."""
        rows, values, bounds, integer = self.extensive(scenarios, x, extra=1)
        promise = np.eye(len(integer))[-1]
        rows += [LinearConstraint(line - promise, ub=-constant) for [(line, constant)] in values]
        return least(promise, rows, bounds, integer)


def least(cost, rows, bounds, integer):
    found = milp(
        cost, constraints=rows, bounds=bounds, integrality=integer, options={"mip_rel_gap": 0}
    )
    return found.fun if found.status == 0 else None


def seeded(seed, data=3, rows=4, products=True, slack=True):
    """Each parameter enters several rows, with either sign."""
    rng = np.random.default_rng(seed)

    def sparse(*shape, share=0.6):
        return (rng.integers(-4, 5, shape) * (rng.random(shape) < share)).astype(float)

    W, q, most = sparse(rows, 4), rng.integers(-3, 8, 4).astype(float), np.full(4, 9.0)
    W[~W.any(axis=1), 0] = 1
    if slack:
        W, q = (
            np.hstack([W, np.eye(rows), -np.eye(rows)]),
            np.append(q, rng.integers(5, 20, 2 * rows)),
        )
        most = np.append(most, np.full(2 * rows, 500.0))
    modes = rng.integers(2, 7, data).astype(float)
    points = np.transpose(
        [modes - rng.uniform(0.3, 1.5, data), modes, modes + rng.uniform(0.3, 2, data)]
    )
    T, H, U = (
        sparse(rows, 2),
        sparse(rows, data, share=0.7),
        sparse(rows, 2, data, share=0.1 * products) / 4,
    )
    H[0, ~H.any(axis=0)] = 1
    upper = (T + U @ modes) @ [2, 3] + W[:, :4] @ rng.uniform(2, 6, 4) - H @ modes
    is_equality = rng.random(rows) < 0.4
    upper = np.round(upper + ~is_equality * rng.uniform(0, 4, rows), 2)
    lower = np.where(is_equality, upper, -np.inf)
    c, g = rng.integers(-2, 6, 2).astype(float), sparse(data, share=0.3)
    return TwoStage(
        c, q, g, T, U, W, H, lower, upper, points, most, np.array([True, seed % 2 == 0])
    )


def depots():
    """Capacity is bought now, and shipments meet demand exactly."""
    m = pyo.ConcreteModel()
    m.D, m.C = pyo.Set(initialize=["east", "west"]), pyo.Set(initialize=["a", "b"])
    m.demand = fz.FuzzyParam(m.C, initialize={"a": (30, 40, 60), "b": (10, 20, 40)})
    freight = {("east", "a"): 1, ("east", "b"): 4, ("west", "a"): 3, ("west", "b"): 2}
    m.capacity = pyo.Var(m.D, bounds=(0, 80))
    m.ship = pyo.Var(m.D, m.C, within=POSITIVE)
    m.meet = pyo.Constraint(m.C, rule=lambda m, c: sum(m.ship[:, c]) == m.demand[c])
    m.room = pyo.Constraint(m.D, rule=lambda m, d: sum(m.ship[d, :]) <= m.capacity[d])
    m.freight = pyo.Expression(expr=sum(freight[route] * m.ship[route] for route in m.ship))
    m.cost = pyo.Objective(expr=5 * sum(m.capacity.values()) + m.freight)
    return m


def inventory(periods):
    """Three factories supply one store (Ben-Tal and others, 2004)."""
    season = 1 + np.sin(np.pi * np.arange(periods) / 12) / 2
    m = pyo.ConcreteModel()
    m.F, m.T = pyo.RangeSet(0, 2), pyo.RangeSet(0, periods - 1)
    m.demand = fz.FuzzyParam(
        m.T, initialize={t: tuple(season[t] * np.array([800, 1000, 1200])) for t in m.T}
    )
    m.make, m.stock = pyo.Var(m.F, m.T, bounds=(0, 567)), pyo.Var(m.T, bounds=(500, 2000))
    m.total = pyo.Constraint(m.F, rule=lambda m, f: sum(m.make[f, :]) <= 13_600 * periods / 24)
    m.balance = pyo.Constraint(
        m.T,
        rule=lambda m, t: (
            (m.stock[t - 1] if t else 500) + sum(m.make[:, t]) == m.demand[t] + m.stock[t]
        ),
    )
    m.cost = pyo.Objective(expr=sum((1 + f / 2) * season[t] * m.make[f, t] for f, t in m.make))
    rules = [fz.Adapt(m.make[:, t], to=[m.demand[s] for s in m.T if s < t]) for t in m.T]
    return m, [*rules, m.stock]


def transport(equalities):
    """Liu and Kao's (2004)."""
    m = pyo.ConcreteModel()
    m.I, m.J = pyo.RangeSet(2), pyo.RangeSet(3)
    costs = [[10, 50, 80], [(60, 70, 80, 90), 60, 20]]
    m.c = fz.FuzzyParam(
        m.I, m.J, initialize={(i, j): costs[i - 1][j - 1] for i in m.I for j in m.J}
    )
    m.s = fz.FuzzyParam(m.I, initialize={1: (70, 90, 100), 2: (40, 60, 70, 80)})
    m.d = fz.FuzzyParam(m.J, initialize={1: (30, 40, 50, 70), 2: (20, 30, 40, 50), 3: (40, 50, 80)})
    m.x = pyo.Var(m.I, m.J, within=POSITIVE)

    def at_most(less, more):
        return less == more if equalities else less <= more

    m.supply = pyo.Constraint(m.I, rule=lambda m, i: at_most(sum(m.x[i, :]), m.s[i]))
    m.demand = pyo.Constraint(m.J, rule=lambda m, j: at_most(m.d[j], sum(m.x[:, j])))
    m.cost = pyo.Objective(expr=sum(m.c[route] * m.x[route] for route in m.x))
    return m


def efficiency(unit, multipliers):
    """Kao and Liu's (2000) data, with variable returns. Either form gives 1 / efficiency."""
    m = pyo.ConcreteModel()
    m.U = pyo.RangeSet(0, 3)
    m.used = fz.FuzzyParam(
        m.U, initialize=dict(enumerate([(11, 12, 14), 30, 40, (45, 47, 52, 55)]))
    )
    m.made = fz.FuzzyParam(
        m.U, initialize=dict(enumerate([10, (12, 13, 14, 16), 11, (12, 15, 19, 22)]))
    )
    if multipliers:
        m.u, m.v, m.base = pyo.Var(within=POSITIVE), pyo.Var(within=POSITIVE), pyo.Var()
        m.scale = pyo.Constraint(expr=m.u * m.made[unit] == 1)
        m.frontier = pyo.Constraint(
            m.U, rule=lambda m, j: m.u * m.made[j] <= m.v * m.used[j] + m.base
        )
        m.growth = pyo.Objective(expr=m.v * m.used[unit] + m.base)
        return m
    m.share, m.factor = pyo.Var(m.U, within=POSITIVE), pyo.Var(within=POSITIVE)
    m.whole = pyo.Constraint(expr=sum(m.share.values()) == 1)
    m.input = pyo.Constraint(expr=sum(m.share[j] * m.used[j] for j in m.U) <= m.used[unit])
    m.output = pyo.Constraint(
        expr=sum(m.share[j] * m.made[j] for j in m.U) >= m.factor * m.made[unit]
    )
    m.growth = pyo.Objective(expr=m.factor, sense=pyo.maximize)
    return m
