"""Tanaka's regression: the narrowest band, with symmetric fuzzy coefficients, that holds the data.

The observations are those of Tanaka, Hayashi and Watada (1989), each a centre and a spread.
"""

import pyomo.environ as pyo

import pyomo_fuzzy as fz

OBSERVED = {1: (8, 1.8), 2: (6.4, 2.2), 3: (9.5, 2.6), 4: (13.5, 2.6), 5: (13, 2.4)}

model = pyo.ConcreteModel()
model.x = pyo.Set(initialize=list(OBSERVED))
model.y = fz.FuzzyParam(
    model.x, initialize={x: (y - e, y, y + e) for x, (y, e) in OBSERVED.items()}
)
model.a = fz.FuzzyVar(["intercept", "slope"], within=pyo.Reals)
model.band = pyo.Expression(model.x, rule=lambda m, x: m.a["intercept"] + x * m.a["slope"])
model.symmetric = pyo.Constraint(
    ["intercept", "slope"], rule=lambda m, k: m.a[k].low + m.a[k].high == 2 * m.a[k].mode
)
model.starts_below = pyo.Constraint(model.x, rule=lambda m, x: m.band[x] <= m.y[x])
model.ends_above = pyo.Constraint(model.x, rule=lambda m, x: m.band[x] >= m.y[x])
model.width = pyo.Objective(expr=sum(model.band.values()))

# Each is compared by one criterion: its lowest point, its highest, or the distance between them.
model.decision = fz.FuzzyDecision(
    readings={
        "starts_below": fz.Lexicographic((1, 0, 0)),
        "ends_above": fz.Lexicographic((0, 0, 1)),
    },
    objective_reading=fz.Lexicographic((-1, 0, 1)),
)

if __name__ == "__main__":
    solution = fz.solve(model)
    print(solution, end="\n\n")
    print(f"at x = 6: {solution.fuzzy_value(model.a['intercept'] + 6 * model.a['slope']):.4g}")
