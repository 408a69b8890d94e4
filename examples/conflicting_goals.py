"""Zimmermann's two conflicting goals, with their ranges found from the payoff table."""

import pyomo.environ as pyo

import pyomo_fuzzy as fz

model = pyo.ConcreteModel()
model.x1 = pyo.Var(within=pyo.NonNegativeReals)
model.x2 = pyo.Var(within=pyo.NonNegativeReals)
model.rows = pyo.ConstraintList()
for a1, a2, bound in [(-1, 3, 21), (1, 3, 27), (4, 3, 45), (3, 1, 30)]:
    model.rows.add(a1 * model.x1 + a2 * model.x2 <= bound)
model.z1 = fz.FuzzyGoal(expr=-model.x1 + 2 * model.x2, sense=pyo.maximize)
model.z2 = fz.FuzzyGoal(expr=2 * model.x1 + model.x2, sense=pyo.maximize)

if __name__ == "__main__":
    print(fz.solve(model), end="\n\n")
    print(fz.compare(model)[["score", "satisfaction", "z1.value", "z2.value"]].round(4))
