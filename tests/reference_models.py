"""The models of the published cases, and small tools that several test files share."""

import io

import pyomo.environ as pyo

import pyomo_fuzzy as fz

RELATION = [
    [0.5, 0.8, 0.9, 0.3, 0.85, 0.4],
    [0.2, 0.2, 0.1, 0.95, 0.1, 0.8],
    [0.8, 0.8, 0.4, 0.1, 0.1, 0.1],
    [0.1, 0.1, 0.1, 0.1, 0.1, 0.1],
]
RELATION_RHS = [0.85, 0.6, 0.5, 0.1]
NUMERATOR = (2.16, 1.095, 1.4, 1.7, 0.69, 0.544, 1.3, 0.64, 1.7, 1.34, 0.64, 2.04)
DENOMINATOR = (0.1, 0.2, 0.2, 0.2, 0.2, 0.3, 0.2, 0.1, 0.2, 0.1, 0.2, 0.2)


def dot(coefficients, x):
    return sum(c * x[j] for j, c in enumerate(coefficients))


def values(x):
    return [var.value for var in x.values()]


def state(model):
    """Everything that pprint shows, to tell whether a model has changed."""
    stream = io.StringIO()
    model.pprint(ostream=stream)
    return stream.getvalue()


def continuous(count, bounds=(0, None)):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(count), bounds=bounds)
    return m


def relational():
    m = continuous(6, (0, 1))
    m.relation = fz.FuzzyRelationalConstraint(matrix=RELATION, x=m.x, rhs=RELATION_RHS)
    return m


def zimmermann_region():
    m = continuous(2)
    m.rows = pyo.ConstraintList()
    for row, bound in (((-1, 3), 21), ((1, 3), 27), ((4, 3), 45), ((3, 1), 30)):
        m.rows.add(dot(row, m.x) <= bound)
    return m


def zimmermann():
    m = zimmermann_region()
    m.z1 = fz.FuzzyGoal(expr=dot((-1, 2), m.x), sense=pyo.maximize)
    m.z2 = fz.FuzzyGoal(expr=dot((2, 1), m.x), sense=pyo.maximize)
    return m


def fractional(**goal):
    m = continuous(12)
    m.cost = pyo.Constraint(expr=dot((3, 2, 3, 3, 2, 1, 2, 3, 4, 3, 2, 1), m.x) <= 15)
    m.time = pyo.Constraint(expr=dot(DENOMINATOR, m.x) <= 1.6)
    m.total = pyo.Constraint(expr=sum(m.x.values()) >= 6)
    ratio = dot(NUMERATOR, m.x) / dot(DENOMINATOR, m.x)
    m.z = fz.FuzzyGoal(expr=ratio, sense=pyo.maximize, **goal)
    return m


def weighted_goals(budget):
    m = continuous(6)
    m.cost = pyo.Constraint(expr=dot((3, 2, 3, 3, 2, 1), m.x) <= budget)
    m.time = pyo.Constraint(expr=dot((0.1, 0.2, 0.2, 0.2, 0.2, 0.3), m.x) <= 1)
    m.mix = pyo.Constraint(expr=m.x[0] + m.x[2] + m.x[3] == 3)
    m.z1 = fz.FuzzyGoal(expr=dot((3, 1.5, 2, 2.5, 1, 0.5), m.x), target=9, limit=1)
    m.z2 = fz.FuzzyGoal(expr=sum(m.x.values()), target=4, limit=1)
    return m


def expected_intervals(end):
    m = continuous(2)
    m.a = fz.FuzzyParam(range(2), initialize={0: (0.5, 1, 1.5), 1: (1.8, 2, 3)})
    m.b = fz.FuzzyParam(range(2), initialize={0: (0, 2, 3), 1: (0, 1, 3)})
    m.first = pyo.Constraint(expr=m.x[0] + m.x[1] >= 6)
    m.second = pyo.Constraint(expr=2 * m.x[0] + m.x[1] >= 9)
    m.f1 = fz.AlphaCutObjective(expr=pyo.sum_product(m.a, m.x), alpha="expected", end=end)
    m.f2 = fz.AlphaCutObjective(expr=pyo.sum_product(m.b, m.x), alpha="expected", end=end)
    return m


def bilevel(norm=2):
    about = {1: 1, 2: (0, 2, 3), 8: (6, 8, 10), **{k: (k - 1, k, k + 1) for k in (3, 4, 5, 6, 9)}}
    table = [(5, 6, 4, 2), (8, 9, 2, 4), (3, 2, 1, 3), (2, 4, 1, 2), (1, 2, 1, 2)]
    m = continuous(4)
    m.a = fz.FuzzyParam(range(5), range(4), initialize=lambda m, i, j: about[table[i][j]])
    m.b = fz.FuzzyParam([2, 3, 4], initialize={2: (35, 40, 45), 3: (33, 35, 37), 4: (28, 30, 32)})
    row = [sum(m.a[i, j] * m.x[j] for j in m.x) for i in range(5)]
    m.rows = pyo.Constraint([2, 3, 4], rule={i: row[i] <= m.b[i] for i in m.b})
    controls = [fz.Control(m.x[j], bounds=(0, top)) for j, top in enumerate((15, 4, 10, 4))]
    levels = [
        fz.Level("leader", expr=row[0], sense=pyo.maximize, controls=controls[:2]),
        fz.Level("follower", expr=row[1], sense=pyo.maximize, controls=controls[2:]),
    ]
    m.game = fz.BilevelFGP(levels=levels, alpha=0.5, norm=norm)
    return m


def soft():
    m = continuous(2)
    m.first = fz.FuzzyConstraint(expr=dot((1.875, -1.5), m.x) <= 4, tolerance=5)
    m.second = fz.FuzzyConstraint(expr=dot((4.75, 2.125), m.x) <= 14.5, tolerance=6)
    m.profit = pyo.Objective(expr=dot((3, 1), m.x), sense=pyo.maximize)
    return m
