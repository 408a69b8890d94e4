"""An ordinary objective under two soft constraints: traded off, then held at each level."""

import pyomo.environ as pyo

import pyomo_fuzzy as fz

model = pyo.ConcreteModel()
model.x1 = pyo.Var(within=pyo.NonNegativeReals)
model.x2 = pyo.Var(within=pyo.NonNegativeReals)
model.profit = pyo.Objective(expr=3 * model.x1 + model.x2, sense=pyo.maximize)
model.first = fz.FuzzyConstraint(expr=1.875 * model.x1 - 1.5 * model.x2 <= 4, tolerance=5)
model.second = fz.FuzzyConstraint(expr=4.75 * model.x1 + 2.125 * model.x2 <= 14.5, tolerance=6)

if __name__ == "__main__":
    print(fz.solve(model), end="\n\n")
    for solution in fz.sweep(model, beta=[0, 0.25, 0.5, 0.75, 1]):
        print(f"beta {solution.beta:.2f}: profit {solution.score:.6f}")
